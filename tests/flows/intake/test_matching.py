"""Stock and orders under another spelling of the code, or without a site."""

import pytest

from flows.backtest.past_tables import read_tables
from tests.support.runs import series
from tests.support.sources import source_options


def demand(item, **columns):
    return series([10], item, horizon="firm", **columns)


def stock(item, **columns):
    return [{"item": item, "opening_stock": 500} | columns]


def orders(plant):
    return plant.rows("select item, site, quantity from latest_plans order by item, site")


@pytest.mark.parametrize(
    ("wanted", "stocked", "cause"),
    [
        ("000000000000004711", "4711", "padding with leading zeros"),
        ("4711", "4711.0", "a decimal point"),
        ("AB-1", "ab-1", "case"),
        ("AB 1", "AB1", "spaces"),
    ],
)
def test_stock_under_another_spelling_counts_and_both_are_named(plant, wanted, stocked, cause):
    said = plant.run(demand=demand(wanted), items=stock(stocked))
    assert f"({wanted!r} in demand, {stocked!r} in items): the codes differ only by {cause}, so they" in said
    assert orders(plant) == [(wanted, "", 0)]
    assert plant.ledger("items") == {"planned": (1, 500)}


def test_an_order_under_another_case_is_not_placed_again_unless_codes_are_exact(plant):
    supply = [{"item": "ab-1", "period": 1, "open_quantity": 10}]
    plant.run(demand=demand("AB-1"), items=stock("AB-1", opening_stock=0), supply=supply)
    assert orders(plant) == [("AB-1", "", 0)]
    plant.configure(source={"quiet_seconds": 0, "exact_codes": True})
    assert "'ab-1' in supply): the codes differ only by case, and are kept apart" in plant.run()
    assert orders(plant) == [("AB-1", "", 10)]


def test_stock_without_a_site_goes_to_the_only_site_and_is_never_shared_out(plant):
    wanted = demand("A", site="1") + demand("B", site="1") + demand("B", site="2")
    said = plant.run(demand=wanted, items=stock("A") + stock("B"))
    assert orders(plant) == [("A", "1", 0), ("B", "1", 10), ("B", "2", 10)]
    assert (
        "'B' at '2' in demand, 'B' in items): the codes differ only by a missing site, and are kept" in said
    )
    assert "2 items (B at 1, B at 2): in demand but with no row in items" in said


@pytest.mark.parametrize(
    ("wanted", "items"),
    [
        (demand("AB-1"), stock("AB1")),
        (demand("a") + demand("A"), stock("a")),
        (demand("7"), stock("07") + stock("007")),
        (demand("A", site="1"), stock("A", site=None) + stock("B", site="1")),
        (demand("A"), stock("A", site="Quarantine") + stock("B", site="Main")),
    ],
)
def test_what_may_be_another_item_or_place_is_only_named(plant, wanted, items):
    assert "and are kept apart" in plant.run(demand=wanted, items=items)
    assert orders(plant)[0][2] == 10


def test_two_rows_of_items_are_two_items(plant):
    said = plant.run(demand=demand("7"), items=stock("7", opening_stock=0) + stock("007"))
    assert "the codes differ" not in said
    assert orders(plant) == [("7", "", 10)]


def test_a_joined_item_keeps_its_family_and_its_faults(plant):
    items = stock("a", opening_stock=0, family="F") + stock("b", opening_stock="lots") + stock("c")
    families = [{"family": "F", "period": 1, "max_quantity": 4}]
    plant.run(demand=demand("A") + demand("B") + demand("C"), items=items, families=families, status=3)
    assert orders(plant) == [("A", "", 4), ("C", "", 0)]
    assert plant.rejections()["item"].tolist() == ["B"]


def test_a_bom_is_followed_through_other_spellings(plant):
    bom = [
        {"item": "a", "component": "sub", "quantity": 1},
        {"item": "SUB", "component": "0047", "quantity": 2},
    ]
    items = stock("A", opening_stock=0, site="1") + stock("47", opening_stock=5, site="1")
    assert "'0047' in bom is '47'" in plant.run(demand=demand("A", site="1"), items=items, bom=bom)
    assert orders(plant) == [("47", "1", 15), ("A", "1", 10)]


def test_a_history_under_another_spelling_is_the_items_own(plant):
    history, items = series([10] * 6, "004711"), stock("4711.0")
    said = plant.run("--learn", demand=series([10], "4711", first=7), history=history, items=items)
    assert "'4711' in demand, '004711' in history" in said
    assert plant.rows("select item, opening_stock from latest_scores") == [("4711", 500)]
    (plant.source / "demand.csv").unlink()
    assert read_tables(str(plant.source), source_options()).rows["items"]["item"].to_pylist() == ["004711"]
