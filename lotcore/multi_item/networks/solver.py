"""The least sum of a network's worst costs at any cut: explode, then price, until the plan is proven."""

import time
from functools import cache
from typing import NamedTuple

import numpy as np

from lotcore.model.arrays import Floats
from lotcore.model.bom import Bom
from lotcore.model.columns import ItemColumns
from lotcore.model.options import Options
from lotcore.model.posed import posed
from lotcore.multi_item.networks.explosion.levels import exploded, rationed, settled, with_final_stock
from lotcore.multi_item.networks.methods import (
    Allowance,
    by_branching,
    by_first_order,
    by_simplex,
    component_prices,
)
from lotcore.multi_item.networks.network import TOLERANCE, Costed, Network
from lotcore.multi_item.networks.pricing.bound import Prices
from lotcore.multi_item.networks.pricing.first_order import FirstOrder
from lotcore.multi_item.networks.search import Search

MOST_SIMPLEX_CELLS = 2500
"""Items times periods. Larger networks take the first-order method."""


class Found(NamedTuple):
    """At one cut: a plan, a bound, whether they are within the gap, and any prices of the families' loads."""

    plan: Costed
    bound: float
    is_proven: bool
    capacity_values: Floats | None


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
        self.options, self._effort = options, effort
        self.network, self.fallback = settled(network)
        self.deadline = time.monotonic() + effort * options.time_limit * network.count
        self.network = with_final_stock(self.network, self.fallback)
        self.has_lots = bool(self.network.discrete.any())
        self.gap = options.lot_gap if self.has_lots else options.family_gap
        self.own_bounds = np.zeros(network.count)
        self.bounds: dict[float, float] = {}
        self._first_order: FirstOrder | None = None

    def is_late(self) -> bool:
        return time.monotonic() > self.deadline

    def bound_at(self, level: float) -> float:
        """The best that is known. One at a higher cut holds too, as its demands are narrower."""
        return max((bound for known, bound in self.bounds.items() if known >= level), default=0.0)

    def minmax(self, level: float, start: Floats | None = None) -> Found:
        """`start` holds quantities within every limit."""
        search, wished = self.by_levels(level, repairs=start is None or self.is_small or self.has_lots)
        explosion = search.best if self._is_classic(search, wished) else None
        if start is not None:
            search.offer(start)
        if not (self.is_small or self._first_order or search.is_within(self.gap)):
            self._first_order = FirstOrder(self.network, wished)
        del wished
        if not search.is_within(1e-9 if self.is_small else self.gap) and not self.is_late():
            self._improve(search)
        plan = explosion or search.plan
        bound = min(search.bound, plan.cost)
        self.bounds[level] = max(bound, self.bounds.get(level, 0.0))
        values = search.prices.capacity.clip(0) if search.prices and not self.has_lots else None
        return Found(plan, bound, self.network.is_proven(plan.cost, bound, self.gap), values)

    def by_levels(self, level: float, *, repairs: bool = True) -> tuple[Search, Floats]:
        """The products' own plans exploded level by level: made feasible, and as they were wished."""
        network, is_product = self.network, ~self.network.is_component
        search = Search(network, self.fallback, level)
        own, bounds = search.own_plans(self.options, self._own_share)
        # What a product must buy alone, it may be unable to get in the network.
        is_bound = (network.batch.must_buy == 0) | (network.has_lots & (network.aim.max(axis=1) > -np.inf))
        search.bound = float(bounds @ is_bound)
        if not level:
            self.own_bounds = bounds * is_bound
        stock = search.scenarios.balanced
        is_kept = is_product & (network.received + own.cumsum(axis=1) >= network.aim).all(axis=1)
        stock = np.where(is_product[:, None], network.received + own.cumsum(axis=1), stock)
        wished = exploded(network, stock, is_kept, own)
        if network.allows(wished):
            search.offer(wished)
        elif repairs:
            search.wish(wished)
            fitted = wished
            if len(network.families):
                fitted = exploded(network, stock, np.zeros_like(is_product), own, within_families=True)
                search.wish(fitted)
            search.wish_less(fitted, stock)
        if search.best is None or (self.has_lots and not network.batch.open_end.any()):
            search.offer(self.fallback)
        return search, wished

    @property
    def _own_share(self) -> float:
        return 1e-9 if self.is_late() else self._effort / 2

    def _improve(self, search: Search) -> None:
        # The later cuts of a goal's search start from the prices of the first.
        seconds = self._effort * self.options.time_limit / (3 if self.bounds and self._first_order else 1)
        allowance, network = Allowance(self.gap, seconds, self.deadline), self.network
        if self._first_order:
            by_first_order(search, self._first_order, allowance)
        else:
            by_simplex(search, allowance)
        if search.prices and network.has_lots[~network.is_component].any() and not search.is_within(self.gap):
            own, _ = search.own_plans(self.options, self._own_share, component_prices(search))
            search.wish(exploded(network, search.scenarios.balanced, ~network.is_component, own))
        if self.has_lots and self.is_small:
            by_branching(search, allowance)

    def _is_classic(self, search: Search, wished: Floats) -> bool:
        """With firm demand and nothing in the way, the explosion stands.

        Another plan could only save by making early what is cheaper to hold than its parts.
        """
        network = self.network
        if search.scenarios.is_uncertain.any() or network.has_lots.any() or network.unit_cost.any():
            return False
        if network.batch.has_limits.any() or len(network.families) or not network.allows(wished):
            return False
        # A parent that leaves a component's own demand short is in its way.
        is_short = network.stock(wished) < search.scenarios.low - TOLERANCE * network.volume[:, None]
        return not (is_short & (network.taken(wished).cumsum(axis=1) > 0))[network.is_sold].any()


@cache
def _load_kernels(is_small: bool) -> None:
    """Compile or load the kernels now, so that no network's time limit pays for it."""
    costs = {"holding_cost": 1, "backorder_cost": 1}
    batch = posed(ItemColumns(offsets=np.arange(3), low=1, high=2, bom=Bom(0, 1), **costs))  # type: ignore[arg-type]
    network, nothing = Network(batch), np.zeros((2, 1))
    search = Search(network, nothing, 0.0)
    own, _ = search.own_plans(Options(), 1.0)
    search.offer(rationed(network, exploded(network, nothing, network.is_component, own), nothing))
    search.price(Prices(nothing, np.zeros((0, 1)), np.ones(4)))
    search.scenarios.add_missed(nothing, 0.0)
    if not is_small:
        FirstOrder(network, nothing).advance(search.scenarios, 1)
