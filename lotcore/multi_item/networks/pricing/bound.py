"""The bound that prices prove, whoever found them and however rough they are.

Give each item a value for a unit in each period. Its stock then has a cheapest level in each period on its
own, and each quantity pays its price and its components' values less its own value. By weak duality the
sum of these least costs is a bound.
"""

from typing import NamedTuple

import numpy as np

from lotcore.kernels.jit import jit
from lotcore.model.arrays import Floats, Ints
from lotcore.multi_item.networks.arcs import Arcs, add_component_prices
from lotcore.multi_item.networks.network import Network, Supply
from lotcore.multi_item.networks.scenarios import Scenarios


class Prices(NamedTuple):
    values: Floats  # of one more unit of each item in each period
    capacity: Floats  # of one more unit of each family's load; negative where its minimum binds
    weights: Floats  # of the scenarios, as they are listed


def ceilings(network: Network) -> Floats:
    """For each item, a total that some best plan does not pass.

    An item is made for demand, for a minimum, or to use up components that would otherwise be held.
    """
    supply, bom, batch = network.supply, network.bom, network.batch
    with np.errstate(all="ignore"):
        filling = np.append(supply.min_load.sum(axis=1), 0.0)[supply.family] / supply.use
    forced = supply.least.sum(axis=1) + np.where(supply.use > 0, filling, 0.0)
    forced += (supply.min_lot + supply.pack_size) * network.periods
    own = forced + batch.total(batch.high) + np.maximum(-batch.opening_stock, 0.0)
    # Rounding up lots aside, only what is received or forced can be left over.
    unwanted, using_up = forced + np.maximum(network.received[:, -1], 0.0), np.zeros(network.count)
    for level in range(int(network.levels.max()) - 1, -1, -1):
        arcs = np.flatnonzero(network.levels[bom.parent] == level)
        using_up += np.bincount(
            bom.parent[arcs], (unwanted + using_up)[bom.component[arcs]] / bom.quantity[arcs], network.count
        )
    return network.exploded(own + using_up)


def priced_bound(network: Network, scenarios: Scenarios, prices: Prices, ceiling: Floats) -> float:
    """For the network without lot rules, against these scenarios."""
    supply, weights = network.supply, np.maximum(prices.weights, 0.0) + 1e-300
    weights = weights / np.bincount(scenarios.owner, weights)[scenarios.owner]
    capacity = np.where(np.isfinite(supply.max_load), prices.capacity, np.minimum(prices.capacity, 0.0))
    limits = np.where(capacity > 0, supply.max_load, supply.min_load)
    costs = network.holding_cost, network.backorder_cost, network.unit_cost
    mixed = scenarios.first, scenarios.rows, weights
    stocks = network.received, network.aim
    least = _least_cost(network.arcs, supply, costs, stocks, mixed, prices.values.copy(), capacity, ceiling)
    return least - float((capacity * limits).sum()) + float(network.order_cost[supply.least > 0].sum())


@jit
def _least_cost(
    arcs: Arcs,
    supply: Supply,
    costs: tuple[Floats, Floats, Floats],
    stocks: tuple[Floats, Floats],
    scenarios: tuple[Ints, Floats, Floats],
    values: Floats,
    capacity: Floats,
    ceiling: Floats,
) -> float:
    """Components first, each item's values are lowered until nothing gains without limit."""
    (holding, backorder, unit_cost), (received, floor), (first, demands, weights) = costs, stocks, scenarios
    count, periods = values.shape
    price, total = np.empty(periods), 0.0
    for item in range(count - 1, -1, -1):
        value, family = values[item], supply.family[item]
        for t in range(periods):
            price[t] = unit_cost[item, t] + (supply.use[item] * capacity[family, t] if family >= 0 else 0.0)
        add_component_prices(arcs, item, values.reshape(-1), price)
        for t in range(periods):
            if supply.most[item, t] >= ceiling[item]:
                value[t] = min(value[t], price[t])
            if t:
                value[t] = min(value[t], value[t - 1] + holding[item, t - 1])
        later = 0.0
        for t in range(periods - 1, -1, -1):
            if floor[item, t] == -np.inf:
                value[t] = min(value[t], later + backorder[item, t])
            value[t] = max(value[t], later - holding[item, t])
            slope, later, cheapest = later - value[t], value[t], np.inf
            for kink in range(first[item] - (floor[item, t] > -np.inf), first[item + 1]):
                stock = floor[item, t] if kink < first[item] else max(demands[kink, t], floor[item, t])
                cost = slope * (received[item, t] - stock)
                for k in range(first[item], first[item + 1]):
                    left = stock - demands[k, t]
                    cost += weights[k] * max(holding[item, t] * left, -backorder[item, t] * left)
                cheapest = min(cheapest, cost)
            total += cheapest
        gain = steepest = 0.0
        for t in range(periods):
            margin = price[t] - value[t]
            total += margin * supply.least[item, t]
            if margin < 0:
                gain += margin * (min(supply.most[item, t], ceiling[item]) - supply.least[item, t])
                steepest = min(steepest, margin if supply.most[item, t] > supply.least[item, t] else 0.0)
        total += max(gain, steepest * ceiling[item])
    return total
