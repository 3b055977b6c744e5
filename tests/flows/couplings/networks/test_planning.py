from datetime import timedelta

import pandas as pd
import pytest

from flows.intake import item_index
from tests.support.runs import series, week

FIRM = {"horizon": "freezing"}
BIKE = {"item": "BIKE", "holding_cost": 10, "backorder_cost": 100, "lead_time": 1}
WHEEL = {"item": "WHEEL", "holding_cost": 1, "lead_time": 1}
TWO_WHEELS = {"item": "BIKE", "component": "WHEEL", "quantity": 2}


def planned(plant, item, column="quantity"):
    return plant.plans(item)[column].tolist()


def bikes(plant, *flags, wanted=(0, 0, 5, 7), bike=None, wheel=None, **tables):
    plant.configure(defaults={})
    items = [BIKE | (bike or {}), WHEEL | (wheel or {}), *tables.pop("items", [])]
    return plant.run(
        *flags, **{"demand": series(wanted, "BIKE", **FIRM), "items": items, "bom": [TWO_WHEELS]} | tables
    )


def test_a_component_needs_no_demand_and_no_backorder_cost(plant):
    output = bikes(plant, wheel={"opening_stock": 4})
    assert planned(plant, "BIKE") == [0, 0, 5, 7]
    assert planned(plant, "WHEEL", "dependent_demand") == [0, 10, 14, 0]
    assert planned(plant, "WHEEL") == [0, 6, 14, 0]
    assert planned(plant, "WHEEL", "stock_nominal") == [4, 0, 0, 0]
    assert plant.rows("select item, status, members, worst_cost, lower_bound from latest_network_scores") == [
        ("BIKE", "optimal", 2, 4, pytest.approx(4))
    ]
    assert plant.ledger("bom") == {"planned": (1, None)}
    assert "arning" not in output


@pytest.mark.parametrize("value_added", [True, False])
def test_firm_demand_without_limits_gives_the_classic_explosion(plant, shared, value_added):
    read = {
        name: pd.read_csv(shared / "bom" / "explosion" / f"{name}.csv")
        for name in ("bom", "demand", "items", "expected")
    }
    items = read["items"].assign(
        holding_cost=lambda rows: 20.0 ** (2 - rows.low_level_code) if value_added else 1
    )
    plant.configure(defaults={"backorder_cost": 10_000})
    plant.run(
        "--as-of",
        1,
        bom=read["bom"],
        demand=read["demand"].rename(columns={"day": "period"}).assign(**FIRM),
        items=items.drop(columns="low_level_code"),
        supply=[
            {"item": "PP-2", "period": 1, "open_quantity": 5},
            {"item": "FP-2", "period": 10, "firmed_quantity": 12},
        ],
    )
    gross = "demand_nominal + dependent_demand"
    found = plant.rows(f"select item, period, {gross}, quantity from latest_plans where {gross} > 0")
    assert sorted(found) == sorted(map(tuple, read["expected"].to_numpy()))


def test_a_parent_waits_for_its_components_and_is_told_which(plant):
    spokes = {"item": "WHEEL", "component": "SPOKE", "quantity": 30}
    spoke = {"item": "SPOKE", "holding_cost": 0.01, "opening_stock": 240, "lead_time": 2}
    bikes(plant, wanted=(0, 0, 5, 7, 0), items=[spoke], bom=[TWO_WHEELS, spokes])
    assert planned(plant, "BIKE") == [0, 0, 4, 0, 8]
    columns = "item, part, limit_name, path, first_period, quantity, saving"
    assert plant.rows(f"select {columns} from latest_part_shortages") == [
        ("BIKE", "SPOKE", "lead_time", "BIKE > WHEEL > SPOKE", 3, 8, pytest.approx(900))
    ]
    assert plant.rows("select limit_name from items_at_risk where item = 'BIKE'") == [("component",)]


def test_sales_that_are_lost_for_want_of_parts_are_not_made_up_later(plant):
    losing = {"backorder_cost": None, "lost_sale_cost": 100}
    bikes(
        plant,
        wanted=(0, 5, 5, 7),
        bike=losing,
        wheel={"lead_time": 2, "opening_stock": 4, "lost_sale_cost": 1},
    )
    assert (planned(plant, "BIKE"), planned(plant, "WHEEL")) == ([0, 2, 0, 7], [0, 0, 14, 0])
    assert plant.scores().worst_cost["BIKE"] == 800


def test_a_machine_is_a_family(plant):
    machine = [{"family": "LATHE", "period": period, "max_quantity": 9} for period in (1, 2, 3, 4)]
    bikes(plant, wheel={"family": "LATHE", "lead_time": 0}, wanted=(0, 0, 5, 10), families=machine)
    assert planned(plant, "WHEEL") == [9, 9, 9, 0]
    assert plant.rows("select load from latest_family_loads order by period") == [(9,), (9,), (9,), (0,)]
    assert plant.rows("select part, limit_name, quantity from latest_part_shortages") == [
        ("WHEEL", "family", 1.5)
    ]


