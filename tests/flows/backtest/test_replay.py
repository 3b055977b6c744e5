from datetime import date, timedelta
from statistics import NormalDist

import numpy as np
import pytest

from tests.support.runs import COSTS, series, week

POLICIES = ["recommended_bands", "current_bands", "forecast", "safety_stock"]


@pytest.mark.parametrize("criterion", ["minmax", "goal"])
def test_a_replayed_night_orders_what_the_nightly_run_orders(trial, criterion):
    trial.configure(criterion=criterion, backtest={"window": 5, "horizon": 6})
    terms = {"item": "A", "lead_time": 2, "max_quantity": 135, "min_quantity": 10}
    trial.backtest(history=trial.history(periods=32), items=[terms])
    orders, sales = trial.orders(), trial.sales(32)
    assert trial.table("bands").iloc[0, 2:].sum() > 0
    unclipped = orders.query("10 < ordered < 135 and 19 <= period <= 30").index
    assert len(unclipped) >= 2

    trial.config = trial.out / "lotcore.toml"
    for night in unclipped[:2]:
        trial.run(
            demand=series([np.mean(sales[night - 6 : night - 1])] * 8, first=night),
            items=[terms | {"opening_stock": orders.stock[night - 1]}],
            supply=[
                {"item": "A", "period": p, "open_quantity": orders.arrived[p]} for p in (night, night + 1)
            ],
        )
        assert trial.plans().quantity[2] == pytest.approx(orders.ordered[night], rel=1e-9)


def test_later_demand_cannot_change_an_earlier_order_or_the_bands(trial):
    trial.configure(defaults=COSTS | {"lead_time": 1}, backtest={"train_periods": 12, "capacity": 1.5})
    history = trial.history("AB")
    trial.backtest(history=history)
    orders, bands = trial.table("orders"), trial.table("bands")

    for since in (13, 19):
        trial.backtest(history=[row | {"quantity": 3} if row["period"] >= since else row for row in history])
        again = trial.table("orders")
        known = orders.period <= since
        assert again.ordered[known].equals(orders.ordered[known])
        assert not again.ordered[~known].equals(orders.ordered[~known])
        assert trial.table("bands").equals(bands)

    trial.backtest(history=[row for row in history if row["period"] <= 19])
    assert trial.table("orders").ordered.tolist() == orders.ordered[orders.period <= 19].tolist()


def test_the_two_rivals_are_the_textbook_order_up_to_policy(trial):
    lead_time, window, limit = 2, 4, 150
    trial.configure(
        defaults=COSTS | {"lead_time": lead_time, "max_quantity": limit}, backtest={"window": window}
    )
    trial.backtest(history=trial.history(periods=40))
    sales = trial.sales(40)
    buffers = trial.table("by_item").set_index("policy").safety_stock

    errors = [
        sales[period] - np.mean(sales[night - window : night])
        for night in range(window, 20)
        for period in range(night, min(night + lead_time + 1, 20))
    ]
    textbook = NormalDist().inv_cdf(5 / 6) * np.sqrt(np.mean(np.square(errors)) * (lead_time + 1))
    factor = trial.table("tuning").query("chosen and form == 'safety_stock'").width.item()
    assert factor > 0
    assert buffers["safety_stock"] == pytest.approx(factor * textbook)

    for policy in ("forecast", "safety_stock"):
        position, expected = lead_time * np.mean(sales[16:20]), []
        for night in range(20, 40):
            target = (lead_time + 1) * np.mean(sales[night - window : night]) + buffers[policy]
            expected.append(np.clip(target - position, 0, limit))
            position += expected[-1] - sales[night]
        assert trial.orders(policy).ordered.tolist() == pytest.approx(expected, abs=1e-4)


def test_stock_is_carried_and_every_figure_follows_from_the_orders(trial):
    items = [{"item": "A", "lead_time": 3, "holding_cost": 2, "backorder_cost": 7}]
    trial.backtest(
        history=trial.history(), items=items, supply=[{"item": "A", "period": 20, "holding_cost": 9}]
    )
    summary = trial.table("summary").set_index("policy")

    for policy in POLICIES:
        orders = trial.orders(policy)
        assert orders.arrived.tolist() == [0, 0, 0, *orders.ordered[:-3]]
        assert np.diff(orders.stock) == pytest.approx((orders.arrived - orders.demand).to_numpy()[1:])
        counted = orders[3:]
        held, short = counted.stock.clip(lower=0), (-counted.stock).clip(lower=0)
        cost = np.where(counted.index == 20, 9, 2) * held + 7 * short
        available = (counted.stock + counted.demand).clip(lower=0)
        assert summary.total_cost[policy] == pytest.approx(cost.mean())
        assert summary.mean_cost[policy] == pytest.approx(cost.mean() / np.mean(trial.sales()))
        assert summary.mean_stock[policy] == pytest.approx(held.mean())
        served = np.minimum(available, counted.demand).sum()
        assert summary.fill_rate[policy] == pytest.approx(served / counted.demand.sum())


