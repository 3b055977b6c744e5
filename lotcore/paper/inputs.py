"""What the paper's methods take and give."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lotcore.item import Item
from lotcore.model import rules
from lotcore.model.arrays import Floats, per_period
from lotcore.model.errors import InvalidProblem
from lotcore.model.options import HorizonEnd
from lotcore.model.problem import Problem
from lotcore.uncertainty.intervals.interval_set import Intervals


@dataclass(frozen=True, eq=False)
class Scenario:
    """A demand for each period, and what a plan costs under it: the paper's S and F(x, S)."""

    demand: Floats
    cost: float


Adversary = Callable[[Item, Floats, float], Scenario]
"""Finds a worst scenario, given the problem, a plan's quantities and the level of the cut."""


def as_item(problem: Problem | Item) -> Item:
    """The problem with its opening stock, open orders and lead time folded in, if the paper covers it."""
    if isinstance(problem, Item):
        return problem
    item = Item.from_problem(problem)
    is_open = problem.horizon_end is HorizonEnd.OPEN and item.unit_cost.any()
    if item.has_lots or not isinstance(item.uncertainty, Intervals) or item.is_firmed.any() or is_open:
        raise InvalidProblem(
            "The paper's methods know no min_lot, pack_size, order_cost or budget, "
            "nor whole_units, a firmed_quantity, cumulative bounds, a lost_sale_cost, "
            "or a unit_cost with an open horizon_end. "
            "Use lotcore.solve and lotcore.evaluate for this problem."
        )
    return item


def as_amounts(name: str, values: ArrayLike, item: Item) -> Floats:
    """A plan or a scenario: one finite amount, 0 or more, for each period."""
    terms = {name: per_period(name, values, item.periods)}
    rules.raise_first(iter([rules.out_of_range(terms, name, " in {period}")]), terms)
    return terms[name]


def scenario_of(item: Item, quantities: Floats, demand: Floats) -> Scenario:
    return Scenario(demand, item.cost(quantities, demand))


def cost_rates(item: Item) -> tuple[Floats, Floats, float]:
    """Holding and backorder costs in a unit that suits a solver's tolerances, and that unit."""
    unit = unit_for(item.holding_cost + item.backorder_cost)
    return item.holding_cost / unit, item.backorder_cost / unit, unit


def unit_for(values: Floats) -> float:
    """A power of two amid the values that are not zero, so that dividing by it rounds nothing."""
    sizes = np.abs(values[values != 0])
    return float(2 ** np.round(np.log2(sizes.mean()))) if sizes.size else 1.0
