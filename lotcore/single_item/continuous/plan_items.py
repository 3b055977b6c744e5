"""Plan many items without leaving compiled code."""

from typing import NamedTuple

import numpy as np

from lotcore.kernels.chain import copy
from lotcore.kernels.jit import expanded, jit
from lotcore.kernels.level_search import Target, advance, excess_over, start_search
from lotcore.model.arrays import Flags, Floats, Ints
from lotcore.model.posed import Posed
from lotcore.single_item.continuous.minmax import minmax, purchase_cost
from lotcore.single_item.loading import Columns, Loaded, columns_of, likely_fall, load, set_level
from lotcore.uncertainty.adversary import ask
from lotcore.uncertainty.registry import by_set

_LEAST_RADIUS = 1e-4


class Planned(NamedTuple):
    """Where the plans go, in the layout of the batch."""

    quantities: Floats
    worst_cost: Floats
    lower_bound: Floats
    proven: Flags
    closed_form: Flags
    unreachable: Flags


def plan_items(batch: Posed, chosen: Flags, goals: Floats, gap: float, quantities: Floats) -> Planned:
    """Give each chosen item the plan of greatest necessity, or the min-max plan where its goal is NaN.

    `goals` has a row of goals and one of limits. The items' sets must span their bounds.
    """
    planned = Planned(quantities, *np.zeros((2, len(batch))), *np.zeros((3, len(batch)), dtype=bool))
    for uncertainty, claimed in by_set(batch, chosen):
        _plan(
            columns_of(batch, uncertainty),
            uncertainty.best_path_address,
            np.flatnonzero(claimed),
            goals[0].copy(),
            goals[1].copy(),
            gap,
            planned,
        )
    return planned


@jit
def _plan(
    columns: Columns, best_path: int, items: Ints, goals: Floats, limits: Floats, gap: float, planned: Planned
) -> None:
    for index in items:
        item = load(columns, index)
        quantities = planned.quantities[columns.offsets[index] : columns.offsets[index + 1]]
        cost, bound, closed = minmax(
            item.terms, item.cut, item.worst_case, best_path, gap, np.inf, quantities
        )
        proven, level = cost - bound <= gap * cost + item.noise, 0.0
        planned.lower_bound[index] = bound
        if proven and not np.isnan(goals[index]):
            target = Target(goals[index], limits[index], item.noise)
            level, proven, cost, closed = _meet_goal(item, best_path, target, gap, quantities, cost, closed)
        planned.worst_cost[index], planned.unreachable[index] = cost, level == 1
        planned.proven[index], planned.closed_form[index] = proven, closed


@expanded
def _meet_goal(
    item: Loaded, best_path: int, target: Target, gap: float, quantities: Floats, cost: float, closed: bool
) -> tuple[float, bool, float, bool]:
    """Replace the min-max plan by that of the lowest cut that meets the goal, if there is one.

    Returns that level, whether it is proven, the plan's worst cost and whether it is the closed form.
    """
    search = start_search(target, cost, likely_fall(item, quantities))
    if search.done or not item.is_fuzzy:
        reachable = search.done or excess_over(target, 1.0, cost) < 0
        return search.level if reachable else 1.0, True, cost, closed
    terms, periods = item.terms, len(quantities)
    work = np.empty((2, periods))
    trial, best, best_closed = work[0], work[1], closed
    copy(quantities, trial)
    narrowing = 0.0
    for t in range(periods):
        narrowing += item.corners[1, t] - item.corners[0, t] + item.corners[3, t] - item.corners[2, t]
    while not search.done:
        set_level(item, search.level)
        # From one cut to the next, a plan seldom moves further than cumulative demand does.
        radius = narrowing * max(abs(search.level - search.last_level), _LEAST_RADIUS)
        trial_cost, bound, trial_closed = minmax(
            terms, item.cut, item.worst_case, best_path, gap, radius, trial
        )
        if trial_cost - bound > gap * trial_cost + item.noise:
            return search.level, False, cost, closed
        excess = excess_over(target, search.level, trial_cost)
        if excess <= 0:
            copy(trial, best)
            best_closed = trial_closed
        search = advance(search, excess)
    if search.level == 1:
        return 1.0, True, cost, closed
    copy(best, quantities)
    set_level(item, 0.0)
    cost = ask(item.worst_case, item.cut, quantities, trial)
    return search.level, True, cost + purchase_cost(terms, quantities), best_closed
