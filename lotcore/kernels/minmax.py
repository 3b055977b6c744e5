"""The min-max plan for interval demand: the closed form, else the sweep, with a bound that proves it."""

import numpy as np

from lotcore.arrays import Floats
from lotcore.kernels.balance import balance
from lotcore.kernels.game import play
from lotcore.kernels.jit import inline, jit
from lotcore.kernels.kinks import new_store
from lotcore.kernels.quantities import read_quantities
from lotcore.kernels.relaxation import Terms, extreme_costs, holding_share, proven_bound, relax
from lotcore.kernels.worst_case import worst_case

_NO_WORSE = 1e-10


@jit
def minmax(
    terms: Terms, low: Floats, high: Floats, gap: float, quantities: Floats
) -> tuple[float, float, bool]:
    """Fill the plan for these net demands. Returns its exact worst cost, a bound on that of any plan, and
    whether it is the closed form. Where the first two differ by more than `gap`, the plan is not proven.
    """
    periods = len(low)
    store, work = new_store(periods, 3), np.empty((4, periods))
    lower, upper, path, demand = work[0], work[1], work[2], work[3]
    if _closed_form(terms, low, high, quantities):
        cost = worst_case(quantities, low, high, terms.holding, terms.backorder, store, demand)
        return cost, cost, True

    relaxation = relax(terms, low, high, min(gap, 1e-6) / 10)
    value = balance(relaxation, store, lower, upper, path)
    read_quantities(terms, high, path, quantities)
    cost = worst_case(quantities, low, high, terms.holding, terms.backorder, store, demand)
    low_cost, high_cost, _ = extreme_costs(relaxation, path)
    if cost > max(low_cost, high_cost) * (1 + _NO_WORSE):
        value = max(value, play(relaxation, lower, upper, path))
        read_quantities(terms, high, path, quantities)
        cost = worst_case(quantities, low, high, terms.holding, terms.backorder, store, demand)
    cost += purchase_cost(terms, quantities)
    return cost, min(proven_bound(relaxation, value), cost), False


@inline
def purchase_cost(terms: Terms, quantities: Floats) -> float:
    cost = 0.0
    for t in range(len(quantities)):
        cost += terms.unit_cost[t] * quantities[t]
    return cost


@inline
def _closed_form(terms: Terms, low: Floats, high: Floats, quantities: Floats) -> bool:
    """Fill the plan that makes each period's own worst cost least, and say whether it is feasible and optimal.

    It is optimal when buying is free and the ratio of holding to backorder cost never changes.
    """
    holding, backorder = terms.holding[0], terms.backorder[0]
    share = holding_share(holding, backorder)
    for t in range(len(low)):
        quantities[t] = high[t] - share * (high[t] - low[t])
        if not terms.least[t] <= quantities[t] <= terms.most[t] or terms.unit_cost[t] > 0:
            return False
        same = terms.holding[t] == holding and terms.backorder[t] == backorder
        if not same and abs(holding_share(terms.holding[t], terms.backorder[t]) - share) > 1e-15 * share * (
            1 - share
        ):
            return False
    return True
