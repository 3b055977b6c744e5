"""Bounds on cumulative demand with every solver, against enumeration and a linear programme."""

from dataclasses import replace
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from ortools.linear_solver import pywraplp
from pytest import approx
from scipy.optimize import linprog

from lotcore import (
    Batch,
    Bom,
    Demand,
    InvalidProblem,
    Options,
    Problem,
    cost_cuts,
    evaluate_batch,
    paper,
    solve,
    solve_batch,
)
from lotcore.single_item.cover import cover
from lotcore.uncertainty.adversary import Adversary
from lotcore.uncertainty.cumulative.cumulative_set import Cumulative

PERIODS, PACK, MOST = 4, 3, 9


def made_up(count, **terms):
    """Forced and closed periods put supply now ahead of demand and now behind it."""
    random, shape = np.random.default_rng(count), (count, PERIODS)
    totals = np.sort(np.sort(random.uniform(0, 24, (3, *shape)), axis=0), axis=2)
    low, mode, high = np.diff(totals, prepend=0.0).reshape(3, -1)
    most = random.choice([0, MOST, MOST], shape).ravel()
    return Batch(
        offsets=np.arange(count + 1) * PERIODS,
        **{"low": low, "core_low": mode, "core_high": mode, "high": high},
        holding_cost=random.uniform(0.5, 4, low.size),
        backorder_cost=random.uniform(0.5, 4, low.size),
        min_quantity=most * (random.random(low.size) < 0.2) * 2 / 3,
        max_quantity=most,
        open_quantity=random.choice([0, 0, 2.5], low.size),
        cumulative=1,
        **terms,
    )


def needs(batch, item, level):
    """Every corner of the set: totals that never fall, each on some period's bound."""
    rows = batch.rows(item)
    low, high = (
        (bound + level * (batch.nominal - bound))[rows].cumsum() for bound in (batch.low, batch.high)
    )
    totals = np.array(list(combinations_with_replacement(np.sort([*low, *high]), PERIODS)))
    return (
        totals[((low - 1e-9 <= totals) & (totals <= high + 1e-9)).all(axis=1)]
        - batch.open_quantity[rows].cumsum()
    )


def worst_costs(batch, item, plans, level=0.0):
    rows, stock = batch.rows(item), np.atleast_2d(plans).cumsum(axis=1)[:, None] - needs(batch, item, level)
    return (
        np.maximum(batch.holding_cost[rows] * stock, -batch.backorder_cost[rows] * stock)
        .sum(axis=2)
        .max(axis=1)
    )


def all_plans(batch, item, step):
    limits = zip(batch.min_quantity[batch.rows(item)], batch.max_quantity[batch.rows(item)], strict=True)
    return np.array(list(product(*(np.arange(least, most + 1, step) for least, most in limits))))


def least_cost(batch, level=0.0, max_load=None):
    """One programme, with a row for each corner and each choice of the periods that end short."""
    count, sides, rows = len(batch), [], []
    for item, is_short in product(range(count), product([False, True], repeat=PERIODS)):
        own = batch.rows(item)
        rates, row = (
            np.where(is_short, -batch.backorder_cost[own], batch.holding_cost[own]),
            np.zeros(count * (PERIODS + 1)),
        )
        row[own], row[count * PERIODS + item] = rates[::-1].cumsum()[::-1], -1
        rows.append(row)
        sides.append((needs(batch, item, level) @ rates).min())
    if max_load is not None:
        rows += list(np.hstack([np.tile(np.eye(PERIODS), count), np.zeros((PERIODS, count))]))
        sides += [max_load] * PERIODS
    bounds = [*zip(batch.min_quantity, batch.max_quantity, strict=True), *[(0, None)] * count]
    return linprog([0] * count * PERIODS + [1] * count, rows, sides, bounds=bounds).fun


def test_the_scores_of_any_plan_are_those_of_enumeration():
    batch = made_up(60, opening_stock=-1.5)
    plans = np.random.default_rng(0).choice([0, 3, 7.5, 14], len(batch.low))
    result, (best, worst) = evaluate_batch(batch, plans), cost_cuts(batch, plans, [0, 0.4])
    necessity = cover(batch, result.stock_low, plans).necessity
    for item, rows in enumerate(map(batch.rows, range(len(batch)))):
        plan = plans[rows] - [1.5, 0, 0, 0]

        def cost(need, plan=plan, rows=rows):
            stock = plan.cumsum() - need
            return np.maximum(batch.holding_cost[rows] * stock, -batch.backorder_cost[rows] * stock).sum()

        for column, level in enumerate([0, 0.4]):
            corners = needs(batch, item, level)
            assert worst[item, column] == approx(worst_costs(batch, item, plan, level)[0])
            assert best[item, column] == approx(cost(plan.cumsum().clip(corners.min(0), corners.max(0))))
        corners, found = needs(batch, item, 0), (result.worst_demand - batch.open_quantity)[rows].cumsum()
        assert np.isclose(corners, found).all(axis=1).any()
        assert cost(found) == approx(result.worst_cost[item])
        assert result.stock_low[rows] == approx(plan.cumsum() - corners.max(0))
        assert result.stock_high[rows] == approx(plan.cumsum() - corners.min(0))
        for period, level in enumerate(1 - necessity[rows]):
            if 0 < level < 1:
                assert plan.cumsum()[period] == approx(needs(batch, item, level)[:, period].max())