def test_level_demand_costs_nothing_needs_no_band_and_never_changes_the_plan(trial):
    trial.backtest(history=series([40] * 16))
    ours = trial.table("summary").iloc[0]
    assert (ours.total_cost, ours.fill_rate, ours.plan_change) == pytest.approx((0, 1, 0))
    assert trial.table("bands").iloc[0, 2:].sum() == 0


def test_plan_change_is_the_moved_share_of_the_earlier_plans(trial):
    trial.configure(backtest={"window": 1, "horizon": 2})
    trial.backtest(history=series([10] * 8 + [20, 20]))
    # Five nights compare one period with the night before. Only the last moves it: from 10 to 20 + 10 owed.
    assert trial.table("summary").set_index("policy").plan_change["forecast"] == pytest.approx(20 / 40)


def test_every_policy_orders_whole_lots_and_pays_for_each_order(trial):
    trial.configure(backtest={"horizon": 3})
    terms = {"item": "A", "min_lot": 120, "pack_size": 40, "max_quantity": 240, "order_cost": 30}
    trial.backtest(history=trial.history(periods=12), items=[terms])
    orders = trial.table("orders")
    assert set(orders.ordered.round(6)) <= {0, 120, 160, 200, 240}
    for_stock = np.maximum(orders.stock, -5 * orders.stock)
    assert (orders.cost - for_stock).tolist() == pytest.approx(30 * (orders.arrived > 0))


def test_a_family_stays_within_its_limit_although_its_members_order_on_different_nights(trial):
    trial.configure(backtest={"horizon": 2})
    trial.backtest(
        history=trial.history("AB", periods=14),
        items=[{"item": item, "family": "F", "lead_time": lead} for item, lead in (("A", 0), ("B", 1))],
        families=[{"family": "F", "period": period, "max_quantity": 170} for period in range(1, 20)],
    )
    load = trial.table("orders").groupby(["policy", "period"]).arrived.sum()
    assert load.groupby("policy").max().tolist() == pytest.approx([170] * 4, rel=1e-5)


def test_our_own_frozen_fence_holds_each_order_to_the_plan_of_the_night_before(trial):
    trial.configure(fence={"frozen_periods": 1}, backtest={"window": 1})
    trial.backtest(history=series([10] * 12 + [20] * 4, period=week))
    assert trial.orders("forecast").ordered.tolist() == pytest.approx([10] * 6 + [40, 20])


def test_results_do_not_depend_on_the_number_of_workers(trial):
    history = trial.history([f"P{number}" for number in range(40)], periods=12)
    trial.backtest("--workers", 1, history=history)
    alone = trial.table("orders")
    trial.backtest("--workers", 3)
    assert trial.table("orders").equals(alone)


def test_a_replay_keeps_the_calendar_and_loses_no_order(trial):
    trial.configure(calendar={"working_days": ["monday", "tuesday", "wednesday", "thursday", "friday"]})
    history = series([10] * 42, period=lambda day: week(1) + timedelta(day - 1))
    closed = [{"supplier": "S", "period": week(5)}]
    trial.backtest(
        history=history, items=[{"item": "A", "supplier": "S", "lead_time_days": 2}], calendars=closed
    )
    orders = trial.orders("forecast")
    days = np.array([date.fromisoformat(text) for text in orders.index])
    is_closed = np.array([day.weekday() >= 5 or day == week(5) for day in days])
    assert not orders.ordered[is_closed].any() and not orders.arrived[is_closed].any()
    assert orders.stock.min() == 0 and orders.stock.max() == 30


def test_a_replay_calls_on_the_quick_supplier_after_a_surprise_and_pays_its_premium(trial):
    sales = [10] * 16 + [16] + [10] * 7
    items = [
        {"item": "A", "supplier": "Far", "lead_time": 3, "unit_cost": 2, "order_cost": 0},
        {"item": "A", "supplier": "Near", "lead_time": 0, "unit_cost": 3},
    ]
    trial.configure(backtest={"train_periods": 12, "window": 1})
    trial.backtest(history=series(sales), items=items)
    orders = trial.orders("forecast")
    assert orders.stock[17] == -6 and (orders.stock.drop(17) >= 0).all()
    # The first three periods, and then the backlog with the forecast's rise, come from Near.
    stock_cost = 5 * 6 + orders.stock.clip(0).sum()
    cost = trial.table("by_item").set_index("policy").cost["forecast"]
    assert cost * 12 == pytest.approx(stock_cost + 30 + 12)


def test_a_replay_throws_away_what_expires_and_pays_for_it(trial):
    trial.configure(backtest={"train_periods": 12, "window": 1})
    sales = [10] * 16 + [4] + [10] * 7
    trial.backtest(history=series(sales), items=[{"item": "A", "shelf_life": 1, "unit_cost": 7}])
    assert trial.orders("forecast").stock.loc[17:18].tolist() == [6, -6]
    assert trial.table("by_item").set_index("policy").cost["forecast"] * 12 == pytest.approx(6 * (1 + 7 + 5))
