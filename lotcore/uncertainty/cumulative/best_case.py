"""The best case under bounds on cumulative demand: a chain problem in the height above the lower bound."""

import numpy as np

from lotcore.kernels.chain import Chain, cost_against, sweep
from lotcore.kernels.kinks import new_store
from lotcore.model.arrays import Floats
from lotcore.uncertainty.adversary import Adversary, Cut
from lotcore.uncertainty.cumulative.levels import fill_demand


@Adversary
def best_case(cut: Cut, quantities: Floats, demand: Floats) -> float:
    work = np.empty((6, len(demand)))
    stocks, least, most, zero, widths, share = work[0], work[1], work[2], work[3], work[4], work[5, :1]
    stock = width = 0.0
    is_feasible = True
    for t in range(len(demand)):
        stock = stocks[t] = stock + (quantities[t] - cut.low[t])
        width += cut.high[t] - cut.low[t]
        least[t], most[t] = min(cut.no_demand[t] - cut.low[t], 0.0), np.inf
        zero[t], widths[t] = 0.0, max(width, 0.0)
        demand[t] = min(max(stock, 0.0), widths[t])
        is_feasible &= t == 0 or quantities[t] >= cut.no_demand[t]
    chain, share[0] = Chain(least, most, cut.backorder, cut.holding, zero), 1.0
    # While supply never falls, neither does the demand that follows it as nearly as the bounds allow.
    if not is_feasible:
        sweep(chain, work[:1], share, zero, widths, new_store(len(demand), 1), demand)
    cost = cost_against(chain, demand, stocks)
    fill_demand(cut, demand)
    return cost
