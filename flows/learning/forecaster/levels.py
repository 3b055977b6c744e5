"""Our own forecast: levels at four speeds, blended as has paid for the item's kind, times the season."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from flows.learning.forecaster.fitting import faded_sums, fits_by_group, ratio, running_totals

EDGES = np.array([0, 1, 2, 3, 5, 8, 13, 21, 34])
"""Of the spans of periods ahead that are each fitted as one. What lies further goes by the last."""
KEEPS = np.array([0.5, 0.8, 0.93, 0.98])
FIRST_BLEND = np.array([0.05, 0.2, 0.4, 0.35])
ERRORS_KEEP = 0.95
FIRST_ERROR = 0.6
"""Taken for an item's first sale, as a share of it."""
HALF_LIFE = 26
"""Periods after which a past night counts half in a fit."""
STRENGTH = 3.0
"""The weight of a prior, in past nights of one item."""
MOST_SURPRISE = 8
"""No past error counts as more than this many times the item's usual size."""
YOUNG_FOR, REGULAR_FROM, RARE_BELOW, SILENT_AFTER = 8, 0.75, 0.3, 3.5


class Kind(IntEnum):
    REGULAR = 0
    INTERMITTENT = 1
    RARE = 2
    SILENT = 3
    """Has missed several of its usual sales in a row, and may have ended."""
    YOUNG = 4
    UNSOLD = 5


@dataclass(frozen=True)
class Track:
    """What was known of each item on each night from `since` to tonight. Arrays are nights by items."""

    demand: np.ndarray
    index: np.ndarray
    """These two start with the first period, and the index runs on past tonight."""
    since: int
    levels: np.ndarray
    """Nights by speeds by items."""
    size: np.ndarray
    deviation: np.ndarray
    """The mean error of one period."""
    dispersion: np.ndarray
    """The variance of that error for each unit of demand."""
    kind: np.ndarray

    @classmethod
    def of(cls, demand: np.ndarray, index: np.ndarray, since: int) -> Self:
        seen, taken = ~np.isnan(demand), np.nan_to_num(demand)
        exposure = index[: len(demand)] * seen
        # A period that is not known fades nothing.
        keep = np.where(seen[:, None], KEEPS[:, None], 1.0)
        levels = ratio(faded_sums(taken[:, None], keep), faded_sums(exposure[:, None], keep))
        expected = FIRST_BLEND @ levels[:-1] * exposure
        error = np.where(expected > 0, np.abs(taken - expected), FIRST_ERROR * taken)
        keep = np.where(seen, ERRORS_KEEP, 1.0)

        def mean(values: np.ndarray, over: np.ndarray) -> np.ndarray:
            return ratio(faded_sums(values, keep)[since:], faded_sums(over, keep)[since:])

        size = np.maximum(np.sqrt(mean(taken**2, exposure**2)), levels[since:, -1])
        dispersion = mean(error**2, (expected + taken) / 2)
        kind = _kinds(taken > 0, seen, mean(taken > 0, seen), since)
        return cls(demand, index, since, levels[since:], size, mean(error, exposure), dispersion, kind)

    @property
    def tonight(self) -> int:
        return len(self.demand)

    def at_tonight(self) -> Self:
        parts = (self.levels, self.size, self.deviation, self.dispersion, self.kind)
        return type(self)(self.demand, self.index, self.tonight, *(part[-1:] for part in parts))

    @cached_property
    def say(self) -> np.ndarray:
        """Of each night in a fit."""
        return 0.5 ** (np.arange(self.tonight - self.since, -1, -1)[:, None] / HALF_LIFE)

    def ahead(self, values: np.ndarray, periods: int, beyond: float = 0.0) -> np.ndarray:
        """A view of values by period as nights by periods ahead by items."""
        values = values[self.since : self.tonight + periods]
        missing = self.tonight + periods - self.since - len(values)
        values = np.concatenate([values, np.full((missing, values.shape[1]), beyond)])
        return np.lib.stride_tricks.sliding_window_view(values, periods, axis=0).transpose(0, 2, 1)


def _kinds(sold: np.ndarray, seen: np.ndarray, frequency: np.ndarray, since: int) -> np.ndarray:
    age = running_totals(seen)
    at_last_sale = np.maximum.accumulate(np.concatenate([age[:1], age[1:] * sold]), axis=0)[since:]
    age, sales = age[since:], running_totals(sold)[since:]
    quiet = age - at_last_sale
    cases = {
        Kind.UNSOLD: age == 0,
        Kind.YOUNG: age <= YOUNG_FOR,
        Kind.SILENT: (quiet > SILENT_AFTER) & (quiet * sales > SILENT_AFTER * at_last_sale),
        Kind.REGULAR: frequency > REGULAR_FROM,
        Kind.RARE: frequency < RARE_BELOW,
    }
    return np.select(list(cases.values()), list(cases), Kind.INTERMITTENT)


def spans_within(nights: int) -> list[tuple[int, int]]:
    """Those that enough past nights have seen the end of; the first in any case."""
    return [(int(a), int(b)) for a, b in pairwise(EDGES) if b == 1 or b + 3 <= nights]


def span_of(ahead: np.ndarray, spans: int) -> np.ndarray:
    return np.minimum(np.searchsorted(EDGES, ahead, "right") - 1, spans - 1)


def fit_blends(track: Track) -> np.ndarray:
    """Spans by kinds by speeds. They need not add up to 1, so a kind may be expected to grow or to fade."""
    seen = ~np.isnan(track.demand)
    taken, exposure = (
        running_totals(values[track.since :])
        for values in (np.nan_to_num(track.demand), track.index[: track.tonight] * seen)
    )
    night, item = np.nonzero(track.size > 0)
    size, kind = track.size[night, item], track.kind[night, item]
    levels = track.levels[night, :, item].T / size
    blends = [np.tile(FIRST_BLEND, (len(Kind), 1))]
    for first, end in spans_within(track.tonight - track.since):
        known = slice(np.searchsorted(night, len(taken) - end))
        sold, exposed = (
            (sums[end:] - sums[first : first - end])[night[known], item[known]] for sums in (taken, exposure)
        )
        level = np.minimum(ratio(sold, exposed) / size[known], MOST_SURPRISE)
        weight = track.say[night[known], 0] * np.minimum(exposed / (end - first), 1)
        strength = STRENGTH * np.sqrt(end - first)
        stretch = (len(taken) - end - 1 - night[known]) // (end + 2)
        blends.append(
            fits_by_group(levels[:, known], level, weight, kind[known], blends[-1], strength, stretch)
        )
    return np.array(blends[1:])


def own_forecast(track: Track, blends: np.ndarray, periods: int) -> np.ndarray:
    """Nights by periods ahead by items."""
    by_span = np.einsum("snif,nfi->nsi", blends[:, track.kind], track.levels)
    by_span = np.maximum(by_span, 0.02 * track.levels[:, -1:])
    middles = (EDGES[: len(blends)] + EDGES[1 : len(blends) + 1] - 1) / 2
    between = np.array([np.interp(np.arange(periods), middles, unit) for unit in np.eye(len(blends))])
    return between.T @ by_span * track.ahead(track.index, periods)
