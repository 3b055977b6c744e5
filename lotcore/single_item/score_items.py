"""Score given plans for many items without leaving compiled code."""

from typing import NamedTuple

import numpy as np

from lotcore.kernels.jit import expanded, jit, private
from lotcore.kernels.level_search import Target, advance, excess_over, start_search
from lotcore.model.arrays import Floats, Ints
from lotcore.single_item.loading import Columns, Loaded, likely_fall, load, set_level
from lotcore.uncertainty.adversary import as_stated, ask


class Scored(NamedTuple):
    """The columns of `BatchResult` that have these names. Only the goals are read."""

    cost_goal: Floats
    cost_limit: Floats
    worst_demand: Floats
    stock_low: Floats
    stock_high: Floats
    worst_cost: Floats
    best_cost: Floats
    nominal_cost: Floats
    necessity: Floats
    possibility: Floats
    assured_cost: Floats


class _Plan(NamedTuple):
    item: Loaded
    quantities: Floats
    purchase_cost: float
    demand: Floats  # the scenario that was last found


@jit
def score_items(
    columns: Columns, items: Ints, quantities: Floats, best_case: int, loses: bool, scored: Scored
) -> None:
    """If the items' set `loses` what is short, the range of stock is left to the caller."""
    for index in items:
        plan, start = _open(columns, index, quantities), columns.offsets[index]
        item, terms = plan.item, plan.item.terms
        worst = scored.worst_cost[index] = _extreme(plan, 0.0, columns.worst_case)
        least = most = stock = 0.0
        nominal = plan.purchase_cost
        for t in range(len(plan.quantities)):
            row, quantity = start + t, plan.quantities[t]
            stated = columns.low[row], columns.nominal[row], columns.high[row]
            scored.worst_demand[row] = as_stated(item.cut, t, plan.demand[t], stated)
            least = scored.stock_low[row] = least + (quantity - item.cut.high[t])
            most = scored.stock_high[row] = most + (quantity - item.cut.low[t])
            stock += quantity - (item.cut.high[t] - (columns.high[row] - columns.nominal[row]))
            nominal += max(terms.holding[t] * stock, -terms.backorder[t] * stock)
            stock = max(stock, 0.0) if loses else stock
        best = min(_extreme(plan, 0.0, best_case), worst)
        scored.best_cost[index], scored.nominal_cost[index] = best, min(max(nominal, best), worst)

        target = Target(scored.cost_goal[index], scored.cost_limit[index], item.noise)
        level, scored.assured_cost[index] = _lowest_level(
            plan, target, worst, likely_fall(item, plan.quantities), columns.worst_case
        )
        scored.necessity[index], scored.possibility[index] = 1 - level, 1.0
        if excess_over(target, 0.0, nominal) > 0:
            core = _extreme(plan, 1.0, best_case)
            scored.possibility[index] = 1 - _lowest_level(plan, target, core, core - best, best_case)[0]


@jit
def cost_at_cuts(
    columns: Columns, items: Ints, quantities: Floats, levels: Floats, adversary: int, costs: Floats
) -> None:
    """Fill each item's row of `costs` with its worst or best cost at each level."""
    for index in items:
        plan = _open(columns, index, quantities)
        for column in range(len(levels)):
            costs[index, column] = _extreme(plan, levels[column], adversary)


@private
def _open(columns: Columns, index: int, given: Floats) -> _Plan:
    item, start, end = load(columns, index), columns.offsets[index], columns.offsets[index + 1]
    quantities, cost = given[start:end], 0.0
    for t in range(end - start):
        if quantities[t] > 0:
            cost += item.terms.unit_cost[t] * quantities[t] + columns.order_cost[start + t]
    return _Plan(item, quantities, cost, np.empty(end - start))


@private
def _extreme(plan: _Plan, level: float, adversary: int) -> float:
    set_level(plan.item, level)
    return plan.purchase_cost + ask(adversary, plan.item.cut, plan.quantities, plan.demand)


@expanded
def _lowest_level(
    plan: _Plan, target: Target, cost: float, fall: float, adversary: int
) -> tuple[float, float]:
    """One minus the necessity, or the possibility, and the cost there. `cost` is the one to fall from.

    The best cost falls from the core to the support, so it is read at one minus the level.
    """
    search = start_search(target, cost, fall)
    while not search.done:
        level = search.level if adversary == plan.item.worst_case else 1 - search.level
        trial = _extreme(plan, level, adversary)
        excess = excess_over(target, search.level, trial)
        if excess <= 0 or search.level == 1:
            cost = trial
        search = advance(search, excess)
    return search.level, cost
