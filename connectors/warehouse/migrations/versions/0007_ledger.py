"""The account of each run's input. Earlier runs kept none, and have no rows here."""

from connectors.warehouse.migrations.ddl import INTEGER, NUMBER, TEXT, WORD, create_table, optional, required

revision = "0007"
down_revision = "0006"
creates = ("input_ledger", "unused_input")


def upgrade() -> None:
    create_table(
        "input_ledger",
        required("run_id", INTEGER),
        required("source_table", WORD),
        required("fate", WORD),
        required("rows", INTEGER),
        optional("quantity", NUMBER),
        key=("run_id", "source_table", "fate"),
    )
    create_table(
        "unused_input",
        required("run_id", INTEGER),
        required("position", INTEGER),
        required("part", WORD),
        required("name", TEXT),
        optional("source_table", WORD),
        key=("run_id", "position"),
    )
