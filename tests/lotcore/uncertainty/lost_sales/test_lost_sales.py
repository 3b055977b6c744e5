"""Lost sales against a simulation of every corner, and against a linear programme over all of them."""

from dataclasses import replace
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from lotcore import (
    Batch,
    Demand,
    Goal,
    InvalidProblem,
    Problem,
    cost_cuts,
    evaluate_batch,
    solve,
    solve_batch,
)
from lotcore.single_item.cover import cover

PERIODS = 4
both_sets = pytest.mark.parametrize("cumulative", [0, 1])


def made_up(count, cumulative, periods=PERIODS, **terms):
    """In whole numbers, so that the best scenario is one too."""
    random, size = np.random.default_rng(count), count * periods
    bounds = np.sort(random.integers(0, 12 if cumulative else 6, (3, count, periods)), axis=0)
    low, mode, high = (np.diff(np.sort(bounds), prepend=0) if cumulative else bounds).reshape(3, -1)
    stated = {
        **{"low": low, "core_low": mode, "core_high": mode, "high": high, "cumulative": cumulative},
        "holding_cost": random.choice([0, 0.5, 1, 3], size),
        "lost_sale_cost": random.choice([0.7, 2, 9], count),
        "open_quantity": random.choice([0, 0, 2], size),
        "opening_stock": random.choice([-1, 0, 3], count),
        "max_quantity": random.choice([0, 3, 9], size),
        "lead_time": random.choice([0, 0, 2], count),
    }
    return Batch(offsets=np.arange(count + 1) * periods, **stated | terms)


def scenarios(batch, item, level=0.0, every=False):
    """The corners of a cut, or `every` scenario in whole numbers."""
    rows = batch.rows(item)
    low, high = ((bound + level * (batch.nominal - bound))[rows] for bound in (batch.low, batch.high))
    if not batch.cumulative[item]:
        ranges = [np.arange(a, b + 1) if every else {a, b} for a, b in zip(low, high, strict=True)]
        return np.array(list(product(*ranges)))
    low, high = low.cumsum(), high.cumsum()
    levels = np.arange(high[-1] + 1) if every else np.unique([low, high])
    totals = np.array(list(combinations_with_replacement(levels, len(low))))
    return np.diff(totals[((low - 1e-9 <= totals) & (totals <= high + 1e-9)).all(axis=1)], prepend=0)


def simulate(batch, item, plan, demands):
    """Each scenario's cost, and its stocks with each period's loss as a negative one."""
    rows, stock, stocks = batch.rows(item), batch.opening_stock[item], []
    for inflow in (plan + batch.open_quantity[rows] - np.atleast_2d(demands)).T:
        stocks.append(stock + inflow)
        stock = np.maximum(stocks[-1], 0)
    stocks = np.array(stocks).T
    costs = stocks.clip(0) @ batch.holding_cost[rows] + batch.lost_sale_cost[item] * (-stocks).clip(0).sum(1)
    return costs + plan @ batch.unit_cost[rows] + (plan > 0) @ batch.order_cost[rows], stocks


def least_worst_cost(batch, item):
    """Columns: the plan, the worst cost, and each corner's stocks and losses."""
    rows, corners = batch.rows(item), scenarios(batch, item)
    each, eye = np.eye(len(corners)), np.eye(PERIODS)
    balance = np.hstack([np.eye(PERIODS, k=-1) - eye, eye])
    equal = np.hstack([np.tile(eye, (len(each), 1)), np.zeros((corners.size, 1)), np.kron(each, balance)])
    needs = corners - batch.open_quantity[rows] - eye[0] * batch.opening_stock[item]
    rates = np.append(batch.holding_cost[rows], [batch.lost_sale_cost[item]] * PERIODS)
    costs = np.hstack([np.zeros((len(each), PERIODS)), -np.ones((len(each), 1)), np.kron(each, rates)])
    limits = np.array([batch.min_quantity, batch.max_quantity])[:, rows]
    limits[:, : batch.lead_time[item]] = 0
    objective = np.concatenate([batch.unit_cost[rows], [1], np.zeros(2 * corners.size)])
    bounds = [*limits.T, *[(0, None)] * (1 + 2 * corners.size)]
    return linprog(objective, costs, np.zeros(len(each)), equal, needs.ravel(), bounds).fun


