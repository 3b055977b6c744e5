"""Keep a network's earlier lots, or else the nearer of them, while that is within the gap of the best."""

import numpy as np

from lotcore.model.arrays import Floats
from lotcore.model.goal import Goal
from lotcore.multi_item.networks.explosion.levels import exploded
from lotcore.multi_item.networks.outcome.goals import level_met
from lotcore.multi_item.networks.search import feasible
from lotcore.multi_item.networks.solver import NetworkSolver
from lotcore.single_item.earlier import departures, first_pins, judged_at, pins_of


def kept(solver: NetworkSolver, goal: Goal | None, fresh: Floats) -> Floats | None:
    """None where the fresh plan is to stand."""
    network, supply = solver.network, solver.network.supply
    if not network.has_lots.any() or np.isnan(network.batch.earlier_quantity).all():
        return None
    has_lots = network.listed & network.has_lots[:, None]
    earlier = np.where(has_lots, network.spread(network.batch.earlier_quantity), np.nan)
    pins, breaks = pins_of(
        earlier, supply.least, supply.most, supply.min_lot[:, None], supply.pack_size[:, None]
    )
    pins[breaks] = np.nan
    level = level_met(network, goal, fresh) if goal else 0.0
    cut = judged_at(level)
    cost, bound = network.costs(fresh, cut).sum(), solver.bound_at(cut)
    # A plan that is proven stays so. Otherwise the best that is known has to do.
    rival = bound if network.is_proven(cost, bound, solver.gap) else cost
    stock, nobody = network.stock(fresh), np.zeros(network.count, dtype=bool)
    stock = np.where(network.is_sold[:, None], stock - supply.pack_size[:, None] / 2, np.minimum(stock, 0.0))
    for share in (1, 2, 4, 8):
        near = first_pins(pins, -(-network.periods // share))
        if not departures(fresh, near).any():
            return None
        is_free = np.isnan(near)
        least, most = (np.where(is_free, limit, near) for limit in (supply.least, supply.most))
        wished = exploded(
            network.changed(supply=supply._replace(least=least, most=most)), stock, nobody, fresh
        )
        quantities = feasible(network, wished, solver.fallback)
        if quantities is not None and network.is_proven(
            network.costs(quantities, cut).sum(), rival, solver.gap
        ):
            return quantities
    return None
