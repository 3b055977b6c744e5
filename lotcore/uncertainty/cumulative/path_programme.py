"""The min-max problem as one linear programme: the dual of the adversary's longest path, with the plan free.

A cell is a period with one of its levels. Its variable is the most that the periods so far can cost if the
total is then at most that level. Only the `kept` cells are in the programme, so its optimum is a bound.
"""

from typing import NamedTuple

import numpy as np

from lotcore.kernels.jit import inline, private
from lotcore.kernels.skyline import Iterate, Programme
from lotcore.model.arrays import Flags, Floats, Ints
from lotcore.uncertainty.cumulative.levels import Levels

TIE_WEIGHT = 1e-4
"""Small enough that it seldom moves the optimum, and large enough that the method can see it."""

_START = 0.6


class Scaled(NamedTuple):
    """In units that make widths and costs about 1. A path is the stock under all-high demand."""

    least: Floats
    most: Floats
    linear: Floats
    floor: Floats
    ceiling: Floats
    balanced: Floats  # where each period's own worst cost is least
    path: Floats
    lowest: Floats  # the path of all-low demand
    holding: Floats
    backorder: Floats


class Posing(NamedTuple):
    """The path is `offsets` plus the `variables` that are not -1. The tie rule's rows come last."""

    programme: Programme
    start: Iterate
    variables: Ints
    offsets: Floats
    cost_rows: int
    rows: int
    constant: float
    worst: int  # the variable of the worst cost


@private
def pose(item: Scaled, levels: Levels, kept: Flags, count: int) -> Posing:
    """`count` cells are kept. Variables are in the order of time, and periods with a fixed step share one."""
    totals, first, last = levels
    periods = len(first)
    most_rows, size = 3 * count + 4 * periods, count + 2 * periods
    places, factors = np.empty((most_rows, 3), np.uint32), np.empty((most_rows, 3))
    by_row, by_column = np.empty((3, most_rows)), np.zeros((3, size))
    programme = Programme(places, factors, by_row[0], by_column[0], by_column[1])
    start = Iterate(by_column[2], by_row[1], by_row[2])
    marks, offsets = np.empty((3, periods), np.int64), np.empty(periods)
    variables, cells, counts = marks[0], marks[1], marks[2]
    _number(item, levels, kept, variables, offsets, cells, counts)

    level_of, rows, cell, reach, constant = np.empty(size, np.int64), 0, 0, 0.0, 0.0
    for t in range(periods):
        x, offset, own = variables[t], offsets[t], cells[t]
        holding, backorder = item.holding[t], item.backorder[t]
        reach += max(holding * (item.ceiling[t] - item.lowest[t]), -backorder * item.floor[t], 0.0)
        constant += item.linear[t] * offset
        if x >= 0:
            programme.costs[x] += item.linear[t]
            programme.reach[x] = max(abs(item.floor[t] - offset), abs(item.ceiling[t] - offset))
            start.point[x] = item.path[t] - offset
        earlier, shift = (variables[t - 1], offset - offsets[t - 1]) if t else (-1, offset)
        if x != earlier:
            rows = _add(programme, rows, x, 1.0, earlier, -1.0, -1, 0.0, item.least[t] - shift)
            room = item.ceiling[t] - (item.floor[t - 1] if t else 0.0) + 1.0
            if item.most[t] < room or holding == 0:
                rows = _add(programme, rows, x, -1.0, earlier, 1.0, -1, 0.0, shift - min(item.most[t], room))
        before = cells[t - 1] if t else -1
        for level in range(first[t], last[t] + 1):
            cell += 1
            if not kept[cell - 1]:
                continue
            while t and before + 1 < cells[t - 1] + counts[t - 1] and level_of[before + 1] <= level:
                before += 1
            stock = offset - (item.lowest[t] + totals[level] - totals[first[t]])
            if x < 0:
                cost = max(holding * stock, -backorder * stock)
                rows = _add(programme, rows, own, 1.0, before, -1.0, -1, 0.0, cost)
            else:
                for rate in (holding, -backorder):
                    rows = _add(programme, rows, x, -rate, own, 1.0, before, -1.0, rate * stock)
                stock += start.point[x]
            value = (start.point[before] if t else 0.0) + max(holding * stock, -backorder * stock)
            if own > cells[t]:
                rows = _add(programme, rows, own, 1.0, own - 1, -1.0, -1, 0.0, 0.0)
                value = max(value, start.point[own - 1])
            start.point[own], programme.reach[own], level_of[own] = value + _START, reach, level
            own += 1
    worst, cost_rows = cells[periods - 1] + counts[periods - 1] - 1, rows
    programme.costs[worst] = 1.0

    for t in range(periods):
        x, tie, away = variables[t], cells[t] + counts[t], offsets[t] - item.balanced[t]
        if x >= 0:
            for rate in (item.holding[t], -item.backorder[t]):
                rows = _add(programme, rows, x, -rate, tie, 1.0, -1, 0.0, rate * away)
            programme.costs[tie], start.point[tie] = TIE_WEIGHT, _START**2 / TIE_WEIGHT
    for row in range(rows):
        slack = -programme.sides[row]
        for term in range(3):
            slack += factors[row, term] * start.point[places[row, term]]
        start.slacks[row] = max(slack, _START)
        start.prices[row] = _START**2 / 2 / start.slacks[row]
    return Posing(programme, start, variables, offsets, cost_rows, rows, constant, worst)


@inline
def _number(
    item: Scaled, levels: Levels, kept: Flags, variables: Ints, offsets: Floats, cells: Ints, counts: Ints
) -> None:
    """Each period has its cells, then one variable for the tie rule, then one for the path."""
    periods, used, cell = len(variables), 0, 0
    for t in range(periods):
        cells[t], counts[t] = used, 0
        for _ in range(levels.first[t], levels.last[t] + 1):
            counts[t] += kept[cell]
            cell += 1
        used += counts[t] + 2
    for t in range(periods):
        if item.most[t] - item.least[t] <= 1e-11:
            variables[t] = variables[t - 1] if t else -1
            offsets[t] = (offsets[t - 1] if t else 0.0) + item.least[t]
        elif item.ceiling[t] - item.floor[t] <= 1e-11:
            variables[t], offsets[t] = -1, item.floor[t]
        else:
            end = t
            while end + 1 < periods and item.most[end + 1] - item.least[end + 1] <= 1e-11:
                end += 1
            variables[t], offsets[t] = cells[end] + counts[end] + 1, item.path[t]


@inline
def _add(
    programme: Programme, row: int, i: int, a: float, j: int, b: float, k: int, c: float, side: float
) -> int:
    """The variables fall, and those that are -1 are left out."""
    if i < 0:
        i, a, j, b = j, b, -1, 0.0
    if j < 0:
        j, b = i, 0.0
    if k < 0:
        k, c = j, 0.0
    places, factors = programme.places, programme.factors
    places[row, 0], places[row, 1], places[row, 2] = i, j, k
    factors[row, 0], factors[row, 1], factors[row, 2], programme.sides[row] = a, b, c, side
    return row + 1
