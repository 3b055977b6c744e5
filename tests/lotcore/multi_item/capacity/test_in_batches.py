from dataclasses import replace

import numpy as np
import pytest

from lotcore import (
    Batch,
    Criterion,
    Demand,
    Family,
    InvalidProblem,
    Problem,
    Status,
    evaluate_batch,
    solve,
    solve_batch,
    solve_family,
)
from lotcore.model.errors import SolverFailure
from lotcore.single_item.lots.lot_solver import LotSolver
from tests.lotcore.multi_item.capacity import made_up


def item(**terms):
    return Problem(Demand.triangular([8] * 3, [10] * 3, [12] * 3), 1, 5, **terms)


def batch_of(problems, family=0, least=0, most=np.inf, offsets=(0, 3)):
    singles = Batch.from_problems(problems)
    return replace(singles, family=family, family_offsets=offsets, family_min=least, family_max=most)


def spoiled(batch, index):
    holding = batch.holding_cost.copy()
    holding[batch.rows(index)] = -1
    return replace(batch, holding_cost=holding)


@pytest.mark.parametrize(
    ("terms", "least", "most", "sentence"),
    [
        (
            {"min_quantity": 6, "capacity_use": 2},
            0,
            [30, 20, 30],
            r"min_quantity.* 24 in period 2.*max_quantity \(20\)",
        ),
        (
            {"min_quantity": 1, "pack_size": 10},
            0,
            [20, 20, 15],
            r"pack_size.* 20 in period 3.*max_quantity \(15\)",
        ),
        ({"max_quantity": 12}, [0, 25, 0], 99, r"min_quantity \(25\).*period 2.*max_quantity.* only 24"),
        (
            {"pack_size": 10},
            [0, 0, 12],
            18,
            r"pack_size.*min_quantity \(12\).*max_quantity \(18\) in period 3",
        ),
        ({}, [0, 9, 0], 5, r"family's min_quantity \(9\) is above max_quantity \(5\) in period 2"),
        ({}, 0, [5, np.nan, 5], r"family's max_quantity is nan in period 2"),
    ],
)
def test_contradictions_reject_the_family_and_nobody_else(terms, least, most, sentence):
    batch = batch_of([item(**terms), item(), item(**terms)], [0, -1, 0], least, most)
    result = solve_batch(batch, Criterion.MINMAX)
    assert list(result.status) == [Status.REJECTED, Status.OPTIMAL, Status.REJECTED]
    assert result.reasons == batch.contradictions()
    assert not result.families
    with pytest.raises(InvalidProblem, match=sentence):
        raise InvalidProblem(result.reasons[0])


def test_limits_for_too_few_periods_reject_the_family():
    assert "limits for 2 periods" in batch_of([item()], offsets=(0, 2)).contradictions()[0]


def test_minimums_that_add_up_to_the_capacity_in_decimals_fit():
    plan = solve_family(Family([item(min_quantity=0.1), item(min_quantity=0.2)], max_quantity=0.3))
    assert plan.status is Status.OPTIMAL
    assert list(plan.load) == [0.3] * 3


def test_packs_are_combined_to_hit_an_exact_load():
    plan = solve_family(Family([item(pack_size=7), item(pack_size=5)], 22, 22))
    assert [list(member.quantities) for member in plan.plans] == [[7] * 3, [15] * 3]


def test_the_minimum_waits_until_some_member_can_order():
    plan = solve_family(Family([item(lead_time=1), item(lead_time=2)], min_quantity=40))
    assert plan.load[0] == 0
    assert (plan.load[1:] >= 40).all()


def test_the_others_share_all_the_capacity_of_a_rejected_member():
    result = solve_batch(spoiled(batch_of([item()] * 3, most=16), 1), Criterion.MINMAX)
    assert list(result.status) == [Status.OPTIMAL, Status.REJECTED, Status.OPTIMAL]
    np.testing.assert_allclose(result.quantities, [8] * 3 + [np.nan] * 3 + [8] * 3)


@pytest.mark.parametrize(
    ("terms", "most", "load"),
    [({"max_quantity": [15, 15, 25]}, 99, [30, 30, 42]), ({"pack_size": 10}, 48, [40] * 3)],
)
def test_a_rejected_member_lowers_the_minimum_only_as_far_as_the_others_fall_short(terms, most, load):
    batch = spoiled(batch_of([item(**terms), item(), item(**terms)], least=42, most=most), 1)
    assert list(batch.contradictions()) == [1]
    np.testing.assert_allclose(solve_batch(batch, Criterion.MINMAX).families[0].load, load)


def test_a_member_whose_own_solver_fails_does_not_take_its_family_with_it(monkeypatch):
    def broken(*_):
        raise SolverFailure("No plan.")

    monkeypatch.setattr("lotcore.single_item.lots.plan_lots.MOST_PERIODS", 0)
    monkeypatch.setattr(LotSolver, "minmax", broken)
    result = solve_batch(batch_of([item(), item(pack_size=5), item()], most=16), Criterion.MINMAX)
    assert list(result.status) == [Status.OPTIMAL, Status.FAILED, Status.OPTIMAL]
    assert list(result.reasons) == [1]
    assert list(result.families[0].load) == [16] * 3


def test_the_midpoint_plan_keeps_the_limits_of_the_family():
    result = solve_batch(batch_of([item()] * 2, most=16), Criterion.MINMAX)
    np.testing.assert_allclose(result.midpoint_worst_cost, 5 * (4 + 8 + 12))


def test_families_and_single_items_in_one_batch_do_not_affect_each_other():
    first, second = made_up.tight_family(2, 3), made_up.tight_family(3, 5)
    problems = [second.problems[0], first.problems[0], item(), *second.problems[1:], first.problems[1]]
    most = np.concatenate([first.max_quantity, second.max_quantity])
    batch = batch_of(problems, [1, 0, -1, 1, 1, 0], most=most, offsets=(0, 3, 8))
    result = solve_batch(batch, Criterion.MINMAX)
    np.testing.assert_array_equal(result.quantities[batch.rows(2)], solve(item()).quantities)
    np.testing.assert_array_equal(result.quantities[batch.rows(5)], solve_family(first).plans[1].quantities)
    assert result.families[1].worst_cost == solve_family(second).worst_cost
    np.testing.assert_array_equal(
        solve_batch(batch, Criterion.MINMAX, scores=False).quantities, result.quantities
    )


def test_evaluating_a_plan_gives_the_scores_of_solving():
    batch = batch_of([item(), item(capacity_use=2)], most=31)
    solved = solve_batch(batch, Criterion.GOAL)
    scored = evaluate_batch(batch, solved.quantities)
    assert 0 < solved.families[0].necessity < 1
    assert scored.families[0].status is Status.EVALUATED
    for name in ("worst_cost", "lower_bound", "cost_goal", "necessity", "load"):
        assert getattr(scored.families[0], name) == pytest.approx(getattr(solved.families[0], name))
    np.testing.assert_allclose(scored.necessity, solved.necessity)


def test_an_evaluated_plan_may_overload_its_family():
    scored = evaluate_batch(batch_of([item(), item(capacity_use=2)], most=20), np.full(6, 11.0))
    assert list(scored.families[0].load) == [33] * 3
