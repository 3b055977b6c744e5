"""From one network of a batch to its part of the result."""

from dataclasses import replace
from functools import partial

import numpy as np

from lotcore.model.arrays import Floats, read_only
from lotcore.model.bom import NetworkPlan
from lotcore.model.family import FamilyPlan
from lotcore.model.goal import DEFAULT_LIMIT_RATIO, Goal, net_goal
from lotcore.model.options import Criterion, Method, Options, Status
from lotcore.model.results import BatchResult, blank_result, place, take
from lotcore.multi_item.coupling import Group
from lotcore.multi_item.networks.explosion.levels import exploded
from lotcore.multi_item.networks.network import TOLERANCE, Network
from lotcore.multi_item.networks.solver import NetworkSolver, Search
from lotcore.single_item.earlier import judged_at, pins_of
from lotcore.single_item.goal_search import (
    SMALLEST_GAIN,
    Precision,
    Solution,
    greatest_necessity,
    lowest_level,
)
from lotcore.single_item.planning import IDEAL_SHARE, MIDPOINT_SHARE, PLAN_SHARE
from lotcore.single_item.scoring import extreme_costs, score_plans

_MOST_LARGE_CUTS = 3
"""Beside level 0, that a network too large for the simplex method is solved at."""


def solve_network(
    group: Group, result: BatchResult, criterion: Criterion, options: Options, scores: bool
) -> None:
    stated, part = Network(group.batch), blank_result(group.batch)
    solver = NetworkSolver(stated, options, PLAN_SHARE)
    minmax = solver.minmax(0.0)
    quantities, status = (
        minmax.plan.quantities,
        Status.OPTIMAL if minmax.is_within(solver.gap) else Status.FEASIBLE,
    )
    is_own_ideal = False
    if scores or criterion is Criterion.GOAL:
        is_own_ideal = _fill_goals(stated, minmax, part, options)
    goal = _summed_goal(part) if criterion is Criterion.GOAL and not is_own_ideal else None
    if goal is not None:
        quantities, status = _meet_goal(solver, goal, minmax)
    if (kept := _kept(solver, goal, quantities, minmax)) is not None:
        quantities = kept
        if is_own_ideal:
            _set_goals(part, np.ones(len(part), dtype=bool), stated.costs(kept, 0.0))
    part.quantities[:], part.status[:], part.method[:] = quantities[stated.listed], status, Method.NETWORK
    part.worst_cost[:] = stated.costs(quantities, 0.0)
    part.lower_bound[:] = np.minimum(solver.own_bounds, part.worst_cost)
    if scores:
        _score(stated, part, options)
    _publish(group, stated, part, minmax, result)


def evaluate_network(group: Group, result: BatchResult, options: Options) -> None:
    stated, part = Network(group.batch), blank_result(group.batch)
    solver = NetworkSolver(stated, options, PLAN_SHARE)
    minmax = solver.minmax(0.0)
    _fill_goals(stated, minmax, part, options)
    part.quantities[:], part.status[:] = take(result, group.indices).quantities, Status.EVALUATED
    part.lower_bound[:] = solver.own_bounds
    _score(stated, part, options)
    _publish(group, stated, part, minmax, result)


def _fill_goals(stated: Network, minmax: Search, part: BatchResult, options: Options) -> bool:
    """The default goal is an item's cost in the same network without limits. True if that is this one."""
    batch, unset = stated.batch, np.isnan(part.cost_goal)
    if not unset.any():
        return False
    if not batch.has_limits.any() and not len(stated.families):
        _set_goals(part, unset, minmax.plan.costs)
        return bool(unset.all())
    ideal = replace(batch.with_ideal_supplier(), family=np.full(len(batch), -1))
    _set_goals(part, unset, NetworkSolver(Network(ideal), options, IDEAL_SHARE).minmax(0.0).plan.costs)
    return False


def _set_goals(part: BatchResult, chosen: np.ndarray, costs: Floats) -> None:
    part.cost_goal[chosen], part.cost_limit[chosen] = costs[chosen], DEFAULT_LIMIT_RATIO * costs[chosen]


def _summed_goal(part: BatchResult) -> Goal:
    return net_goal(part.cost_goal.sum(), part.cost_limit.sum())


def _level_met(network: Network, goal: Goal, quantities: Floats, *, worst: bool = True) -> float:
    """One minus the necessity, or the possibility, that the summed costs meet the summed goals."""
    batch, given, everyone = (
        network.netted(quantities),
        quantities[network.listed],
        np.ones(network.count, bool),
    )

    def cost(height: float) -> float:
        levels = np.array([height if worst else 1 - height], dtype=np.float64)
        return float(extreme_costs(batch, everyone, given, levels, worst=worst).sum())

    return lowest_level(cost, goal, network.cost_noise)


