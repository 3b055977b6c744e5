import pytest

from tests.support.runs import COSTS, series, week

NEAR = {"item": "A", "supplier": "Near", "lead_time": 0, "unit_cost": 3}
FAR = {"item": "A", "supplier": "Far", "lead_time": 2, "unit_cost": 2}


def firm(*quantities, item="A", first=1):
    return series(quantities, item, first=first, period=week, horizon="freezing")


def bought(plant, item="A"):
    rows = plant.ask(f"select * from latest_supplier_orders where item = '{item}' order by period")
    return {supplier: own.quantity.round(6).tolist() for supplier, own in rows.groupby("supplier")}


def releases(plant):
    query = "select supplier, quantity, release_date from {} order by supplier, quantity"
    listed = plant.rows(query.format("latest_actions where action = 'release'"))
    assert listed == plant.rows(query.format("orders_to_release"))
    return listed


def test_the_quick_supplier_covers_what_the_cheap_one_cannot(plant):
    items = [NEAR, FAR | {"max_quantity": 8}, {"item": "B", "supplier": "Near"}]
    plant.run(demand=firm(10, 10, 10, 8) + firm(4, item="B"), items=items)
    assert bought(plant) == {"Far": [0, 0, 8, 8], "Near": [10, 10, 2, 0]}
    assert plant.plans().quantity.tolist() == [10, 10, 10, 8]
    assert plant.plans().release_period.tolist() == [1, 2, 1, 2]
    assert plant.scores().worst_cost["A"] == pytest.approx(22 * 3 + 16 * 2)
    assert plant.rows("select max(worst_cost) from latest_fuzzy_costs where item = 'A'") == [(98,)]
    assert sorted(releases(plant)) == [
        (who, n, "2027-01-04") for who, n in [("Far", 8), ("Near", 4), ("Near", 10)]
    ]
    assert plant.rows("select sum(value) from latest_actions where item = 'A'") == [(46,)]


def test_a_shortage_that_costs_less_than_the_premium_waits_for_the_cheap_one(plant):
    plant.run(demand=firm(10), items=[NEAR | {"unit_cost": 13}, FAR])
    assert bought(plant) == {"Far": [0, 0, 10], "Near": [0, 0, 0]}


def test_each_has_its_own_lots_calendar_and_rows_of_supply(plant):
    plant.run(
        demand=firm(*[10] * 5),
        items=[NEAR | {"pack_size": 4, "opening_stock": 3}, FAR | {"min_lot": 15, "opening_stock": 3}],
        supply=[
            {"item": "A", "supplier": "Near", "period": week(2), "firmed_quantity": 12},
            {"item": "A", "supplier": "Gone", "period": week(3), "open_quantity": 2},
        ],
        calendars=[{"supplier": "Far", "period": week(5), "period_end": "2027-02-07"}],
    )
    assert bought(plant) == {"Far": [0, 0, 0, 21, 0], "Near": [8, 12, 4, 0, 0]}


def test_placed_orders_use_their_own_suppliers_room_and_are_not_bought_again(plant):
    items = [NEAR | {"unit": "pcs"}, FAR | {"max_quantity": 8}]
    plant.run("--as-of", "2027-01-04", demand=firm(10, 10, 10, 8), items=items)
    placed = plant.ask(
        "select item, supplier, period_start as period, quantity as open_quantity from orders_to_release"
    )
    plant.run("--as-of", "2027-01-05", supply=placed.to_dict("records"))
    assert bought(plant) == {"Far": [0, 0, 0, 8], "Near": [0, 10, 2, 0]}
    assert not releases(plant)


def test_a_reused_plan_keeps_its_split_and_gets_todays_dates_until_a_price_changes(plant):
    plant.run("--as-of", "2027-01-04", demand=firm(10, 10, 10), items=[NEAR, FAR])
    mark = plant.scores().fingerprint["A"]
    plant.run("--as-of", "2027-01-06")
    assert plant.scores().fingerprint["A"] == mark
    assert releases(plant) == [("Far", 10, "2027-01-06"), ("Near", 10, "2027-01-06")]
    plant.run("--as-of", "2027-01-06", items=[NEAR | {"unit_cost": 9}, FAR])
    assert bought(plant) == {"Far": [0, 0, 20], "Near": [10, 0, 0]}


@pytest.mark.parametrize("lots", [{}, {"pack_size": 5}])
def test_the_fence_holds_the_total(plant, lots):
    plant.configure(fence={"frozen_periods": 3})
    plant.run(demand=firm(10, 10, 10, 10), items=[NEAR | lots, FAR | lots])
    plant.run(demand=firm(10, 20, 10, 10))
    assert bought(plant) == {"Far": [0, 0, 10, 20], "Near": [10, 10, 0, 0]}


