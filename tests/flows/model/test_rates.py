from datetime import date

import pytest

from tests.support.runs import series, week

BANDED = {"low": 80, "high": 120}


@pytest.fixture
def bare(plant):
    plant.configure(defaults={})
    return plant


@pytest.mark.parametrize(
    ("period", "a_year"),
    [(week, 52), (lambda n: date(2027, n, 1), 12), (lambda n: date(2027, 1, n), 365)],
)
def test_a_rate_and_a_level_are_the_costs_that_they_stand_for(bare, period, a_year):
    holding = 0.2 * 130 / a_year
    bare.run(
        demand=[row for item in "AB" for row in series([100] * 3, item, period=period, **BANDED)],
        items=[
            {"item": "A", "unit_cost": 130, "holding_rate": "20%", "service_level": 0.95},
            {"item": "B", "unit_cost": 130, "holding_cost": holding, "backorder_cost": 19 * holding},
        ],
    )
    assert bare.plans().quantity.tolist() == pytest.approx([118] * 3)
    assert bare.scores().worst_cost["A"] == pytest.approx(bare.scores().worst_cost["B"])


def test_a_price_and_a_service_level_are_enough_and_the_rate_is_named(bare):
    items = [{"item": "A", "unit_cost": 208, "service_level": 0.9}]
    said = bare.run(demand=series([100], **BANDED), items=items)
    assert "25% of unit_cost" in said and "takes them for weeks" in said
    assert bare.scores().worst_cost["A"] == pytest.approx(208 * 100 + 36)
    assert "for weeks" not in bare.run("--bucket", "month")
    assert bare.scores().worst_cost["A"] == pytest.approx(208 * 100 + 36 * 52 / 12)


def test_an_items_own_level_beats_a_default_cost_unless_it_is_0(plant):
    plant.run(
        demand=[row for item in "AB" for row in series([100], item, low=40, high=160)],
        items=[{"item": "A", "service_level": 0.75}, {"item": "B", "service_level": 0}],
    )
    assert plant.rows("select quantity from latest_plans order by item") == [(130,), (140,)]


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"unit_cost": 0, "service_level": 0.9}, "A unit_cost above 0"),
        ({"holding_cost": 0, "service_level": 0.9}, "where stock costs more than 0"),
        ({"unit_cost": 5, "service_level": 95}, "write 0.95 for 95%"),
        ({"unit_cost": 5, "service_level": 1}, "0.999"),
        ({"unit_cost": 5, "service_level": 0.9, "holding_rate": 25}, "write 0.25 for 25%"),
    ],
)
def test_terms_from_which_no_cost_follows_are_rejected(bare, terms, words):
    said = bare.check(demand=series([10], period=week), items=[{"item": "A"} | terms], status=1)
    assert words in " ".join(said.split())


@pytest.mark.parametrize(
    ("terms", "plan"), [({}, [3, 5]), ({"pack_size": 4}, [4, 4]), ({"family": "F"}, [3, 5])]
)
def test_safety_stock_is_kept_and_still_counts_as_stock(plant, terms, plan):
    plant.run(
        demand=series([5, 5], horizon="freezing"),
        items=[{"item": "A", "opening_stock": 12, "safety_stock": 10} | terms],
        families=[{"family": "F", "period": 1, "max_quantity": 9}],
    )
    assert plant.plans().quantity.tolist() == pytest.approx(plan)
    assert plant.plans().stock_low.tolist() == pytest.approx([7 + plan[0], 10])
    assert plant.rows("select opening_stock, first_short_period from latest_scores") == [(12, None)]


def test_an_item_without_demand_is_brought_up_to_its_safety_stock(plant):
    items = [{"item": "B", "opening_stock": 2, "safety_stock": 10, "lead_time": 1}]
    plant.run(demand=series([5]), items=items)
    assert plant.plans("B").quantity.tolist() == [0, 8]
