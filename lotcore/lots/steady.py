"""The plan that a buyer would rather have among those that cost about the same."""

import numpy as np

from lotcore.arrays import Floats
from lotcore.kernels.jit import jit
from lotcore.lots.adversary import worst_signs
from lotcore.lots.model import NO_BUDGET, Model, fill_needs, purchase_cost, stock_cost
from lotcore.lots.programme import Tables, cheapest_plan


@jit
def steady_plan(model: Model, tables: Tables, plan: Floats) -> float:
    """Fill `plan` with the one that minimises the sum of each period's own worst cost; return its worst cost.

    Up to a constant, a period's own worst cost is its cost under one need between the lowest and the highest.
    Flat demand gives a plan as level as the lots allow. Under a budget that range is only estimated.
    """
    periods = len(plan)
    needs, signs = np.empty((1, periods)), np.empty(periods)
    nominal = down = up = uncertain = 0.0
    for period in range(periods):
        nominal += model.nominal[period]
        down += model.nominal[period] - model.low[period]
        up += model.high[period] - model.nominal[period]
        uncertain += model.low[period] < model.high[period]
        reach = 1.0 if model.budget == NO_BUDGET or uncertain <= model.budget else model.budget / uncertain
        holding, backorder = model.holding[period], model.backorder[period]
        lean = (backorder * up - holding * down) / (holding + backorder) if holding + backorder > 0 else 0.0
        needs[0, period] = nominal + reach * lean - model.given[period]
    cheapest_plan(model, model.rules.copy(), needs, np.ones(1), tables, plan)
    worst_signs(model, plan, signs)
    fill_needs(model, signs, needs[0])
    return purchase_cost(model, plan) + stock_cost(model, plan, needs[0])
