import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from lotcore import Batch, Demand, InvalidProblem, Problem, cost_cuts, evaluate_batch, solve, solve_batch
from lotcore.model.results import ITEM_RESULTS, PERIOD_RESULTS
from tests.lotcore.reference import awkward

PROBLEMS = [awkward(seed, periods=1 + seed % 17) for seed in range(60)]
BATCH = Batch.from_problems(PROBLEMS)


def three_items(**columns):
    stated = {"low": 5, "high": 9, "holding_cost": 1, "backorder_cost": 4}
    return Batch(offsets=[0, 2, 4, 6], **stated | columns)


def assert_same(first, second):
    for name in (*PERIOD_RESULTS, *ITEM_RESULTS, "status", "method"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name))


def test_a_plan_does_not_depend_on_its_neighbours():
    order = np.random.default_rng(0).permutation(len(BATCH))
    shuffled = BATCH.select(order)
    result = solve_batch(shuffled)
    for place, index in enumerate(order):
        alone = solve(PROBLEMS[index], criterion="goal")
        assert result.quantities[shuffled.rows(place)].tolist() == alone.quantities.tolist()
        assert (result.status[place], result.necessity[place]) == (alone.status, alone.necessity)


def test_threads_give_the_same_results():
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(solve_batch, [BATCH] * 8):
            assert_same(result, solve_batch(BATCH))


def test_leaving_out_the_scores_keeps_the_plans():
    full, bare = solve_batch(BATCH), solve_batch(BATCH, scores=False)
    for name in ("quantities", "status", "worst_cost", "lower_bound"):
        np.testing.assert_array_equal(getattr(bare, name), getattr(full, name))
    assert np.isnan(bare.necessity).all()


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        ({"low": [5, 5, 5, 12, 5, 5]}, "low (12) is above high (9) in period 2."),
        ({"holding_cost": [1, 1, np.nan, 1, 1, 1]}, "holding_cost is nan in period 1"),
        (
            {"min_quantity": [0, 0, 0, 8, 0, 0], "max_quantity": 7},
            "min_quantity (8) is above max_quantity (7)",
        ),
        ({"min_quantity": 1, "max_quantity": 7, "pack_size": [0, 10, 0]}, "no multiple of pack_size (10)"),
        ({"cost_limit": [np.nan, 3, np.nan]}, "without a cost_goal"),
        ({"open_end": [0, 2, 1]}, "open_end is 2; it must be 0 or 1"),
        ({"whole_units": [1, -1, 0]}, "whole_units is -1; it must be 0 or 1"),
        ({"open_later": [0, -4, 0]}, "open_later is -4"),
        ({"firmed_quantity": [np.nan, 0, 3, -1, np.nan, 2]}, "firmed_quantity is -1 in period 2"),
        ({"earlier_quantity": [np.nan, 0, np.inf, 1, np.nan, 2]}, "earlier_quantity is inf in period 1"),
    ],
)
def test_an_invalid_item_is_rejected_and_the_others_are_planned(columns, reason):
    batch = three_items(**columns)
    result = solve_batch(batch)
    assert result.status[1] == "rejected"
    assert reason in result.reasons[1]
    assert batch.contradictions() == result.reasons
    assert np.isnan(result.quantities).tolist() == [False, False, True, True, False, False]
    assert np.isnan(result.necessity).tolist() == [False, True, False]


@pytest.mark.parametrize("offsets", [[0, 0, 2], [0, 2, 2]])
def test_an_item_without_periods_is_rejected(offsets):
    batch = Batch(offsets=offsets, low=1, high=2, holding_cost=1, backorder_cost=1, max_quantity=1.2)
    assert list(solve_batch(batch).reasons.values()) == ["The item has no periods."]


def test_the_terms_of_a_night_pass_through_batching_selecting_and_pickling():
    terms = {
        "open_later": 4,
        "whole_units": True,
        "firmed_quantity": [None, 0],
        "earlier_quantity": [6, None],
    }
    problem = pickle.loads(pickle.dumps(Problem(Demand.crisp([1, 2]), 1, 5, horizon_end="open", **terms)))
    batch = pickle.loads(pickle.dumps(Batch.from_problems([PROBLEMS[2], problem]).select([1, 0])))
    assert (batch.open_end.tolist(), batch.whole_units.tolist()) == ([1, 0], [1, 0])
    assert batch.open_later.tolist() == [4, 0]
    np.testing.assert_array_equal(batch.firmed_quantity[:3], [np.nan, 0, np.nan])
    np.testing.assert_array_equal(batch.earlier_quantity[:3], [6, np.nan, np.nan])


