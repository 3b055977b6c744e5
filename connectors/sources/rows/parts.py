"""One table from several files or sheets: orders beside a forecast, or stock beside the item master."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.common.chunk import Chunk
from connectors.sources.cells.arrays import coded, combined, first_rows
from connectors.sources.raw import Request
from connectors.sources.rows.labels import Codes
from schemas import Fate
from schemas.checks.faults import gather

_ROWS_APART = 1_000_000
_OF_A_SUPPLIER = re.compile("supplier|unit_cost|order_cost|m.._quantity|min_lot|pack_size|lead_time.*")
_KEY = ("item", "site")


def numbered_on(parts: Iterable[Iterator[Chunk]]) -> Iterator[tuple[int, Chunk]]:
    """With the index of its part. Each part's rows are numbered from the next million."""
    last = 0
    for index, chunks in enumerate(parts):
        start = (last // _ROWS_APART + 1) * _ROWS_APART if index else 0
        last = start
        for chunk in chunks:
            rows, faults = _shifted(chunk.rows, start), _shifted(chunk.faults, start)
            last = max(last, pc.max(rows["source_row"]).as_py() or 0)
            yield index, replace(chunk, rows=rows, faults=faults)


def alike(parts: list[Iterator[Chunk]], request: Request) -> list[Iterator[Chunk]]:
    """With the same columns and marks, as the chunks of one file have."""
    firsts = [list(islice(chunks, 1)) for chunks in parts]
    heads = list(chain.from_iterable(firsts))
    columns = {field.name: field.type for head in heads for field in head.rows.schema}
    marks = {name: values.type for head in heads for name, values in head.marks.items()}
    if len({head.rows["period"].type for head in heads if "period" in head.rows.column_names}) > 1:
        raise request.error(
            f"one part of {request.table} has dates, and another ordinals. Use one kind in all."
        )

    def padded(chunk: Chunk) -> Chunk:
        count, present = len(chunk.rows), chunk.rows.column_names
        rows = {name: pa.nulls(count, kind) for name, kind in columns.items()} | {
            name: chunk.rows[name] for name in present
        }
        unmarked = {
            name: pa.repeat(False, count) if kind == pa.bool_() else pa.nulls(count, kind)
            for name, kind in marks.items()
        }
        return Chunk(pa.table(rows), chunk.faults, {**unmarked, **chunk.marks})

    return [map(padded, chain(first, rest)) for first, rest in zip(firsts, parts, strict=True)]


def joined_items(chunks: list[tuple[int, Chunk]], adds_up: list[bool], request: Request) -> Iterator[Chunk]:
    """One row for each item and supplier. Rows that contradict each other stay apart, to be rejected.

    `adds_up` says of each part whether its rows for one item, such as its bins, add up to the stock.
    """
    if not chunks:
        return
    if len({"site" in chunk.rows.column_names for _, chunk in chunks}) > 1:
        raise request.error(
            'only some parts of the items have a site. Name it in all, or set site = "" among their columns.'
        )
    rows = pa.concat_tables([chunk.rows for _, chunk in chunks], promote_options="default")
    part = np.concatenate([np.full(len(chunk.rows), index) for index, chunk in chunks])
    keys = [coded(rows[name].combine_chunks())[1] for name in _KEY if name in rows.column_names]
    groups = _by_supplier(combined(keys, len(rows)), rows)
    is_repeated = np.bincount(pairs := combined([groups, part], len(rows)))[pairs] > 1
    clashes = (keys[0] < 0) | (is_repeated & ~np.array(adds_up)[part])
    merged = {}
    for name in (name for name in rows.column_names if name != "source_row"):
        given = np.flatnonzero(rows[name].is_valid())
        first = np.full(groups.max() + 1, -1)
        first[groups[given[::-1]]] = given[::-1]
        merged[name] = rows[name].take(pa.array(first[groups], mask=first[groups] < 0))
        if name == "opening_stock":
            clashes[given] |= part[given] != part[first[groups[given]]]
            sums = np.bincount(groups, rows[name].fill_null(0).to_numpy())
            merged[name] = pa.array(sums[groups], mask=first[groups] < 0)
        else:
            clashes |= pc.not_equal(rows[name], merged[name]).fill_null(False).to_numpy()
    is_apart = np.bincount(groups, clashes)[groups] > 0
    kept = is_apart.copy()
    kept[first_rows(groups)] = True
    request.leave_out(Fate.MERGED, int((~kept).sum()), 0, ())
    columns = {name: pc.if_else(is_apart, rows[name], values) for name, values in merged.items()}
    table = pa.table(columns | {"source_row": rows["source_row"]})
    yield Chunk(table.filter(kept).combine_chunks(), gather(chunk.faults for _, chunk in chunks))


def _by_supplier(items: Codes, rows: pa.Table) -> Codes:
    """Where an item has several, a row that says nothing about buying it joins the first one's."""
    if "supplier" not in rows.column_names:
        return items
    supplier = coded(rows["supplier"].combine_chunks())[1]
    named = np.flatnonzero(supplier >= 0)
    first = np.full(items.max() + 1, -1)
    first[items[named[::-1]]] = supplier[named[::-1]]
    has_several = np.bincount(items, (supplier >= 0) & (supplier != first[items]))[items] > 0
    terms = [
        np.asarray(rows[name].is_valid()) for name in rows.column_names if _OF_A_SUPPLIER.fullmatch(name)
    ]
    return combined(
        [items, np.where(has_several & np.any(terms, axis=0), supplier, first[items])], len(items)
    )


def _shifted(table: pa.Table, by: int) -> pa.Table:
    at = table.schema.get_field_index("source_row")
    return table.set_column(at, table.field(at), pc.add(table[at], by)) if by else table