def test_errors_that_cancel_need_their_safety_stock_only_once():
    totals = 100 * np.arange(1, 13)
    plan = solve(Problem(Demand.cumulative(totals - 30, totals + 30), holding_cost=1, backorder_cost=5))
    assert plan.quantities == approx([120] + [100] * 11)
    assert (plan.status, plan.worst_cost, plan.nominal_cost) == ("optimal", approx(600), approx(240))


def test_a_bound_holds_for_the_periods_that_it_implies():
    demand = Demand.cumulative([5, 0, 9], [30, 20, 20], [6, 8, 10], core_low=[6, 8, 10])
    assert (demand.low.tolist(), demand.high.tolist()) == ([5, 0, 4], [20, 0, 0])
    assert (demand.core_low.tolist(), demand.core_high.tolist()) == ([6, 2, 2], [20, 0, 0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([10, 0], [20, 5]), r"low \(10\) is above high \(5\) in period 1"),
        (([0, 0], [9, 9], [5, 4]), "nominal falls in period 2"),
        (([0, 0], [9, 9], [5, 14]), r"nominal \(14\) is above high \(9\) in period 2"),
        (([0, np.nan], [9, 9]), "low is nan in period 2"),
    ],
)
def test_totals_that_no_demand_can_have_are_refused(arguments, message):
    with pytest.raises(InvalidProblem, match=message):
        Demand.cumulative(*arguments)


def test_what_does_not_work_with_totals_says_so():
    demand = Demand.cumulative([1, 2], [3, 4])
    with pytest.raises(InvalidProblem, match="budget counts periods"):
        Problem(demand, 1, 5, budget=1)
    with pytest.raises(InvalidProblem, match="cumulative bounds"):
        paper.algorithm_1(Problem(demand, 1, 5))
    crossed = Batch(offsets=[0, 2], low=[1, 4], high=[3, 1], holding_cost=1, backorder_cost=1, cumulative=1)
    assert "total of low up to period 2 is above that of high" in crossed.contradictions()[0]


@pytest.mark.parametrize("method", ["auto", "cuts", "paper_dp"])
def test_continuous_plans_are_min_max_and_the_default_method_stays_compiled(method):
    batch = made_up(25)
    result = solve_batch(batch, "minmax", Options(method=method))
    assert (batch.low > batch.high).any()
    assert set(result.status) == {"optimal"}
    assert set(result.method) <= ({"cuts"} if method == "cuts" else {"sweep", "closed_form"})
    for item in range(len(batch)):
        cost = worst_costs(batch, item, result.quantities[batch.rows(item)])[0]
        assert (result.worst_cost[item], cost) == approx([least_cost(batch.select([item]))] * 2, rel=1e-5)


@pytest.mark.parametrize(
    ("terms", "step"), [({"pack_size": PACK}, PACK), ({"whole_units": 1, "opening_stock": 0}, 1)]
)
def test_discrete_plans_meet_the_goal_at_the_lowest_cut(terms, step):
    batch, exact = made_up(12, **terms), Options(lot_gap=0)
    minmax = solve_batch(batch, "minmax", exact)
    result = solve_batch(replace(batch, cost_goal=0.8 * minmax.worst_cost), "goal", exact)
    assert (result.necessity > 0).sum() >= 4
    for item, (goal, level) in enumerate(zip(result.cost_goal, 1 - result.necessity, strict=True)):
        plans = all_plans(batch, item, step)
        if batch.whole_units[item]:  # rounding leaves no certain demand short that it could meet
            plans = plans[plans.sum(axis=1) >= result.quantities[batch.rows(item)].sum()]
        else:
            assert minmax.worst_cost[item] == approx(worst_costs(batch, item, plans).min())
        assert worst_costs(batch, item, plans, level - 1e-4).min() > goal
        assert (
            level == 1 or worst_costs(batch, item, result.quantities[batch.rows(item)], level) <= goal + 1e-6
        )


@pytest.mark.parametrize("members", [2, 3, 4, 5])
def test_a_family_meets_its_goal_at_the_lowest_cut(members):
    limit = 3.0 * members + 3
    batch = made_up(members, family=0, family_offsets=[0, PERIODS], family_max=limit)
    batch = replace(batch, min_quantity=batch.min_quantity / 2)
    support, core = least_cost(batch, 0.0, limit), least_cost(batch, 1.0, limit)
    assert support > least_cost(batch)
    assert solve_batch(batch, "minmax").families[0].worst_cost == approx(support, rel=1e-5)
    family = solve_batch(replace(batch, cost_goal=(support + core) / 2 / members)).families[0]
    assert family.status == "optimal"
    assert least_cost(batch, 1 - family.necessity, limit) == approx(family.cost_goal, rel=1e-4)


