"""What a buyer acts on: how surely stock lasts."""

from connectors.warehouse.migrations.ddl import DATE, INTEGER, NUMBER, add_columns

revision = "0006"
down_revision = "0005"
creates = ()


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
