"""Speed without a stopwatch: each database counts the work that a query's plan does."""

import sqlalchemy as sa

from tests.support.stored_runs import catalogue, rows, store

ITEMS, PERIODS = 100, 4


def store_night(warehouse):
    plans = catalogue(ITEMS, PERIODS)
    store(
        warehouse,
        robust_plans=plans,
        plan_scores=rows("plan_scores", item=plans["item"].unique().to_pylist()),
    )


def plan_rows_visited(node):
    own = (node["Actual Rows"] + node.get("Rows Removed by Filter", 0)) * node["Actual Loops"]
    below = sum(map(plan_rows_visited, node.get("Plans", [])))
    return below + own * (node.get("Relation Name") == "robust_plans")


def work(warehouse, kind, query):
    """SQLite's instructions, or the rows that a server visits."""
    with warehouse.reading() as connection:

        def run(statement):
            return connection.execute(sa.text(statement)).all()

        if kind == "postgres":
            return plan_rows_visited(run(f"EXPLAIN (ANALYZE, FORMAT JSON) {query}")[0][0][0]["Plan"])
        if kind == "mariadb":
            run(query)
            connection.execute(sa.text("FLUSH STATUS"))
            run(query)
            return sum(int(count) for _, count in run("SHOW SESSION STATUS LIKE 'Handler_read%'"))
        steps = []
        run(query)
        connection.connection.set_progress_handler(lambda: steps.append(1), 1)
        run(query)
        connection.connection.set_progress_handler(None, 1)
        return len(steps)


def test_one_items_rows_take_no_more_work_with_thirty_nights_stored(warehouse, kind):
    query = "SELECT * FROM latest_plans WHERE item = 'item-000007'"
    store_night(warehouse)
    with_one = work(warehouse, kind, query)
    for _ in range(29):
        store_night(warehouse)
    with_thirty = work(warehouse, kind, query)
    assert 0 < with_thirty <= 1.2 * with_one
    assert with_thirty < ITEMS * PERIODS

    one_night = work(warehouse, kind, "SELECT * FROM latest_plans")
    assert work(warehouse, kind, "SELECT * FROM plan_changes WHERE item = 'item-000007'") < one_night
    assert work(warehouse, kind, "SELECT * FROM orders_to_release") < 5 * one_night
    assert work(warehouse, kind, "SELECT * FROM plan_changes") < 10 * one_night
