"""The exact worst case under bounds on cumulative demand: a longest path over the levels.

The cost is convex in the totals, so it is greatest at a corner of the set. The time is that of looking once
at each level that each period allows.
"""

import numpy as np

from lotcore.kernels.jit import private
from lotcore.model.arrays import Floats
from lotcore.uncertainty.adversary import Adversary, Cut
from lotcore.uncertainty.cumulative.levels import fill_demand, levels_of


@Adversary
def worst_case(cut: Cut, quantities: Floats, demand: Floats) -> float:
    stocks, stock = np.empty(len(demand) + 1), 0.0
    stocks[0] = 1.0
    for t in range(len(demand)):
        stock = stocks[1 + t] = stock + (quantities[t] - cut.low[t])
    return _longest_path(cut, stocks, demand)


@Adversary
def answer_mix(cut: Cut, mix: Floats, demand: Floats) -> float:
    stocks = np.empty(len(mix))
    for plan in range(0, len(mix), len(demand) + 1):
        stocks[plan], lowest = mix[plan], 0.0
        for t in range(len(demand)):
            lowest += cut.low[t]
            stocks[plan + 1 + t] = mix[plan + 1 + t] - lowest
    return _longest_path(cut, stocks, demand)


@private
def _longest_path(cut: Cut, stocks: Floats, demand: Floats) -> float:
    """`stocks` has, for each plan, its share and then its stock in each period under the lowest demand."""
    totals, first, last = levels_of(cut)
    periods, cells = len(demand), 0
    for t in range(periods):
        cells += last[t] - first[t] + 1
    # costs[level] is the most that the periods so far can cost, if the total is then at most that level.
    costs, is_record = np.empty(len(totals)), np.empty(cells, np.bool_)
    costs[0], reached, cell = 0.0, 0, 0
    for t in range(periods):
        for level in range(reached + 1, last[t] + 1):
            costs[level] = costs[reached]
        reached, most, lowest = last[t], -np.inf, totals[first[t]]
        holding, backorder = cut.holding[t], -cut.backorder[t]
        for level in range(first[t], last[t] + 1):
            cost, drift = costs[level], totals[level] - lowest
            for plan in range(0, len(stocks), periods + 1):
                stock = stocks[plan + 1 + t] - drift
                cost += stocks[plan] * max(holding * stock, backorder * stock)
            is_record[cell] = cost > most
            most = costs[level] = max(most, cost)
            cell += 1
    level = reached
    for t in range(periods - 1, -1, -1):
        cell -= last[t] - first[t] + 1
        level = min(level, last[t])
        while level > first[t] and not is_record[cell + level - first[t]]:
            level -= 1
        demand[t] = totals[level] - totals[first[t]]
    fill_demand(cut, demand)
    return costs[reached]
