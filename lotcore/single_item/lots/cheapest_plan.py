"""The dynamic programme: the cheapest plan under the lot rules for a weighted mix of scenarios.

No plan's worst cost is below its mean cost over a mix, so the programme's value bounds the min-max cost.
The state is the cumulative supply. The cost to go is held in linear pieces, so the work depends on the
shape of the costs and not on the number of packs.
"""

from typing import NamedTuple

import numpy as np

from lotcore.kernels.jit import inline, kernel
from lotcore.model.arrays import Floats, Ints
from lotcore.single_item.lots.grid_item import CEILING, FLOOR, LEAST, MAY_SKIP, MOST, GridItem, state_price
from lotcore.single_item.lots.pieces import (
    BARRED,
    MOVE_GROWTH,
    NOISE,
    START,
    add,
    begin,
    best_move,
    close,
    least_value,
    merge_above,
    put,
    span_below,
    thin,
    value_at,
    zero_on,
)

# Pieces kept over all periods. They bound the memory, and the time between two looks at the clock.
MOST_PIECES = 400_000
MOST_PIECES_A_PERIOD = 2_000
FEWEST_PIECES_A_PERIOD = 40
FEW_PIECES = 12
FAR_LOSS = 0.05
"""What a state far from the best may lose of its height above it, when pieces are merged."""


class Tables(NamedTuple):
    """The programme's memory. Period t's cost to go, its own included, starts at row `offsets[t]`."""

    to_go: Floats
    offsets: Ints
    lowest: Floats  # of each period's cost to go
    scratch: Floats
    room: int  # the most pieces of one function


