"""The round trip: export the workbook, change it as a buyer would, and hand it back."""

from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from tests.support.runs import COSTS, series, week

FIRM = {"period": week, "horizon": "freezing"}
ITEMS = [{"item": "A", "lead_time": 1, "unit_cost": 2, "supplier": "Acme"}]
OUTCOMES = "select outcome from latest_decisions order by item, decision_number"


def order(number, due, quantity):
    return {"item": "A", "period": week(due), "open_quantity": quantity, "order_number": number}


def listed(plant):
    plant.command("export", "--format", "xlsx", "--out", plant.folder / "plan.xlsx", "--warehouse", plant.url)
    return openpyxl.load_workbook(plant.folder / "plan.xlsx")


def hand_back(plant, *rows):
    """Each row's changes, from the top."""
    book = listed(plant)
    sheet = book.worksheets[0]
    names = [cell.value for cell in sheet[1]]
    for number, changes in enumerate(rows, 2):
        for name, value in changes.items():
            sheet.cell(number, names.index(name) + 1).value = value
    book.save(plant.source / "decisions.xlsx")


@pytest.fixture
def buying(plant):
    """Its list has one release, of 40 for the second week."""
    plant.run(demand=series([0, 40, 10, 10], **FIRM), items=ITEMS)
    return plant


@pytest.mark.parametrize(
    ("change", "plan", "extra"),
    [
        ({"approved": "X"}, [0, 40, 10, 10], 0),
        ({"approved": True}, [0, 40, 10, 10], 0),
        ({"quantity": 55}, [0, 55, 0, 5], 15 + 5),
        ({"approved": "no"}, [0, 0, 50, 10], 40 * 5),
        ({"period_start": week(3)}, [0, 0, 40, 20], 40 * 5 + 10 * 5),
        ({"release_date": week(2)}, [0, 0, 40, 20], 40 * 5 + 10 * 5),
    ],
)
def test_a_decided_release_is_firmed_and_costed(buying, change, plan, extra):
    hand_back(buying, change)
    output = buying.run()
    assert buying.plans().quantity.tolist() == plan
    assert buying.rows("select extra_worst_cost from latest_decisions") == [(extra,)]
    assert f"worst cost {120 + extra}.00, against 120.00 for the plan without them" in output
    assert "Warning" not in output and "Not " not in output


def test_an_untouched_list_decides_nothing(buying):
    hand_back(buying, {"approved": False})
    assert "Warning" not in buying.run(demand=series([0, 45, 10, 10], **FIRM))
    assert (buying.plans().quantity[1], buying.rows(OUTCOMES)) == (45, [])


def test_a_list_that_is_left_in_place_never_orders_twice(buying):
    hand_back(buying, {"quantity": 60})
    for supply, stock, outcome, planned in [
        ([order("P0", 4, 0)], 0, "firmed", 60),
        ([order("P1", 2, 10)], 0, "firmed", 50),
        ([order("P1", 1, 60)], 0, "carried_out", 0),
        ([order("P1", 1, 0)], 60, "carried_out", 0),
        ([order("P1", 1, 0)], 61, "carried_out", 0),
    ]:
        buying.run(supply=supply, items=[ITEMS[0] | {"opening_stock": stock}])
        assert (buying.rows(OUTCOMES), buying.plans().quantity.sum()) == ([(outcome,)], planned)


def test_an_order_shows_as_placed_though_an_older_one_has_gone_meanwhile(plant):
    plant.run(demand=series([90, 40], **FIRM), items=ITEMS, supply=[order("P0", 1, 90)])
    hand_back(plant, {"approved": "yes"})
    plant.run(demand=series([90, 40], **FIRM), supply=[order("P1", 2, 40)])
    assert plant.rows(OUTCOMES) == [("carried_out",)]


def test_a_release_that_is_not_placed_in_time_joins_the_next_and_then_lapses(buying):
    hand_back(buying, {"quantity": 100})
    buying.run("--as-of", week(2))
    assert (buying.rows(OUTCOMES), buying.plans().quantity.tolist()) == ([("late",)], [0, 100, 0])
    assert "planned afresh" in buying.run("--as-of", week(3))
    assert (buying.rows(OUTCOMES), buying.plans().quantity.tolist()) == ([("lapsed",)], [0, 60])


def test_approving_what_supply_has_firmed_does_not_double_it(buying):
    buying.run(supply=[{"item": "A", "period": week(2), "firmed_quantity": 45}])
    hand_back(buying, {"approved": "yes"})
    buying.run()
    assert buying.plans().quantity[1] == 45


