"""The exact best case of a plan when at most `budget` periods depart from nominal demand.

Choosing the periods makes the problem non-convex, so the least cost so far is kept as a general
piecewise-linear function of the drift for each number of departures. Charging a price per departure instead
of counting them gives a floor under the cost to come, which removes nearly all the segments.
"""

import numpy as np
from numba import njit

from lotcore.budgets import pieces
from lotcore.budgets.drift import Drift, Floats, cost_of, demand_of, drift_of, with_room
from lotcore.budgets.pieces import TAG, VALUE

_ROUNDING = 1e-13
_PRICE_ROUNDS = 30


@njit(cache=True, nogil=True)
def best_case(
    supply: Floats,
    low: Floats,
    nominal: Floats,
    high: Floats,
    holding: Floats,
    backorder: Floats,
    budget: int,
) -> tuple[float, Floats]:
    """The least cost of cumulative `supply` (opening stock included) and a demand that attains it."""
    item = drift_of(supply, low, nominal, high, holding, backorder)
    steps = _best_steps(item, min(budget, supply.size))
    return cost_of(item, steps), demand_of(item, steps, low, nominal, high)


@njit(cache=True, nogil=True)
def _best_steps(item: Drift, budget: int) -> Floats:
    """Search under a ceiling that rises from the Lagrangian bound until some scenario fits under it."""
    steps = np.zeros(item.cover.size)
    span = item.down.sum() + item.up.sum()
    reach = span * (item.holding.sum() + item.backorder.sum())
    if budget == 0 or reach == 0.0:
        return steps
    price, to_come, bound, attained = _best_price(item, budget)
    noise = _ROUNDING * (cost_of(item, steps) + reach)
    for share in (1 / 256, 1 / 32, 1 / 4, 1.0, np.inf):
        ceiling = bound + share * max(attained - bound, noise) + noise
        if _search(item, budget, price, to_come, ceiling, _ROUNDING * span, steps):
            break
    return steps


@njit(cache=True, nogil=True)
def _best_price(item: Drift, budget: int) -> tuple[float, list[Floats], float, float]:
    """The price with the highest bound, its cost to come, the bound, and a cost attained within budget.

    The bound is concave in the price; each round intersects its tangents from either side of the budget.
    """
    price = 0.0
    to_come, over_cost, over_count = _priced(item, price)
    bound = over_cost
    if over_count <= budget:
        return price, to_come, bound, bound
    under_cost, under_count = cost_of(item, np.zeros(item.cover.size)), 0.0
    for _ in range(_PRICE_ROUNDS):
        price = max(under_cost - over_cost, 0.0) / (over_count - under_count)
        to_come, cost, count = _priced(item, price)
        bound = cost + price * (count - budget)
        if not under_count < count < over_count:
            break
        if count > budget:
            over_cost, over_count = cost, count
        else:
            under_cost, under_count = cost, count
            if count == budget:
                break
    return price, to_come, bound, under_cost


@njit(cache=True, nogil=True)
def _priced(item: Drift, price: float) -> tuple[list[Floats], float, float]:
    """The least cost to come after each period at this price per departure, tagged with their number.

    Also returns the cost, without the charges, and the departures of the best scenario from the start.
    """
    lowest, highest = -np.cumsum(item.down), np.cumsum(item.up)
    margin = highest[-1] - lowest[-1]
    ahead = pieces.level(lowest[-1] - margin, highest[-1] + margin)
    to_come = [ahead] * item.cover.size
    for t in range(item.cover.size - 1, -1, -1):
        ahead = pieces.within(ahead, lowest[t] - _ROUNDING * margin, highest[t] + _ROUNDING * margin)
        to_come[t] = ahead.copy()
        ahead = pieces.plus_period_cost(ahead, item.cover[t], item.holding[t], item.backorder[t])
        if item.down[t] + item.up[t] > 0.0:
            departing = pieces.after_step(ahead, item.up[t], item.down[t])
            for row in range(len(departing)):
                departing[row, VALUE] += price
                departing[row, TAG] += 1.0
            ahead = pieces.minimum(ahead, departing)
    ahead = pieces.within(ahead, -_ROUNDING * margin, _ROUNDING * margin)
    return to_come, pieces.value_at(ahead, 0, 0.0) - price * ahead[0, TAG], ahead[0, TAG]


@njit(cache=True, nogil=True)
def _search(
    item: Drift, budget: int, price: float, to_come: list[Floats], ceiling: float, slack: float, steps: Floats
) -> bool:
    """Write the best scenario to `steps` if it costs at most `ceiling`, and say whether it does.

    layers[j] is the least cost so far with exactly j departures. A segment's tag is its last departure's row
    in the trail: (period, the drift that it would best have left from, the departure before).
    """
    start = pieces.level(0.0, 0.0)
    layers = [start[:0]] * (budget + 1)
    layers[0] = start
    trail, departures = np.zeros((256, 3)), 1
    for t in range(steps.size):
        for spent in range(min(budget, t + 1), -1, -1):
            layer = layers[spent]
            if spent and len(layers[spent - 1]) and item.down[t] + item.up[t] > 0.0:
                leaving = layers[spent - 1].copy()
                trail = with_room(trail, departures + len(leaving))
                for row in range(len(leaving)):
                    trail[departures, 0], trail[departures, 1] = t, pieces.lowest_end(leaving, row)
                    trail[departures, 2], leaving[row, TAG] = leaving[row, TAG], departures
                    departures += 1
                layer = pieces.minimum(layer, pieces.after_step(leaving, item.down[t], item.up[t]))
            if len(layer):
                layer = pieces.plus_period_cost(layer, item.cover[t], item.holding[t], item.backorder[t])
                layers[spent] = pieces.promising(layer, to_come[t], ceiling + price * (budget - spent), slack)
    least, drift, last = np.inf, 0.0, 0
    for layer in layers:
        for row in range(len(layer)):
            end = pieces.lowest_end(layer, row)
            if pieces.value_at(layer, row, end) < least:
                least, drift, last = pieces.value_at(layer, row, end), end, int(layer[row, TAG])
    if least > ceiling:
        return False
    while last:
        t = int(trail[last, 0])
        steps[t] = min(max(drift - trail[last, 1], -item.down[t]), item.up[t])
        drift, last = drift - steps[t], int(trail[last, 2])
    return True
