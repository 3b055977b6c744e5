"""Alembic's entry point. `connectors.warehouse.upgrade` supplies the connection and its transaction."""

from alembic import context

from connectors.warehouse.upgrade import VERSION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
context.run_migrations()
