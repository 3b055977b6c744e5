"""The least sum of a network's worst costs at any cut: explode, then price, until the plan is proven."""

import time
from functools import cache, cached_property

import numpy as np

from lotcore.model.arrays import Floats
from lotcore.model.bom import Bom
from lotcore.model.columns import ItemColumns
from lotcore.model.errors import SolverFailure
from lotcore.model.options import Options
from lotcore.model.posed import posed
from lotcore.multi_item.networks.explosion.levels import cut_back, exploded, rationed, settled, trimmed
from lotcore.multi_item.networks.network import Costed, Network
from lotcore.multi_item.networks.pricing.bound import Prices, ceilings, priced_bound
from lotcore.multi_item.networks.pricing.first_order import FirstOrder
from lotcore.multi_item.networks.scenarios import Scenarios
from lotcore.single_item.planning import minmax_plans
from lotcore.single_item.restating.must_buy import plausible_need

MOST_SIMPLEX_CELLS = 2500
"""Items times periods. Larger networks take the first-order method."""
_MOST_ROUNDS, _TIE, _CUTS_BACK = 40, 1e-6, 6
# The work that each second of the time limit buys. Counting work keeps plans repeatable.
_MIP_CHOICES_A_SECOND, _NODES_A_SECOND, _CELL_STEPS_A_SECOND = 12, 300, 1e7
_STEPS_A_SECOND = 40, 1500  # at least and at most
_STEPS_TO_A_RESTART = 20, 80  # at first and at last
_FIRST_CHECK, _CHECKS_APART, _SCENARIOS_KEPT = 150, 2, 6


class Search:
    """The best plan and the best bound so far at one cut."""

    def __init__(self, solver: "NetworkSolver", level: float) -> None:
        self.solver, self.level, self.scenarios = solver, level, Scenarios(solver.network, level)
        self.best: Costed | None = None
        self.bound = 0.0
        self.prices: Prices | None = None
        self.wished = np.zeros(0)  # the explosion of the products' own plans
        self.is_unhindered = False  # whether that keeps every limit

    def offer(self, quantities: Floats, least_gain: float = 1e-9) -> None:
        """Quantities within every limit. An earlier plan wins a tie, as the simpler ones come first."""
        plan = self.solver.network.costed(quantities, self.level)
        if self.best is None or plan.cost < self.best.cost * (1 - least_gain):
            self.best = plan

    def wish(self, wished: Floats, *, trim: bool = True) -> None:
        """Offer what can be had of quantities that keep only the items' own rules."""
        solver, network = self.solver, self.solver.network
        if (quantities := solver.feasible(wished)) is None:
            return
        if trim and quantities is not wished:
            lean = solver.feasible(trimmed(network, quantities, self.scenarios.high))
            if lean is not None:
                self.offer(lean)
        self.offer(quantities)

    def price(self, prices: Prices) -> None:
        bound = priced_bound(self.solver.network, self.scenarios, prices, self.solver.ceiling)
        if self.prices is None or bound > self.bound:
            self.prices = prices
        self.bound = max(self.bound, bound)

    def is_within(self, gap: float) -> bool:
        return self.best is not None and self.solver.network.is_proven(self.best.cost, self.bound, gap)

    @property
    def plan(self) -> Costed:
        assert self.best is not None
        return self.best


