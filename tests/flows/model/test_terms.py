import pytest

from tests.support.runs import series, week

FAMILY = [{"item": item, "family": "F"} for item in "AB"]


def firm(quantities, item="A", **columns):
    return series(quantities, item, horizon="freezing", **columns)


def capacity(**limits):
    return [{"family": "F", "period": period, **limits} for period in (1, 2)]


def test_lead_time_closes_the_first_periods_and_dates_each_release(plant):
    plant.run(demand=firm([10] * 4, period=week), items=[{"item": "A", "lead_time": 2, "min_quantity": 5}])
    plans = plant.plans()
    assert plans.quantity.tolist() == [0, 0, 30, 10]
    assert plans.release_period.dropna().tolist() == [1, 2]
    assert plans.release_date.dropna().astype(str).tolist() == ["2027-01-04", "2027-01-11"]


def test_open_orders_count_and_overdue_ones_arrive_first(plant):
    supply = series([0, 0], period=week, open_quantity=[4, 3]) + series(
        [0], first=3, period=week, open_quantity=10
    )
    plant.run(demand=firm([10, 10], first=2, period=week), supply=supply)
    assert plant.plans()[["open_quantity", "quantity"]].to_numpy().tolist() == [[7, 3], [10, 0]]


def test_lots_and_order_costs_shape_the_plan_and_count_in_its_cost(plant):
    plant.run(
        demand=firm([10, 10]), items=[{"item": "A", "pack_size": 7, "order_cost": 100, "unit_cost": 0.5}]
    )
    assert plant.plans().quantity.tolist() == [21, 0]
    assert plant.scores().worst_cost["A"] == pytest.approx(100 + 0.5 * 20 + 11 + 1)


def test_a_budget_of_zero_plans_for_nominal_demand(plant):
    plant.run(demand=series([10, 20]), items=[{"item": "A", "budget": 0}])
    assert plant.plans().quantity.tolist() == pytest.approx([10, 20])


def test_a_family_shares_its_capacity_and_prices_it(plant):
    plant.run(
        "--criterion",
        "minmax",
        demand=firm([2, 8]) + firm([2, 8], "B"),
        items=FAMILY,
        families=capacity(max_quantity=12),
    )
    loads = plant.ask("select * from family_loads order by period")
    assert loads.load.tolist() == pytest.approx([8, 12], abs=1e-3)
    assert loads.capacity_value.tolist() == pytest.approx([0, 1], abs=1e-3)
    assert plant.rows("select members, worst_cost from family_scores") == [(2, pytest.approx(4, abs=1e-3))]


def test_a_family_is_planned_without_its_rejected_member(plant):
    items = [FAMILY[0] | {"max_quantity": 6}, FAMILY[1]]
    said = plant.run(
        status=3, demand=firm([2, 2]) + firm(["x", 2], "B"), items=items, families=capacity(min_quantity=10)
    )
    assert plant.plans().quantity.tolist() == pytest.approx([6, 6])
    assert "a member of the family was rejected" in said


def test_minimums_above_the_familys_capacity_reject_the_family(plant):
    others = firm([1], "C") + firm([1], "D")
    items = [member | {"min_quantity": 7} for member in FAMILY]
    plant.run(
        status=3,
        demand=firm([2, 2]) + firm([2, 2], "B") + others,
        items=items,
        families=capacity(max_quantity=12),
    )
    assert plant.scores().status.tolist() == ["rejected", "rejected", "optimal", "optimal"]
    assert all("period 1" in reason and "12" in reason for reason in plant.rejections().reason)


def test_contradicting_terms_are_named_with_the_date(plant):
    demand = firm([5, 5], period=week) + firm([5], "B", period=week)
    items = [{"item": "A", "pack_size": 50, "min_quantity": 1, "max_quantity": 40, "lead_time": 1}]
    checked = plant.check(status=3, demand=demand, items=items)
    plant.run(status=3)
    (reason,) = plant.rejections().reason
    assert all(words in reason for words in ("pack_size (50)", "max_quantity (40)", "period 2 (2027-01-11)"))
    assert reason in checked
