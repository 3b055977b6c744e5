"""Explode what is wished, cut it down to what can be had, and drop the parts that are then not needed."""

import numpy as np

from lotcore.model.arrays import Flags, Floats
from lotcore.multi_item.lot_rules import round_up
from lotcore.multi_item.networks.explosion.covering import cover
from lotcore.multi_item.networks.explosion.rationing import ration
from lotcore.multi_item.networks.network import TOLERANCE, Network
from lotcore.single_item.restating.must_buy import plausible_need


def exploded(
    network: Network, stock: Floats, kept: Flags, quantities: Floats, *, within_families: bool = False
) -> Floats:
    """The kept items' quantities, and for the others those that leave them this stock."""
    supply, wished = network.supply, quantities.copy()
    room = supply.max_load - network.load(supply.least) if within_families else supply.max_load + np.inf
    lacking = np.where(network.listed, np.maximum(stock, network.aim) - network.received, -np.inf)
    cover(network.arcs, supply, room, network.holding_cost, network.order_cost, lacking, kept, wished)
    return wished


def cut_back(network: Network, wished: Floats, stock: Floats, rounds: int) -> Floats:
    """The wishes exploded again, once each product has given up its share of what its parts lack.

    Rationing alone would starve one assembly, while the others of the same product took the scarce part.
    `stock` is the components' target.
    """
    is_product, nobody = ~network.is_component[:, None], np.zeros(network.count, dtype=bool)
    half_lot = np.maximum(network.supply.min_lot, network.supply.pack_size)[:, None] / 2
    totals = wished.cumsum(axis=1)
    for _ in range(rounds):
        lack = _lacking(network, wished) * is_product
        if not lack.any():
            break
        totals = np.where(lack > 0, np.minimum(totals, wished.cumsum(axis=1) - lack - half_lot), totals)
        totals = np.minimum.accumulate(totals[:, ::-1], axis=1)[:, ::-1]
        target = np.where(is_product, network.received + totals, stock)
        wished = exploded(network, target, nobody, wished, within_families=True)
    return wished


def _lacking(network: Network, wished: Floats) -> Floats:
    """What cannot be made of each item's wished totals, if its parts are shared in proportion."""
    bom, taken = network.bom, network.taken(wished).cumsum(axis=1)
    totals, release = wished.cumsum(axis=1), network.arcs.release.reshape(wished.shape)
    lack, share = np.zeros((2, *wished.shape))
    for level in range(int(network.levels.max()), 0, -1):
        at = slice(*np.searchsorted(network.levels, [level, level + 1]))
        spare = network.received[at] + totals[at] - taken[at] - network.floor[at]
        short, dust = lack[at] - spare, TOLERANCE * network.volume[at, None]
        np.divide(
            np.minimum(short, taken[at]), taken[at], out=share[at], where=(short > dust) & (taken[at] > 0)
        )
        arcs = np.flatnonzero((network.levels[bom.component] == level) & share.any(axis=1)[bom.component])
        parent = bom.parent[arcs]
        np.maximum.at(lack, parent, share[bom.component[arcs, None], release[parent]] * totals[parent])
    return lack


def with_final_stock(network: Network, fallback: Floats) -> Network:
    """At an open end no lot is to be saved by leaving plausible demand unmet.

    Where parts or capacity do not reach for all, costs decide who goes short.
    """
    batch = network.batch
    if not (network.has_lots.any() and batch.open_end.any()):
        return network
    must_buy = plausible_need(batch) * batch.open_end
    items = np.flatnonzero(must_buy > 0)
    ends, aim = (items, network.last[items]), network.floor.copy()
    aim[ends] = np.maximum(aim[ends], network.received[ends] + (network.firmed.sum(axis=1) + must_buy)[items])
    nobody = np.zeros(network.count, dtype=bool)
    wished = exploded(network, aim, nobody, np.zeros(aim.shape), within_families=True)
    if (quantities := feasible(network, wished, fallback)) is None:
        return network
    is_met = network.stock(quantities)[ends] >= aim[ends] - TOLERANCE * network.volume[items]
    aim[ends] = np.where(is_met & (_lacking(network, wished)[ends] == 0), aim[ends], network.floor[ends])
    return network.changed(aim=aim)