def test_an_open_order_has_taken_its_components_and_a_firmed_one_has_not(plant):
    orders = [
        {"item": "BIKE", "period": 3, "open_quantity": 5},
        {"item": "BIKE", "period": 4, "firmed_quantity": 9},
    ]
    bikes(plant, supply=orders)
    assert planned(plant, "WHEEL") == [0, 0, 18, 0]


def test_a_firmed_order_without_its_components_is_kept_and_said_on_every_night(plant):
    for flags in ([], ["--force"]):
        output = bikes(
            plant,
            *flags,
            wheel={"lead_time": 2},
            supply=[{"item": "BIKE", "period": 2, "firmed_quantity": 3}],
        )
        assert "hurry the component" in " ".join(output.split())
        assert (planned(plant, "BIKE"), planned(plant, "WHEEL")) == ([0, 3, 0, 9], [0, 0, 24, 0])


def test_a_minimum_gives_way_where_there_are_no_components(plant):
    output = bikes(plant, bike={"min_quantity": 2}, wheel={"opening_stock": 1})
    assert planned(plant, "BIKE")[1] == 0.5
    assert "has given way" in " ".join(output.split())


def test_scrap_and_phantoms_multiply(plant):
    through_kit = [
        {"item": "BIKE", "component": "KIT", "quantity": 2, "scrap": "50%"},
        {"item": "KIT", "component": "WHEEL", "quantity": 3},
        TWO_WHEELS,
    ]
    output = bikes(plant, bom=through_kit, wheel={"opening_stock": 0})
    assert planned(plant, "WHEEL") == [0, 55, 77, 0]
    assert "KIT" not in output


@pytest.mark.parametrize("last_day", [week(2) + timedelta(days=2), week(3) - timedelta(days=1)])
def test_a_release_takes_the_components_that_are_valid_then(plant, last_day):
    old = TWO_WHEELS | {"valid_from": "1900-01-01", "valid_to": last_day}
    new = TWO_WHEELS | {
        "component": "DISC",
        "valid_from": last_day + timedelta(days=1),
        "valid_to": "9999-12-31",
    }
    demand = series([0, 0, 5, 7], "BIKE", period=week, **FIRM)
    bikes(plant, demand=demand, bom=[old, new], items=[WHEEL | {"item": "DISC"}])
    assert (planned(plant, "WHEEL"), planned(plant, "DISC")) == ([0, 10, 0, 0], [0, 0, 14, 0])


def test_rows_that_meet_on_a_day_do_not_add_up_and_those_that_overlap_are_a_fault(plant):
    new = TWO_WHEELS | {"quantity": 3, "valid_from": 3}
    bikes(plant, bom=[TWO_WHEELS | {"valid_to": 3}, new])
    assert planned(plant, "WHEEL") == [0, 10, 21, 0]
    assert "End the older one" in " ".join(plant.check(bom=[TWO_WHEELS, new], status=1).split())


def test_outside_demand_for_a_component_comes_on_top(plant):
    demand = series([0, 0, 5, 7], "BIKE", **FIRM) + series([0, 3, 0, 1], "WHEEL", **FIRM)
    bikes(plant, demand=demand, wheel={"backorder_cost": 9})
    assert planned(plant, "WHEEL") == [0, 13, 14, 1]


def test_a_parent_may_take_safety_stock_which_is_then_made_up(plant):
    bikes(plant, wanted=(0, 5, 0, 1), wheel={"opening_stock": 12, "safety_stock": 8, "lead_time": 2})
    assert planned(plant, "BIKE") == [0, 5, 0, 1]
    assert planned(plant, "WHEEL", "stock_nominal") == [2, 2, 8, 8]


def test_an_open_horizon_reaches_the_first_product_that_can_be_made(plant):
    bikes(plant, wanted=(5,), wheel={"lead_time": 3})
    assert (planned(plant, "BIKE"), planned(plant, "WHEEL")) == ([0, 0, 0, 0, 5], [0, 0, 0, 10, 0])


def test_at_an_open_end_a_components_price_stops_no_product_and_its_lot_is_bought(plant):
    bikes(plant, wanted=(0, 0, 0, 1), wheel={"unit_cost": 500, "min_lot": 300})
    assert planned(plant, "WHEEL") == [0, 0, 300, 0]
    assert plant.scores().worst_cost["WHEEL"] == pytest.approx(2 * 500 + 2 * 298)