class NetworkSolver:
    """Serves one network. Every plan that it gives keeps all limits, however little time there is.

    Attributes:
        network: with the limits that can be kept.
        own_bounds: for each product, the bound that it has alone at level 0; 0 for a component.
        bounds: the bound at each cut that has been solved.
    """

    def __init__(self, network: Network, options: Options, effort: float = 1.0) -> None:
        """`effort` is the share of the time limit that it may use."""
        self.is_small = network.listed.size <= MOST_SIMPLEX_CELLS
        _load_kernels(self.is_small)
        self.options, self._effort, self._seconds = options, effort, effort * options.time_limit
        self.network, self._fallback = settled(network)
        self.deadline = time.monotonic() + self._seconds * network.count
        self.has_lots = bool(self.network.discrete.any())
        self.gap = options.lot_gap if self.has_lots else options.family_gap
        self.own_bounds = np.zeros(network.count)
        self.bounds: dict[float, float] = {}
        self._first_order: FirstOrder | None = None

    @cached_property
    def ceiling(self) -> Floats:
        return ceilings(self.network)

    def is_late(self) -> bool:
        return time.monotonic() > self.deadline

    def feasible(self, wished: Floats) -> Floats | None:
        network = self.network
        if network.allows(wished):
            return wished
        if network.allows(quantities := rationed(network, wished, network.supply.least)):
            return quantities
        quantities = rationed(network, wished, self._fallback, trusting=False)
        return quantities if network.allows(quantities) else None

    def minmax(self, level: float, start: Floats | None = None) -> Search:
        """`start` holds quantities within every limit."""
        search = self.by_levels(level)
        if start is not None:
            search.offer(start)
        if not search.is_within(1e-9) and not self.is_late():
            is_classic = self._is_classic(search)
            exploded_plan = search.best
            (self._by_simplex if self.is_small else self._by_first_order)(search)
            if self.has_lots and self.is_small:
                self._by_branching(search)
            if is_classic:
                search.best = exploded_plan
        search.bound = min(search.bound, search.plan.cost)
        self.bounds[level] = max(search.bound, self.bounds.get(level, 0.0))
        return search

    def by_levels(self, level: float) -> Search:
        """Material requirements planning: the products' own plans, exploded and then made feasible."""
        search, network = Search(self, level), self.network
        is_first, is_product = not self.bounds, ~network.is_component
        own, bounds = self._own_plans(search.scenarios)
        search.bound = float(bounds.sum())
        self.own_bounds = bounds if is_first else self.own_bounds
        stock = search.scenarios.balanced
        if is_first:
            self._require_final_stock(stock, own)
        search.wished = exploded(self.network, stock, is_product, own)
        search.is_unhindered = self.network.allows(search.wished)
        search.wish(search.wished)
        if not search.is_unhindered:
            wished = search.wished
            if len(network.families):
                wanted = np.where(is_product[:, None], network.received + own.cumsum(axis=1), stock)
                wished = exploded(self.network, wanted, np.zeros_like(is_product), own, within_families=True)
            search.wish(cut_back(self.network, wished, stock, _CUTS_BACK if self.has_lots else 1))
        if search.best is None or self.has_lots:
            search.offer(self._fallback)
        return search

    def _own_plans(self, scenarios: Scenarios, price: Floats | None = None) -> tuple[Floats, Floats]:
        """The products' plans as if their components were always there, and their bounds."""
        network, supply, listed = self.network, self.network.supply, self.network.listed
        batch, is_product = scenarios.batch.without_earlier(), ~network.is_component
        batch = batch.with_columns(min_quantity=np.minimum(batch.min_quantity, supply.least[listed]))
        if price is not None:
            batch = batch.with_columns(unit_cost=price[listed])
        alone = minmax_plans(batch, is_product, self.options, 1e-9 if self.is_late() else self._effort / 2)
        if alone.reasons:
            raise SolverFailure(next(iter(alone.reasons.values())))
        quantities = network.spread(np.nan_to_num(alone.quantities)).clip(supply.least, supply.most)
        # What a product must buy alone, it may be unable to get in the network.
        return quantities, np.where(is_product & (batch.must_buy == 0), alone.lower_bound, 0.0)

    def _require_final_stock(self, stock: Floats, own: Floats) -> None:
        """At an open end no lot is saved by leaving plausible demand unmet, where it can be met at all."""
        network, batch = self.network, self.network.batch
        must_buy = np.where(batch.open_end > 0, plausible_need(batch), 0.0)
        if not (network.has_lots.any() and must_buy.any()):
            return
        items = np.flatnonzero(must_buy > 0)
        ends, floor = (items, network.last[items]), network.floor.copy()
        wanted = network.received[ends] + (network.firmed.sum(axis=1) + must_buy)[items]
        floor[ends] = np.maximum(floor[ends], wanted)
        target = np.where(network.is_component[:, None], stock, network.received + own.cumsum(axis=1))
        nobody = np.zeros(network.count, dtype=bool)
        wished = exploded(network.changed(floor=floor), target, nobody, own, within_families=True)
        if (quantities := self.feasible(wished)) is not None:
            is_met = network.stock(quantities)[ends] >= wanted - 1e-13 * network.volume[items]
            floor[ends] = np.where(is_met, floor[ends], network.floor[ends])
            self.network, self._fallback = network.changed(floor=floor), quantities

    def _is_classic(self, search: Search) -> bool:
        """With firm demand and nothing in the way, the explosion stands.

        Another plan could only save by making early what is cheaper to hold than its parts.
        """
        network = self.network
        is_free = not (self.has_lots and network.has_lots.any()) and not network.unit_cost.any()
        is_firm = not search.scenarios.is_uncertain.any()
        return is_free and is_firm and search.is_unhindered and not _has_limits(network)

    def _follow(self, search: Search, relaxed: Floats, *, exact: bool) -> None:
        """Make plans of quantities that ignore the lot rules and, unless exact, break the limits a little."""
        network, supply, scenarios = self.network, self.network.supply, search.scenarios
        stock, nobody = network.stock(relaxed), np.zeros(network.count, dtype=bool)
        if not exact:
            stock = _snapped(stock, 1e-4 * network.volume[:, None] / network.periods, scenarios)
        # Packs are rounded to the nearest, but never to below the lowest demand.
        stock = np.maximum(stock - supply.pack_size[:, None] / 2, np.minimum(stock, scenarios.low))
        has_choice = network.is_sold | (supply.use > 0) | network.unit_cost.any(axis=1)
        lean = np.where(has_choice[:, None], stock, np.minimum(stock, 0.0))
        search.wish(wished := exploded(network, lean, nobody, relaxed))
        if self.has_lots and (fewer := cut_back(network, wished, lean, _CUTS_BACK)) is not wished:
            search.wish(fewer)
        if search.is_within(self.gap / 10) or (not exact and not self._is_cheaper_made):
            return
        is_exact = ~network.discrete.any(axis=1) & (exact and not self.has_lots)
        search.wish(exploded(network, stock, is_exact, relaxed))

    @cached_property
    def _is_cheaper_made(self) -> bool:
        """Whether some component is cheaper to hold than what it is made of."""
        bom, holding = self.network.bom, self.network.holding_cost.max(axis=1)
        parts = np.bincount(bom.parent, bom.quantity * holding[bom.component], len(holding))
        return bool(((parts > holding * (1 + 1e-9)) & self.network.is_component).any())

    def _by_simplex(self, search: Search) -> None:
        for tie in (_TIE, 0.0) if search.scenarios.is_uncertain.any() else (0.0,):
            if (found := self._relaxed(self.network, search.scenarios, tie, search)) is None:
                return
            self._follow(search, found, exact=True)
            if self.has_lots or search.is_within(self.gap):
                break
        self._with_priced_lots(search)

    def _relaxed(
        self, network: Network, scenarios: Scenarios, tie: float, search: Search | None
    ) -> Floats | None:
        """Add worst cases until none is missed. The prices go to `search`."""
        from lotcore.multi_item.networks.pricing.programme import Programme

        quantities = None
        for _ in range(_MOST_ROUNDS):
            if (found := Programme(network, scenarios, tie).relaxed(self.deadline)) is None:
                break
            quantities, prices = found
            if search:
                search.price(prices)
            if not scenarios.add_missed(quantities, self.gap / 100):
                break
        return quantities

    def _by_first_order(self, search: Search) -> None:
        network, scenarios = self.network, search.scenarios
        budget = np.clip(_CELL_STEPS_A_SECOND / network.listed.size, *_STEPS_A_SECOND) * self._seconds
        budget /= 2 if self._first_order else 1
        method = self._first_order = self._first_order or FirstOrder(network, search.wished)
        (steps, most), taken, checked = _STEPS_TO_A_RESTART, 0, _FIRST_CHECK / _CHECKS_APART
        while taken < budget and not self.is_late():
            method.advance(scenarios, steps)
            taken, steps, relaxed = taken + steps, min(steps + steps // 4, most), method.quantities
            if taken >= min(_CHECKS_APART * checked, checked + 5 * most, budget):
                checked = taken
                search.price(method.prices(scenarios))
                self._follow(search, relaxed, exact=False)
                if search.is_within(self.gap):
                    return
                # With lots, the bound has no more to gain once the relaxed plan costs about as much.
                if (
                    self.has_lots
                    and abs(self._relaxed_cost(relaxed, search) - search.bound) <= self.gap / 5 * search.bound
                ):
                    break
            scenarios.forget_idle(_SCENARIOS_KEPT)
            scenarios.add_missed(relaxed, self.gap / 2)
        self._with_priced_lots(search)

    def _relaxed_cost(self, relaxed: Floats, search: Search) -> float:
        network = self.network
        optional = network.order_cost[(relaxed > 0) & (network.supply.least == 0)].sum()
        return float(network.costs(relaxed, search.level).sum() - optional)

    def _with_priced_lots(self, search: Search) -> None:
        """Let the products choose their lots again, at what their components and capacity are worth."""
        network, prices = self.network, search.prices
        if prices is None or not network.has_lots.any() or search.is_within(self.gap) or self.is_late():
            return
        bom, supply, price = network.bom, network.supply, network.unit_cost.copy()
        release = network.arcs.release.reshape(price.shape)[bom.parent]
        holds = (release >= bom.first[:, None]) & (release <= bom.last[:, None])
        np.add.at(
            price, bom.parent, holds * bom.quantity[:, None] * prices.values[bom.component[:, None], release]
        )
        members = supply.use > 0
        price[members] += supply.use[members, None] * prices.capacity[supply.family[members]]
        own, _ = self._own_plans(search.scenarios, price.clip(0))
        search.wish(exploded(network, search.scenarios.balanced, ~network.is_component, own))

    def _by_branching(self, search: Search) -> None:
        from lotcore.multi_item.networks.pricing.programme import Programme

        network, supply, scenarios = self.network, self.network.supply, search.scenarios
        is_tiny = network.discrete.sum() <= 24
        aim = min(self.gap, 1e-6) if is_tiny else self.gap
        if not is_tiny and network.discrete.sum() > _MIP_CHOICES_A_SECOND * self._seconds:
            return
        nodes = int(np.clip(_NODES_A_SECOND * self._seconds, 400, 1e9))
        for _ in range(_MOST_ROUNDS if is_tiny else 3):
            if search.is_within(aim):
                return
            found = Programme(network, scenarios).with_lots(self.ceiling, aim / 2, nodes, self.deadline)
            if found is None:
                return
            quantities, search.bound = found[0], max(search.bound, found[1])
            is_missed = scenarios.add_missed(quantities, aim / 4)
            # With the choices made, the rest is linear, and its ties can be settled.
            is_fixed = network.discrete & ((quantities == 0) | (supply.pack_size > 0)[:, None])
            least = np.maximum(supply.least, network.discrete * supply.min_lot[:, None])
            limits = (np.where(is_fixed, quantities, limit) for limit in (least, supply.most))
            chosen = network.changed(supply=type(supply)(*limits, *supply[2:]))
            polished = self._relaxed(chosen, scenarios, _TIE, None)
            search.wish(quantities if polished is None else polished)
            if not is_missed:
                return


def _has_limits(network: Network) -> bool:
    return bool(network.batch.has_limits.any() or len(network.families))


def _snapped(stock: Floats, near: Floats, scenarios: Scenarios) -> Floats:
    """Stock that is nearly at one of its natural levels is put there, so that no crumbs are ordered."""
    for level in (scenarios.network.received, scenarios.balanced, scenarios.low, scenarios.high, 0.0):
        stock = np.where(np.abs(stock - level) <= near, level, stock)
    return stock


@cache
def _load_kernels(is_small: bool) -> None:
    """Compile or load the kernels now, so that no network's time limit pays for it."""
    costs = {"holding_cost": 1, "backorder_cost": 1}
    batch = posed(ItemColumns(offsets=np.arange(3), low=1, high=2, bom=Bom(0, 1), **costs))  # type: ignore[arg-type]
    network, nothing = Network(batch), np.zeros((2, 1))
    minmax_plans(batch, np.ones(2, dtype=bool), Options())
    network.costs(rationed(network, exploded(network, nothing, network.is_component, nothing), nothing), 0.0)
    prices = Prices(nothing, np.zeros((0, 1)), np.ones(4))
    priced_bound(network, Scenarios(network, 0.0), prices, np.ones(2))
    if not is_small:
        FirstOrder(network, nothing).advance(Scenarios(network, 0.0), 1)
