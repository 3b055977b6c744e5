"""Groups that only their figures give away."""

import random

import pytest

from schemas import Fate
from tests.support.sources import demand_in

WIDE = "item,customer,1,2,3\n"
PARTS = "A,N,17,40,3\nA,S,25,11,64\n"
SUGGESTED = "A,N,10,20,30\nA,S,1,2,3\nA,Big,11,22,33\nB,N,5,5,5\n"


@pytest.mark.parametrize(
    ("rows", "total"),
    [
        (PARTS + "A,Key accounts,42,51,67\n", 160),
        ("A,Key accounts,42,51,67\n" + PARTS + "A,Other,7,9,2\n", 160),
        ("A,N,10,20,0\nA,Europe,30,50,0\nA,S,20,30,0\n", 80),
        (PARTS + "A,R1,42,51,67\nA,U,31,2,19\nA,V,6,55,8\nA,R2,37,57,27\nA,Both,79,108,94\n", 441 + 121),
        ("A,Americas,21,80,5\nA,Canada,8,33,4\nA,Europe,42,51,67\n" + PARTS + "A,USA,13,47,1\n", 106 + 160),
    ],
)
def test_what_the_figures_prove_is_a_total(tmp_path, rows, total):
    found = demand_in(tmp_path, WIDE + rows)
    assert (found.left_out, found.faults) == ({Fate.TOTAL: total}, [])


@pytest.mark.parametrize(
    ("rows", "row", "name"),
    [
        (SUGGESTED, 4, "Big"),
        ("A,N,50,50,50\nA,S,50,50,50\nA,Europe,100,100,100\n", 4, "Europe"),
        ("A,Big,615,420,935\nA,N,369,252,561\nA,S,246,168,374\n", 2, "Big"),
    ],
)
def test_what_they_only_suggest_rejects_the_item(tmp_path, rows, row, name):
    found = demand_in(tmp_path, WIDE + rows)
    assert (found.faulty_cells, found.left_out) == ([(row, "customer", name)], {})


def test_either_piece_of_advice_settles_it(tmp_path):
    skip = {"demand": {"skip": {"customer": ["Big"]}}}
    assert demand_in(tmp_path, WIDE + SUGGESTED, tables=skip).by_item["A"]["1"] == 11
    assert demand_in(tmp_path, WIDE + SUGGESTED, as_written=True).by_item["A"]["1"] == 22


@pytest.mark.parametrize("name", ["Big", "Gesamt AG", "Europe Parts Ltd"])
def test_steady_figures_prove_nothing(tmp_path, name):
    rows = "".join(
        f"{item},{customer},{size},{size},{size}\n"
        for item in "AB"
        for customer, size in (("N", 50), ("S", 50), (name, 100))
    )
    found = demand_in(tmp_path, WIDE + rows)
    assert (found.by_item["B"]["3"], found.notes) == (200, [])


def test_a_region_is_found_in_a_long_list_by_customer(tmp_path):
    rng = random.Random(0)
    north, south = ([rng.randrange(99) for _ in range(2500)] for _ in "NS")
    sizes = {"N": north, "S": south, "Both": map(sum, zip(north, south, strict=True))}
    rows = [
        f"P{at // 25},{who},{at % 25 + 1},{size}\n" for who in sizes for at, size in enumerate(sizes[who])
    ]
    found = demand_in(tmp_path, "item,customer,period,quantity\n" + "".join(rows))
    assert sum(found["quantity"]) == sum(north + south)


def test_a_family_among_its_items_is_rejected_unless_it_is_an_item(tmp_path):
    rows = "item,1,2,3\nA,11,22,13\nB,5,27,4\nBolts,16,49,17\n"
    assert demand_in(tmp_path, rows).faulty_cells == [(4, "item", "Bolts")]
    (tmp_path / "items.csv").write_text("item\nBolts\n")
    assert len(demand_in(tmp_path, rows).by_item) == 3


@pytest.mark.parametrize("sizes", [(0, 1, 2, 3), (0, 0, 100, 200, 500), range(90, 111), range(500)])
def test_chance_makes_no_group_among_many_customers(tmp_path, sizes):
    rng = random.Random(1)
    rows = [
        ",".join(map(str, (f"P{item}", f"C{customer}", *rng.choices(sizes, k=3)))) + "\n"
        for item in range(150)
        for customer in rng.sample(range(600), 5)
    ]
    found = demand_in(tmp_path, WIDE + "".join(rows))
    assert (found.faults, found.left_out, found.notes) == ([], {}, [])


def test_a_region_is_found_in_a_column_that_only_tells_rows_apart(tmp_path):
    found = demand_in(tmp_path, "item,Country,1,2,3\n" + PARTS + "A,Europe,42,51,67\n")
    assert found.by_item == {"A": {"1": 42, "2": 51, "3": 67}}


@pytest.mark.parametrize("last", ["A,Total,41,53,67\n", "A,U,50,50,50\nA,,100,100,100\n"])
def test_a_marked_row_that_is_not_proven_is_not_planned_on_top_of_its_parts(tmp_path, last):
    parts = PARTS if "Total" in last else "A,N,50,50,50\n"
    assert [fault["item"] for fault in demand_in(tmp_path, WIDE + parts + last).faults] == ["A"]


@pytest.mark.parametrize("row", ["Total,N,3,4,5\n", "A,Total,3,4,5\n"])
def test_a_name_with_figures_of_its_own_is_planned_quietly(tmp_path, row):
    found = demand_in(tmp_path, WIDE + PARTS + row)
    assert (sum(found["quantity"]), found.faults, found.notes) == (172, [], [])
