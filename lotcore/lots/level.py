"""The lowest cut at which a given plan meets a goal."""

import numpy as np

from lotcore.arrays import Floats
from lotcore.kernels.jit import jit
from lotcore.lots.adversary import worst_signs
from lotcore.lots.model import Model, fill_needs, purchase_cost, stock_cost

MOST_STEPS = 60


@jit
def level_met(
    support: Model, core: Model, plan: Floats, goal: float, limit: float, tolerance: float
) -> float:
    """1 if the plan meets the goal at no lower level.

    The worst cost less the allowed cost is convex and falls with the level, so Newton steps rise to its root.
    """
    periods = len(plan)
    low, high, signs = support.low.copy(), support.high.copy(), np.empty(periods)
    widest, narrowest, needs = np.empty(periods), np.empty(periods), np.empty(periods)
    cut = Model(low, support.nominal, high, *support[3:])
    purchases, level = purchase_cost(support, plan), 0.0
    for _ in range(MOST_STEPS):
        worst_signs(cut, plan, signs)
        fill_needs(cut, signs, needs)
        excess = purchases + stock_cost(cut, plan, needs) - goal - level * (limit - goal)
        if excess <= tolerance:
            break
        fill_needs(support, signs, widest)
        fill_needs(core, signs, narrowest)
        fall = limit - goal
        for period in range(periods):
            rate = cut.backorder[period] if needs[period] > plan[period] else -cut.holding[period]
            fall += rate * (widest[period] - narrowest[period])
        if fall * (1 - level) <= excess:
            return 1.0
        level += excess / fall
        for period in range(periods):
            low[period] = min(
                support.low[period] + level * (core.low[period] - support.low[period]), core.low[period]
            )
            high[period] = max(
                support.high[period] + level * (core.high[period] - support.high[period]), core.high[period]
            )
    return level
