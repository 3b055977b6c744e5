"""For an item with several suppliers. What the search for lots leaves open goes to a programme."""

import time
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from lotcore.model.arrays import Floats
from lotcore.model.errors import SolverFailure
from lotcore.model.goal import Goal
from lotcore.model.options import Method, Options
from lotcore.single_item.goal_search import GoalSolution, Precision, Solution, greatest_necessity
from lotcore.single_item.item_solver import ItemSolver
from lotcore.single_item.sourcing.in_turns import InTurns
from lotcore.single_item.sourcing.offered_item import OfferedItem
from lotcore.single_item.sourcing.programme import Effort, Programme

# Effort is counted in nodes, so plans do not depend on the machine.
STEADY_NODES, NODES = 100, 500
MOST_ROUNDS = 60
FEW_CHOICES = 16
"""An item with no more quantities than this is solved to `gap`, on SCIP if need be. Others take too long."""
AIM = 0.1
"""The share of the gap that the steady plan aims for."""


class OfferSolver(ItemSolver):
    """Of plans within the gap it prefers the steady one, made for each period's own worst cost."""

    item: OfferedItem

    def __init__(self, item: OfferedItem, options: Options) -> None:
        super().__init__(item, options)
        self._gap = options.lot_gap if item.has_lots else options.gap
        self._aim = options.gap if item.least.size <= FEW_CHOICES else self._gap
        self._turns: dict[bool, InTurns] = {}

    def minmax(self, level: float, deadline: float) -> Solution:
        balanced, most_needed = self._needs(level)
        start, bound = self._in_turns(level, deadline) if self.item.has_lots else (None, 0.0)
        is_thorough = start is None or self.item.least.size <= FEW_CHOICES
        if start is None:
            start = self._steady_plan(balanced, most_needed, deadline)
        search = _Search(start, bound, self.item, level, most_needed)
        search.add_scenarios(self._aim, deadline, in_lots=False)
        if self.item.has_lots and is_thorough:
            search.add_scenarios(self._aim, deadline, in_lots=True)
        search.settle_ties(balanced, deadline)
        proven = self.item.is_proven(search.cost, search.bound, self._gap / (1 + self._gap))
        return Solution(search.split, search.cost, min(search.bound, search.cost), proven, Method.SUPPLIERS)

    def meet_goal(self, goal: Goal, minmax: Solution, deadline: float) -> GoalSolution:
        def solve(level: float, best: Solution) -> Solution | None:
            if not self.item.is_fuzzy:
                return best
            return self.minmax(level, deadline) if time.monotonic() < deadline else None

        precision = Precision(self._gap, self.item.cost_noise, self._aim * self.item.has_lots)
        return greatest_necessity(solve, partial(self.level_met, goal), goal, minmax, precision, deadline)

    def _in_turns(self, level: float, deadline: float) -> tuple[Floats | None, float]:
        """A split, unless the item's own limits defeat that method, and a bound."""
        item, bound = self.item, 0.0
        for by_choice in (False, True):
            if by_choice not in self._turns:
                self._turns[by_choice] = InTurns(item.with_limits_shared(by_choice=by_choice), self.options)
            split, found = self._turns[by_choice].minmax(level, deadline)
            bound = bound if by_choice else found
            if item.allows(split) and split.sum() >= min(item.must_buy, item.most.sum()) * (1 - 1e-9):
                return split, bound
        return None, bound

    def _needs(self, level: float) -> tuple[Floats, float]:
        """The need under which each period costs its own worst, up to a constant; and the highest need."""
        item = self.item
        low, high = np.cumsum(
            np.array(item.uncertainty.demand_range(item.cut(level))) - item.receipts, axis=1
        )
        both = item.holding_cost + item.backorder_cost
        return low + (high - low) * item.backorder_cost / np.where(both > 0, both, 1), float(high.max())

    def _steady_plan(self, balanced: Floats, most_needed: float, deadline: float) -> Floats:
        """There is time for one plan in any case. The item's own minimums yield to its suppliers' terms."""
        deadline = max(deadline, time.monotonic() + self.options.time_limit)
        effort = Effort(AIM * self._aim, STEADY_NODES)
        for has_yielded in (False, True):
            item, programme = self.item, Programme(self.item, most_needed)
            programme.aim_at(balanced)
            if found := programme.in_lots(effort, deadline) if item.has_lots else programme.relaxed(deadline):
                return found.split
            programme = Programme(item, most_needed)
            programme.seek_any_plan()
            if has_yielded or not (found := programme.in_lots(effort, deadline)):
                break
            totals = found.split.sum(axis=0)
            least, must_buy = np.minimum(item.min_quantity, totals), min(item.must_buy, totals.sum())
            self.item = replace(item, min_quantity=least, must_buy=must_buy)
        raise SolverFailure("No plan was found for the item's suppliers in time. Raise time_limit.")


class _Search:
    """The best plan so far at one cut, with its exact cost, and a bound."""

    def __init__(
        self, steady: Floats, bound: float, item: OfferedItem, level: float, most_needed: float
    ) -> None:
        self._item, self._level, self._steady = item, level, steady
        self._most_needed, self._feared = most_needed, list[Floats]()
        self.split, self.cost, self.bound = steady, item.worst_case(steady, level)[0], bound

    @cached_property
    def _programme(self) -> Programme:
        item, programme = self._item, Programme(self._item, self._most_needed)
        first = item.uncertainty.first_scenarios(item.cut(self._level))
        self._feared += list(np.unique([*first, item.worst_case(self.split, self._level)[1]], axis=0))
        for demand in self._feared:
            programme.fear(np.cumsum(demand - item.receipts))
        return programme

    def add_scenarios(self, gap: float, deadline: float, *, in_lots: bool) -> None:
        item, gap = self._item, gap / (1 + gap)
        for _ in range(MOST_ROUNDS):
            if item.is_proven(self.cost, self.bound, gap) or time.monotonic() >= deadline:
                return
            if in_lots:
                effort = Effort(0.9 * gap, NODES, self.cost * (1 - 0.99 * gap))
                found = self._programme.in_lots(effort, deadline, self.split)
            else:
                found = self._programme.relaxed(deadline)
            if found is None:
                return
            # A bound above a plan's exact cost shows that the solver lost its way among the magnitudes.
            if item.is_proven(found.bound, self.cost, 1e-6):
                self.bound = max(self.bound, found.bound)
            if item.has_lots and not in_lots:
                return
            cost, demand = item.worst_case(found.split, self._level)
            is_steady_enough = self.split is self._steady and item.is_proven(self.cost, self.bound, gap)
            if cost < self.cost and not is_steady_enough:
                self.split, self.cost = found.split, cost
            if not self._fear(demand):
                return

    def settle_ties(self, balanced: Floats, deadline: float) -> None:
        """Of the plans with the same orders and no greater cost, take the steadiest."""
        if self.split is self._steady:
            return
        self._programme.aim_at(balanced, self.cost * (1 + 1e-9))
        for _ in range(MOST_ROUNDS):
            if not (found := self._programme.relaxed(deadline, self.split)):
                return
            cost, demand = self._item.worst_case(found.split, self._level)
            if self._item.is_proven(cost, self.cost, 1e-8):
                self.split, self.cost = found.split, cost
                return
            if not self._fear(demand):
                return

    def _fear(self, demand: Floats) -> bool:
        """False if the scenario is known."""
        if is_new := not any(np.array_equal(demand, known) for known in self._feared):
            self._feared.append(demand)
            self._programme.fear(np.cumsum(demand - self._item.receipts))
        return is_new
