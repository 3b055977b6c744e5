"""How far total demand departs from its forecast: a scale for each item, and pooled quantiles."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from flows.learning.forecaster.fitting import fits_by_group, ratio, running_totals
from flows.learning.forecaster.levels import MOST_SURPRISE, STRENGTH, Kind, Track, span_of

LEVELS = np.array([0.005, 0.03, 0.1, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.975, 0.995])
VARIATIONS = np.geomspace(0.03, 8, 22)
"""Totals whose deviation over their forecast is expected to be about one of these share their quantiles."""
GAMMA_WEIGHT = 50
"""Until a class has this many errors, a gamma distribution says more of its quantiles than they do."""
FIRST_SCALE = np.array([0.8, 0.0, 0.0, 0.8, 0.0, 0.3])
UNSOLD_SCALE = np.array([0.0, 0.25, 0.0, 0.0, 0.25, 0.0])
OURS, THEIRS = slice(3), slice(3, None)
"""The signs of the periods that we forecast alone, and of those that customers do."""
LEVEL_KNOWN_FROM = 30
"""A level is about as sure as the mean of this many periods. Its error does not average out."""
DEVIATION = 1.25
"""Of a normal distribution, over its mean absolute error."""
TRIED_LEVEL, STUCK_FACTOR, MOST_STUCK, STUCK_WEIGHT = 0.8, 2.0, 2.5, 10


class Totals(NamedTuple):
    """Over the periods ahead up to some point, and only of what is not firm."""

    forecast: np.ndarray
    told: np.ndarray
    """The part of that in the periods that customers forecast."""
    exposure: np.ndarray
    """The sum of the seasonal index in the other periods."""
    disagreement: np.ndarray
    """The customers' forecast less ours."""

    def signs(self, dispersion: np.ndarray, deviation: np.ndarray) -> np.ndarray:
        """What the size of the error may go by."""
        own = np.maximum(self.forecast - self.told, 0)
        ours = [np.sqrt(dispersion * own), own, deviation * np.sqrt(self.exposure)]
        return np.stack([*ours, np.sqrt(dispersion * self.told), self.told, np.abs(self.disagreement)])


@dataclass(frozen=True)
class Errors:
    """Each array starts with the span in which a total ends."""

    scales: np.ndarray
    """By group and sign."""
    customers: np.ndarray
    """A factor on their part of the scale."""
    quantiles: np.ndarray
    """Of demand over forecast, by variation and level."""
    stuck: np.ndarray
    """By variation. Stock cannot be sent back when the forecast falls, so aiming for a level gives more.

    This is by how much to lower the aim, in log odds.
    """

    @classmethod
    def fit(
        cls,
        track: Track,
        spans: list[tuple[int, Totals, np.ndarray, np.ndarray]],
        group: np.ndarray,
        customer: np.ndarray,
        customers: int,
    ) -> Self:
        """Each span comes with its length so far, its totals, what was taken, and where that is known."""
        scales = np.tile(FIRST_SCALE, (2 * len(Kind), 1))
        scales[Kind.UNSOLD :: len(Kind)] = UNSOLD_SCALE
        sold = running_totals(np.nan_to_num(track.demand[track.since :]))
        factors, found, shorter = np.ones(customers + 1), [], 1
        for length, totals, taken, is_known in spans:
            at = night, item = np.nonzero(is_known & (totals.forecast > 0))
            totals = Totals(*(part[at] for part in totals))
            signs, forecast = totals.signs(track.dispersion[at], track.deviation[at]), totals.forecast
            unit = np.array([0.5, 0.15, 0.5, 0.5, 0.15, 0.5]) @ signs
            error = np.minimum(np.abs(taken[at] - forecast) / unit, MOST_SURPRISE)
            # Neighbouring nights' totals overlap, so long ones are less evidence than their number says.
            weight, strength = track.say[night, 0], STRENGTH * length
            scales = scales * np.sqrt((LEVEL_KNOWN_FROM + length) / (LEVEL_KNOWN_FROM + shorter))
            scales = np.maximum(fits_by_group(signs / unit, error, weight, group[at], scales, strength), 0)
            parts, shorter = scales[group[at]].T * signs, length
            ours, theirs = parts[OURS].sum(axis=0), parts[THEIRS].sum(axis=0)
            say = weight * ratio(theirs, ours + theirs) ** 2
            seen, foreseen = (
                np.bincount(customer[item], say * part, len(factors))
                for part in (error - ours / unit, theirs / unit)
            )
            factors = np.maximum(seen + STRENGTH * factors, 0) / (foreseen + STRENGTH)
            place = _place(DEVIATION * (ours + theirs * factors[customer[item]]) / forecast)
            nearest = np.round(place).astype(np.int64)
            quantiles = _quantiles(taken[at] / forecast, weight, nearest, GAMMA_WEIGHT * np.sqrt(length))
            aim = forecast * np.interp(
                place, np.arange(len(VARIATIONS)), quantiles[:, list(LEVELS).index(TRIED_LEVEL)]
            )
            found.append((scales, factors, quantiles, _stuck(aim, taken[at], sold, at, weight, nearest)))
        return cls(*map(np.array, zip(*found, strict=True)))

    def variation(self, track: Track, totals: Totals, group: np.ndarray, customer: np.ndarray) -> np.ndarray:
        """Tonight's, as spans by items."""
        span = np.minimum(np.arange(len(totals.forecast)), len(self.scales) - 1)[:, None]
        signs = totals.signs(track.dispersion[-1], track.deviation[-1])
        parts = np.moveaxis(self.scales[span, group], 2, 0) * signs
        scale = parts[OURS].sum(axis=0) + parts[THEIRS].sum(axis=0) * self.customers[span, customer]
        return ratio(DEVIATION * scale, totals.forecast)

    def multiples(self, variation: np.ndarray, levels: list[float | np.ndarray]) -> list[np.ndarray]:
        """Of the forecast total, that demand stays within at each level, which may differ by item."""
        span = np.minimum(np.arange(len(variation)), len(self.scales) - 1)[:, None]
        row, up = _between(_place(variation), len(VARIATIONS))
        row = (span * len(VARIATIONS) + row) * len(LEVELS)
        table, narrow, found = self.quantiles.ravel(), np.minimum(variation / VARIATIONS[0], 1), []
        for level in levels:
            column, right = _between(
                np.interp(np.atleast_1d(level), LEVELS, np.arange(len(LEVELS))), len(LEVELS)
            )
            near, far = (
                table[at] * (1 - right) + table[at + 1] * right
                for at in (row + column, row + column + len(LEVELS))
            )
            found.append(1 + (near + (far - near) * up - 1) * narrow)
        return found

    def aim(self, variation: np.ndarray, service: np.ndarray, arrival: np.ndarray) -> np.ndarray:
        """The level to order up to, so that stock lasts in the share `service` of the periods."""
        span = span_of(arrival, len(self.scales))
        row, up = _between(
            _place(variation[np.minimum(span, len(variation) - 1), np.arange(len(arrival))]), len(VARIATIONS)
        )
        lower = self.stuck[span, row] * (1 - up) + self.stuck[span, row + 1] * up
        return service / (service + (1 - service) * np.exp(lower))


