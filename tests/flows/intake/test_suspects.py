"""No item is published without a row that may be its own."""

import random

import pytest

from flows.backtest.assembly import assemble
from flows.backtest.past_tables import read_tables
from flows.settings import Settings
from tests.support.runs import COSTS, series
from tests.support.sources import source_options


def catalogue(**columns):
    return [row for item in "ABCDE" for row in series([10, 20, 30], item, **columns)]


def published(plant):
    return dict(plant.rows("select item, sum(demand_nominal) from latest_plans group by item"))


@pytest.mark.parametrize("spoilt", [None, "#N/A", "1.23E+11"])
def test_the_item_that_lacks_the_period_is_rejected_wherever_the_row_lies(plant, spoilt):
    rows = catalogue()
    rows[5]["item"] = spoilt
    random.Random(1).shuffle(rows)
    assert "names no item and may be this item's" in plant.run(demand=rows, status=3)
    assert published(plant) == dict.fromkeys("ACDE", 60)
    assert plant.ledger() == {"planned": (12, 240), "rejected": (3, 60)}


def test_an_item_that_has_lost_its_code_in_every_row_takes_no_other_with_it(plant):
    plant.run(demand=catalogue() + series([1, 2, 3], "#N/A"), status=3)
    assert published(plant) == dict.fromkeys("ABCDE", 60)


def test_an_order_line_may_be_anybodys_at_its_site(plant):
    rows = catalogue(site="1", order="S1") + series([5], "F", site="2", order="S2")
    plant.run(demand=rows + series([7], None, site="2", order="S3"), status=3)
    assert published(plant) == dict.fromkeys("ABCDE", 60)
    assert "6 of 6 items rejected" in plant.run(demand=rows + series([7], None, order="S3"), status=1)


def test_a_row_without_a_quantity_costs_no_item(plant):
    plant.run(demand=catalogue(order="S1") + series([0], None, order="S2"), status=3)
    assert len(published(plant)) == 5


def test_an_unreadable_site_rejects_the_item_at_every_site(plant):
    rows = catalogue(site="1")
    rows[0]["site"] = "#REF!"
    plant.run(demand=rows, status=3)
    assert published(plant) == dict.fromkeys("BCDE", 60)


def test_nameless_terms_reject_the_items_that_have_none(plant):
    items = [{"item": item, "lead_time": 1} for item in ("A", "B", "C", "D", "#N/A")]
    plant.run(demand=catalogue(), items=items, status=3)
    assert published(plant) == dict.fromkeys("ABCD", 60)


@pytest.mark.parametrize(
    ("header", "row", "broken"),
    [
        ("customer,item,period,quantity", "Shop,{},1,5", "Smith, Ltd,B,2,5"),
        ("item,period,quantity", "{},1,5", "A,2,5B,2,5"),
    ],
)
def test_a_row_whose_cells_have_slipped_rejects_the_item_that_it_hides(plant, header, row, broken):
    (plant.source / "demand.csv").write_text("\n".join([header, *map(row.format, "BCDEF"), broken, ""]))
    plant.run(status=3)
    assert published(plant) == dict.fromkeys("CDEF", 5)


def test_a_nameless_order_rejects_the_items_that_its_supplier_may_deliver(plant):
    items = [{"item": item, "supplier": "T" if item > "B" else "S"} for item in "BCDE"]
    order = {"item": None, "period": 1, "open_quantity": 5, "po": "P1", "supplier": "S"}
    assert "supply row 2 names no item" in plant.run(
        demand=catalogue(), items=items, supply=[order], status=3
    )
    assert published(plant) == dict.fromkeys("CDE", 60)
    assert "5 of 5 items rejected" in plant.check(supply=[order | {"supplier": None}], status=1)


def test_a_nameless_row_of_history_rejects_the_item_that_lacks_it(plant):
    history = catalogue()
    history[4]["item"] = None
    plant.run("--learn", history=history, status=3)
    assert published(plant).keys() == set("ACDE")
    past = assemble(read_tables(str(plant.source), source_options()), Settings(defaults=COSTS))
    assert (past.rejected, past.faults["item"].drop_null().to_pylist()) == (1, ["B"])
