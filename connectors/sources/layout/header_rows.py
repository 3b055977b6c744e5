"""Find the row or rows of column names in a table that is laid out for people."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from connectors.common.ledger import Part
from connectors.sources import sizes
from connectors.sources.cells import dates
from connectors.sources.cells.arrays import tidy
from connectors.sources.layout import pivots
from connectors.sources.layout.headers import Clues, candidates, match_columns, periods_in
from connectors.sources.layout.stacking import Header, Row, stacked
from connectors.sources.layout.total_words import Word, total_in
from connectors.sources.layout.wide import WIDE_TABLES, horizons_in, is_period_like, is_sum
from connectors.sources.names import column_names, fold
from connectors.sources.raw import Layout, Request

_NO_LABEL = re.compile(r"[-+\d\s.,:/%]*")
_NEAR = 3


def header_score(row: Row, request: Request) -> int:
    """How many of our columns a row names; a run of periods counts for two."""
    found = candidates(row, request)
    if _names_period(row, request):
        return len(found)
    is_wide = periods_in(row, request).periods if "item" in found else _is_run_of_periods(row, request)
    return len(found) + (2 if is_wide else 0)


def find_header(written: Sequence[Row], request: Request) -> tuple[int, Layout]:
    """The index of the header's last row, below any titles, and what it says."""
    filled = [index for index, row in enumerate(written) if any(map(tidy, row))]
    if not filled:
        raise request.error(f"it is empty. Export the {request.table} table again.")
    best = max(range(len(filled)), key=lambda at: header_score(written[filled[at]], request))
    width = len(written[filled[best]])
    if width > sizes.MAX_COLUMNS:
        return filled[best], match_columns(written[filled[best]], request)
    rows = [[*map(tidy, written[index][:width]), *[""] * (width - len(written[index]))] for index in filled]
    header = Header(rows[best], best, best)
    if request.table in WIDE_TABLES and not _names_period(rows[best], request):
        header = stacked(rows, _labels_row(rows, best, request), request)
    titles, body = rows[: header.top], rows[header.bottom + 1 :]
    layout = _matched(header, titles, body, request)
    near = (*titles[-1:], *rows[header.top : header.bottom + 1], *body[:1])
    horizons = (horizons_in(row, list(layout.periods)) for row in near if "horizon" not in layout.columns)
    layout = replace(layout, horizons=next(filter(None, horizons), {}), titles=tuple(map(tuple, titles)))
    return filled[header.bottom], replace(layout, others=_other_labels(layout, body))


def _names_period(row: Row, request: Request) -> bool:
    """As a column's name, not as the title of the periods beside it."""
    found = candidates(row, request)
    return "period" in found and not (len(found) == 1 and _is_run_of_periods(row, request))


def _is_run_of_periods(row: Row, request: Request) -> bool:
    """After a corner, nothing but periods and their sums. Quantities do not count up one by one."""
    if request.table not in WIDE_TABLES or not 2 < len(row) <= sizes.MAX_COLUMNS:
        return False
    if _is_number(row[-1]) and tidy(row[0]):  # Most rows end here.
        return False
    texts = [text for text in map(tidy, row[1:]) if text]
    start = next((at for at, text in enumerate(texts[:20]) if is_period_like(text)), len(texts))
    periods = [text for text in texts[start:] if not is_sum(text)]
    if len(texts) - start < 2 or not all(map(is_period_like, periods)):
        return False
    if not any(map(_is_number, periods)):
        return True
    numbers = [dates.ordinal(text, None) or 0 for text in periods]
    counts_up = all(later in (earlier + 1, 1) and later != earlier for earlier, later in pairwise(numbers))
    return not tidy(row[0]) and len(numbers) > 1 and counts_up


def _is_number(text: str) -> bool:
    is_week = re.fullmatch(r"\d\d\.20\d\d|20\d\d[01]\d[0-3]\d", text)
    return not is_week and bool(re.fullmatch(r"[-+]?\d+([.,]\d+)?", text))


