"""Branch and bound over the planner's mixes, until one plan is as good as any mix."""

from typing import NamedTuple

import numpy as np

from lotcore.kernels.chain import copy
from lotcore.kernels.jit import inline, jit, kernel
from lotcore.model.arrays import Floats, Ints
from lotcore.single_item.lots.bounding import Aim, cutoff_of, relax
from lotcore.single_item.lots.branching import split
from lotcore.single_item.lots.cheapest_plan import Tables
from lotcore.single_item.lots.grid_item import GridItem, fill_plain_plan, obeys
from lotcore.single_item.lots.pool import PLANS, SCENARIOS, Pool, add_plan, add_scenario, offer

WORK_A_BRANCH = 200
FIRST_SLOTS = 128
HANDED_ON = 12
"""The most plans, and scenarios, that a branch leaves to its children."""

# The tally: the work done, the least bound of all that is ruled out or given up, a bound known from
# elsewhere, the cost below which any plan ends the search, the slots in use, the branches made, and whether
# one was split.
WORK, CLOSED, KNOWN, ENOUGH, USED, MADE, BRANCHED = range(7)
ROOT = 0
"""The slot for the mixes that the bound of the whole problem rests on. It is never an open branch."""
FREE = np.inf
BRANCH, GIVE_UP_WHEN_FULL, SETTLE_ROOT = range(3)
"""The modes of `explore`. The last only bounds the whole problem, thoroughly, and leaves the root's rules."""


class Tree(NamedTuple):
    """A slot for each open branch. It is valid at all times, so a search can stop and be taken up again."""

    tally: Floats
    tolerance: Floats  # one number: the cost that counts as none
    bounds: Floats
    births: Floats
    rules: Floats
    counts: Ints  # of PLANS and SCENARIOS
    plans: Floats
    demands: Floats
    weights: Floats


def new_tree(periods: int, slots: int = FIRST_SLOTS) -> Tree:
    bounds, births = np.empty((2, slots))
    plans, demands = np.empty((2, slots, HANDED_ON, periods))
    branches = np.empty((slots, 5, periods)), np.empty((slots, 2), np.int64), plans, demands
    return Tree(np.empty(7), np.empty(1), bounds, births, *branches, np.empty((slots, HANDED_ON)))


@kernel
def plant(model: GridItem, pool: Pool, tree: Tree, tolerance: float) -> None:
    """Begin a search from the mixes that are in the root's slot."""
    tally, tree.tolerance[0] = tree.tally, tolerance
    tally[WORK], tally[CLOSED], tally[KNOWN], tally[ENOUGH] = 0.0, np.inf, -np.inf, -np.inf
    tally[USED], tally[MADE], tally[BRANCHED] = 2.0, 0.0, 0.0
    tree.bounds[ROOT], tree.bounds[1], tree.births[1] = FREE, -np.inf, 0.0
    _copy_rows(model.rules, tree.rules[1], 5)
    _copy_mixes(tree, ROOT, 1)
    pool.best_cost[0] = np.inf
    pool.counts[PLANS] = pool.counts[SCENARIOS] = 0


@kernel
def proven_bound(tree: Tree) -> float:
    """No plan costs less, except the best that has been found."""
    return max(min(tree.tally[CLOSED], tree.bounds[_lowest(tree)]), tree.tally[KNOWN])


@kernel
def is_over(pool: Pool, tree: Tree, gap: float) -> bool:
    cost = pool.best_cost[0]
    if cost < tree.tally[ENOUGH]:
        return True
    return cost < np.inf and proven_bound(tree) >= cutoff_of(cost, gap, tree.tolerance[0])


