"""A family in which some members lose sales: their stand-ins share the capacity, and the costs are exact."""

from dataclasses import replace

import numpy as np

from lotcore.model.errors import InvalidProblem
from lotcore.model.options import Criterion, Options, Status
from lotcore.model.posed import Posed
from lotcore.model.results import BatchResult, blank_result, has_no_reason, place, take
from lotcore.multi_item.capacity.family_plans import solve_family
from lotcore.multi_item.capacity.members import Members
from lotcore.multi_item.capacity.totals import share_scores, totals
from lotcore.multi_item.coupling import Group
from lotcore.single_item.lost_sales.lost_plans import worst_costs
from lotcore.single_item.lost_sales.stand_in import (
    after_certain_loss,
    lower_bounds,
    stand_in,
    with_due_orders,
)
from lotcore.single_item.planning import MIDPOINT_SHARE, PLAN_SHARE, fill_goals, with_share
from lotcore.single_item.scoring import score_plans


def solve_losing(
    group: Group, result: BatchResult, criterion: Criterion, options: Options, scores: bool
) -> None:
    batch, everyone = group.batch, np.ones(len(group.batch), dtype=bool)
    part = _planned(group, batch, criterion, options)
    if scores and not part.reasons:
        stated = blank_result(batch)
        part.cost_goal[:], part.cost_limit[:] = stated.cost_goal, stated.cost_limit
        fill_goals(batch, everyone, options, part)
    if part.reasons:
        faulty = np.array(sorted(part.reasons))
        place(result, group.indices[faulty], take(part, faulty))
        result.reasons.update({int(group.indices[member]): part.reasons[member] for member in faulty})
        if (others := group.indices[has_no_reason(part)]).size:
            solve_losing(replace(group, indices=others, is_partial=True), result, criterion, options, scores)
        return

    bounds = np.where(batch.loses_sales, lower_bounds(batch), part.lower_bound)
    part.lower_bound[:] = np.minimum(bounds, part.worst_cost)
    is_least = part.worst_cost.sum() * (1 - options.family_gap) <= part.lower_bound.sum()
    part.status[:] = Status.OPTIMAL if is_least and criterion is Criterion.MINMAX else Status.FEASIBLE
    if scores:
        score_plans(batch, everyone, part)
        hasty = with_share(options, MIDPOINT_SHARE / PLAN_SHARE)
        midpoint = _planned(group, batch.without_earlier().at_midpoint(), Criterion.MINMAX, hasty)
        part.midpoint_worst_cost[:] = worst_costs(batch, midpoint)
    _publish(group, part, result, scores)


def evaluate_losing(group: Group, result: BatchResult) -> None:
    _publish(group, take(result, group.indices), result, True)


def _publish(group: Group, part: BatchResult, result: BatchResult, scores: bool) -> None:
    members = Members.of(group.batch, group.rows.least, group.rows.most)
    if scores:
        share_scores(members, part)
    place(result, group.indices, part)
    load = group.rows.sums(part.quantities)
    result.families[group.number] = totals(members, load, part, part.lower_bound.sum())


def _planned(group: Group, batch: Posed, criterion: Criterion, options: Options) -> BatchResult:
    def solve(served: Posed) -> BatchResult:
        found = blank_result(served)
        stand_ins = replace(group, source=served, indices=np.arange(len(served)))
        solve_family(stand_ins, found, criterion, options, False)
        found.worst_cost[:] = worst_costs(batch, found)
        return found

    # A goal for the cost of lost sales says nothing of a stand-in's cost, which so aims at its default one.
    goal, limit = np.where(batch.loses_sales, np.nan, [batch.cost_goal, batch.cost_limit])
    served = replace(stand_in(batch), cost_goal=goal, cost_limit=limit)
    try:
        first = solve(hurried := with_due_orders(served, batch))
        served = hurried
    except InvalidProblem:  # the capacity does not hold all the orders that are due
        first = solve(served)
    served, has_loss = after_certain_loss(served, batch, first.quantities)
    if first.reasons or not has_loss.any():
        return first
    second = solve(served)
    return second if second.worst_cost.sum() < first.worst_cost.sum() else first
