import pytest

from tests.support.runs import series

ITEMS = [
    {"item": "A", "holding_cost": 5, "backorder_cost": 40, "lead_time": 1},
    {"item": "PART", "holding_cost": 1, "lead_time": 2, "max_quantity": 330},
]
BOM = [
    {"item": "A", "component": "KIT", "quantity": 1},
    {"item": "KIT", "component": "PART", "quantity": 2},
    {"item": "A", "component": "PART", "quantity": 1},
    {"item": "OLD", "component": "RELIC", "quantity": 1},
]


def test_a_replay_takes_components_at_each_release_and_never_more_than_there_are(trial):
    trial.configure(defaults={}, backtest={"window": 4, "horizon": 2, "train_periods": 7})
    trial.backtest(history=trial.history(periods=15), items=ITEMS, bom=BOM)
    assert set(trial.table("orders").item) == {"A", "PART"}
    assert trial.table("summary").select_dtypes("number").notna().any(axis=1).all()
    for policy in ("current_bands", "forecast"):
        product, part = trial.orders(policy), trial.orders(policy, "PART")
        assert part.stock.min() > -1e-6
        assert product.ordered.sum() > 400
        assert part.stock.diff()[1:].tolist() == pytest.approx(
            (part.arrived - 3 * product.ordered)[1:].tolist()
        )


def test_a_faulty_part_keeps_its_product_out_of_the_replay(trial):
    trial.configure(max_rejected_share=1, backtest={"window": 4, "horizon": 2})
    history = trial.history(periods=14) + series([5] * 14, "B")
    output = trial.backtest(history=history, items=[ITEMS[1] | {"lead_time": -1}], bom=BOM, status=3)
    assert "Held back because PART" in " ".join(output.split())
    assert set(trial.table("orders").item) == {"B"}
