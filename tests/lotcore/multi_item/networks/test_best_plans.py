from dataclasses import replace

import numpy as np
import pytest

from lotcore import (
    Bom,
    Demand,
    InvalidProblem,
    Options,
    Problem,
    cost_cuts,
    evaluate_batch,
    solve_batch,
    solve_network,
)
from lotcore.multi_item.networks import solver
from tests.support.networks import assert_feasible, least_cost, made_up_network, worst_costs

KINDS = [{}, {"family": True}, {"budget": 1}, {"lots": True}, {"lots": True, "family": True}]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_a_small_network_gets_the_optimum_over_every_corner_of_demand(kind, seed):
    batch = made_up_network(seed, periods=3 if "lots" in kind else 4, **kind)
    result, least = solve_batch(batch, "minmax", scores=False), least_cost(batch)
    assert_feasible(batch, result.quantities)
    assert result.worst_cost == pytest.approx(worst_costs(batch, result.quantities), abs=1e-7)
    assert result.networks[0].status == "optimal"
    assert result.networks[0].lower_bound <= least * (1 + 1e-7)
    assert result.networks[0].worst_cost == pytest.approx(least)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS[:2])
def test_the_method_for_large_networks_keeps_all_limits_and_its_bound_holds(kind, seed, monkeypatch):
    monkeypatch.setattr(solver, "MOST_SIMPLEX_CELLS", 0)
    batch = made_up_network(seed, **kind)
    result, least = solve_batch(batch, "minmax", Options(time_limit=0.5), scores=False), least_cost(batch)
    assert_feasible(batch, result.quantities)
    assert 0.9 * least < result.networks[0].lower_bound <= least * (1 + 1e-7)
    assert result.networks[0].worst_cost <= least * (1.1 if result.status[0] == "feasible" else 1 + 2e-4)


@pytest.mark.parametrize("seed", range(5))
def test_without_time_there_is_still_a_plan_and_a_bound(seed):
    batch = made_up_network(seed, items=8, lots=True, family=True, periods=3)
    result = solve_batch(batch, "goal", Options(time_limit=1e-7))
    assert_feasible(batch, result.quantities)
    assert result.networks[0].lower_bound <= least_cost(batch)
    assert result.networks[0].lower_bound < result.networks[0].worst_cost


@pytest.mark.parametrize("seed", range(3))
def test_the_goal_is_met_at_the_lowest_cut_that_any_plan_meets_it(seed):
    batch = made_up_network(seed)
    goal = least_cost(batch, level=0.6)
    result = solve_batch(replace(batch, cost_goal=goal / len(batch)))
    assert result.necessity == pytest.approx(0.4, abs=1e-3)
    assert_feasible(batch, result.quantities)


def test_given_plans_are_scored_net_of_what_parents_take():
    batch = made_up_network(1, family=True)
    planned = solve_batch(batch, "minmax")
    scored = evaluate_batch(batch, planned.quantities)
    assert scored.worst_cost == pytest.approx(planned.worst_cost)
    assert scored.necessity == pytest.approx(planned.necessity)
    assert cost_cuts(batch, planned.quantities, 0)[1][:, 0] == pytest.approx(planned.worst_cost)


@pytest.mark.parametrize(("units", "money"), [(1e-3, 1e6), (1e8, 1e-4)])
def test_the_optimum_does_not_depend_on_the_units(units, money):
    batch = made_up_network(2)
    amounts = (
        "low",
        "core_low",
        "nominal",
        "core_high",
        "high",
        "max_quantity",
        "open_quantity",
        "opening_stock",
    )
    scaled = {name: getattr(batch, name) * units for name in amounts}
    scaled |= {name: getattr(batch, name) * money for name in ("holding_cost", "backorder_cost", "unit_cost")}
    found = solve_batch(replace(batch, **scaled), "minmax").networks[0]
    assert (found.status, found.worst_cost) == ("optimal", pytest.approx(least_cost(batch) * units * money))


def test_among_equal_plans_the_steady_one_is_taken():
    product = Problem(Demand.interval([80] * 12, [120] * 12), 1, 5)
    part = Problem(Demand.crisp([0] * 12), 0.2, 0, opening_stock=50)
    plan = solve_network([product, part], Bom(0, 1, 2))
    assert plan.plans[0].quantities == pytest.approx([340 / 3] * 12)
    assert plan.dependent_demand[1] == pytest.approx([680 / 3] * 12)


def test_earlier_lots_are_kept_while_they_cost_little_more():
    product = Problem(Demand.crisp([10] * 6), 5, 50)
    for earlier in ([20, 0, 40, 0, 0, 0], [40, 0, 0, 0, 20, 0]):
        part = Problem(Demand.crisp([0] * 6), 1, 0, order_cost=1e4, max_quantity=40, earlier_quantity=earlier)
        dear = replace(product, backorder_cost=1e5)
        assert solve_network([dear, part], Bom(0, 1)).plans[1].quantities.tolist() == earlier


@pytest.mark.parametrize(
    ("bom", "words"),
    [
        (lambda: Bom([0, 1], [1, 0]), "made of itself: 0 > 1 > 0"),
        (lambda: Bom(0, 2), "indices of some of the 2 items"),
        (lambda: Bom(0, 1, np.nan), "finite number above 0"),
        (lambda: Bom([0, 0], [1, 1, 1]), "equally long"),
        (lambda: Bom(1, 0), "fewer periods"),
    ],
)
def test_a_faulty_bom_is_refused(bom, words):
    with pytest.raises(InvalidProblem, match=words):
        solve_network([Problem(Demand.crisp([1] * periods), 1, 5) for periods in (1, 2)], bom())


def test_at_an_open_end_a_part_that_cannot_reach_for_all_is_used_from_the_start(monkeypatch):
    monkeypatch.setattr(solver, "MOST_SIMPLEX_CELLS", 0)
    products = [
        Problem(Demand.crisp([10] * 12), 2, cost, horizon_end="open", whole_units=True)
        for cost in (20, 30, 40)
    ]
    part = Problem(Demand.crisp([0] * 12), 1, 0, max_quantity=16, pack_size=4, horizon_end="open")
    plan = solve_network([*products, part], Bom([0, 1, 2], 3))
    assert plan.plans[3].quantities.tolist() == [16] * 12
    assert plan.worst_cost <= 1.02 * (10 * 20 + 4 * 30) * sum(range(13))


def test_a_cheap_product_is_not_left_short_to_keep_the_earlier_plan():
    dear = Problem(Demand.crisp([10] * 3), 1, 1e6, max_quantity=5)
    cheap = Problem(Demand.crisp([8, 8, 8]), 2, 5, pack_size=2, earlier_quantity=[2, 2, 2])
    part = Problem(Demand.crisp([0] * 3), 0.1, 0)
    assert solve_network([dear, cheap, part], Bom([0, 1], 2)).plans[1].quantities.tolist() == [8, 8, 8]
