import numpy as np
import pytest
from pytest import approx

from lotcore import Batch, Demand, Goal, Options, Problem, cost_cuts, evaluate, solve
from tests.lotcore import reference
from tests.lotcore.reference import awkward

TERMS = {
    "plain": {},
    "budget": {"budget": 2},
    "order costs": {"order_cost": 15},
    "lots and budget": {"min_quantity": 0, "min_lot": 10, "pack_size": 5, "order_cost": 7, "budget": 1},
}
EVERY_KIND = pytest.mark.parametrize("terms", TERMS.values(), ids=TERMS)


def any_plan(seed, periods):
    rng = np.random.default_rng(seed)
    return rng.integers(0, 40, periods) * (rng.random(periods) > 0.3) * 1.0


def assert_scores_are_right(problem, quantities, scores):
    scenarios = reference.corner_scenarios(problem)
    stocks = reference.stocks(problem, quantities, scenarios)
    assert scores.worst_cost == approx(reference.worst_cost(problem, quantities), abs=1e-9)
    assert scores.worst_cost == approx(reference.cost(problem, quantities, scores.worst_demand), abs=1e-9)
    assert np.isclose(scenarios, scores.worst_demand).all(axis=1).any()
    assert scores.best_cost == approx(reference.best_cost(problem, quantities), abs=1e-7)
    assert scores.nominal_cost == approx(
        reference.cost(problem, quantities, problem.demand.nominal), abs=1e-9
    )
    assert scores.stock_low == approx(stocks.min(axis=0), abs=1e-9)
    assert scores.stock_high == approx(stocks.max(axis=0), abs=1e-9)

    goal, level, height = Goal(scores.cost_goal, scores.cost_limit), 1 - scores.necessity, scores.possibility
    assert scores.assured_cost == approx(reference.worst_cost(problem, quantities, level), abs=1e-7)
    assert level == 1 or scores.assured_cost <= goal.allowed(level) + 1e-6
    if level > 1e-5:
        assert reference.worst_cost(problem, quantities, level - 1e-5) > goal.allowed(level - 1e-5)
    assert height == 0 or reference.best_cost(problem, quantities, height) <= goal.allowed(1 - height) + 1e-6
    if height < 1 - 1e-5:
        assert reference.best_cost(problem, quantities, height + 1e-5) > goal.allowed(1 - height - 1e-5)


@EVERY_KIND
def test_a_given_plan_scores_as_enumeration_says(terms):
    between = 0
    for seed in range(30):
        problem, quantities = awkward(seed, periods=4, **terms), any_plan(seed, 4)
        cost = (0.75 + 0.15 * (seed % 3)) * reference.cost(problem, quantities, problem.demand.nominal)
        scores = evaluate(problem, quantities, Goal(cost, cost * (1.2 if seed % 4 else 1)))
        assert_scores_are_right(problem, quantities, scores)
        between += 0 < scores.necessity < 1 or 0 < scores.possibility < 1
    assert between >= 10


@EVERY_KIND
@pytest.mark.parametrize("criterion", ["goal", "minmax"])
def test_a_solved_plan_scores_as_enumeration_and_evaluate_say(terms, criterion):
    for seed in range(12):
        problem = awkward(seed, periods=4, **terms)
        plan = solve(problem, criterion=criterion)
        assert_scores_are_right(problem, plan.quantities, plan)
        again = evaluate(problem, plan.quantities)
        for name in ("cost_goal", "necessity", "midpoint_worst_cost"):
            assert getattr(again, name) == approx(getattr(plan, name))
        # With lots, the bound may be that of the ideal supplier's plan, which is another search's.
        gap = Options().lot_gap if plan.method == "lot_dp" else 1e-6
        assert again.lower_bound == pytest.approx(plan.lower_bound, rel=gap, abs=1e-9)


@EVERY_KIND
def test_the_midpoint_plan_keeps_every_term(terms):
    demand = Demand.triangular([10, 0, 20, 5], [12, 3, 22, 30], [30, 10, 40, 45])
    supply = {"holding_cost": 1.1, "backorder_cost": 6, "max_quantity": 28, "lead_time": 1} | terms
    midpoint = solve(Problem(Demand.crisp([20, 5, 30, 25]), **supply))
    problem = Problem(demand, **supply)
    expected = reference.worst_cost(problem, midpoint.quantities)
    assert solve(problem, options=Options(lot_gap=0)).midpoint_worst_cost == approx(expected)


@EVERY_KIND
def test_cost_cuts_are_the_extremes_at_each_level(terms):
    problems, levels = [awkward(seed, periods=1 + seed % 4, **terms) for seed in range(12)], [0, 0.3, 1]
    plans = [any_plan(seed, problem.periods) for seed, problem in enumerate(problems)]
    found = cost_cuts(Batch.from_problems(problems), np.concatenate(plans), levels)
    for costs, extreme in zip(found, (reference.best_cost, reference.worst_cost), strict=True):
        expected = [[extreme(*case, level) for level in levels] for case in zip(problems, plans, strict=True)]
        assert costs == approx(np.array(expected), abs=1e-7)


def test_the_worst_case_is_exact_for_any_plan():
    problems = [awkward(seed, periods=1 + seed % 10) for seed in range(1500)]
    plans = [any_plan(seed, problem.periods) for seed, problem in enumerate(problems)]
    _, worst = cost_cuts(Batch.from_problems(problems), np.concatenate(plans), [0])
    assert worst[:, 0] == approx(list(map(reference.worst_cost, problems, plans)), rel=1e-12, abs=1e-9)


def test_the_best_case_is_exact_on_a_long_horizon():
    for seed in range(4):
        problem = awkward(seed, periods=200)
        quantities = problem.demand.nominal * np.random.default_rng(seed).uniform(0, 2, 200)
        assert evaluate(problem, quantities).best_cost == approx(reference.best_cost(problem, quantities))
