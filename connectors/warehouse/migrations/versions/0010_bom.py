"""Bills of materials: dependent demand, the networks' scores, and pegging both ways."""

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

revision = "0010"
down_revision = "0009"
creates = ("network_scores", "pegging", "part_shortages")


def upgrade() -> None:
    add_columns("robust_plans", dependent_demand=NUMBER)
    of_item = ("run_id", "item", "site")
    create_table(
        "network_scores",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("status", WORD),
        required("members", INTEGER),
        *(
            optional(name, NUMBER)
            for name in ("worst_cost", "lower_bound", "cost_goal", "cost_limit", "necessity")
        ),
        key=of_item,
    )
    create_table(
        "pegging",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("period", INTEGER),
        optional("period_start", DATE),
        required("position", INTEGER),
        required("pegged_to", WORD),
        *(required(name, CODE) for name in ("product", "product_site", "customer")),
        required("quantity", NUMBER),
        key=(*of_item, "period", "position"),
    )
    create_table(
        "part_shortages",
        required("run_id", INTEGER),
        required("item", CODE),
        required("site", CODE),
        required("part", CODE),
        required("limit_name", WORD),
        required("path", TEXT),
        required("first_period", INTEGER),
        optional("first_date", DATE),
        required("quantity", NUMBER),
        optional("saving", NUMBER),
        key=(*of_item, "part", "limit_name"),
    )
