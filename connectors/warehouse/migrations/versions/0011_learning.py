"""What a run has learnt: its forecasts and bands, its items' recent history, and its customers' record."""

from connectors.warehouse.migrations.ddl import (
    CODE,
    DATE,
    INTEGER,
    NUMBER,
    TEXT,
    WORD,
    create_table,
    optional,
    required,
)

revision = "0011"
down_revision = "0010"
creates = ("learnt_demand", "learnt_items", "forecast_errors")


def upgrade() -> None:
    totals = ("forecast", "total_low", "total_high", "total_50", "total_80", "total_95")
    create_table(
        "learnt_demand",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("period", INTEGER),
        optional("period_start", DATE),
        optional("own_forecast", NUMBER),
        optional("customer_quantity", NUMBER),
        *(required(name, NUMBER) for name in totals),
        key=("run_id", "item", "site", "period"),
    )
    create_table(
        "learnt_items",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("kind", WORD),
        optional("service_level", NUMBER),
        required("recent_history", TEXT),
        key=("run_id", "item", "site"),
    )
    sums = ("forecast_quantity", "actual_quantity", "error_quantity", "own_error_quantity")
    create_table(
        "forecast_errors",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("partner", CODE),
        required("ahead_from", INTEGER),
        required("ahead_to", INTEGER),
        required("forecasts", INTEGER),
        *(required(name, NUMBER) for name in sums),
        key=("run_id", "item", "site", "partner", "ahead_from"),
    )
