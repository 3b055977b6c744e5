from datetime import date, timedelta

import pytest

from tests.support.runs import series, week

WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday"]
ORDERS = (
    "select quantity, release_date, arrival_date from latest_plans where quantity > 0 order by item, period"
)
DUE = "select item, release_date, arrival_date from orders_to_release order by item, period"


def january(day):
    return date(2027, 1, 3) + timedelta(day)


def weekly(*quantities, item="A"):
    return series(quantities, item, period=week, horizon="freezing")


def test_days_count_from_today_and_not_from_monday(plant):
    plant.run("--as-of", "2027-01-08", demand=weekly(5, 5, 5, 5), items=[{"item": "A", "lead_time_days": 10}])
    assert plant.rows(ORDERS) == [(15, "2027-01-08", None), (5, "2027-01-15", None)]


def test_no_release_lies_in_the_past_even_when_a_plan_is_reused(plant):
    plant.write(demand=weekly(0, 100, 100), items=[{"item": "A", "lead_time": 1, "pack_size": 10}])
    marks = set()
    for today, arrival in (("2027-01-04", "2027-01-11"), ("2027-01-08", "2027-01-15")):
        plant.run("--as-of", today)
        assert plant.rows(DUE) == [("A", today, arrival)]
        marks.add(plant.scores().fingerprint["A"])
    assert len(marks) == 1


def test_a_column_of_days_is_not_read_as_periods(plant):
    plant.configure(
        source={"quiet_seconds": 0, "tables": {"items": {"columns": {"lead_time": "lead_time_days"}}}}
    )
    plant.run(demand=weekly(10, 10, 10, 10), items=[{"item": "A", "opening_stock": 20, "lead_time_days": 14}])
    assert plant.rows(ORDERS) == [(10, "2027-01-04", None), (10, "2027-01-11", None)]


def test_an_items_own_days_beat_a_default_in_periods(plant):
    plant.configure(defaults={"holding_cost": 1, "backorder_cost": 5, "lead_time": 3})
    plant.run(demand=weekly(5), items=[{"item": "A", "lead_time_days": 0}])
    assert plant.plans().quantity.tolist() == [5]


def test_ordinals_need_a_length_for_days(plant):
    tables = {"demand": series([5] * 3, horizon="freezing"), "items": [{"item": "A", "lead_time_days": 8}]}
    assert "Set bucket" in plant.run(status=1, **tables)
    plant.run("--bucket", "week")
    assert plant.plans().quantity.tolist() == [0, 0, 15]


@pytest.mark.parametrize("column", ["lead_time", "lead_time_working_days"])
def test_nothing_is_released_or_received_at_the_weekend(plant, column):
    plant.configure(calendar={"working_days": WEEKDAYS})
    demand = series([10] * 9, period=january, horizon="freezing")
    plant.run(demand=demand, items=[{"item": "A", "opening_stock": 20, column: 2, "min_quantity": 1}])
    assert plant.plans().quantity.tolist() == pytest.approx([0, 0, 10, 10, 30, 0, 0, 10, 10])
    assert [row[1] for row in plant.rows(ORDERS)] == [f"2027-01-0{day}" for day in range(4, 9)]
    assert plant.scores().necessity["A"] == 1


def test_friday_releases_all_that_the_weekend_would_have(plant):
    plant.configure(calendar={"working_days": WEEKDAYS})
    demand = series([10] * 4, first=8, period=january, horizon="freezing")
    plant.run("--as-of", "2027-01-08", demand=demand, items=[{"item": "A", "lead_time_days": 2}])
    assert plant.rows(DUE) == [("A", "2027-01-08", "2027-01-11"), ("A", "2027-01-08", "2027-01-12")]


def test_a_run_on_saturday_lists_mondays_orders(plant):
    plant.configure(calendar={"working_days": WEEKDAYS})
    plant.run("--as-of", "2027-01-09", demand=weekly(0, 0, 5, 5), items=[{"item": "A", "lead_time": 1}])
    assert plant.rows(DUE) == [("A", "2027-01-11", "2027-01-18")]


def test_each_supplier_counts_its_own_holidays(plant):
    plant.configure(calendar={"country": "DE", "suppliers": {"Polish": {"country": "PL"}}})
    items = [
        {"item": item, "supplier": supplier, "lead_time_working_days": 3}
        for item, supplier in (("A", "Polish"), ("B", "German"))
    ]
    plant.run(demand=weekly(5, 0) + weekly(5, 0, item="B"), items=items)
    assert plant.rows(DUE) == [("A", "2027-01-04", "2027-01-08"), ("B", "2027-01-04", "2027-01-07")]


@pytest.mark.parametrize("terms", [{}, {"pack_size": 5}, {"family": "F"}])
def test_a_closure_that_is_announced_later_is_bought_ahead_of(plant, terms):
    plant.run(
        demand=weekly(10, 10, 10, 10),
        items=[{"item": "A", "supplier": "S"} | terms],
        families=[{"family": "F", "period": week(n), "min_quantity": 5} for n in range(1, 5)],
    )
    plant.run(calendars=[{"supplier": "S", "closed from": week(2), "until": "2027-01-25"}])
    assert plant.plans().quantity.tolist() == pytest.approx([30, 0, 0, 10])
    assert plant.rows(ORDERS)[1][1:] == ("2027-01-26", "2027-01-26")


@pytest.mark.parametrize(
    ("calendar", "rows", "words"),
    [
        ({"country": "Narnia"}, [], "no holidays are known"),
        (
            {"working_days": WEEKDAYS, "suppliers": {"S": {"working_days": ["sunday"]}}},
            [],
            "shares no working day",
        ),
        ({}, [{"period": week(2), "period_end": week(1)}], "calendars, row 2"),
        ({}, [{"period": week(2), "period_end": week(99)}], "over a year"),
    ],
)
def test_a_faulty_calendar_ends_the_run(plant, calendar, rows, words):
    plant.configure(calendar=calendar)
    assert words in plant.run(status=1, demand=weekly(5, 5), **({"calendars": rows} if rows else {}))


@pytest.mark.parametrize(("stock", "is_warned"), [(100, True), (160, False)])
def test_a_release_says_when_stock_may_run_out_before_its_late_arrival(plant, stock, is_warned):
    items = [{"item": "A", "lead_time": 1, "opening_stock": stock}]
    plant.run("--as-of", "2027-01-08", demand=weekly(100, 100), items=items)
    [(reason,)] = plant.rows("select reason from latest_actions")
    assert ("arrive late" in reason) == is_warned


def test_demand_without_weekends_asks_for_a_calendar(plant):
    demand = [row for row in series([5] * 9, period=january) if row["period"].weekday() < 5]
    assert "[calendar]" in plant.run(demand=demand, items=[{"item": "A", "lead_time": 2}])