def test_a_family_in_packs_is_min_max():
    batch = made_up(2, pack_size=PACK, min_lot=0, family=0, family_offsets=[0, PERIODS], family_max=6)
    batch = replace(batch, min_quantity=0)
    first, second = (all_plans(batch, item, PACK) for item in range(2))
    costs = worst_costs(batch, 0, first)[:, None] + worst_costs(batch, 1, second)
    least = costs[((first[:, None] + second) <= 6).all(axis=2)].min()
    family = solve_batch(batch, "minmax").families[0]
    assert least > costs.min()
    assert (family.status, family.worst_cost) == ("optimal", approx(least))


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_error_inside_an_adversary_is_not_taken_for_a_cost_of_nothing(monkeypatch):
    @Adversary
    def breaking(cut, quantities, demand):
        if len(demand):
            raise MemoryError
        return 1.0

    monkeypatch.setattr(Cumulative, "worst_case", breaking)
    result = solve_batch(made_up(1, pack_size=PACK), "minmax", scores=False)
    assert result.status.tolist() == ["failed"]


def least_cost_by_paths(batch):
    """The dual of the longest path, with a variable for each period and each level of any bound."""
    periods, low, high = len(batch.low), batch.low.cumsum(), batch.high.cumsum()
    solver = pywraplp.Solver.CreateSolver("GLOP")
    plan = [solver.NumVar(*limits, "") for limits in zip(batch.min_quantity, batch.max_quantity, strict=True)]
    before, supply = {0.0: 0.0}, batch.opening_stock[0]
    for t in range(periods):
        supply, now = supply + plan[t], {}
        for level in sorted({each for each in (*low, *high) if low[t] <= each <= high[t]}):
            so_far, cost = before[max(each for each in before if each <= level)], solver.NumVar(0, np.inf, "")
            solver.Add(cost >= so_far + batch.holding_cost[t] * (supply - level))
            solver.Add(cost >= so_far + batch.backorder_cost[t] * (level - supply))
            if now:
                solver.Add(cost >= now[max(now)])
            now[level] = cost
        before = now
    solver.Minimize(cost + sum(float(price) * x for price, x in zip(batch.unit_cost, plan, strict=True)))
    assert solver.Solve() == solver.OPTIMAL
    return solver.Objective().Value()


@pytest.mark.parametrize("seed", range(12))
def test_a_long_horizon_with_many_bottlenecks_is_proven_in_compiled_code(seed):
    random, periods = np.random.default_rng(seed), 40
    totals, width = random.integers(0, 200, periods).cumsum(), [60, 150, 400][seed % 3]
    least = random.integers(0, 100, periods) * (is_open := random.random(periods) > 0.15)
    problem = Problem(
        Demand.cumulative(np.maximum(totals - width, 0), totals + width),
        holding_cost=random.integers(0, 6, periods),
        backorder_cost=random.integers(0, 20, periods),
        min_quantity=least,
        max_quantity=least + random.choice([0, 90, 140, 300], periods) * is_open,
        unit_cost=random.integers(0, 4, periods) * (seed % 2),
        opening_stock=50,
    )
    plan, least_cost = solve(problem), least_cost_by_paths(Batch.from_problems([problem]))
    assert (plan.status, plan.method, plan.worst_cost) == ("optimal", "sweep", approx(least_cost, rel=2e-6))
    assert plan.lower_bound <= least_cost * (1 + 1e-9)
    assert ((problem.min_quantity <= plan.quantities) & (plan.quantities <= problem.max_quantity)).all()


@pytest.mark.parametrize("seed", range(6))
def test_a_component_whose_parent_makes_its_supply_fall_is_scored_exactly(seed):
    random = np.random.default_rng(seed)
    low, high = np.sort(np.sort(random.integers(0, 9, (2, PERIODS)), axis=0))
    holding, backorder = random.integers(1, 6, (2, PERIODS))
    part = Problem(Demand.cumulative(low, high), holding, backorder, opening_stock=7)
    batch = Batch.from_problems([Problem(Demand.crisp([1] * PERIODS), 1, 5), part])
    taken, bought = np.array([0, 3, 0, 4]), random.integers(0, 3, PERIODS)
    best, worst = cost_cuts(replace(batch, bom=Bom(parent=0, component=1)), [*taken, *bought], 0)
    totals = np.array(list(combinations_with_replacement(range(9), PERIODS)))
    stock = 7 + np.cumsum(bought - taken) - totals[((low <= totals) & (totals <= high)).all(axis=1)]
    costs = np.maximum(holding * stock, -backorder * stock).sum(axis=1)
    assert (best[1, 0], worst[1, 0]) == approx((costs.min(), costs.max()))
