"""Contracts of every table in and out: the one place where a column is defined."""

from schemas import errors, limits
from schemas.catalogue import Column, arrow_schema, columns, key
from schemas.fields import Kind
from schemas.inputs import INPUT_TABLES
from schemas.outputs import OUTPUT_TABLES
from schemas.vocabulary import Horizon, Limit, RunStatus

FAULTS = arrow_schema("rejected_rows", with_run_id=False)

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
]
