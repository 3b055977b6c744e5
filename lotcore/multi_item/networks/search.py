"""The best plan and the best bound so far at one cut, and how wishes become plans."""

from functools import cached_property

import numpy as np

from lotcore.model.arrays import Floats
from lotcore.model.errors import SolverFailure
from lotcore.model.options import Options
from lotcore.multi_item.networks.explosion.levels import cut_back, exploded, feasible, trimmed
from lotcore.multi_item.networks.network import Costed, Network
from lotcore.multi_item.networks.pricing.bound import Prices, ceilings, priced_bound
from lotcore.multi_item.networks.scenarios import Scenarios
from lotcore.single_item.planning import minmax_plans

_CUTS_BACK = 6
_LEAST_GAIN = 1e-9


class Search:
    """`fallback` holds quantities within every limit, however dear."""

    def __init__(self, network: Network, fallback: Floats, level: float) -> None:
        self.network, self.fallback, self.level = network, fallback, level
        self.scenarios, self.has_lots = Scenarios(network, level), bool(network.discrete.any())
        self.best: Costed | None = None
        self.bound = 0.0
        self.prices: Prices | None = None

    @property
    def plan(self) -> Costed:
        return self.best or self.network.costed(self.fallback, self.level)

    @cached_property
    def ceiling(self) -> Floats:
        return ceilings(self.network)

    def is_within(self, gap: float) -> bool:
        return self.network.is_proven(self.plan.cost, self.bound, gap)

    def offer(self, quantities: Floats) -> None:
        """Quantities within every limit. An earlier plan wins a tie, as the simpler ones come first."""
        plan = self.network.costed(quantities, self.level)
        if self.best is None or plan.cost < self.best.cost * (1 - _LEAST_GAIN):
            self.best = plan

    def price(self, prices: Prices) -> None:
        bound = priced_bound(self.network, self.scenarios, prices, self.ceiling)
        if self.prices is None or bound > self.bound:
            self.prices = prices
        self.bound = max(self.bound, bound)

    def wish(self, wished: Floats) -> None:
        """Offer what can be had of quantities that keep only the items' own rules."""
        if (quantities := feasible(self.network, wished, self.fallback)) is None:
            return
        if quantities is not wished:
            lean = trimmed(self.network, quantities, self.scenarios.high)
            if (fewer := feasible(self.network, lean, self.fallback)) is not None:
                self.offer(fewer)
        self.offer(quantities)

    def wish_less(self, wished: Floats, stock: Floats) -> None:
        """The same once the products have shared out what is lacking. `stock` is the components' target."""
        self.wish(cut_back(self.network, wished, stock, _CUTS_BACK if self.has_lots else 1))

    def follow(self, relaxed: Floats, error: float = 0.0) -> None:
        """Make plans of quantities that ignore the lot rules, and may be off by this share of a flow."""
        network, supply, scenarios = self.network, self.network.supply, self.scenarios
        stock, nobody = network.stock(relaxed), np.zeros(network.count, dtype=bool)
        # Stock that is nearly at a natural level is put there, so that no crumbs are ordered or lacking.
        near = error * (network.volume / network.periods)[:, None]
        for level in (network.received, scenarios.balanced, scenarios.low, scenarios.high) if error else ():
            np.copyto(stock, level, where=np.abs(stock - level) <= near)
        if supply.pack_size.any():  # rounded to the nearest, but never to below the lowest demand
            stock = np.maximum(stock - supply.pack_size[:, None] / 2, np.minimum(stock, scenarios.low))
        has_choice = network.is_sold | (supply.use > 0) | network.unit_cost.any(axis=1)
        lean = np.where(has_choice[:, None], stock, np.minimum(stock, 0.0))
        self.wish(wished := exploded(network, lean, nobody, relaxed))
        if self.has_lots and not network.allows(wished):
            self.wish_less(wished, lean)
        if not error or _has_cheap_assemblies(network):
            self.wish(exploded(network, stock, nobody | (not error and not self.has_lots), relaxed))

    def own_plans(self, options: Options, share: float, price: Floats | None = None) -> tuple[Floats, Floats]:
        """The products' plans as if their components were always there, and their bounds."""
        network, supply, batch = self.network, self.network.supply, self.scenarios.batch.without_earlier()
        batch = batch.with_columns(min_quantity=np.minimum(batch.min_quantity, network.of_sold(supply.least)))
        if price is not None:
            batch = batch.with_columns(unit_cost=network.of_sold(price))
        alone = minmax_plans(batch, ~network.is_component[network.is_sold], options, share)
        if alone.reasons:
            raise SolverFailure(next(iter(alone.reasons.values())))
        bounds = np.zeros(network.count)
        bounds[network.is_sold] = np.nan_to_num(alone.lower_bound)
        return network.for_all(np.nan_to_num(alone.quantities)).clip(supply.least, supply.most), bounds


def _has_cheap_assemblies(network: Network) -> bool:
    """Whether some component is cheaper to hold than what it is made of."""
    bom, holding = network.bom, network.holding_cost.max(axis=1)
    parts = np.bincount(bom.parent, bom.quantity * holding[bom.component], len(holding))
    return bool(((parts > holding * (1 + 1e-9)) & network.is_component).any())
