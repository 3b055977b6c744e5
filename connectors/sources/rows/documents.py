"""Orders as Odoo and ERPNext export them: a row a line, with the order's own fields on the first only."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.sources.cells.arrays import as_text, is_empty, joined
from connectors.sources.raw import Layout, RawBatch
from connectors.sources.rows.labels import last_where

_LIST = re.compile(r"([^/]{4,}/).+|.+( \([^()]{4,}\))")


def list_of(header: str) -> str | None:
    """What marks the lines' columns, as in "Order Lines/Product" and "Item Code (Items)"."""
    match = _LIST.fullmatch(header)
    return match and (match[1] or match[2])


def own_fields(layout: Layout) -> list[int]:
    """The columns that belong to the order. None, unless item and quantity stand in one list of lines."""
    key = layout.columns.get("component", layout.key)
    lines = list_of(layout.headers[key])
    inner = [at for at in layout.wanted if list_of(layout.headers[at]) == lines]
    is_nested = lines and layout.columns.get("quantity", layout.columns.get("open_quantity")) in inner
    return [at for at in layout.wanted if at not in inner] if is_nested else []


def with_own_fields(batches: Iterator[RawBatch], fields: list[int]) -> Iterator[RawBatch]:
    """A row that fills none of them goes on with the order above."""
    last = {at: pa.nulls(1, pa.string()) for at in fields}
    for batch in batches:
        begins = ~np.logical_and.reduce([is_empty(batch.cells[at]) for at in fields])
        above = last_where(begins) + 1
        cells = {at: joined([last[at], batch.cells[at]]).take(above) for at in fields}
        last = {at: cells[at][-1:] for at in fields}
        yield batch.with_cells(cells)


def with_names_for_codes(batch: RawBatch, layout: Layout) -> RawBatch:
    """Order lines name a product without an internal reference by its name alone."""
    for at in (at for at in layout.wanted if layout.headers[at].casefold() == "name"):
        return batch.with_cells(
            {layout.key: pc.coalesce(as_text(batch.cells[layout.key]), as_text(batch.cells[at]))}
        )
    return batch
