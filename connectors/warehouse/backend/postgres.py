"""Where a warehouse lies in a PostgreSQL database."""

import sqlalchemy as sa

# A schema that is created later may come first in the search path, and must not split the warehouse.
HOME_SCHEMA = """COALESCE(
    (SELECT relnamespace FROM pg_class WHERE oid = to_regclass('lotcore_version')),
    (SELECT oid FROM pg_namespace WHERE nspname = current_schema()), 0)"""


def home_schema(connection: sa.Connection) -> str | None:
    """The one that holds our tables, or else the one that will."""
    return connection.scalar(sa.text(f"SELECT nspname FROM pg_namespace WHERE oid = {HOME_SCHEMA}"))


def create_at_home(connection: sa.Connection) -> None:
    """Until this transaction ends, new tables and views go beside those that we have."""
    if connection.dialect.name == "postgresql" and (schema := home_schema(connection)):
        connection.execute(
            sa.text("SELECT set_config('search_path', quote_ident(:it), true)"), {"it": schema}
        )