def _place(variation: np.ndarray) -> np.ndarray:
    steps = np.log(np.maximum(variation, VARIATIONS[0]) / VARIATIONS[0]) / np.log(
        VARIATIONS[1] / VARIATIONS[0]
    )
    return np.minimum(steps, len(VARIATIONS) - 1)


def _between(place: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    before = np.minimum(place, count - 2).astype(np.int64)
    return before, place - before


@cache
def _gamma_quantiles() -> np.ndarray:
    from scipy.special import gammaincinv

    variance = VARIATIONS[:, None] ** 2
    return gammaincinv(1 / variance, LEVELS) * variance


def _quantiles(multiples: np.ndarray, weight: np.ndarray, nearest: np.ndarray, strength: float) -> np.ndarray:
    table = _gamma_quantiles().copy()
    order = np.argsort(nearest + multiples / (1 + multiples) / 2)
    for row, members in enumerate(np.split(order, np.cumsum(np.bincount(nearest))[:-1])):
        if len(members):
            so_far = np.cumsum(weight[members])
            seen = np.interp(LEVELS * so_far[-1], so_far - weight[members] / 2, multiples[members])
            table[row] += (seen - table[row]) * so_far[-1] / (so_far[-1] + strength)
    return table


def _stuck(
    aim: np.ndarray,
    taken: np.ndarray,
    sold: np.ndarray,
    at: tuple[np.ndarray, ...],
    weight: np.ndarray,
    nearest: np.ndarray,
) -> np.ndarray:
    """Order up to `aim` on every past night, and see how much less often stock ran out than the aim did.

    Each night is put down to the class of the one whose order it still lives on. The history ends before much
    of that stock is used up, hence the factor.
    """
    wanted, sample = np.full(sold.shape, -np.inf), np.full(sold.shape, -1)
    wanted[at], sample[at] = aim + sold[at], np.arange(len(aim))
    bought = np.maximum.accumulate(wanted, axis=0)
    cause = nearest[np.maximum.accumulate(np.where(wanted >= bought, sample, -1), axis=0)[at]]
    classes = np.arange(len(VARIATIONS))
    nearby = np.exp(-0.5 * ((classes[:, None] - classes) / 1.5) ** 2)

    def odds(stock: np.ndarray) -> np.ndarray:
        lasts = stock >= taken * (1 - 1e-9)
        lasted, failed = (
            nearby @ np.bincount(cause, weight * part, len(classes)) for part in (lasts, ~lasts)
        )
        return np.log((lasted + STUCK_WEIGHT * TRIED_LEVEL / (1 - TRIED_LEVEL)) / (failed + STUCK_WEIGHT))

    return np.clip(STUCK_FACTOR * (odds(bought[at] - sold[at]) - odds(aim)), 0, MOST_STUCK)
