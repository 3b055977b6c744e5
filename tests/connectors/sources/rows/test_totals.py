import random

import pandas as pd
import pytest

from connectors.sources import open_source
from connectors.sources.readers import decoding
from schemas import Fate
from schemas.errors import LotcoreError
from tests.support.sources import accounted, demand_in, gathered, source_options

W1, W2 = "2027-01-04", "2027-01-11"
PLAN = {"A": {W1: 11, W2: 22}, "B": {W1: 5, W2: 7}}
WIDE = f"Item,Customer,{W1},{W2}\n"
LONG = "item,customer,period,quantity\n"
FACTS = f"A,North,{W1},10\nA,South,{W1},1\nA,North,{W2},20\nA,South,{W2},2\nB,North,{W1},5\nB,North,{W2},7\n"

WITH_TOTALS = {
    "in each column": WIDE
    + "A,North,10,20\nA,South,1,2\nA,Total,11,22\nB,North,5,7\nB Total,,5,7\nOverall Result,,16,29\n",
    "above their parts": WIDE
    + "Total,,16,29\nA,Total,11,22\nA,North,10,20\nA,South,1,2\nB,Total,5,7\nB,North,5,7\n",
    "in German": WIDE
    + "A,North,10,20\n,South,1,2\n,Ergebnis,11,22\nB,North,5,7\n,Ergebnis,5,7\nGesamtergebnis,,16,29\n",
    "word first": WIDE + "A,North,10,20\nA,South,1,2\nTotal A,,11,22\nB,North,5,7\nTotal B,,5,7\n",
    "by customer": WIDE + "A,North,10,20\nB,North,5,7\n,North Total,15,27\nA,South,1,2\n,South Total,1,2\n",
    "without a word": WIDE + "A,North,10,20\nA,South,1,2\nA,,11,22\nB,North,5,7\nB,,5,7\n",
    "a bare last row": WIDE + "A,North,10,20\nA,South,1,2\nB,North,5,7\n,,16,29\n",
    "stars": WIDE + "A,North,10,20\nA,South,1,2\n* A,,11,22\nB,North,5,7\n* B,,5,7\n**,,16,29\n",
    "all customers": WIDE + "A,North,10,20\nA,South,1,2\nA,All,11,22\nB,North,5,7\nB,All,5,7\n",
    "in an unused column": f"Group,Item,{W1},{W2}\nBolts,A,11,22\nBolts,B,5,7\nBolts Total,,16,29\n",
    "groups below their items": f"Item,{W1},{W2}\nA,11,22\nB,5,7\nBolts,16,29\nTotal,16,29\n",
    "a column of sums": f"Item,{W1},{W2},Total\nA,11,22,33\nB,5,7,12\nTotal,16,29,45\n",
    "a month beside its weeks": f"Item,{W1},{W2},Jan 2027\nA,11,22,33\nB,5,7,12\n",
    "a quarter and a year": f"Item,{W1},{W2},Q1 2027,2027\nA,11,22,33,33\nB,5,7,12,12\n",
    "over the periods": LONG + FACTS + "A,,Total,33\nB,,Total,12\n",
    "for each period": LONG + FACTS + f"Total,,{W1},16\nTotal,,{W2},29\n",
    "a month's row": LONG + FACTS + "A,North,2027-01,30\nA,South,2027-01,3\nB,North,2027-01,12\n",
    "a rollup": LONG + FACTS + f"A,,{W1},11\nA,,{W2},22\nB,,{W1},5\nB,,{W2},7\nA,,,33\nB,,,12\n,,,45\n",
}


@pytest.mark.parametrize("text", WITH_TOTALS.values(), ids=WITH_TOTALS)
def test_totals_are_left_out_counted_and_named(tmp_path, text):
    found = demand_in(tmp_path, text)
    assert found.by_item == PLAN
    assert found.left_out[Fate.TOTAL] >= 45
    assert any("total" in note for note in found.notes)


