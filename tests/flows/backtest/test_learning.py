import numpy as np
import pytest

from benchmarks.histories import made_up
from flows.backtest.confidence import cost_ratio
from tests.flows.learning.test_learning_run import issues, noisy
from tests.support.runs import COSTS, series, week


@pytest.fixture
def sales():
    return {item: noisy(30, seed) for seed, item in enumerate("AB")}


def tables(sales, nights=24):
    history = [row for item, own in sales.items() for row in series(own[:nights], item, period=week)]
    return {"history": history, "demand": issues(sales["A"], "A", "eager", 1.5, range(1, nights + 2))}


def test_a_replayed_night_orders_what_a_run_with_the_written_config_orders(trial, sales):
    trial.backtest("--learn", **tables(sales))
    orders = {item: trial.orders(item=item) for item in sales}
    trial.config = trial.out / "lotcore.toml"
    stock = [{"item": item, "opening_stock": own.stock[str(week(19))]} for item, own in orders.items()]
    trial.run(items=stock, **tables(sales, 19))
    for item, own in orders.items():
        assert trial.plans(item).quantity[0] == pytest.approx(own.ordered[str(week(20))])
    assert "learnt_safety_stock" in set(trial.table("summary").policy)
    assert "Did the necessity hold?" in (trial.out / "backtest.html").read_text()


def test_no_order_depends_on_later_demand_or_later_issues(trial, sales):
    def early_orders():
        return trial.table("orders").query(f"period <= '{week(18)}'").ordered.tolist()

    trial.configure(defaults=COSTS | {"lead_time": 1})
    given = tables(sales)
    trial.backtest("--learn", **given)
    before = early_orders()
    for row in given["history"] + given["demand"]:
        if row.get("issued_on", row["period"] + (week(2) - week(1))) > week(18):
            row["quantity"] *= 3
    trial.backtest("--learn", **given)
    assert early_orders() == before


def test_on_made_up_seasons_learning_pays_and_the_necessity_holds(trial):
    trial.configure(defaults=COSTS | {"lead_time": 1}, learn_horizon=4, backtest={"tuning_items": 8})
    trial.backtest("--learn", history=made_up("monthly", 40).to_pylist())
    summary = trial.table("summary").set_index("policy")
    assert summary.mean_cost["recommended_bands"] < 0.85 * summary.mean_cost["safety_stock"]
    assert summary.mean_ratio_high["safety_stock"] < 1
    held = trial.table("necessity").set_index("necessity").covered_share
    assert all(held[level] >= level for level in (0.5, 0.8))


def test_a_gain_is_clear_only_if_it_is_spread_over_items_and_time():
    theirs, weight = np.ones((20, 16)), np.ones(20)
    assert cost_ratio(0.9 * theirs, theirs, weight) == pytest.approx((0.9, 0.9, 0.9))
    lucky = 1.1 * theirs
    theirs[0, 0] = 100
    ratio = cost_ratio(lucky, theirs, weight)
    assert ratio.found < 0.9 and ratio.high > 1