def test_rows_without_a_site_hold_at_every_site_that_has_none_of_its_own(plant):
    demand = [row for site in "NS" for row in series([0, 0, 5], "BIKE", site=site, **FIRM)]
    items = [row | {"site": site} for site in "NS" for row in (BIKE, WHEEL)]
    plant.run(demand=demand, items=items, bom=[TWO_WHEELS, TWO_WHEELS | {"site": "S", "quantity": 3}])
    assert planned(plant, "WHEEL") == [0, 10, 0, 0, 15, 0]


def test_codes_that_are_spelt_otherwise_are_matched(plant):
    bikes(plant, bom=[{"Parent": "bike", "Child": "Wheel", "Qty per": 2}], wheel={"opening_stock": 4})
    assert plant.rows("select sum(quantity) from latest_plans where item <> 'BIKE'") == [(20,)]


def others(plant, status=3, **tables):
    """Beside the bikes, a network that has nothing to do with them."""
    plant.configure(max_rejected_share=1)
    tables = {"demand": [], "items": [], "bom": []} | tables
    plant.run(
        status=status,
        demand=series([0, 0, 5], "BIKE") + series([4], "DESK", **FIRM) + tables["demand"],
        items=[BIKE, {"item": "DESK", "holding_cost": 5}, *tables["items"]],
        bom=[TWO_WHEELS, {"item": "DESK", "component": "LEG", "quantity": 4}, *tables["bom"]],
    )
    assert planned(plant, "LEG") == [16]
    return {item: " ".join(rows.reason) for item, rows in plant.rejections().groupby("item")}


def test_a_cycle_is_a_fault_that_names_its_path(plant):
    reasons = others(
        plant,
        bom=[
            {"item": "WHEEL", "component": "HUB", "quantity": 1},
            {"item": "HUB", "component": "WHEEL", "quantity": 1},
        ],
    )
    assert "HUB > WHEEL > HUB" in reasons["WHEEL"]
    assert "Held back because HUB" in reasons["BIKE"]


@pytest.mark.parametrize(
    ("faulty", "culprit"),
    [
        ({"items": [WHEEL | {"lead_time": -1}]}, "WHEEL"),
        ({"items": [WHEEL | {"min_quantity": 1, "min_lot": 9, "max_quantity": 5}]}, "WHEEL"),
        ({"items": [WHEEL | {"lost_sale_cost": 3}], "demand": series([1], "WHEEL")}, "WHEEL"),
        ({"demand": series(["many"], "BIKE", first=4)}, "BIKE"),
        ({"bom": [{"item": "BIKE", "component": "BELL", "quantity": "some"}]}, "BIKE"),
        ({"bom": [{"item": "BIKE", "quantity": 1}]}, "BIKE"),
        ({"bom": [{"item": "X" * 201, "component": "WHEEL", "quantity": 1}]}, "WHEEL"),
        ({"bom": [TWO_WHEELS]}, "BIKE"),
    ],
)
def test_a_faulty_item_holds_back_its_network_alone(plant, faulty, culprit):
    reasons = others(plant, **faulty)
    (other,) = {"BIKE", "WHEEL"} - {culprit}
    assert f"Held back because {culprit}" in reasons[other]
    assert "Held back" not in reasons[culprit]


def test_a_fault_of_a_product_that_nobody_wants_holds_nothing_back(plant):
    reasons = others(plant, bom=[{"item": "OLD", "component": "WHEEL", "quantity": -2}])
    assert set(reasons) == {"OLD"}


def test_too_many_levels_are_refused(plant):
    chain = [
        {"item": f"P{level}" if level else "WHEEL", "component": f"P{level + 1}", "quantity": 1}
        for level in range(50)
    ]
    assert "levels deep" in others(plant, bom=chain)["P50"]


def test_a_network_is_never_split(plant, monkeypatch):
    monkeypatch.setattr(item_index, "LEAST_WORK", 1)
    monkeypatch.setattr(item_index, "MOST_WORK", 1)
    assert others(plant, status=0) == {}


def test_a_changed_row_of_bom_is_not_taken_for_the_same_problem(plant):
    bikes(plant)
    bikes(plant, bom=[TWO_WHEELS | {"quantity": 3}])
    assert planned(plant, "WHEEL") == [0, 15, 21, 0]
    bikes(plant, "--force", bom=[TWO_WHEELS | {"quantity": 3}])
    assert len(plant.rows("select * from latest_pegging")) == 2


