"""A network's items side by side, parents first. A plan has a row for each and a column for each period.

An item's *stock* here is what it has before outside demand: all its supply so far, less what parents took.
It counts from the safety stock.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from lotcore.kernels.jit import jit
from lotcore.model.arrays import Flags, Floats, Ints, read_only
from lotcore.model.bom import levels_of
from lotcore.model.demand import cut_bounds
from lotcore.model.posed import Posed
from lotcore.multi_item.lot_rules import round_down, round_up
from lotcore.multi_item.networks.arcs import arcs_of, taken_by
from lotcore.single_item.scoring import extreme_costs

TOLERANCE = 1e-12
"""The share of an item's volume by which floating point may leave it short."""


class Supply(NamedTuple):
    """What may be ordered. `least` and `most` keep the lot rules, and both equal a firmed quantity."""

    least: Floats
    most: Floats
    min_lot: Floats
    pack_size: Floats  # 1 for whole units
    family: Ints  # a row of the loads; -1 for none
    use: Floats
    min_load: Floats
    max_load: Floats


@dataclass(frozen=True, eq=False)
class Costed:
    """Quantities within every limit, with each item's exact worst cost at one cut."""

    quantities: Floats
    costs: Floats

    @property
    def cost(self) -> float:
        return float(self.costs.sum())


