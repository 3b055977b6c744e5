"""The totals at which a corner of the set can stand: each is some period's lower or upper bound."""

from typing import NamedTuple

import numpy as np

from lotcore.kernels.jit import inline, private
from lotcore.model.arrays import Floats, Ints
from lotcore.uncertainty.adversary import Cut


class Levels(NamedTuple):
    """`totals` rise. Period t allows those from `first[t]` to `last[t]`, which are its own two bounds."""

    totals: Floats
    first: Ints
    last: Ints


@private
def levels_of(cut: Cut) -> Levels:
    periods = len(cut.low)
    work, places = np.empty(4 * periods), np.empty(2 * periods, np.int64)
    lows, highs, totals = work[:periods], work[periods : 2 * periods], work[2 * periods :]
    first, last = places[:periods], places[periods:]
    low = high = width = 0.0
    for t in range(periods):
        # Netting and rounding may have left a bound a last digit out of order.
        low = lows[t] = low + max(cut.low[t] - cut.no_demand[t], 0.0)
        width += cut.high[t] - cut.low[t]
        high = highs[t] = max(low + max(width, 0.0), high)
    count = below = above = 0
    while above < periods:
        is_low = below < periods and lows[below] <= highs[above]
        total = lows[below] if is_low else highs[above]
        if count == 0 or total > totals[count - 1]:
            totals[count] = total
            count += 1
        if is_low:
            first[below] = count - 1
            below += 1
        else:
            last[above] = count - 1
            above += 1
    return Levels(totals, first, last)


@inline
def fill_demand(cut: Cut, drifts: Floats) -> None:
    """Turn how far each total is above its lower bound into each period's demand, in place."""
    before = 0.0
    for t in range(len(drifts)):
        drift = drifts[t]
        drifts[t], before = max(cut.low[t] + (drift - before), cut.no_demand[t]), drift
