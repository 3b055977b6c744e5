"""Whatever the reader, the fates of a run's rows add up to what was written."""

import random
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from connectors.common.ledger import Ledger
from flows.run.accounts import Accounts
from tests.connectors.partners.demand.test_account import Partner
from tests.support.runs import COSTS, series, week

COUNTED = {"demand": "quantity", "supply": "quantity", "items": "opening_stock"}


def messy_tables(chance):
    def item():
        return chance.choice([f"I{chance.randint(1, 40)}"] * 30 + [None])

    def line(number):
        quantity = chance.randint(1, 99) * chance.choice([1] * 15 + [-1])
        return {
            "order": f"S{number}",
            "item": item(),
            "period": str(week(chance.randint(1, 9))),
            "quantity": quantity,
            "delivered": chance.choice([0, 0, 0, 10, quantity]),
            "status": chance.choice(["open"] * 6 + ["closed", "cancelled", "quote"]),
        }

    demand = [
        line(number)
        | {"horizon": chance.choice(["firm", "free"]), "issued_on": str(week(chance.choice([0, 0, -1])))}
        for number in range(200)
    ]
    items = [
        {"item": f"I{n}", "opening_stock": n, "lead_time": chance.choice([0] * 9 + [-1])} for n in range(50)
    ]
    tables = {"demand": demand, "supply": [line(number) for number in range(40)], "items": items}
    # A nameless line with a quantity would reject every item.
    return {
        name: pd.DataFrame(row if row["item"] else row | {"quantity": 0} for row in rows)
        for name, rows in tables.items()
    }


def written(kind, tables, folder):
    if kind == "xlsx":
        with pd.ExcelWriter(folder / "all.xlsx") as book:
            for name, rows in tables.items():
                rows.to_excel(book, sheet_name=name, index=False)
        return folder / "all.xlsx"
    if kind == "sql":
        with closing(sqlite3.connect(folder / "erp.db")) as database:
            for name, rows in tables.items():
                rows.to_sql(name, database, index=False, if_exists="replace")
        return f"sqlite:///{folder / 'erp.db'}"
    for name, rows in tables.items():
        getattr(rows, f"to_{kind}")(folder / f"{name}.{kind}", index=False)
    return folder


def totals(ledger):
    return [sum(entry[at] for entry in ledger.values()) for at in (0, 1)]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet", "sql"])
def test_the_fates_of_tables_add_up(plant, kind):
    skip = {"skip": {"status": "quote"}}
    plant.configure(
        source={"quiet_seconds": 0, "tables": {"demand": skip, "supply": skip}}, max_rejected_share=1
    )
    seen = set()
    for seed in range(2):
        tables = messy_tables(random.Random(f"{kind}{seed}"))
        source, today = written(kind, tables, plant.source), week(3).replace(day=20)
        said = plant.command("run", source, "--direct", "--warehouse", plant.url, "--as-of", today, status=3)
        assert "fault in lotcore" not in said
        for name, rows in tables.items():
            assert totals(plant.ledger(name)) == pytest.approx([len(rows), rows[COUNTED[name]].sum()])
            seen |= plant.ledger(name).keys()
        [(demand, on_order)] = plant.rows("select sum(demand_nominal), sum(open_quantity) from latest_plans")
        assert plant.ledger()["planned"][1] == pytest.approx(demand)
        assert plant.ledger("supply")["planned"][1] == pytest.approx(on_order)
    assert seen >= {
        "lapsed",
        "superseded",
        "rejected",
        "filtered",
        "closed",
        "cancelled",
        "delivered",
        "returned",
    }
    assert seen >= {"no_demand", "past_horizon"}


@pytest.mark.parametrize("kind", ["edifact", "x12", "vda", "ubl"])
def test_the_fates_of_messages_add_up(plant, kind):
    plant.configure(bucket="week", as_of="2027-01-13", max_rejected_share=1)
    for seed in (1, 2):
        partner = Partner(seed)
        for number in range(6):
            (plant.source / f"{number}.in").write_text(getattr(partner, kind)(partner.day()))
        assert "fault in lotcore" not in plant.run()
        rows, quantity = totals(plant.ledger())
        assert rows >= partner.rows and quantity == pytest.approx(partner.quantity)
        [(demand,)] = plant.rows("select sum(demand_nominal) from latest_plans")
        assert plant.ledger()["planned"][1] == pytest.approx(demand)


def test_a_clean_input_is_quiet(any_plant):
    said = any_plant.run(demand=series([1, 2]), items=[{"item": "A", "opening_stock": 1} | COSTS])
    assert not any(word in said for word in ("Warning", "Not planned", "Not used"))
    assert any_plant.ledger() == {"planned": (2, 3)}


def test_check_run_a_repeat_and_the_report_give_the_same_account(plant):
    plant.write(demand=series([10, 20], status=["closed", "open"], colour="<b>"), notes=[{"a": 1}])
    lines = ["Not planned, of 2 rows (30 units) in demand: 1 row (10 units) closed.", "Not used: the file"]
    said = [plant.check(), plant.run(), plant.run()]
    plant.command("report", "--warehouse", plant.url, "--out", plant.folder / "page.html")
    for text in (*said, (plant.folder / "page.html").read_text()):
        assert all(line in text for line in lines) and "colour" in text


def test_a_row_that_ends_nowhere_is_reported():
    ledger = Ledger()
    ledger.count_read("demand", 3)
    assert (
        "3 rows of demand were read, but input_ledger accounts for 0" in Accounts(ledger, []).imbalances()[0]
    )


def test_what_is_closed_or_delivered_counts_in_the_items_unit(plant):
    lines = {"unit": "BOX", "status": ["closed", "open"], "delivered": [0, 1]}
    plant.run(
        demand=series([2, 3], "X", **lines) + series([4], "B", unit="t", status="cancelled"),
        items=[{"item": "B", "unit": "kg"}],
        item_map=[{"customer_item": "X", "customer_unit": "BOX", "item": "A", "factor": 100}],
    )
    assert {fate: quantity for fate, (_, quantity) in plant.ledger().items()} == {
        "planned": 200,
        "closed": 200,
        "delivered": 100,
        "cancelled": 4000,
    }
