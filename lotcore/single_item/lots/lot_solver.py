"""The solver for items with a minimum lot, a pack size or an order cost."""

import math
from dataclasses import replace
from functools import cache, partial

import numpy as np

from lotcore.item import Item
from lotcore.kernels.level_search import COST_TOLERANCE
from lotcore.model.arrays import Floats
from lotcore.model.goal import Goal
from lotcore.model.options import SMALLEST_GAP, Method, Options
from lotcore.model.posed import trial_batch
from lotcore.single_item.goal_search import GoalSolution, Precision, Solution, greatest_necessity
from lotcore.single_item.item_solver import ItemSolver
from lotcore.single_item.lots.bounding import Aim
from lotcore.single_item.lots.closing import close_gap, load_labelling
from lotcore.single_item.lots.effort import (
    AIM,
    FIRST_TURN,
    LEAN,
    WORK_AT_PRICES,
    WORK_TO_AIM,
    WORK_WHEN_CRISP,
    gaps,
    work_to_close,
)
from lotcore.single_item.lots.grid import Grid
from lotcore.single_item.lots.search import Mixes, Search, new_memory


class LotSolver(ItemSolver):
    """Each cut starts from the plans and scenarios that mattered in the one before."""

    def __init__(self, item: Item, options: Options) -> None:
        super().__init__(item, options)
        _load_kernels()
        _ = item.uncertainty.answer_mix.address
        self._grid, self._memory = Grid(item), new_memory(item.periods)
        self._last = self._grid.step, first_mixes(item, self._grid)

    def minmax(self, level: float, deadline: float) -> Solution:
        return self._minmax(level, self.options.lot_gap, deadline)

    def minmax_at_prices(
        self,
        level: float,
        prices: Floats,
        deadline: float,
        gap: float | None = None,
        most: Floats | None = None,
    ) -> Solution:
        """The min-max plan with `prices`, of any sign, added to the unit costs, at a small and fixed effort.

        `most` takes the place of the item's maximum. Both costs of the solution include the prices.
        Raises `InvalidProblem` if the cost has no floor.
        """
        most = self.item.max_quantity if most is None else most
        item = replace(self.item, unit_cost=self.item.unit_cost + prices, max_quantity=most)
        grid = Grid(item)
        search = self._start(grid, level)
        gap = self.options.lot_gap if gap is None else max(gap, SMALLEST_GAP)
        search.run(SMALLEST_GAP if search.is_crisp else gap, WORK_AT_PRICES, deadline)
        return self._solution(item, grid, level, search, gap)

    def meet_goal(self, goal: Goal, minmax: Solution, deadline: float) -> GoalSolution:
        def solve(level: float, best: Solution) -> Solution:
            latest = self.minmax(level, deadline) if self.item.is_fuzzy else best
            return self._decide(latest, goal.cost_limit + tolerance, deadline) if level == 1 else latest

        gap, noise = self.options.lot_gap, self.item.cost_noise
        tolerance = COST_TOLERANCE * goal.cost_limit + noise
        first, precision = (
            self._match_ideal(goal, minmax, tolerance, deadline),
            Precision(gap, noise, AIM * gap),
        )
        return greatest_necessity(solve, partial(self.level_met, goal), goal, first, precision, deadline)

    def _match_ideal(self, goal: Goal, minmax: Solution, tolerance: float, deadline: float) -> Solution:
        """The default goal is the cost of the ideal supplier's plan. Where the limits allow that very plan,
        the luck of two searches within one gap must not leave the necessity just short of 1."""
        item = self.item
        if not minmax.lower_bound <= goal.cost_goal + tolerance < minmax.worst_cost:
            return minmax
        ideal = LotSolver(item.with_ideal_supplier(), self.options).minmax(0.0, deadline)
        allowed = (item.min_quantity <= ideal.quantities) & (ideal.quantities <= item.max_quantity)
        if not allowed.all() or ideal.worst_cost >= minmax.worst_cost:
            return minmax
        return replace(ideal, lower_bound=minmax.lower_bound, proven=minmax.proven)

    def _decide(self, solution: Solution, limit: float, deadline: float) -> Solution:
        """Close the core's gap until the limit lies outside it: "unreachable" must hold for every plan."""
        gap = math.inf
        while (
            solution.proven and solution.lower_bound < limit < solution.worst_cost and gap > self.options.gap
        ):
            gap = max((1 - limit / solution.worst_cost) / 2, self.options.gap)
            solution = self._minmax(1.0, gap, deadline)
        return solution

    def _minmax(self, level: float, gap: float, deadline: float) -> Solution:
        search = self._start(self._grid, level)
        aim, gap = gaps(gap, self.options, is_crisp=search.is_crisp)
        if search.is_crisp:
            search.run(aim, WORK_WHEN_CRISP, deadline)
        else:
            search.keep_steady_plan()
            search.run(Aim(aim, float(WORK_TO_AIM), gap), FIRST_TURN, deadline)
        is_brief = self.item.uncertainty.splits_in_time and not search.is_crisp
        close_gap(
            search, gap, deadline, work_to_close(self.item.periods, self.options) if is_brief else math.inf
        )
        search.prefer_steady_plan(gap)
        return self._solution(self.item, self._grid, level, search, gap)

    def _start(self, grid: Grid, level: float) -> Search:
        if self._last[0] != grid.step:
            self._last = grid.step, first_mixes(self.item, grid)
        item = self.item
        return Search(grid.model(level), item.uncertainty, self._last[1], self._memory, item.cost_noise)

    def _solution(self, item: Item, grid: Grid, level: float, search: Search, gap: float) -> Solution:
        plan, root = search.pool.best_plan, search.root
        # Without width all scenarios are one, which would stay nominal at every other cut.
        demands = self._last[1].demands[: len(root.demands)] if search.is_crisp else root.demands.copy()
        self._last = grid.step, Mixes(np.vstack([plan, root.plans]), demands, root.weights.copy())
        quantities = grid.quantities(plan)
        cost = item.cost(quantities, item.worst_case(quantities, level)[1])
        return Solution(quantities, cost, min(search.bound, cost), search.proves(gap), Method.LOT_DP)


def first_mixes(item: Item, grid: Grid) -> Mixes:
    """The set's first scenarios, in about the mix that is optimal without lots."""
    demands = grid.steps(np.array(item.uncertainty.first_scenarios(item.cut(0.0))))
    weights = np.array([costs.cumsum()[-1] for costs in (grid.scale.backorder, grid.scale.holding)])
    weights[1] *= LEAN if item.order_cost.any() else 1.0
    return Mixes(np.empty((0, item.periods)), demands, weights)


@cache
def _load_kernels() -> None:
    [item] = Item.all_of(trial_batch(pack_size=1))
    grid = Grid(item)
    model = grid.model(0.0)
    search = Search(model, item.uncertainty, first_mixes(item, grid), new_memory(1), 0.0)
    search.keep_steady_plan()
    search.run(0.5, 0, math.inf)
    search.prefer_steady_plan(0.5)
    search.offer(plan := search.pool.best_plan.copy())
    load_labelling(search)
    item.worst_case(grid.quantities(plan))
