import numpy as np
import pandas as pd
import pytest

from tests.support.runs import series

PAPER_DEMAND = series([37.5, 10, 20, 30, 30], low=[30, 5, 10, 20, 20], high=[45, 15, 30, 40, 40])
PAPER_SUPPLY = series([0] * 5, min_quantity=[40, 30, 30, 10, 10], max_quantity=[50, 40, 40, 35, 35])


def test_the_papers_example_on_every_warehouse(plant, warehouse_url):
    plant.url = warehouse_url
    plant.write(items=[{"item": "A", "cost_goal": 195.83, "cost_limit": 215.42}], supply=PAPER_SUPPLY)
    plant.run("--criterion", "minmax", demand=PAPER_DEMAND)
    assert plant.scores().worst_cost["A"] == pytest.approx(215.8333, abs=1e-4)
    plant.run()
    assert plant.scores().necessity["A"] == pytest.approx(0.889131, abs=1e-4)


@pytest.mark.parametrize("method", ["cuts", "paper_mip", "paper_dp"])
def test_a_setting_selects_the_papers_methods(plant, method):
    plant.configure(solver={"method": method}, criterion="minmax")
    plant.run(demand=PAPER_DEMAND, supply=PAPER_SUPPLY)
    score = plant.scores().loc["A"]
    assert (score.method, score.worst_cost) == (method, pytest.approx(215.8333, abs=1e-3))


def test_wagner_and_whitins_example_costs_864(plant, shared):
    plant.source = shared / "inputs" / "wagner_whitin"
    plant.run()
    assert plant.scores().worst_cost.tolist() == pytest.approx([864])


def test_real_sales_agree_with_an_independent_solver(plant, shared):
    expected = pd.read_csv(shared / "inputs" / "jewelry.expected.csv", dtype={"item": str}).set_index("item")
    plant.source = shared / "inputs" / "jewelry"
    plant.run("--criterion", "minmax")
    np.testing.assert_allclose(
        plant.scores().worst_cost[expected.index], expected.minmax_worst_cost, rtol=1e-5
    )
    plant.run()
    scores = plant.scores().loc[expected.index]
    np.testing.assert_allclose(scores.cost_goal, expected.cost_goal, rtol=1e-5)
    np.testing.assert_allclose(scores.necessity, expected.necessity, atol=1e-4)
