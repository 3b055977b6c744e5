"""The goal criterion for every solver in Python: the lowest cut whose min-max cost meets the goal."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from lotcore.kernels.level_search import SHARP, Target, advance, excess_over, start_search
from lotcore.model.arrays import Floats
from lotcore.model.goal import Goal
from lotcore.model.options import Method

SMALLEST_GAIN = 1e-6
"""In necessity, that is worth another cut."""
_SECANT_STEPS = 8


@dataclass(frozen=True, eq=False)
class Solution:
    """A plan within all terms, with its exact worst cost and a proven bound at one cut."""

    quantities: Floats
    worst_cost: float
    lower_bound: float
    proven: bool  # the two costs are within the solver's gap
    method: Method


class GoalSolution(NamedTuple):
    """The plan with the greatest necessity found, which is 1 - level."""

    best: Solution
    level: float
    proven: bool


class Precision(NamedTuple):
    """A solver proves costs within `gap`, and mostly comes within `aim`, which is 0 if it is exact."""

    gap: float
    noise: float
    aim: float = 0.0
    smallest_gain: float = SMALLEST_GAIN


def lowest_level(cost_at: Callable[[float], float], goal: Goal, noise: float, fall: float = 0.0) -> float:
    """The lowest level at which an exact cost that never rises meets the goal, or 1 if there is none.

    `fall` is a guess at how much lower the cost is at level 1 than at 0. It only saves time.
    """
    target = Target(goal.cost_goal, goal.cost_limit, noise)
    search = start_search(target, cost_at(0.0), fall)
    while not search.done:
        search = advance(search, excess_over(target, search.level, cost_at(search.level)))
    return search.level


def greatest_necessity(
    solve: Callable[[float, Solution], Solution | None],
    level_met: Callable[[Floats], float],
    goal: Goal,
    best: Solution,
    precision: Precision,
    deadline: float,
) -> GoalSolution:
    """Secant steps on the min-max cost, from the solution at level 0.

    `solve` gets a level and the best solution so far, and may give up. Scoring a plan is cheap beside
    making one, so no level is tried above that at which the best plan meets the goal.
    """
    gap, noise, aim, smallest_gain = precision
    target, level = Target(goal.cost_goal, goal.cost_limit, noise), level_met(best.quantities)
    missed, met, tried = 0.0, level, [(0.0, best.worst_cost - goal.cost_goal)]
    # A cost that equals a sharp goal may do so at lower cuts too. Only exact costs can show that.
    may_be_flat = not aim and goal.cost_limit - goal.cost_goal <= SHARP * goal.cost_limit
    while met > 0 and (latest := solve(level, best)):
        own, excess = level_met(latest.quantities), excess_over(target, level, latest.worst_cost)
        own, missed = (own, level) if excess > 0 else (min(own, level), missed)
        # A plan that only just meets the goal at its own cut ends the search, if it is exact or the best.
        no_gain = own >= level - smallest_gain and (
            level == met or (not aim and own <= level + smallest_gain)
        )
        # An exact solver's later plan wins a tie, as it is the one made for that cut.
        if own < met or (own == met < 1 and not aim):
            best, met = latest, own
        tried.append((level, excess))
        allowed, may_be_flat = goal.allowed(met), may_be_flat and excess >= 0
        ties = sum(each == 0 for _, each in tried) if may_be_flat else 0
        is_near = latest.worst_cost >= (1 - aim) * allowed
        if ties and missed + 2 * smallest_gain < met < 1:
            level = met - smallest_gain if ties == 1 and not excess else (missed + met) / 2
        elif no_gain:
            return GoalSolution(best, met, latest.proven)
        elif level >= met and is_near and latest.lower_bound >= (1 - gap) * allowed:
            return GoalSolution(best, met, True)  # no lower cut costs less than this one, or is allowed more
        else:
            level = _next_level(tried, missed, met, aim * allowed / 3, smallest_gain)
        if time.monotonic() >= deadline:
            break
    return GoalSolution(best, met, met == 0)


def _next_level(
    tried: list[tuple[float, float]], missed: float, met: float, margin: float, smallest_gain: float
) -> float:
    """Where the cost should be `margin` under the goal. Only a cut that meets the goal can end the search."""
    (before, earlier), (last, excess) = tried[-2:]
    if met - missed <= smallest_gain or excess == earlier:
        return met
    if len(tried) > _SECANT_STEPS:
        return (missed + met) / 2 if len(tried) % 2 else met
    level = last - (excess + margin) * (last - before) / (excess - earlier)
    return level if missed < level < met - smallest_gain else met
