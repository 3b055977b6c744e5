import numpy as np
import pandas as pd
import pytest

from tests.support.runs import COSTS, series, week

FIRM = {"period": week, "horizon": "freezing"}
LISTED = """
select action, order_number, quantity, period, new_period from latest_actions order by item, action_number"""


def order(number, due, quantity, item="A"):
    return {"item": item, "period": week(due), "open_quantity": quantity, "order_number": number}


def advice(plant, demand, *supply, **terms):
    tables = {"supply": list(supply)} if supply else {}
    plant.run(demand=series(demand, **FIRM), items=[{"item": "A", "lead_time": 1} | terms], **tables)
    return plant.rows(LISTED)


def test_a_release_has_its_value_reason_and_saving(any_plant):
    terms = {"item": "A", "lead_time": 1, "supplier": "Acme", "unit_cost": 2.5}
    assert "Orders to release 1 (worth 100.00)." in any_plant.run(
        demand=series([0, 40, 9], **FIRM), items=[terms]
    )
    [row] = any_plant.ask("select * from latest_actions").itertuples()
    assert (row.supplier, row.action, row.quantity, row.value, row.saving) == (
        "Acme",
        "release",
        40,
        100,
        200,
    )
    assert (str(row.release_date), str(row.period_start)) == ("2027-01-04", "2027-01-11")
    assert row.reason == "Without it, stock is 40 short in the week of 2027-01-11."


def test_an_expedite_is_offered_in_place_of_buying_again(plant):
    assert advice(plant, [0, 500, 0, 0], order("P1", 3, 500), unit_cost=2) == [("expedite", "P1", 500, 3, 2)]
    assert plant.rows("select replaced_quantity, saving from latest_actions") == [(500, 1000 + 2 * 500)]
    assert plant.rows("select quantity from orders_to_release") == [(500,)]


def test_a_setting_lets_the_plan_count_on_it_night_after_night(plant):
    plant.configure(defaults=COSTS, actions={"count_on_expedites": True})
    for stock in (0, 10):
        listed = advice(plant, [stock, 500, 0, 30], order("P1", 3, 500), opening_stock=stock, min_lot=30)
        assert listed == [("expedite", "P1", 500, 3, 2)]
        plans = plant.plans()
        assert (plans.quantity.tolist(), plans.open_quantity.tolist()) == ([0, 0, 0, 30], [0, 500, 0, 0])


