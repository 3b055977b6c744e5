"""The exact extremes of a plan's cost under lost sales, with bounds on each period's demand."""

import numpy as np

from lotcore.model.arrays import Floats
from lotcore.uncertainty.adversary import Adversary, Cut
from lotcore.uncertainty.lost_sales.hull import COST, STOCK, TAG, cost_under, push


@Adversary
def worst_case(cut: Cut, quantities: Floats, demand: Floats) -> float:
    """Left of the hull's peak demand goes high, and right of it low, so a period adds one point at most."""
    periods = len(demand)
    hulls, marks = np.empty((2, periods + 2, 3)), np.empty((2, periods), np.int64)
    starts, peaks, places = marks[0], marks[1], np.empty(periods * (periods + 3) // 2, np.int32)
    hulls[0, 0, STOCK] = hulls[0, 0, COST] = 0.0
    count, peak, used = 1, 0, 0
    for t in range(periods):
        old, new, size = hulls[t % 2], hulls[1 - t % 2], 0
        starts[t], peaks[t] = used, peak
        for place in range(count + 1):
            point, taken = (place, cut.high[t]) if place <= peak else (place - 1, cut.low[t])
            stock = old[point, STOCK] + (quantities[t] - taken)
            cost = old[point, COST] + max(cut.holding[t] * stock, -cut.backorder[t] * stock)
            size = push(new, 0, size, max(stock, 0.0), cost, float(place))
        count, peak = size, 0
        for point in range(count):
            peak = point if new[point, COST] > new[peak, COST] else peak
            places[used + point] = int(new[point, TAG])
        used += count
    for t in range(periods - 1, -1, -1):
        place = places[starts[t] + peak]
        peak, demand[t] = (place + 0, cut.high[t]) if place <= peaks[t] else (place - 1, cut.low[t])
    return cost_under(cut, quantities, demand)


@Adversary
def best_case(cut: Cut, quantities: Floats, demand: Floats) -> float:
    """Going backwards, each arrival goes to the demand at or after it where it saves most.

    A unit that meets certain demand saves the lost sale and its holding to the end, and one that meets
    optional demand only the holding. Within each kind the earliest demand saves most.
    """
    periods = len(demand)
    work, stacks = np.empty((3, periods)), np.empty((2, periods), np.int64)
    certain, optional, held = work[0], work[1], work[2]
    certains = optionals = 0
    to_the_end = 0.0
    for t in range(periods - 1, -1, -1):
        to_the_end = held[t] = to_the_end + cut.holding[t]
        arrived = quantities[t] - cut.low[t]
        certain[t], optional[t], demand[t] = max(-arrived, 0.0), cut.high[t] - cut.low[t], cut.low[t]
        stacks[0, certains], stacks[1, optionals] = t, t
        certains, optionals = certains + 1, optionals + 1
        while arrived > 0 and certains + optionals:
            must, may = stacks[0, max(certains - 1, 0)], stacks[1, max(optionals - 1, 0)]
            if certains and (not optionals or held[must] + cut.backorder[t] >= held[may]):
                taken = min(arrived, certain[must])
                certain[must] -= taken
                certains -= certain[must] <= 0
            else:
                taken = min(arrived, optional[may])
                optional[may] -= taken
                demand[may] = demand[may] + taken if optional[may] > 0 else cut.high[may]
                optionals -= optional[may] <= 0
            arrived -= taken
    return cost_under(cut, quantities, demand)