def test_an_order_is_pegged_to_products_customers_and_stock(plant):
    demand = series([0, 0, 5, 7], "BIKE", customer="SHOP", **FIRM) + series(
        [1], "BIKE", first=4, customer="CLUB", **FIRM
    )
    demand += series([0, 3], "WHEEL", customer="FITTER", **FIRM)
    bikes(plant, demand=demand, wheel={"backorder_cost": 9, "opening_stock": 4, "min_lot": 40})
    assert plant.rows(
        "select period, pegged_to, product, customer, quantity from latest_pegging order by position"
    ) == [
        (2, "demand", "BIKE", "SHOP", pytest.approx(14 + 9 * 10 / 13)),
        (2, "demand", "WHEEL", "FITTER", pytest.approx(9 * 3 / 13)),
        (2, "demand", "BIKE", "CLUB", pytest.approx(2)),
        (2, "stock", "", "", pytest.approx(15)),
    ]
    assert plant.rows("select item, order_quantity from parts_on_plan where customer = 'CLUB'") == [
        ("WHEEL", 40)
    ]


def test_evaluate_shows_where_a_given_plan_lacks_components(plant):
    bikes(plant)
    plant.evaluate(plan=series([0, 0, 5, 7], "BIKE") + series([0, 6, 20, 0], "WHEEL"))
    breaches = plant.rows("select item, period, limit_name, allowed, quantity from latest_limit_breaches")
    assert breaches == [("WHEEL", 2, "component", 6, 10)]
    assert plant.rows(
        "select worst_cost, robust_worst_cost from latest_plan_comparisons where item = 'WHEEL'"
    ) == [(4, 0)]
    assert "a parent is not in the plan" in " ".join(
        plant.evaluate(plan=series([0, 6], "WHEEL"), status=1).split()
    )


def test_past_due_demand_is_not_put_off_for_the_sake_of_a_components_lot(plant):
    plant.configure(defaults={})
    output = bikes(plant, "--as-of", 2, wanted=(1, *[0] * 8, 1), wheel={"min_lot": 300, "lead_time": 2})
    assert planned(plant, "BIKE")[:4] == [0, 0, 0, 1]
    assert "given way" not in output


def test_a_component_that_was_received_and_used_at_once_is_not_ordered_again_for_the_fence(plant):
    plant.configure(defaults={}, fence={"frozen_periods": 4})
    tables = {
        "demand": series([0, 10, 10, 10, 10], "BIKE", **FIRM),
        "items": [BIKE, WHEEL],
        "bom": [TWO_WHEELS],
    }
    plant.run(**tables, supply=[{"item": "WHEEL", "period": 1, "open_quantity": 20}])
    assert planned(plant, "WHEEL") == [0, 20, 20, 20, 0]
    placed = [
        {"item": "WHEEL", "period": 2, "open_quantity": 20},
        {"item": "BIKE", "period": 2, "open_quantity": 10},
    ]
    assert "looks broken" not in plant.run(supply=placed)
    assert (planned(plant, "BIKE"), planned(plant, "WHEEL")) == ([0, 0, 10, 10, 10], [0, 0, 20, 20, 0])


def test_a_learnt_forecast_reaches_past_the_slowest_part(plant):
    history = series([10] * 30, "BIKE", period=week)
    plant.run("--learn", history=history, items=[BIKE, WHEEL | {"lead_time": 40}], bom=[TWO_WHEELS])
    assert planned(plant, "BIKE", "demand_nominal")[45] == pytest.approx(10, rel=0.1)


def test_the_ledger_tells_the_rows_that_bear_on_no_plan(plant):
    ended, unwanted = TWO_WHEELS | {"component": "DISC", "valid_to": 1}, TWO_WHEELS | {"item": "OLD"}
    bikes(plant, "--as-of", 2, bom=[TWO_WHEELS, ended, unwanted])
    assert plant.ledger("bom") == dict.fromkeys(("planned", "expired", "no_demand"), (1, None))


def test_the_fault_to_correct_is_named_before_those_that_it_holds_back(plant):
    output = bikes(plant, wheel={"lead_time": -1}, status=1)
    assert output.index("lead_time must be") < output.index("Held back")
    assert "commonest fault: lead_time" in " ".join(output.split())


def test_a_bom_that_has_come_empty_cancels_no_order_for_parts(plant):
    bikes(plant, supply=[{"item": "WHEEL", "period": 2, "open_quantity": 10}])
    (plant.source / "bom.csv").write_text("item,component,quantity\n")
    assert "Check bom" in " ".join(plant.run().split())
    assert plant.rows("select * from latest_actions where action = 'cancel'") == []


@pytest.mark.parametrize(("backorder_cost", "made"), [(1, [0, 0, 5, 0, 0]), (999, [0, 0, 0, 0, 5])])
def test_costs_decide_between_a_parent_and_a_components_own_demand(plant, backorder_cost, made):
    demand = series([0, 0, 5], "BIKE", **FIRM) + series([10], "WHEEL", **FIRM)
    output = bikes(
        plant, demand=demand, wheel={"opening_stock": 10, "lead_time": 3, "backorder_cost": backorder_cost}
    )
    assert planned(plant, "BIKE") == made
    assert ("Keep dependent_demand for the parents" in " ".join(output.split())) == (backorder_cost == 1)