@pytest.mark.parametrize(
    ("demand", "supply", "terms", "expected"),
    [
        pytest.param([0, 50, 50], [(3, 50)], {}, [("release", None, 50, 2, None)], id="needed when due"),
        pytest.param(
            [0, 80, 0],
            [(3, 50)],
            {},
            [("release", None, 30, 2, None), ("expedite", "P0", 50, 3, 2)],
            id="both",
        ),
        pytest.param([0, 50, 0, 0, 50], [(3, 50)], {}, [("expedite", "P0", 50, 3, 2)], id="bought later"),
        pytest.param(
            [0, 20, 20, 0], [(3, 40)], {"min_lot": 100}, [("expedite", "P0", 40, 3, 2)], id="replaces a lot"
        ),
        pytest.param(
            [10] * 4, [(9, 40)], {"lead_time": 6}, [("expedite", "P0", 40, 9, 1)], id="past the end"
        ),
        pytest.param(
            [5, 0, 95],
            [(3, 100)],
            {"pack_size": 10, "lead_time": 3},
            [("expedite", "P0", 10, 3, 1)],
            id="a part",
        ),
        pytest.param(
            [90, 0, 0],
            [(3, 90)],
            {"lead_time": 3, "max_quantity": 30},
            [("expedite", "P0", 30, 3, 1)],
            id="as far as there is room",
        ),
        pytest.param([0, 5, 90], [(3, 100)], {}, [("release", None, 5, 2, None)], id="too small a part"),
        pytest.param(
            [9, 9, 0],
            [(3, 9)],
            {"lost_sale_cost": 20},
            [("release", None, 9, 2, None), ("expedite", "P0", 9, 3, 1)],
            id="lost sales",
        ),
        pytest.param(
            [30, 20, 10, 40],
            [(4, 100)],
            {"lead_time": 4, "shelf_life": 2},
            [("expedite", "P0", 50, 4, 1)],
            id="what keeps",
        ),
        pytest.param([9, 0], [(-1, 9)], {}, [("expedite", "P0", 9, -1, 1)], id="overdue"),
        pytest.param([0, 0, 0, 9], [(2, 9)], {}, [("postpone", "P0", 9, 2, 4)], id="early"),
        pytest.param([0, 0, 9], [(2, 9)], {}, [], id="only a week early"),
        pytest.param(
            [0, 0, 0, 9], [(2, 9), (3, 9)], {}, [("postpone", "P0", 9, 2, 4), ("cancel", "P1", 9, 3, None)]
        ),
        pytest.param([0, 0, 0, 27], [(2, 18)], {"max_quantity": 18}, [], id="built ahead"),
        pytest.param([0, 0, 0], [(2, 9)], {"safety_stock": 9}, [], id="safety stock"),
        pytest.param(
            [0, 30], [(2, 100)], {"pack_size": 20}, [("cancel", "P0", 60, 2, None)], id="whole packs"
        ),
        pytest.param([0, 30], [(2, 100)], {"min_lot": 100}, [], id="a whole lot"),
        pytest.param([0, 90], [(2, 100)], {}, [], id="a small part"),
        pytest.param([0, 0], [(2, 9)], {"min_quantity": 9}, [], id="the supplier's minimum"),
    ],
)
def test_the_advice(plant, demand, supply, terms, expected):
    orders = [order(f"P{number}", *line) for number, line in enumerate(supply)]
    plant.configure(defaults=COSTS, as_of=str(week(1)))
    assert advice(plant, demand, *orders, **terms) == expected


def test_an_order_for_an_item_without_demand_is_cancelled_unless_the_item_is_rejected(plant):
    items = [{"item": "B", "unit_cost": 2, "supplier": "Acme"}, {"item": "C", "unit_cost": -2}]
    supply = [order("P1", 2, 900, "B"), order("P2", 2, 900, "C")]
    plant.run(demand=series([0], **FIRM), items=items, supply=supply, status=3)
    assert plant.rows("select item, supplier, action, value, reason from latest_actions") == [
        ("B", "Acme", "cancel", 1800, "The item has no demand.")
    ]


@pytest.mark.parametrize(
    "settings",
    [
        {"actions": {"min_saving": 19}},
        {"actions": {"min_postponement_days": 15}},
        {"fence": {"frozen_periods": 2}},
    ],
)
def test_small_or_frozen_changes_are_left_out(plant, settings):
    plant.configure(defaults=COSTS, **settings)
    assert advice(plant, [0, 0, 0, 9], order("P1", 2, 9)) == []


def test_a_doubted_input_takes_no_order_away(any_plant):
    assert advice(any_plant, [0, 100], order("P1", 2, 100)) == []
    assert "There is no order to release or change." in any_plant.run(demand=series([0, 1], **FIRM))
    assert any_plant.rows(LISTED) == []
    any_plant.run("--force")
    assert any_plant.rows(LISTED) == [("cancel", "P1", 99, 2, None)]


def test_a_reused_plan_gets_tonights_order_numbers(plant):
    advice(plant, [0, 0, 0, 9], order("P1", 2, 9), min_lot=3)
    assert advice(plant, [0, 0, 0, 9], order("P2", 2, 9), min_lot=3) == [("postpone", "P2", 9, 2, 4)]


