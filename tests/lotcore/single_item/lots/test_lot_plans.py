import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from lotcore import Demand, Goal, Method, Options, Problem, Status, evaluate, solve, solve_many
from tests.lotcore.reference import corner_scenarios
from tests.lotcore.single_item.lots.enumeration import (
    all_plans,
    assert_within_terms,
    changed,
    greatest_necessity,
    noise,
    small_problem,
    worst_costs,
)

EXACT = Options(lot_gap=0)


def assert_optimal(problem, plan, optimum, gap):
    slack = 1e-8 * optimum + noise(problem)
    assert_within_terms(problem, plan.quantities)
    assert plan.status is Status.OPTIMAL
    assert plan.worst_cost == pytest.approx(worst_costs(problem, plan.quantities)[0], abs=slack)
    assert plan.lower_bound <= optimum + slack
    assert plan.worst_cost <= (1 + gap) * plan.lower_bound + slack


def optimum_without_packs(problem):
    """One LP over every scenario for each choice of the periods that have an order."""
    periods, scenarios = problem.periods, corner_scenarios(problem)
    needs = ((scenarios - problem.open_quantity).cumsum(axis=1) - problem.opening_stock).ravel()
    supply = np.tile(np.tri(periods), (len(scenarios), 1))
    holding = np.tile(problem.holding_cost, len(scenarios))
    backorder = np.tile(problem.backorder_cost, len(scenarios))
    own, none = -np.eye(len(needs)), np.zeros((len(needs), 1))
    totals = np.kron(np.eye(len(scenarios)), np.ones(periods))
    rows = np.block(
        [
            [holding[:, None] * supply, own, none],
            [-backorder[:, None] * supply, own, none],
            [np.zeros((len(scenarios), periods)), totals, -np.ones((len(scenarios), 1))],
        ]
    )
    limits = np.concatenate([holding * needs, -backorder * needs, np.zeros(len(scenarios))])
    prices = np.concatenate([problem.unit_cost, np.zeros(len(needs)), [1]])
    is_open, best = np.arange(periods) >= problem.lead_time, np.inf
    for orders in map(np.array, itertools.product([False, True], repeat=periods)):
        least = np.where(
            orders, np.maximum(problem.min_quantity, problem.min_lot), problem.min_quantity * is_open
        )
        most = np.where(orders & is_open, problem.max_quantity, 0)
        if (least <= most).all():
            bounds = [*zip(least, most, strict=True)] + [(0, None)] * (len(needs) + 1)
            best = min(best, linprog(prices, rows, limits, bounds=bounds).fun + problem.order_cost @ orders)
    return best


def year(seed, periods=52, **terms):
    forecast = np.random.default_rng(seed).uniform(50, 150, periods)
    return Problem(Demand.triangular(0.8 * forecast, forecast, 1.2 * forecast), 1, 5, **terms)


@pytest.mark.parametrize(("options", "gap"), [(Options(), 0.01), (EXACT, 0)], ids=["default", "exact"])
def test_minmax_agrees_with_enumeration(options, gap):
    for problem in map(small_problem, range(500)):
        optimum = worst_costs(problem, all_plans(problem)).min()
        assert_optimal(problem, solve(problem, options=options), optimum, gap)


def test_crisp_demand_is_solved_exactly_whatever_the_gap():
    for seed in range(200):
        problem = small_problem(seed, crisp=True)
        optimum = worst_costs(problem, all_plans(problem)).min()
        assert_optimal(problem, solve(problem, options=Options(lot_gap=0.5)), optimum, 0)


def test_lots_without_packs_agree_with_one_lp_for_each_order_pattern():
    problems = [small_problem(seed, pack=1, money=1) for seed in range(100)]
    problems = [
        problem
        for problem in problems
        if problem.periods < 5 and (problem.min_lot or problem.order_cost.any())
    ]
    for seed, packed in enumerate(problems):
        problem = changed(packed, pack_size=None, **({"max_quantity": None} if seed % 2 else {}))
        assert_optimal(problem, solve(problem, options=EXACT), optimum_without_packs(problem), 0)


@pytest.mark.parametrize(("goal_share", "limit_share"), [(0.8, 0.8), (0.5, 0.9), (0.9, 1.2)])
def test_necessity_agrees_with_enumeration(goal_share, limit_share):
    for problem in map(small_problem, range(80)):
        plans = all_plans(problem)
        optimum = worst_costs(problem, plans).min()
        if optimum <= noise(problem):
            continue
        goal = Goal(goal_share * optimum, limit_share * optimum)
        greatest = greatest_necessity(problem, plans, goal)
        plan = solve(problem, goal, options=EXACT)
        assert_within_terms(problem, plan.quantities)
        assert plan.necessity == pytest.approx(greatest, abs=1e-5)
        assert plan.status is (Status.OPTIMAL if greatest > 0 else Status.GOAL_UNREACHABLE)
        one_percent_lower = Goal(0.99 * goal.cost_goal, 0.99 * goal.cost_limit)
        assert solve(problem, goal).necessity >= greatest_necessity(problem, plans, one_percent_lower) - 1e-5


