"""The three solvers for continuous quantities. They ignore lots and order costs."""

import math
import time
from functools import cache

import numpy as np

from lotcore.item import Item
from lotcore.model.options import Method, Options
from lotcore.model.posed import trial_batch
from lotcore.single_item.continuous.double_oracle import NO_WORSE
from lotcore.single_item.continuous.game_master import GameMaster
from lotcore.single_item.continuous.minmax import minmax
from lotcore.single_item.continuous.relaxation import TIE
from lotcore.single_item.continuous.scenario_loop import ScenarioLoop
from lotcore.single_item.goal_search import Solution
from lotcore.single_item.item_solver import ItemSolver

# The tie rule's weight beside the worst cost, as shares of the gap. It weakens the bound in proportion.
_TIE_WEIGHTS = (0.1, 1e-4, 0.0)


class LpSolver(ItemSolver):
    """Adds scenarios on GLOP: for the least worst cost first, then for the two steps of the tie rule."""

    def minmax(self, level: float, deadline: float) -> Solution:
        from lotcore.single_item.continuous.lp_master import LpMaster  # OR-Tools is slow to import

        loop, gap = ScenarioLoop(self.item, level, 0.0), self.options.gap
        # The plan to beat, and to return if time runs out: the one made for each period's own worst cost.
        loop.offer(loop.relaxation.cheapest_path(loop.relaxation.targets[[TIE]], np.ones(1)), LpMaster.dust)
        master = LpMaster(loop.relaxation, loop.cost or 1.0)
        is_done = loop.run(master, gap / 10, deadline)
        for prefer in (master.prefer_own_worst_costs, master.prefer_steady_steps):
            if is_done:
                prefer()
                is_done = loop.run(master, gap / 10, deadline)
        return self.judged(loop.quantities, loop.cost, master.bound, Method.CUTS)


class SweepSolver(LpSolver):
    """The compiled sweep, and GLOP for what that cannot prove."""

    def minmax(self, level: float, deadline: float) -> Solution:
        item, quantities, net = self.item, np.empty(self.item.periods), self.item.net_cut(level)
        kernels = self.worst_case, item.uncertainty.best_path_address
        cost, bound, closed = minmax(item.terms, net, *kernels, self.options.gap, np.inf, quantities)
        best = self.judged(quantities, cost, bound, Method.CLOSED_FORM if closed else Method.SWEEP)
        if best.proven:
            return best
        found = super().minmax(level, deadline)
        best = found if found.worst_cost <= cost * (1 + NO_WORSE) else best
        return self.judged(best.quantities, best.worst_cost, max(found.lower_bound, bound), best.method)


class GameSolver(ItemSolver):
    """Adds scenarios to a matrix game, for a set in which all-low and all-high demand cannot happen."""

    def __init__(self, item: Item, options: Options) -> None:
        super().__init__(item, options)
        _load_kernels()

    def minmax(self, level: float, deadline: float) -> Solution:
        gap, bound, best = self.options.gap, 0.0, None
        for weight in _TIE_WEIGHTS:
            loop, found = _play(self.item, level, weight * min(gap, 1e-6), deadline)
            bound = max(bound, found)
            if best is None or not (best.cost <= loop.cost or self.item.is_proven(best.cost, bound, gap)):
                best = loop
            solution = self.judged(best.quantities, best.cost, bound, Method.BUDGET)
            if solution.proven or time.monotonic() > deadline:
                break
        return solution


def _play(item: Item, level: float, tie: float, deadline: float) -> tuple[ScenarioLoop, float]:
    """The loop at its end, and a bound."""
    loop = ScenarioLoop(item, level, tie)
    relaxation, master = loop.relaxation, GameMaster(loop.relaxation)
    loop.run(master, 4 * tie, deadline)
    # Against a target between two scenarios a plan costs at most twice its worst cost. The tie rule's
    # target may stray outside them, which adds a constant. That caps the rule's share in the value.
    balanced = relaxation.targets[[TIE]]
    stray = relaxation.stock_costs(np.clip(balanced, *loop.targets[:2]), balanced).item()
    return loop, float(max(master.value + relaxation.base_cost - 2 * tie * stray, 0.0) / (1 + 3 * tie))


@cache
def _load_kernels() -> None:
    _play(Item.all_of(trial_batch())[0], 0.0, 0.0, math.inf)
