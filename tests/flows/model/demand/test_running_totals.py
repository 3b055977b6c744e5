from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from tests.support.runs import series, week

TOTALS = {"cumulative_low": [70, 170, 270], "cumulative_high": [130, 230, 330]}


def bounds(plant, item="A"):
    """On total demand, as the range of stock shows them."""
    plans = plant.plans(item)
    supply = plans.quantity.cumsum()
    return (supply - plans.stock_high).round(6).tolist(), (supply - plans.stock_low).round(6).tolist()


def test_bounds_on_the_total_need_their_safety_stock_once(plant):
    plant.run(demand=series([100] * 3, **TOTALS))
    plans = plant.plans()
    assert plans.quantity.tolist() == approx([120, 100, 100])
    assert (plans.demand_low.tolist(), plans.demand_high.tolist()) == ([70, 40, 40], [130, 160, 160])
    assert plans.stock_nominal.tolist() == approx([20] * 3)
    assert plans.cover_necessity.tolist() == approx([2 / 3] * 3)
    assert plant.scores().worst_cost["A"] == approx(150)

    plant.evaluate(plan=series([100] * 3))
    assert plant.rows("select worst_cost, robust_worst_cost from plan_comparisons") == [approx((450, 150))]


def test_customers_add_up_whichever_bounds_they_state_and_in_any_order(plant):
    demand = series([100] * 3, customer="X", **TOTALS)
    demand += series([10, 10], customer="Y", first=2, cumulative_low=[0, 20], cumulative_high=[20, 20])
    demand += series([50] * 3, customer="Z", low=45, high=[50, 60, 50])
    demand += series([50] * 3, "B", low=40, high=70)
    for rows in (demand, demand[::-1]):
        plant.run(demand=rows)
        assert bounds(plant) == ([115, 260, 425], [180, 360, 510])
        assert plant.plans("B").demand_high.tolist() == [70] * 3


def test_rows_between_stated_totals_add_their_own_bounds_and_keep_within_the_next(plant):
    stated = {"cumulative_low": [None, None, 115, None], "cumulative_high": [None, None, 125, None]}
    plant.run(demand=series([100, 10, 10, 50], high=[140, None, None, None], **stated))
    assert bounds(plant) == ([80, 88, 115, 155], [125, 125, 125, 185])


def test_lines_of_one_day_share_its_bounds(plant):
    lines = series([60], horizon="freezing") + series(
        [40], horizon="free", cumulative_low=90, cumulative_high=130
    )
    plant.run(demand=lines)
    assert bounds(plant) == ([90], [130])


def test_a_range_reaches_its_bounds_at_its_end(plant):
    month = {"period_end": week(5) - timedelta(days=1), "cumulative_low": 360, "cumulative_high": 480}
    plant.run("--bucket", "week", demand=series([400], period=week, **month))
    assert bounds(plant) == ([90, 180, 270, 360], [120, 240, 360, 480])


def test_forecast_that_has_lapsed_counts_as_taken(plant):
    plant.run("--as-of", week(2), demand=series([100] * 3, period=week, **TOTALS))
    assert bounds(plant) == ([70, 170], [130, 230])


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        ({"cumulative_high": [120, 120]}, "add up to 200 by this row, and cumulative_high is below it"),
        ({"cumulative_low": [90, 210]}, "add up to 200 by this row, and cumulative_low is above it"),
        ({"cumulative_low": [90, 190], "low": [None, 90]}, "takes the place of low"),
        ({"cumulative_high": [100, 210], "horizon": "freezing"}, "all of it is in the freezing horizon"),
    ],
)
def test_totals_that_contradict_their_rows_reject_the_item(plant, columns, reason):
    plant.run(demand=series([100] * 2, **columns) + series([1], "B"), status=3)
    ((row, found),) = plant.rejections()[["source_row", "reason"]].to_numpy()
    assert row == 3 and reason in found


@pytest.mark.parametrize(
    ("early", "late", "expected"),
    [
        (1, 0, ([10, 30, 30, 70], [30, 30, 70, 70])),
        (0, 2, ([0, 0, 10, 30], [10, 30, 30, 70])),
        (9, 9, ([0] * 4, [70] * 4)),
    ],
)
def test_demand_that_may_come_early_or_late(plant, early, late, expected):
    quantities = [10, 20, 0, 40]
    items = [{"item": "A", "early_periods": early, "late_periods": late}]
    plant.run(demand=series(quantities, low=quantities, high=quantities), items=items)
    assert bounds(plant) == expected
    assert plant.plans().quantity.cumsum().tolist() == approx(np.array([1, 5]) @ expected / 6)


def test_what_is_past_due_comes_no_later(plant):
    demand = series([10, 20, 30], period=week, horizon="freezing")
    plant.run("--as-of", week(2), demand=demand, items=[{"item": "A", "late_periods": 1}])
    assert bounds(plant) == ([10, 30], [30, 60])


def test_a_new_issue_is_held_to_what_the_totals_allowed(plant):
    plant.run(demand=series([100] * 3, customer="X", issued_on=week(1), **TOTALS))
    assert plant.rows("select low, high from partner_issues order by period") == [(70, 130), *[(40, 160)] * 2]


def test_the_fence_holds_on_the_second_night(plant):
    fence = {"frozen_periods": 3}
    plant.configure(fence=fence)
    plant.run(demand=series([100] * 3, **TOTALS))
    plant.run(
        demand=series([110] * 3, **{name: [a + 10, b + 20, c + 30] for name, (a, b, c) in TOTALS.items()})
    )
    assert plant.plans().quantity.tolist() == approx([120, 100, 100])
    assert plant.scores().worst_cost["A"] == approx(5 * (20 + 30 + 40))


def test_bounds_that_stand_still_order_nothing_more(plant):
    plant.run(demand=series([0.1, 0.7, 0.2, 0.3, 0.6], cumulative_low=0.1, cumulative_high=7.3))
    assert plant.plans().quantity.tolist() == [approx(6.1), 0, 0, 0, 0]


def test_a_budget_is_refused_beside_demand_that_moves(plant):
    items = [{"item": "A", "late_periods": 1, "budget": 1}]
    said = plant.run(demand=series([5, 5]) + series([1], "B"), items=items, status=3)
    assert "cannot go with early_periods or late_periods" in said


def test_two_suppliers_share_the_plan_for_bounds_on_the_total(plant):
    suppliers = [
        {"item": "A", "supplier": "near", "max_quantity": 60, "unit_cost": 1},
        {"item": "A", "supplier": "far", "unit_cost": 1.1},
    ]
    plant.run("--criterion", "minmax", demand=series([100] * 3, **TOTALS), items=suppliers)
    assert plant.plans().quantity.tolist() == approx([120, 100, 100], abs=1)
    assert plant.scores().worst_cost["A"] == approx(300 + 150 + 0.1 * 140, abs=1)
