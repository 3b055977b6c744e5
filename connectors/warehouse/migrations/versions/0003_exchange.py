"""The log of what partners sent and were sent. It belongs to no run, so pruning leaves it."""

from connectors.warehouse.migrations.ddl import (
    CODE,
    INTEGER,
    TEXT,
    TIMESTAMP,
    WORD,
    create_table,
    optional,
    required,
)

revision = "0003"
down_revision = "0002"
creates = ("received_files", "sent_schedules")


def upgrade() -> None:
    create_table(
        "received_files",
        required("digest", CODE),
        required("name", TEXT),
        required("folder", TEXT),
        required("kept_as", TEXT),
        required("delivered_at", TIMESTAMP),
        required("handled_at", TIMESTAMP),
        required("status", WORD),
        optional("message", TEXT),
        key=("digest",),
    )
    create_table(
        "sent_schedules",
        required("control_number", INTEGER),
        required("run_id", INTEGER),
        required("supplier", CODE),
        required("channel", WORD),
        required("purpose", WORD),
        required("issued_at", TIMESTAMP),
        optional("written_at", TIMESTAMP),
        key=("control_number",),
    )
