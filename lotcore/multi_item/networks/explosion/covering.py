"""From the top down: each item orders, as late as it may, what its parents take and its own target asks."""

import numpy as np

from lotcore.kernels.jit import inline, jit
from lotcore.model.arrays import Flags, Floats
from lotcore.multi_item.lot_rules import PACK_ROUNDING
from lotcore.multi_item.networks.arcs import Arcs, take
from lotcore.multi_item.networks.network import TOLERANCE, Supply


@jit
def cover(
    arcs: Arcs,
    supply: Supply,
    room: Floats,
    holding: Floats,
    order_cost: Floats,
    lacking: Floats,
    is_kept: Flags,
    quantities: Floats,
) -> None:
    """Fill the quantities of the items that are not kept. Whether their components can be had is left open.

    `lacking` is the stock wanted less what has been received. `room` is what families have above all
    minimums, and is used up.
    """
    count, periods = quantities.shape
    taken, work = np.zeros(count * periods), np.empty((6, periods + 1))
    due, most, came_from = work[0], work[1], np.empty(periods + 1, np.int64)
    for item in range(count):
        family, use, least, own = supply.family[item], supply.use[item], supply.least[item], quantities[item]
        if not is_kept[item]:
            lot, pack, total, volume = supply.min_lot[item], supply.pack_size[item], 0.0, 0.0
            for t in range(periods):
                total += taken[item * periods + t]
                due[t], most[t] = total + lacking[item, t], supply.most[item, t]
                volume = max(volume, total, due[t])
                if use > 0:
                    fits = largest_order(least[t] + max(room[family, t], 0.0) / use, lot, pack)
                    most[t] = max(min(most[t], fits), least[t])
            for t in range(periods - 1, 0, -1):
                due[t - 1] = max(due[t - 1], due[t] - most[t])
            costs = holding[item], order_cost[item]
            _size_lots(least, lot, pack, costs, TOLERANCE / 2 * volume, work, came_from, own)
        for t in range(periods if use > 0 else 0):
            room[family, t] -= use * (own[t] - least[t])
        take(arcs, item, quantities.reshape(-1), work[5], taken)


@inline
def _size_lots(
    least: Floats,
    lot: float,
    pack: float,
    costs: tuple[Floats, Floats],
    dust: float,
    work: Floats,
    came_from: np.ndarray,
    quantities: Floats,
) -> None:
    """Wagner and Whitin's recursion on the total that is due by each period, with orders rounded up."""
    due, most, best, bought, ordered, periods = work[0], work[1], work[2], work[3], work[4], len(least)
    holding, order_cost = costs
    for t in range(periods + 1):
        best[t] = np.inf
    best[0] = bought[0] = 0.0
    for t in range(periods):
        must_order, held = most[t] > 0 and (least[t] > 0 or due[t] - bought[t] > dust), 0.0
        wanted = least[t]
        for end in range(t, periods if must_order and order_cost[t] > 0 else t + 1):
            wanted = max(wanted, due[end] - bought[t])
            if end > t and (least[end] > 0 or wanted > most[t] + dust):
                break
            quantity = min(smallest_order(wanted, lot, pack), most[t]) if must_order else 0.0
            held += holding[end]
            cost = best[t] + held * (bought[t] + quantity) + (order_cost[t] if must_order else 0.0)
            if cost <= best[end + 1]:
                best[end + 1], bought[end + 1] = cost, bought[t] + quantity
                came_from[end + 1], ordered[end + 1] = t, quantity
        quantities[t] = 0.0
    while periods > 0:
        quantities[came_from[periods]] = ordered[periods]
        periods = came_from[periods]


@inline
def smallest_order(wanted: float, lot: float, pack: float) -> float:
    wanted = max(wanted, lot)
    return np.ceil(wanted / pack - PACK_ROUNDING) * pack if pack > 0 else wanted


@inline
def largest_order(most: float, lot: float, pack: float) -> float:
    most = np.floor(most / pack + PACK_ROUNDING) * pack if pack > 0 else most
    return most if most >= lot * (1 - TOLERANCE) else 0.0
