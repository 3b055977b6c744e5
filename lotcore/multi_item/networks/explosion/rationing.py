"""Forwards in time: each item releases what it is behind with, as far as parts and capacity allow."""

import numpy as np

from lotcore.kernels.jit import jit
from lotcore.model.arrays import Floats, Ints
from lotcore.multi_item.networks.arcs import Arcs
from lotcore.multi_item.networks.explosion.covering import largest_order
from lotcore.multi_item.networks.network import TOLERANCE, Supply

_CRUMB = 1e-10
"""Of an item's volume. What is left of a wish waits for the next order while it is less."""


@jit
def ration(
    arcs: Arcs,
    supply: Supply,
    turns: Ints,
    volume: Floats,
    wished: Floats,
    base: Floats,
    spare: Floats,
    room: Floats,
) -> Floats:
    """Quantities that follow the wished totals, and are at least `base`.

    `spare` and `room` are the stock and the capacity that the base leaves. In `turns`, components come
    before their parents, which can so take what arrives in the same period.
    """
    count, periods = wished.shape
    quantities, following = base.copy(), np.zeros(count, np.int64)
    behind, gained = np.zeros(count), np.zeros(count)
    for now in range(periods):
        for item in turns:
            while following[item] < periods and arcs.release[item * periods + following[item]] <= now:
                t, family, use = following[item], supply.family[item], supply.use[item]
                following[item] += 1
                behind[item] += wished[item, t] - base[item, t]
                more = min(behind[item], supply.most[item, t] - base[item, t])
                if use > 0 and use * more > room[family, t] + TOLERANCE * supply.max_load[family, t]:
                    more = room[family, t] / use
                if more <= 0:
                    continue
                arc, end = arcs.start[item], arcs.start[item + 1]
                while arc < end:
                    part, each = arcs.component[arc], 0.0
                    while arc < end and arcs.component[arc] == part:
                        each += arcs.quantity[arc] if arcs.first[arc] <= now <= arcs.last[arc] else 0.0
                        arc += 1
                    there = spare[part, now] + gained[part]
                    if each > 0 and each * more > there + TOLERANCE / 2 * volume[part]:
                        more = there / each
                quantity = largest_order(base[item, t] + more, supply.min_lot[item], supply.pack_size[item])
                if abs(quantity - wished[item, t]) <= TOLERANCE / 1000 * volume[item]:
                    quantity = wished[item, t]
                more = quantity - base[item, t]
                if more <= 0 or (more <= _CRUMB * volume[item] and quantity != wished[item, t]):
                    continue
                quantities[item, t] = min(quantity, supply.most[item, t])
                behind[item] -= more
                if use > 0:
                    room[family, t] -= use * more
                for arc in range(arcs.start[item], end):
                    if arcs.first[arc] <= now <= arcs.last[arc]:
                        gained[arcs.component[arc]] -= arcs.quantity[arc] * more
            gained[item] += quantities[item, now] - base[item, now]
    return quantities