@jit
def explore(
    model: GridItem, pool: Pool, tables: Tables, tree: Tree, aim: Aim, work: float, mode: int
) -> bool:
    """Search until the gap is closed or `work` has been done in all, but at least one step in all.

    Returns True if it stopped for want of a slot.
    """
    tally, tolerance, plan = tree.tally, tree.tolerance[0], np.empty(len(model.given))
    if not tally[WORK] and tree.counts[ROOT, PLANS] and obeys(model.rules, tree.plans[ROOT, 0]):
        offer(model, pool, tree.plans[ROOT, 0])
    while True:
        slot, spare, rules = _lowest(tree), _first_free(tree), tree.rules[ROOT]
        gap = aim.gap if tally[WORK] < aim.work else aim.wider_gap
        if mode == SETTLE_ROOT:
            slot, bound = ROOT, -np.inf
            _copy_rows(model.rules, rules, 5)
        elif slot == ROOT or is_over(pool, tree, gap) or tally[WORK] >= max(work, 1.0):
            return False
        elif spare == len(tree.bounds) and mode == BRANCH:
            return True
        else:
            bound, rules, tree.bounds[slot] = tree.bounds[slot], tree.rules[slot], FREE
        _load(model, pool, tree, slot, rules)
        left, thorough = Aim(gap, aim.work - tally[WORK], aim.wider_gap), mode == SETTLE_ROOT
        bound, ruled_out, settled, done = relax(model, pool, tables, rules, bound, left, tolerance, thorough)
        if thorough:
            tally[KNOWN] = max(tally[KNOWN], min(bound, ruled_out))
            _store(pool, tree, ROOT)
            return False
        tally[WORK] += done + WORK_A_BRANCH
        gap = aim.gap if tally[WORK] < aim.work else aim.wider_gap
        if pool.best_cost[0] == np.inf:  # merged pieces can lead to a plan that misses the floor
            fill_plain_plan(model.rules, plan)
            offer(model, pool, plan)
        _store(pool, tree, slot)
        if not tally[BRANCHED]:
            _copy_mixes(tree, slot, ROOT)
        tally[CLOSED] = min(tally[CLOSED], ruled_out)
        if bound >= cutoff_of(pool.best_cost[0], gap, tolerance):
            tally[CLOSED] = min(tally[CLOSED], bound)
        elif not settled:
            _open(tree, slot, bound)
        elif spare < len(tree.bounds) and _split(model, pool, tree, slot, spare):
            _open(tree, slot, bound)
            _open(tree, spare, bound)
        else:
            tally[CLOSED] = min(tally[CLOSED], bound)


@inline
def _split(model: GridItem, pool: Pool, tree: Tree, slot: int, spare: int) -> bool:
    _copy_rows(tree.rules[slot], tree.rules[spare], 5)
    if not split(model, pool, tree.rules[slot], tree.rules[spare]):
        return False
    _copy_mixes(tree, slot, spare)
    tree.tally[BRANCHED] = 1.0
    return True


@inline
def _open(tree: Tree, slot: int, bound: float) -> None:
    tree.tally[MADE] += 1
    tree.bounds[slot], tree.births[slot] = bound, tree.tally[MADE]
    tree.tally[USED] = max(tree.tally[USED], slot + 1.0)


@inline
def _lowest(tree: Tree) -> int:
    """The newest of the branches with the lowest bound, or ROOT if none is open."""
    bounds, lowest = tree.bounds, ROOT
    for slot in range(1, int(tree.tally[USED])):
        if bounds[slot] < bounds[lowest] or (
            bounds[slot] == bounds[lowest] < FREE and tree.births[slot] > tree.births[lowest]
        ):
            lowest = slot
    return lowest


@inline
def _first_free(tree: Tree) -> int:
    slot = 1
    while slot < tree.tally[USED] and tree.bounds[slot] < FREE:
        slot += 1
    return slot


@inline
def _load(model: GridItem, pool: Pool, tree: Tree, slot: int, rules: Floats) -> None:
    pool.counts[PLANS] = pool.counts[SCENARIOS] = 0
    for scenario in range(len(pool.weights)):
        pool.weights[scenario] = 0.0
    total = 0.0
    for scenario in range(tree.counts[slot, SCENARIOS]):
        if add_scenario(model, pool, tree.demands[slot, scenario]):
            pool.weights[pool.counts[SCENARIOS] - 1] = tree.weights[slot, scenario]
            total += tree.weights[slot, scenario]
    for scenario in range(pool.counts[SCENARIOS]):
        pool.weights[scenario] = pool.weights[scenario] / total if total > 0 else 1 / pool.counts[SCENARIOS]
    for row in range(tree.counts[slot, PLANS]):
        if obeys(rules, tree.plans[slot, row]):
            add_plan(model, pool, tree.plans[slot, row])


@inline
def _store(pool: Pool, tree: Tree, slot: int) -> None:
    plans = scenarios = 0
    for row in range(pool.counts[PLANS]):
        if pool.shares[row] > 0 and plans < HANDED_ON:
            copy(pool.plans[row], tree.plans[slot, plans])
            plans += 1
    for row in range(pool.counts[SCENARIOS]):
        if pool.weights[row] > 0 and scenarios < HANDED_ON:
            copy(pool.demands[row], tree.demands[slot, scenarios])
            tree.weights[slot, scenarios] = pool.weights[row]
            scenarios += 1
    tree.counts[slot, PLANS], tree.counts[slot, SCENARIOS] = plans, scenarios


@inline
def _copy_mixes(tree: Tree, source: int, target: int) -> None:
    for kind in range(2):
        tree.counts[target, kind] = tree.counts[source, kind]
    _copy_rows(tree.plans[source], tree.plans[target], tree.counts[source, PLANS])
    _copy_rows(tree.demands[source], tree.demands[target], tree.counts[source, SCENARIOS])
    copy(tree.weights[source], tree.weights[target])


@inline
def _copy_rows(source: Floats, target: Floats, rows: int) -> None:
    for row in range(rows):
        copy(source[row], target[row])
