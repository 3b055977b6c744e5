"""From nested bands around a forecast to the one that is planned for, and to how surely stock lasts."""

from typing import NamedTuple

import numpy as np

from flows.layout.grid import Grid
from flows.learning.forecaster.fitting import ratio, running_totals
from flows.learning.forecaster.model import Outlook, ends_covering

LEAST_SERVICE, MOST_SERVICE, LOW_LEVEL = 0.02, 0.995, 0.1
PROMISES = {0.0: 0.35, 0.5: 0.55, 0.8: 0.84, 0.95: 0.975, 0.99: 0.995}
"""Each necessity, and the quantile that earns it. Later errors are a little larger than those fitted."""
CATCHING_UP = {8: 1.4, 18: 4.2}
"""By how many sales an item has had: how much rarer than a shortage, in odds, a surge should be that the
supplier cannot keep up with. A few sales are too little to build a reserve on."""
MOVED = (0.0, 0.5, 1.0, 1.0)
"""How much of a season's moving by a week each of them allows for, on top of the one before."""


class Bands(NamedTuple):
    """Steps of running totals, as periods ahead by items, without the firm orders."""

    low: np.ndarray
    high: np.ndarray
    promised: list[np.ndarray]
    """For each of PROMISES."""


def bands_of(outlook: Outlook, service: np.ndarray, arrival: np.ndarray, capacity: np.ndarray) -> Bands:
    """A min-max plan orders up to `service` of the way from low to high, so the band is laid around that aim.

    `service` is the share of periods without a shortage at which an item's costs are least.
    """
    service = np.clip(service, LEAST_SERVICE, MOST_SERVICE)
    ends = ends_covering(len(outlook.forecast))
    totals = running_totals(outlook.forecast)[ends]
    aim = outlook.errors.aim(outlook.variation, service, arrival)
    levels = [aim, np.minimum(aim / 2, LOW_LEVEL), *PROMISES.values()]
    aimed, lowest, *promised = (totals * each for each in outlook.errors.multiples(outlook.variation, levels))
    span = np.repeat(np.arange(len(ends)), np.diff(ends, prepend=0))

    def steps(bounds: np.ndarray) -> np.ndarray:
        """A margin over the forecast never shrinks. Between two ends it grows as the forecast does."""
        margin = np.maximum.accumulate(bounds - totals, axis=0)
        bounds = np.maximum.accumulate(np.where(margin > 0, totals + margin, bounds), axis=0)
        return (
            outlook.forecast * ratio(*(np.diff(each, axis=0, prepend=0) for each in (bounds, totals)))[span]
        )

    # A part of a unit covers no more of a demand that comes in whole ones.
    aimed = steps(np.where(outlook.is_whole, np.round(aimed), aimed))
    if np.isfinite(capacity).any():
        odds = aim * np.interp(outlook.sales, list(CATCHING_UP), list(CATCHING_UP.values()))
        feared = totals * outlook.errors.multiples(outlook.variation, [odds / (odds + 1 - aim)])[0]
        aimed = _with_reserve(aimed, steps(feared), capacity)
    low = np.minimum(steps(lowest), np.minimum(aimed, outlook.forecast))
    # Feasts move by a week from year to year, for all items at once and too seldom for the quantiles to show.
    paths = [np.cumsum(steps(bounds), axis=0) + outlook.overdue for bounds in promised]
    paths[1:] = [
        np.maximum(path, lower + share * outlook.timing)
        for path, lower, share in zip(paths[1:], paths, MOVED, strict=False)
    ]
    rising = np.maximum.accumulate(np.maximum.accumulate(paths, axis=0), axis=1)
    return Bands(low, low + (aimed - low) / service, list(np.diff(rising, axis=1, prepend=0)))


def _with_reserve(aimed: np.ndarray, feared: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """A supplier with little to spare is slow to make up for a surge, so the aim rises ahead of one."""
    sent = np.arange(len(aimed))[:, None] * np.minimum(capacity, 2 * feared.sum(axis=0))
    beyond = np.maximum.accumulate((feared.cumsum(axis=0) - sent)[::-1], axis=0)[::-1]
    needed = np.concatenate([beyond[1:] + sent[:-1], np.zeros((1, len(capacity)))])
    return np.diff(np.maximum.accumulate(np.maximum(aimed.cumsum(axis=0), needed), axis=0), axis=0, prepend=0)


def cover_necessity(stock: np.ndarray, margins: np.ndarray, grid: Grid, nominal: np.ndarray) -> np.ndarray:
    """`stock` is at nominal demand; `margins` has, for each promise, the stock that it takes."""
    dust = 1e-9 * (grid.item_totals(nominal)[grid.owner] + np.abs(stock))
    necessity, promises = np.zeros(len(stock)), list(PROMISES)
    for at in range(1, len(promises)):
        since, until = margins[:, at - 1], margins[:, at]
        part = np.where(stock >= until - dust, 1, ratio(stock - since, until - since).clip(0, 1))
        necessity = np.where(
            part > 0, promises[at] - (1 - part) * (promises[at] - promises[at - 1]), necessity
        )
    is_certain = (np.abs(margins).max(axis=1) <= dust) & (stock >= -dust)
    return np.where(np.isnan(stock), np.nan, np.where(is_certain, 1.0, necessity))
