from datetime import timedelta

import pytest

from tests.support.runs import series, week

HORIZONS = ["freezing", "freezing", "flexible", "flexible", "free"]


def issue(quantities, number, first=1, customer="X", **columns):
    issued_on = week(number) - timedelta(days=3)
    columns = {"customer": customer, "issued_on": issued_on, "horizon": HORIZONS[: len(quantities)]} | columns
    return series(quantities, first=first, period=week, **columns)


def breaches(plant):
    columns = "partner, period_start, horizon, allowed_low, allowed_high, new_quantity"
    found = plant.rows(f"select {columns} from plan_breaches order by run_id, partner, issued_on, period")
    return [(partner, str(start), *rest) for partner, start, *rest in found]


def stored(plant):
    return plant.rows("select run_id, count(*) from partner_issues group by run_id order by run_id")


def test_a_new_issue_is_held_to_the_stored_one_and_planned_all_the_same(plant, warehouse_url):
    plant.url = warehouse_url
    plant.run(demand=issue([100] * 5, 1))
    said = plant.run(demand=issue([101, 120, 79, 900, 900], 2, first=2))
    assert breaches(plant) == [
        ("X", "2027-01-11", "freezing", 100, 100, 101),
        ("X", "2027-01-25", "flexible", 80, 120, 79),
    ]
    assert plant.plans().demand_nominal.tolist() == [101, 120, 79, 900, 900]
    assert "Changes that break a customer's previous plan" in said


def test_issues_in_one_input_are_compared_in_turn(plant):
    plant.run(demand=issue([100] * 5, 1) + issue([110] * 5, 2, first=2) + issue([111] * 5, 3, first=3))
    assert breaches(plant) == [
        ("X", "2027-01-11", "freezing", 100, 100, 110),
        ("X", "2027-01-18", "freezing", 110, 110, 111),
    ]


def test_an_issue_is_stored_and_compared_once(plant):
    plant.run(demand=issue([100] * 5, 1))
    plant.run(demand=issue([100] * 5, 1) + issue([90, 100], 2, first=2))
    found = breaches(plant)
    plant.run("--criterion", "minmax")
    assert (stored(plant), breaches(plant)) == ([(1, 5), (2, 2)], found)


def test_a_line_that_is_left_out_is_a_cancellation_unless_it_is_past(plant):
    plant.run(demand=issue([100, 100], 1) + issue([1] * 5, 1, customer="Y"))
    plant.run(demand=issue([100], 2, first=3) + issue([1] * 5, 1, customer="Y"))
    assert breaches(plant) == [("X", "2027-01-11", "freezing", 100, 100, 0)]


def test_a_correction_with_the_same_date_is_compared_too(plant):
    plant.run(demand=issue([100, 100], 1))
    plant.run(demand=issue([100, 90], 1))
    plant.run("--criterion", "minmax")
    assert breaches(plant) == [("X", "2027-01-11", "freezing", 100, 100, 90)]


def test_an_undated_plan_is_a_new_issue_when_it_changes(plant):
    plant.run(demand=series([100, 100], customer="X", low=90, high=105))
    plant.run("--criterion", "minmax")
    plant.run(demand=series([100, 106], customer="X"))
    assert stored(plant) == [(1, 2), (3, 2)]
    assert plant.rows("select period, allowed_low, allowed_high, new_quantity from plan_breaches") == [
        (2, 90, 105, 106)
    ]


def test_a_month_is_compared_with_the_weeks_that_replace_it(plant):
    plant.configure(bucket="week")
    plant.run(demand=issue([400], 1, period_end=week(5) - timedelta(days=1), horizon="flexible"))
    plant.run(demand=issue([100, 125, 100], 2, first=2, horizon="flexible"))
    assert breaches(plant) == [("X", "2027-01-18", "flexible", pytest.approx(80), pytest.approx(120), 125)]


def test_a_draft_shows_breaches_and_leaves_them_for_the_published_run(plant):
    plant.run(demand=issue([100, 100], 1))
    plant.run("--draft", demand=issue([90, 100], 2, first=2))
    plant.run()
    assert plant.rows("select run_id from plan_breaches order by run_id") == [(2,), (3,)]
    assert stored(plant) == [(1, 2), (3, 2)]


def test_a_faulty_issue_is_not_stored(plant):
    plant.run(status=3, demand=issue([1, -100], 1) + series([1], "B", period=week))
    assert stored(plant) == []
