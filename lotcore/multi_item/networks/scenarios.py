"""The demands that a network is planned against at one cut."""

from functools import cached_property

import numpy as np

from lotcore.item import Item
from lotcore.model.arrays import Floats, Ints
from lotcore.multi_item.networks.network import Network
from lotcore.uncertainty.registry import spans_bounds


class Scenarios:
    """Cumulative outside demand.

    Attributes:
        low, high: each item's worst scenario for a plan that is never short, and for one that always is.
        owner, rows: the further scenarios that have mattered so far.
    """

    def __init__(self, network: Network, level: float) -> None:
        self.network, self.level, self.batch = network, level, network.at(level)
        low, high = network.spread(self.batch.low), network.spread(self.batch.high)
        for index, item in Item.each(self.batch, network.is_sold & ~spans_bounds(self.batch)):
            low[index, : item.periods], high[index, : item.periods] = item.uncertainty.first_scenarios(
                item.cut(0.0)
            )
        self.low, self.high = low.cumsum(axis=1), high.cumsum(axis=1)
        self.is_uncertain = self.batch.any_of(self.batch.high != self.batch.low)
        self.owner: Ints = np.zeros(0, np.int64)
        self.rows: Floats = np.zeros((0, network.periods))

    @property
    def balanced(self) -> Floats:
        """The stock at which each period's own worst cost is least, which settles ties."""
        holding, backorder = self.network.holding_cost, self.network.backorder_cost
        both = holding + backorder
        share = np.divide(backorder, both, out=np.full(both.shape, 0.5), where=both > 0)
        return self.low + share * (self.high - self.low)

    def listed(self) -> tuple[Ints, Floats]:
        """All scenarios with their owners, in order of owner. An item without doubt has one."""
        doubted = np.flatnonzero(self.is_uncertain)
        owner = np.concatenate([np.arange(self.network.count), doubted, self.owner])
        order = owner.argsort(kind="stable")
        return owner[order], np.concatenate([self.low, self.high[doubted], self.rows])[order]

    @cached_property
    def _uncertain_items(self) -> list[tuple[int, Item]]:
        return list(Item.each(self.batch, self.is_uncertain))

    def add_missed(self, quantities: Floats, least_share: float) -> bool:
        """Take in each worst case that costs this much more than the known ones. True if there is one."""
        network, (owner, rows) = self.network, self.listed()
        net = quantities - network.taken(quantities)
        left = (network.received + net.cumsum(axis=1))[owner] - rows
        costs = np.maximum(network.holding_cost[owner] * left, -network.backorder_cost[owner] * left).sum(
            axis=1
        )
        known, found = np.maximum.reduceat(costs, np.flatnonzero(np.diff(owner, prepend=-1))), {}
        for index, item in self._uncertain_items:
            cost, demand = item.worst_case(own := net[index, : item.periods])
            if (cost - item.purchase_cost(own)) * (1 - least_share) > known[index] + item.cost_noise * 1e3:
                found[index] = np.pad(demand, (0, network.periods - item.periods)).cumsum()
        if found:
            self.owner, self.rows = (
                np.append(self.owner, list(found)),
                np.vstack([self.rows, *found.values()]),
            )
        return bool(found)
