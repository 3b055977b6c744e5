"""Keep an item's earlier plan, or else its near orders, while that is proven within the gap of the best.

Nothing here changes what the solver remembers. So the fresh plan is the one that it makes without an earlier
plan, and a plan is judged by itself alone: one that was an answer passes again.
"""

import time
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from lotcore.item import Item
from lotcore.model.arrays import Floats
from lotcore.model.goal import Goal
from lotcore.model.options import SMALLEST_GAP, Method, Options, Status
from lotcore.single_item.earlier import departures, first_of, first_pins, furthest, judged_at, pins_of
from lotcore.single_item.item_solver import Outcome
from lotcore.single_item.lots.challenge import Challenge
from lotcore.single_item.lots.cheapest_plan import cheapest_plan
from lotcore.single_item.lots.effort import AIM, QUICK_WORK, THOROUGH_WORK, WORK_TO_COMPLETE
from lotcore.single_item.lots.grid import pin
from lotcore.single_item.lots.grid_item import FLOOR, obeys
from lotcore.single_item.lots.lot_solver import LotSolver, first_mixes
from lotcore.single_item.lots.search import Search

_MOST_CUTS, _MOST_TRIES = 3, 4
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A plan within the terms, and its level as in `Outcome`. It is judged by its `cost` at the cut `cut`."""

    quantities: Floats
    level: float
    cut: float
    cost: float


class Keeper(LotSolver):
    def __init__(self, item: Item, options: Options, earlier: Floats) -> None:
        super().__init__(item, options)
        self._goal: Goal | None = None
        self._fresh_start = item.uncertainty, first_mixes(item, self._grid), self._memory
        self._pins, self._breaks = pins_of(
            earlier, item.min_quantity, item.max_quantity, item.min_lot, item.pack_size
        )

    def solve(self, goal: Goal | None, minmax_deadline: float, deadline: float) -> Outcome:
        self._goal = goal
        # The fresh plan may still be needed, so the first proofs get only a part of its time.
        soon = (3 * time.monotonic() + minmax_deadline) / 4
        whole = None if self._breaks.any() else self._completed(self._pins, 0.0, soon, exactly=True)
        if whole and whole.level == 0 and (bound := self._proof(whole, QUICK_WORK, soon)) is not None:
            return self._kept(whole, bound, Status.OPTIMAL)
        minmax = self.minmax(0.0, minmax_deadline)
        if whole and 0 < whole.level < 1 and self._proof(whole, QUICK_WORK, minmax_deadline) is not None:
            return self._kept(whole, minmax.lower_bound, Status.OPTIMAL)
        fresh = self.outcome(goal, minmax, deadline)
        if not departures(fresh.quantities, self._pins).any():
            return fresh
        kept = self._judged(whole, fresh, THOROUGH_WORK, deadline)
        return kept or self._with_near_orders(fresh, deadline) or fresh

    def _with_near_orders(self, fresh: Outcome, deadline: float) -> Outcome | None:
        def attempt(periods: int) -> Outcome | None:
            if time.monotonic() >= deadline:
                return None
            candidate = self._completed(first_pins(self._pins, periods), cut, deadline, exactly=False)
            return self._judged(candidate, fresh, QUICK_WORK, deadline)

        def is_hopeless(periods: int) -> bool:
            """Whether even the mean cost over the fresh plan's scenarios is then out of the gap."""
            rules = self._pinned_rules(first_pins(self._pins, periods))
            if rules is None:
                return True
            mean_cost = cheapest_plan(search.model, rules, needs, weights, search.tables, plan, np.inf)[0]
            return self._threshold(mean_cost) > cost

        cut, pins, plan = judged_at(fresh.level), self._pins, np.empty(self.item.periods)
        search, cost = self._start(self._grid, cut), self.item.worst_case(fresh.quantities, cut)[0]
        needs, weights = search.root_needs()
        # What stays ends just before an order or just after one.
        orders = np.flatnonzero(pins > 0)
        most = min(first_of(self._breaks), int(np.flatnonzero(~np.isnan(pins))[-1]))
        ends = np.union1d(orders, orders + 1)
        ends = ends[(ends > first_of(departures(fresh.quantities, pins))) & (ends <= most)].tolist()
        return furthest(attempt, ends[: bisect_left(ends, True, key=is_hopeless)], _MOST_TRIES)

    def _pinned_rules(self, pins: Floats) -> Floats | None:
        rules = self._grid.rules.copy()
        return rules if pin(self._grid.scale, pins, rules) else None

    def _completed(self, pins: Floats, cut: float, deadline: float, *, exactly: bool) -> _Candidate | None:
        """The best plan under these pins, or None if they cannot reach what must be bought."""
        item, is_free = self.item, np.isnan(pins)
        if (item.min_quantity == item.max_quantity)[is_free].all():
            return self._candidate(np.where(is_free, item.min_quantity, pins))
        rules, best = self._pinned_rules(pins), None
        for _ in range(_MOST_CUTS if exactly else 1):
            if rules is None or (quantities := self._searched(rules, cut, deadline, exactly=exactly)) is None:
                break
            found = self._candidate(np.where(is_free, quantities, pins))
            if found is None or (best and found.level >= best.level):
                break
            best, cut = found, found.level
            if cut == 0 or not item.is_fuzzy:
                break
        return best

    def _searched(self, rules: Floats, cut: float, deadline: float, *, exactly: bool) -> Floats | None:
        model = self._grid.model(cut)._replace(rules=rules)
        search = Search(model, *self._fresh_start, self.item.cost_noise)
        gap = SMALLEST_GAP if exactly or search.is_crisp else AIM * self.options.lot_gap
        search.run(gap, WORK_TO_COMPLETE if exactly else QUICK_WORK / 4, deadline)
        plan = search.pool.best_plan
        return self._grid.quantities(plan) if search.cost < np.inf and obeys(rules, plan) else None

    def _candidate(self, quantities: Floats) -> _Candidate | None:
        if quantities.sum() < self._grid.rules[FLOOR, -1] * self._grid.step * (1 - _ROUNDING):
            return None
        level = self.level_met(self._goal, quantities) if self._goal else 0.0
        cut = judged_at(level)
        return _Candidate(quantities, level, cut, self.item.worst_case(quantities, cut)[0])

    def _judged(
        self, candidate: _Candidate | None, fresh: Outcome, work: float, deadline: float
    ) -> Outcome | None:
        if candidate is None or fresh.level < candidate.level == 1:
            return None
        rival = self.item.worst_case(fresh.quantities, candidate.cut)[0]
        if (threshold := self._threshold(candidate.cost)) > rival:
            return None
        bound = fresh.lower_bound if candidate.cut == 0 else -np.inf
        is_hopeless = self.item.uncertainty.splits_in_time and fresh.status is Status.FEASIBLE
        if bound < threshold and not is_hopeless:
            bound = self._proof(candidate, work, deadline) or bound
        lower_bound = bound if candidate.cut == 0 else fresh.lower_bound
        if bound >= threshold:
            return self._kept(
                candidate, lower_bound, fresh.status if candidate.level == 1 else Status.OPTIMAL
            )
        # Where not even the fresh plan is proven, the best that is known has to do.
        return self._kept(candidate, lower_bound, fresh.status) if fresh.status is Status.FEASIBLE else None

    def _threshold(self, cost: float) -> float:
        """A bound of this much puts the cost within the gap."""
        item = self.item
        return (cost + item.sunk_cost) / (1 + self.options.lot_gap) - item.sunk_cost - item.cost_noise

    def _proof(self, candidate: _Candidate, work: float, deadline: float) -> float | None:
        """A bound at the candidate's cut that puts it within the gap, if so much work finds one."""
        if (threshold := self._threshold(candidate.cost)) <= 0:
            return 0.0
        plan = np.rint(self._grid.steps(candidate.quantities)).cumsum()
        challenge = Challenge(self._grid.model(candidate.cut), *self._fresh_start, 0.0)
        return challenge.settle(threshold * (1 + 2 * SMALLEST_GAP), plan, work, deadline)

    def _kept(self, candidate: _Candidate, bound: float, status: Status) -> Outcome:
        cost = self.item.worst_case(candidate.quantities)[0] if candidate.cut else candidate.cost
        return Outcome(candidate.quantities, cost, bound, status, Method.LOT_DP, candidate.level)
