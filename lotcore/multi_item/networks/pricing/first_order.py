"""A large network without lot rules, against its known scenarios, by a first-order method.

It is the primal-dual hybrid gradient method on cumulative quantities, with Halpern's anchor and restarts.
Its plans break the limits a little and its prices are rough: rationing and `priced_bound` make both safe.
"""

import numpy as np

from lotcore.model.arrays import Floats
from lotcore.multi_item.networks.network import Network
from lotcore.multi_item.networks.pricing.bound import Prices
from lotcore.multi_item.networks.pricing.gradient_steps import STOCK, TOTAL, Model, Point, Sizes, iterate
from lotcore.multi_item.networks.scenarios import Scenarios

_LEAST_MOVE = 0.1
"""Of the usual one, so that nothing that stands still for a while is frozen."""
_SHARE_OF_LOSS = 0.5
"""Of what the parents lose, that a scarce part's dual is expected to reach."""


class FirstOrder:
    """Serves one network, and keeps its prices from one cut to the next."""

    def __init__(self, network: Network, wished: Floats) -> None:
        """It starts from quantities that keep the items' own limits."""
        self.network, (count, periods) = network, wished.shape
        self._point = Point(np.zeros((count, 2, periods)), np.zeros(network.supply.max_load.shape))
        self._point.items[:, TOTAL] = wished.cumsum(axis=1)
        self._arrival: np.ndarray = np.full((count, periods), -1, np.int32)
        release = network.arcs.release.reshape(count, periods)
        self._arrival[np.arange(count)[:, None], release] = np.arange(periods)
        np.maximum.accumulate(self._arrival, axis=1, out=self._arrival)
        self._sizes = self._usual = _usual_sizes(network, wished)

    def advance(self, scenarios: Scenarios, steps: int) -> None:
        """Restart, and take so many steps."""
        network, before = self.network, self._point
        costs = network.holding_cost, network.backorder_cost, network.unit_cost
        stocks, known = (network.received, network.aim), (scenarios.first, scenarios.rows)
        model = Model(network.arcs, network.supply, self._arrival, *costs, *stocks, *known)
        self._point = Point(before.items.copy(), before.loads.copy())
        iterate(model, self._sizes, before, self._point, scenarios.weights, steps)
        self._resize(before, self._point)

    @property
    def quantities(self) -> Floats:
        return np.diff(self._point.items[:, TOTAL], prepend=0.0)

    def prices(self, scenarios: Scenarios) -> Prices:
        values = np.ascontiguousarray(-self._point.items[:, STOCK, ::-1].cumsum(axis=1)[:, ::-1])
        return Prices(values, self._point.loads, scenarios.weights.copy())

    def _resize(self, before: Point, after: Point) -> None:
        """Expect each total and dual to move about as far, beside the others, as it just has."""
        moved, usual, sizes = (
            np.subtract(after.items, before.items, out=before.items),
            self._usual,
            self._sizes,
        )
        moved = np.sqrt(np.einsum("ipt,ipt->ip", moved, moved) / moved.shape[2])
        loads = np.sqrt(((after.loads - before.loads) ** 2).mean(axis=1))
        worth, shares = usual.items[:, TOTAL] * usual.items[:, STOCK], moved / usual.items
        primal, dual = np.sqrt(worth @ shares**2 / worth.sum())
        if primal > 0 and dual > 0:
            moved += _LEAST_MOVE * usual.items * [primal, dual]
            loads += _LEAST_MOVE * usual.loads * dual
            pairs = (sizes.items, moved), (sizes.loads, loads)
            self._sizes = Sizes(*(np.sqrt(old * new / np.sqrt(primal * dual)) for old, new in pairs))


def _usual_sizes(network: Network, wished: Floats) -> Sizes:
    """A period's flow for a total, and for a dual what a unit costs in a period.

    That is its holding cost. Where the wishes leave it or a part of it short, it is what its parents lose.
    """
    bom, supply, levels = network.bom, network.supply, network.levels
    flow = np.maximum((wished + network.taken(wished)).mean(axis=1), 0.01 * network.volume / network.periods)
    own = (network.holding_cost + network.backorder_cost * network.is_sold[:, None]).mean(axis=1)
    own = np.where(own > 0, own, own[own > 0].min() if own.any() else 1.0)
    scarcity = (network.stock(wished) < network.aim - 1e-9 * network.volume[:, None]).mean(axis=1)
    overload = np.append((network.load(wished) > supply.max_load).mean(axis=1), 0.0)
    scarcity, lost = np.maximum(scarcity, overload[supply.family]), own.copy()
    by_level = [np.flatnonzero(levels[bom.parent] == level) for level in range(levels.max())]
    flows = np.zeros((2, network.count))
    for level, arcs in enumerate(by_level):
        parent, part = bom.parent[arcs], bom.component[arcs]
        flows[0] += np.bincount(part, flow[parent] * lost[parent], network.count)
        flows[1] += np.bincount(part, flow[parent] * bom.quantity[arcs], network.count)
        below = levels == level + 1
        lost[below] = flows[0, below] / flows[1, below]
    rate = scarcity * lost
    for arcs in reversed(by_level):
        np.maximum.at(
            rate,
            bom.parent[arcs],
            np.minimum(rate[bom.component[arcs]] * bom.quantity[arcs], lost[bom.parent[arcs]]),
        )
    rate = own + _SHARE_OF_LOSS * rate
    members, loads = supply.use > 0, np.zeros(len(supply.max_load))
    np.maximum.at(loads, supply.family[members], rate[members] / supply.use[members])
    return Sizes(np.column_stack([flow, rate]), 3 * loads)
