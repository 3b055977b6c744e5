"""What the page says of one item, on real runs."""

import re

import numpy as np
import pytest

from tests.support.databases import execute
from tests.support.reports import Report, odd_catalogue
from tests.support.runs import Plant, series, week


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    plant = Plant(tmp_path_factory.mktemp("odd"))
    plant.configure(horizon_end="closed")
    plant.run(**odd_catalogue(), status=3)
    return Report(plant, "--item", "bad")


@pytest.mark.parametrize(
    ("item", "sentence"),
    [
        (
            "loose",
            "Whatever demand does within its range, this plan costs at most 1,200, which meets the goal",
        ),
        ("loose", "Nothing keeps this item from its goal."),
        ("loose", "Release 113.33 now, to arrive in period 1. Without it, stock is 100 short"),
        ("tight", "The supplier's maximum binds in periods 1 to 8."),
        ("tight", "Lifting it would save 2,400 of worst cost."),
        ("tight", "Ask for more capacity, first for period 1."),
        ("one-period", "The supplier's maximum binds in period 1."),
        ("firm", "Demand is taken as firm, so this plan costs 0, which meets the goal of 0."),
        ("firm-short", "this plan costs 2,500, which misses the goal of 0."),
        ("firm-short", "It is short in periods 1 to 4, whatever demand does."),
        ("sharp", "Demand can stray 30% of the way"),
        ("sharp", "still costs at most 100, against the goal of 100; past that"),
        ("sharp", "the forecast is 100, within 80 to 120; the score covers 94 to 106."),
        ("sharp", "No plan has a worst cost below 333.33"),
        ("no-room", "if demand strays at all, this plan can miss the goal of 0."),
        ("no-demand", "The plan has no order to release."),
        ("unreachable", "Even with demand as forecast this plan can cost 5,500"),
        ("unreachable", "No plan can promise the goal"),
        ("unreachable", "opening backlog 50"),
        ("too-late", "opening stock 120 first receipt in 9 periods"),
        ("tiny", "Release 0.001 now,"),
        ("bad", "This item has no plan"),
    ],
)
def test_each_kind_of_item_gets_its_sentence(odd, item, sentence):
    assert sentence in odd.about(item)


def test_no_missing_value_reaches_the_text(odd):
    for item in odd.articles:
        assert not re.search(r"\b(None|nan|inf)\b", odd.about(item))


def test_the_charts_hold_the_plan_and_start_at_the_opening_stock(plant):
    plant.run(
        demand=series([100, 50, 200, 80], horizon=["freezing", "flexible", "flexible", "free"]),
        items=[{"item": "A", "opening_stock": 70, "lead_time": 1, "max_quantity": 150}],
        supply=[{"item": "A", "period": 1, "open_quantity": 40}],
    )
    drawing, plan = Report(plant).drawing("A"), plant.plans()

    assert drawing["terms"]["opening"] == [70]
    assert drawing["bars"]["demand_low"] == [100, 40, 160, 40]
    assert drawing["bars"]["stock"] == pytest.approx(list(plan.stock_nominal), abs=0.01)
    assert drawing["horizons"] == {
        "horizon": ["freezing", "flexible", "free"],
        "start": [0, 1, 3],
        "end": [1, 3, 4],
    }
    assert drawing["bars"]["open"] == [40, 0, 0, 0]
    assert drawing["bars"]["most"] == [None, 150, 150, 150]


def test_the_worst_cost_crosses_the_goal_at_the_necessity(odd):
    drawing = odd.drawing("tight")
    [necessity], cuts, goal = drawing["necessity"]["share"], drawing["cuts"], drawing["goal"]

    assert 0 < necessity < 1
    assert np.interp(necessity, cuts["share"], cuts["worst"]) == pytest.approx(
        np.interp(necessity, goal["share"], goal["cost"]), rel=1e-3
    )


@pytest.mark.parametrize("budget", [0, 1])
def test_a_budget_narrows_the_band_and_leaves_the_opening_stock(plant, budget):
    plant.run(demand=series([100] * 3), items=[{"item": "A", "opening_stock": 30, "budget": budget}])
    report = Report(plant)

    assert "budget limits how many periods stray" in report.about("A")
    assert "opening stock 30 " in report.about("A")
    grid = report.drawing("A")["bars"]
    assert np.ravel(np.subtract(grid["stock"], grid["stock_low"]))[-1] == pytest.approx(20 * budget, abs=0.02)


def test_orders_are_released_a_lead_time_before_they_arrive(plant):
    plant.run(
        demand=series([0, 0, 0, 40], period=week, horizon="freezing"),
        items=[{"item": "A", "lead_time": 2, "unit": "KG"}],
    )

    assert (
        "The next release is 40 KG in the week of 11 Jan 2027, to arrive in the week of 25 Jan 2027."
    ) in Report(plant).about("A")


def test_a_member_is_explained_by_its_family(plant):
    plant.run(
        demand=series([100] * 3, "A") + series([100] * 3, "B"),
        items=[{"item": item, "family": "LINE"} for item in "AB"],
        families=[{"family": "LINE", "period": period, "max_quantity": 200} for period in (1, 2, 3)],
    )
    report = Report(plant)

    assert "the total for the 2 items of family LINE" in report.about("A")
    assert (
        "full in periods 1 to 3. One more unit is worth most in period 1, where it saves 15 "
        in report.about("Family LINE")
    )
    assert report.drawing("Family LINE")["bars"]["quantity"] == [200] * 3


def test_a_budget_and_an_opening_stock_are_read_and_not_guessed(plant):
    """This budget narrows nothing, and the stock is lost in the rounding of such demand."""
    plant.run(demand=series([1e11] * 2), items=[{"item": "A", "opening_stock": 30, "budget": 2}])
    about = Report(plant).about("A")
    assert ("budget limits" in about, "opening stock 30 " in about) == (True, True)


def test_in_a_run_that_stored_neither_they_follow_from_the_plan(plant):
    plant.run(demand=series([100] * 3), items=[{"item": "A", "opening_stock": 30, "budget": 1}])
    execute(
        plant.url, "update plan_scores set opening_stock = null, budget = null, uncovered_quantity = null"
    )
    about = Report(plant).about("A")
    assert ("budget limits" in about, "opening stock 30 " in about) == (True, True)
