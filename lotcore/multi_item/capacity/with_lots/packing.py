"""Plans for a family with lots: prices and a bound, then plans at those prices, and local search."""

import time
from dataclasses import replace

import numpy as np

from lotcore.model.arrays import Floats
from lotcore.model.options import Options
from lotcore.multi_item.capacity.interior_point.programme import Units, dearest_unit
from lotcore.multi_item.capacity.interior_point.without_lots import solve_relaxed
from lotcore.multi_item.capacity.members import JointPlan, Members, least_total
from lotcore.multi_item.capacity.scenarios import Scenarios
from lotcore.multi_item.capacity.top_up import topped_up
from lotcore.multi_item.capacity.with_lots.annealing import Landscape, anneal, start_walk
from lotcore.multi_item.capacity.with_lots.column_generation import ColumnGeneration
from lotcore.multi_item.capacity.with_lots.patterns import polished, tracking
from lotcore.multi_item.lot_rules import round_up

# Work is counted, not timed, so that the same family always gets the same plan.
_MOVES_A_QUANTITY, _FEWEST_MOVES = 1000, 600_000
_STAGES, _SHORT_EFFORT = 30, 0.3
# Temperatures, as shares of about what it costs to move a usual order by one period.
_HOT, _COLD = 1.0, 0.01
_WARMTHS = (1.0, 0.3)  # each run after the first starts cooler, from the best plan so far
# With few quantities each order is a large part of the load, and it takes more heat to rearrange them.
_FEW_QUANTITIES, _WARMTHS_FOR_FEW = 40, (4.0, *_WARMTHS)
_AFTER_A_DIVE = 0.2
_MOVES_BETWEEN_CLOCKS = 50_000
# The fine for buying too little starts at this share of the dearest unit, so that the walk can pass by.
_FIRST_FINE = 0.01