def test_pickles_without_the_terms_of_a_night_get_their_defaults():
    def without_them(stated):
        added = (
            "horizon_end",
            "open_end",
            "open_later",
            "whole_units",
            "firmed_quantity",
            "earlier_quantity",
        )
        old = object.__new__(type(stated))
        vars(old).update({name: value for name, value in vars(stated).items() if name not in added})
        return pickle.loads(pickle.dumps(old))

    assert_same(solve_batch(without_them(BATCH)), solve_batch(BATCH))
    assert without_them(PROBLEMS[3]).horizon_end == "closed"


def test_an_empty_batch_gives_an_empty_result():
    assert len(solve_batch(Batch.from_problems([]))) == 0


def test_a_solver_that_breaks_fails_only_its_item(monkeypatch):
    def broken(item, options, earlier):
        raise ZeroDivisionError("by zero")

    monkeypatch.setattr("lotcore.single_item.planning.solver_for", broken)
    monkeypatch.setattr("lotcore.single_item.lots.plan_lots.MOST_PERIODS", 0)
    result = solve_batch(three_items(min_lot=[0, 6, 0]))
    assert result.status.tolist() == ["optimal", "failed", "optimal"]
    assert "ZeroDivisionError: by zero" in result.reasons[1]


def test_a_budget_that_cannot_bind_keeps_the_compiled_path():
    assert_same(solve_batch(replace(BATCH, budget=17)), solve_batch(BATCH))


def test_evaluating_rejects_only_the_item_with_a_bad_quantity():
    quantities = [7, 7, 7, -1, 100, 100]
    result = evaluate_batch(three_items(max_quantity=8), quantities)
    assert result.status.tolist() == ["evaluated", "rejected", "evaluated"]
    assert result.reasons[1].startswith("quantity is -1 in period 2")
    assert result.worst_cost[2] == 95 + 190
    assert np.isnan(cost_cuts(three_items(), quantities, [0, 1])[1]).all(axis=1).tolist() == [
        False,
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: three_items(low=[1, 2]), "6 values are needed"),
        (lambda: three_items(low="few"), "made of numbers"),
        (lambda: three_items(lead_time=1.5), "whole numbers"),
        (lambda: three_items(family=0), "0 families"),
        (lambda: solve_batch(three_items(), "best"), "one of goal, minmax"),
        (lambda: solve_batch([Problem(Demand.crisp([1]), 1, 1)]), "Batch.from_problems"),
        (lambda: cost_cuts(three_items(), 7, [2]), "from 0 to 1"),
    ],
)
def test_malformed_calls_are_refused(call, message):
    with pytest.raises(InvalidProblem, match=message):
        call()


@pytest.mark.parametrize(
    ("terms", "period"),
    [
        ({"low": [1, 9, 1]}, 2),
        ({"family_min": [0, 0, -1]}, 3),
        ({"family_min": [0, 0, 8], "max_quantity": 7}, 3),
        ({"family_max": [9, 2, 9], "min_quantity": 3}, 2),
        ({"family_min": [0, 5, 0], "family_max": [9, 6, 9], "pack_size": 4}, 2),
        ({"min_lot": -1}, None),
    ],
)
def test_a_reason_carries_its_period_and_can_name_it_otherwise(terms, period):
    stated = {"low": 1, "high": 3, "holding_cost": 1, "backorder_cost": 5, "family": 0}
    batch = Batch(offsets=[0, 3], family_offsets=[0, 3], **stated | terms)
    for found in (batch.contradictions()[0], solve_batch(batch).reasons[0]):
        reason = pickle.loads(pickle.dumps(found))
        assert isinstance(reason, str)
        assert reason.period == period
        assert (f"in period {period}" in reason) == (period is not None)
        assert reason.with_period_named("May") == reason.replace(f"period {period}", "May")
