"""The manual's queries work on every database. The tutorial's are run with the tutorial."""

from datetime import timedelta

import pytest

from connectors.warehouse import open_warehouse
from tests.docs.manual import PAGES, TUTORIAL, blocks
from tests.support.stored_runs import MONDAY, ask, plan, rows, store


@pytest.fixture
def warehouse(warehouse_url):
    with open_warehouse(warehouse_url) as opened:
        yield opened


def store_night(warehouse, week, quantities):
    start = MONDAY + timedelta(weeks=week)
    store(
        warehouse,
        fields={"planning_start": str(start)},
        robust_plans=plan("A-100", quantities, week=week),
        plan_scores=rows(
            "plan_scores",
            item=["A-100"],
            supplier="Acme",
            unit="kg",
            worst_cost=130.0,
            cost_goal=100.0,
            first_short_date=start,
            likely_short_period=1,
            likely_short_date=start,
            short_quantity=4.0,
            cover_necessity=0.0,
        ),
        plan_actions=rows("plan_actions", item=["A-100"], supplier="Acme", action="cancel", quantity=3.0),
        binding_limits=rows("binding_limits", item=["A-100"], limit_name="family", saving=25.0),
        family_loads=rows("family_loads", family="F", period=[1, 2], load=8.0, capacity_value=[0, 3]),
        plan_breaches=rows("plan_breaches", partner=["x", "y", "y"]),
    )


def test_the_documented_queries_give_the_right_answers(warehouse):
    store_night(warehouse, 0, [5, 6, 7])
    store_night(warehouse, 1, [6, 8])
    shown = "".join(block for page in PAGES if page != TUTORIAL for block in blocks(page, "sql"))
    answers = [ask(warehouse, query) for query in shown.split(";")[:-1]]
    # SQLite gives dates as text.
    answers = [
        [tuple(str(v) if hasattr(v, "year") else v for v in row) for row in answer] for answer in answers
    ]
    assert answers == [
        [("Acme", "A-100", "cancel", None, 3, None, None, "")],
        [("A-100", "2027-01-18", "raised", 7, 8)],
        [("A-100", "likely", "2027-01-11", 4, 0)],
        [("A-100", 30, "2027-01-11", "family", 25)],
        [("F", None, 8, 3)],
        [("y", 2), ("x", 1)],
    ]