class Packer:
    """Serves one family with lots. `prices` are those of the first cut that it solved."""

    def __init__(self, members: Members, scenarios: Scenarios, options: Options, deadline: float) -> None:
        self._members, self._scenarios = members.with_reachable_maximum(), scenarios
        self._gap, self._deadline = options.lot_gap, deadline
        self._columns, self._units = ColumnGeneration(self._members, options), Units.of(self._members)
        self.prices: Floats | None = None
        self._latest_prices = np.zeros(len(members.max_load))

    def minmax(self, level: float, best: JointPlan) -> JointPlan:
        """A plan and a bound at least as good as those of `best`."""
        members, gap, deadline = self._members, self._gap, self._deadline
        best, tracked = self.priced(level, best)
        if time.monotonic() > deadline:
            return best
        if not members.is_proven(best.cost, best.bound, gap):
            best = self._dived(level, best)
        for warmth in _WARMTHS_FOR_FEW if members.least.size <= _FEW_QUANTITIES else _WARMTHS:
            if members.is_proven(best.cost, best.bound, gap) or not np.isfinite(best.cost):
                break
            # A plan that buys only just too little is a better start than one that merely buys enough.
            is_nearer = (
                not members.buys_enough(tracked).all() and members.costs(tracked, level).sum() < best.cost
            )
            best = best.or_better(self._annealed(tracked if is_nearer else best.quantities, level, warmth))
            tracked = best.quantities
        return best if time.monotonic() > deadline else self._polished(best, best.quantities, level)

    def priced(self, level: float, best: JointPlan) -> tuple[JointPlan, Floats]:
        """The steps that give the bound. Also returns the relaxed plan in lots, which may buy too little."""
        members, gap, deadline = self._members, self._gap, self._deadline
        relaxed = solve_relaxed(members, self._scenarios, level, gap / 10, deadline)
        best = replace(best, bound=max(best.bound, relaxed.bound))
        tracked = tracking(members, relaxed.quantities, best.quantities)
        best = best.or_better(members.judged(tracked, level))
        if time.monotonic() > deadline:
            return best, tracked
        # Where nothing can be ordered, the relaxation's price is arbitrary.
        prices = np.where(members.use @ relaxed.quantities > 0, relaxed.prices, 0.0)
        pricing = self._columns.best_prices(level, prices, best.bound, gap / 10, deadline)
        self._latest_prices = pricing.prices
        self.prices = pricing.prices if self.prices is None else self.prices
        best = best.or_better(
            members.judged(tracking(members, pricing.mix, best.quantities), level, pricing.bound)
        )
        return best, tracked

    def improved(self, quantities: Floats) -> JointPlan:
        """A short search from these quantities at level 0, where many of them have no choice left."""
        members = self._members
        if not members.fits(members.use @ quantities).all():
            return members.judged(quantities, 0.0)
        best = self._annealed(quantities, 0.0, _WARMTHS[-1], _SHORT_EFFORT)
        return self._polished(best, best.quantities, 0.0)

    def _dived(self, level: float, best: JointPlan) -> JointPlan:
        """The last members of a dive get what is left, which a short and cool search evens out."""
        members = self._members
        found = self._columns.dive(level, self._latest_prices, 0.3 * self._gap, self._deadline)
        if found is None or not members.fits(members.use @ found).all():
            return best
        return best.or_better(self._annealed(found, level, _AFTER_A_DIVE, _SHORT_EFFORT))

    def _polished(self, best: JointPlan, quantities: Floats, level: float) -> JointPlan:
        plan = polished(self._members, self._scenarios, quantities, level, self._gap, self._deadline)
        return best.or_better(plan)

    def _annealed(self, quantities: Floats, level: float, warmth: float, effort: float = 1) -> JointPlan:
        members = self._members
        moves = int(effort * max(_MOVES_A_QUANTITY * members.least.size, _FEWEST_MOVES)) // _STAGES
        rates = (members.holding_cost + 0.1 * members.backorder_cost).max(axis=1)
        temperatures = np.median(self._units.quantity * rates) * np.geomspace(warmth * _HOT, _COLD, _STAGES)
        fines = np.geomspace(_FIRST_FINE, 1 / _FIRST_FINE**0.5, _STAGES).clip(max=1)
        best, dearest = members.judged(quantities, level), dearest_unit(members)
        for stage, temperature in enumerate(temperatures):
            self._scenarios.add_missed(members, quantities, level)
            land = _landscape(members, self._scenarios, self._units, level, fines[stage] * dearest)
            walk = start_walk(quantities, members.use @ quantities, stage)
            for done in range(0, moves, _MOVES_BETWEEN_CLOCKS):
                if time.monotonic() > self._deadline:
                    return best
                anneal(land, walk, min(moves - done, _MOVES_BETWEEN_CLOCKS), temperature)
            quantities = walk.quantities
            best = best.or_better(members.judged(topped_up(members, quantities, members.must_buy), level))
        # Where what must be bought fills the capacity, only a programme can buy it.
        return best if members.buys_enough(quantities).all() else self._polished(best, quantities, level)


def load_annealing(members: Members) -> None:
    """Compile or load the search, by running it for no moves."""
    land = _landscape(members, Scenarios(members), Units.of(members), 0.0, np.ones(len(members)))
    anneal(land, start_walk(members.least, members.use @ members.least, 0), 0, 1.0)


def _landscape(members: Members, scenarios: Scenarios, units: Units, level: float, fine: Floats) -> Landscape:
    lot, pack = members.min_lot[:, 0], members.pack_size[:, 0]
    return Landscape(
        *(members.least, members.most, round_up(np.maximum(lot, pack), lot, pack), pack.copy()),
        *(units.quantity, members.use, members.min_load, members.max_load),
        *(members.holding_cost, members.backorder_cost, members.unit_cost, members.order_cost),
        *(np.append(scenarios.first, len(scenarios.owner)), scenarios.needs(members, level)),
        *(least_total(members.must_buy, pack), fine),
    )
