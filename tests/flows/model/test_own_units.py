"""Units and item_map, for tables as for partners' messages."""

import pytest

from tests.support.edi_messages import delfor
from tests.support.runs import series

BOXES = [{"customer_item": "A", "customer_unit": "BOX", "item": "A", "factor": 100}]


def nominal(plant, item="A"):
    return plant.plans(item)["demand_nominal"].tolist()


@pytest.mark.parametrize("unit", ["PCE", None])
def test_boxes_become_pieces_in_demand_and_in_orders(plant, unit):
    supply = [{"item": "A", "period": 1, "open_quantity": 1, "unit": "Box", "unit_cost": 300}]
    demand = series([2, 200], unit=["BX", "pcs"], horizon="firm")
    said = plant.run(demand=demand, supply=supply, item_map=BOXES, items=[{"item": "A", "unit": unit}])
    assert "Warning" not in said
    assert plant.plans()[["demand_nominal", "open_quantity"]].values.tolist() == [[200, 100], [200, 0]]
    assert plant.ledger() == {"planned": (2, 400)}


def test_weights_are_converted_by_definition(plant):
    plant.run(demand=series([500, 2], unit=["g", "kg"], high=[750, 3]), items=[{"item": "A", "unit": "KG"}])
    assert plant.plans()[["demand_nominal", "demand_high"]].values.tolist() == [[0.5, 0.75], [2, 3]]


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": series([2, 200], unit=["BOX", "PCE"])},
        {"demand": series([2, 200], unit=["kg", "g"])},
        {"demand": series([2], unit="BOX"), "items": [{"item": "A", "unit": "PCE"}]},
        {"demand": series([2, 1], unit=["BOX", "PALLET"]), "item_map": BOXES},
        {
            "demand": series([2], unit="PCE"),
            "supply": [{"item": "A", "period": 1, "quantity": 1, "unit": "BOX"}],
        },
        {
            "demand": series([2, 1], "X", unit=["BOX", "CS"]),
            "item_map": [{"customer_item": "X", "item": "A", "factor": 9}],
        },
    ],
)
def test_units_that_cannot_be_added_reject_the_item(plant, tables):
    said = plant.run(**tables | {"demand": tables["demand"] + series([5], "B", unit="BOX")}, status=3)
    assert "item_map" in said
    assert plant.rejections()["item"].unique().tolist() == ["A"]


@pytest.mark.parametrize("is_imported", [False, True])
def test_a_partners_unit_is_held_against_the_items(plant, is_imported):
    file = (plant.folder if is_imported else plant.source) / "demand.edi"
    file.write_text(delfor({"A": 500, "B": 5}, unit="GRM"))
    if is_imported:
        plant.command("import", file, "--out", plant.source / "demand.parquet")
    plant.run(items=[{"item": "A", "unit": "kg"}, {"item": "B", "unit": "PCE"}], status=3)
    assert plant.rows("select item, demand_nominal from latest_plans") == [("A", 0.5)]


def test_two_codes_for_one_item_add_up_each_in_its_newest_issue(plant):
    item_map = [{"customer_item": code, "item": "A", "site": "1", "factor": 2} for code in "XYZ"]
    issues = series([1], "X", issued_on="2027-01-01") + series([2], "X", issued_on="2027-01-02")
    plant.run(demand=issues + series([10], "Y", issued_on="2027-01-03"), item_map=item_map)
    assert plant.rows("select item, site, demand_nominal from latest_plans") == [("A", "1", 24)]


def test_a_fault_follows_its_row_to_our_code(plant):
    demand = series([1, "lots"], "X") + series([5], "B")
    plant.run(demand=demand, item_map=[{"customer_item": "X", "item": "A"}], status=3)
    assert plant.rejections()["item"].tolist() == ["A"]


@pytest.mark.parametrize("name", ["demand.csv", "demand.parquet"])
def test_what_import_has_converted_is_not_converted_again(plant, name):
    plant.write(item_map=[{"customer_item": "A", "item": "A", "factor": 100}])
    (file := plant.folder / "orders.csv").write_text("item,period,quantity,unit\nA,1,2,BOX\n")
    plant.command("import", file, "--out", plant.source / name, "--item-map", plant.source / "item_map.csv")
    plant.run()
    assert nominal(plant) == [200]


def test_the_item_map_can_be_kept_from_a_table(plant):
    plant.configure(source={"quiet_seconds": 0, "tables": {"demand": {"use_item_map": False}}})
    plant.run(demand=series([2]), item_map=[{"customer_item": "A", "item": "B"}])
    assert nominal(plant) == [2]
