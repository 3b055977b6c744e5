"""Shape rows so that every database accepts them and stores the same values."""

import hashlib
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import schemas
from schemas.caps import MAX_CODE_LENGTH

_CODES = {"item", "site", "family", "partner", "supplier", "part", "product", "product_site", "customer"}
_NUL = "\N{SYMBOL FOR NULL}"


def storable(table: str, rows: pa.Table) -> pa.Table:
    """The rows in the table's order of columns and types, without run_id. Absent columns are null."""
    schema = schemas.arrow_schema(table, with_run_id=False)
    if unknown := set(rows.column_names) - set(schema.names):
        raise ValueError(f"{table} takes no column {', '.join(sorted(unknown))}")
    columns = []
    for field in schema:
        if field.name not in rows.column_names:
            column = pa.nulls(len(rows), field.type)
        else:
            column = rows[field.name].cast(field.type).combine_chunks()
        if field.type == pa.float64():
            column = _finite(column)
        elif field.type == pa.string():
            column = storable_codes(column) if field.name in _CODES else _without_nul(column)
        if column.null_count and schemas.columns(table)[field.name].required:
            raise ValueError(f"{table}.{field.name} needs a value in every row")
        columns.append(column)
    return pa.table(columns, schema=schema)


def storable_fields(fields: dict[str, Any]) -> dict[str, Any]:
    """Values for columns of plan_runs, as plain Python objects of the columns' types."""
    schema = schemas.arrow_schema("plan_runs", with_run_id=False)
    if unknown := set(fields) - set(schema.names):
        raise ValueError(f"plan_runs takes no column {', '.join(sorted(unknown))}")

    def plain(name: str, value: Any) -> Any:
        if value is not None and schema.field(name).type == pa.string():
            # A path that is not valid UTF-8 reaches Python with surrogates, which no database takes.
            return str(value).replace("\0", _NUL).encode(errors="backslashreplace").decode()
        return pa.scalar(value, schema.field(name).type, from_pandas=True).as_py()

    return {name: plain(name, value) for name, value in fields.items()}


def storable_codes(codes: pa.Array) -> pa.Array:
    """An item rejected for an overlong code still gets its rows: the code is cut and ends in a digest."""
    codes = _without_nul(codes)
    if (pc.max(pc.binary_length(codes)).as_py() or 0) <= MAX_CODE_LENGTH:
        return codes
    too_long = pc.fill_null(pc.greater(pc.utf8_length(codes), MAX_CODE_LENGTH), False)
    shortened = [
        f"{code[: MAX_CODE_LENGTH - 17]}~{hashlib.sha256(code.encode()).hexdigest()[:16]}"
        for code in codes.filter(too_long).to_pylist()
    ]
    return pc.replace_with_mask(codes, too_long, pa.array(shortened, pa.string()))


def _finite(numbers: pa.Array) -> pa.Array:
    """NaN and infinity become null: SQLite has no NaN, and MariaDB has neither."""
    finite = pc.is_finite(numbers)
    return pc.if_else(finite, numbers, None) if finite.false_count else numbers


def _without_nul(texts: pa.Array) -> pa.Array:
    """PostgreSQL's text cannot hold the character NUL."""
    characters = texts.buffers()[2]
    if characters is None or np.frombuffer(characters, np.uint8).all():
        return texts
    return pc.replace_substring(texts, "\0", _NUL)