class Network:
    """Past an item's own horizon nothing can be ordered and nothing costs.

    Attributes:
        floor: the least stock allowed. A component's is an empty shelf, but for what no plan can help.
        aim: `floor`, and what plans are to end with. Rationing may leave them below it.
        firmed: 0 where nothing is.
        families: the batch's number for each row of the loads.
    """

    def __init__(self, batch: Posed) -> None:
        assert batch.bom is not None
        self.batch, self.bom, lengths = batch, batch.bom, np.diff(batch.offsets)
        self.count, self.periods = len(batch), int(lengths.max())
        self.listed = np.arange(self.periods) < lengths[:, None]
        self.last = lengths - 1
        arcs = arcs_of(batch)
        release = np.where(self.listed, self.spread(arcs.release), np.arange(self.periods))
        self.arcs = arcs._replace(offsets=np.arange(self.count + 1) * self.periods, release=release.ravel())
        self.levels = levels_of(self.count, self.bom.parent, self.bom.component)
        self.is_component = self.levels > 0
        self.is_sold = batch.any_of(batch.high > 0) | ~self.is_component

        rates = batch.holding_cost, batch.backorder_cost, batch.unit_cost, batch.order_cost
        self.holding_cost, self.backorder_cost, self.unit_cost, self.order_cost = map(self.spread, rates)
        self.received = self.spread(batch.open_quantity).cumsum(axis=1) + batch.opening_stock[:, None]
        # A backlog of outside demand waits its turn. Where there is no such demand, it is made up first.
        backlog = np.minimum(batch.opening_stock + batch.set_aside, 0.0) * self.is_sold - batch.set_aside
        self.floor = np.where(self.is_component[:, None] & self.listed, backlog[:, None], -np.inf)
        self.aim = self.floor
        self.firmed = np.zeros(self.listed.shape)
        np.copyto(self.firmed, firmed := self.spread(batch.firmed_quantity), where=firmed > 0)
        self.families = np.unique(batch.family[batch.family >= 0])
        self.supply = self._stated_supply()

    def _stated_supply(self) -> Supply:
        batch, is_free = self.batch, self.spread(np.isnan(self.batch.firmed_quantity))
        pack = np.where(batch.pack_size > 0, batch.pack_size, batch.whole_units)
        can_order = self.spread(batch.past_lead_time)
        least, most = (
            np.where(can_order, self.spread(x), 0.0) for x in (batch.min_quantity, batch.max_quantity)
        )
        if pack.any() or batch.min_lot.any():
            most = round_down(most, batch.min_lot[:, None], pack[:, None])
            least = np.minimum(round_up(least, batch.min_lot[:, None], pack[:, None]), most)
        least, most = np.where(is_free, least, self.firmed), np.where(is_free, most, self.firmed)
        min_load, max_load = np.zeros((2, len(self.families), self.periods))
        max_load += np.inf
        for row, family in enumerate(self.families.tolist()):
            span = slice(*batch.family_offsets[family : family + 2])
            for loads, stated in ((min_load, batch.family_min[span]), (max_load, batch.family_max[span])):
                loads[row, : len(stated)] = stated[: self.periods]
        family_row = np.where(batch.family >= 0, np.searchsorted(self.families, batch.family), -1)
        use = np.where(batch.family >= 0, batch.capacity_use, 0.0)
        return Supply(least, most, batch.min_lot.copy(), pack, family_row, use, min_load, max_load)

    def spread(self, column: np.ndarray) -> np.ndarray:
        """A per-period column of the batch, as a read-only row for each item."""
        if len(column) == self.listed.size:
            return read_only(column.reshape(self.listed.shape))
        rows = np.zeros(self.listed.shape, column.dtype)
        rows[self.listed] = column
        return read_only(rows)

    def changed(self, **attributes: Any) -> Self:
        twin = copy(self)
        vars(twin).update(attributes)
        vars(twin).pop("sold" if "batch" in attributes else "discrete", None)
        return twin

    @property
    def has_lots(self) -> Flags:
        return self.batch.has_lots

    @cached_property
    def discrete(self) -> Flags:
        """The quantities for which a lot, a pack or an order cost leaves a choice that is not continuous."""
        supply = self.supply
        ruled = ((supply.min_lot > 0) | (supply.pack_size > 0))[:, None] | (self.order_cost > 0)
        return ruled & (supply.least < supply.most)

    @cached_property
    def volume(self) -> Floats:
        """The order of all that passes through each item."""
        own = self.batch.total(self.batch.high) + self.supply.least.sum(axis=1)
        own = self.exploded(own + self.supply.min_lot + self.supply.pack_size)
        volume = own + np.abs(self.received).max(axis=1)
        return np.where(volume > 0, volume, 1.0)

    @cached_property
    def cost_noise(self) -> float:
        """The cost that the solvers' last digits can cause. Less than this counts as none."""
        rates = (self.holding_cost + self.backorder_cost + self.unit_cost).sum(axis=1)
        return float(1e-11 * rates @ self.volume)

    def exploded(self, own: Floats) -> Floats:
        """Each item's total, with what its parents' totals take if all arcs hold."""
        totals, bom = own.copy(), self.bom
        for level in range(int(self.levels.max())):
            arcs = np.flatnonzero(self.levels[bom.parent] == level)
            totals += np.bincount(
                bom.component[arcs], bom.quantity[arcs] * totals[bom.parent[arcs]], self.count
            )
        return totals

    def taken(self, quantities: Floats) -> Floats:
        return taken_by(self.arcs, quantities.ravel()).reshape(quantities.shape)

    def stock(self, quantities: Floats) -> Floats:
        stock = self.taken(quantities)
        np.cumsum(np.subtract(quantities, stock, out=stock), axis=1, out=stock)
        return np.add(stock, self.received, out=stock)

    def load(self, quantities: Floats) -> Floats:
        loads, members = np.zeros(self.supply.max_load.shape), self.supply.family >= 0
        np.add.at(loads, self.supply.family[members], self.supply.use[members, None] * quantities[members])
        return loads

    def allows(self, quantities: Floats) -> bool:
        """Whether quantities within their own rules have their components, and keep the families' limits."""
        supply, load = self.supply, self.load(quantities)
        fits = (load >= supply.min_load * (1 - 1e-9)) & (load <= supply.max_load * (1 + 1e-9))
        dust, spare = TOLERANCE * np.maximum(self.volume, quantities.sum(axis=1)), self.stock(quantities)
        spare -= self.floor
        return bool(fits.all() and (spare.min(axis=1) >= -dust).all())

    def netted(self, quantities: Floats) -> Posed:
        """The items each on its own, with what the parents' quantities take as negative receipts."""
        batch = self.batch
        return batch.with_columns(open_quantity=batch.open_quantity - self.taken(quantities)[self.listed])

    def costs(self, quantities: Floats, level: float, *, worst: bool = True) -> Floats:
        """Each item's exact worst or best cost at a cut."""
        return self.cost_curve(quantities, worst=worst)(level)

    def cost_curve(self, quantities: Floats, *, worst: bool = True) -> Callable[[float], Floats]:
        """`costs` by level. Only the items with outside demand need an adversary."""
        net = quantities - self.taken(quantities)
        rates = self.holding_cost, self.backorder_cost, self.unit_cost, self.order_cost
        fixed = _costs_without_demand(quantities, net, self.received, *rates)
        sold = self.sold.with_columns(open_quantity=self.sold.open_quantity + self.of_sold(net - quantities))
        given, everyone = self.of_sold(quantities), np.ones(len(sold), dtype=bool)

        def at(level: float) -> Floats:
            costs = fixed.copy()
            costs[self.is_sold] = extreme_costs(sold, everyone, given, np.full(1, level + 0.0), worst=worst)[
                :, 0
            ]
            return costs

        return at

    @cached_property
    def sold(self) -> Posed:
        """The products, and the components with outside demand, each on its own."""
        return replace(self.batch, bom=None).select(np.flatnonzero(self.is_sold))

    def costed(self, quantities: Floats, level: float) -> Costed:
        return Costed(quantities, self.costs(quantities, level))

    def at(self, level: float) -> Posed:
        """`sold`, with this cut for its demand."""
        batch = self.sold
        low, high = cut_bounds(batch.low, batch.core_low, batch.core_high, batch.high, level)
        return batch.with_columns(low=low, core_low=low, core_high=high, high=high)

    def for_all(self, column: Floats) -> Floats:
        """A per-period column of `sold`, as a row for each item of the network."""
        rows = np.zeros(self.listed.shape)
        rows[self.listed & self.is_sold[:, None]] = column
        return rows

    def of_sold(self, rows: Floats) -> Floats:
        return rows[self.listed & self.is_sold[:, None]]

    def is_proven(self, cost: float, bound: float, gap: float) -> bool:
        return bool(cost * (1 - gap) <= bound + self.cost_noise)


@jit
def _costs_without_demand(
    quantities: Floats,
    net: Floats,
    received: Floats,
    holding: Floats,
    backorder: Floats,
    unit: Floats,
    order: Floats,
) -> Floats:
    costs = np.zeros(len(net))
    for item in range(len(net)):
        supplied = volume = 0.0
        for t in range(net.shape[1]):
            supplied, volume = supplied + net[item, t], volume + quantities[item, t]
            stock = received[item, t] + supplied
            if abs(stock) > TOLERANCE * (volume + abs(received[item, t])):
                costs[item] += max(holding[item, t] * stock, -backorder[item, t] * stock)
            if quantities[item, t] > 0:
                costs[item] += unit[item, t] * quantities[item, t] + order[item, t]
    return costs
