"""Plans for items with lost sales. Stand-ins give the quantities, and every cost is the exact one."""

from collections.abc import Callable

import numpy as np

from lotcore.item import ROUNDING
from lotcore.model.arrays import Flags, Floats, rows_of, so_far
from lotcore.model.demand import towards
from lotcore.model.options import Options, Status
from lotcore.model.posed import Posed
from lotcore.model.results import BatchResult, blank_result, has_no_reason, place, take
from lotcore.single_item.lost_sales.stand_in import (
    after_certain_loss,
    lower_bounds,
    stand_in,
    with_due_orders,
    without_backlog,
)
from lotcore.single_item.scoring import extreme_costs, score_plans

Planner = Callable[[Posed, float], BatchResult]
"""The min-max plans of items with backorders, within a share of the time limit."""

_LOSS_ROUNDS, _GOAL_ROUNDS = 2, 7
_SMALLEST_GAIN = 0.02
"""In necessity, that is worth another cut."""


def plan_lost_sales(batch: Posed, goals: Floats, options: Options, planner: Planner) -> BatchResult:
    """`goals` has a row of goals and one of limits, which are NaN for an item that seeks none."""
    result = _planned(batch, planner, 0.5)
    planned = has_no_reason(result)
    necessity = np.ones(len(batch))
    if (misses := planned & (result.worst_cost > goals[0])).any():
        necessity[misses] = _necessity(batch, misses, goals, result.quantities)[misses]
    is_fuzzy = batch.any_of((batch.low != batch.core_low) | (batch.core_high != batch.high))
    if (items := np.flatnonzero(is_fuzzy & (necessity < 1))).size:
        part = take(result, items)
        necessity[items] = _seek_goals(batch.select(items), goals[:, items], necessity[items], planner, part)
        place(result, items, part)

    bound = np.minimum(lower_bounds(batch), result.worst_cost)
    gap = np.where(batch.has_lots | (batch.whole_units > 0), options.lot_gap, options.gap)
    volume = so_far(np.add, batch.high + batch.open_quantity, batch.offsets)
    noise = ROUNDING * batch.total((batch.holding_cost + batch.backorder_cost + batch.unit_cost) * volume)
    proven = (result.worst_cost - bound <= gap * result.worst_cost + noise) & (~is_fuzzy | (necessity == 1))
    result.lower_bound[:], result.status[planned] = bound, Status.FEASIBLE
    result.status[proven & (necessity > 0)] = Status.OPTIMAL
    result.status[proven & (necessity == 0) & (bound >= goals[1])] = Status.GOAL_UNREACHABLE
    return result


def worst_costs(batch: Posed, result: BatchResult) -> Floats:
    return extreme_costs(batch, has_no_reason(result), result.quantities, np.zeros(1), worst=True)[:, 0]


def _planned(batch: Posed, planner: Planner, share: float) -> BatchResult:
    """Where a stand-in's plan makes up for a certain shortage, it is planned again without."""
    served = without_backlog(with_due_orders(stand_in(batch), batch))
    result = _without_dust(served, planner(served, share / 2))
    result.worst_cost[:], items = worst_costs(batch, result), np.arange(len(batch))
    latest = result
    for _ in range(_LOSS_ROUNDS):
        served, has_loss = after_certain_loss(served, batch, latest.quantities)
        if not (again := np.flatnonzero(has_loss)).size:
            break
        batch, served, items = batch.select(again), served.select(again), items[again]
        latest = _without_dust(served, planner(served, share / 2 / _LOSS_ROUNDS))
        latest.worst_cost[:] = worst_costs(batch, latest)
        better = np.flatnonzero(latest.worst_cost < result.worst_cost[items])
        place(result, items[better], take(latest, better))
    return result


def _without_dust(served: Posed, result: BatchResult) -> BatchResult:
    """Served demand is a difference of totals, so stock that just covers it can seem a last digit short."""
    dust = 10 * ROUNDING * so_far(np.add, served.high, served.offsets)
    result.quantities[(result.quantities <= dust) & (served.min_quantity == 0)] = 0.0
    return result


def _seek_goals(
    batch: Posed, goals: Floats, necessity: Floats, planner: Planner, result: BatchResult
) -> Floats:
    """Halve the range of cuts, and keep in `result` the plan of greatest necessity, which is returned."""
    missed, levels, items = np.zeros(len(batch)), 1 - necessity, np.arange(len(batch))
    for _ in range(_GOAL_ROUNDS):
        some, level = batch.select(items), levels[items]
        rows = some.in_rows(level)
        low, high = towards(some.low, some.core_low, rows), towards(some.high, some.core_high, rows)
        trial = _planned(some.with_columns(low=low, high=high), planner, 0.5 / _GOAL_ROUNDS)
        own = _necessity(some, has_no_reason(trial), goals[:, items], trial.quantities)
        better = np.flatnonzero(own > necessity[items])
        cells = rows_of(batch.offsets, items[better])
        result.quantities[cells] = trial.quantities[rows_of(some.offsets, better)]
        necessity[items[better]] = own[better]
        missed[items] = np.where(1 - own >= level, level, missed[items])
        levels = (missed + 1 - necessity) / 2
        if not (items := np.flatnonzero(1 - necessity - missed > _SMALLEST_GAIN)).size:
            break
    result.worst_cost[:] = worst_costs(batch, result)
    return necessity


def _necessity(batch: Posed, chosen: Flags, goals: Floats, quantities: Floats) -> Floats:
    """0 for the items left out."""
    scores = blank_result(batch)
    scores.quantities[:], scores.necessity[:] = quantities, 0.0
    scores.cost_goal[:], scores.cost_limit[:] = goals
    score_plans(batch, chosen, scores)
    return scores.necessity