def assert_exact(batch, result, plans):
    for item in range(len(batch)):
        costs, _ = simulate(batch, item, plans[batch.rows(item)], scenarios(batch, item))
        assert result.worst_cost[item] == approx(costs.max())


@both_sets
@pytest.mark.parametrize("periods", [1, 6])
def test_every_score_of_a_given_plan_is_that_of_enumeration(cumulative, periods):
    batch = made_up(60, cumulative, periods)
    plans = np.random.default_rng(1).choice([0.0, 1, 3, 6], len(batch.low))
    result, at_cut = evaluate_batch(batch, plans), cost_cuts(batch, plans, 0.3)[1]
    nominal, necessity = cover(batch, result.stock_low, plans)
    for item, rows in enumerate(map(batch.rows, range(len(batch)))):

        def under(demands, item=item, rows=rows):
            return simulate(batch, item, plans[rows], demands)

        costs, stocks = under(every := scenarios(batch, item, every=True))
        assert (result.best_cost[item], result.worst_cost[item]) == approx((costs.min(), costs.max()))
        assert costs[np.isclose(every, result.worst_demand[rows]).all(axis=1)] == approx([costs.max()])
        assert result.stock_low[rows] == approx(stocks.min(axis=0))
        assert result.stock_high[rows] == approx(stocks.max(axis=0))
        assert at_cut[item] == approx(under(scenarios(batch, item, 0.3))[0].max())
        costs, stocks = under(batch.nominal[rows])
        assert (result.nominal_cost[item], *nominal[rows]) == approx((costs[0], *stocks[0]))
        for period, level in enumerate(1 - necessity[rows] if item < 20 else []):
            assert level == 1 or under(scenarios(batch, item, level))[1][:, period].min() > -1e-9
            assert level == 0 or under(scenarios(batch, item, level - 1e-4))[1][:, period].min() < 0


@both_sets
def test_a_plan_has_its_exact_cost_a_true_bound_and_no_claim_beyond_them(cumulative):
    batch = made_up(40, cumulative, unit_cost=np.tile([0.2, 0, 0.5, 0.1], 40))
    result = solve_batch(batch, "minmax")
    least = np.array([least_worst_cost(batch, item) for item in range(len(batch))])
    assert_exact(batch, result, result.quantities)
    assert (result.lower_bound <= least + 1e-7).all()
    assert set(result.status) == {"optimal", "feasible"}
    assert result.worst_cost[result.status == "optimal"] == approx(least[result.status == "optimal"])


