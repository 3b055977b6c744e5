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


def out_of_sight(connection: sa.Connection) -> list[tuple[str, str]]:
    """Schema and name of what this user may read in PostgreSQL, but only by naming the schema."""
    if connection.dialect.name != "postgresql":
        return []
    query = """
        SELECT n.nspname, c.relname
        FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT pg_catalog.pg_table_is_visible(c.oid)
            AND n.nspname !~ '^(pg_|information_schema$)'
            AND pg_catalog.has_schema_privilege(n.oid, 'USAGE')
            AND pg_catalog.has_any_column_privilege(c.oid, 'SELECT')
        ORDER BY 1, 2
    """
    return [(schema, name) for schema, name in connection.execute(sa.text(query))]
