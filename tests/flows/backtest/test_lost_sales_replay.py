import numpy as np
import pytest


def test_a_replay_loses_what_it_cannot_serve_and_pays_for_it_once(trial):
    trial.configure(defaults={"holding_cost": 1, "lost_sale_cost": 7, "lead_time": 2}, backtest={"window": 4})
    trial.backtest(history=trial.history(periods=40))
    sales, scores = trial.sales(40), trial.table("by_item").set_index("policy")
    for policy in scores.index:
        orders = trial.orders(policy)
        before = orders.stock.clip(0).to_numpy()[:-1]
        assert orders.stock[1:].tolist() == pytest.approx(before + orders.arrived[1:] - sales[21:])
        assert scores.cost[policy] == pytest.approx(np.maximum(orders.stock, -7 * orders.stock)[2:].mean())
    assert (trial.orders("forecast").stock < 0).sum() > 3

    # The rival orders up to its safety stock, from a projection that cannot fall below nothing.
    orders, kept = trial.orders("safety_stock"), scores.safety_stock["safety_stock"]
    assert kept > 0
    for night in range(22, 39):
        level, stock = np.mean(sales[night - 5 : night - 1]), max(orders.stock[night - 1], 0)
        for period in (night, night + 1):
            stock = max(stock + orders.arrived[period] - level, 0)
        assert orders.ordered[night] == pytest.approx(max(level + kept - stock, 0))
