"""Labels that a report writes once for a whole group of rows, leaving the cells below them empty."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

import schemas
from connectors.sources.cells.arrays import combined
from connectors.sources.layout.total_words import Word
from connectors.sources.raw import Layout, Request
from connectors.sources.rows.labels import Label, Mask, last_where

_LEAST_SHARE = 0.2
"""Of rows without the label, where nothing else shows a report. A few may just have lost theirs."""


def carried_down(
    labels: list[Label], layout: Layout, source_rows: NDArray[np.int64], request: Request
) -> list[Label]:
    """The labels, each filled in where an empty cell can only mean "as above"."""
    is_total = np.logical_or.reduce([label.words >= Word.NAMED for label in labels])
    is_report = layout.is_pivot or bool(is_total.any())
    end = min(layout.periods, default=max(layout.positions))
    ours = {None, *schemas.key(request.table)} - {"order_number", "period_end"}
    if layout.is_pivot:
        ours |= {"supplier", "family"}
    nested = [label for label in labels if label.name or label.at < end]
    for number, label in enumerate(nested):
        if label.name in ours and label.blank.any():
            outer, inner = nested[:number], nested[number + 1 :]
            filled = _filled(label, outer, inner, labels)
            rows = label.blank & ~filled.blank & ~is_total
            is_usual = rows.mean() >= _LEAST_SHARE and (label.is_required or len(label.texts) > 1)
            is_nested = rows.any() and (is_report or is_usual or _any_filled(outer, labels))
            if (
                is_nested
                and _is_written_once(label, outer, source_rows, is_total)
                and _is_unique(filled, [*outer, *inner], rows)
            ):
                nested[number] = filled
                if label.name and not layout.is_pivot:
                    first = source_rows[rows][0]
                    request.note(f"an empty {label.name} is taken from the row above, as in row {first}.")
    changed = {label.at: label for label in nested}
    return [changed.get(label.at, label) for label in labels]


def _any_filled(outer: list[Label], written: list[Label]) -> bool:
    return any(label.name and label not in written for label in outer)


def _counts_rows(label: Label) -> bool:
    return not label.name and len(label.texts) == len(label.codes)


def _filled(label: Label, outer: list[Label], inner: list[Label], written: list[Label]) -> Label:
    """In the rows that go on with an inner label, and have not begun another outer group."""
    above = last_where(~label.blank)
    rows = label.blank & (above >= 0) & np.logical_or.reduce([~other.blank for other in inner], initial=False)
    for other in outer:
        if _counts_rows(other):
            continue
        rows &= other.codes == other.codes[above]
        if not label.is_required:  # Beside its item, an empty site or customer is no repetition.
            rows &= next(one for one in written if one.at == other.at).blank
    return replace(label, codes=np.where(rows, label.codes[above], label.codes))


def _is_written_once(
    label: Label, outer: list[Label], source_rows: NDArray[np.int64], is_total: Mask
) -> bool:
    """A list that repeats a label in one row would not leave it out in another. A new page may repeat it."""
    rows = np.flatnonzero(~label.blank & ~is_total)
    codes = [other.codes[rows] for other in (*outer, label) if not _counts_rows(other) or other is label]
    groups = combined(codes, len(rows))
    is_again = np.diff(np.maximum.accumulate(groups), prepend=-1) == 0
    on_new_page = (np.diff(source_rows, prepend=0)[rows] > 1) & (np.diff(groups, prepend=-1) == 0)
    return not (is_again & ~on_new_page).any()


def _is_unique(filled: Label, others: list[Label], rows: Mask) -> bool:
    """Whether no row becomes the twin of another."""
    groups = combined([label.codes for label in (filled, *others)], len(rows))
    return bool((np.bincount(groups)[groups[rows]] == 1).all())


def headings(labels: list[Label], has_numbers: Mask, is_wide: bool) -> Mask:
    """Rows without a number that only name the group below them, or that name no item and no period."""
    required = [label.blank for label in labels if label.is_required]
    opens = np.append(np.ones(len(has_numbers) - 1, bool), False)
    deepens, begins = np.zeros((2, len(has_numbers)), bool)
    for label in labels:
        following, before = np.roll(label.codes, -1), np.append(-1, label.codes[:-1])
        opens &= label.blank | (label.codes == following)
        deepens |= label.blank & (following >= 0)
        begins |= ~label.blank & (label.codes != before)
    is_partial = np.logical_or.reduce(required)
    return ~has_numbers & (
        np.logical_and.reduce(required) | (opens & deepens & begins & (is_partial | is_wide))
    )


def footers(labels: list[Label], has_numbers: Mask) -> Mask:
    """Sentences below the last row, such as who printed the list. An item that has other rows is none."""
    is_remark = ~has_numbers & (np.sum([~label.blank for label in labels], axis=0) == 1)
    for label in labels:
        is_new = ~np.isin(label.codes, label.codes[has_numbers])
        is_remark &= label.blank | (is_new & label.matches(r":\s|\S\s+\S+\s+\S"))
    return np.logical_and.accumulate(is_remark[::-1])[::-1]
