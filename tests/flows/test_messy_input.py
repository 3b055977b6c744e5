"""Seeded catalogues that mix every term with every kind of slip."""

import random
from datetime import timedelta

import numpy as np
import pytest

from flows import pipeline
from flows.settings import load_settings
from schemas.errors import LotcoreError
from tests.support.runs import toml, week

SLIPS = [None, None, -1, 0, "x", "inf", "nan", 1e13, 2.5, 1e12, 1e-9, "2207-01-05", 30000]
TERMS = {
    "min_quantity": [1, 8],
    "max_quantity": [0, 9, 30],
    "opening_stock": [-7, 25],
    "lead_time": [1, 9],
    "pack_size": [4, 0.5],
    "min_lot": [6],
    "order_cost": [10],
    "unit_cost": [2],
    "budget": [0, 2],
    "family": ["F", "G"],
    "capacity_use": [0, 2],
    "cost_goal": [0, 60],
    "cost_limit": [80],
    "freezing_periods": [0, 2],
    "flexible_periods": [1],
    "flexible_up_units": [3],
    "holding_cost": [0, 2],
}


def messy_tables(seed):
    noise = random.Random(seed)
    period = noise.choice([int, week])

    def some(choices, share):
        return {name: noise.choice(values) for name, values in choices.items() if noise.random() < share}

    demand, items, supply = [], [], []
    for item in "ABCDEFGH":
        items.append({"item": item, "site": None} | some(TERMS, 0.15))
        for issued_on in noise.choice([[None], [None], [week(0), week(1) - timedelta(days=2)]]):
            for number in noise.sample(range(1, 7), noise.randint(0, 6)):
                extra = {"horizon": ["flexible", "free"], "low": [0], "high": [40], "period_end": [period(7)]}
                row = {"item": item, "customer": noise.choice(["X", None]), "issued_on": issued_on}
                demand.append(
                    row | {"period": period(number), "quantity": noise.randint(0, 20)} | some(extra, 0.15)
                )
        terms = {"open_quantity": [5], "max_quantity": [0, 12], "holding_cost": [3], "min_quantity": [2]}
        supply.append({"item": item, "period": period(noise.randint(1, 8))} | some(terms, 0.4))
    families = [
        {"family": "F", "period": period(number)} | some({"max_quantity": [15], "min_quantity": [3]}, 0.7)
        for number in range(1, 7)
    ]
    for rows in (demand, demand, items, supply, families):
        if noise.random() < 0.6:
            row = noise.choice(rows)
            row[noise.choice(list(row))] = noise.choice(SLIPS)
    return {"demand": demand, "items": items, "supply": supply, "families": families}


@pytest.mark.parametrize("seed", range(12))
def test_every_item_is_planned_within_its_limits_or_rejected_with_a_reason(plant, seed):
    plant.write(**messy_tables(seed))
    plant.configure(max_rejected_share=1, criterion=["goal", "minmax"][seed % 2])
    settings = load_settings(plant.config, source=plant.source, warehouse=plant.url)
    try:
        checked = pipeline.check(settings)
    except LotcoreError as refusal:
        with pytest.raises(LotcoreError) as again:
            pipeline.plan(settings)
        assert str(again.value) == str(refusal)
        return
    summary = pipeline.plan(settings)
    assert (summary.items_planned, summary.items_rejected) == (checked.items_planned, checked.items_rejected)

    scores, plans = plant.scores(), plant.ask("select * from latest_plans")
    rejected = set(scores.index[scores.status == "rejected"])
    assert rejected == set(plant.rejections()["item"].dropna())
    assert set(plans["item"]) == set(scores.index) - rejected
    assert (plans.quantity >= plans.min_quantity * (1 - 1e-9)).all()
    assert not (plans.quantity > plans.max_quantity.astype(float) * (1 + 1e-9)).any()
    assert plans.worst_demand.between(plans.demand_low * (1 - 1e-9), plans.demand_high * (1 + 1e-9)).all()
    costs = scores[["best_cost", "nominal_cost", "worst_cost"]].dropna().to_numpy(float)
    assert (np.diff(costs) >= -1e-9 * costs[:, -1:] - 1e-9).all()


def test_a_forecast_and_orders_in_two_files_add_up_and_only_one_file_may_repeat_its_rows(plant):
    (plant.source / "demand.csv").write_text("item,2027-W01,2027-W02\nA,5,7\nB,1,1\nB,1,1\n")
    (plant.source / "orders.csv").write_text("item,date,qty\nA,2027-01-05,2\nA,2027-01-05,2\n")
    orders = {"path": "orders.csv", "horizon": "freezing", "add_duplicates": True}
    plant.config.write_text(
        'bucket = "week"\n[defaults]\nholding_cost = 1\nbackorder_cost = 5\nfreezing_periods = 9\n'
        f"[[source.tables.demand.also]]\n{toml(orders)}"
    )
    plant.run(status=3)
    assert list(plant.plans()["quantity"]) == [9, 7]
    assert set(plant.rejections()["item"]) == {"B"}
