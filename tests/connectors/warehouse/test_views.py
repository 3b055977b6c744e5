from datetime import date, datetime, timedelta

import pytest

from schemas import RunStatus
from tests.support.stored_runs import MONDAY, ask, plan, rows, store


def scores(items, **columns):
    return rows("plan_scores", item=list(items), **{"status": "optimal"} | columns)


def publish(warehouse, plans, rejected="", bucket="week", **options):
    """A run with these quantities by item."""
    return store(
        warehouse,
        fields={"bucket": bucket},
        robust_plans=[plan(item, quantities, **options) for item, quantities in plans.items()],
        plan_scores=[scores(plans, supplier="Acme"), scores(rejected, status="rejected")],
    )


def changes(warehouse):
    columns = "item, period, change_type, previous_quantity, quantity, difference"
    return ask(warehouse, f"SELECT {columns} FROM plan_changes ORDER BY item, period, change_type")


def test_orders_to_release_are_those_whose_lead_time_starts_now(warehouse):
    store(
        warehouse,
        robust_plans=[plan("A", [5, 6, 7]), plan("B", [0, 0, 8, 9], lead_time=2), plan("C", [1e-9, 4])],
        plan_scores=scores("ABC", supplier=["Acme", "Bolt", "Acme"], lead_time=[0, 2, 0]),
    )
    query = "SELECT supplier, item, quantity, release_period, period FROM orders_to_release ORDER BY item"
    assert ask(warehouse, query) == [("Acme", "A", 5, 1, 1), ("Bolt", "B", 8, 1, 3)]
    publish(warehouse, {"A": [3, 4]}, week=6, dated=False)
    assert ask(warehouse, query) == [("Acme", "A", 3, 7, 7)]


def test_changes_are_new_raised_cut_or_cancelled(warehouse):
    assert changes(warehouse) == []
    first = publish(warehouse, {"A": [0, 5, 5, 5, 5, 5]})
    assert {change[2] for change in changes(warehouse)} == {"new"}
    store(warehouse, RunStatus.DRAFT, robust_plans=plan("A", [99]))
    second = publish(warehouse, {"A": [1, 7, 4, 0, 5, 5 + 1e-8]})
    assert changes(warehouse) == [
        ("A", 1, "new", 0, 1, 1),
        ("A", 2, "raised", 5, 7, 2),
        ("A", 3, "cut", 5, 4, -1),
        ("A", 4, "cancelled", 5, 0, -5),
    ]
    assert ask(warehouse, "SELECT DISTINCT run_id, previous_run_id FROM plan_changes") == [(second, first)]


@pytest.mark.parametrize("dated", [True, False])
def test_changes_follow_the_calendar_when_the_start_moves(warehouse, dated):
    publish(
        warehouse, {"A": [1], "B": [1, 2, 3, 4], "C": [1, 2, 3, 4], "D": [1, 2, 3], "E": [7] * 4}, dated=dated
    )
    publish(warehouse, {"B": [3, 9, 5], "C": [3]}, rejected="E", week=2, dated=dated)
    first = 1 if dated else 3
    assert changes(warehouse) == [
        ("B", first + 1, "raised", 4, 9, 5),
        ("B", first + 2, "new", 0, 5, 5),
        ("C", first + 1, "cancelled", 4, 0, -4),
        ("D", first, "cancelled", 3, 0, -3),
    ]
    publish(warehouse, {"B": [2, 3, 9, 5], "C": [0, 3]}, week=1, dated=dated)
    assert changes(warehouse) == [("B", 1 if dated else 2, "new", 0, 2, 2)]


def test_an_order_placed_since_is_not_a_cancellation(warehouse):
    publish(warehouse, {"A": [10, 10, 10, 10]})
    publish(warehouse, {"A": [0, 0, 6, 10]}, open_quantity=[10.0, 4.0, 25.0, 5.0])
    query = "SELECT period, change_type, ordered_since, difference FROM plan_changes ORDER BY period"
    assert ask(warehouse, query) == [(2, "cancelled", 4, -6), (3, "new", 10, 6), (4, "raised", 5, 5)]


