"""Keep a network's earlier orders, or else the nearer of them, while that is within the gap of the best."""

import numpy as np

from lotcore.model.arrays import Floats
from lotcore.model.goal import Goal
from lotcore.multi_item.networks.explosion.levels import exploded, feasible
from lotcore.multi_item.networks.outcome.goals import level_met
from lotcore.multi_item.networks.solver import NetworkSolver
from lotcore.single_item.earlier import departures, first_pins, judged_at, pins_of

_SHARES_OF_THE_HORIZON = (1, 1, 3, 3, 8)


def kept(solver: NetworkSolver, goal: Goal | None, fresh: Floats) -> Floats | None:
    """None where the fresh plan is to stand. Components without lots follow their parents.

    A cheap product's loss would hide in the sum, so each is held to the gap too, or let go with its parts.
    """
    network, supply = solver.network, solver.network.supply
    if not solver.has_lots or np.isnan(network.batch.earlier_quantity).all():
        return None
    may_stay = network.listed & (network.has_lots | ~network.is_component)[:, None]
    earlier = np.where(may_stay, network.spread(network.batch.earlier_quantity), np.nan)
    rules = supply.min_lot[:, None], supply.pack_size[:, None]
    pins, breaks = pins_of(earlier, supply.least, supply.most, *rules)
    pins[breaks] = np.nan
    cut = judged_at(level_met(network, goal, fresh) if goal else 0.0)
    costs, bound = network.costs(fresh, cut), solver.bound_at(cut)
    # A plan that is proven stays so. Otherwise the best that is known has to do.
    rival = bound if network.is_proven(costs.sum(), bound, solver.gap) else costs.sum()
    stock, nobody = network.stock(fresh), np.zeros(network.count, dtype=bool)
    stock = np.where(network.is_sold[:, None], stock - supply.pack_size[:, None] / 2, np.minimum(stock, 0.0))
    near, before = pins, 0
    for share in _SHARES_OF_THE_HORIZON:
        near = near if share == before else first_pins(pins, -(-network.periods // share))
        if not departures(fresh, near).any():
            return None
        least, most = (np.where(np.isnan(near), limit, near) for limit in (supply.least, supply.most))
        pinned, before = network.changed(supply=supply._replace(least=least, most=most)), share
        if (quantities := feasible(network, exploded(pinned, stock, nobody, fresh), solver.fallback)) is None:
            continue
        own = network.costs(quantities, cut)
        loses = network.is_sold & (own * (1 - solver.gap) > costs + network.cost_noise)
        if not loses.any() and network.is_proven(own.sum(), rival, solver.gap):
            return quantities
        near = np.where(network.exploded(loses.astype(np.float64))[:, None] > 0, np.nan, near)
    return None
