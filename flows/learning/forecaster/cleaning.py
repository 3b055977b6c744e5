"""What in a history would mislead: time before a launch, slips of the hand, and a last period cut short."""

import numpy as np

from flows.learning.forecaster.fitting import ratio

SLIP_OVER_PEAK, SLIP_OVER_USUAL = 20, 50
"""A figure that exceeds the item's other peaks and its usual sale by these factors is taken for a slip."""
MOST_OVER_PEAK, CAPPED_FROM = 4, 20
"""Once an item has this many sales, one large order counts as no more than this times its other peaks."""
CUT_BELOW, CUT_DEVIATIONS, COMPARED = 0.65, 3, 13


def cleaned(demand: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The demand to learn from, and marks on the items that had a slip."""
    sold = demand > 0
    sales, items = sold.sum(axis=0), np.arange(demand.shape[1])
    if not len(demand):
        return demand, sales > 0
    falling = -np.sort(-np.nan_to_num(demand), axis=0)
    peak = falling[np.minimum(np.where(sales >= CAPPED_FROM, 2, 1), len(demand) - 1), items]
    usual = falling[np.minimum(sales // 2, len(demand) - 1), items]
    slips = (demand > np.maximum(SLIP_OVER_PEAK * peak, SLIP_OVER_USUAL * usual)) & (sales > 2)
    capped = np.minimum(demand, np.where(sales >= CAPPED_FROM, MOST_OVER_PEAK * peak, np.inf))
    is_launched = np.logical_or.accumulate(sold & ~slips, axis=0)
    return np.where(is_launched & ~slips, capped, np.nan), slips.any(axis=0)


def is_cut_short(demand: np.ndarray, expected: np.ndarray) -> bool:
    """Whether the whole catalogue fell so far in the last period that it cannot have been over."""
    if len(demand) <= COMPARED // 2:
        return False
    demand, expected = demand[-COMPARED:], expected[-COMPARED:] * ~np.isnan(demand[-COMPARED:])
    say = ratio(np.ones(1), expected.mean(axis=0))
    met = ratio(np.nan_to_num(demand) @ say, expected @ say, 1.0)
    return bool(met[-1] < min(CUT_BELOW * met[:-1].mean(), met[:-1].mean() - CUT_DEVIATIONS * met[:-1].std()))
