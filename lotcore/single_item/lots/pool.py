"""The plans and scenarios that one branch has met, and the best plan that the whole search has met."""

from typing import NamedTuple

import numpy as np

from lotcore.kernels.chain import copy
from lotcore.kernels.jit import inline, kernel
from lotcore.model.arrays import Floats, Ints
from lotcore.single_item.lots.grid_item import (
    CEILING,
    FLOOR,
    GridItem,
    fill_worst_demand,
    purchase_cost,
    stock_cost,
)

CAPACITY = 96
PLANS, SCENARIOS = range(2)


class Pool(NamedTuple):
    counts: Ints  # of PLANS and SCENARIOS
    plans: Floats
    shares: Floats  # the planner's mix of plans
    demands: Floats
    needs: Floats
    weights: Floats  # the adversary's mix of scenarios
    costs: Floats  # of each plan under each scenario
    best_plan: Floats
    best_cost: Floats  # one number: that plan's exact worst cost


def new_pool(periods: int) -> Pool:
    # A spare row holds the scenario that is being looked at.
    plans, demands, needs = np.empty((3, CAPACITY + 1, periods))
    shares, weights = np.zeros((2, CAPACITY))
    costs, counts = np.empty((CAPACITY, CAPACITY)), np.zeros(2, np.int64)
    return Pool(counts, plans, shares, demands, needs, weights, costs, np.zeros(periods), np.array([np.inf]))


@inline
def add_plan(model: GridItem, pool: Pool, plan: Floats) -> bool:
    """False if the plan is there already, or there is no room."""
    count = pool.counts[PLANS]
    if count == CAPACITY or _among(plan, pool.plans[:count]):
        return False
    copy(plan, pool.plans[count])
    purchases = purchase_cost(model, plan)
    for scenario in range(pool.counts[SCENARIOS]):
        pool.costs[count, scenario] = purchases + stock_cost(model, plan, pool.needs[scenario])
    pool.shares[count] = 0.0
    pool.counts[PLANS] += 1
    return True


@kernel
def add_scenario(model: GridItem, pool: Pool, demand: Floats) -> bool:
    """False if it is there already, or there is no room. Either way the spare row gets its needs."""
    count, needs = pool.counts[SCENARIOS], pool.needs[CAPACITY]
    total = 0.0
    for period in range(len(demand)):
        total += demand[period]
        needs[period] = total - model.given[period]
    if count == CAPACITY or _among(needs, pool.needs[:count]):
        return False
    copy(demand, pool.demands[count])
    copy(needs, pool.needs[count])
    for row in range(pool.counts[PLANS]):
        pool.costs[row, count] = purchase_cost(model, pool.plans[row]) + stock_cost(
            model, pool.plans[row], needs
        )
    pool.weights[count] = 0.0
    pool.counts[SCENARIOS] += 1
    return True


@kernel
def offer(model: GridItem, pool: Pool, plan: Floats) -> None:
    """Make this the best plan if it is. The adversary is asked only when no known scenario rules it out."""
    if plan[-1] < model.rules[FLOOR, -1]:
        return
    for period in range(len(plan)):
        if plan[period] > model.rules[CEILING, period]:
            return
    purchases = purchase_cost(model, plan)
    to_beat = pool.best_cost[0] - 1e-12 * abs(pool.best_cost[0]) if pool.best_cost[0] < np.inf else np.inf
    for scenario in range(pool.counts[SCENARIOS]):
        if purchases + stock_cost(model, plan, pool.needs[scenario]) >= to_beat:
            return
    fill_worst_demand(model, plan, pool.needs[CAPACITY], pool.demands[CAPACITY])
    add_scenario(model, pool, pool.demands[CAPACITY])
    cost = purchases + stock_cost(model, plan, pool.needs[CAPACITY])
    if cost < to_beat:
        pool.best_cost[0] = cost
        copy(plan, pool.best_plan)


@inline
def _among(row: Floats, rows: Floats) -> bool:
    for other in range(len(rows)):
        place = len(row) - 1
        while place >= 0 and rows[other, place] == row[place]:
            place -= 1
        if place < 0:
            return True
    return False
