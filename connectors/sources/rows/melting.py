"""From a wide table to a row for each filled cell."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from connectors.sources.cells.arrays import is_empty, joined
from connectors.sources.cells.period_parts import Piece
from connectors.sources.raw import Layout, RawBatch, Request
from connectors.sources.rows.amounts import without_placeholders

_CELLS_AT_ONCE = 1 << 18
_HEADER, _QUANTITY, _HORIZON = -1, -2, -3


def long_layout(layout: Layout) -> Layout:
    """Where the columns are after `melt`."""
    added = {layout.across: _HEADER, "quantity": _QUANTITY} | (
        {"horizon": _HORIZON} if layout.horizons else {}
    )
    pieces = layout.pieces
    if pieces and layout.across == "period":
        pieces = pieces | {layout.unit if layout.unit in list(Piece) else Piece.PERIOD: _HEADER}
    return Layout(layout.headers, layout.columns | added, pieces=pieces, unit=layout.unit)


def melt(batch: RawBatch, layout: Layout, request: Request) -> Iterator[RawBatch]:
    headers = pa.array(layout.periods.values())
    horizons = pa.array([layout.horizons.get(at) for at in layout.periods], pa.string())
    step = max(1, _CELLS_AT_ONCE // len(headers))
    for start in range(0, len(batch), step):
        block = joined([batch.cells[at][start : start + step] for at in layout.periods])
        block = without_placeholders(block, request)
        height = len(block) // len(headers)
        row, column = np.nonzero(~is_empty(block).reshape(len(headers), height).T)
        cells = {
            at: batch.cells[at].take(start + row)
            for at in (*layout.columns.values(), *layout.pieces.values())
        }
        cells |= {_HEADER: headers.take(column), _QUANTITY: block.take(column * height + row)}
        if layout.horizons:
            cells[_HORIZON] = horizons.take(column)
        marks = {name: values.take(start + row) for name, values in batch.marks.items()}
        yield RawBatch(cells, batch.source_rows[start + row], batch.broken, marks)
