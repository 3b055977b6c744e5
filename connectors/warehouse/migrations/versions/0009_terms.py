"""The ERP's own terms: safety stock, the days of each order, and orders by supplier."""

from connectors.warehouse.migrations.ddl import DATE, INTEGER, NUMBER, add_columns

revision = "0009"
down_revision = "0008"
creates = ()


def upgrade() -> None:
    add_columns("robust_plans", arrival_date=DATE)
    add_columns("plan_scores", safety_stock=NUMBER, last_due_period=INTEGER)
