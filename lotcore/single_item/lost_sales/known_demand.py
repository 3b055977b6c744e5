"""Lost sales where demand is known: what the cheapest plan loses, and a bound on any plan's worst cost.

Both ignore lots and order costs, and so hold with them.
"""

from typing import NamedTuple

import numpy as np

from lotcore.kernels.jit import jit, private
from lotcore.model.arrays import Floats, Ints


class Supply(NamedTuple):
    """A batch's columns. `certain` arrives in any case, and up to `room` more may be bought."""

    offsets: Ints
    certain: Floats
    room: Floats
    unit_cost: Floats
    holding_cost: Floats
    lost_sale_cost: Floats


@jit
def cheapest(supply: Supply, demands: Floats, losses: Floats, costs: Floats) -> None:
    """For each row of demands, fill each period's loss and each item's cost, without that of `certain`.

    Demand takes the stock, and then the room so far that is cheapest to buy and hold, while that costs no
    more than losing it. Earlier demand gains more from a unit than later demand, so this is optimal.
    """
    for item in range(len(supply.offsets) - 1):
        start, end = supply.offsets[item], supply.offsets[item + 1]
        prices, rooms = np.empty(end - start), np.empty(end - start)  # the cheapest last
        for row in range(len(demands)):
            stock = held = cost = 0.0
            offers = 0
            for t in range(start, end):
                if supply.room[t] > 0:
                    place = offers
                    while place and prices[place - 1] < supply.unit_cost[t] - held:
                        prices[place], rooms[place] = prices[place - 1], rooms[place - 1]
                        place -= 1
                    prices[place], rooms[place], offers = (
                        supply.unit_cost[t] - held,
                        supply.room[t],
                        offers + 1,
                    )
                stock += supply.certain[t] - demands[row, t]
                short, stock = max(-stock, 0.0), max(stock, 0.0)
                while (
                    short > 0 and offers and prices[offers - 1] + held <= supply.lost_sale_cost[item] * _TIE
                ):
                    bought = min(short, rooms[offers - 1])
                    cost += bought * (prices[offers - 1] + held)
                    short, rooms[offers - 1] = short - bought, rooms[offers - 1] - bought
                    offers -= rooms[offers - 1] <= 0
                losses[row, t] = short
                cost += supply.lost_sale_cost[item] * short + supply.holding_cost[t] * stock
                held += supply.holding_cost[t]
            costs[row, item] = cost


_TIE = 1 + 1e-12
"""Where buying costs the same as losing the sale, but for rounding, the customer is served."""


@jit
def spread_bounds(supply: Supply, low: Floats, high: Floats, bounds: Floats) -> None:
    """What any plan costs under the worse of two scenarios, of which `low` is never the greater."""
    for item in range(len(bounds)):
        start, end = supply.offsets[item], supply.offsets[item + 1]
        price, lower, upper, bounds[item] = supply.lost_sale_cost[item], 0.0, 1.0, 0.0
        # The mean cost is concave in the weight, so its slope shows on which side the best one lies.
        for _ in range(40):
            weight = (lower + upper) / 2
            cost, slope = _mean_cost(supply, low, high, start, end, price, weight)
            lower, upper = (weight, upper) if slope > 0 else (lower, weight)
            bounds[item] = max(bounds[item], cost)


@private
def _mean_cost(
    supply: Supply, low: Floats, high: Floats, start: int, end: int, price: float, weight: float
) -> tuple[float, float]:
    """A floor under the mean cost with this weight on low demand, and its slope in the weight.

    Until the first order, both costs are known. From then on, each unit by which the two demands differ is
    either lost under the high one, or held to the end under the low one.
    """
    if_low = if_high = low_stock = high_stock = to_the_end = 0.0
    while start < end and supply.room[start] <= 0:
        low_stock += supply.certain[start] - low[start]
        high_stock += supply.certain[start] - high[start]
        if_low += max(supply.holding_cost[start] * low_stock, -price * low_stock)
        if_high += max(supply.holding_cost[start] * high_stock, -price * high_stock)
        low_stock, high_stock, start = max(low_stock, 0.0), max(high_stock, 0.0), start + 1
    for t in range(end - 1, start - 1, -1):
        to_the_end += supply.holding_cost[t]
        width = high[t] - low[t] + (low_stock - high_stock if t == start else 0.0)
        if weight * to_the_end < (1 - weight) * price:
            if_low += to_the_end * width
        else:
            if_high += price * width
    return weight * if_low + (1 - weight) * if_high, if_low - if_high
