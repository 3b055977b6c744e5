"""How a branch is cut in two."""

import numpy as np

from lotcore.arrays import Floats
from lotcore.kernels.jit import kernel
from lotcore.lots.model import CEILING, FLOOR, MAY_SKIP, MOST, Model
from lotcore.lots.pool import PLANS, Pool


@kernel
def split(model: Model, pool: Pool, below: Floats, above: Floats, mode: float) -> bool:
    """Part the plans of the mix between two copies of the rules. False if they all agree."""
    plans, shares = pool.plans, pool.shares[: pool.counts[PLANS]]
    widest, place, middle = 0.0, -1, 0.0
    evenest, doubtful = 0.0, -1
    for period in range(plans.shape[1]):
        mean = spread = ordering = skipping = 0.0
        lowest, highest = np.inf, -np.inf
        for row in range(len(shares)):
            if shares[row] > 0:
                supply = plans[row, period]
                mean += shares[row] * supply
                lowest, highest = min(lowest, supply), max(highest, supply)
                if supply > (plans[row, period - 1] if period else 0.0):
                    ordering += shares[row]
                else:
                    skipping += shares[row]
        for row in range(len(shares)):
            spread += shares[row] * abs(plans[row, period] - mean)
        spread *= model.holding[period] + model.backorder[period]
        if lowest < highest and spread >= widest:
            widest, place, middle = spread, period, min(max(np.floor(mean), lowest), highest - 1)
        doubt = min(ordering, skipping) * (spread if mode == 2 else 1.0)
        if doubt > evenest:
            evenest, doubtful = doubt, period
    if doubtful >= 0 and mode > 0:
        below[MOST, doubtful], above[MAY_SKIP, doubtful] = 0.0, 0.0
    elif place >= 0:
        below[CEILING, place], above[FLOOR, place] = middle, middle + 1
    return place >= 0
