from itertools import product

import numpy as np
import pytest
from pytest import approx

from lotcore import Batch, evaluate_batch
from lotcore.single_item.cover import cover

COSTS = {"holding_cost": 1, "backorder_cost": 5}


def cover_of(batch, quantities):
    return cover(batch, evaluate_batch(batch, quantities).stock_low, np.array(quantities, dtype=float))


def test_cover_runs_from_nominal_to_the_highest_demand():
    batch = Batch(offsets=[0, 4], low=5, core_low=10, core_high=10, high=20, **COSTS)
    stock, necessity = cover_of(batch, [20, 5, 5, 9])
    assert stock.tolist() == [10, 5, 0, -1]
    assert necessity.tolist() == [1, 0.25, 0, 0]


def test_firm_demand_that_is_met_to_the_last_digit_is_covered():
    demand = [0.1, 0.2, 0.3]
    stock, necessity = cover_of(Batch(offsets=[0, 3], low=demand, high=demand, **COSTS), [0.6, 0, 0])
    assert (stock[-1], necessity.tolist()) == (0, [1, 1, 1])


def test_an_item_without_a_plan_has_no_cover():
    batch = Batch(offsets=[0, 1, 3], low=[9, 1, 1], high=2, budget=1, **COSTS)
    stock, necessity = cover_of(batch, [2, 2, 2])
    assert np.isnan([stock[0], necessity[0]]).all()
    assert necessity[1:].tolist() == [1, 1]


@pytest.mark.parametrize("budget", [-1, 0, 1, 2])
def test_it_is_the_lowest_cut_at_which_no_scenario_is_short(budget):
    random = np.random.default_rng(budget + 1)
    offsets = np.cumsum([0, *random.integers(1, 6, 30)])
    low, core_low, nominal, core_high, high = np.sort(random.uniform(0, 20, (5, offsets[-1])), axis=0)
    demand = {"low": low, "core_low": core_low, "nominal": nominal, "core_high": core_high, "high": high}
    batch = Batch(offsets=offsets, **demand, budget=budget, opening_stock=1, open_quantity=0.5, **COSTS)
    quantities = nominal + random.uniform(0, 0.9, offsets[-1]) * (high - nominal)
    stock, necessity = cover_of(batch, quantities)

    def least_stock(rows, level):
        rise = (high + level * (core_high - high) - nominal)[rows]
        departing = np.array(list(product([0, 1], repeat=len(rise))))
        departing = departing[(departing.sum(axis=1) <= budget) | (budget < 0)]
        return 1 + (quantities[rows] + 0.5 - nominal[rows] - departing * rise).cumsum(axis=1).min(axis=0)

    assert budget == 0 or ((necessity > 0) & (necessity < 1)).sum() > 10
    for rows in map(batch.rows, range(len(batch))):
        assert stock[rows] == approx(1 + np.cumsum(quantities[rows] + 0.5 - nominal[rows]))
        for period, level in enumerate(1 - necessity[rows]):
            assert level == 1 or least_stock(rows, level + 1e-5)[period] >= 0
            assert level == 0 or least_stock(rows, level - 1e-5)[period] < 0