def test_a_threshold_inside_the_gap_is_not_called_unreachable():
    rough, missed = Options(lot_gap=0.9), 0
    for packed in map(small_problem, range(300)):
        problem = changed(packed, demand=Demand.interval(packed.demand.low, packed.demand.high))
        goal = Goal(worst_costs(problem, all_plans(problem)).min() * (1 + 1e-5))
        if solve(problem, options=rough).worst_cost > goal.cost_goal + noise(problem):
            missed += 1
            assert solve(problem, goal, options=rough).necessity == 1
    assert missed


def test_wagner_and_whitin_example_costs_864(shared):
    folder = shared / "inputs" / "wagner_whitin"
    demand, supply = pd.read_csv(folder / "demand.csv"), pd.read_csv(folder / "supply.csv")
    plan = solve(Problem(Demand.crisp(demand.quantity), 1, 1000, order_cost=supply.order_cost))
    assert (plan.worst_cost, plan.status, plan.method) == (864, Status.OPTIMAL, Method.LOT_DP)
    assert plan.quantities.tolist() == [98, 0, 97, 0, 121, 0, 0, 112, 0, 67, 135, 0]


@pytest.mark.parametrize("scale", [1e-3, 1, 1e9])
def test_crisp_order_costs_agree_with_the_textbook_recursion_when_shortage_is_ruinous(scale):
    demand = np.random.default_rng(0).integers(1, 100, 60) * scale
    order_cost, best = 0.02 * scale, [0.0]
    for end in range(1, len(demand) + 1):
        held = (1e-4 * np.arange(end - start) @ demand[start:end] for start in range(end))
        best.append(min(before + order_cost + cost for before, cost in zip(best, held, strict=True)))
    problem = Problem(Demand.crisp(demand), 1e-4, 1e6 if scale >= 1 else 1e3, order_cost=order_cost)
    assert solve(problem).worst_cost == pytest.approx(best[-1], rel=1e-7)


def test_decimal_packs_come_back_as_they_are_written():
    plan = solve(Problem(Demand.crisp([0.3, 0.7, 1.1]), 1, 5, pack_size=0.1))
    assert plan.quantities.tolist() == [0.3, 0.7, 1.1]


@pytest.mark.parametrize("pack", [1e-3, 1e-9])
def test_tiny_packs_of_a_huge_demand_cost_what_no_packs_do(pack):
    problem = Problem(Demand.interval([8e8] * 52, [1e9] * 52), 1, 5, max_quantity=9.5e8)
    optimum = solve(problem).worst_cost
    plan = solve(changed(problem, pack_size=pack))
    assert plan.status is Status.OPTIMAL
    assert plan.lower_bound <= optimum * (1 + 1e-9)
    assert plan.worst_cost == pytest.approx(optimum, rel=1e-3)


@pytest.mark.parametrize("terms", [{"pack_size": 1}, {"min_lot": 50}])
def test_flat_demand_gets_a_level_plan(terms):
    plan = solve(Problem(Demand.interval([80] * 12, [120] * 12), 1, 5, **terms))
    assert np.ptp(plan.quantities) <= 1


def test_coarse_packs_of_flat_demand_are_proven_though_many_plans_tie():
    problem = Problem(Demand.interval([80] * 13, [120] * 13), 1, 5, pack_size=50)
    assert solve(problem).status is Status.OPTIMAL


def test_limits_that_do_not_bind_leave_the_default_goal_fully_met():
    problems = [
        year(seed, min_lot=200, pack_size=10, order_cost=300, max_quantity=2000) for seed in range(20)
    ]
    assert [plan.necessity for plan in solve_many(problems, criterion="goal")] == [1] * 20


def test_a_stopped_plan_has_its_true_cost_and_a_valid_bound():
    problem = year(1, min_lot=250, order_cost=200, max_quantity=400)
    stopped = solve(problem, options=Options(lot_gap=0, time_limit=1e-6))
    finished = solve(problem, options=Options(lot_gap=1e-3))
    assert stopped.status is Status.FEASIBLE
    assert_within_terms(problem, stopped.quantities)
    assert stopped.worst_cost == pytest.approx(evaluate(problem, stopped.quantities).worst_cost)
    assert 0 < stopped.lower_bound <= finished.worst_cost
    assert stopped.worst_cost >= finished.lower_bound


def test_a_plan_does_not_depend_on_the_items_before_it():
    problems = [year(seed, min_lot=150, order_cost=100, max_quantity=160) for seed in range(6)]
    forwards, backwards = solve_many(problems, criterion="goal"), solve_many(problems[::-1], criterion="goal")
    assert [plan.quantities.tolist() for plan in forwards] == [
        plan.quantities.tolist() for plan in backwards[::-1]
    ]


@pytest.mark.parametrize("pack", [25, 40])
def test_small_packs_leave_no_period_short_of_its_forecast_at_a_high_service_level(pack):
    for seed in range(10):
        nominal = np.random.default_rng(seed).integers(500, 1000, 26)
        plan = solve(Problem(Demand.interval(0.8 * nominal, 1.2 * nominal), 1, 19, pack_size=pack))

        assert (np.cumsum(plan.quantities - nominal) >= 0).all()
