"""Every table in and out, its checks, the calendar and the errors. May use no other package of ours."""

from schemas import caps, errors
from schemas.checks.faults import FAULTS
from schemas.checks.validation import table_faults
from schemas.tables.catalogue import Column, arrow_schema, columns, is_unique, key
from schemas.tables.fields import Kind
from schemas.tables.inputs import INPUT_TABLES
from schemas.tables.outputs import OUTPUT_TABLES
from schemas.vocabulary import NETWORK, Fate, Horizon, Limit, PeggedTo, Purpose, RunStatus

__all__ = [
    "FAULTS",
    "INPUT_TABLES",
    "NETWORK",
    "OUTPUT_TABLES",
    "Column",
    "Fate",
    "Horizon",
    "Kind",
    "Limit",
    "PeggedTo",
    "Purpose",
    "RunStatus",
    "arrow_schema",
    "caps",
    "columns",
    "errors",
    "is_unique",
    "key",
    "table_faults",
]
