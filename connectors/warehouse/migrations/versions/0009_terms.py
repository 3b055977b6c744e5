"""The ERP's own terms: safety stock, the days of each order, and orders by supplier."""

from connectors.warehouse.migrations.ddl import (
    CODE,
    DATE,
    INTEGER,
    NUMBER,
    add_columns,
    create_table,
    optional,
    required,
)

revision = "0009"
down_revision = "0008"
creates = ("supplier_orders", "latest_supplier_orders")


def upgrade() -> None:
    add_columns("robust_plans", arrival_date=DATE)
    add_columns("plan_scores", safety_stock=NUMBER, suppliers=INTEGER, last_due_period=INTEGER)
    create_table(
        "supplier_orders",
        required("run_id", INTEGER),
        *(required(name, CODE) for name in ("item", "site")),
        required("period", INTEGER),
        optional("period_start", DATE),
        required("supplier", CODE),
        *(required(name, NUMBER) for name in ("quantity", "open_quantity", "unit_cost")),
        optional("release_period", INTEGER),
        *(optional(name, DATE) for name in ("release_date", "arrival_date")),
        *(optional(name, INTEGER) for name in ("lead_time", "last_due_period")),
        *(optional(name, NUMBER) for name in ("min_lot", "pack_size")),
        key=("run_id", "item", "site", "supplier", "period"),
    )
