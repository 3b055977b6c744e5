"""Partial scenarios as points (stock, cost so far). The cost to come is convex in the stock, so only the
points on their upper hull can lead to the worst case.
"""

from lotcore.kernels.jit import inline
from lotcore.model.arrays import Floats
from lotcore.uncertainty.adversary import Cut

STOCK, COST, TAG = range(3)


@inline
def push(hull: Floats, start: int, end: int, stock: float, cost: float, tag: float) -> int:
    """Add a point on the right of the hull in rows `start` to `end`, and return the new end."""
    if end > start and hull[end - 1, STOCK] >= stock:
        if hull[end - 1, COST] >= cost:
            return end
        end -= 1
    while end > start + 1:
        rise, run = hull[end - 1, COST] - hull[end - 2, COST], hull[end - 1, STOCK] - hull[end - 2, STOCK]
        if rise * (stock - hull[end - 1, STOCK]) > (cost - hull[end - 1, COST]) * run:
            break
        end -= 1
    hull[end, STOCK], hull[end, COST], hull[end, TAG] = stock, cost, tag
    return end + 1


@inline
def cost_under(cut: Cut, quantities: Floats, demand: Floats) -> float:
    stock = cost = 0.0
    for t in range(len(demand)):
        stock += quantities[t] - demand[t]
        cost += max(cut.holding[t] * stock, -cut.backorder[t] * stock)
        stock = max(stock, 0.0)
    return cost