def _meet_goal(solver: NetworkSolver, goal: Goal, minmax: Search) -> tuple[Floats, Status]:
    """The quantities of greatest necessity, given the min-max plan."""
    network, batch = solver.network, solver.network.batch
    is_fuzzy = bool((batch.low != batch.core_low).any() or (batch.high != batch.core_high).any())

    def solution(search: Search) -> Solution:
        plan = search.plan
        return Solution(
            plan.quantities, plan.cost, search.bound, search.is_within(solver.gap), Method.NETWORK
        )

    def solve(level: float, best: Solution) -> Solution | None:
        may_go_on = solver.is_small or len(solver.bounds) <= _MOST_LARGE_CUTS
        return (
            solution(solver.minmax(level, best.quantities))
            if is_fuzzy and may_go_on and not solver.is_late()
            else None
        )

    precision = Precision(solver.gap, network.cost_noise)
    if solver.has_lots or not solver.is_small:
        precision = precision._replace(aim=solver.gap / 10, smallest_gain=max(SMALLEST_GAIN, solver.gap / 2))
    level_met = partial(_level_met, network, goal)
    best, level, _ = greatest_necessity(solve, level_met, goal, solution(minmax), precision, solver.deadline)
    # A bound at one cut holds at all lower ones, whose demands are wider.
    lowest = level - SMALLEST_GAIN if is_fuzzy else 0.0
    bound = max((bound for cut, bound in solver.bounds.items() if cut >= lowest), default=-np.inf)
    if level < 1:
        is_proven = level == 0 or network.is_proven(goal.allowed(level), bound, solver.gap)
        return best.quantities, Status.OPTIMAL if is_proven else Status.FEASIBLE
    is_certain = network.is_proven(goal.allowed(level), bound, min(solver.gap, solver.options.family_gap))
    is_proven = is_certain and minmax.is_within(solver.gap)
    return minmax.plan.quantities, Status.GOAL_UNREACHABLE if is_proven else Status.FEASIBLE


def _kept(solver: NetworkSolver, goal: Goal | None, fresh: Floats, minmax: Search) -> Floats | None:
    """The earlier lots, or else the nearer of them, while that costs no more than the gap allows."""
    network, supply = solver.network, solver.network.supply
    if not network.has_lots.any() or np.isnan(network.batch.earlier_quantity).all():
        return None
    earlier = np.where(network.listed, network.spread(network.batch.earlier_quantity), np.nan)
    earlier[~network.has_lots] = np.nan
    pins, breaks = pins_of(
        earlier, supply.least, supply.most, supply.min_lot[:, None], supply.pack_size[:, None]
    )
    pins[breaks] = np.nan
    cut = judged_at(_level_met(network, goal, fresh)) if goal else 0.0
    cost, bound = (
        network.costs(fresh, cut).sum(),
        max(b for level, b in solver.bounds.items() if level >= cut) if cut <= max(solver.bounds) else 0.0,
    )
    # A plan that is proven stays so. Otherwise the best that is known has to do.
    rival = bound if network.is_proven(cost, bound, solver.gap) else cost
    stock, nobody = (
        np.minimum(network.stock(fresh), minmax.scenarios.high),
        np.zeros(network.count, dtype=bool),
    )
    for share in (1, 2, 4):
        is_pinned = ~np.isnan(pins) & (np.arange(network.periods) < network.periods / share)
        if not (is_pinned & (pins != fresh)).any():
            return None
        least, most = (np.where(is_pinned, pins, limit) for limit in (supply.least, supply.most))
        # Where lots are pinned, the fresh plan's stock is to be reached afterwards and not before.
        wanted = np.where(is_pinned, network.floor, stock)
        wished = exploded(
            network.changed(supply=supply._replace(least=least, most=most)), wanted, nobody, fresh
        )
        quantities = solver.feasible(wished)
        if quantities is not None and network.is_proven(
            network.costs(quantities, cut).sum(), rival, solver.gap
        ):
            return quantities
    return None


def _score(stated: Network, part: BatchResult, options: Options) -> None:
    """The summed costs are judged against the summed goals, in place of each item's own."""
    quantities, goal = stated.spread(part.quantities), _summed_goal(part)
    score_plans(stated.netted(quantities), np.ones(len(part), dtype=bool), part)
    dust = stated.batch.in_rows(TOLERANCE * stated.volume * stated.is_component)
    for stock in (part.stock_low, part.stock_high):
        stock[np.abs(stock) <= dust] = 0.0
    level = _level_met(stated, goal, quantities)
    part.necessity[:], part.assured_cost[:] = 1 - level, stated.costs(quantities, level)
    part.possibility[:] = 1 - _level_met(stated, goal, quantities, worst=False)
    crisp = NetworkSolver(stated.changed(batch=stated.batch.at_midpoint()), options, MIDPOINT_SHARE)
    rival = crisp.minmax(0.0) if crisp.is_small and not crisp.has_lots else crisp.by_levels(0.0)
    part.midpoint_worst_cost[:] = stated.costs(rival.plan.quantities, 0.0)


def _publish(group: Group, stated: Network, part: BatchResult, minmax: Search, result: BatchResult) -> None:
    def totals(members: np.ndarray, bound: float) -> dict:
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
    bound = minmax.bound if part.status[0] == Status.EVALUATED else min(minmax.bound, part.worst_cost.sum())
    everyone = totals(np.arange(stated.count), float(bound))
    result.networks[group.number] = NetworkPlan(members=read_only(np.sort(group.indices)), **everyone)
    supply, loads = stated.supply, stated.load(stated.spread(part.quantities))
    for limit in (supply.min_load, supply.max_load):
        loads = np.where(np.isclose(loads, limit, rtol=1e-9, atol=0), limit, loads)
    is_priced = minmax.prices is not None and not minmax.solver.has_lots
    values = minmax.prices.capacity.clip(0) if minmax.prices and is_priced else np.full(loads.shape, np.nan)
    for row, family in enumerate(stated.families.tolist()):
        members = np.flatnonzero(supply.family == row)
        periods = stated.last[members].max() + 1
        own = totals(members, float(part.lower_bound[members].sum()))
        load, value = read_only(loads[row, :periods]), read_only(values[row, :periods])
        result.families[family] = FamilyPlan(load=load, capacity_value=value, **own)
