"""The exact extremes of a plan's cost under lost sales, with bounds on cumulative demand."""

import numpy as np

from lotcore.kernels.jit import private
from lotcore.model.arrays import Floats
from lotcore.uncertainty.adversary import Adversary, Cut
from lotcore.uncertainty.cumulative.levels import fill_demand, levels_of
from lotcore.uncertainty.lost_sales.hull import COST, STOCK, TAG, cost_under, push

_LEVEL = 3


@Adversary
def worst_case(cut: Cut, quantities: Floats, demand: Floats) -> float:
    """A hull of points for each level of the total. Here STOCK is all that has been lost so far, which adds
    to the stock, and COST leaves the losses out until the end. More of either never costs less, so a hull
    keeps only its falling side.
    """
    totals, first, last = levels_of(cut)
    periods = len(demand)
    points, spans = np.zeros((16 * periods, 4)), np.empty((len(totals), 2), np.int64)
    hull, merged = np.empty((periods + 2, 3)), np.empty((periods + 2, 3))
    spans[0, 0], spans[0, 1], used, supply = 0, 1, 1, 0.0
    for t in range(periods):
        supply += quantities[t] - cut.no_demand[t]
        size, level = 0, first[t - 1] if t else 0
        while level <= last[t]:
            # `hull` gathers the last period's points at this level or below it.
            if level <= (last[t - 1] if t else 0):
                if len(merged) < size + spans[level, 1] - spans[level, 0]:
                    merged = np.empty((2 * (size + spans[level, 1] - spans[level, 0]), 3))
                size = _merge(hull, size, points, spans[level, 0], spans[level, 1], merged)
                hull, merged = merged, hull
            if level >= first[t]:
                if len(points) < used + size:
                    points = _longer(points, 2 * (used + size))
                start, short = used, totals[level] - supply
                for row in range(size):
                    lost = max(hull[row, STOCK], short)
                    cost = hull[row, COST] + cut.holding[t] * (lost - short)
                    used = push(points, start, used, lost, cost, hull[row, TAG])
                for row in range(start, used):
                    points[row, _LEVEL] = level
                spans[level, 0], spans[level, 1] = start, used
            level += 1

    most, point = -np.inf, 0
    for row in range(spans[first[periods - 1], 0], used):
        whole = points[row, COST] + cut.backorder[0] * points[row, STOCK]
        if whole > most:
            most, point = whole, row
    for t in range(periods - 1, -1, -1):
        demand[t], point = totals[int(points[point, _LEVEL])] - totals[first[t]], int(points[point, TAG])
    fill_demand(cut, demand)
    return cost_under(cut, quantities, demand)


@private
def _merge(hull: Floats, size: int, points: Floats, start: int, end: int, merged: Floats) -> int:
    """The falling side of the hull of both. A point's tag is its row in `points`."""
    row = count = 0
    while row < size or start < end:
        if start == end or (row < size and hull[row, STOCK] <= points[start, STOCK]):
            lost, cost, tag = hull[row, STOCK], hull[row, COST], hull[row, TAG]
            row += 1
        else:
            lost, cost, tag = points[start, STOCK], points[start, COST], float(start)
            start += 1
        while count and merged[count - 1, COST] <= cost:
            count -= 1
        count = push(merged, 0, count, lost, cost, tag)
    return count


@private
def _longer(table: Floats, rows: int) -> Floats:
    longer = np.empty((rows, table.shape[1]))
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            longer[row, column] = table[row, column]
    return longer


@Adversary
def best_case(cut: Cut, quantities: Floats, demand: Floats) -> float:
    """Demand takes all the stock that its upper bound lets it, and more only where its lower bound must."""
    stock = drift = width = 0.0
    for t in range(len(demand)):
        width += cut.high[t] - cut.low[t]
        stock += quantities[t] - cut.low[t] + drift
        drift = demand[t] = max(min(stock, width), drift - (cut.low[t] - cut.no_demand[t]), 0.0)
        stock = max(stock - drift, 0.0)
    fill_demand(cut, demand)
    return cost_under(cut, quantities, demand)
