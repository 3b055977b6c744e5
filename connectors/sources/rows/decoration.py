"""Count the rows as they are read, and leave out those that only decorate a table."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from connectors.sources.cells.arrays import as_text, distinct_texts, flags, is_empty
from connectors.sources.names import horizon_of
from connectors.sources.raw import Layout, RawBatch, RawTable, Request
from connectors.sources.rows.amounts import count_rows, number_positions
from connectors.sources.rows.documents import own_fields, with_names_for_codes, with_own_fields
from connectors.sources.rows.labels import label_positions
from schemas import Fate

_UNIT = (
    r"(?i)^([-–—%€$£]|[(\[].*[)\]]|pcs?|pieces|ea|each|units?|stk|kg|eur|usd|gbp|periods|weeks|days|date)$"  # noqa: RUF001
)
_MOST_TITLES = 10


def counted(batches: Iterator[RawBatch], raw: RawTable, request: Request) -> Iterator[RawBatch]:
    """Without empty rows, a row of units below the header, and the titles and headers of later pages."""
    layout, is_first = raw.layout, True
    labels = label_positions(layout, request)
    batches = filter(len, (_without_empty(batch, layout) if raw.by_hand else batch for batch in batches))
    fields = own_fields(layout) if raw.by_hand and not request.options.as_written else []
    for batch in with_own_fields(batches, fields) if fields else batches:
        request.ledger.count_read(request.table, count_rows(batch, layout, request))
        if raw.by_hand and is_first and _is_units(batch, layout):
            batch = _drop(batch, np.arange(len(batch)) == 0, "holds units or horizons", layout, request)
        is_first = False
        batch = with_names_for_codes(batch, layout) if request.options.bracketed_codes else batch
        if fields and (remarks := _is_remark(batch, layout, request)).any():
            batch = _drop(batch, remarks, "has no item and no quantity", layout, request)
        # Every later step looks at each distinct label once.
        texts = {at: cells for at in labels if (cells := batch.cells[at]).type == pa.string()}
        batch = batch.with_cells({at: cells.dictionary_encode() for at, cells in texts.items()})
        if raw.by_hand and (repeats := _repeats_header(batch, layout)).any():
            repeats |= _repeats_title(batch, layout, repeats)
            batch = _drop(batch, repeats, "repeats the column names or titles", layout, request)
        if len(batch):
            yield batch


def _without_empty(batch: RawBatch, layout: Layout) -> RawBatch:
    """A row is empty if all the cells that we use are."""
    empty = np.ones(len(batch), bool)
    for at in layout.positions:
        if not (empty := empty & is_empty(batch.cells[at])).any():
            return batch
    # The heading of a group may stand alone in a column that we do not use.
    for at in layout.wanted if layout.is_pivot else ():
        empty &= is_empty(batch.cells[at])
    return batch.rows(~empty | np.isin(batch.source_rows, list(batch.broken)))


def _drop(
    batch: RawBatch, dropped: NDArray[np.bool_], why: str, layout: Layout, request: Request
) -> RawBatch:
    numbers = batch.source_rows[dropped]
    more = f", and so are {len(numbers) - 1} more like it" if len(numbers) > 1 else ""
    request.note(f"row {numbers[0]} {why} and is left out{more}.")
    request.leave_out(Fate.HEADING, count_rows(batch.rows(dropped), layout, request), 0, numbers)
    return batch.rows(~dropped)


def _is_remark(batch: RawBatch, layout: Layout, request: Request) -> NDArray[np.bool_]:
    """A section or a note among an order's lines, or an order without any."""
    found = is_empty(batch.cells[layout.columns.get("component", layout.key)])
    for at in number_positions(layout, request).values():
        found &= flags(pc.match_substring_regex(as_text(batch.cells[at]).fill_null(""), r"^(0([.,]0*)?)?$"))
    return found


def _is_units(batch: RawBatch, layout: Layout) -> bool:
    first = {at: as_text(batch.cells[at][:1])[0].as_py() for at in layout.positions}
    if layout.horizons and any(horizon_of(first[at] or "") for at in layout.periods):
        return True
    texts = pa.array([text for text in first.values() if text], pa.string())
    # A lone word to the left of the items is the heading of a group.
    is_heading = all(at < layout.key for at, text in first.items() if text)
    if first[layout.key] is None and not is_heading and not pc.match_substring_regex(texts, r"\d").true_count:
        return "horizon" not in layout.columns or not horizon_of(first[layout.columns["horizon"]] or "")
    return len(texts) > 1 and not pc.match_substring_regex(texts, _UNIT).false_count


def _repeats_header(batch: RawBatch, layout: Layout) -> NDArray[np.bool_]:
    same = np.full(len(batch), len(layout.positions) > 1)
    positions = [layout.key, *list(layout.columns.values())[:3]]
    # Without a name of its own, the item column cannot tell.
    for at in positions if layout.headers[layout.key] else [*positions, *layout.periods]:
        if not (same := same & _equals(batch.cells[at], layout.headers[at])).any():
            break
    return same


def _equals(cells: pa.Array, text: str) -> NDArray[np.bool_]:
    if not text:
        return is_empty(cells)
    if pa.types.is_dictionary(cells.type) and not pc.match_substring(cells.dictionary, text).true_count:
        return np.zeros(len(cells), bool)
    texts, indices = distinct_texts(cells)
    return flags(pc.equal(texts, text).take(indices))


def _repeats_title(batch: RawBatch, layout: Layout, headers: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The rows just above a repeated header that read as the first page's titles, but for the page number."""
    titles = [title for title in layout.titles[-_MOST_TITLES:] if re.search(r"[^\W\d]", "".join(title))]
    before = np.flatnonzero(headers)[:, None] - np.arange(1, len(layout.titles[-_MOST_TITLES:]) + 1)
    before = np.unique(before[before >= 0])
    found = np.zeros(len(batch), bool)
    for title in titles:
        same = np.ones(len(before), bool)
        for at in layout.wanted:
            texts = as_text(batch.cells[at].take(before)).fill_null("")
            same &= flags(pc.equal(_unnumbered(texts), _unnumbered(pa.array([title[at]]))[0]))
        found[before[same]] = True
    return found


def _unnumbered(texts: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(texts, r"(^|\s+)\d{1,4}(\s*/\s*\d+|\s\w+\s\d+)?$", "#")
