"""Each plan's lots, so that a schedule is never rounded below them."""

from connectors.warehouse.migrations.ddl import NUMBER, add_columns

revision = "0008"
down_revision = "0007"
creates = ()


def upgrade() -> None:
    add_columns("plan_scores", min_lot=NUMBER, pack_size=NUMBER)
