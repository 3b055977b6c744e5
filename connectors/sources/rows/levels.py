"""A pivot table's compact form, in which one column holds several levels, each group above its rows."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.sources.cells.arrays import MIXED
from connectors.sources.rows.amounts import Matrix
from connectors.sources.rows.labels import Codes, Mask, last_where
from connectors.sources.rows.sums import agree

MOST_LEVELS = 6


def indents(cells: pa.Array) -> Codes:
    texts = cells.field("text") if cells.type == MIXED else cells
    if not (pa.types.is_dictionary(texts.type) or texts.type == pa.string()):
        return np.zeros(len(cells), np.int64)
    texts = texts.cast(pa.string()).fill_null("")
    return np.asarray(
        pc.subtract(pc.utf8_length(texts), pc.utf8_length(pc.utf8_ltrim_whitespace(texts))), np.int64
    )


def depths(
    indent: Codes,
    amounts: Matrix,
    has_numbers: Mask,
    grand: Matrix | None,
    *,
    is_expected: bool,
    must_nest: bool,
) -> Codes | None:
    """Each row's level from 0, or None for a flat list. `grand` is the grand total, if there is one."""
    whole = amounts.sum(axis=0)
    times = [
        count
        for count in range(1, MOST_LEVELS + 1)
        if grand is not None and agree(grand * count, whole, len(amounts)).all()
    ]
    by_indent = np.unique(indent, return_inverse=True)[1]
    if (
        0 < by_indent.max(initial=0) < MOST_LEVELS
        and _holds(by_indent, amounts, has_numbers)
        and (is_expected or has_numbers.all())
    ):
        return by_indent
    if is_expected and (found := _by_headings(has_numbers)) is not None:
        return found
    if times == [1] or (amounts < 0).any() or not (times or is_expected):
        return None
    for count in times or range(MOST_LEVELS, 1, -1):
        found = _by_sums(amounts.sum(axis=1), count)
        if found is not None and _holds(found, amounts, has_numbers):
            is_telling = (np.diff(found) == 0).any() and (amounts.shape[1] > 1 or (found == 0).sum() > 1)
            if times or is_telling or (must_nest and count == 2):
                return found
    return None


def closing_groups(amounts: Matrix, grand: Matrix | None) -> Mask:
    """Groups below their rows, where the grand total shows that everything is there twice."""
    if (
        grand is not None
        and (amounts >= 0).all()
        and agree(2 * grand, amounts.sum(axis=0), len(amounts)).all()
    ):
        found = _by_sums(amounts[::-1].sum(axis=1), 2)
        if found is not None and _holds(found, amounts[::-1], np.ones(len(amounts), bool)):
            return parents(found)[::-1]
    return np.zeros(len(amounts), bool)


def parents(depth: Codes) -> Mask:
    return np.append(np.diff(depth) > 0, False)


def _holds(depth: Codes, amounts: Matrix, has_numbers: Mask) -> bool:
    """Whether every group is the sum of its rows, or gives no numbers."""
    is_parent = parents(depth)
    if depth[0] or (np.diff(depth) > 1).any():
        return False
    sums = np.cumsum(np.vstack([np.zeros(amounts.shape[1]), amounts * ~is_parent[:, None]]), axis=0)
    for level in range(depth.max()):
        starts = np.flatnonzero(depth <= level)
        ends, checked = (
            np.append(starts[1:], len(depth)),
            (is_parent & has_numbers & (depth == level))[starts],
        )
        starts, ends = starts[checked], ends[checked]
        if not agree(amounts[starts], sums[ends] - sums[starts], (ends - starts - 1)[:, None]).all():
            return False
    return True


def _by_headings(has_numbers: Mask) -> Codes | None:
    """Without subtotals, the more rows without numbers stand together, the further out the first is."""
    following = len(has_numbers) - 1 - last_where(has_numbers[::-1])[::-1]
    above = following - np.arange(len(has_numbers))
    is_sound = (
        has_numbers[-1:].all() and (~has_numbers).sum() > 1 and 0 < above.max() == above[0] < MOST_LEVELS
    )
    return above.max() - above if is_sound else None


def _by_sums(sizes: Matrix, levels: int) -> Codes | None:
    """With n levels below it, a group is followed by rows that add up to n times its own quantity."""
    if levels < 2:
        return None
    before, depth = np.append(0, np.cumsum(sizes)), np.full(len(sizes), levels - 1)
    groups = [(0, len(sizes))]
    for level in range(levels - 1):
        wanted = before[1:] + sizes * (levels - 1 - level)
        over = np.minimum(np.searchsorted(before, wanted), len(sizes))
        nearest = np.where(before[over] - wanted <= wanted - before[over - 1], before[over], before[over - 1])
        ends, inner = np.searchsorted(before, nearest, "right") - 1, []
        for start, end in groups:
            while start < end:
                stop = min(ends[start], end)
                if stop <= start + 1:
                    return None
                depth[start] = level
                inner.append((start + 1, stop))
                start = stop
        groups = inner
    return depth
