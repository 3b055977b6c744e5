"""Plans for a family with lots: prices first, then members fixed a few at a time, then exchanges among them."""

import time

import numpy as np

from lotcore.arrays import Floats
from lotcore.families.market import Bidder, Market, limits_beside
from lotcore.families.members import JointPlan, Members
from lotcore.families.patterns import polished
from lotcore.families.relaxation import solve_relaxed
from lotcore.families.scenarios import Scenarios
from lotcore.options import Options

# Work is counted, not timed, so that the same family always gets the same plan.
_FIRST_ROUNDS, _LATER_ROUNDS = 40, 4
_FIXED_AT_ONCE = 0.25
_EXCHANGES_A_MEMBER = 10


class Packer:
    """Serves one family with lots. `prices` are those of the first cut that it solved."""

    def __init__(self, members: Members, scenarios: Scenarios, options: Options, deadline: float) -> None:
        self._members, self._scenarios, self._gap, self._deadline = (
            members,
            scenarios,
            options.lot_gap,
            deadline,
        )
        self._bidders = [Bidder(members, member, options) for member in range(len(members))]
        self.prices: Floats | None = None

    def minmax(self, level: float, own: JointPlan, start: Floats) -> JointPlan:
        """At least as good as `start`. `own` holds the members' own plans, which together do not fit."""
        members, gap = self._members, self._gap
        best, prices = self._costed(start, level, own.bound), self.prices
        if prices is None:
            relaxed = solve_relaxed(members, self._scenarios, level, gap, self._deadline)
            best = JointPlan(best.quantities, best.costs, max(best.bound, relaxed.bound))
            # Where nothing can be ordered, the price is arbitrary.
            prices = np.where(members.use @ relaxed.quantities > 0, relaxed.prices, 0.0)
        market = Market(members, self._bidders, level, prices, max(own.cost, best.bound) or 1.0)
        bound = max(best.bound, market.trade(_FIRST_ROUNDS, gap / 10, self._deadline))
        prices = market.prices
        self.prices = prices if self.prices is None else self.prices
        best = JointPlan(best.quantities, best.costs, bound)
        if not self._is_done(best):
            best = best.or_better(self._polished(self._dive(market), level))
        if not self._is_done(best) and np.isfinite(best.cost):
            best = best.or_better(self._polished(self._exchange(best, level, prices), level))
        return best

    def _is_done(self, plan: JointPlan) -> bool:
        return self._members.is_proven(plan.cost, plan.bound, self._gap) or time.monotonic() > self._deadline

    def _costed(self, quantities: Floats, level: float, bound: float = 0.0) -> JointPlan:
        """A plan that breaks the family's limits costs infinitely much."""
        members = self._members
        if members.fits(members.use @ quantities).all():
            return members.costed(quantities, level, bound)
        return JointPlan(quantities, np.full(len(members), np.inf), bound)

    def _polished(self, quantities: Floats, level: float) -> JointPlan:
        plan = polished(self._members, self._scenarios, quantities, level, self._gap, self._deadline)
        return self._costed(plan.quantities, level).or_better(self._costed(quantities, level))

    def _dive(self, market: Market) -> Floats:
        """Fix the members with lots, and let the prices adapt after each group. The others are left to fill in."""
        has_lots = self._members.discrete.any(axis=1)
        while (waiting := has_lots & market.free).any() and time.monotonic() < self._deadline:
            market.fix(waiting, max(1, int(_FIXED_AT_ONCE * waiting.sum())))
            if (market.free & has_lots).sum() in (0, waiting.sum()):
                break
            market.trade(_LATER_ROUNDS, self._gap / 10, self._deadline)
        return market.quantities

    def _exchange(self, plan: JointPlan, level: float, prices: Floats) -> Floats:
        """Plan each member again in the room that the others leave, then pairs of members in turn."""
        count, random = len(self._members), np.random.default_rng(0)
        groups = [[member] for member in range(count)]
        groups += [
            random.permutation(count)[:2].tolist() for _ in range(_EXCHANGES_A_MEMBER * count * (count > 1))
        ]
        for group in groups:
            if self._is_done(plan):
                break
            plan = plan.or_better(self._replan(plan, group, level, prices * random.uniform(0.7, 1.3)))
        return plan.quantities

    def _replan(self, plan: JointPlan, group: list[int], level: float, prices: Floats) -> JointPlan:
        """Each of the group but the last pays for capacity, and so leaves some to those after it."""
        members, quantities, costs = self._members, plan.quantities.copy(), plan.costs.copy()
        quantities[group] = 0.0
        for place, member in enumerate(group):
            later, load = group[place + 1 :], members.use @ quantities
            use = members.use[later]
            limits = limits_beside(
                members, member, load + use @ members.least[later], load + use @ members.most[later]
            )
            paid = prices if later else np.zeros(len(prices))
            bid = self._bidders[member].bid(level, paid, limits, self._gap / 4, self._deadline)
            quantities[member] = bid.quantities
            costs[member] = bid.worst_cost - members.use[member] * paid @ bid.quantities
        return JointPlan(quantities, costs, 0.0) if members.fits(members.use @ quantities).all() else plan
