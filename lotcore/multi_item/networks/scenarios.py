"""The demands that a network is planned against at one cut."""

import numpy as np

from lotcore.item import Item
from lotcore.kernels.jit import jit
from lotcore.model.arrays import Floats, Ints, offsets_of
from lotcore.multi_item.networks.network import Network
from lotcore.single_item.loading import Columns, columns_of, load
from lotcore.uncertainty.adversary import ask
from lotcore.uncertainty.registry import by_set, spans_bounds


class Scenarios:
    """Cumulative outside demand.

    Attributes:
        low, high: each item's worst scenario for a plan that is never short, and for one that always is.
        owner, rows: these and the others that have mattered, in order of owner. A crisp item has one.
        weights: of the rows, as the adversary last mixed them.
    """

    def __init__(self, network: Network, level: float) -> None:
        self.network, self.batch = network, network.at(level)
        self._items, low, high = (
            np.flatnonzero(network.is_sold),
            self.batch.low.copy(),
            self.batch.high.copy(),
        )
        for index, item in Item.each(self.batch, ~spans_bounds(self.batch)):
            rows = self.batch.rows(index)
            low[rows], high[rows] = item.uncertainty.first_scenarios(item.cut(0.0))
        self.low, self.high = network.for_all(low), network.for_all(high)
        for rows_of_all in (self.low, self.high):
            rows_of_all[self._items] = rows_of_all[self._items].cumsum(axis=1)
        self.is_uncertain = np.zeros(network.count, dtype=bool)
        self.is_uncertain[self._items] = self.batch.any_of(self.batch.high != self.batch.low)
        self.owner: Ints = np.arange(network.count)
        self.rows: Floats = self.low
        self.weights: Floats = np.where(self.is_uncertain, 0.5, 1.0)
        self._add(np.flatnonzero(self.is_uncertain), self.high[self.is_uncertain], 0.5)

    @property
    def first(self) -> Ints:
        """Where each item's rows start, and where the last one's end."""
        return offsets_of(np.bincount(self.owner))

    @property
    def balanced(self) -> Floats:
        """The stock at which each period's own worst cost is least, which settles ties."""
        items, stock = self.network.is_sold, np.zeros(self.low.shape)
        holding, backorder = self.network.holding_cost[items], self.network.backorder_cost[items]
        share = np.divide(
            backorder, holding + backorder, out=holding * 0 + 0.5, where=holding + backorder > 0
        )
        stock[items] = self.low[items] + share * (self.high[items] - self.low[items])
        return stock

    def add_missed(self, quantities: Floats, least_share: float) -> bool:
        """Take in each worst case that costs this much more than the known ones. True if there is one."""
        network, found = self.network, False
        net, known = quantities - network.taken(quantities), (self.first, self.rows)
        for uncertainty, claimed in by_set(self.batch, self.is_uncertain[self._items]):
            columns, items = columns_of(self.batch, uncertainty), self._items[claimed]
            demands, gain = _worst_cases(
                columns, np.flatnonzero(claimed), items, net, network.received, known
            )
            is_missed = gain > least_share
            self._add(items[is_missed], demands[is_missed], 0.0)
            found |= bool(is_missed.any())
        return found

    def forget_idle(self, most: int) -> None:
        """Of an item with more rows than that, drop those without weight."""
        kept = (self.weights > 0) | (np.bincount(self.owner) <= most)[self.owner]
        self.owner, self.rows, self.weights = self.owner[kept], self.rows[kept], self.weights[kept]

    def _add(self, owner: Ints, rows: Floats, weight: float) -> None:
        places = np.searchsorted(self.owner, owner, side="right")
        self.owner, self.weights = (
            np.insert(self.owner, places, owner),
            np.insert(self.weights, places, weight),
        )
        self.rows = np.insert(self.rows, places, rows, axis=0)


@jit
def _worst_cases(
    columns: Columns, places: Ints, items: Ints, net: Floats, received: Floats, known: tuple[Ints, Floats]
) -> tuple[Floats, Floats]:
    """Each item's worst cumulative demand, and the share of its cost that the known rows miss.

    `places` are those of the `items` in `columns`.
    """
    demands, gain, (first, rows) = np.empty((len(items), net.shape[1])), np.zeros(len(items)), known
    for at, index in enumerate(items):
        item, demand = load(columns, places[at]), demands[at]
        periods, total, dearest = len(item.cut.low), 0.0, 0.0
        cost = ask(columns.worst_case, item.cut, net[index, :periods], demand[:periods])
        for t in range(len(demand)):
            total += demand[t] if t < periods else 0.0
            demand[t] = total + received[index, t]
        for row in range(first[index], first[index + 1]):
            supplied = paid = 0.0
            for t in range(periods):
                supplied += net[index, t]
                left = received[index, t] + supplied - rows[row, t]
                paid += max(item.cut.holding[t] * left, -item.cut.backorder[t] * left)
            dearest = max(dearest, paid)
        if cost - dearest > 1e3 * item.noise:
            gain[at] = 1 - dearest / cost
    return demands, gain