def new_tables(periods: int, scenarios: int) -> Tables:
    room = max(FEWEST_PIECES_A_PERIOD, min(MOST_PIECES_A_PERIOD, MOST_PIECES // periods))
    rows = room + scenarios + 4
    scratch = np.empty((5, MOVE_GROWTH * rows + 8, 4))
    return Tables(
        np.empty((periods * rows, 4)), np.empty(periods, np.int64), np.empty(periods), scratch, room
    )


@kernel
def cheapest_plan(
    model: GridItem,
    rules: Floats,
    needs: Floats,
    weights: Floats,
    tables: Tables,
    plan: Floats,
    height: float,
) -> tuple[float, int, float]:
    """Fill `plan`. Returns a bound on the mean cost, the pieces handled, and the plan's greatest height.

    A state's height is its cost to go above the period's least. Most pieces lie high, where no good plan
    goes, so those above `height` are merged. The plan attains the bound unless it meets a merged piece.
    The bound is BARRED if the rules leave no plan.
    """
    if not _propagate(rules):
        return BARRED, 0, 0.0
    ahead, stage, queue = tables.scratch[0], tables.scratch[1], tables.scratch[2]
    count, used = zero_on(rules[FLOOR, -1], rules[CEILING, -1], ahead), 0
    for period in range(len(plan) - 1, -1, -1):
        first, last = rules[FLOOR, period], rules[CEILING, period]
        thin(ahead, count, tables.room)
        _stage_cost(model, period, needs, weights, first, last, stage)
        tables.offsets[period], to_go = used, tables.to_go[used:]
        count = add(ahead, stage, first, last, to_go)
        lowest = tables.lowest[period] = least_value(to_go, count)
        is_long = count > FEW_PIECES and height < np.inf
        used += merge_above(to_go, count, lowest, height, FAR_LOSS) if is_long else count
        before = (rules[FLOOR, period - 1], rules[CEILING, period - 1]) if period else (0.0, 0.0)
        count = best_move(to_go, _fees(model, rules, period), _window(rules, period), before, queue, ahead)
    supply = highest = 0.0
    for period in range(len(plan)):
        to_go, index = tables.to_go[tables.offsets[period] :], 0
        supply = plan[period] = _next_supply(model, rules, period, to_go, supply)
        while to_go[index + 1, START] <= supply:
            index += 1
        highest = max(highest, value_at(to_go, index, supply) - tables.lowest[period])
    return value_at(ahead, 1, 0.0), used, highest


@kernel
def narrow(
    model: GridItem, rules: Floats, needs: Floats, weights: Floats, tables: Tables, cutoff: float
) -> bool:
    """Tighten the rules around the plans whose mean cost is under `cutoff`. False if there is none.

    Follows `cheapest_plan` on the same mix: a forward pass adds the cost so far to its costs to go.
    """
    scratch = tables.scratch
    behind, stage, queue, moved, total = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    zero_on(0.0, 0.0, behind)
    for period in range(rules.shape[1]):
        to_go = tables.to_go[tables.offsets[period] :]
        first, last = rules[FLOOR, period], rules[CEILING, period]
        least, most = _window(rules, period)
        if rules[MAY_SKIP, period] and rules[LEAST, period] <= rules[MOST, period]:
            left, right = span_below(total, add(behind, to_go, first, last, total), cutoff)
            rules[MAY_SKIP, period] = left <= right
        count = best_move(behind, _fees(model, rules, period), (-most, -least), (first, last), queue, moved)
        thin(moved, count, tables.room)
        first, last = span_below(total, add(moved, to_go, first, last, total), cutoff)
        if first > last:
            return False
        rules[FLOOR, period], rules[CEILING, period] = first, last
        _stage_cost(model, period, needs, weights, first, last, stage)
        add(moved, stage, first, last, behind)
    return True


@inline
def _propagate(rules: Floats) -> bool:
    """Shrink each period's range of supply to what its neighbours' ranges allow. False if one is empty."""
    first = last = 0.0
    for period in range(rules.shape[1]):
        least, most = _reach(rules, period)
        first, last = max(first + least, rules[FLOOR, period]), min(last + most, rules[CEILING, period])
        if first > last or least > most:
            return False
        rules[FLOOR, period], rules[CEILING, period] = first, last
    for period in range(rules.shape[1] - 1, 0, -1):
        least, most = _reach(rules, period)
        rules[FLOOR, period - 1] = max(rules[FLOOR, period - 1], rules[FLOOR, period] - most)
        rules[CEILING, period - 1] = min(rules[CEILING, period - 1], rules[CEILING, period] - least)
    return True


@inline
def _reach(rules: Floats, period: int) -> tuple[float, float]:
    """The least and the most that can arrive in the period."""
    least, most = rules[LEAST, period], rules[MOST, period]
    return 0.0 if rules[MAY_SKIP, period] else least, most if least <= most else 0.0


@inline
def _window(rules: Floats, period: int) -> tuple[float, float]:
    least, most = rules[LEAST, period], rules[MOST, period]
    return (least, most) if least <= most else (0.0, 0.0)


@inline
def _fees(model: GridItem, rules: Floats, period: int) -> tuple[float, float]:
    """What it costs to skip the period, and to order in it."""
    can_order = rules[LEAST, period] <= rules[MOST, period]
    return 0.0 if rules[MAY_SKIP, period] else BARRED, model.order_cost[period] if can_order else BARRED


@inline
def _stage_cost(
    model: GridItem, period: int, needs: Floats, weights: Floats, first: float, last: float, out: Floats
) -> None:
    """Write the period's mean cost as a function of cumulative supply."""
    holding, backorder = model.holding[period], model.backorder[period]
    price = state_price(model, period)
    size, start = begin(out), first
    while start <= last:
        slope, following = price, last + 1
        for scenario in range(len(weights)):
            if needs[scenario, period] <= start:
                slope += weights[scenario] * holding
            elif weights[scenario] > 0:
                slope -= weights[scenario] * backorder
                following = min(following, np.ceil(needs[scenario, period]))
        anchor = following - 1 if slope < 0 else start
        value = price * anchor
        for scenario in range(len(weights)):
            stock = anchor - needs[scenario, period]
            value += weights[scenario] * max(holding * stock, -backorder * stock)
        size, start = put(out, size, start, anchor, value, slope), following
    close(out, size, last)


@inline
def _next_supply(model: GridItem, rules: Floats, period: int, to_go: Floats, supply: float) -> float:
    """The best cumulative supply to move to; a tie goes to the smaller order."""
    stay, fee = _fees(model, rules, period)
    index = 0
    while to_go[index + 1, START] <= supply:
        index += 1
    best = stay + value_at(to_go, index, supply)
    choice = supply if rules[MAY_SKIP, period] else supply + rules[LEAST, period]
    while fee < BARRED and to_go[index, START] <= supply + rules[MOST, period]:
        left = max(to_go[index, START], supply + rules[LEAST, period])
        right = min(to_go[index + 1, START] - 1, supply + rules[MOST, period])
        if left <= right:
            for position in (left, right):
                cost = fee + value_at(to_go, index, position)
                if cost < best - NOISE * abs(best):
                    best, choice = cost, position
        index += 1
    return choice