def feasible(network: Network, wished: Floats, fallback: Floats) -> Floats | None:
    """The wishes themselves if they keep every limit, else what can be had of them."""
    if network.allows(wished):
        return wished
    if network.allows(quantities := rationed(network, wished, network.supply.least)):
        return quantities
    quantities = rationed(network, wished, fallback, trusting=False)
    return quantities if network.allows(quantities) else None


def rationed(network: Network, wished: Floats, base: Floats, *, trusting: bool = True) -> Floats:
    """What can be had of the wishes, on top of `base`.

    Stock is set aside for the base's later orders: all that they need, or if `trusting` what the wished
    deliveries until then would not bring. Only the first keeps a feasible base feasible for certain.
    """
    supply, spare = network.supply, network.stock(base) - network.floor
    coming = (wished - base).cumsum(axis=1) if trusting else 0.0
    lowest = np.minimum.accumulate((spare + coming)[:, ::-1], axis=1)[:, ::-1]
    spare = np.ascontiguousarray(lowest - coming)
    # Within a level, the dearest shortage is served first.
    turns = np.lexsort((-network.backorder_cost.max(axis=1), -network.levels))
    room = supply.max_load - network.load(base)
    return ration(network.arcs, supply, turns, network.volume, wished, base, spare, room)


def trimmed(network: Network, quantities: Floats, most_stock: Floats) -> Floats:
    """The products' quantities, with no more of any component than they and its outside demand need."""
    supply = network.supply
    # A family's members only give capacity back.
    most = np.where((supply.use > 0)[:, None], quantities, supply.most)
    has_minimum = np.vstack([supply.min_load > 0, np.zeros(network.periods, bool)])[supply.family]
    within = supply._replace(least=np.where(has_minimum, quantities, supply.least), most=most)
    stock = np.minimum(network.stock(quantities), most_stock)
    return exploded(network.changed(supply=within), stock, ~network.is_component, quantities)


def settled(network: Network) -> tuple[Network, Floats]:
    """The network with limits that can all be kept, and quantities that keep them.

    A minimum gives way where its components or its family's capacity cannot be had; an urgent one is only
    put off. A firmed quantity stands: its component is then short, by no more than it must be.
    """
    supply, nothing = network.supply, np.zeros(network.listed.shape)
    if not (supply.least.any() or supply.min_load.any() or (network.received < network.floor).any()):
        return network, nothing
    forced = network.changed(supply=supply._replace(least=_with_family_minimums(network)))
    nobody = np.zeros(network.count, dtype=bool)
    wished = exploded(forced, network.floor, nobody, nothing, within_families=True)
    quantities = rationed(network, wished, network.firmed)
    stock, load = network.stock(quantities), network.load(quantities)
    is_put_off = (network.batch.urgent_quantity > 0) & (quantities < supply.least).any(axis=1)
    kept = supply._replace(
        least=np.where(np.reshape(is_put_off, (-1, 1)), quantities, np.minimum(supply.least, quantities)),
        min_load=np.minimum(supply.min_load, load),
        max_load=np.maximum(supply.max_load, load),
    )
    is_short = stock < network.floor - TOLERANCE * network.volume[:, None]
    floor = np.where(is_short, stock, network.floor)
    return network.changed(supply=kept, floor=floor, aim=floor), quantities


def _with_family_minimums(network: Network) -> Floats:
    """The least quantities, raised until they fill each family's minimum. Bought items come first."""
    supply, least = network.supply, network.supply.least.copy()
    missing = supply.min_load - network.load(least)
    members = np.flatnonzero(supply.use > 0)
    members = members[(missing.max(axis=1, initial=0) > 0)[supply.family[members]]]
    room, is_made = supply.max_load - network.load(least), np.diff(network.arcs.start) > 0
    for item in members[np.argsort(is_made[members], kind="stable")].tolist():
        family, use = supply.family[item], supply.use[item]
        wanted = round_up(
            least[item] + missing[family].clip(0) / use, supply.min_lot[item], supply.pack_size[item]
        )
        more = np.maximum(np.minimum(wanted, supply.most[item]) - least[item], 0.0)
        more *= use * more <= room[family] * (1 + TOLERANCE)
        least[item] += more
        missing[family] -= use * more
        room[family] -= use * more
    return least
