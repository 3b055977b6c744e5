"""One item as the kernels see it, with quantities counted in the steps of a grid."""

from typing import NamedTuple

from lotcore.kernels.jit import expanded, inline, kernel
from lotcore.model.arrays import Floats
from lotcore.uncertainty.adversary import Cut, ask

# Rows of a table of rules, which has one column per period: whether the period may go without an order, the
# bounds on an order, and the bounds on cumulative new supply. A branch of the search is such a table.
MAY_SKIP, LEAST, MOST, FLOOR, CEILING = range(5)


class GridItem(NamedTuple):
    """One cut of the demand, the costs and the supplier's rules.

    Kernels hold a plan as its cumulative new supply. They hold a scenario as its demands, and as its needs:
    cumulative demand less `given`, the cumulative supply that comes without a new order.
    """

    bounds: Floats  # the first four rows of a `Cut`
    given: Floats
    holding: Floats
    backorder: Floats
    order_cost: Floats
    unit_cost: Floats
    rules: Floats
    parameter: float
    worst_case: int  # the addresses of the uncertainty set's kernels
    answer_mix: int


@expanded
def cut_of(model: GridItem) -> Cut:
    rows = model.bounds
    return Cut(rows[0], rows[1], rows[2], rows[3], model.holding, model.backorder, model.parameter)


@kernel
def fill_worst_demand(model: GridItem, plan: Floats, receipts: Floats, demand: Floats) -> None:
    """`receipts` is room to work in."""
    before = 0.0
    for period in range(len(plan)):
        supply = plan[period] + model.given[period]
        receipts[period], before = supply - before, supply
    ask(model.worst_case, cut_of(model), receipts, demand)


@inline
def fill_plain_plan(rules: Floats, plan: Floats) -> None:
    """A plan within the rules, whatever it costs: the forced orders, and the rest of the floor at the end."""
    short = rules[FLOOR, -1]
    for period in range(len(plan)):
        plan[period] = 0.0 if rules[MAY_SKIP, period] else rules[LEAST, period]
        short -= plan[period]
    for period in range(len(plan) - 1, -1, -1):
        if short > 0 and rules[LEAST, period] <= rules[MOST, period]:
            order = min(max(plan[period] + short, rules[LEAST, period]), rules[MOST, period])
            short, plan[period] = short - (order - plan[period]), order
    for period in range(1, len(plan)):
        plan[period] += plan[period - 1]


@inline
def order_price(model: GridItem, period: int, quantity: float) -> float:
    return model.order_cost[period] + model.unit_cost[period] * quantity if quantity > 0 else 0.0


@inline
def state_price(model: GridItem, period: int) -> float:
    """Unit costs as a price on cumulative supply: sum(c[t] * x[t]) = sum((c[t] - c[t + 1]) * X[t])."""
    return model.unit_cost[period] - (
        model.unit_cost[period + 1] if period + 1 < len(model.unit_cost) else 0.0
    )


@inline
def stock_price(model: GridItem, period: int, stock: float) -> float:
    return max(model.holding[period] * stock, -model.backorder[period] * stock)


@inline
def purchase_cost(model: GridItem, plan: Floats) -> float:
    cost = before = 0.0
    for period in range(len(plan)):
        cost += order_price(model, period, plan[period] - before)
        before = plan[period]
    return cost


@inline
def stock_cost(model: GridItem, plan: Floats, needs: Floats) -> float:
    cost = 0.0
    for period in range(len(plan)):
        cost += stock_price(model, period, plan[period] - needs[period])
    return cost


@inline
def allows(rules: Floats, period: int, quantity: float) -> bool:
    if quantity == 0 and rules[MAY_SKIP, period]:
        return True
    return rules[LEAST, period] <= quantity <= rules[MOST, period]


@kernel
def obeys(rules: Floats, plan: Floats) -> bool:
    before = 0.0
    for period in range(len(plan)):
        supply = plan[period]
        if not (
            allows(rules, period, supply - before)
            and rules[FLOOR, period] <= supply <= rules[CEILING, period]
        ):
            return False
        before = supply
    return True
