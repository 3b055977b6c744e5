from datetime import timedelta

import pytest

from tests.support.runs import series, week


def forecast(*quantities, **columns):
    return series(quantities, period=week, horizon="flexible", **{"customer": "Shop"} | columns)


def order(quantity, number, customer="Shop"):
    return series([quantity], first=number, period=week, horizon="freezing", customer=customer)


@pytest.fixture
def consuming(plant):
    plant.configure(consume_forecast=True)
    return plant


def test_without_the_setting_both_count_and_the_run_says_so(plant):
    assert "consume_forecast" in plant.run(demand=forecast(100, 100) + order(60, 1))
    assert plant.plans().demand_nominal.tolist() == [160, 100]
    assert "consume_forecast" not in plant.run(demand=forecast(100, 100) + order(60, 1, "Other"))


@pytest.mark.parametrize(
    ("back", "ahead", "demand"),
    [
        (0, 0, [10, 10, 35, 10, 10]),
        (1, 0, [10, 0, 35, 10, 10]),
        (2, 2, [0, 0, 35, 5, 10]),
        (0, 9, [10, 10, 35, 0, 0]),
    ],
)
def test_an_order_takes_its_own_period_then_looks_back_and_then_ahead(consuming, back, ahead, demand):
    window = {"item": "A", "consume_backward_periods": back, "consume_forward_periods": ahead}
    consuming.run(demand=forecast(*[10] * 5) + order(35, 3), items=[window])
    assert consuming.plans().demand_nominal.tolist() == demand
    assert consuming.rows("select quantity from input_ledger where fate = 'consumed'") == [
        (85 - sum(demand),)
    ]


def test_only_a_customer_without_a_forecast_takes_the_one_that_names_nobody(consuming):
    forecasts = forecast(50, 0) + forecast(100, 0, customer=None)
    consuming.run(demand=forecasts + order(70, 1) + order(30, 1, "New"))
    assert consuming.plans().demand_nominal.tolist() == [170, 0]
    consuming.run(demand=forecast(50, 0) + order(30, 1, "New"))
    assert consuming.plans().demand_nominal.tolist() == [80, 0]


def test_an_order_takes_from_all_of_a_row_that_covers_it(consuming):
    month = forecast(400, period_end="2027-01-31")
    consuming.run("--bucket", "week", demand=month + order(250, 1))
    assert consuming.plans().demand_nominal.tolist() == pytest.approx([250, 0, 50, 100])


@pytest.mark.parametrize(
    ("bounds", "ordered", "expected"),
    [
        ({}, 60, (92, 108)),
        *(({"low": 80, "high": 120}, *case) for case in [(60, (80, 120)), (110, (110, 120))]),
    ],
)
def test_stated_bounds_stay_bounds_on_the_total(consuming, bounds, ordered, expected):
    consuming.run(demand=forecast(100, **bounds) + order(ordered, 1))
    assert consuming.rows("select demand_low, demand_high from latest_plans") == [pytest.approx(expected)]


@pytest.mark.parametrize(
    ("ordered", "delivered", "left"), [(75, 75, 0), (50, 50, 20), (20, 20, 30), (60, 45, 25)]
)
def test_an_order_that_was_shipped_this_week_does_not_bring_its_forecast_back(
    consuming, ordered, delivered, left
):
    """By Friday 40 of the 70 have lapsed."""
    line = order(ordered, 1)[0] | {"period": week(1) + timedelta(days=3), "delivered_quantity": delivered}
    said = consuming.run("--as-of", "2027-01-08", "--bucket", "week", demand=[*forecast(70, 70), line])

    assert consuming.plans().demand_nominal.tolist() == pytest.approx([left, 70])
    assert "firmer" not in said


def test_a_past_due_order_takes_nothing_and_this_weeks_takes_what_has_not_lapsed(consuming):
    items = [{"item": "A", "consume_forward_periods": 1}]
    consuming.run(
        "--as-of", "2027-01-14", demand=forecast(70, 70, 70) + order(9, 1) + order(50, 2), items=items
    )
    assert consuming.plans().demand_nominal.tolist() == pytest.approx([59, 60])
