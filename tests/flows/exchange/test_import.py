import pandas as pd
import pyarrow.parquet as pq
import pytest

from tests.support.edi_messages import delfor, totals, x12


def imported(plant, *texts, flags=(), status=0):
    files = [plant.folder / f"file{number}.txt" for number in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text)
    return plant.command("import", *files, "--out", plant.source / "demand.parquet", *flags, status=status)


def demand(plant):
    return totals(pq.read_table(plant.source / "demand.parquet"))


def test_edi_and_spreadsheets_make_one_table_that_can_be_planned(plant):
    sheet = "SKU;Date;Qty\nA;15.03.2027;2,5\n"
    output = imported(plant, delfor({"A": 10, "007": 1}), sheet, flags=["--customer", "Shop"])
    assert "3 rows for 2 items from 2 customers" in output
    plant.run()
    assert plant.plans("A")["demand_nominal"].tolist() == [10, 0, 2.5]
    assert plant.rows("select distinct partner from partner_issues order by 1") == [("BUYER",), ("Shop",)]


def test_the_item_map_serves_both_kinds_of_file(plant):
    (plant.folder / "map.csv").write_text("customer_item,item,factor\nX,A,12\n")
    sheet = "customer,item,period,quantity,high\nShop,X,2027-03-01,1,2\n"
    imported(plant, delfor({"X": 2}), sheet, flags=["--item-map", plant.folder / "map.csv"])
    assert demand(plant) == {"A": 36}
    assert pd.read_parquet(plant.source / "demand.parquet")["high"].max() == 24


def test_of_two_undated_spreadsheets_the_later_counts_and_a_warning_says_so(plant):
    output = imported(plant, "item,period,quantity\nA,1,5\nA,2,5\nB,1,1\n", "item,period,quantity\nA,1,7\n")
    assert demand(plant) == {"A": 7, "B": 1}
    assert "the later file replaces the earlier" in output


@pytest.mark.parametrize(
    ("bad", "complaint"),
    [
        (delfor({"B": 1})[:-25], "cut short"),
        ("item,period,quantity\nB,2027-03-01,lots\n", "row 2, quantity 'lots'"),
        ("item,period,quantity\nB,1,1\n", "numbers its periods"),
    ],
    ids=["cut", "unreadable", "ordinals"],
)
def test_one_bad_file_means_that_nothing_is_written(plant, bad, complaint):
    assert complaint in imported(plant, delfor({"A": 10}), bad, status=1)
    assert not list(plant.source.iterdir())


def test_an_item_in_mixed_units_is_left_out_with_status_3(plant):
    output = imported(plant, delfor({"A": 1, "B": 2}), delfor({"A": 3}, unit="KGM", sender="OTHER"), status=3)
    assert "A is rejected. Quantities come in 'KGM', 'PCE'" in output
    assert demand(plant) == {"B": 2}


def test_a_message_without_quantities_gives_an_empty_table(plant):
    assert "cancels nothing" in imported(plant, delfor({}, purpose=1))
    assert demand(plant) == {}


def test_edi_is_also_the_demand_of_a_source_where_the_fence_ends_the_flexible_horizon(plant):
    lines = "FST*7*C*D*20270105~FST*7*C*D*20270106~FST*70*D*W*20270111~FST*140*D*F*20270118*20270131"
    (plant.source / "demand.edi").write_text(x12(f"BFR*00*R1**DL*A***20270104~LIN**BP*A~{lines}"))
    plant.run("--bucket", "week", items=[{"item": "A", "freezing_periods": 1, "flexible_periods": 2}])
    plans = plant.plans()
    assert plans["demand_nominal"].tolist() == [14, 70, 70, 70]
    assert plans["horizon"].tolist() == ["freezing", "flexible", "flexible", "free"]


def test_a_return_is_imported_for_the_run_to_net(plant):
    imported(plant, "item,period,quantity\nA,1,50\nA,1,-10\nA,2,-5\nA,3,20\n")
    plant.run()
    assert plant.plans()["demand_nominal"].tolist() == [40, 0, 15]
