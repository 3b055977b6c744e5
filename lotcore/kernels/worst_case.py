"""The exact worst case of a plan over interval demand, by a backward recursion on convex functions."""

from lotcore.arrays import Floats
from lotcore.kernels.jit import inline, kernel
from lotcore.kernels.kinks import Side, Store, add_kink, new_sides, pop, push, settle, top


@kernel
def worst_case(
    quantities: Floats,
    low: Floats,
    high: Floats,
    holding: Floats,
    backorder: Floats,
    store: Store,
    demand: Floats,
) -> float:
    """The greatest holding and backorder cost. Fills `demand` with the bounds that attain it.

    Going back from the end, the sides hold the worst cost still to come as a function of the stock.
    """
    left, right = new_sides(store)
    thresholds = demand
    for t in range(len(low) - 1, -1, -1):
        settle(left, right, add_kink(left, right, 0.0, holding[t], backorder[t]))
        start, fall, rise = _cut_window(left, right, high[t] - low[t])
        left.tally.shift -= quantities[t] - high[t]
        right.tally.shift += quantities[t] - low[t]
        thresholds[t] = start - (quantities[t] - high[t])
        if fall > 0:
            push(left, thresholds[t], fall)
            push(right, -thresholds[t], rise)

    stock = cost = 0.0
    for t in range(len(low)):
        demand[t] = low[t] if stock > thresholds[t] else high[t]
        stock += quantities[t] - demand[t]
        cost += max(holding[t] * stock, -backorder[t] * stock)
    return cost


@inline
def _cut_window(left: Side, right: Side, width: float) -> tuple[float, float, float]:
    """Remove the kinks in the window of this width whose ends are equally high.

    Returns where the window starts, and how steep the function is at its left and right ends.
    """
    start, end = top(left), -top(right)
    missing = width - (end - start)
    if missing <= 0:
        return start, 0.0, 0.0
    fall, rise = pop(left), pop(right)
    while True:
        left_room, right_room = start - top(left), -top(right) - end
        left_height, right_height = left_room * fall, right_room * rise
        if missing * fall * rise <= min(left_height, right_height) * (fall + rise):
            return start - missing * rise / (fall + rise), fall, rise
        if left_height <= right_height:
            right_room = left_height / rise
            fall += pop(left)
        else:
            left_room = right_height / fall
            rise += pop(right)
        start -= left_room
        end += right_room
        missing -= left_room + right_room
