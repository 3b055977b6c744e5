import numpy as np
import pytest

from tests.support.runs import series, week


def firm(*quantities, item="A"):
    return series(quantities, item, period=week, horizon="freezing")


def expired(plan, life):
    """Lot by lot, the oldest first."""
    lots, owed, waste = [], 0.0, 0.0
    for arriving, demand in zip(plan.quantity + plan.open_quantity, plan.demand_nominal, strict=True):
        lots, owed = [*lots, arriving], owed + demand
        for age, lot in enumerate(lots):
            lots[age], owed = max(lot - owed, 0), max(owed - lot, 0)
        waste += lots.pop(0) if len(lots) == life else 0
    return waste


@pytest.mark.parametrize(
    ("terms", "status"),
    [
        ({"shelf_life": 2}, "optimal"),
        ({"shelf_life_days": 20}, "optimal"),
        ({"shelf_life": 2, "family": "F"}, "feasible"),
        ({"shelf_life": 2, "lost_sale_cost": 1000, "backorder_cost": None}, "feasible"),
    ],
)
def test_an_order_covers_no_more_than_will_keep(plant, terms, status):
    plant.run(
        demand=firm(*[10] * 8),
        items=[{"item": "A", "order_cost": 500, "backorder_cost": 1000} | terms],
        families=[{"family": "F", "period": week(1), "max_quantity": 100}],
    )
    assert plant.plans().quantity.tolist() == pytest.approx([20, 0] * 4)
    assert plant.rows("select worst_cost, status from latest_scores") == [(pytest.approx(2040), status)]


@pytest.mark.parametrize("terms", [{}, {"family": "F"}])
def test_orders_that_each_fit_do_not_pile_up_before_a_price_rise(plant, terms):
    plant.run(
        demand=firm(*[10] * 6),
        items=[{"item": "A", "shelf_life": 2, "unit_cost": 1, "backorder_cost": 100} | terms],
        supply=[{"item": "A", "period": week(n), "unit_cost": 20} for n in (4, 5, 6)],
        families=[{"family": "F", "period": week(1), "max_quantity": 100}],
    )
    assert plant.plans().quantity.tolist() == pytest.approx([10, 10, 20, 0, 10, 10])


def test_stock_and_lots_that_expire_are_replaced(plant):
    items = [
        {"item": "A", "shelf_life": 2, "opening_stock": 50},
        {"item": "B", "shelf_life": 2, "min_lot": 30},
    ]
    said = plant.run(demand=firm(10, 10, 10, 10) + firm(10, 10, 10, 10, item="B"), items=items)
    assert "40 units" in said
    assert plant.plans().quantity.tolist() == [0, 0, 10, 10]
    assert plant.plans("B").quantity.tolist() == [30, 0, 30, 0]


def test_nothing_expires_at_nominal_demand_whatever_the_bands_and_suppliers(plant):
    rng, demand, items = np.random.default_rng(0), [], []
    for number in range(12):
        item = {
            "item": f"I{number}",
            "shelf_life": 2 + number % 3,
            "supplier": "S",
            "unit_cost": 2,
            "lead_time": 1,
        }
        items += [item | {"order_cost": 40 * (number % 2), "unit": "pcs" if number % 4 else None}]
        items += [item | {"supplier": "T", "unit_cost": 3, "lead_time": 0}] * (number > 7)
        demand += series(rng.integers(0, 30, 10).tolist(), item["item"], period=week, horizon="free")
    assert "outlast" not in plant.run(demand=demand, items=items)
    for number in range(12):
        assert expired(plant.plans(f"I{number}"), 2 + number % 3) == pytest.approx(0, abs=1e-6)
        assert plant.plans(f"I{number}").stock_nominal.iloc[-1] >= 0


def test_a_component_keeps_for_what_its_parent_takes(plant):
    plant.run(
        demand=firm(*[5] * 6, item="P"),
        items=[
            {"item": "A", "shelf_life": 2, "order_cost": 50},
            {"item": "P", "holding_cost": 99, "backorder_cost": 99},
        ],
        bom=[{"item": "P", "component": "A", "quantity": 2}],
    )
    assert plant.plans().quantity.tolist() == pytest.approx([20, 0] * 3)


def test_a_given_plan_that_buys_too_far_ahead_shows_as_a_breach(plant):
    plan = series([30, 0, 0, 10], period=week)
    plant.evaluate(demand=firm(*[10] * 4), items=[{"item": "A", "shelf_life": 2}], plan=plan)
    assert plant.rows("select period, limit_name, allowed from limit_breaches") == [(1, "shelf_life", 20)]


def test_a_new_shelf_life_is_not_answered_with_the_earlier_plan(plant):
    terms = {"item": "A", "order_cost": 500, "backorder_cost": 1000}
    plant.run(demand=firm(*[10] * 4), items=[terms | {"shelf_life": 4}])
    plant.run(items=[terms | {"shelf_life": 2}])
    assert plant.plans().quantity.tolist() == [20, 0, 20, 0]


def test_an_earlier_order_does_not_make_an_open_one_expire(plant):
    said = plant.run(
        demand=firm(*[10] * 5),
        items=[{"item": "A", "shelf_life": 3, "order_cost": 500, "backorder_cost": 1000}],
        supply=[{"item": "A", "period": week(2), "open_quantity": 30}],
    )
    assert "outlast" not in said
    assert plant.plans().quantity.tolist() == [10, 0, 0, 0, 10]
