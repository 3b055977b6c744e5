"""What is still to come of an order line, and the rows that the settings filter."""

import pytest

from connectors.sources import open_source
from schemas.errors import LotcoreError
from tests.support.sources import gathered, source_options


@pytest.fixture
def read(tmp_path):
    def read(text, table="demand", **options):
        (tmp_path / f"{table}.csv").write_text(text.replace(" / ", "\n") + "\n")
        with open_source(tmp_path, source_options(tables={table: options})) as source:
            found = gathered(source.read(table), source.notes)
        found.fates = {fate: (one.rows, one.quantity) for fate, one in source.ledger.left_out[table].items()}
        found.unused = [one.name for one in source.ledger.unused if one.table]
        return found

    return read


def test_closed_lines_of_demand_stay_as_zeros_and_their_faults_go(read):
    found = read(
        "item,period,quantity,delivered,status / A,1,100,90,Closed / A,2,100,0,cancelled / A,3,100,40,open / "
        "A,4,100,120,open / A,soon,7,,closed / ,,8,,cancelled"
    )
    assert found["quantity"] == [0, 0, 60, 0]
    assert not found.faults
    assert found.fates == {"closed": (2, 107), "cancelled": (2, 108), "delivered": (1, 140)}


@pytest.mark.parametrize(
    ("columns", "cells", "still_open"),
    [
        ("quantity", "20", 20),
        ("Order Qty,Received Qty", "20,5", 15),
        ("quantity,received_quantity", "20,5", 15),
        ("Order Qty,Open Qty,Received Qty", "20,15,5", 15),
        ("PO,Open Qty,Received Qty", "P1,15,5", 15),
        ("Order quantity,Still to be delivered (qty)", "20,15", 15),
        ("quantity,Shipped Qty,Status", "20,20,Shipped", 20),
        ("quantity,Delivered", "20,no", 20),
        ("quantity,Delivered", "20,2027-01-04", 0),
        ("quantity,Status", "20,Received", 0),
        ("MENGE,LOEKZ,ELIKZ", "20,,X", 0),
        ("MENGE,LOEKZ,ELIKZ", "20,L,", 0),
        ("quantity,Order Status,Receipt Status", "20,Cancelled,Not Received", 0),
        ("quantity,Received,state", "20,5,done", 15),
        ("quantity,Invoice Status", "20,Closed", 20),
    ],
)
def test_what_is_open_of_a_purchase_order(read, columns, cells, still_open):
    found = read(f"item,period,{columns} / A,1,{cells}", "supply")
    assert sum(found["open_quantity"]) == still_open
    assert not found.faults and not any(found["received_quantity"])


def test_our_own_received_quantity_is_what_came_in_the_period(read):
    found = read(
        "item,period,order_number,open_quantity,received_quantity,status / A,1,P,15,5,closed", "supply"
    )
    assert (found["open_quantity"], found["received_quantity"]) == ([0], [5])


@pytest.mark.parametrize(
    "text",
    [
        "item,period,forecast,shipped,status / A,1,20,5,complete",
        "item,status,delivered,1,2 / A,closed,5,20,",
        "item,period,Open Qty,Delivered Qty / A,1,20,5",
        "item,period,Forecast,Open Qty / A,1,20,5",
        "item,period,Quantity,Balance Qty / A,1,20,5",
        "item,period,quantity,status / A,1,20,received",
    ],
)
def test_nothing_is_taken_from_a_forecast_or_taken_twice(read, text):
    assert read(text)["quantity"] == [20]


def test_past_sales_are_closed_and_still_count(read):
    assert read("item,period,quantity,status / A,1,5,closed / A,2,6,cancelled", "history")["quantity"] == [5]


