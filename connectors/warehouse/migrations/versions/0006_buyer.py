"""What a buyer acts on: how surely stock lasts, and what to do about each order."""

from connectors.warehouse.migrations.ddl import (
    CODE,
    DATE,
    INTEGER,
    NUMBER,
    TEXT,
    WORD,
    add_columns,
    create_table,
    optional,
    required,
)

revision = "0006"
down_revision = "0005"
creates = ("plan_actions", "plan_decisions", "latest_actions", "latest_decisions")


def upgrade() -> None:
    add_columns("robust_plans", stock_nominal=NUMBER, cover_necessity=NUMBER)
    add_columns(
        "plan_scores",
        cover_necessity=NUMBER,
        likely_short_period=INTEGER,
        likely_short_date=DATE,
        certain_short_period=INTEGER,
        certain_short_date=DATE,
        short_quantity=NUMBER,
        excess_quantity=NUMBER,
        excess_value=NUMBER,
    )
    create_table(
        "plan_actions",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("period", INTEGER),
        optional("period_start", DATE),
        required("action_number", INTEGER),
        optional("supplier", CODE),
        required("action", WORD),
        optional("order_number", CODE),
        required("quantity", NUMBER),
        optional("unit", CODE),
        required("value", NUMBER),
        optional("new_period", INTEGER),
        optional("new_period_start", DATE),
        optional("release_date", DATE),
        optional("due_date", DATE),
        optional("open_quantity", NUMBER),
        optional("replaced_quantity", NUMBER),
        required("saving", NUMBER),
        required("reason", TEXT),
        optional("decided", INTEGER),
        key=("run_id", "item", "site", "action_number"),
    )
    create_table(
        "plan_decisions",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("period", INTEGER),
        optional("period_start", DATE),
        required("decision_number", INTEGER),
        required("outcome", WORD),
        optional("listed_by_run_id", INTEGER),
        optional("supplier", CODE),
        required("action", WORD),
        optional("order_number", CODE),
        required("quantity", NUMBER),
        optional("unit", CODE),
        required("value", NUMBER),
        optional("new_period", INTEGER),
        optional("new_period_start", DATE),
        optional("due_date", DATE),
        optional("open_quantity", NUMBER),
        optional("on_order", NUMBER),
        optional("on_order_later", NUMBER),
        key=("run_id", "item", "site", "decision_number"),
    )