@pytest.mark.parametrize(
    ("rows", "total"),
    [
        ("A,North,10,20\nA,Total,3,4\nB,Total,5,7\n", 49),
        ("Total Quartz,North,10,20\nA,North,1,2\nB,North,9,8\n", 50),
        ("A,North,10,20\nA,,3,4\nB,North,5,7\nB,,5,7\n", 61),
        ("A,North,10,20\nB,North,1,2\nC,North,11,22\n", 66),
        ("A,North,10,20\nSUM-100,North,10,20\n", 60),
    ],
)
def test_what_only_resembles_a_total_is_planned(tmp_path, rows, total):
    assert sum(demand_in(tmp_path, WIDE + rows)["quantity"]) == total


def test_a_total_that_differs_from_its_parts_is_reported(tmp_path):
    found = demand_in(tmp_path, WIDE + "A,North,11,22\nB,North,5,7\nGrand Total,,99,29\n")
    assert found.by_item == PLAN
    assert "row 4 is not the sum" in found.notes[-1]


def test_a_quarter_that_is_not_the_sum_of_its_months_is_refused(tmp_path):
    with pytest.raises(LotcoreError, match=r"'Q1 2027' covers .* and is not their sum"):
        demand_in(tmp_path, "item,2027-01,2027-02,2027-03,Q1 2027\nA,1,2,3,50\n")


def test_as_written_keeps_a_customer_called_total(tmp_path):
    found = demand_in(tmp_path, WIDE + "A,North,10,20\nA,South,1,2\nA,Total,11,22\n", as_written=True)
    assert found.by_item == {"A": {W1: 22, W2: 44}}


def test_a_total_of_stock_is_no_item(tmp_path):
    (tmp_path / "items.csv").write_text("item,opening_stock\nA,5\nB,7\nTotal,12\n")
    assert accounted(tmp_path, "items")["item"] == ["A", "B"]


def test_a_late_total_finds_parts_that_were_passed_on(tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 256)
    rows = "".join(f"P{number},North,1,2\n" for number in range(300))
    found = demand_in(tmp_path, WIDE + rows + "Total,,300,600\n")
    assert (sum(found["quantity"]), found.left_out) == (900, {Fate.TOTAL: 900})


@pytest.mark.parametrize("seed", range(24))
def test_any_report_gives_the_facts_that_it_was_made_from(tmp_path, seed):
    rng = random.Random(seed)
    word, is_above, repeats = rng.choice(["Total", "Summe", "Result", "Subtotal"]), *rng.choices([0, 1], k=2)
    rows, expected = [], {}
    for item in (f"P{number}" for number in range(rng.randint(2, 6))):
        customers = rng.sample("NSEW", rng.randint(1, 4))
        parts = [[item, customer, rng.randint(1, 90), rng.randint(0, 90)] for customer in customers]
        expected[item] = {W1: sum(part[2] for part in parts), W2: sum(part[3] for part in parts)}
        total = [item, word, *expected[item].values()]
        group = [total, *parts] if is_above else [*parts, total]
        rows += [row if repeats or row is group[0] else [None, *row[1:]] for row in group]
    rows.append(["Grand Total", None, *(sum(one[week] for one in expected.values()) for week in (W1, W2))])
    frame = pd.DataFrame(rows, columns=["Item", "Customer", W1, W2])
    frame["Total"] = frame[W1] + frame[W2]
    if repeats and seed % 2:
        frame.to_parquet(tmp_path / "demand.parquet")
    else:
        frame.to_csv(tmp_path / "demand.csv", index=False)
    assert accounted(tmp_path).by_item == expected


@pytest.mark.parametrize(
    ("demand", "stock"),
    [
        ("A,1,10\nB,1,7\nTotal,1,3\n", "A,0\nB,0\nTotal,0\n"),
        ("A,1,10\nB,1,7\nTotal,1,300\n", "A,1\nB,2\nTotal,5\n"),
        ("A,1,10\nTotal,1,10\n", "A,0\nTotal,5\n"),
    ],
)
def test_an_item_called_total_is_known_by_the_other_table(tmp_path, demand, stock):
    (tmp_path / "demand.csv").write_text("item,period,quantity\n" + demand)
    (tmp_path / "items.csv").write_text("item,opening_stock\n" + stock)
    with open_source(tmp_path, source_options()) as source:
        last = [gathered(source.read(table))["item"][-1] for table in ("demand", "items")]
    assert (last, source.notes) == (["Total", "Total"], [])
