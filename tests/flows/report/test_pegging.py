from tests.support.reports import Report
from tests.support.runs import series


def test_the_page_pegs_both_ways_and_names_what_keeps_a_product_short(plant):
    plant.run(
        demand=series([0, 4, 4], "BIKE", customer="SHOP <1>", horizon="freezing"),
        items=[
            {"item": "BIKE", "holding_cost": 9, "backorder_cost": 50, "lead_time": 1},
            {"item": "WHEEL", "max_quantity": 6},
        ],
        bom=[{"item": "BIKE", "component": "WHEEL", "quantity": 2}],
    )
    report = Report(plant)
    (row,) = report.table("parts")
    assert list(row.values()) == [
        "BIKE",
        "period 2",
        "2",
        "WHEEL",
        "supplier's maximum",
        "BIKE > WHEEL",
        "150",
    ]
    assert "Lifting it would save 150" in report.about("BIKE")
    assert "keeps BIKE short by up to 2" in report.about("WHEEL")
    assert "6 of WHEEL, to arrive in period 1." in report.about("BIKE")
    assert "6 to arrive in period 2: 6 for BIKE (SHOP <1>)." in report.about("WHEEL")
    assert report.drawing("WHEEL")["bars"]["dependent"] == [6, 6, 0]
