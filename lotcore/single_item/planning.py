"""Plan a batch's items, each on its own: plain ones in compiled code, the others by their solver."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from lotcore.item import Item
from lotcore.model.arrays import Flags, Floats
from lotcore.model.goal import DEFAULT_LIMIT_RATIO, net_goal, net_of
from lotcore.model.options import Method, Options, Status
from lotcore.model.posed import Posed
from lotcore.model.results import (
    BatchResult,
    blank_result,
    has_no_reason,
    place,
    withdraw,
    withdrawn_on_error,
)
from lotcore.single_item.continuous.plan_items import plan_items
from lotcore.single_item.continuous.solvers import GameSolver, LpSolver, SweepSolver
from lotcore.single_item.item_solver import ItemSolver
from lotcore.single_item.restating.choices import Choices
from lotcore.single_item.scoring import extreme_costs, score_plans
from lotcore.single_item.whole_units.rounded_plans import round_plans, whole_must_buy
from lotcore.uncertainty.intervals.interval_set import Intervals
from lotcore.uncertainty.registry import spans_bounds

# One item's time limit serves up to three solves. The shares are fixed, so that scores do not change plans.
PLAN_SHARE, IDEAL_SHARE, MIDPOINT_SHARE = 0.7, 0.2, 0.1


def with_share(options: Options, share: float) -> Options:
    return replace(options, time_limit=share * options.time_limit)


def plan(batch: Posed, chosen: Flags, seek_goal: Flags, options: Options, result: BatchResult) -> None:
    """Fill the plan, status, method, worst cost and bound of the chosen items, which must be valid.

    Those that `seek_goal` get the plan of greatest necessity, and the others the min-max plan.
    """
    # An item without limits has the ideal supplier already, so its min-max plan meets the default goal.
    own_ideal = chosen & np.isnan(result.cost_goal)
    if (own_ideal & seek_goal).any():
        own_ideal &= ~batch.has_limits
        ideal = fill_goals(batch, chosen & seek_goal & ~own_ideal, options, result)
        chosen = chosen & has_no_reason(result)
        if ideal is not None:
            chosen &= ~_take_ideal_plans(batch, ideal, result)
    else:
        own_ideal[:] = False
    choices = Choices.of(batch)
    goals = net_of(np.where(seek_goal, [result.cost_goal, result.cost_limit], np.nan), choices.sunk_cost)
    _plan_choices(choices.batch, chosen, goals, options, result)
    choices.restore(chosen, result)
    _set_default_goals(result, own_ideal, result.worst_cost)


def minmax_plans(batch: Posed, chosen: Flags, options: Options, share: float = PLAN_SHARE) -> BatchResult:
    """The plans of a batch that is derived from the real one, within a share of the time limit."""
    result = blank_result(batch)
    plan(batch, chosen, np.zeros_like(chosen), with_share(options, share / PLAN_SHARE), result)
    return result


def score(
    batch: Posed, chosen: Flags, options: Options, result: BatchResult, given: Floats | None = None
) -> None:
    """Fill all the scores of the chosen items' plans, or of `given` quantities in their place.

    That takes plans for the default goals and for the midpoints.
    """
    # An item without limits that still lacks a goal has its min-max plan, which is the ideal supplier's.
    if (unset := chosen & np.isnan(result.cost_goal)).any():
        _set_default_goals(result, unset & ~batch.has_limits, result.worst_cost)
    if given is not None:
        np.copyto(result.quantities, given, where=batch.in_rows(chosen))
        result.status[chosen], result.method[chosen] = Status.EVALUATED, Method.NONE
    fill_goals(batch, chosen, options, result)
    chosen = chosen & has_no_reason(result)
    score_plans(batch, chosen, result)
    midpoint = minmax_plans(batch.without_earlier().at_midpoint(), chosen, options, MIDPOINT_SHARE)
    costs = extreme_costs(
        batch, chosen & has_no_reason(midpoint), midpoint.quantities, np.zeros(1), worst=True
    )
    result.midpoint_worst_cost[chosen] = costs[chosen, 0]


def fill_goals(batch: Posed, chosen: Flags, options: Options, result: BatchResult) -> BatchResult | None:
    """Give the default goal to those of the chosen items that have none, and return their ideal plans."""
    chosen = chosen & np.isnan(result.cost_goal)
    if not chosen.any():
        return None
    ideal = minmax_plans(batch.without_earlier().with_ideal_supplier(), chosen, options, IDEAL_SHARE)
    _set_default_goals(result, chosen, ideal.worst_cost)
    for index, reason in ideal.reasons.items():
        withdraw(result, index, Status(ideal.status[index]), reason.after("For the default goal: "))
    return ideal


def raise_own_goals(batch: Posed, result: BatchResult) -> None:
    """An item without limits is its own ideal, also with an earlier plan that costs a little more."""
    is_own_ideal = np.isnan(batch.cost_goal) & ~batch.has_limits
    _set_default_goals(result, is_own_ideal & (result.worst_cost > result.cost_goal), result.worst_cost)


def needs_solver(batch: Posed, options: Options) -> Flags:
    """The items that the compiled path does not plan."""
    return batch.has_lots | ~spans_bounds(batch) | (options.method is not Method.AUTO)


def solver_for(item: Item, options: Options, earlier: Floats | None) -> ItemSolver:
    """The item's terms come before the chosen method. What few runs need is imported on first use."""
    if item.has_lots:
        from lotcore.single_item.lots.keeper import Keeper, LotSolver

        return LotSolver(item, options) if earlier is None else Keeper(item, options, earlier)
    if not item.uncertainty.spans_bounds:
        return GameSolver(item, options)
    if options.method in (Method.PAPER_MIP, Method.PAPER_DP) and isinstance(item.uncertainty, Intervals):
        from lotcore.single_item.continuous.by_paper import PaperSolver

        return PaperSolver(item, options)
    return (LpSolver if options.method is Method.CUTS else SweepSolver)(item, options)