def test_the_plan_counts_on_an_approved_expedite_until_the_order_book_has_it(any_plant):
    plant = any_plant
    plant.run(demand=series([0, 500, 0], **FIRM), items=ITEMS, supply=[order("P1", 3, 500)])
    hand_back(plant, {"approved": "yes"})
    for due, outcome, waiting in ((3, "firmed", [("expedite", 1)]), (2, "carried_out", [])):
        plant.run(supply=[order("P1", due, 500)])
        assert (plant.plans().open_quantity.tolist(), plant.plans().quantity.sum()) == ([0, 500, 0], 0)
        assert plant.rows(OUTCOMES) == [(outcome,)]
        assert plant.rows("select action, decided from latest_actions") == waiting


def test_a_refused_expedite_brings_the_release_back_and_stays_on_the_next_list(plant):
    plant.run(demand=series([0, 500, 0], **FIRM), items=ITEMS, supply=[order("P1", 3, 500)])
    hand_back(plant, {"approved": "no"})
    plant.run()
    assert plant.rows("select action, quantity from latest_actions") == [("release", 500)]
    hand_back(plant, {"approved": "yes"})
    plant.run()
    assert plant.rows(OUTCOMES) == [("firmed",), ("refused",)]
    rows = [row[:1] + row[4:5] for row in listed(plant).worksheets[0].values]
    assert rows == [("approved", "action"), ("yes", "release"), ("no", "expedite")]


def test_cancelling_as_advised_saves_its_price_and_raises_no_doubt(plant):
    plant.configure(defaults=COSTS, guard="refuse")
    plant.run(demand=series([0, 10], **FIRM), items=ITEMS, supply=[order("P1", 2, 100)])
    hand_back(plant, {"approved": "yes"})
    plant.run()
    assert plant.plans().open_quantity.tolist() == [0, 10]
    assert plant.rows("select extra_worst_cost from latest_decisions") == [(-90 * 2 - 90,)]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"approved": "maybe"}, "approved must be yes, no or empty"),
        ({"quantity": 600}, "More is moved or cancelled than"),
        ({"quantity": "lots"}, "number"),
        ({"quantity": None}, "quantity is empty"),
        ({"new_period_start": None}, "Give the period to move to"),
        ({"new_period_start": datetime(2207, 1, 4)}, "Check the year"),
    ],
)
def test_an_unclear_decision_rejects_its_item_alone(plant, change, reason):
    demand = series([0, 500, 0], **FIRM) + series([0], "B", **FIRM)
    plant.run(demand=demand, items=[*ITEMS, {"item": "B"}], supply=[order("P1", 3, 500)])
    hand_back(plant, change)
    plant.run(status=3)
    [fault] = plant.rejections().itertuples()
    assert (fault.source_table, fault.source_row, fault.item) == ("decisions", 2, "A")
    assert reason in fault.reason


def test_ordinals_go_round_in_a_european_csv_file(plant):
    plant.run(demand=series([2.5, 1], 'A;"b"', horizon="freezing"))
    out = plant.folder / "out"
    plant.command("export", "--format", "csv", "--decimal", ",", "--out", out, "--warehouse", plant.url)
    assert '\n1;"A;""b""";"";1;;"freezing";2,5;' in (out / "robust_plans.csv").read_text()
    rows = pd.read_csv(out / "actions.csv", sep=";", decimal=",")
    rows.assign(quantity=3.25).to_csv(out / "mine.csv", sep=";", decimal=",", index=False)
    plant.run("--decisions", out / "mine.csv")
    assert plant.rows("select quantity from latest_plans order by period") == [(3.25,), (0.25,)]


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_our_own_export_is_evaluated_without_a_warning(buying, name):
    where = ["--warehouse", buying.url]
    buying.command("export", "--format", name[5:], "--out", buying.folder / name, *where)
    output = buying.command("evaluate", buying.source, "--direct", "--plan", buying.folder / name, *where)
    assert "Warning" not in output and "Not used" not in output


def test_an_order_for_an_item_without_demand_can_be_cancelled(plant):
    plant.run(demand=series([0], "B", **FIRM), items=[*ITEMS, {"item": "B"}], supply=[order("P1", 2, 9)])
    hand_back(plant, {"approved": "yes"})
    plant.run()
    assert plant.rows("select action, quantity, decided from latest_actions") == [("cancel", 9, 1)]


def test_a_decision_beats_the_fence_and_costs_its_family(plant):
    plant.configure(
        defaults=COSTS | {"family": "F"}, fence={"frozen_periods": 1}, actions={"count_on_expedites": True}
    )
    families = [{"family": "F", "period": week(number), "max_quantity": 20} for number in (1, 2)]
    demand = series([5, 5], **FIRM) + series([5, 15], "B", **FIRM)
    plant.run(demand=demand, families=families)
    hand_back(plant, {"quantity": 12})
    plant.run()
    assert plant.plans().quantity.tolist() == [12, 0]
    assert plant.rows("select item, worst_cost, robust_worst_cost from plan_comparisons") == [
        ("A", 9, 0),
        ("B", 0, 0),
    ]
