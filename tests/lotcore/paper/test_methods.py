"""The paper's methods against enumeration and against cases that can be worked on paper."""

import itertools

import numpy as np
import pytest

from lotcore import Demand, Goal, InvalidProblem, Problem, paper

ONE_PERIOD = Problem(Demand.triangular([0], [10], [20]), holding_cost=1, backorder_cost=3)


def costs(problem, plans, demands):
    """The cost of each plan (rows) under each scenario (columns)."""
    plans, demands = np.atleast_2d(plans, demands)
    stock = problem.opening_stock + np.cumsum(plans[:, None] + problem.open_quantity - demands, axis=2)
    stock_costs = np.maximum(problem.holding_cost * stock, -problem.backorder_cost * stock).sum(axis=2)
    return stock_costs + (plans @ problem.unit_cost)[:, None]


def whole_points(least, most):
    return np.array(list(itertools.product(*map(np.arange, least, most + 1))))


def corners(low, high):
    return np.array(list(itertools.product(*zip(low, high, strict=True))))


def whole_problem(rng, periods):
    """Small whole numbers, with zero costs, zero widths, closed periods and backlog."""
    low, least = rng.integers(0, 5, (2, periods)) * (rng.random((2, periods)) < 0.8)
    holding, backorder, unit_cost = rng.integers(0, 5, (3, periods))
    return Problem(
        Demand.interval(low, low + rng.integers(0, 4, periods)),
        holding,
        backorder,
        min_quantity=least,
        max_quantity=least + rng.integers(0, 4, periods),
        opening_stock=rng.integers(-3, 4),
        open_quantity=rng.integers(0, 2, periods),
        unit_cost=unit_cost * rng.integers(2),
    )


@pytest.mark.parametrize("adversary", [paper.worst_case_mip, paper.worst_case_dp])
@pytest.mark.parametrize("equal_widths", [False, True])
def test_the_worst_case_is_the_worst_corner_at_any_scale(adversary, equal_widths):
    rng = np.random.default_rng(1)
    for _ in range(60):
        periods, scale = rng.integers(1, 9), 10 ** rng.uniform(-3, 9)
        low, widths = scale * rng.random((2, periods)) * (rng.random((2, periods)) < 0.8)
        high = low + (widths[0] if equal_widths else widths)
        rates = 10 ** rng.uniform(-4, 6) * rng.random((2, periods)) * (rng.random((2, periods)) < 0.85)
        problem, plan = Problem(Demand.interval(low, high), *rates), high * rng.uniform(0.4, 1.2, periods)

        worst = adversary(problem, plan)

        assert worst.cost == pytest.approx(costs(problem, plan, corners(low, high)).max(), rel=1e-9)
        assert np.all((worst.demand == low) | (worst.demand == high))


def test_the_linear_programmes_find_the_best_whole_plan_and_the_best_whole_scenario():
    rng = np.random.default_rng(2)
    for _ in range(80):
        problem = whole_problem(rng, rng.integers(1, 5))
        low, high = problem.demand.cut(0)
        plans = whole_points(problem.min_quantity, problem.max_quantity)
        plan = plans[rng.integers(len(plans))]

        best = paper.optimistic_scenario(problem, plan)

        assert best.cost == pytest.approx(costs(problem, plan, whole_points(low, high)).min(), abs=1e-9)
        planned = paper.deterministic_plan(problem, high)
        assert costs(problem, planned, high).item() == pytest.approx(
            costs(problem, plans, high).min(), abs=1e-9
        )


def test_no_whole_plan_beats_any_lower_bound_of_algorithm_1():
    rng = np.random.default_rng(3)
    for _ in range(60):
        problem = whole_problem(rng, rng.integers(1, 5))
        scenarios = corners(*problem.demand.cut(0))
        plans = whole_points(problem.min_quantity, problem.max_quantity)

        found = paper.algorithm_1(problem, adversary=paper.worst_case_dp, tolerance=1e-9)

        assert found.proven
        assert found.worst.cost == pytest.approx(costs(problem, found.quantities, scenarios).max(), abs=1e-9)
        assert max(found.iterations).lower_bound <= costs(problem, plans, scenarios).max(axis=1).min() + 1e-9