def _take_ideal_plans(batch: Posed, ideal: BatchResult, result: BatchResult) -> Flags:
    """Give discrete items their ideal supplier's plan where their limits allow it, and say which they are.

    A second search could end a little dearer, and the necessity would then fall for no reason.
    """
    has_lots = batch.has_lots
    taken = (ideal.status == Status.OPTIMAL) & (has_lots | (batch.whole_units > 0))
    if not taken.any():
        return taken
    quantities, is_free = ideal.quantities, batch.past_lead_time & np.isnan(batch.firmed_quantity)
    taken &= ~batch.any_of(is_free & ((quantities < batch.min_quantity) | (quantities > batch.max_quantity)))
    taken &= ~(has_lots & batch.any_of(~np.isnan(batch.earlier_quantity)))
    np.copyto(result.quantities, quantities, where=batch.in_rows(taken))
    for name in ("worst_cost", "lower_bound", "status", "method"):
        np.copyto(getattr(result, name), getattr(ideal, name), where=taken)
    return taken


def _set_default_goals(result: BatchResult, chosen: Flags, ideal_costs: Floats) -> None:
    result.cost_goal[chosen] = ideal_costs[chosen]
    result.cost_limit[chosen] = DEFAULT_LIMIT_RATIO * ideal_costs[chosen]


def _plan_choices(batch: Posed, chosen: Flags, goals: Floats, options: Options, result: BatchResult) -> None:
    """`goals` has a row of goals and one of limits, which are NaN for a min-max plan."""
    if (losing := np.flatnonzero(chosen & batch.loses_sales)).size:
        from lotcore.single_item.lost_sales.lost_plans import plan_lost_sales

        part = plan_lost_sales(batch.select(losing), goals[:, losing], options, partial(_minmax, options))
        for own, stated in ((part.cost_goal, result.cost_goal), (part.cost_limit, result.cost_limit)):
            np.copyto(own, stated[losing], where=has_no_reason(part))
        place(result, losing, part)
        chosen = chosen & ~batch.loses_sales
    proven = np.zeros(len(batch), dtype=bool)
    if (whole := chosen & (batch.whole_units > 0)).any():
        continuous = replace(batch, whole_units=np.zeros_like(batch.whole_units))
        _plan_choices(continuous, whole, np.full_like(goals, np.nan), options, result)
        chosen = chosen & has_no_reason(result)
        must_buy = whole_must_buy(batch.must_buy, batch.total(result.quantities))
        batch = replace(batch, must_buy=np.where(whole & chosen, must_buy, batch.must_buy))
        proven = round_plans(batch, whole & chosen, goals, options, result)
    proven |= _plan_compiled(batch, chosen & ~whole & ~needs_solver(batch, options), goals, options, result)
    keeps = ~whole & batch.any_of(~np.isnan(batch.earlier_quantity))
    if (lots := chosen & ~proven & (whole | batch.has_lots) & np.isnan(goals[0]) & spans_bounds(batch)).any():
        proven |= _plan_compiled_lots(batch, lots, keeps, options, result)
    for index, item in Item.each(batch, chosen & ~proven):
        with withdrawn_on_error(result, [index]):
            rows, goal = batch.rows(index), None if np.isnan(goals[0, index]) else net_goal(*goals[:, index])
            solver = solver_for(item, options, batch.earlier_quantity[rows] if keeps[index] else None)
            start, seconds = time.monotonic(), PLAN_SHARE * options.time_limit
            found = solver.solve(
                goal, start + (seconds / 2 if goal and item.is_fuzzy else seconds), start + seconds
            )
            result.quantities[rows], result.worst_cost[index] = found.quantities, found.worst_cost
            result.lower_bound[index] = min(found.lower_bound, found.worst_cost)
            result.status[index], result.method[index] = found.status, found.method


def _minmax(options: Options, choices: Posed, share: float) -> BatchResult:
    result, no_goals = blank_result(choices), np.full((2, len(choices)), np.nan)
    _plan_choices(choices, np.ones(len(choices), dtype=bool), no_goals, with_share(options, share), result)
    return result


def _plan_compiled(
    batch: Posed, chosen: Flags, goals: Floats, options: Options, result: BatchResult
) -> Flags:
    """Returns which plans are proven."""
    planned = plan_items(batch, chosen, goals, options.gap, result.quantities)
    proven = planned.proven
    result.worst_cost[proven], result.lower_bound[proven] = (
        planned.worst_cost[proven],
        planned.lower_bound[proven],
    )
    result.status[proven], result.method[proven] = Status.OPTIMAL, Method.SWEEP
    result.status[proven & planned.unreachable] = Status.GOAL_UNREACHABLE
    result.method[proven & planned.closed_form] = Method.CLOSED_FORM
    return proven


def _plan_compiled_lots(
    batch: Posed, chosen: Flags, keeps: Flags, options: Options, result: BatchResult
) -> Flags:
    """Returns which plans are proven."""
    from lotcore.single_item.lots.plan_lots import plan_lots

    planned = plan_lots(batch, chosen, keeps, options, result.quantities)
    for name in ("worst_cost", "lower_bound"):
        np.copyto(getattr(result, name), getattr(planned, name), where=planned.proven)
    result.status[planned.proven], result.method[planned.proven] = Status.OPTIMAL, Method.LOT_DP
    return planned.proven
