"""Make the columns of `schemas.marks` from a table's unused cells and from its form."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pandas.util import hash_array

from connectors.sources.cells.arrays import distinct_texts, null_where
from connectors.sources.layout.order_columns import FORECAST
from connectors.sources.names import fold
from connectors.sources.raw import Layout, RawBatch, Request, Use
from schemas import marks

_TOTAL = (
    r"(?i)^(.* )?((sub-?)?totals?|sum|(zwischen|gesamt)?summe|gesamt|(gesamt)?ergebnis|result|totale|totaal)"
    r"[:.]?$|^total |^\(?all\)?$"
)
# What the cells of a column show when its name does not: a version or key figure, or a mere measure.
_EDITION = (
    r"(?i)^(v|ver|version|rev|revision|scenario|szenario)[ ._-]?\d{1,2}(\.\d+)?$|forecast|fcst|prognose|"
    r"^(actuals?|budget|plan|base|baseline|consensus|draft|final|old|new|previous|current|upside|downside|"
    r"optimistic|pessimistic|(best|worst|base) case|demand|supply|stock|inventory|receipts|revenue|"
    r"ea|each|pcs?|pce|pieces?|stk?|box|kg|pal|pallets?)$"
)
_MEASURE = (
    r"(?i)^[-+(]?[\d ']*[.,][\d.,]*\d(e[-+]?\d+)?[-)]?$|^[-\d .,']+[%€$£]$|^[€$£][-\d .,']+$|"
    r"^\d{4}-\d\d-\d\d([ T].*)?$|^\d\d?[./-]\d\d?[./-](\d\d|\d{4})( .*)?$|^(true|false|yes|no|nan)$"
)


def marked(batch: RawBatch, layout: Layout) -> RawBatch:
    """With marks in place of the unused cells."""
    cells = {at: batch.cells[at] for at in layout.positions}
    return replace(batch, cells=cells, marks={**batch.marks, **_line_marks(batch.cells, layout)})


def _line_marks(cells: Mapping[int, pa.Array], layout: Layout) -> dict[str, pa.Array]:
    """The same values give the same marks in any format."""
    if not layout.lines:
        return {}
    count = len(cells[next(iter(layout.lines))])
    line, edition = np.zeros((2, count), np.uint64)
    for at, use in layout.lines.items():
        texts, indices = distinct_texts(cells[at])
        # pandas writes whole numbers as 7.0 when their column has gaps.
        texts = pc.replace_substring_regex(texts, r"^(\d+)\.0$", r"\1")
        rows, name = indices.fill_null(len(texts)).to_numpy(), fold(layout.headers[at])
        if use is Use.EDITION:
            edition += _hashes(pc.utf8_lower(texts), name)[rows]
            continue
        apart = pc.match_substring_regex(texts, f"{_TOTAL}|{_EDITION}" if use is Use.UNKNOWN else _TOTAL)
        if apart.true_count:
            edition += _hashes(null_where(pc.invert(apart), texts), name)[rows]
        if use is not Use.LINE:
            texts = null_where(pc.match_substring_regex(texts, f"{_MEASURE}|{_EDITION}"), texts)
        line += _hashes(texts, name)[rows]
    return {marks.LINE: _column(line), marks.EDITION: _column(edition)}


def table_marks(layout: Layout, request: Request) -> list[str]:
    """The marks that are true in every row."""
    is_total = request.table == "demand" and (
        layout.periods or FORECAST.search(fold(layout.headers[layout.columns["quantity"]]))
    )
    adds_up = request.options.add_duplicates and request.table in marks.LINE_TABLES
    return [name for name, holds in ((marks.IS_TOTAL, is_total), (marks.ADDS_UP, adds_up)) if holds]


def _hashes(texts: pa.Array, name: str) -> NDArray[np.uint64]:
    """0 for a null, and one more 0 at the end for the rows that have no text."""
    present = np.append(np.asarray(texts.is_valid()), False)
    hashes = np.zeros(len(present), np.uint64)
    values = hash_array(texts.drop_null().to_numpy(zero_copy_only=False), categorize=False)
    hashes[present] = hash_array(values ^ hash_array(np.array([name], object)))
    return hashes


def _column(hashes: NDArray[np.uint64]) -> pa.Array:
    return pa.array(hashes.view(np.int64), mask=hashes == 0)