def test_equal_widths_keep_the_dynamic_programme_polynomial():
    low = np.random.default_rng(4).uniform(0, 100, 1000)
    problem = Problem(Demand.interval(low, low + np.pi), 1, 5)

    assert paper.worst_case_dp(problem, low).cost == pytest.approx(5 * np.pi * 1000 * 1001 / 2)


def test_the_dynamic_programme_refuses_a_network_past_its_stated_size():
    high = np.random.default_rng(5).uniform(1, 100, 52)

    with pytest.raises(InvalidProblem, match=r"over 20,000,000 nodes.*paper_mip"):
        paper.worst_case_dp(Problem(Demand.interval(0 * high, high), 1, 5), high)


@pytest.mark.parametrize(
    ("goal", "possibility", "necessity"),
    [(2, 0.8, 0), (6, 1, 0.2), (Goal(0, 10), 0.8, 0.3), (18, 1, 1)],
)
def test_degrees_of_a_threshold_and_of_a_fuzzy_goal(goal, possibility, necessity):
    # Supplying 14, the cut at level a costs from max(10a - 6, 0) to max(14 - 10a, 18 - 30a).
    assert paper.possibility(ONE_PERIOD, [14], goal) == pytest.approx(possibility, abs=2e-6)
    assert paper.necessity(ONE_PERIOD, [14], goal) == pytest.approx(necessity, abs=2e-6)


def test_the_fuzzy_cost_is_a_nest_of_cuts():
    best, worst = paper.fuzzy_cost(ONE_PERIOD, [14], [0, 0.5, 0.8, 1])

    assert best == pytest.approx([0, 0, 2, 4])
    assert worst == pytest.approx([18, 9, 6, 4])


def test_bisection_on_a_threshold_finds_the_widest_cut_that_can_meet_it():
    found = paper.bisection(ONE_PERIOD, 6, precision=1e-8)  # the min-max cost at level a is 15 - 15a

    assert (found.necessity, found.assured_cost, *found.quantities) == pytest.approx((0.4, 6, 12))


def test_an_unreachable_goal_gets_the_min_max_plan():
    found = paper.bisection(Problem(Demand.trapezoidal([0], [8], [12], [20]), 1, 3), 2)

    assert (found.necessity, *found.quantities) == pytest.approx((0, 15))


def test_yagers_index_weighs_the_core_and_the_support_alike():
    assert paper.yager_plan(Problem(Demand.trapezoidal([0], [2], [4], [18]), 1, 3)) == pytest.approx([6])


def test_bellman_zadeh_plans_for_the_most_plausible_demand_that_meets_the_goal():
    # Period 1 is closed. Only a demand of at most 5 there meets the threshold, so the cut is at level 0.5.
    problem = Problem(Demand.triangular([0, 7], [10, 7], [20, 7]), 1, 3, max_quantity=[0, 100])

    plan = paper.bellman_zadeh_plan(problem, 15)

    assert plan == pytest.approx([0, 12], abs=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: paper.algorithm_1(Problem(ONE_PERIOD.demand, 1, 3, pack_size=5)),
            "know no min_lot, pack_size",
        ),
        (lambda: paper.midpoint_plan(Problem(ONE_PERIOD.demand, 1, 3, budget=0)), "or budget"),
        (lambda: paper.closed_form_plan(Problem(Demand.crisp([1, 2]), [1, 2], 3)), "same in every period"),
        (
            lambda: paper.closed_form_plan(Problem(ONE_PERIOD.demand, 1, 3, max_quantity=9)),
            "within the limits",
        ),
        (lambda: paper.worst_case_mip(ONE_PERIOD, [1, 2]), "there are 1 periods"),
        (lambda: paper.worst_case_dp(ONE_PERIOD, [np.nan]), "quantities is nan in period 1"),
        (lambda: paper.optimistic_scenario(ONE_PERIOD, [1], level=2), "between 0 and 1"),
        (lambda: paper.bisection(ONE_PERIOD, 6, precision=0), "precision must be"),
        (lambda: paper.algorithm_1(ONE_PERIOD, tolerance=-1), "tolerance must be"),
    ],
)
def test_what_the_paper_does_not_cover_is_refused(call, message):
    with pytest.raises(InvalidProblem, match=message):
        call()
