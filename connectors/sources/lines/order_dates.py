"""An "issue date" may date a whole schedule, of which the newest counts, or each order, and all count."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.common.chunk import Chunk
from connectors.sources.cells.arrays import combined, group_numbers
from connectors.sources.names import fold
from connectors.sources.raw import Layout, Request, Use
from schemas import marks
from schemas.calendar import period_numbers

_PERIODS_AN_ORDER = 1.5


def without_order_dates(chunks: Iterator[Chunk], layout: Layout, request: Request) -> Iterator[Chunk]:
    """Only a column that we took for issued_on by ourselves is in doubt. The first rows decide."""
    header = layout.headers[layout.columns["issued_on"]] if "issued_on" in layout.columns else "issued_on"
    if fold(header) == fold("issued_on") or "issued_on" in request.options.columns:
        yield from chunks
        return
    first = next(chunks, None)
    if first is None:
        return
    if layout.periods or not _are_orders(first, is_numbered=Use.LINE in layout.lines.values()):
        request.note(
            f"reads {header!r} as issued_on, so only each customer's newest issue counts. If it dates single "
            f'orders, set ignore = ["{header}"] under [source.tables.demand].'
        )
        yield from chain([first], chunks)
        return
    request.note(
        f"{header!r} dates single orders, so all of them count. If only the newest should, set "
        f'issued_on = "{header}" under {request.section}.'
    )
    for chunk in chain([first], chunks):
        dates = chunk.rows["issued_on"].cast(pa.int64()).fill_null(0).to_numpy().astype(np.uint64)
        lines = chunk.marks[marks.LINE].fill_null(0).to_numpy() if marks.LINE in chunk.marks else np.uint64(0)
        # Beside a number the date tells no lines apart: it may be that of a revision.
        told = pa.array(np.where(lines != 0, lines, dates))
        yield replace(
            chunk, rows=chunk.rows.drop_columns("issued_on"), marks={**chunk.marks, marks.LINE: told}
        )


def _are_orders(chunk: Chunk, *, is_numbered: bool) -> bool:
    """A schedule lists many periods, and its next issue lists most of them again."""
    rows = chunk.marked_rows.filter(pc.field("issued_on").is_valid() & pc.field("period").is_valid())
    if not rows.num_rows:
        return False
    senders = [name for name in ("item", "site", "customer") if name in rows.column_names]
    plan = group_numbers([rows[name].combine_chunks() for name in senders])
    issued, period = (
        np.unique(values, return_inverse=True)[1]
        for values in (rows["issued_on"].to_numpy(), period_numbers(rows["period"]))
    )

    def is_older(*groups: np.ndarray) -> np.ndarray:
        group = combined(list(groups), len(rows))
        newest = np.zeros(group.max() + 1, np.int64)
        np.maximum.at(newest, group, issued)
        return issued < newest[group]

    if not (older := is_older(plan)).any():
        return False
    issues, listed = (
        combined(codes, len(rows)).max() + 1 for codes in ([plan, issued], [plan, issued, period])
    )
    if is_numbered:
        line = np.unique(rows[marks.LINE].fill_null(0).to_numpy(), return_inverse=True)[1]
        is_numbered = not is_older(plan, line).any()
    is_restated = 2 * is_older(plan, period).sum() >= older.sum()
    return bool(int(listed < _PERIODS_AN_ORDER * issues) + is_numbered + (not is_restated) >= 2)
