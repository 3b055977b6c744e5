"""The command, and what its page says of a whole run."""

import subprocess
import sys

import pytest

from connectors.warehouse import open_warehouse
from flows.report import details, night
from schemas.errors import TransientError
from tests.support.reports import Report
from tests.support.runs import Plant, series, week


def tightening(count):
    """The later an item, the tighter its supplier."""
    return {
        "demand": [row for number in range(count) for row in series([100] * 4, f"P{number}", period=week)],
        "items": [
            {"item": f"P{number}", "max_quantity": 110 - number, "supplier": "S"} for number in range(count)
        ],
    }


def refusal(plant, *flags, out="report.html", status=1):
    output = plant.command(
        "report", "--out", plant.folder / out, "--warehouse", plant.url, *flags, status=status
    )
    assert not (plant.folder / "report.html").exists()
    return output


def test_the_page_agrees_with_the_views_on_every_database(tmp_path, warehouse_url):
    plant = Plant(tmp_path, warehouse_url)
    plant.run(**tightening(3))
    plant.run(**tightening(4) | {"supply": [{"item": "P1", "period": week(2), "max_quantity": 90}]})
    report = Report(plant)
    rows = report.table("items")

    at_risk = plant.rows("select item, money_at_risk from items_at_risk order by risk_rank")
    assert {row["Item"]: float(row["Above goal"]) for row in rows} == pytest.approx(dict(at_risk), abs=0.01)
    orders = plant.rows("select item, quantity from latest_actions")
    rows = report.table("actions")
    assert {row["Item"]: float(row["Quantity"]) for row in rows} == pytest.approx(dict(orders), abs=0.01)
    assert [(row["Item"], row["First change"]) for row in report.table("changes")] == [
        ("P3", "4 Jan 2027"),
        ("P1", "11 Jan 2027"),
    ]
    assert "since run 1 1 cut. From 109 to 90 in the week of 11 Jan 2027." in report.about("P1")
    assert report.table("suppliers")[0]["Release"] == "4"


def test_an_item_that_has_left_is_among_the_changes(plant):
    plant.run(demand=series([10, 10], "A") + series([10, 10], "B"))
    plant.run(demand=series([10, 10], "A"))
    report = Report(plant)

    assert "Deliveries since run 1: 2 cancelled" in report.section("overview")
    assert list(report.table("changes")[0].values()) == ["B", "period 1", "2", "no longer in the input"]


def test_a_change_of_calendar_is_no_obstacle(plant):
    plant.run(demand=series([10, 10], period=week))
    plant.run("--bucket", "month")

    assert "1 new and 2 cancelled" in Report(plant).about("A")


def test_a_plan_published_in_mid_read_is_noticed(plant):
    plant.run(demand=series([10]))
    plant.run(demand=series([20]))
    with open_warehouse(plant.url) as warehouse:
        read = night.read_night(warehouse, None)
        plant.run(demand=series([30]))
        with pytest.raises(TransientError, match="changed while run 2 was being read"):
            night.confirm_unmoved(warehouse, read)


def test_a_shortened_page_says_so_and_keeps_its_totals(plant):
    plant.run(**tightening(9))
    whole, short = Report(plant), Report(plant, "--rows", 3, "--top", 2, "--item", "P0", "--item", "P8")

    assert short.section("overview") == whole.section("overview")
    assert [row["Item"] for row in short.table("items")] == ["P8", "P7", "P6", "P0"]
    assert list(short.articles) == ["P0", "P8", "P7"]
    for table, count in {"items": 4, "actions": 3, "shortages": 3}.items():
        assert f"Only {count} of 9 {table} are listed and searched" in short.section(table)
    assert "3 items of 9 can be opened" in short.html
    assert short.table("suppliers") == whole.table("suppliers")
    assert "9 items, 4 listed, 3 in detail" in short.output
    assert "are listed" not in whole.html and "can be opened" not in whole.html


def test_totals_alone_make_a_page(plant):
    plant.run(**tightening(2))

    assert "2 items, 0 listed, 0 in detail" in Report(plant, "--rows", 0, "--top", 0).output


def test_long_plans_leave_room_for_fewer_details_but_for_every_named_one(plant, monkeypatch):
    monkeypatch.setattr(details, "LEAST_PERIODS", 9)
    monkeypatch.setattr(details, "PERIODS_PER_ITEM", 0)
    plant.run(**tightening(5))

    assert list(Report(plant, "--item", "P0").articles) == ["P0", "P4", "P3"]


