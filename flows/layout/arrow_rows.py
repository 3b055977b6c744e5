"""Between arrays and the columns of Arrow tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from schemas import arrow_schema, key
from schemas.calendar import Calendar


def numbers(rows: pa.Table, column: str) -> np.ndarray:
    """NaN where the value, or the whole column, is absent."""
    return rows[column].to_numpy() if column in rows.column_names else np.full(rows.num_rows, np.nan)


def marked(rows: pa.Table, mark: str) -> np.ndarray:
    """False where the mark, or the whole column, is absent."""
    return np.asarray(rows[mark].fill_null(False)) if mark in rows.column_names else np.zeros(len(rows), bool)


def with_columns(rows: pa.Table, columns: Mapping[str, Any]) -> pa.Table:
    """Each takes the place of the column with its name, or else goes last."""
    return pa.table({name: rows[name] for name in rows.column_names} | dict(columns))


def laid_out(table: str, columns: Mapping[str, Any], kept: np.ndarray | None = None) -> pa.Table:
    """Put columns in a table's order and types. Absent columns, NaN and infinity become null."""
    schema = arrow_schema(table, with_run_id=False)
    size = len(next(iter(columns.values())))
    arrays = [typed(columns.get(field.name), field.type, size) for field in schema]
    rows = pa.table(arrays, schema=schema)
    return rows if kept is None or kept.all() else rows.filter(kept)


def typed(values: Any, kind: pa.DataType, size: int) -> pa.Array:
    if values is None or isinstance(values, str):
        return pa.repeat(pa.scalar(values, kind), size)
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        finite = np.isfinite(values)
        return pa.array(values, mask=None if finite.all() else ~finite)
    return values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.array(values, kind)


def in_key_order(table: str, rows: pa.Table) -> pa.Table:
    return rows.sort_by([(name, "ascending") for name in key(table)])


def keys_of(items: pa.Table, owner: np.ndarray) -> dict[str, Any]:
    return {name: items[name].take(owner) for name in ("item", "site")}


def periods_of(calendar: Calendar, position: np.ndarray) -> dict[str, Any]:
    return {"period": calendar.ordinals(position), "period_start": calendar.dates(position)}
