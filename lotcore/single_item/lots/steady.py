"""The plan that is as level as the lots allow. Where lots are fine, it is the best of many that tie."""

from lotcore.kernels.jit import kernel
from lotcore.model.arrays import Floats
from lotcore.single_item.lots.bounding import cutoff_of
from lotcore.single_item.lots.grid_item import GridItem

SMALL_FEES = 0.02
"""Order costs above this share of the cost of doubt set the rhythm themselves."""


@kernel
def fill_steady_needs(model: GridItem, lowest: Floats, highest: Floats, needs: Floats) -> bool:
    """The cheapest plan for these needs has the least sum of each period's own worst cost. False if needless.

    Up to a constant, a period's worst cost is its cost under one need between the lowest and the highest.
    """
    total = down = up = fees = doubt = 0.0
    for period in range(len(needs)):
        nominal, holding, backorder = model.bounds[1, period], model.holding[period], model.backorder[period]
        total, down, up = total + nominal, down + (nominal - lowest[period]), up + (highest[period] - nominal)
        both = holding + backorder if holding + backorder > 0 else 1.0
        needs[period] = total + (backorder * up - holding * down) / both - model.given[period]
        fees, doubt = fees + model.order_cost[period], doubt + (down + up) * holding * backorder / both
    return fees <= SMALL_FEES * doubt


@kernel
def is_preferred(steady: float, bound: float, gap: float, noise: float) -> bool:
    """Whether the steady plan is proven within the gap.

    A plan that is a shade cheaper at worst often heaps all its risk on one period, and runs short there.
    """
    return bound >= cutoff_of(steady, gap, noise)