def _labels_row(rows: Sequence[Row], best: int, request: Request) -> int:
    """The periods and the name of the item column may stand in different rows."""
    for at in (best, *range(best + 1, min(best + 1 + _NEAR, len(rows))), max(best - 1, 0)):
        if "item" in candidates(rows[at], request) and (at == best or not any(map(_is_number, rows[at]))):
            return at
    return best


def _matched(header: Header, titles: Sequence[Row], body: Sequence[Row], request: Request) -> Layout:
    names = list(header.names)
    corner = [text for row in titles[-_NEAR:] for text in row if text]
    captions = [text for text in (*corner, names[0]) if pivots.is_caption(text)]
    is_pivot = any(map(pivots.summed, (*corner, *names))) or any(map(pivots.is_row_labels, names))
    is_pivot |= any(map(pivots.is_column_labels, corner)) or any(" of " in text for text in captions)
    if is_pivot or not names[0]:
        pivots.require_sums(header.measures or captions, request)
        _note_measure(header.measures or captions, request)
    if names[0] in captions or (names[0] == "Unnamed: 0" and "item" not in candidates(names, request)):
        names[0] = ""
    last = max(at for at, name in enumerate(names) if name) if any(names) else 0
    # The one column of values in a pivot table is headed Total, and named in the corner.
    is_lone = not any(map(is_period_like, names)) and total_in(names[last])[0] is Word.PLAIN
    if is_lone and len(captions) == 1 and not any(map(pivots.is_column_labels, corner)):
        names[last] = captions[0]
    nameless = [at for at, name in enumerate(names[:last]) if not name and any(row[at] for row in body)]
    labels = [at for at in nameless if not _counts_rows([row[at] for row in body])]
    clues = Clues(
        header.unit,
        is_pivot,
        labels,
        _items_from(names, titles, body, request) if is_pivot else None,
        bool(header.measures),
    )
    layout = match_columns(names, request, clues)
    unused = [f"column {at + 1}" for at in labels if at not in layout.positions and not header.measures]
    request.ledger.pass_over(Part.COLUMN, request.label, unused, request.table)
    return layout


def _note_measure(captions: Sequence[str], request: Request) -> None:
    """A pivot table shows money as readily as pieces."""
    if len(captions) == 1 and "quantity" not in request.options.columns:
        folded = fold(pivots.summed(captions[0]) or captions[0])
        is_known = column_names(request.table).get(folded) == "quantity" or "quantity" in folded
        if request.table in WIDE_TABLES and not is_known:
            request.note(f"the pivot table's values, {captions[0]!r}, are read as quantities.")


def _counts_rows(cells: Sequence[str]) -> bool:
    """As the index does that pandas and R write."""
    return cells[0] in ("0", "1") and all(cell == str(int(cells[0]) + at) for at, cell in enumerate(cells))


def _items_from(names: Row, titles: Sequence[Row], body: Sequence[Row], request: Request) -> int | None:
    """The first of a pivot table's columns that are each an item, while its rows are periods."""
    found = candidates(names, request)
    if request.table not in WIDE_TABLES or not titles or "quantity" in found:
        return None
    for at, text in enumerate(titles[-1]):
        if at and "item" not in found and "item" in candidates([text], request):
            return at
        if at and pivots.is_column_labels(text) and body and is_period_like(body[0][0]):
            periods = [name for name in names[at:] if is_period_like(name) and not _is_number(name)]
            return None if periods or all(_is_number(row[0]) for row in body[:-1]) else at
    return None


def _other_labels(layout: Layout, body: Sequence[Row]) -> tuple[int, ...]:
    """The unused columns that hold words, and the empty ones on the left, where a list puts its stars."""
    read, key = {*layout.wanted}, layout.key
    found = [
        at
        for at in range(min(len(layout.headers), 200))
        if at not in read and (at < key or not all(_NO_LABEL.fullmatch(row[at]) for row in body))
    ]
    return tuple(found[: sizes.MAX_LINE_COLUMNS])
