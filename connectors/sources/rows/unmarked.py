"""Groups that no word marks as totals, such as a region among its customers. Only the figures show them.

A customer who takes half of everything looks the same, and so does one with a fixed share of a forecast.
So the figures are weighed: how unlikely it is that they agree by chance, and whether the shares vary.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from connectors.sources.cells.arrays import combined, first_rows
from connectors.sources.layout.total_words import GROUP
from connectors.sources.raw import Layout, Use
from connectors.sources.rows.amounts import Matrix
from connectors.sources.rows.labels import Codes, Label, Mask
from connectors.sources.rows.sums import agree

_NESTING = ("customer", "site")
_APART = ("item", *_NESTING, "issued_on")
_MOST_CELLS, _MOST_LEVELS, _MOST_SCATTERED = 1 << 22, 3, 16
_MOSTLY = 0.75
"""Of a group's rows must be sums. The others may be out of date."""
_BITS_OF_PROOF = 8
"""Beyond what suggests a group: chance must be another 256 times less likely."""
_LEAST_SHIFT = 0.02


@dataclass(frozen=True)
class _Sums:
    """For each series, the run of others that it equals. `start` is the first of those."""

    holds: Mask
    start: Codes
    parts: Codes
    sums: Matrix


def nesting_columns(layout: Layout) -> list[int]:
    """Where groups may stand among their parts. An unused column, such as a country, tells rows apart too."""
    ours = [layout.columns[name] for name in _NESTING if name in layout.columns]
    return ours + [at for at, use in layout.lines.items() if use is Use.UNKNOWN][:_MOST_LEVELS]


def unmarked_groups(label: Label, labels: list[Label], amounts: Matrix, rows: Mask) -> tuple[Mask, Mask]:
    """Among these rows, those that are groups beyond doubt, and those that may be."""
    sure, likely = np.zeros((2, len(rows)), bool)
    for _ in range(_MOST_LEVELS if len(label.texts) > 2 else 0):
        at = np.flatnonzero(rows & ~sure & ~likely & amounts.any(axis=1))
        others = [other.codes[at] for other in labels if other.name in _APART and other is not label]
        if len(at) < 3:
            break
        groups = combined(others, len(at))
        sure[at], likely[at] = _judged(label, labels, amounts, at, groups, 0)
        if not (sure | likely)[at].any() and label.name != "item":
            for is_member, tries in _scattered(label, labels, amounts, at, groups):
                own = at[is_member]
                found, suggested = _judged(
                    label, labels, amounts, own, combined([groups[is_member]], len(own)), tries
                )
                sure[own] |= found
                likely[own] |= suggested
        if not (sure | likely)[at].any():
            break
    return sure, likely & ~sure


def _scattered(
    label: Label, labels: list[Label], amounts: Matrix, at: Codes, groups: Codes
) -> Iterator[tuple[Mask, int]]:
    """The rows of a label and of any others that add up to it, wherever they stand, and the bits tried."""
    codes, which = np.unique(label.codes[at], return_inverse=True)
    if not 3 < len(codes) <= _MOST_SCATTERED:
        return
    places = combined([groups, *(one.codes[at] for one in labels if one.name == "period")], len(at))
    # With arbitrary weights, one number for each label adds up only if all its cells do.
    weights = np.random.default_rng(0).uniform(1, 2, places.max() + 1 + amounts.shape[1])
    sizes = np.bincount(which, amounts[at] @ weights[: amounts.shape[1]] * weights[amounts.shape[1] + places])
    sums = np.zeros(1)
    for size in sizes:
        sums = np.append(sums, sums + size)
    for own, size in enumerate(sizes):
        for subset in np.flatnonzero(np.abs(sums - size) <= 1e-11 * abs(size)).tolist():
            if subset.bit_count() > 1:
                yield ((subset | 1 << own) >> which) & 1 > 0, len(codes)
                break


def _judged(
    label: Label, labels: list[Label], amounts: Matrix, at: Codes, groups: Codes, tries: int
) -> tuple[Mask, Mask]:
    series = combined([groups, label.codes[at]], len(at))
    firsts = first_rows(series)
    order = np.argsort(groups[firsts], kind="stable")
    series, group, code = np.argsort(order)[series], groups[firsts][order], label.codes[at][firsts][order] + 1
    nothing = np.zeros(len(at), bool)
    if np.bincount(group).max() < 3:
        return nothing, nothing
    values = _by_period(labels, amounts, at, series)
    found = _runs(values, group)
    if not (found.parts > 1).any() or (label.name == "item" and not _covers_all(found)):
        return nothing, nothing
    count = len(label.texts) + 1
    cells, bits, shifts = _weights(values, group, code, found, count)
    is_mostly = np.bincount(code, found.holds, count) >= _MOSTLY * np.bincount(code, minlength=count)
    is_mostly[0] = False  # An empty label is a mark of its own.
    # The more labels there are, the sooner one of them fits by chance.
    surplus = bits - 2 * np.log2(len(np.unique(code))) - 0.5 - tries
    is_likely = is_mostly & (cells > 1) & (surplus >= 0)
    if label.name == "item":  # A part that two others both need is their sum too.
        return nothing, (is_likely & (is_likely & shifts).any())[code][series]
    is_named = np.zeros(count, bool)
    is_named[label.codes[label.matches(GROUP)] + 1] = True
    is_named &= is_mostly & (np.bincount(code, found.parts > 1, count) > 0)
    if tries:  # Among so many selections, some fit any name.
        is_named &= is_likely
    is_sure = (is_likely & shifts & (cells > 2) & (surplus >= _BITS_OF_PROOF)) | (is_named & (cells > 1))
    sure = is_sure[code] & found.holds
    return sure[series], ((is_likely | is_named)[code] & ~sure)[series]