def test_a_named_item_is_detailed_at_each_of_its_sites(plant):
    plant.run(
        demand=series([10], "007", site="N") + series([99], "007", site="S") + series([500], "7", site="N")
    )
    report = Report(plant, "--top", 0, "--item", "007")

    assert list(report.articles) == ["007 at S", "007 at N"]
    assert report.drawing("007 at N")["bars"]["demand"] == 10


def test_rejections_are_counted_in_full_and_listed_in_part(plant, monkeypatch):
    monkeypatch.setattr(night, "ROWS_LISTED", 2)
    plant.run(demand=series([5], "A") + series([5], "B") + series([-1, -2, -3], "C"), status=3)
    report = Report(plant)

    assert "1 item rejected, for 3 faults in the input" in report.section("overview")
    assert "Only 2 of 3 faults are listed" in report.section("rejections")
    assert [row["Found"] for row in report.table("rejections")] == ["-1", "-2"]
    assert report.table("items")[-1]["Held back by"] == "rejected"


def test_a_customers_breach_is_listed_and_told_with_its_item(plant):
    firm = {"period": week, "horizon": "freezing", "customer": "ACME"}
    plant.run(
        demand=series([10, 10], issued_on="2026-12-21", **firm)
        + series([10, 15], issued_on="2026-12-28", **firm)
    )
    report = Report(plant)

    [breach] = report.table("plan-breaches")
    assert list(breach.values()) == ["A", "ACME", "11 Jan 2027", "freezing", "10", "10", "15"]
    assert "ACME broke the bounds of the previous schedule" in report.about("A")


def test_a_draft_is_reported_only_when_named_and_claims_no_changes(plant):
    plant.run(demand=series([10]))
    plant.run(demand=series([20]))
    plant.run("--draft", demand=series([30]))

    assert "Run 2, published" in Report(plant).html
    draft = Report(plant, "--run", 3)
    assert "<h1>Draft plan, period 1</h1>" in draft.html
    assert draft.drawing("A")["bars"]["demand"] == 30
    assert "since run" not in draft.section("overview")


def test_an_evaluation_stands_beside_the_robust_plan_with_its_breaches(plant):
    plant.evaluate(
        demand=series([100] * 3),
        items=[{"item": "A", "max_quantity": 130, "lead_time": 1}],
        plan=series([100, 300, 0]),
    )
    report = Report(plant, "--run", 1)

    assert "the robust plan's worst" in report.section("overview")
    assert [row["Breaks"] for row in report.table("limit-breaches")] == ["lead time", "supplier's maximum"]
    assert "It breaks the supplier's maximum in period 2." in report.about("A")
    assert "too late to order what should arrive in period 1." in report.about("A")


def test_a_missing_warehouse_is_refused_and_not_created(plant):
    assert "warehouse.db" in refusal(plant)
    assert not (plant.folder / "warehouse.db").exists()


def test_an_empty_warehouse_is_refused(plant):
    open_warehouse(plant.url).close()

    assert "holds no published plan. Make one with `lotcore run`" in refusal(plant)


def test_a_failed_run_is_refused_with_its_reason(plant):
    plant.run(demand=series([-1]), status=1)

    assert "Run 1 failed, so it has no plan to report on: 1 of 1 item rejected" in refusal(plant, "--run", 1)


def test_what_is_not_there_is_refused(plant):
    plant.run(demand=series([1], "BOLT-M8"))

    assert "holds no run 7" in refusal(plant, "--run", 7)
    assert "has no item 'bolt-m8'. Did you mean 'BOLT-M8'?" in refusal(plant, "--item", "bolt-m8")
    assert "has no item" in refusal(plant, "--item", "\udcff")


def test_the_page_cannot_take_the_place_of_the_warehouse(plant):
    plant.run(demand=series([1]))

    assert "ends in .html" in refusal(plant, out="warehouse.db", status=2)
    assert len(plant.scores()) == 1


def test_the_command_needs_neither_prefect_nor_the_solver(plant):
    plant.run(demand=series([1]))
    code = (
        "import sys; from flows.cli import main; main(standalone_mode=False);"
        "print({'prefect', 'lotcore.single_item', 'numba', 'ortools'} & set(sys.modules))"
    )
    command = [
        sys.executable,
        "-c",
        code,
        "report",
        "--out",
        plant.folder / "r.html",
        "--warehouse",
        plant.url,
    ]

    assert subprocess.check_output(command, text=True).endswith("1 in detail.\nset()\n")
