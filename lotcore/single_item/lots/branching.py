"""How a branch is split in two."""

import numpy as np

from lotcore.kernels.jit import inline
from lotcore.model.arrays import Floats
from lotcore.single_item.lots.grid_item import CEILING, FLOOR, GridItem
from lotcore.single_item.lots.pool import PLANS, Pool


@inline
def split(model: GridItem, pool: Pool, below: Floats, above: Floats) -> bool:
    """Part the plans of the mix between two copies of the rules. False if they all agree.

    The split is at the mean supply of the period where they differ most. That settles the timing of the
    orders around it too, and takes fewer branches than asking whether one period has an order.
    """
    plans, shares = pool.plans, pool.shares[: pool.counts[PLANS]]
    widest, place, middle = 0.0, -1, 0.0
    for period in range(plans.shape[1]):
        mean, spread, lowest, highest = 0.0, 0.0, np.inf, -np.inf
        for row in range(len(shares)):
            if shares[row] > 0:
                mean += shares[row] * plans[row, period]
                lowest, highest = min(lowest, plans[row, period]), max(highest, plans[row, period])
        for row in range(len(shares)):
            spread += shares[row] * abs(plans[row, period] - mean)
        spread *= model.holding[period] + model.backorder[period]
        if lowest < highest and spread >= widest:
            widest, place, middle = spread, period, min(max(np.floor(mean), lowest), highest - 1)
    if place >= 0:
        below[CEILING, place], above[FLOOR, place] = middle, middle + 1
    return place >= 0
