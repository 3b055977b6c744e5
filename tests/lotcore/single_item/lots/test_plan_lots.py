"""The compiled path for many items, against the solver for one."""

from dataclasses import replace

import numpy as np
import pytest

from lotcore import Batch, Demand, Problem, solve_batch
from lotcore.single_item.lots import plan_lots
from lotcore.single_item.lots.lot_solver import LotSolver


def part(seed):
    random = np.random.default_rng(seed)
    forecast = np.round(random.gamma(2, 10, 40) * (random.random(40) < random.choice([0.3, 1])))
    width = random.choice([0, 0.2, 0.5])
    return Problem(
        Demand.triangular(forecast * (1 - width), forecast, forecast * (1 + width)),
        holding_cost=0.1,
        backorder_cost=random.choice([0.5, 1.9]),
        lead_time=int(random.integers(8)),
        opening_stock=random.uniform(0, 100),
        max_quantity=random.choice([90, np.inf]),
        min_lot=random.choice([1, 30]),
        pack_size=random.choice([None, 0.3, 1, 25]),
        order_cost=random.choice([0, 5]),
        horizon_end=random.choice(["open", "closed"]),
    )


@pytest.mark.parametrize("night", [1, 2])
def test_both_give_the_same_plans_and_most_never_reach_python(monkeypatch, night):
    batch, slow = Batch.from_problems([part(seed) for seed in range(60)]), []
    if night == 2:
        earlier = solve_batch(batch, "minmax", scores=False).quantities
        earlier[39::40] = np.nan
        batch = replace(batch, earlier_quantity=earlier, opening_stock=batch.opening_stock + 0.1)
    begin = LotSolver.__init__
    monkeypatch.setattr(LotSolver, "__init__", lambda *given: slow.append(begin(*given)))
    compiled = solve_batch(batch, "minmax", scores=False)
    assert len(slow) < 30
    monkeypatch.setattr(plan_lots, "MOST_PERIODS", 0)
    one_by_one = solve_batch(batch, "minmax", scores=False)
    assert set(compiled.status) == {"optimal"}
    np.testing.assert_array_equal(compiled.quantities, one_by_one.quantities)
    np.testing.assert_allclose(compiled.lower_bound, one_by_one.lower_bound, rtol=1e-6)
