"""From one network of a batch to its part of the result."""

from dataclasses import replace
from typing import Any

import numpy as np

from lotcore.model.arrays import Floats, Ints, read_only
from lotcore.model.bom import NetworkPlan
from lotcore.model.family import FamilyPlan
from lotcore.model.options import Criterion, Method, Options, Status
from lotcore.model.posed import Posed
from lotcore.model.results import BatchResult, blank_result, place, take
from lotcore.multi_item.coupling import Group
from lotcore.multi_item.networks.network import TOLERANCE, Network
from lotcore.multi_item.networks.outcome import goals
from lotcore.multi_item.networks.outcome.keeping import kept
from lotcore.multi_item.networks.solver import NetworkSolver
from lotcore.single_item.lost_sales.stand_in import (
    after_certain_loss,
    lower_bounds,
    stand_in,
    with_due_orders,
)
from lotcore.single_item.planning import MIDPOINT_SHARE, PLAN_SHARE
from lotcore.single_item.scoring import score_plans


class _Planned:
    """A network's plan as a part of a result, with its bound and what its families' capacity is worth."""

    def __init__(self, batch: Posed, criterion: Criterion, options: Options, *, with_goals: bool) -> None:
        self.part = part = blank_result(batch)
        self.bound = 0.0
        self.capacity_values: Floats | None = None
        unset = np.isnan(part.cost_goal) & (with_goals or criterion is Criterion.GOAL)
        if unset.any() and (ideal := goals.without_limits(batch)) is not None:
            if batch.loses_sales.any():
                costs = _Planned(ideal, Criterion.MINMAX, options, with_goals=False).part.worst_cost
            else:
                costs = goals.ideal_costs(ideal, options)
            goals.set_goals(part, unset, costs)
            unset[:] = False
            del ideal
        self.network = Network(batch)
        if batch.loses_sales.any():
            self._with_lost_sales(criterion, options)
        else:
            self._with_backorders(criterion is Criterion.GOAL and not unset.all(), unset, options)
        part.method[:] = Method.NETWORK
        np.minimum(part.lower_bound, part.worst_cost, out=part.lower_bound)
        if unset.all() or batch.loses_sales.any():
            goals.set_goals(part, unset, part.worst_cost)

    def _with_backorders(self, seeks_goal: bool, unset: np.ndarray, options: Options) -> None:
        part, solver = self.part, NetworkSolver(self.network, options, PLAN_SHARE)
        minmax = solver.minmax(0.0)
        goals.set_goals(part, unset, minmax.plan.costs)
        quantities, status = minmax.plan.quantities, Status.OPTIMAL if minmax.is_proven else Status.FEASIBLE
        goal = goals.summed_goal(part) if seeks_goal else None
        if goal is not None:
            quantities, status = goals.meet_goal(solver, goal, minmax)
        if (earlier := kept(solver, goal, quantities)) is not None:
            if goal and not goals.level_met(solver.network, goal, quantities):
                status = status if not goals.level_met(solver.network, goal, earlier) else Status.FEASIBLE
            quantities = earlier
        part.quantities[:], part.status[:] = quantities[self.network.listed], status
        part.worst_cost[:], part.lower_bound[:] = self.network.costs(quantities, 0.0), solver.own_bounds
        self.bound, self.capacity_values = minmax.bound, minmax.capacity_values

    def _with_lost_sales(self, criterion: Criterion, options: Options) -> None:
        """Stand-ins with backorders are planned, and again without the sales that parts are late for."""
        batch, part = self.network.batch, self.part
        # A goal for the cost of lost sales says nothing of a stand-in's cost.
        own: dict[str, Any] = {
            name: np.where(batch.loses_sales, np.nan, getattr(batch, name))
            for name in ("cost_goal", "cost_limit")
        }
        served = with_due_orders(replace(stand_in(batch), **own), batch)
        part.worst_cost[:] = np.inf
        for _ in range(3):
            found = _Planned(served, criterion, options, with_goals=False).part
            costs = self.network.costs(self.network.spread(found.quantities).copy(), 0.0)
            if costs.sum() < part.worst_cost.sum():
                part.quantities[:], part.worst_cost[:] = found.quantities, costs
            served, has_loss = after_certain_loss(served, batch, found.quantities)
            if not has_loss.any():
                break
        part.lower_bound[:] = np.where(batch.loses_sales, lower_bounds(batch.with_ideal_supplier()), 0.0)
        self.bound = float(part.lower_bound.sum())
        is_least = self.network.is_proven(part.worst_cost.sum(), self.bound, options.family_gap)
        part.status[:] = Status.OPTIMAL if is_least and criterion is Criterion.MINMAX else Status.FEASIBLE


