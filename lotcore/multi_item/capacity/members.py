"""A family's valid members side by side. A joint plan has a row for each and a column for each period."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from lotcore.item import Item
from lotcore.model.arrays import Flags, Floats
from lotcore.model.demand import cut_bounds
from lotcore.model.errors import SolverFailure
from lotcore.model.goal import Goal
from lotcore.model.posed import Posed
from lotcore.model.results import BatchResult
from lotcore.multi_item.lot_rules import PACK_ROUNDING, round_down, round_up
from lotcore.single_item.goal_search import lowest_level
from lotcore.single_item.scoring import extreme_costs

TOLERANCE = 1e-12
"""The share by which a load may pass a limit, since 0.1 + 0.2 is above 0.3 in floating point."""

_TOTAL_ROUNDING = 1e-9


@dataclass(eq=False)
class Members:
    """`least` and `most` are quantities that the lot rules allow, and 0 where a member cannot order.

    `most` is finite: where the supplier sets no limit, it is a quantity that no best plan needs to exceed.
    The other attributes are the batch's terms as matrices. Nothing changes any of them.
    """

    batch: Posed
    least: Floats
    most: Floats
    min_load: Floats
    max_load: Floats
    full_needs: tuple[Floats, ...] = ()  # where capacity has lowered `must_buy`: what spare room is for

    def __post_init__(self) -> None:
        batch = self.batch
        self.listed = np.arange(len(self.min_load)) < np.diff(batch.offsets)[:, None]  # in a member's horizon
        self.use, self.min_lot = batch.capacity_use.copy(), batch.min_lot[:, None]
        self.pack_size = np.where(batch.pack_size > 0, batch.pack_size, batch.whole_units)[:, None]
        self.is_whole = batch.whole_units > 0  # its packs of 1 come from whole units alone
        rates = batch.holding_cost, batch.backorder_cost, batch.unit_cost, batch.order_cost
        self.holding_cost, self.backorder_cost, self.unit_cost, self.order_cost = map(self.spread, rates)
        self.low, self.nominal, self.high = map(self.spread, (batch.low, batch.nominal, batch.high))
        self._core = self.spread(batch.core_low), self.spread(batch.core_high)
        self.receipts = self.spread(batch.open_quantity)
        self.receipts[:, 0] += batch.opening_stock

    @classmethod
    def of(cls, batch: Posed, min_load: Floats, max_load: Floats) -> Self:
        members = cls(batch, np.empty(0), np.empty(0), min_load, np.array(max_load))
        can_order, use = members.spread(batch.past_lead_time) > 0, members.use
        # Like an item's own minimum, the family's does not apply while nothing new can arrive.
        members.min_load = np.where(can_order.any(axis=0), min_load, 0.0)
        least, most = (
            np.where(can_order, members.spread(each), 0) for each in (batch.min_quantity, batch.max_quantity)
        )
        rules = members.min_lot, members.pack_size
        members.least = round_up(least, *rules).clip(least, most)
        highest_need = np.maximum(
            (members.high - members.receipts).cumsum(axis=1).max(axis=1), batch.must_buy
        )
        enough = np.maximum(members.least, highest_need[:, None])
        enough[use > 0] = np.maximum(enough[use > 0], members.min_load / use[use > 0, None])
        members.most = round_down(np.minimum(most, round_up(enough, *rules)), *rules).clip(
            members.least, most
        )
        return members

    def spread(self, column: Floats | Flags) -> Floats:
        """A per-period column of the batch, as a row for each member."""
        rows = np.zeros(self.listed.shape)
        rows[self.listed] = column
        return rows

    def __len__(self) -> int:
        return len(self.use)

    @cached_property
    def items(self) -> list[Item]:
        return Item.all_of(self.batch)

    @cached_property
    def discrete(self) -> Flags:
        """The quantities for which a lot, a pack or an order cost leaves a choice that is not continuous."""
        ruled = (self.min_lot > 0) | (self.pack_size > 0) | (self.order_cost > 0)
        return ruled & (self.least < self.most)

    @cached_property
    def must_buy(self) -> Floats:
        """What each member's quantities have to add up to."""
        return np.minimum(self.batch.must_buy, self.most.sum(axis=1))

    def having_to_buy(self, must_buy: Floats, full: tuple[Floats, ...] = ()) -> Self:
        return replace(self, batch=replace(self.batch, must_buy=must_buy), full_needs=full)

    def buys_enough(self, quantities: Floats, totals: Floats | None = None) -> Flags:
        """Whether each member's quantities add up to its total, by default to what it must buy."""
        return quantities.sum(axis=1) >= least_total(
            self.must_buy if totals is None else totals, self.pack_size[:, 0]
        )

    def allows(self, quantities: Floats) -> bool:
        """Whether quantities within the members' own rules also keep the family's limits and buy enough."""
        return bool(self.fits(self.use @ quantities).all() and self.buys_enough(quantities).all())

    @cached_property
    def cost_noise(self) -> float:
        """The cost that the last digits of the joint solver can cause. Less than this counts as none."""
        volume = (self.high + np.abs(self.receipts) + self.least).cumsum(axis=1)
        return float(1e-12 * ((self.holding_cost + self.backorder_cost) * volume).sum())

    def within(self, chosen: Flags, quantities: Floats) -> Self:
        """The chosen members, under the limits that the others' quantities leave to them."""
        own, total = self.use[chosen] @ quantities[chosen], self.use @ quantities
        below, above = (
            np.where(room > 1e-9 * total, room, 0.0)
            for room in (total - self.min_load, self.max_load - total)
        )
        batch, limits = self.batch.select(np.flatnonzero(chosen)), (np.maximum(own - below, 0.0), own + above)
        return type(self)(batch, self.least[chosen], self.most[chosen], *limits)

    def with_reachable_maximum(self) -> Self:
        """Where every load is a multiple of one step, capacity beyond the last whole step is of no use."""
        steps = (self.use * self.pack_size[:, 0])[self.use > 0] * 1000
        whole = np.round(steps)
        if (
            not steps.size
            or not ((whole > 0) & (whole < 1e15) & (np.abs(steps - whole) <= 1e-14 * whole)).all()
        ):
            return self
        step = np.gcd.reduce(whole.astype(np.int64)) / 1000
        reachable = step * np.floor(self.max_load * (1 + 2 * TOLERANCE) / step)
        return replace(self, max_load=reachable.clip(self.min_load, self.max_load))

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        return cut_bounds(self.low, *self._core, self.high, level)

    def at(self, level: float) -> Self:
        """The family with this cut for its demand."""
        low, high = (bound[self.listed] for bound in self.bounds(level))
        return replace(self, batch=self.batch.with_columns(low=low, core_low=low, core_high=high, high=high))

    @property
    def has_limits(self) -> bool:
        return bool(self.min_load.any() or np.isfinite(self.max_load).any())

    def fits(self, load: Floats) -> Flags:
        """For each period, whether the load is within the family's limits."""
        return (load >= self.min_load * (1 - TOLERANCE)) & (load <= self.max_load * (1 + TOLERANCE))

    def worst_cases(self, quantities: Floats, level: float) -> tuple[Floats, Floats]:
        """Each member's exact worst cost at a cut, and the demands that attain them."""
        costs, demands = np.empty(len(self)), np.zeros(quantities.shape)
        for index, item in enumerate(self.items):
            own = quantities[index, : item.periods]
            costs[index], demands[index, : item.periods] = item.worst_case(own, level)
        return costs, demands

    def costs(self, quantities: Floats, level: float, *, worst: bool = True) -> Floats:
        """Each member's exact worst or best cost at a cut."""
        everyone, levels = np.ones(len(self), dtype=bool), np.array([level], dtype=np.float64)
        return extreme_costs(self.batch, everyone, quantities[self.listed], levels, worst=worst)[:, 0]

    def judged(self, quantities: Floats, level: float, bound: float = 0.0) -> "JointPlan":
        """The quantities with their worst costs, which are infinite unless the family allows them."""
        fits = self.allows(quantities)
        return JointPlan(
            quantities, self.costs(quantities, level) if fits else np.full(len(self), np.inf), bound
        )

    def level_met(self, goal: Goal, quantities: Floats) -> float:
        """One minus the necessity of a joint plan."""
        return lowest_level(lambda level: self.costs(quantities, level).sum(), goal, self.cost_noise)

    def plans_of(self, alone: BatchResult) -> "JointPlan":
        """The members' plans as single items. Together they may break the family's limits."""
        if alone.reasons:
            raise SolverFailure(next(iter(alone.reasons.values())))
        return JointPlan(self.spread(alone.quantities), alone.worst_cost, alone.lower_bound.sum())

    def is_proven(self, cost: float, bound: float, gap: float) -> bool:
        return bool(cost * (1 - gap) <= bound + self.cost_noise)


@dataclass(frozen=True, eq=False)
class JointPlan:
    """Quantities, each member's exact worst cost at one cut, and a proven bound on the least sum there."""

    quantities: Floats
    costs: Floats
    bound: float

    @property
    def cost(self) -> float:
        return float(self.costs.sum())

    def or_better(self, other: "JointPlan") -> "JointPlan":
        """The cheaper of two plans for one cut, with the higher of their bounds."""
        cheaper = other if other.cost < self.cost else self
        return JointPlan(cheaper.quantities, cheaper.costs, max(self.bound, other.bound))


def least_total(must_buy: Floats, pack_size: Floats) -> Floats:
    """What must be bought, less what rounding may take off it."""
    return must_buy - np.where(
        pack_size > 0, 2 * PACK_ROUNDING * pack_size + 1e-14 * must_buy, _TOTAL_ROUNDING * must_buy
    )