def test_a_plan_in_other_buckets_replaces_the_previous_one(warehouse):
    publish(warehouse, {"A": [1, 2]})
    publish(warehouse, {"A": [1]}, bucket="day")
    query = "SELECT change_type, SUM(difference) FROM plan_changes GROUP BY change_type ORDER BY 1"
    assert ask(warehouse, query) == [("cancelled", -3), ("new", 1)]


def test_items_at_risk_are_ranked_by_money_with_their_cause(warehouse):
    store(
        warehouse,
        plan_scores=scores(
            "ABCDE",
            worst_cost=[900.0, 150.0, 80.0, 70.0, None],
            cost_goal=[890.0, 100.0, 80.0, 75.0, None],
            first_short_period=[None, 3, 2, None, None],
        ),
        binding_limits=rows(
            "binding_limits", item="B", limit_name=["lead_time", "maximum"], saving=[5.0, 40.0]
        ),
    )
    columns = "risk_rank, item, money_at_risk, first_short_period, limit_name, saving"
    assert ask(warehouse, f"SELECT {columns} FROM items_at_risk ORDER BY risk_rank") == [
        (1, "B", 50, 3, "maximum", 40),
        (2, "A", 10, None, None, None),
        (3, "C", 0, 2, None, None),
    ]


def test_necessity_history_holds_published_runs_only(warehouse):
    for status, necessity in [
        (RunStatus.PUBLISHED, 0.25),
        (RunStatus.DRAFT, 0.5),
        (RunStatus.PUBLISHED, 1.0),
    ]:
        store(warehouse, status, plan_scores=scores("A", necessity=necessity))
    assert ask(warehouse, "SELECT necessity FROM necessity_history ORDER BY run_id") == [(0.25,), (1,)]


def test_the_latest_views_show_one_run_each(warehouse):
    of_plan = ["fuzzy_costs", "binding_limits", "family_scores", "family_loads", "plan_breaches"]
    of_evaluation = ["plan_comparisons", "limit_breaches"]
    tables = {
        name: rows(name, **{"family" if "family" in name else "item": ["A"]})
        for name in of_plan + of_evaluation
    }
    statuses = [RunStatus.PUBLISHED, RunStatus.EVALUATED] * 2 + [RunStatus.DRAFT]
    _, _, published, evaluated, _ = (store(warehouse, status, **tables) for status in statuses)
    for name in tables:
        expected = published if name in of_plan else evaluated
        assert ask(warehouse, f"SELECT run_id FROM latest_{name}") == [(expected,)]


def test_the_newest_issue_is_the_last_issued_and_then_the_last_stored(warehouse):
    def issue(item, partner, day, quantities):
        days = [MONDAY + timedelta(weeks=week) for week in range(len(quantities))]
        sender = {"item": item, "partner": partner, "issued_on": datetime(2027, 1, day)}
        return rows("partner_issues", **sender, first_date=days, quantity=quantities)

    store(
        warehouse,
        partner_issues=[issue("A", "x", 2, [1, 2]), issue("A", "y", 2, [3]), issue("B", "x", 1, [4])],
    )
    corrected = issue("A", "x", 2, [5, 6])
    store(
        warehouse,
        partner_issues=[corrected[:1], corrected[1:], issue("A", "y", 1, [7]), issue("B", "x", 3, [8])],
    )
    newest = warehouse.newest_issues(["A", "unknown"])
    assert newest["quantity"].to_pylist() == [5, 6, 3]
    assert newest["first_date"][1].as_py() == date(2027, 1, 11)
    assert len(warehouse.newest_issues([])) == 0
    assert ask(warehouse, "SELECT quantity FROM latest_partner_issues ORDER BY 1") == [(3,), (5,), (6,), (8,)]