def test_known_demand_gets_the_cheapest_plan_with_its_proof():
    batch = made_up(50, 0, unit_cost=np.tile([0.2, 0, 1, 0.1], 50))
    batch = replace(batch, min_quantity=batch.max_quantity // 9, low=batch.nominal, high=batch.nominal)
    result = solve_batch(batch, "minmax")
    assert set(result.status) == {"optimal"}
    assert result.worst_cost == approx(
        [least_worst_cost(batch, item) for item in range(len(batch))], abs=1e-6
    )


def test_what_the_lead_time_loses_is_not_bought_afterwards():
    plan = solve(Problem(Demand.crisp([100] * 4), 1, lost_sale_cost=5, opening_stock=30, lead_time=2))
    assert (plan.quantities.tolist(), plan.worst_cost) == ([0, 0, 100, 100], 5 * 170)


def test_a_long_horizon_does_not_lower_the_first_order():
    short, long = (solve(Problem(Demand.interval([80] * n, [120] * n), 1, lost_sale_cost=5)) for n in (1, 52))
    assert (short.quantities[0], long.quantities[0]) == approx((340 / 3, 340 / 3))
    assert (short.status, long.status) == ("optimal", "feasible")


def test_an_empty_shelf_is_filled_at_once_unless_the_sales_do_not_pay_for_a_lot():
    terms = {"holding_cost": 1, "order_cost": 500, "horizon_end": "open"}
    assert solve(Problem(Demand.crisp([10] * 22), lost_sale_cost=12, **terms)).quantities[0] > 0
    assert not solve(Problem(Demand.crisp([10] * 4), lost_sale_cost=2, **terms)).quantities.any()


def test_a_safety_stock_is_bought_and_can_be_sold():
    terms = {"low": 10, "high": 10, "holding_cost": 1, "lost_sale_cost": 5, "lead_time": 1}
    result = solve_batch(Batch(offsets=[0, 3], opening_stock=8, safety_stock=6, **terms))
    assert (result.quantities.tolist(), result.stock_low.tolist()) == ([0, 16, 10], [-2, 6, 6])
    assert result.worst_cost == [5 * 2 + 12]


def test_a_goal_is_met_at_a_cut_whose_exact_cost_allows_it():
    problem = Problem(Demand.triangular([50] * 6, [100] * 6, [150] * 6), 1, lost_sale_cost=5)
    plain, plan = (solve(problem, Goal(700), criterion=each) for each in ("minmax", "goal"))
    batch = Batch.from_problems([problem])
    assert plan.necessity > plain.necessity + 0.1
    assert simulate(batch, 0, plan.quantities, scenarios(batch, 0, 1 - plan.necessity))[0].max() == approx(
        700
    )


@both_sets
@pytest.mark.parametrize("terms", [{}, {"pack_size": 3, "order_cost": 1}, {"whole_units": 1}])
@pytest.mark.parametrize("family", [-1, 0])
def test_lots_firmed_quantities_and_families_are_kept_and_costed_exactly(cumulative, terms, family):
    firmed = np.where(np.arange(12) == 3, 3.0, np.nan)
    shared = {"family": family, "family_offsets": [0, PERIODS], "family_max": 4}
    batch = made_up(3, cumulative, firmed_quantity=firmed, **shared, **terms)
    result = solve_batch(batch)
    assert_exact(batch, result, result.quantities)
    assert (result.lower_bound <= result.worst_cost).all()
    assert result.quantities[3] == 3
    assert not terms or not (result.quantities % terms.get("pack_size", 1)).any()
    given = evaluate_batch(batch, result.quantities)
    assert given.necessity == approx(result.necessity)
    if family == 0:
        assert result.families[0].load.max() <= 4 + 1e-9
        assert given.families[0].worst_cost == approx(result.worst_cost.sum())


def test_a_family_does_not_make_up_for_what_it_has_lost():
    demand, shared = [10, 2, 2] * 2, {"family": 0, "family_offsets": [0, 3], "family_max": 12}
    costs = {"holding_cost": 1, "backorder_cost": 9, "lost_sale_cost": [3, np.nan]}
    result = solve_batch(Batch(offsets=[0, 3, 6], low=demand, high=demand, **costs, **shared))
    assert result.quantities == approx([2, 2, 2, 10, 2, 2], abs=1e-4)
    assert result.worst_cost == approx([24, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({}, "Give a backorder_cost"),
        ({"lost_sale_cost": -1}, "is -1"),
        ({"lost_sale_cost": 1, "budget": 1}, "budget"),
    ],
)
def test_terms_that_cannot_be_planned_are_refused(terms, message):
    with pytest.raises(InvalidProblem, match=message):
        Problem(Demand.crisp([1, 2]), 1, **terms)


def test_decimal_quantities_leave_no_order_of_a_last_digit():
    batch = made_up(120, 0, 8)
    amounts = (
        "low",
        "core_low",
        "nominal",
        "core_high",
        "high",
        "open_quantity",
        "opening_stock",
        "max_quantity",
    )
    plans = solve_batch(replace(batch, **{name: getattr(batch, name) * 0.1 for name in amounts})).quantities
    assert plans[plans > 0].min() > 1e-8
