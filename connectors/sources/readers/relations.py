"""What a database lets us select from."""

from typing import Any

import sqlalchemy as sa


def relation_names(connection: sa.Connection, schema: str | None = None) -> list[str]:
    """Of every kind, since an optional table that goes unseen changes the plan without a word."""
    inspector: Any = sa.inspect(connection)
    names = [*inspector.get_table_names(schema), *inspector.get_view_names(schema)]
    if connection.dialect.name == "postgresql":
        names += inspector.get_materialized_view_names(schema) + inspector.get_foreign_table_names(schema)
    return sorted(set(names))
