"""Whether rows are the sums of other rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from connectors.sources.rows.amounts import Matrix
from connectors.sources.rows.labels import Codes, Mask, last_where

_CLOSE, _LARGE = 0.1, 0.75


def agree(totals: Matrix, sums: Matrix, parts: NDArray[np.number] | int) -> Mask:
    """Cell by cell. Each of several parts may have been rounded for display."""
    rounding = np.minimum(0.5 * (parts + 1), 0.02 * np.abs(totals)) * (np.asarray(parts) > 1)
    return np.abs(totals - sums) <= rounding + 1e-6 + 1e-9 * np.abs(totals)


def plain_numbers(amounts: Matrix) -> Matrix:
    """0 for what cannot be added. Such cells are faults anyway."""
    return np.where(np.abs(amounts) < 1e15, amounts, 0.0)


@dataclass(frozen=True)
class Evidence:
    """For each suspected row."""

    has_parts: Mask
    is_sum: Mask
    """Of one row or more."""
    is_proven: Mask
    """Of several rows, which chance seldom brings about."""
    is_nearly: Mask
    """In most of its cells."""
    is_close: Mask
    """To the sum of several rows in every cell, as a total is that has not been brought up to date."""
    is_large: Mask
    """Not much less than its parts, as a total is whose parts are not all listed."""

    def __or__(self, other: Self) -> "Evidence":
        return Evidence(
            *(mine | theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def only_proven(self) -> "Evidence":
        return Evidence(*[self.is_proven] * len(vars(self)))


def evidence(amounts: Matrix, groups: Codes, suspects: Mask, parts: Mask) -> Evidence:
    """A suspect's parts are all those of its group, or those up to the next suspect above or below it."""
    rows = np.flatnonzero(suspects | (parts & np.isin(groups, groups[suspects])))
    rows = rows[np.argsort(groups[rows], kind="stable")]
    is_suspect = suspects[rows]
    values = np.where(is_suspect[:, None], 0.0, amounts[rows])
    sums = np.cumsum(np.vstack([np.zeros(amounts.shape[1]), values]), axis=0, dtype=np.longdouble)
    counts = np.append(0, np.cumsum(values.any(axis=1)))
    at = np.flatnonzero(is_suspect)
    first, end = (np.searchsorted(groups[rows], groups[rows[at]], side) for side in ("left", "right"))
    above, below = np.maximum(first, np.append(0, at[:-1])), np.minimum(end, np.append(at[1:], len(rows)))
    own = amounts[rows[at]]
    is_sum, is_proven, is_nearly, is_close, is_large = np.zeros((5, len(at)), bool)
    # One row that equals its neighbour shows nothing, unless such rows recur.
    same_group = np.diff(first) == 0
    recurs = np.append(False, same_group) | np.append(same_group, False)
    for start, stop, single_counts in ((first, end, True), (above, at, recurs), (at, below, recurs)):
        count = counts[stop] - counts[start]
        added = (sums[stop] - sums[start]).astype(np.float64)
        same = agree(own, added, count[:, None])
        is_close |= (np.abs(own - added) <= _CLOSE * np.abs(own)).all(axis=1) & (count > 1)
        is_large |= (own.sum(axis=1) >= _LARGE * added.sum(axis=1)) & (count > 1)
        is_sum |= same.all(axis=1) & ((count > 1) | ((count == 1) & single_counts))
        is_proven |= same.all(axis=1) & (count > 1)
        is_nearly |= (2 * (same & (own != 0)).sum(axis=1) >= (own != 0).sum(axis=1)) & (count > 1)
    order = np.argsort(rows[at])
    found = (counts[end] > counts[first], is_sum, is_proven, is_sum | is_nearly, is_close, is_large)
    return Evidence(*(mask[order] for mask in found))


def as_above(codes: Codes, suspects: Mask, parts: Mask) -> Codes:
    """Each suspect with the code of the nearest part above it."""
    return np.where(suspects, codes[last_where(parts)], codes)
