import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import date

import pandas as pd
import pytest

from tests.support.runs import series, week


def test_a_bare_history_needs_no_config_states_its_costs_and_leaves_prefect_alone(trial):
    trial.write(sales=trial.history(["007"], periods=12, period=week))
    script = (
        "import sys; from flows.cli import main\ntry: main()\nfinally: assert 'prefect' not in sys.modules"
    )
    arguments = [sys.executable, "-c", script, "backtest", "source/sales.csv", "--out", "out"]
    done = subprocess.run(arguments, cwd=trial.folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for text in (
        done.stdout,
        (trial.out / "backtest.html").read_text("utf-8"),
        (trial.out / "lotcore.toml").read_text(),
    ):
        assert "ASSUMED" in text

    trial.config = trial.out / "lotcore.toml"
    trial.run(demand=series([1000] * 3, "007"))
    band = trial.table("bands").iloc[0]
    assert trial.plans("007").demand_high[0] == pytest.approx(
        1000 * (1 + band.flexible_up) + band.flexible_up_units
    )


def test_one_cost_is_never_completed_with_an_assumed_one(trial):
    trial.configure(defaults={"holding_cost": 0.02})
    assert "no backorder_cost" in trial.backtest(history=trial.history(), status=1)
    assert not trial.out.exists()


@pytest.mark.parametrize(
    "row",
    [
        {"period": week(30), "quantity": -4},
        {"period": week(30), "quantity": "many"},
        {"period": "soon", "quantity": 4},
        {"period": week(3), "quantity": 4},
        {"period": date(2037, 1, 5), "quantity": 4},
        {"period": date(2207, 1, 5), "quantity": 4},
    ],
)
def test_a_bad_row_rejects_its_item_and_leaves_the_others_as_they_were(trial, row):
    trial.backtest(history=[*trial.history("ABC", 12, period=week), row | {"item": "C"}], status=3)
    assert set(trial.table("rejected_rows").item) == {"C"}
    assert trial.table("bands").item.tolist() == ["A", "B"]
    assert trial.orders().demand.tolist() == trial.sales(12)[6:]


def test_periods_that_no_item_lists_have_no_demand_and_are_named(trial):
    said = trial.backtest(history=[row for row in trial.history(periods=12) if row["period"] != 9])
    assert "No item has a row in 1 period of 12, the first being period 9" in said
    assert trial.orders().demand[9] == 0


def test_terms_that_contradict_each_other_reject_their_item(trial):
    items = [{"item": "B", "min_quantity": 5, "max_quantity": 8, "pack_size": 10}]
    assert "pack_size" in trial.backtest(history=trial.history("AB", 12), items=items, status=3)


def test_costs_that_end_with_the_history_shorten_the_last_plans(trial):
    trial.configure(defaults={})
    supply = [
        {"item": "A", "period": period, "holding_cost": 1, "backorder_cost": 5} for period in range(1, 13)
    ]
    said = trial.backtest(history=series([10] * 12), supply=supply)
    assert "Warning" not in said
    assert trial.orders("forecast").ordered.tolist() == pytest.approx([10] * 6)


@pytest.mark.parametrize(
    ("history", "message"),
    [(series([5] * 6), "too short"), (series([0] * 20), "No item has demand"), (series([5]), "too short")],
)
def test_a_history_that_can_show_nothing_is_refused(trial, history, message):
    assert message in trial.backtest(history=history, status=1)


def test_an_item_whose_lead_time_outlasts_the_history_is_named_and_left_out(trial):
    said = trial.backtest(history=trial.history("AB", 12), items=[{"item": "B", "lead_time": 9}])
    assert "(B): the lead time is too long" in said


def test_terms_that_the_replay_ignores_are_named(trial):
    said = trial.backtest(history=trial.history(periods=12), items=[{"item": "A", "opening_stock": 5}])
    assert "ignores opening_stock" in said


@pytest.mark.parametrize("name", ["lotcore.toml", "bands.csv"])
def test_a_file_of_the_users_own_is_not_overwritten(trial, name):
    trial.out.mkdir()
    (trial.out / name).write_text("mine")
    assert "no backtest wrote" in trial.backtest(history=trial.history(), status=1)
    assert (trial.out / name).read_text() == "mine"


def test_a_workbook_and_a_database_give_what_a_folder_gives(trial):
    tables = {"history": trial.history("AB", 14), "items": [{"item": "A", "lead_time": 1}]}
    trial.backtest(**tables)
    expected = trial.table("orders")
    book, database = trial.folder / "book.xlsx", trial.folder / "erp.db"
    with pd.ExcelWriter(book) as sheets, closing(sqlite3.connect(database)) as connection:
        for name, rows in tables.items():
            pd.DataFrame(rows).to_excel(sheets, sheet_name=name, index=False)
            pd.DataFrame(rows).to_sql(name, connection, index=False)
    for location in (book, f"sqlite:///{database}"):
        assert "Warning" not in trial.backtest(location=location)
        assert trial.table("orders").equals(expected)