def test_an_expedite_replaces_the_dear_order_and_names_its_own_supplier(plant):
    late = {"item": "A", "supplier": "Far", "period": week(4), "open_quantity": 10, "order_number": "7"}
    plant.run(demand=firm(10, 0, 0, 0), items=[NEAR, FAR], supply=[late])
    assert plant.rows("select action, supplier, quantity, value from latest_actions") == [
        ("expedite", "Far", 10, 20)
    ]


def test_a_decision_binds_only_its_supplier(plant):
    decision = {"item": "A", "supplier": "Near", "approved": "yes", "period": week(3), "quantity": 4}
    plant.run(demand=firm(0, 0, 10), items=[NEAR, FAR], decisions=[decision])
    assert bought(plant) == {"Far": [0, 0, 6], "Near": [0, 0, 4]}
    assert plant.rows("select supplier, decided from latest_actions") == [("Far", None)]
    assert plant.rows("select worst_cost, robust_worst_cost from plan_comparisons") == [(24, 20)]


def test_each_supplier_is_sent_its_own_part(plant):
    plant.run(
        demand=firm(11, 12, 13) + firm(7, item="B"), items=[NEAR, FAR, {"item": "B", "supplier": "Far"}]
    )
    out = plant.folder / "out"
    plant.command("export", "--format", "delfor", "--out", out, "--warehouse", plant.url)
    sent = {
        file.name.split("-")[0]: [
            part.split(":")[1] for part in file.read_text().split("'") if "QTY+113" in part
        ]
        for file in out.iterdir()
    }
    assert sent == {"Far": ["0", "0", "13", "7"], "Near": ["11", "12", "0"]}


def test_a_given_plan_is_priced_by_its_suppliers_or_else_the_cheapest(plant):
    plan = series([10, 10, 10], period=week, supplier=["Far", None, "Near"]) + series(
        [10], first=4, period=week
    )
    plant.evaluate(demand=firm(10, 10, 10, 10), items=[NEAR, FAR], plan=plan)
    assert plant.rows("select worst_cost, robust_worst_cost from plan_comparisons") == [(110, 100)]
    assert plant.rows("select supplier, period from supplier_orders where quantity > 0 order by period") == [
        ("Far", 1),
        ("Near", 2),
        ("Near", 3),
        ("Far", 4),
    ]
    assert plant.rows("select period, limit_name from limit_breaches") == [(1, "lead_time")]


def test_a_component_is_bought_for_what_its_parent_takes(plant):
    plant.run(
        demand=firm(5, 5, 5, 5, item="P"),
        items=[NEAR, FAR | {"pack_size": 20}, {"item": "P", "holding_cost": 9}],
        bom=[{"item": "P", "component": "A", "quantity": 2}],
    )
    assert plant.plans("P").quantity.tolist() == pytest.approx([5] * 4)
    assert bought(plant) == {"Far": [0, 0, 20, 0], "Near": [10, 10, 0, 0]}


@pytest.mark.parametrize(
    ("near", "far", "words"),
    [
        ({"supplier": "Far"}, {}, "duplicates"),
        ({"supplier": None}, {}, "names no supplier"),
        ({"opening_stock": 1}, {"opening_stock": 2}, "differ in opening_stock"),
        ({"unit_cost": None}, {}, "Give its unit_cost"),
        ({"lead_time": None}, {}, "Give its lead_time"),
        ({"family": "F"}, {}, "family's limits"),
        ({"lost_sale_cost": 9}, {}, "lost sales"),
        ({"min_quantity": 1, "max_quantity": 3, "pack_size": 5}, {}, "no multiple"),
    ],
)
def test_what_cannot_be_planned_is_rejected_with_its_reason(plant, near, far, words):
    plant.configure(defaults=COSTS, max_rejected_share=1)
    plant.run(demand=firm(10) + firm(1, item="B"), items=[NEAR | near, FAR | far], status=3)
    assert words in " ".join(plant.rejections().reason)
    assert plant.plans("B").quantity.tolist() == [1]


def test_a_parent_with_several_suppliers_is_rejected(plant):
    bom = [{"item": "A", "component": "C", "quantity": 1}]
    assert "one supplier" in " ".join(
        plant.check(demand=firm(5), items=[NEAR, FAR], bom=bom, status=1).split()
    )


def test_a_contradictory_offer_for_a_component_holds_its_parent_back(plant):
    plant.configure(max_rejected_share=1)
    items = [NEAR | {"min_quantity": 1, "max_quantity": 3, "pack_size": 5}, FAR]
    bom = [{"item": "P", "component": "A", "quantity": 1}]
    plant.run(demand=firm(5, 5, item="P") + firm(1, item="B"), items=items, bom=bom, status=3)
    assert plant.scores().status.to_dict() == {"A": "rejected", "B": "optimal", "P": "rejected"}
