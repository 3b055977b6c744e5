"""The min-max plan where adding scenarios is slow, as each bottleneck has worst cases of its own.

The programme holds all their combinations at once. It starts from the cells that are near to a worst path,
and takes in those that a plan turns out to need.
"""

import numpy as np

from lotcore.kernels.jit import inline, private
from lotcore.kernels.skyline import Iterate, descend
from lotcore.model.arrays import Flags, Floats
from lotcore.uncertainty.adversary import Adversary, Cut
from lotcore.uncertainty.cumulative.levels import Levels, levels_of
from lotcore.uncertainty.cumulative.path_programme import Posing, Scaled, pose

_ROUNDS = 30
_MOST_WORK = 1e8
"""Of one factorisation. A larger problem is left to a method that minds the time limit."""
_ROUGH, _FINE, _DUST = 3e-3, 2e-10, 5e-7
_FEW_LEVELS = 5
_NEAR = 0.3
"""A cell is taken in if a path through it is within this share of one period's cost of the worst."""


@Adversary
def best_path(cut: Cut, given: Floats, path: Floats) -> float:
    return _best_path(cut, given, path)


@private
def _best_path(cut: Cut, given: Floats, path: Floats) -> float:
    periods, levels = len(path), levels_of(cut)
    unit = rate = lowest = 0.0
    rows, cells = np.empty((10, periods)), 0
    for t in range(periods):
        lowest += cut.low[t]
        unit, rate = unit - lowest / periods, rate + (cut.holding[t] + cut.backorder[t]) / periods
        cells += levels.last[t] - levels.first[t] + 1
    if not unit * rate > 0:
        return 0.0
    lowest = 0.0
    for t in range(periods):
        lowest += cut.low[t]
        for row in range(6):
            rows[row, t] = given[row * periods + t] / (rate if row == 2 else unit)
        rows[6, t], rows[7, t] = path[t] / unit, lowest / unit
        rows[8, t], rows[9, t] = cut.holding[t] / rate, cut.backorder[t] / rate
    for level in range(levels.last[periods - 1] + 1):
        levels.totals[level] /= unit
    item = Scaled(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7], rows[8], rows[9])
    bound = _solve(item, levels, cells, given[6 * periods] / (unit * rate), given[6 * periods + 1])
    given[6 * periods] = bound * unit * rate
    for t in range(periods):
        path[t] = item.path[t] * unit
    return 0.0


@private
def _solve(item: Scaled, levels: Levels, cells: int, bound: float, gap: float) -> float:
    kept, through = np.full(cells, cells <= _FEW_LEVELS * len(item.path)), np.empty(cells)
    worst, count, periods = _costs_through(item, levels, through), 0, len(item.path)
    least = worst
    for _ in range(_ROUNDS):
        threshold = least - _NEAR * worst / periods
        while (through >= threshold).sum() > max(count, 6 * periods) and threshold < worst * (1 - gap):
            threshold = (threshold + worst) / 2
        count = _keep(levels, through, threshold, kept)
        if count * (count / periods) ** 2 > _MOST_WORK:
            break
        posing = pose(item, levels, kept, count)
        programme, at = posing.programme, posing.start
        descend(programme, posing.rows, at, _ROUGH * worst)
        worst = _take(item, levels, posing, at, through)
        least = at.point[posing.worst]
        if _misses(through, kept, least + _ROUGH * worst / periods):
            continue
        untied = Iterate(at.point.copy(), at.slacks.copy(), at.prices.copy())
        descend(programme, posing.rows, at, _FINE * worst)
        worst = _take(item, levels, posing, at, through)
        least = at.point[posing.worst]
        if _misses(through, kept, least + gap * worst / 10):
            continue
        if _whole_cost(item, worst) - bound > gap * worst / 2:
            for row in range(posing.cost_rows, posing.rows):
                programme.costs[programme.places[row, 1]] = 0.0
            found = descend(programme, posing.cost_rows, untied, gap * worst / 10)
            bound = max(bound, found + posing.constant)
        if _whole_cost(item, worst) - bound <= gap * worst / 2:
            break
        # The tie rule has moved the optimum, so the plan goes without it.
        worst = _take(item, levels, posing, untied, through)
        least = untied.point[posing.worst]
        if not _misses(through, kept, least + gap * worst / 10):
            break
    return bound


@inline
def _whole_cost(item: Scaled, worst: float) -> float:
    for t in range(len(item.path)):
        worst += item.linear[t] * item.path[t]
    return worst


@private
def _take(item: Scaled, levels: Levels, posing: Posing, at: Iterate, through: Floats) -> float:
    """Read the path, which is on a limit or balanced where it all but is, and return its worst cost."""
    before, dust = 0.0, _DUST * min(at.point[posing.worst] / len(item.path), 0.25)
    for t in range(len(item.path)):
        here = posing.offsets[t] + (at.point[posing.variables[t]] if posing.variables[t] >= 0 else 0.0)
        if abs(here - item.balanced[t]) < dust:
            here = item.balanced[t]
        here = min(max(here, item.floor[t]), item.ceiling[t])
        if not here - before > item.least[t] + dust:
            here = before + item.least[t]
        elif here - before > item.most[t] - dust:
            here = before + item.most[t]
        before = item.path[t] = here
    return _costs_through(item, levels, through)


@private
def _costs_through(item: Scaled, levels: Levels, through: Floats) -> float:
    """Fill each cell with the most that a scenario through it costs the path, and return the greatest."""
    totals, first, last = levels
    best, periods = np.zeros(len(totals)), len(first)
    cell = reached = 0
    for t in range(periods):
        for level in range(reached + 1, last[t] + 1):
            best[level] = best[reached]
        reached, most = last[t], -np.inf
        for level in range(first[t], last[t] + 1):
            through[cell] = best[level] + _cost(item, t, totals[level] - totals[first[t]])
            most = best[level] = max(most, through[cell])
            cell += 1
    worst, reached = best[reached], first[periods - 1]
    for level in range(reached, last[periods - 1] + 1):
        best[level] = 0.0
    for t in range(periods - 1, -1, -1):
        for level in range(first[t], reached):
            best[level] = best[reached]
        reached, most = first[t], -np.inf
        for level in range(last[t], first[t] - 1, -1):
            cell -= 1
            through[cell] += best[level]
            most = best[level] = max(most, best[level] + _cost(item, t, totals[level] - totals[first[t]]))
    return worst


@inline
def _cost(item: Scaled, t: int, drift: float) -> float:
    stock = item.path[t] - item.lowest[t] - drift
    return max(item.holding[t] * stock, -item.backorder[t] * stock)


@inline
def _misses(through: Floats, kept: Flags, cost: float) -> bool:
    """Whether a path that costs more than this leaves the kept cells."""
    for cell in range(len(kept)):  # noqa: SIM110 (Numba has no generators)
        if through[cell] > cost and not kept[cell]:
            return True
    return False


@inline
def _keep(levels: Levels, through: Floats, least: float, kept: Flags) -> int:
    """Keep also both bounds, and each cell on a path that costs at least this. Returns how many in all."""
    cell = count = 0
    for t in range(len(levels.first)):
        for level in range(levels.first[t], levels.last[t] + 1):
            kept[cell] |= level == levels.first[t] or level == levels.last[t] or through[cell] >= least
            count += kept[cell]
            cell += 1
    return count
