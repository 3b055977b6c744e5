import pandas as pd
import pytest

from connectors.sources.readers import decoding
from schemas import Fate
from schemas.errors import LotcoreError
from tests.support.sources import accounted, demand_in


def items_from(folder, master, stock, **options):
    (folder / "items.csv").write_text(master)
    (folder / "stock.csv").write_text(stock)
    return accounted(folder, "items", tables={"items": {"also": [{"path": "stock.csv", **options}]}})


def test_stock_in_several_bins_joins_the_item_master(tmp_path):
    stock = "item,bin,on hand\nB,1,5\nC,1,1\nB,2,7\n"
    found = items_from(tmp_path, "item,min_lot\nA,10\nB,20\n", stock, add_duplicates=True)
    assert [tuple(row.values()) for row in found.rows] == [
        ("A", 10, None, 2),
        ("B", 20, 12, 3),
        ("C", None, 1, 1_000_003),
    ]
    assert Fate.MERGED in found.left_out


@pytest.mark.parametrize(
    ("master", "stock"),
    [
        ("item,min_lot\nA,10\n", "item,min_lot\nA,20\n"),
        ("item,on hand\nA,10\n", "item,on hand\nA,10\n"),
        ("item,min_lot\nB,10\n", "item,on hand\nA,5\nA,5\n"),
    ],
)
def test_rows_that_contradict_or_repeat_each_other_stay_apart(tmp_path, master, stock):
    assert items_from(tmp_path, master, stock)["item"].count("A") == 2


def test_the_stock_of_an_item_with_several_suppliers_is_given_once(tmp_path):
    found = items_from(tmp_path, "item,supplier,min_lot\nA,S,10\nA,T,20\nB,T,5\n", "item,on hand\nA,5\nB,7\n")
    assert (found["supplier"], found["opening_stock"]) == (["S", "T", "T"], [5, None, 7])


def test_a_site_is_in_all_parts_of_the_items_or_in_none(tmp_path):
    texts = "item,min_lot\nA,10\n", "item,plant,on hand\nA,1,5\nA,2,7\n"
    with pytest.raises(LotcoreError, match="only some parts"):
        items_from(tmp_path, *texts)
    assert items_from(tmp_path, *texts, columns={"site": ""}, add_duplicates=True)["opening_stock"] == [12]


def test_orders_and_a_forecast_are_one_demand(tmp_path):
    with pd.ExcelWriter(book := tmp_path / "book.xlsx") as writer:
        pd.DataFrame({"item": ["A"], "2027-01-04": [5]}).to_excel(writer, sheet_name="Forecast", index=False)
        orders = {"item": ["A", "B"], "date": ["2027-01-05", "soon"], "qty": [2, 3]}
        pd.DataFrame(orders).to_excel(writer, sheet_name="Orders", index=False)
    tables = {"demand": {"sheet": "Forecast", "also": [{"sheet": "Orders", "horizon": "freezing"}]}}
    found = accounted(book, tables=tables)
    assert (found["quantity"], found["horizon"]) == ([5, 2, 3], [None, "freezing", "freezing"])
    assert found.faulty_cells == [(1_000_003, "period", "soon")]


@pytest.mark.parametrize(
    "names", [("Order Lines/Product", "Order Lines/Quantity"), ("Item (Items)", "Qty (Items)")]
)
def test_the_lines_of_an_order_take_its_fields(tmp_path, monkeypatch, names):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 64)
    text = "Order,Customer,Date,{},{}\nS1,North,2027-01-04,[A] Bolt,1\n".format(*names)
    text += ",,,[B] Nut [M8],2\n" * 20 + ",,,,0.0\nS2,,2027-01-11,Glue,3\n,,,[A] Bolt,4\n"
    options = {"columns": dict(zip(("item", "quantity"), names, strict=True)), "bracketed_codes": True}
    found = demand_in(tmp_path, text, tables={"demand": options})
    assert found.by_item == {
        "A": {"2027-01-04": 1, "2027-01-11": 4},
        "B": {"2027-01-04": 40},
        "Glue": {"2027-01-11": 3},
    }
    assert found["customer"][-3:] == ["North", None, None]


def test_items_across(tmp_path):
    text = "Date,A,B,Total\n2027-01-04,1,2,3\n2027-01-11,3,,3\n"
    found = demand_in(tmp_path, text, tables={"demand": {"items_across": True}})
    assert found.by_item == {"A": {"2027-01-04": 1, "2027-01-11": 3}, "B": {"2027-01-04": 2}}
