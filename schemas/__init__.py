"""The models of every table in and out: the one place where a column is defined."""

from schemas import errors, limits
from schemas.catalogue import Column, arrow_schema, columns, key
from schemas.faults import FAULTS
from schemas.fields import Kind
from schemas.inputs import INPUT_TABLES
from schemas.outputs import OUTPUT_TABLES
from schemas.validation import table_faults
from schemas.vocabulary import Horizon, Limit, RunStatus

__all__ = [
    "FAULTS",
    "INPUT_TABLES",
    "OUTPUT_TABLES",
    "Column",
    "Horizon",
    "Kind",
    "Limit",
    "RunStatus",
    "arrow_schema",
    "columns",
    "errors",
    "key",
    "limits",
    "table_faults",
]
