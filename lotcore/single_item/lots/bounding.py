"""The bound of one branch: the value of the game in which the planner, too, may toss a coin.

The programme answers the adversary's mix with a plan, the adversary answers the planner's mix with a
scenario, and the matrix game between all the answers so far gives the next mixes.
"""

from typing import NamedTuple

import numpy as np

from lotcore.kernels.chain import copy
from lotcore.kernels.jit import expanded, inline, kernel, private
from lotcore.kernels.matrix_game import solve_game
from lotcore.model.arrays import Floats
from lotcore.single_item.lots.blending import MOST_CHILDREN, blend
from lotcore.single_item.lots.cheapest_plan import Tables, cheapest_plan, narrow
from lotcore.single_item.lots.grid_item import GridItem, cut_of, obeys
from lotcore.single_item.lots.pieces import BARRED
from lotcore.single_item.lots.pool import CAPACITY, PLANS, SCENARIOS, Pool, add_plan, add_scenario, offer
from lotcore.uncertainty.adversary import ask

MOST_ROUNDS = 24
WORK_A_CALL = 500_000
NARROW_AGAIN = 0.25
"""Narrowing costs as much as a round, so it waits until the way to the cutoff has shrunk to this share."""
FIRST_NARROWING = 0.05
"""Further than this share from the cutoff, it rules out too little."""
FIRST_PULLS = (0.85, 0.7, 0.5)
LEAST_HEIGHT = 0.002


class Aim(NamedTuple):
    """Close `gap`, or after so much `work` the wider one."""

    gap: float
    work: float
    wider_gap: float


@kernel
def cutoff_of(cost: float, gap: float, tolerance: float) -> float:
    """A bound at or above this proves `cost`."""
    return cost - max(gap * abs(cost), tolerance)


@expanded
def relax(
    model: GridItem,
    pool: Pool,
    tables: Tables,
    rules: Floats,
    bound: float,
    aim: Aim,
    tolerance: float,
    thorough: bool,
) -> tuple[float, float, bool, int]:
    """Raise the branch's `bound`, and narrow its rules to the plans that could still beat the cutoff.

    Unless `thorough`, it stops as soon as the bound is sure to fall short of the cutoff.
    Returns that bound, a bound on the plans that narrowing ruled out, whether more rounds are pointless,
    and the work done.
    """
    plan, centre, trial = np.empty(rules.shape[1]), np.zeros(CAPACITY), pool.weights.copy()
    work, best, slack, ruled_out, smoothed = 0, -np.inf, np.inf, np.inf, False
    children = np.empty((MOST_CHILDREN, len(plan)))
    # The first round at the root only finds its bearings, and measures the height for the next.
    height = 0.0 if bound == -np.inf and pool.counts[SCENARIOS] > 1 else np.inf
    for turn in range(MOST_ROUNDS):
        mix = trial[: pool.counts[SCENARIOS]]
        mean_cost, pieces, highest = cheapest_plan(model, rules, pool.needs, mix, tables, plan, height)
        was_rough = highest >= 0.7 * height
        height = max(height, 2 * highest, LEAST_HEIGHT * abs(mean_cost)) if mean_cost else np.inf
        work += pieces + len(plan) * (pool.counts[SCENARIOS] + 2)
        gap = aim.gap if work < aim.work else aim.wider_gap
        if mean_cost >= BARRED:
            return BARRED, ruled_out, True, work
        if mean_cost > best:
            best, bound = mean_cost, max(bound, mean_cost)
            copy(trial, centre)
        offer(model, pool, plan)
        if bound >= cutoff_of(pool.best_cost[0], gap, tolerance):
            return bound, ruled_out, True, work
        news = obeys(rules, plan) and add_plan(model, pool, plan)
        if not pool.counts[PLANS]:
            return bound, ruled_out, True, work
        value, answered = _play(model, pool)
        for child in range(blend(model, pool, children)):
            offer(model, pool, children[child])
        cutoff = cutoff_of(pool.best_cost[0], gap, tolerance)
        if bound >= cutoff:
            return bound, ruled_out, True, work
        if cutoff - mean_cost < min(NARROW_AGAIN * slack, FIRST_NARROWING * abs(cutoff)):
            slack, ruled_out = cutoff - mean_cost, cutoff
            if not narrow(model, rules, pool.needs, mix, tables, cutoff):
                return cutoff, ruled_out, True, work
            if _drop_disobedient(pool, rules):
                news = True
                value = _play(model, pool)[0] if pool.counts[PLANS] else np.inf
        # No bound can pass the game's value, so once that is well under the cutoff, branching is certain.
        must_branch = value - bound <= cutoff - value
        is_stuck = not (news or answered or smoothed or turn == 0)
        if (is_stuck or (must_branch and not thorough)) and not was_rough:
            return bound, ruled_out, True, work
        if work > WORK_A_CALL:
            break
        # Part of the way back to the best mix so far: the game's own mix swings from one extreme to another.
        smoothed = news
        pull = FIRST_PULLS[min(turn, 2)] if smoothed else 0.0
        for scenario in range(pool.counts[SCENARIOS]):
            trial[scenario] = pull * centre[scenario] + (1 - pull) * pool.weights[scenario]
    return bound, ruled_out, False, work


@private
def _play(model: GridItem, pool: Pool) -> tuple[float, bool]:
    """Solve the game, and again if the adversary has a new answer. Returns its value, and whether it had."""
    value, demand = _solve(pool), pool.demands[CAPACITY]
    mix, size = np.empty(pool.counts[PLANS] * (len(demand) + 1)), 0
    for row in range(pool.counts[PLANS]):
        if pool.shares[row] > 0:
            mix[size] = pool.shares[row]
            for period in range(len(demand)):
                mix[size + 1 + period] = pool.plans[row, period] + model.given[period]
            size += len(demand) + 1
    copy(pool.demands[pool.weights.argmax()], demand)
    ask(model.answer_mix, cut_of(model), mix[:size], demand)
    if not add_scenario(model, pool, demand):
        return value, False
    return _solve(pool), True


@private
def _solve(pool: Pool) -> float:
    shares, weights = pool.shares[: pool.counts[PLANS]], pool.weights[: pool.counts[SCENARIOS]]
    solve_game(pool.costs, shares, weights)
    value = -np.inf
    for scenario in range(len(weights)):
        mean = 0.0
        for row in range(len(shares)):
            mean += shares[row] * pool.costs[row, scenario]
        value = max(value, mean)
    return value


@inline
def _drop_disobedient(pool: Pool, rules: Floats) -> bool:
    """Forget the plans that the rules now exclude. True if the planner's mix has lost one."""
    kept, lost = 0, False
    for row in range(pool.counts[PLANS]):
        if obeys(rules, pool.plans[row]):
            copy(pool.plans[row], pool.plans[kept])
            copy(pool.costs[row], pool.costs[kept])
            pool.shares[kept] = pool.shares[row]
            kept += 1
        else:
            lost |= pool.shares[row] > 0
    pool.counts[PLANS] = kept
    return lost