def _by_period(labels: list[Label], amounts: Matrix, at: Codes, series: Codes) -> Matrix:
    """A row for each series. Where there are too many periods, several share a column: sums stay sums."""
    count = series.max() + 1
    period = combined([label.codes[at] for label in labels if label.name == "period"], len(at))
    columns = period[:, None] * amounts.shape[1] + np.arange(amounts.shape[1])
    width = min(columns.max() + 1, max(_MOST_CELLS // count, 4))
    places = series[:, None] * width + columns % width
    sums = np.bincount(places.ravel(), amounts[at].ravel(), count * width)
    return np.asarray(sums, np.float64).reshape(count, width)


def _runs(values: Matrix, group: Codes) -> _Sums:
    """All the others of its group, or some that stand just above it or just below."""
    own, sizes = np.arange(len(group)), np.abs(values).sum(axis=1)
    first, end = (np.searchsorted(group, group, side) for side in ("left", "right"))
    before, totals = np.append(0, np.cumsum(sizes)), _running(values)

    def nearest(wanted: Matrix) -> Codes:
        over = np.clip(np.searchsorted(before, wanted), 1, len(group))
        return np.clip(over - (before[over] - wanted > wanted - before[over - 1]), first, end)

    holds, (starts, parts), sums = np.zeros(len(own), bool), np.zeros((2, len(own)), np.int64), 0 * values
    for start, stop in (
        (first, end),
        (nearest(before[:-1] - sizes), own),
        (own + 1, nearest(before[1:] + sizes)),
    ):
        is_inside = (start <= own) & (own < stop)
        count = stop - start - is_inside
        added = totals[stop] - totals[start] - values * is_inside[:, None]
        fits = (count > parts) & agree(values, added, count[:, None]).all(axis=1)
        holds |= fits
        starts[fits], parts[fits], sums[fits] = (start + (start == own))[fits], count[fits], added[fits]
    return _Sums(holds, starts, parts, sums)


def _running(values: Matrix) -> Matrix:
    return np.cumsum(np.vstack([np.zeros(values.shape[1]), values]), axis=0)


def _covers_all(found: _Sums) -> bool:
    """Whether every series is a group or one of its parts."""
    return bool((found.parts[found.parts > 1] + 1).sum() >= _MOSTLY * len(found.parts))


def _weights(
    values: Matrix, group: Codes, code: Codes, found: _Sums, count: int
) -> tuple[Codes, Matrix, Mask]:
    """By code: its different figures that are exact sums, their bits, and whether the parts' shares vary."""
    is_exact = (found.parts > 1)[:, None] & (values > 0) & agree(values, found.sums, 1)
    is_steady = ((values == values.max(axis=1, keepdims=True)) | (values == 0)).all(axis=1)
    is_even = np.isclose(values[found.start] * found.parts[:, None], values).all(axis=1)
    row, column = np.nonzero(is_exact & ~(is_steady & is_even)[:, None])
    whole = np.round(np.minimum(np.abs(values), 1e12) * 1000).astype(np.int64)
    grain = np.gcd.reduceat(np.gcd.reduce(whole, axis=1), first_rows(group))[group[row]]
    # Round figures meet more often.
    grain = np.maximum(grain, 10 ** sum(whole[row, column] % 10**zeros == 0 for zeros in range(1, 10)))
    total, part = values[row, column], values[found.start[row], column]
    slack = np.minimum(grain / 1000, 1)
    cells = pd.DataFrame(
        {
            "code": code[row],
            "total": total,
            "bits": np.log2(np.maximum(whole[row, column] / grain, 1)),
            "least": (part - slack) / total,
            "most": (part + slack) / total,
        }
    )
    distinct, by_code = cells.drop_duplicates(["code", "total"]), cells.groupby("code")
    shifts = by_code["least"].max() - by_code["most"].min() > _LEAST_SHIFT
    return (
        np.bincount(distinct["code"], minlength=count),
        np.bincount(distinct["code"], distinct["bits"], count).astype(np.float64),
        shifts.reindex(range(count), fill_value=False).to_numpy(),
    )
