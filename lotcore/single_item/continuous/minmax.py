"""The min-max plan where all-low and all-high demand can happen: the closed form, else the sweep.

S, the sum of each period's own worst cost, is at least the worst cost and at most twice that. With a constant
ratio h/b, the weights b : h on all-low and all-high demand cost every plan at least the closed form's S. The
sweep breaks ties by S at a weight e, so its value over 1 + 2e is a bound. The mix of the highest and lowest
optimum moves continuously with demand and limits; a change of costs, or a tie in the game, can make it jump.
"""

import numpy as np

from lotcore.item import Terms
from lotcore.kernels.chain import holding_share
from lotcore.kernels.jit import inline, jit
from lotcore.kernels.kinks import new_store
from lotcore.model.arrays import Floats
from lotcore.single_item.continuous.balance import balance
from lotcore.single_item.continuous.double_oracle import NO_WORSE, hand_over, play
from lotcore.single_item.continuous.quantities import read_quantities
from lotcore.single_item.continuous.relaxation import LOW, Relaxation, extreme_costs, proven_bound, relax
from lotcore.uncertainty.adversary import Cut, ask


@jit
def minmax(
    terms: Terms, cut: Cut, worst_case: int, best_path: int, gap: float, radius: float, quantities: Floats
) -> tuple[float, float, bool]:
    """Fill the plan for a cut of net demand. Returns its exact worst cost, a bound on that of any plan, and
    whether it is the closed form. Where the first two differ by more than `gap`, the plan is not proven.

    A finite `radius` says that `quantities` holds a plan whose stocks are likely that near to the optimum's.
    `best_path` is the address of the set's own method, or 0.
    """
    low, high, periods = cut.low, cut.high, len(quantities)
    store, work = new_store(periods, 3), np.empty((5, periods))
    lower, upper, path, demand, centre = work[0], work[1], work[2], work[3], work[4]
    if _has_one_ratio(terms):
        if _closed_form(terms, low, high, quantities):
            cost = ask(worst_case, cut, quantities, demand)
            return cost, cost, True
        radius = np.inf  # such items have many optima, and the tie rule needs to see them all

    relaxation = relax(terms, low, high, min(gap, 1e-6) / 10)
    stock = 0.0
    for t in range(periods):
        stock = path[t] = stock + (quantities[t] - high[t]) if radius < np.inf else 0.0
    while True:
        radius = radius if 0 < 8 * radius < -relaxation.targets[LOW, periods - 1] else np.inf
        _surround(relaxation, path, radius, centre, lower, upper)
        value = balance(relaxation, radius == np.inf, store, lower, upper, path)
        if _is_inside(path, centre, radius):
            break
        radius *= 6

    for turn in range(3):
        read_quantities(terms, high, path, quantities)
        cost = ask(worst_case, cut, quantities, demand)
        low_cost, high_cost, _ = extreme_costs(relaxation, path)
        whole = cost + purchase_cost(terms, quantities)
        if turn == 0 and cost > max(low_cost, high_cost) * (1 + NO_WORSE):
            value = max(value, play(relaxation, cut, worst_case, best_path != 0, lower, upper, path))
        elif turn == 1 and best_path and whole - proven_bound(relaxation, value) > gap * whole:
            value = hand_over(relaxation, cut, best_path, gap, value, path)
        else:
            break
    return whole, min(proven_bound(relaxation, value), whole), False


@inline
def purchase_cost(terms: Terms, quantities: Floats) -> float:
    cost = 0.0
    for t in range(len(quantities)):
        cost += terms.unit_cost[t] * quantities[t]
    return cost


@inline
def _has_one_ratio(terms: Terms) -> bool:
    """Whether the ratio of holding to backorder cost is the same in all periods."""
    holding, backorder = terms.holding[0], terms.backorder[0]
    for t in range(len(terms.holding)):
        first, second = terms.holding[t] * backorder, terms.backorder[t] * holding
        if abs(first - second) > 1e-15 * first:
            return False
        if holding + backorder == 0 and terms.holding[t] + terms.backorder[t] > 0:
            return False
    return True


@inline
def _closed_form(terms: Terms, low: Floats, high: Floats, quantities: Floats) -> bool:
    """Fill the plan that makes each period's own worst cost least. True if it is feasible and free to buy."""
    share = holding_share(terms.holding[0], terms.backorder[0])
    for t in range(len(low)):
        quantities[t] = high[t] - share * (high[t] - low[t])
        if not terms.least[t] <= quantities[t] <= terms.most[t] or terms.unit_cost[t] > 0:
            return False
    return True


@inline
def _surround(
    relaxation: Relaxation, path: Floats, radius: float, centre: Floats, lower: Floats, upper: Floats
) -> None:
    """Fill the lowest and highest feasible paths within `radius` of a feasible one."""
    chain, floor, ceiling = relaxation.chain, relaxation.floor, relaxation.ceiling
    below = above = 0.0
    for t in range(len(path)):
        centre[t] = min(max(path[t], floor[t]), ceiling[t])
        below = lower[t] = max(floor[t], centre[t] - radius, below + chain.least[t])
        above = upper[t] = min(ceiling[t], centre[t] + radius, above + chain.most[t])


@inline
def _is_inside(path: Floats, centre: Floats, radius: float) -> bool:
    """An optimum that the radius does not hold back is optimal without it, as the cost is convex."""
    farthest = 0.0
    for t in range(len(path)):
        farthest = max(farthest, abs(path[t] - centre[t]))
    return farthest < 0.999 * radius
