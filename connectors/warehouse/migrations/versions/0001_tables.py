"""The stored tables. Keys start with run_id, so a run appends to each index and is read as one range."""

import sqlalchemy as sa
from alembic import op

from connectors.warehouse.migrations.ddl import (
    CODE,
    DATE,
    INTEGER,
    NUMBER,
    TEXT,
    TIMESTAMP,
    WORD,
    create_table,
    optional,
    required,
)

revision = "0001"
down_revision = None
creates = (
    "plan_runs",
    "robust_plans",
    "plan_scores",
    "rejected_rows",
    "fuzzy_costs",
    "binding_limits",
    "family_scores",
    "family_loads",
    "plan_comparisons",
    "limit_breaches",
    "partner_issues",
    "lotcore_issues",
    "plan_breaches",
)


def upgrade() -> None:
    create_table(
        "plan_runs",
        sa.Column("run_id", INTEGER, sa.Identity(), primary_key=True),
        required("started_at", TIMESTAMP),
        optional("finished_at", TIMESTAMP),
        required("status", WORD),
        optional("message", TEXT),
        required("source", TEXT),
        optional("input_hash", TEXT),
        required("settings", TEXT),
        required("version", TEXT),
        required("criterion", WORD),
        optional("bucket", WORD),
        optional("planning_start", TEXT),
        optional("baseline_run_id", INTEGER),
        optional("items_planned", INTEGER),
        optional("items_rejected", INTEGER),
        optional("read_seconds", NUMBER),
        optional("validate_seconds", NUMBER),
        optional("convert_seconds", NUMBER),
        optional("solve_seconds", NUMBER),
        optional("publish_seconds", NUMBER),
        sqlite_autoincrement=True,
    )
    op.create_index("plan_runs_by_status", "plan_runs", ["status", "run_id"])
    create_table(
        "robust_plans",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("period", INTEGER),
        optional("period_start", DATE),
        required("horizon", WORD),
        required("quantity", NUMBER),
        required("demand_low", NUMBER),
        required("demand_nominal", NUMBER),
        required("demand_high", NUMBER),
        required("worst_demand", NUMBER),
        required("stock_low", NUMBER),
        required("stock_high", NUMBER),
        required("open_quantity", NUMBER),
        required("min_quantity", NUMBER),
        optional("max_quantity", NUMBER),
        optional("release_period", INTEGER),
        optional("release_date", DATE),
        key=("run_id", "item", "site", "period"),
    )
    create_table(
        "plan_scores",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("status", WORD),
        required("criterion", WORD),
        optional("method", WORD),
        optional("worst_cost", NUMBER),
        optional("best_cost", NUMBER),
        optional("nominal_cost", NUMBER),
        optional("lower_bound", NUMBER),
        optional("cost_goal", NUMBER),
        optional("cost_limit", NUMBER),
        optional("necessity", NUMBER),
        optional("possibility", NUMBER),
        optional("assured_cost", NUMBER),
        optional("midpoint_worst_cost", NUMBER),
        optional("first_short_period", INTEGER),
        optional("first_short_date", DATE),
        optional("supplier", CODE),
        optional("unit", TEXT),
        optional("family", CODE),
        optional("lead_time", INTEGER),
        optional("fingerprint", TEXT),
        key=("run_id", "item", "site"),
    )
    create_table(
        "rejected_rows",
        required("run_id", INTEGER),
        required("source_table", WORD),
        optional("source_row", INTEGER),
        optional("item", CODE),
        optional("site", CODE),
        optional("column_name", TEXT),
        optional("value", TEXT),
        required("reason", TEXT),
    )
    op.create_index("rejected_rows_by_run", "rejected_rows", ["run_id", "item"])
    create_table(
        "fuzzy_costs",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("cut", NUMBER),
        required("best_cost", NUMBER),
        required("worst_cost", NUMBER),
        key=("run_id", "item", "site", "cut"),
    )
    create_table(
        "binding_limits",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("limit_name", WORD),
        required("periods", TEXT),
        required("first_period", INTEGER),
        optional("first_date", DATE),
        required("saving", NUMBER),
        key=("run_id", "item", "site", "limit_name"),
    )
    create_table(
        "family_scores",
        required("run_id", INTEGER),
        required("family", CODE),
        required("status", WORD),
        required("members", INTEGER),
        optional("worst_cost", NUMBER),
        optional("lower_bound", NUMBER),
        optional("cost_goal", NUMBER),
        optional("cost_limit", NUMBER),
        optional("necessity", NUMBER),
        key=("run_id", "family"),
    )
    create_table(
        "family_loads",
        required("run_id", INTEGER),
        required("family", CODE),
        required("period", INTEGER),
        optional("period_start", DATE),
        required("load", NUMBER),
        required("min_quantity", NUMBER),
        optional("max_quantity", NUMBER),
        optional("capacity_value", NUMBER),
        key=("run_id", "family", "period"),
    )
    create_table(
        "plan_comparisons",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("worst_cost", NUMBER),
        optional("robust_worst_cost", NUMBER),
        required("nominal_cost", NUMBER),
        optional("robust_nominal_cost", NUMBER),
        optional("necessity", NUMBER),
        optional("robust_necessity", NUMBER),
        key=("run_id", "item", "site"),
    )
    create_table(
        "limit_breaches",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("period", INTEGER),
        optional("period_start", DATE),
        required("limit_name", WORD),
        required("allowed", NUMBER),
        required("quantity", NUMBER),
        key=("run_id", "item", "site", "period", "limit_name"),
    )
    create_table(
        "partner_issues",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("partner", CODE),
        required("issued_on", TIMESTAMP),
        optional("period", INTEGER),
        optional("period_end", INTEGER),
        optional("first_date", DATE),
        optional("last_date", DATE),
        required("horizon", WORD),
        required("quantity", NUMBER),
        required("low", NUMBER),
        required("high", NUMBER),
    )
    op.create_index("partner_issues_by_run", "partner_issues", ["run_id", "item", "site", "partner"])
    create_table(
        "lotcore_issues",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("partner", CODE),
        required("issued_on", TIMESTAMP),
    )
    op.create_index(
        "lotcore_issues_by_item", "lotcore_issues", ["item", "site", "partner", "issued_on", "run_id"]
    )
    create_table(
        "plan_breaches",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("partner", CODE),
        required("issued_on", TIMESTAMP),
        required("period", INTEGER),
        optional("period_start", DATE),
        required("previous_issued_on", TIMESTAMP),
        required("horizon", WORD),
        required("allowed_low", NUMBER),
        required("allowed_high", NUMBER),
        required("new_quantity", NUMBER),
    )
    op.create_index("plan_breaches_by_run", "plan_breaches", ["run_id", "item"])
