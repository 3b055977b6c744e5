"""Columns of cells of any type, and their text."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from connectors.sources import sizes

MIXED = pa.struct([("text", pa.string()), ("is_number", pa.bool_())])
"""A column of a sheet or of SQLite. A true number among its texts is not subject to the decimal mark."""

_NUMBERS = (int, float, Decimal)
_UNTIDY = r'^[\x00-\x20]|[\x00-\x20]$|[^\x00-\x7e]|^="'
_INVISIBLE = {0xA0: " ", 0x202F: " ", 0x200B: None, 0xFEFF: None}


@dataclass(frozen=True)
class Parsed:
    """A column's values, and per row why its cell cannot be read; `reasons` is None when all can."""

    values: pa.Array
    reasons: pa.Array | None = None

    def take(self, indices: pa.Array) -> Self:
        faulty = self.reasons is not None and self.reasons.null_count < len(self.reasons)
        return type(self)(self.values.take(indices), pc.take(self.reasons, indices) if faulty else None)


def reason_where(mask: pa.Array, reason: str) -> pa.Array | None:
    return pc.if_else(mask, reason, pa.scalar(None, pa.string())) if mask.true_count else None


def spell(value: object) -> str:
    """One cell as text: 7.0 is 7, and dates are ISO."""
    if isinstance(value, float):
        # From 16 digits on a float has lost some, and the exponent keeps that visible.
        if abs(value) >= 1e15:
            return np.format_float_scientific(value, trim="-")
        return str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, Decimal):
        return format(value.normalize(), "f")
    if isinstance(value, datetime) and value.tzinfo is None and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, bytes | memoryview):
        return bytes(value).decode(errors="backslashreplace")
    return "" if value is None else str(value)


def tidy(text: str) -> str:
    """Without padding and invisible characters, accents composed, and ="007" as 007."""
    text = unicodedata.normalize("NFC", text).translate(_INVISIBLE).strip().strip("\0 ")
    protected = re.fullmatch(r'="([^"]*)"', text)
    return protected[1].strip() if protected else text


def from_values(values: Sequence[object]) -> pa.Array:
    """Python values as one array: of their type where they share a plain one, else MIXED."""
    types = set(map(type, values)) - {type(None)}
    if (len(types) <= 1 and types <= {str, int, float, date}) or types == {int, float}:
        try:
            return pa.array(values)
        except (OverflowError, pa.ArrowInvalid):
            pass
    texts = pa.array([None if value is None else spell(value) for value in values], pa.string())
    return _mixed(texts, pa.array([type(value) in _NUMBERS for value in values]))


def is_number_type(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def as_mixed(cells: pa.Array) -> pa.Array:
    if cells.type == MIXED:
        return cells
    return _mixed(as_text(cells), pa.repeat(is_number_type(cells.type), len(cells)))


def _mixed(texts: pa.Array, is_number: pa.Array) -> pa.Array:
    return pa.StructArray.from_arrays([texts, is_number], fields=list(MIXED))


def distinct_texts(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    """The tidy text of each distinct cell, null for an empty one, and each row's index into those."""
    if cells.type == MIXED:
        cells = cells.field("text")
    elif pa.types.is_null(cells.type):
        cells = cells.cast(pa.string())
    elif isinstance(cells.type, pa.BaseExtensionType):
        cells = from_values(cells.to_pylist())
        return distinct_texts(cells)
    encoded = cells if pa.types.is_dictionary(cells.type) else cells.dictionary_encode()
    texts = _spell_all(encoded.dictionary)
    untidy = pc.match_substring_regex(texts, _UNTIDY).fill_null(False)
    if untidy.true_count:
        tidied = pa.array(map(tidy, texts.filter(untidy).to_pylist()), pa.string())
        texts = pc.replace_with_mask(texts, untidy, tidied)
    return null_where(pc.equal(texts, ""), clipped(texts)), encoded.indices


def coded(cells: pa.Array) -> tuple[pa.Array, NDArray[np.int64]]:
    """The tidy texts, each once, and each row's index into them: -1 for an empty cell."""
    texts, indices = distinct_texts(cells)
    unique = texts.dictionary_encode()
    codes = np.append(unique.indices.fill_null(-1).to_numpy(), -1).astype(np.int64)
    return unique.dictionary, codes[indices.cast(pa.int64()).fill_null(-1).to_numpy()]


def combined(codes: Iterable[NDArray[np.int64]], count: int) -> NDArray[np.int64]:
    """The same number for rows that agree in all these codes, from 0 in the order of first appearance."""
    groups = np.zeros(count, np.int64)
    for column in codes:
        groups = pd.factorize(groups * (column.max(initial=0) + 2) + column + 1)[0]
    return groups


def group_numbers(columns: Iterable[pa.Array]) -> NDArray[np.int64]:
    codes = [coded(cells)[1] for cells in columns]
    return combined(codes, len(codes[0]))


def first_rows(groups: NDArray[np.int64]) -> NDArray[np.intp]:
    """Of each group that `combined` has numbered."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(groups), prepend=-1))


def flags(mask: pa.Array) -> NDArray[np.bool_]:
    return mask.fill_null(False).to_numpy(zero_copy_only=False)


def is_empty(cells: pa.Array) -> NDArray[np.bool_]:
    if pa.types.is_dictionary(cells.type):
        blank = is_empty(cells.dictionary)
        return flags(pa.array(blank).take(cells.indices).fill_null(True) if blank.any() else cells.is_null())
    if cells.type == MIXED:
        cells = cells.field("text")
    if cells.type != pa.string():
        return flags(cells.is_null())
    return ~flags(pc.and_not(pc.not_equal(cells, ""), pc.utf8_is_space(cells)))


def joined(arrays: Sequence[pa.Array]) -> pa.Array:
    """One after another, whatever their types."""
    kinds = {cells.type for cells in arrays if cells.null_count < len(cells)} or {pa.string()}
    if len(kinds) > 1 or MIXED in kinds:
        return pa.concat_arrays([as_mixed(cells) for cells in arrays])
    (kind,) = kinds
    return pa.concat_arrays([cells if cells.type == kind else pa.nulls(len(cells), kind) for cells in arrays])


def clipped(texts: pa.Array) -> pa.Array:
    """Still too long to be accepted, but short enough to be repeated in every row."""
    is_long = (pc.max(pc.binary_length(texts)).as_py() or 0) > sizes.LONGEST_CELL
    return pc.utf8_slice_codeunits(texts, 0, sizes.LONGEST_CELL) if is_long else texts


def as_text(cells: pa.Array) -> pa.Array:
    texts, indices = distinct_texts(cells)
    return texts.take(indices)


def null_where(mask: pa.Array, values: pa.Array) -> pa.Array:
    return pc.if_else(mask, pa.scalar(None, values.type), values) if mask.true_count else values


def _spell_all(values: pa.Array) -> pa.Array:
    if not (pa.types.is_floating(values.type) or pa.types.is_decimal(values.type)):
        try:
            return values.cast(pa.string())
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            pass
    return pa.array(map(spell, values.to_pylist()), pa.string())