def test_an_unknown_status_counts_and_is_named_until_the_settings_decide(read):
    text = "item,period,quantity,Status / A,1,5,Draft / A,2,6,open / A,3,7,done"
    assert 'skip = { "Status" = ["Draft"] }' in read(text).notes[0]
    found = read(text, skip={"status": "draft"})
    assert (found["quantity"], found.notes) == ([6, 0], [])
    assert read(text, keep={"Status": ["open", "done"]})["quantity"] == [6, 7]
    found = read(text, ignore=["status"])
    assert (found["quantity"], found.notes, found.unused) == ([5, 6, 7], [], [])


def test_a_filter_takes_any_column_and_names_what_it_never_finds(read):
    text = "SKU,Plant,Scenario,1,2 / A,1000,base,1,2 / A,1000,high,3,4 / A,2000,base,5,6 / #N/A,1000,base,7,8"
    found = read(text, keep={"site": [1000, 1001], "Scenario": "BASE"}, skip={"item": "#N/A"})
    assert (found["quantity"], found.faults, found.fates) == ([1, 2], [], {"filtered": (6, 33)})
    assert any("lists '1001', which no row has in 'Plant'" in note for note in found.notes)
    with pytest.raises(LotcoreError, match="names a column 'Typ', but the columns are 'SKU'"):
        read(text, keep={"Typ": "x"})


def test_signs_are_turned_before_deliveries_are_taken_off(read):
    found = read("item;period;quantity;delivered / A;1;90-;10- / A;2;75-;5", turn_signs=True)
    assert found["quantity"] == [80, 70]


@pytest.mark.parametrize(
    ("rows", "are_issues"),
    [
        ("S1,2026-12-01,1 / S2,2026-12-08,2 / S3,2026-12-15,3", False),
        ("S1,2026-12-01,1 / S2,2026-12-08,1", False),
        ("S1,2026-12-01,1 / S1,2026-12-01,2 / S2,2026-12-08,3 / S2,2026-12-08,4", False),
        ("S1,2026-12-01,1 / S1,2026-12-08,1", True),
        ("S1,2026-12-01,1 / S1,2026-12-01,2 / S1,2026-12-08,3 / S1,2026-12-08,4", True),
        ("R1,2026-12-01,1 / R1,2026-12-01,2 / R2,2026-12-08,2 / R2,2026-12-08,3", True),
    ],
)
def test_an_issue_date_dates_orders_or_schedules(read, rows, are_issues):
    text = "item,quantity,order,Issue Date,period" + "".join(f" / A,5,{row}" for row in rows.split(" / "))
    assert any(read(text)["issued_on"]) == are_issues
    assert all(read(text, columns={"issued_on": "Issue Date"})["issued_on"])


@pytest.mark.parametrize(
    "header",
    [
        "lead time (days)",
        "Opening stock value",
        "holding cost per year",
        "Supplier item",
        "Min Qty",
        "Unit size",
    ],
)
def test_no_hint_takes_a_column_for_one_with_another_meaning(read, header):
    assert not any("If it is" in note for note in read(f"item,{header} / A,5", "items").notes)


def test_a_slip_and_unread_stock_are_hinted_at(read):
    notes = " ".join(read("item,holding_cots,Free inventory / A,5,5", "items").notes)
    assert "If it is holding_cost" in notes and "opening_stock is not read from 'Free inventory'" in notes


def test_an_items_unit_and_stock_are_those_of_the_store(read):
    found = read("item,Order Unit,UoM,Base Unit,Stock,On Hand / A,BOX,CS,PCE,yes,5", "items")
    assert (found["unit"], found["opening_stock"]) == (["PCE"], [5])
    assert read("item,Order Unit / A,BOX", "items")["unit"] == [None]


def test_a_reordering_rule_is_no_limit_on_deliveries(read):
    assert read("item,Min Quantity,Max Quantity / A,50,200", "items").rows == [{"item": "A", "source_row": 2}]
    assert read("item,min_quantity / A,50", "items")["min_quantity"] == [50]
    assert read("item,Min Qty / A,50", "items", columns={"min_quantity": "Min Qty"})["min_quantity"] == [50]
