import csv
import io

import pandas as pd
import pytest

from schemas import Fate
from schemas.errors import LotcoreError
from tests.support.sources import accounted, demand_in

JAN, FEB = "2027-01-01", "2027-02-01"
PLAN = {"A-1": {JAN: 11, FEB: 22}, "B-2": {JAN: 5, FEB: 7}}
CORNER = "Sum of Qty,Column Labels,,\n"
FLAT = "A-1,11,22,33\nB-2,5,7,12\nGrand Total,16,29,45\n"
NESTED = "A-1,11,22,33\nNorth,10,20,30\nSouth,1,2,3\nB-2,5,7,12\nNorth,5,7,12\nGrand Total,16,29,45\n"
LABELS = "Row Labels,2027-01,2027-02,Grand Total\n"

PIVOTS = {
    "compact": CORNER + LABELS + FLAT,
    "with a filter": "Plant,(All),,\n,,,\n" + CORNER + LABELS + FLAT,
    "german": "Summe von Menge,Spaltenbeschriftungen,,\n"
    "Zeilenbeschriftungen,Jan 2027,Feb 2027,Gesamtergebnis\n" + FLAT.replace("Grand Total", "Gesamtergebnis"),
    "two levels": CORNER + LABELS + NESTED,
    "years over months": "Sum of Qty,Column Labels,,,\n,2027,,2027 Total,Grand Total\nRow Labels,Jan,Feb,,\n"
    "A-1,11,22,33,33\nB-2,5,7,12,12\nGrand Total,16,29,45,45\n",
    "tabular": "Sum of Qty,,Date,,\nItem,Customer,2027-01,2027-02,Grand Total\n"
    "A-1,North,10,20,30\n,South,1,2,3\n"
    "A-1 Total,,11,22,33\nB-2,(blank),5,7,12\nB-2 Total,,5,7,12\nGrand Total,,16,29,45\n",
    "items across": CORNER
    + "Row Labels,A-1,B-2,Grand Total\n2027-01,11,5,16\n2027-02,22,7,29\nGrand Total,33,12,45\n",
    "periods under items": "Row Labels,Sum of Qty\nA-1,33\n2027-01,11\n2027-02,22\n"
    "B-2,12\n2027-01,5\n2027-02,7\n"
    "Grand Total,45\n",
    "two measures": ",Column Labels,,,\n,2027-01,,2027-02,\n"
    "Row Labels,Sum of Qty,Sum of Value,Sum of Qty,Sum of Value\n"
    "A-1,11,110,22,220\nB-2,5,50,7,70\n",
    "no name for the item": ",2027-01,2027-02\nA-1,11,22\nB-2,5,7\n",
    "odoo": ",Total,,\n,January 2027,February 2027,\n,Qty Ordered,Qty Ordered,Qty Ordered\nTotal,16,29,45\n"
    "     A-1,11,22,33\n     B-2,5,7,12\n",
    "pandas": "period,2027-01,2027-02,All\nitem,,,\nA-1,11,22,33\nB-2,5,7,12\nAll,16,29,45\n",
    "libreoffice": "Sum - Qty,Date,,\nItem,2027-01,2027-02,Total Result\n"
    + FLAT.replace("Grand Total", "Total Result"),
}


@pytest.mark.parametrize("text", PIVOTS.values(), ids=PIVOTS)
def test_a_pivot_table_is_read_as_it_is_saved(tmp_path, text):
    assert demand_in(tmp_path, text).by_item == PLAN


@pytest.mark.parametrize("name", ["two levels", "years over months", "odoo"])
def test_so_is_one_in_a_workbook(tmp_path, name):
    rows = [
        [int(cell) if cell.isdigit() else cell for cell in row]
        for row in csv.reader(io.StringIO(PIVOTS[name]))
    ]
    pd.DataFrame(rows).to_excel(tmp_path / "demand.xlsx", header=False, index=False)
    assert accounted(tmp_path).by_item == PLAN


def test_a_pivot_table_that_counts_is_refused(tmp_path):
    with pytest.raises(LotcoreError, match="'Count of Qty', which is no sum"):
        demand_in(tmp_path, CORNER.replace("Sum", "Count") + LABELS + FLAT)


def test_the_level_of_the_item_is_asked_for_unless_the_items_table_shows_it(tmp_path):
    text = CORNER + LABELS + NESTED.replace("A-1", "Bolt").replace("B-2", "Nut")
    with pytest.raises(LotcoreError, match=r'row_labels = \["item", "other"\]'):
        demand_in(tmp_path, text)
    stated = demand_in(tmp_path, text, tables={"demand": {"row_labels": ["customer", "item"]}})
    assert stated.by_item == {"North": {JAN: 15, FEB: 27}, "South": {JAN: 1, FEB: 2}}
    (tmp_path / "items.csv").write_text("item,opening_stock\nBolt,0\n")
    assert demand_in(tmp_path, text).by_item == {"Bolt": PLAN["A-1"], "Nut": PLAN["B-2"]}


PAGE = """24.12.2026   Dynamic List Display   {}
------------------------------------------
| |Material |Text   |Date      | Quantity|
|----------------------------------------|
"""
SAP_LISTS = {
    "framed, on two pages": PAGE.format(1)
    + '| |4711     |"A" 1/2|18.01.2027|1.200,000|\n------------------------------------------\n\f'
    + PAGE.format(2)
    + """| |4711     |Bolt   |25.01.2027|   75,000|
|*|4711     |       |          |1.275,000|
|----------------------------------------|
|**|        |       |          |1.275,000|
------------------------------------------
""",
    "with tabs": "24.12.2026\t\tDynamic List Display\t\t1\n\n\tMaterial\tDate\tQuantity\n\n"
    "\t4711\t18.01.2027\t1.200,000\n\t4711\t25.01.2027\t75,000\n\n*\t\t\t1.275,000\n",
    "star for the item": "|Material|Date|Quantity|\n|------------|\n|4711|18.01.2027|1.200,000 |\n"
    "|4711|25.01.2027|75,000 |\n|*| |1.275,000 |\n",
}


@pytest.mark.parametrize("text", SAP_LISTS.values(), ids=SAP_LISTS)
def test_an_sap_list_is_read_as_it_is_saved(tmp_path, text):
    found = demand_in(tmp_path, text)
    assert found.by_item == {"4711": {"2027-01-18": 1200, "2027-01-25": 75}}
    assert found.left_out[Fate.TOTAL] >= 1275


def test_an_item_that_is_written_once_holds_for_its_group(tmp_path):
    text = "item,period,quantity\nA-1,,\n,2027-01,11\n,2027-02,22\nB-2,,\n,2027-01,5\n,2027-02,7\n"
    assert demand_in(tmp_path, text).by_item == PLAN


def test_a_row_that_has_lost_its_item_gets_no_other(tmp_path):
    text = "item,period,quantity\nA,2027-01,1\nA,2027-02,2\n,2027-03,3\nB,2027-01,4\n"
    assert demand_in(tmp_path, text)["item"] == ["A", "A", None, "B"]


def test_remarks_below_a_list_are_no_items(tmp_path):
    text = "item,period,quantity\nA,2027-01,1\nB,,\n\nRecords: 2,,\nPrinted by the night job,,\n"
    found = demand_in(tmp_path, text)
    assert (found["item"], found.left_out) == (["A", "B"], {Fate.HEADING: 0})
