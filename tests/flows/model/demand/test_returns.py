"""Negative demand."""

import random

from tests.support.runs import series


def nominal(plant):
    return plant.plans()["demand_nominal"].tolist()


def test_returns_meet_later_demand_as_stock_would(plant):
    chance = random.Random(1)
    wanted = {f"I{item}": [99, *(chance.randint(-16, 30) for _ in range(6))] for item in range(30)}
    rows = [row for item, quantities in wanted.items() for row in series(quantities, item, customer="Shop")]
    chance.shuffle(rows)
    plant.run(demand=rows)
    planned = plant.ask("select * from latest_plans").set_index(["item", "period"])["demand_nominal"]
    for item, quantities in wanted.items():
        stock = 0
        for period, quantity in enumerate(quantities, 1):
            assert planned.get((item, period), 0) == max(quantity - stock, 0)
            stock = max(stock - quantity, 0)
    assert sum(quantity for _, quantity in plant.ledger().values()) == sum(map(sum, wanted.values()))


def test_a_return_beside_an_order_is_no_duplicate_and_moves_its_bounds(plant):
    plant.run(demand=series([50], low=40, high=70) + series([-5]))
    assert plant.plans()[["demand_low", "demand_nominal", "demand_high"]].values.tolist() == [[35, 45, 65]]


def test_a_past_return_is_not_counted_a_second_time(plant):
    plant.run("--as-of", 2, demand=series([-5, 20], horizon="firm"))
    assert nominal(plant) == [20]


def test_requirements_with_a_minus_sign_need_the_setting(plant):
    assert "set turn_signs = true" in plant.run(demand=series([-90, -75, 10]), status=1)
    plant.configure(source={"quiet_seconds": 0, "tables": {"demand": {"turn_signs": True}}})
    plant.run()
    assert nominal(plant) == [90, 75]


def test_returns_can_be_faults(plant):
    plant.configure(net_returns=False)
    assert "0 or more" in plant.run(demand=series([50, -5, 20]), status=1)
