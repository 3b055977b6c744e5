"""Seasons: the catalogue's, what like items share beyond it, and an item's own, each as far as it recurs."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from flows.learning.forecaster.fitting import ratio, running_totals, shrunk_fit

LEAST_INDEX = 0.02
FIRST_TRUST = 0.9
"""In a pattern of the whole catalogue that has been seen once."""
FIRST_WEIGHT = 3
"""That trust weighs as much as this many places that have been seen twice."""
CLEAR = 3.5
"""Standard errors by which items' own patterns must recur before they count at all."""
MOST_SHAPES = 6
LEAST_PEERS = 20
USUAL_NOISE = 0.25
"""Squared, as a share of an item's level. Quieter items get little more say than this gives."""


@dataclass(frozen=True)
class Cycles:
    """Departures from each item's trend, as cycles by places by items. Cycle 0 is the one to come."""

    departure: np.ndarray
    seen: np.ndarray
    noise: np.ndarray
    """Each item's variance from one period to the next."""

    @classmethod
    def of(cls, demand: np.ndarray, length: float) -> Self:
        periods, places = len(demand), round(length)
        known, values = ~np.isnan(demand), np.nan_to_num(demand)
        since = np.clip(np.arange(periods) - places // 2, 0, periods - places)
        total, count = (sums[since + places] - sums[since] for sums in map(running_totals, (values, known)))
        seen = known & (count >= 0.75 * places) & (total > 0)
        departure = (ratio(values * count, total) - 1) * seen
        pairs = seen[1:] & seen[:-1]
        noise = ratio((np.diff(departure, axis=0) ** 2 * pairs).sum(axis=0), 2 * pairs.sum(axis=0), 1.0)
        period = periods - _lags(periods, length)[:, None] + np.arange(places)
        inside = ((period >= 0) & (period < periods))[..., None]
        period = np.clip(period, 0, periods - 1)
        return cls(departure[period] * inside, seen[period] & inside, noise)

    def take(self, items: slice) -> Self:
        return type(self)(self.departure[..., items], self.seen[..., items], self.noise[items])

    @cached_property
    def say(self) -> np.ndarray:
        return self.seen / (self.noise + USUAL_NOISE)

    @cached_property
    def others(self) -> np.ndarray:
        """In how many other cycles each place was seen."""
        return self.seen.sum(axis=0) - self.seen


@dataclass(frozen=True)
class Season:
    """A cycle's index comes from the other cycles alone, so that past errors are those of a real forecast."""

    length: float
    common: np.ndarray
    """The catalogue's departure, cycles by places."""
    expected: np.ndarray
    """What the other cycles foretell of that."""
    shapes: np.ndarray
    """Places by the patterns in which items differ from the catalogue."""
    spread: np.ndarray
    """The variance of each pattern among the items."""
    trust: np.ndarray
    """In the parts that `_own_parts` gives."""
    explained: float = 0.0
    """The share of the changes between periods that other cycles foretold."""

    @classmethod
    def fit(cls, demand: np.ndarray, length: float, first_trust: float = FIRST_TRUST) -> Self:
        cycles = Cycles.of(demand, length)
        say = cycles.say.sum(axis=2)
        common = ratio((cycles.departure * cycles.say).sum(axis=2), say)
        luck = ratio((cycles.say**2 @ cycles.noise), say**2)
        expected = _foretold(common, say, luck, first_trust)
        season = cls(length, common, expected, *_shapes(cycles, common), np.zeros(3))

        usable = cycles.seen & (cycles.others > 0)
        # Shapes would fit the very noise that they came from, so each half of the items tries the other's.
        parts = np.zeros((3, *_changes(cycles.departure, usable).shape))
        for half in (0, 1):
            shapes, spread = _shapes(cycles.take(slice(1 - half, None, 2)), common)
            tried = replace(season, shapes=shapes, spread=spread)._own_parts(
                cycles.take(slice(half, None, 2))
            )
            parts[..., half::2] = [_changes(part, usable[..., half::2]) for part in tried]
        weight = 1 / (cycles.noise + USUAL_NOISE)
        beyond = _changes(cycles.departure - common[..., None], usable)
        weights = np.broadcast_to(weight, beyond.shape).ravel()
        trust = shrunk_fit(parts.reshape(3, -1), beyond.ravel(), weights, np.zeros(3), 10).clip(0, 1.2)
        trust /= max(trust[1:].sum(), 1)
        agreement = np.tensordot(trust, parts, 1) * beyond * weight
        trust *= max(1 - ratio(CLEAR**2 * (agreement**2).sum(), agreement.sum() ** 2, 1.0), 0)

        whole = _changes(cycles.departure, usable)
        left = whole - _changes(expected[..., None], usable) - np.tensordot(trust, parts, 1)
        explained = 1 - ratio((left**2 * weight).sum(), (whole**2 * weight).sum(), 1.0)
        return replace(season, trust=trust, explained=float(explained))

    def index(self, demand: np.ndarray, ahead: int) -> np.ndarray:
        """For the periods of `demand` and `ahead` more."""
        periods, places = len(demand), round(self.length)
        index = np.repeat(1 + self.expected[..., None], demand.shape[1], axis=2)
        if self.trust.any():
            for trust, part in zip(self.trust, self._own_parts(Cycles.of(demand, self.length)), strict=True):
                index += trust * part
        lags, back = _lags(periods, self.length), periods - np.arange(periods + ahead)
        cycle = np.searchsorted(lags, back)
        place = np.where(back > 0, np.minimum(lags[cycle] - back, places - 1), -back % places)
        return np.maximum(index[cycle, place], LEAST_INDEX)

    def _own_parts(self, cycles: Cycles) -> list[np.ndarray]:
        """What like items share; then the rest of the item's own pattern, smoothed and as it is."""
        beyond = (cycles.departure - self.common[..., None]) * cycles.seen
        pattern = (beyond.sum(axis=0) - beyond) / np.maximum(cycles.others, 1)
        noise = cycles.noise / np.maximum(cycles.others.mean(axis=1, keepdims=True), 1)
        spread = self.spread[:, None]
        shared = self.shapes @ (self.shapes.T @ pattern * spread / (spread + noise))
        rest = (pattern - shared) * (cycles.others > 0) * USUAL_NOISE / (USUAL_NOISE + noise)
        return [shared, _smoothed(rest, max(round(self.length / 12), 1)), rest]


def _lags(periods: int, length: float) -> np.ndarray:
    """How long ago each cycle began. A year is not a whole number of weeks."""
    return np.round(np.arange(np.ceil(periods / length) + 1) * length).astype(np.int64)


def _foretold(common: np.ndarray, say: np.ndarray, luck: np.ndarray, first_trust: float) -> np.ndarray:
    """The catalogue's pattern by the other cycles. A place that has been seen only once explains itself."""
    weight = np.sqrt(say)
    others = weight.sum(axis=0) - weight
    pattern = ratio((common * weight).sum(axis=0) - common * weight, others, common)
    smooth = _smoothed(pattern, 1)
    seen, usable = say > 0, (say > 0) & (others > 1e-9)
    if not seen.any():
        return pattern
    real = max(1 - ratio(luck[seen].mean(), (common[seen] ** 2).mean(), 1.0), 0)
    count, gains = np.maximum(seen.sum(axis=0) - seen, 1), []
    for step in _steps(common):
        everywhere, compared = (marks[:, step:] & marks[:, :-step] for marks in (seen, usable))
        change, foretold = (values[:, step:] - values[:, :-step] for values in (common, pattern))
        whole = ratio((change**2)[everywhere].sum(), everywhere.sum())
        misses = ((change - foretold) ** 2 / (1 + 1 / count[:, step:]))[compared]
        chance = (misses.sum() + FIRST_WEIGHT * whole * (1 - first_trust * real)) / (
            len(misses) + FIRST_WEIGHT
        )
        recurring = max(whole - chance, 0)
        gains.append(ratio(np.asarray(recurring), recurring + chance / count))
    return gains[0] * (pattern - smooth) + gains[1] * smooth


def _shapes(cycles: Cycles, common: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The principal components of the items' patterns that stand out from noise, with their variances."""
    count = cycles.seen.sum(axis=0)
    whole = (count > 0).mean(axis=0) > 0.75
    places, items = len(count), int(whole.sum())
    if items < LEAST_PEERS:
        return np.zeros((places, 0)), np.zeros(0)
    pattern = ratio(((cycles.departure - common[..., None]) * cycles.seen).sum(axis=0), count)[:, whole]
    weight = 1 / (cycles.noise[whole] + USUAL_NOISE)
    variance, shapes = np.linalg.eigh(pattern * weight @ pattern.T / weight.sum())
    noise = np.median(variance[-min(places, items) :])
    real = np.flatnonzero(variance > max(noise * (1 + np.sqrt(places / items)) ** 2, 1e-9))[-MOST_SHAPES:]
    return shapes[:, real], variance[real] - noise


def _changes(values: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Over one place and over several. The level follows slow drift by itself, so only these tell."""
    changes = [(values[:, d:] - values[:, :-d]) * (usable[:, d:] & usable[:, :-d]) for d in _steps(values)]
    return np.concatenate(changes, axis=1)


def _steps(values: np.ndarray) -> tuple[int, int]:
    return 1, max(values.shape[1] // 8, 2)


def _smoothed(values: np.ndarray, reach: int) -> np.ndarray:
    """Around the cycle, with weights that fall in a straight line."""
    places = np.arange(values.shape[1])
    distance = np.abs(places[:, None] - places)
    weights = np.maximum(reach + 1 - np.minimum(distance, len(places) - distance), 0)
    weights = weights / weights.sum(axis=1)
    return values @ weights if values.ndim == 2 else weights @ values
