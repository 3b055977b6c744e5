"""The numbers that the paper prints for its two examples, Tables 1 and 3."""

import numpy as np
import pytest

from lotcore import Demand, Goal, Problem, paper

LOW, MODE, HIGH = [30, 5, 10, 20, 20], [37.5, 10, 20, 30, 30], [45, 15, 30, 40, 40]
DEMAND = Demand.triangular(LOW, MODE, HIGH)
EXAMPLE = Problem(DEMAND, 1, 5, min_quantity=[40, 30, 30, 10, 10], max_quantity=[50, 40, 40, 35, 35])
GOAL = Goal(195.83, 215.42)
MIDPOINT_PLAN = [40, 30, 30, 10, 17.5]
FUZZY_PLAN = [40, 30, 30, 25.3776, 10]

either_adversary = pytest.mark.parametrize("adversary", [paper.worst_case_mip, paper.worst_case_dp])


@either_adversary
def test_algorithm_1_closes_its_bounds_from_the_midpoint_plan(adversary):
    found = paper.algorithm_1(EXAMPLE, adversary=adversary)

    lower, upper = np.transpose(found.iterations)
    assert found.proven
    assert found.worst.cost == pytest.approx(215.833, abs=5e-4)
    assert found.iterations[0] == pytest.approx((0, 357.5))
    assert np.all(np.diff(lower) >= 0)
    assert lower[-1] == pytest.approx(upper[-1])


@either_adversary
def test_the_printed_robust_plan_costs_between_40_and_215_833(adversary):
    best, worst = paper.fuzzy_cost(EXAMPLE, [40, 30, 30, 27.9167, 10], [0], adversary=adversary)

    assert (*best, *worst) == pytest.approx((40, 215.833), abs=1e-3)


@either_adversary
@pytest.mark.parametrize(
    ("planner", "quantities", "planned_for", "planned_cost", "worst_demand", "worst_cost"),
    [
        (paper.midpoint_plan, MIDPOINT_PLAN, MODE, 70, HIGH, 357.5),
        (paper.all_high_plan, [45, 30, 30, 30, 35], HIGH, 35, LOW, 270),
        (paper.all_low_plan, [40, 30, 30, 10, 10], LOW, 180, HIGH, 395),
    ],
)
def test_plans_for_one_scenario_fare_as_in_table_1(
    adversary, planner, quantities, planned_for, planned_cost, worst_demand, worst_cost
):
    plan = planner(EXAMPLE)
    worst = adversary(EXAMPLE, plan)

    assert plan == pytest.approx(quantities)
    assert adversary(Problem(Demand.crisp(planned_for), 1, 5), plan).cost == pytest.approx(planned_cost)
    assert worst.demand.tolist() == worst_demand
    assert worst.cost == pytest.approx(worst_cost)


def test_the_goal_is_the_cost_of_the_closed_form_under_an_ideal_supplier():
    ideal = Problem(DEMAND, 1, 5)

    assert paper.worst_case_mip(ideal, paper.closed_form_plan(ideal)).cost == pytest.approx(195.833, abs=5e-4)


@either_adversary
def test_bisection_stops_at_the_printed_necessity(adversary):
    found = paper.bisection(EXAMPLE, GOAL, adversary=adversary)

    assert found.necessity == pytest.approx(0.883, abs=5e-4)
    assert found.assured_cost == pytest.approx(196.986, abs=1e-3)


def test_a_finer_bisection_finds_a_more_certain_plan_than_the_printed_one():
    found = paper.bisection(EXAMPLE, GOAL, adversary=paper.worst_case_dp, precision=1e-7)

    assert found.necessity == pytest.approx(0.889131, abs=1e-6)
    assert paper.necessity(EXAMPLE, FUZZY_PLAN, GOAL) == pytest.approx(0.885683, abs=2e-6)


def test_the_yager_and_bellman_zadeh_plans_fare_as_in_table_3():
    assert paper.yager_plan(EXAMPLE) == pytest.approx(MIDPOINT_PLAN)
    assert paper.bellman_zadeh_plan(EXAMPLE, GOAL) == pytest.approx(MIDPOINT_PLAN)
    assert paper.possibility(EXAMPLE, MIDPOINT_PLAN, GOAL) == 1
    assert paper.necessity(EXAMPLE, MIDPOINT_PLAN, GOAL) == pytest.approx(0.593, abs=5e-4)


@pytest.mark.parametrize(("plan", "assured_cost"), [(FUZZY_PLAN, 196.986), (MIDPOINT_PLAN, 313.262)])
def test_worst_costs_at_the_printed_cut_are_those_of_table_3(plan, assured_cost):
    level = 15 / 128  # where bisection stops; printed as 0.117

    assert paper.worst_case_mip(EXAMPLE, plan, level).cost == pytest.approx(assured_cost, abs=1e-3)
