"""The exact extremes of one item's plan, with or without a budget. Costs include unit and order costs."""

import heapq

import numpy as np

from lotcore.arrays import Floats
from lotcore.item import Item
from lotcore.kernels import best_case as best_kernel
from lotcore.kernels import worst_case as worst_kernel
from lotcore.kernels.kinks import new_store


def worst_case(item: Item, quantities: Floats, level: float = 0.0) -> tuple[float, Floats]:
    """The greatest cost over the cut at `level`, and a demand that attains it."""
    low, high = item.cut(level)
    if item.budget is not None:
        from lotcore.budgets.worst_case import worst_case as within_budget

        supply = np.cumsum(quantities + item.receipts)
        costs = item.holding_cost, item.backorder_cost
        cost, demand = within_budget(supply, low, item.nominal, high, *costs, item.budget)
    else:
        case = _interval_case(item, quantities, low, high)
        cost = worst_kernel.worst_case(*case)
        demand = np.where(case[-1] == high - item.receipts, high, low)
    return cost + item.purchase_cost(quantities), demand


def best_case(item: Item, quantities: Floats, level: float = 0.0) -> tuple[float, Floats]:
    """The least cost over the cut at `level`, and a demand that attains it."""
    low, high = item.cut(level)
    if item.budget is not None:
        from lotcore.budgets.best_case import best_case as within_budget

        supply = np.cumsum(quantities + item.receipts)
        costs = item.holding_cost, item.backorder_cost
        cost, demand = within_budget(supply, low, item.nominal, high, *costs, item.budget)
    else:
        case = _interval_case(item, quantities, low, high)
        cost = best_kernel.best_case(*case)
        demand = np.clip(case[-1] + item.receipts, low, high)
    return cost + item.purchase_cost(quantities), demand


def stock_range(item: Item, quantities: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest stock that each period can end with."""
    stock = np.cumsum(quantities - (item.nominal - item.receipts))
    budget = item.periods if item.budget is None else item.budget
    return (
        stock - _running_greatest(item.high - item.nominal, budget),
        stock + _running_greatest(item.nominal - item.low, budget),
    )


def _interval_case(item: Item, quantities: Floats, low: Floats, high: Floats) -> tuple:
    """The kernels' arguments. The last receives the net demand."""
    return (
        *(np.array(quantities, dtype=np.float64), low - item.receipts, high - item.receipts),
        *(item.holding_cost, item.backorder_cost, new_store(item.periods, 1), np.empty(item.periods)),
    )


def _running_greatest(departures: Floats, count: int) -> Floats:
    """For each period, the sum of the `count` greatest departures so far."""
    greatest = [0.0] * count
    return np.cumsum(
        [departure - heapq.heappushpop(greatest, departure) for departure in departures.tolist()]
    )