def solve_network(
    group: Group, result: BatchResult, criterion: Criterion, options: Options, scores: bool
) -> None:
    planned = _Planned(group.batch, criterion, options, with_goals=scores)
    planned.bound = min(planned.bound, float(planned.part.worst_cost.sum()))
    if scores:
        _score(planned.network, planned.part, options)
    _publish(group, planned, result)


def evaluate_network(group: Group, result: BatchResult, options: Options) -> None:
    planned = _Planned(group.batch, Criterion.MINMAX, options, with_goals=True)
    part = planned.part
    part.quantities[:] = take(result, group.indices).quantities
    part.status[:], part.method[:] = Status.EVALUATED, Method.NONE
    _score(planned.network, part, options)
    _publish(group, planned, result)


def _score(network: Network, part: BatchResult, options: Options) -> None:
    """The summed costs are judged against the summed goals, in place of each item's own."""
    quantities, goal, batch = network.spread(part.quantities).copy(), goals.summed_goal(part), network.batch
    # The plan for the midpoints is a network's too, or it would be no fair rival.
    crisp = Network(stand_in(batch)) if batch.loses_sales.any() else network
    crisp = crisp.changed(batch=crisp.batch.at_midpoint())
    midpoint = NetworkSolver(crisp, options, MIDPOINT_SHARE).minmax(0.0).plan
    del crisp
    part.midpoint_worst_cost[:] = network.costs(midpoint.quantities, 0.0)

    score_plans(network.netted(quantities), np.ones(len(part), dtype=bool), part)
    part.worst_cost[:] = network.costs(quantities, 0.0)
    for cost in (part.best_cost, part.nominal_cost):
        cost[~network.is_sold] = part.worst_cost[~network.is_sold]
    dust = batch.in_rows(TOLERANCE * network.volume * network.is_component)
    for stock in (part.stock_low, part.stock_high):
        stock[np.abs(stock) <= dust] = 0.0
    level = goals.level_met(network, goal, quantities)
    part.necessity[:], part.assured_cost[:] = 1 - level, network.costs(quantities, level)
    part.possibility[:] = 1 - goals.level_met(network, goal, quantities, worst=False)


def _publish(group: Group, planned: _Planned, result: BatchResult) -> None:
    part, network, supply = planned.part, planned.network, planned.network.supply

    def totals(members: Ints, bound: float) -> dict[str, Any]:
        sums = {
            name: float(getattr(part, name)[members].sum())
            for name in ("worst_cost", "cost_goal", "cost_limit")
        }
        return sums | {
            "status": Status(part.status[0]),
            "necessity": float(part.necessity[0]),
            "lower_bound": bound,
        }

    place(result, group.indices, part)
    everyone = totals(np.arange(network.count), planned.bound)
    result.networks[group.number] = NetworkPlan(members=read_only(np.sort(group.indices)), **everyone)
    loads = network.load(network.spread(part.quantities))
    for limit in (supply.min_load, supply.max_load):
        loads = np.where(np.isclose(loads, limit, rtol=1e-9, atol=0), limit, loads)
    values = np.full(loads.shape, np.nan) if planned.capacity_values is None else planned.capacity_values
    for row, family in enumerate(network.families.tolist()):
        members = np.flatnonzero(supply.family == row)
        periods, own = (
            network.last[members].max() + 1,
            totals(members, float(part.lower_bound[members].sum())),
        )
        load, value = read_only(loads[row, :periods]), read_only(values[row, :periods])
        result.families[family] = FamilyPlan(load=load, capacity_value=value, **own)
