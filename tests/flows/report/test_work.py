"""Today's work: actions, shortages, excess and the grid."""

import numpy as np
import pytest

from flows.report.grid import cover
from tests.support.databases import execute
from tests.support.reports import Report, morning
from tests.support.runs import Plant, series, week


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    plant = Plant(tmp_path_factory.mktemp("work"))
    plant.run(**morning())
    return Report(plant)


def cells(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def test_actions_stand_by_supplier_with_the_greatest_spend_first(report):
    assert cells(report.table("actions"), "Supplier", "Item", "Action", "Order") == [
        ("ACME", "BUY", "release", ""),
        ("ACME", "BUY-TOO", "release", ""),
        ("BOLTS", "LATE", "expedite", "PO-1"),
        ("BOLTS", "SHORT", "release", ""),
        ("BOLTS", "LIKELY", "release", ""),
        ("CHAINS", "SPARE", "cancel", "PO-2"),
    ]


def test_shortages_stand_by_date_and_lead_the_page(report):
    assert cells(report.table("shortages"), "Item", "From", "Shortage", "Short by") == [
        ("LIKELY", "4 Jan 2027", "likely", "10"),
        ("LATE", "11 Jan 2027", "certain", "200"),
        ("SHORT", "18 Jan 2027", "certain", "100"),
    ]
    assert report.tiles()["Certain shortages"] == "2 from 11 Jan 2027"
    assert "Needs attention 2 items certain to run short: LATE and SHORT" in report.section("overview")
    assert list(report.articles)[:3] == ["LIKELY", "LATE", "SHORT"]


def test_excess_has_its_value(report):
    assert cells(report.table("excess"), "Item", "Excess", "Value") == [("SPARE", "350", "1,050")]
    assert report.tiles()["Items in excess"] == "1 worth 1,050"


def test_the_grid_releases_an_order_a_lead_time_before_its_receipt(report):
    grid = report.drawing("BUY-TOO")["bars"]

    assert (grid["release"], grid["quantity"]) == ([50, 100, 100, 0], [0, 50, 100, 100])
    assert (grid["stock"], grid["cover"]) == ([50, 0, 0, 0], [3, 0, 0, 0])


@pytest.mark.parametrize("flags", [(), ("--rows", 0, "--top", 0)])
@pytest.mark.parametrize("is_old", [False, True])
def test_certain_shortages_need_attention_although_every_cost_goal_is_met(plant, flags, is_old):
    plant.run(
        demand=[row for item in "ABC" for row in series([10] * 3, item, horizon="freezing")],
        items=[{"item": item, "lead_time": 2, "cost_goal": 1e6} for item in "ABC"],
    )
    if is_old:
        new = ("cover_necessity", "likely_short_period", "certain_short_period", "short_quantity")
        execute(plant.url, f"update plan_scores set {', '.join(f'{name} = null' for name in new)}")
        execute(plant.url, "update robust_plans set stock_nominal = null, cover_necessity = null")
        execute(plant.url, "delete from plan_actions")
    report = Report(plant, *flags)

    assert set(plant.scores().necessity) == {1}
    assert (report.tiles()["Certain shortages"], report.tiles()["To release"]) == ("3 from period 1", "3")
    assert "Needs attention 3 items certain to run short: A, B and C" in report.section("overview")
    assert ("from an earlier version" in report.html, "To cancel" in report.tiles()) == (is_old, not is_old)
    assert flags or report.drawing("A")["bars"]["stock"] == [-10, -20, 0]


def test_a_doubted_run_says_so_first_and_takes_no_order_away(plant):
    plant.run(**morning())
    execute(plant.url, "update plan_runs set doubts = 'Half of the demand is gone.'")
    report = Report(plant)

    assert report.section("overview").startswith("The input looks broken.")
    assert sorted(cells(report.table("actions"), "Item", "Action")) == sorted(
        plant.rows("select item, action from latest_actions")
    )
    assert "PO-2" not in report.html and "To cancel" not in report.tiles()


def test_a_decision_is_listed_with_its_outcome_and_what_it_costs(plant):
    plant.run(**morning())
    plant.run(
        decisions=[
            {"item": "BUY", "action": "release", "period": week(2), "quantity": 130, "approved": "yes"}
        ]
    )

    # 30 too many stay in stock for a week.
    assert cells(Report(plant).table("decisions"), "Item", "Quantity", "Outcome", "Extra cost") == [
        ("BUY", "130", "firmed", "30")
    ]


def test_days_of_cover_are_those_of_a_count_day_by_day():
    random = np.random.default_rng(0)
    for _ in range(200):
        days = random.choice([7, 28, 31], random.integers(1, 7))
        daily, stock = random.integers(0, 3, len(days)), random.integers(-5, 90, len(days))
        expected = []
        for at, held in enumerate(stock):
            taken = np.repeat(daily[at + 1 :], days[at + 1 :]).cumsum()
            lasts = int((taken <= held).sum())
            expected.append(0 if held <= 0 else lasts if lasts < len(taken) else f"{lasts}+" if lasts else "")

        assert cover(1.0 * stock, 1.0 * daily * days, days.cumsum(), whole=True) == expected


def test_the_grid_releases_each_suppliers_order_by_its_own_lead_time(plant):
    near, far = (
        {"supplier": "N", "lead_time": 0, "unit_cost": 3},
        {"supplier": "F", "lead_time": 2, "unit_cost": 2},
    )
    items = [{"item": "A"} | near, {"item": "A", "max_quantity": 8} | far]
    plant.run(demand=series([0, 0, 10], horizon="freezing"), items=items)
    assert Report(plant).drawing("A")["bars"]["release"] == [8, 0, 2]