@pytest.mark.parametrize("seed", [1, 2])
def test_taking_the_advice_keeps_the_terms_harms_nothing_and_settles(plant, seed):
    random, names, periods = np.random.default_rng(seed), [f"I{n:02}" for n in range(60)], 8
    items = pd.DataFrame(
        {
            "item": names,
            "lead_time": random.integers(0, 4, 60),
            "opening_stock": random.integers(0, 60, 60),
            "pack_size": random.choice([0, 0, 10], 60),
            "max_quantity": random.choice([1000, 1000, 60], 60),
            "unit_cost": 3,
        }
    )
    demand = [row for item in names for row in series(random.choice([0, 20, 60], periods), item)]
    lines = [(item, int(due)) for item in names for due in random.choice(periods, 3, replace=False) + 1]
    book = pd.DataFrame(lines, columns=["item", "period"]).assign(open_quantity=random.choice([20, 60], 180))
    book["order_number"] = [f"P{number}" for number in book.index]
    plant.configure(defaults=COSTS | {"free_up": 0.2, "free_down": 0.2})
    plant.run(demand=demand, items=items, supply=book)
    plans, actions = plant.ask("select * from latest_plans"), plant.ask("select * from latest_actions")
    assert (actions.action.value_counts() >= 3).sum() == 4
    assert (
        actions.quantity % actions.item.map(items.set_index("item").pack_size.replace(0, np.nan))
    ).max() == 0

    taken = actions.groupby("order_number").quantity.sum()
    left = book.assign(open_quantity=book.open_quantity - book.order_number.map(taken).fillna(0))
    placed = actions[actions.action != "cancel"].assign(
        period=lambda rows: rows.new_period.fillna(rows.period).astype(int),
        open_quantity=lambda rows: rows.quantity,
        order_number=lambda rows: "N" + rows.index.astype(str),
    )
    book = pd.concat([left, placed[left.columns]])
    assert book.open_quantity.min() >= -1e-9
    book = book[book.open_quantity > 1e-9]
    for terms in items.itertuples():
        plan, own = plans[plans.item == terms.item], book[book.item == terms.item]
        arriving = np.bincount(own.period - 1, own.open_quantity, periods)
        assert (arriving <= terms.max_quantity + 1e-6).all()
        change = np.cumsum(arriving - plan.open_quantity - plan.quantity)
        harmed = (plan.stock_nominal + change < np.minimum(plan.stock_nominal, 0) - 1e-6)[
            : terms.lead_time + 1
        ]
        assert not harmed.any(), terms.item

    plant.run(supply=book)
    assert plant.rows("select * from latest_actions where action = 'cancel'") == []
    assert len(plant.rows("select * from latest_actions")) <= len(actions) / 4
    assert (
        plant.scores().worst_cost.sum()
        < plant.ask("select * from plan_scores where run_id = 1").worst_cost.sum()
    )


@pytest.mark.parametrize("due", [4, 9])
def test_a_late_component_is_expedited_for_the_product_that_waits_two_levels_up(plant, due):
    plant.run(
        demand=series([0, 0, 10, 0, 0, 0], **FIRM),
        items=[
            {"item": "A", "lead_time": 1},
            {"item": "B"},
            {"item": "C", "lead_time": 4, "holding_cost": 0.1},
        ],
        bom=[{"item": "A", "component": "B", "quantity": 2}, {"item": "B", "component": "C", "quantity": 3}],
        supply=[order("P1", due, 60, "C")],
    )
    assert plant.rows(LISTED) == [("expedite", "P1", 60, due, 2)]
    assert plant.rows("select reason from latest_actions") == [
        ("A parent's order waits for it in the week of 2027-01-11.",)
    ]


def test_a_components_order_follows_what_its_parent_takes(plant):
    plant.run(
        demand=series([0, 0, 0, 0.7], **FIRM),
        items=[{"item": "A", "lead_time": 1}, {"item": "B", "lead_time": 1}],
        bom=[{"item": "A", "component": "B", "quantity": 0.1}],
        supply=[order("P1", 1, 0.07, "B"), order("P2", 2, 5, "B")],
    )
    assert plant.rows(LISTED) == [("postpone", "P1", 0.07, 1, 3), ("cancel", "P2", 5, 2, None)]
    assert plant.rows("select min(cover_necessity), count(first_short_period) from latest_scores") == [(1, 0)]
