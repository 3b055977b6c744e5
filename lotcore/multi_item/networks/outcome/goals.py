"""One necessity for a network: the lowest cut at which its summed worst costs meet its summed goals."""

from dataclasses import replace
from functools import partial

import numpy as np

from lotcore.model.arrays import Flags, Floats
from lotcore.model.goal import DEFAULT_LIMIT_RATIO, Goal, net_goal
from lotcore.model.options import Method, Options, Status
from lotcore.model.posed import Posed
from lotcore.model.results import BatchResult
from lotcore.multi_item.networks.network import Network
from lotcore.multi_item.networks.solver import Found, NetworkSolver
from lotcore.single_item.goal_search import (
    SMALLEST_GAIN,
    Precision,
    Solution,
    greatest_necessity,
    lowest_level,
)
from lotcore.single_item.planning import IDEAL_SHARE

_MOST_LARGE_CUTS = 3
"""Beside level 0, that a network too large for the simplex method is solved at."""


def without_limits(batch: Posed) -> Posed | None:
    """The network whose costs are the default goals; None if it is this one."""
    if not batch.has_limits.any() and (batch.family < 0).all():
        return None
    return replace(batch.with_ideal_supplier(), family=np.full(len(batch), -1))


def ideal_costs(ideal: Posed, options: Options) -> Floats:
    return NetworkSolver(Network(ideal), options, IDEAL_SHARE).minmax(0.0).plan.costs


def set_goals(part: BatchResult, chosen: Flags, costs: Floats) -> None:
    part.cost_goal[chosen], part.cost_limit[chosen] = costs[chosen], DEFAULT_LIMIT_RATIO * costs[chosen]


def summed_goal(part: BatchResult) -> Goal:
    return net_goal(part.cost_goal.sum(), part.cost_limit.sum())


def level_met(network: Network, goal: Goal, quantities: Floats, *, worst: bool = True) -> float:
    """One minus the necessity, or the possibility."""
    costs = network.cost_curve(quantities, worst=worst)
    return lowest_level(lambda height: costs(height if worst else 1 - height).sum(), goal, network.cost_noise)


def meet_goal(solver: NetworkSolver, goal: Goal, minmax: Found) -> tuple[Floats, Status]:
    """The quantities of greatest necessity, given the min-max plan."""
    network, batch = solver.network, solver.network.sold
    is_fuzzy = bool((batch.low != batch.core_low).any() or (batch.high != batch.core_high).any())

    def solution(found: Found) -> Solution:
        return Solution(found.plan.quantities, found.plan.cost, found.bound, found.is_proven, Method.NETWORK)

    def solve(level: float, best: Solution) -> Solution | None:
        if is_fuzzy and (solver.is_small or len(solver.bounds) <= _MOST_LARGE_CUTS) and not solver.is_late():
            return solution(solver.minmax(level, best.quantities))
        return None

    precision = Precision(solver.gap, network.cost_noise)
    if solver.has_lots or not solver.is_small:
        precision = precision._replace(aim=solver.gap / 10, smallest_gain=max(SMALLEST_GAIN, solver.gap / 2))
    met = partial(level_met, network, goal)
    best, level, _ = greatest_necessity(solve, met, goal, solution(minmax), precision, solver.deadline)
    bound, allowed = solver.bound_at(level - SMALLEST_GAIN if is_fuzzy else 0.0), goal.allowed(level)
    if level < 1:
        is_proven = level == 0 or network.is_proven(allowed, bound, solver.gap)
        return best.quantities, Status.OPTIMAL if is_proven else Status.FEASIBLE
    is_certain = network.is_proven(allowed, bound, min(solver.gap, solver.options.family_gap))
    return (
        minmax.plan.quantities,
        Status.GOAL_UNREACHABLE if is_certain and minmax.is_proven else Status.FEASIBLE,
    )
