"""From nested bands around a forecast to the one that is planned for, and to how surely stock lasts."""

from typing import NamedTuple

import numpy as np

from flows.layout.grid import Grid
from flows.learning.forecaster.fitting import ratio, running_totals
from flows.learning.forecaster.model import Outlook, ends_covering

LEAST_SERVICE, MOST_SERVICE, LOW_LEVEL = 0.02, 0.995, 0.1
PROMISES = {0.0: 0.35, 0.5: 0.55, 0.8: 0.84, 0.95: 0.975, 0.99: 0.995}
"""Each necessity, and the quantile that earns it. Later errors are a little larger than those fitted."""


class Bands(NamedTuple):
    """Steps of running totals, as periods ahead by items, without the firm orders."""

    low: np.ndarray
    high: np.ndarray
    promised: list[np.ndarray]
    """For each of PROMISES."""


def bands_of(outlook: Outlook, service: np.ndarray, arrival: np.ndarray) -> Bands:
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

    aimed = steps(aimed)
    low = np.minimum(steps(lowest), np.minimum(aimed, outlook.forecast))
    return Bands(low, low + (aimed - low) / service, [steps(bounds) for bounds in promised])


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
