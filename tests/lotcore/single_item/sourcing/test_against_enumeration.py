"""Every plan in whole numbers, against every extreme scenario."""

from itertools import product

import numpy as np
import pytest

from lotcore import Batch, Criterion, Options, Status, evaluate_batch
from lotcore.api.for_purchases import Purchases
from lotcore.model.sourcing import Offers, ShelfLives

PERIODS, LARGEST = 3, 7
EXACT = Options(lot_gap=1e-6)


def made_up(seed, suppliers, *, lots=True, ceiling=False):
    rng = np.random.default_rng(seed)
    low = rng.integers(0, 3, PERIODS) * 1.0
    high = low + rng.integers(0, 2, PERIODS)
    cells = suppliers * PERIODS
    least = rng.choice([0, 0, 0, 0, 0, 0, 1], cells)
    terms = {
        "lead_time": rng.integers(0, 2, suppliers),
        "unit_cost": rng.integers(1, 5, cells) * 1.0,
        "min_quantity": least,
        "max_quantity": np.where(least > 0, LARGEST, rng.choice([0, 2, 3, LARGEST, LARGEST], cells)),
        "firmed_quantity": rng.choice([np.nan] * 11 + [1], cells),
    }
    terms["firmed_quantity"][(np.arange(PERIODS) < terms["lead_time"][:, None]).ravel()] = np.nan
    if lots:
        terms |= {
            "min_lot": rng.choice([0, 3], suppliers),
            "pack_size": rng.choice([1, 2, 3], suppliers),
            "order_cost": np.repeat(rng.choice([0, 2, 5], suppliers), PERIODS),
        }
    demand = {"low": low, "high": high, "core_low": (low + high) / 2, "core_high": (low + high) / 2}
    own = demand | {"offsets": [0, PERIODS], "holding_cost": 1, "backorder_cost": rng.integers(2, 9)}
    own |= {"opening_stock": rng.integers(-1, 2)}
    most = ShelfLives(np.array([1]), np.sort(rng.integers(1, 7, PERIODS)) * 1.0) if ceiling else None
    if suppliers == 1:
        return Purchases(Batch(**own, **terms), None, most)
    offers = Batch(
        offsets=np.arange(suppliers + 1) * PERIODS, low=0, high=0, holding_cost=0, backorder_cost=0, **terms
    )
    price = terms["unit_cost"].reshape(suppliers, -1).min(axis=0)
    return Purchases(Batch(**own, unit_cost=price), Offers(np.zeros(suppliers, int), offers), most)


def allowed(terms, row):
    supplier, period = divmod(row, PERIODS)
    if not np.isnan(terms.firmed_quantity[row]):
        return [terms.firmed_quantity[row]]
    if period < terms.lead_time[supplier]:
        return [0]
    lot, pack = terms.min_lot[supplier], terms.pack_size[supplier] or 1
    fits = range(int(terms.min_quantity[row]), int(terms.max_quantity[row]) + 1)
    return [quantity for quantity in fits if quantity == 0 or (quantity >= lot and quantity % pack == 0)]


def every_plan(purchases):
    terms = purchases.offers.terms if purchases.offers else purchases.batch
    plans = np.array(list(product(*(allowed(terms, row) for row in range(len(terms.low))))), float)
    if purchases.lives is not None:
        supply = plans.reshape(len(plans), -1, PERIODS).sum(axis=1).cumsum(axis=1)
        plans = plans[(supply <= np.maximum(purchases.lives.ceiling, supply[0])).all(axis=1)]
    return plans


def worst_costs(purchases, plans, level=0.0):
    batch, terms = purchases.batch, purchases.offers.terms if purchases.offers else purchases.batch
    supply = plans.reshape(len(plans), -1, PERIODS).sum(axis=1).cumsum(axis=1) + batch.opening_stock
    bounds = (bound + level * (batch.nominal - bound) for bound in (batch.low, batch.high))
    stock = supply[:, None] - np.cumsum(list(product(*zip(*bounds, strict=True))), axis=1)
    worst = np.maximum(stock * batch.holding_cost, -stock * batch.backorder_cost).sum(axis=2).max(axis=1)
    return worst + plans @ terms.unit_cost + (plans > 0) @ terms.order_cost


@pytest.mark.parametrize(("suppliers", "ceiling"), [(2, False), (2, True), (1, True)])
@pytest.mark.parametrize("seed", range(25))
def test_the_plan_in_lots_is_the_best_of_all(seed, suppliers, ceiling):
    purchases = made_up(seed, suppliers, ceiling=ceiling)
    result, split, _ = purchases.solve(Criterion.MINMAX, EXACT, scores=seed < 5)
    plans, plan = every_plan(purchases), split if suppliers > 1 else result.quantities
    assert result.status[0] == Status.OPTIMAL
    assert (plans == plan).all(axis=1).any()
    best = worst_costs(purchases, plans).min()
    assert [worst_costs(purchases, plan[None])[0], result.worst_cost[0]] == pytest.approx(
        [best] * 2, rel=2e-6
    )
    assert result.lower_bound[0] <= best + 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_no_plan_meets_the_goal_at_a_lower_cut(seed):
    purchases = made_up(seed, 2)
    plans = every_plan(purchases)
    core, support = (worst_costs(purchases, plans, level).min() for level in (1, 0))
    batch = Batch(**vars(purchases.batch) | {"cost_goal": core, "cost_limit": support + 0.1})
    result, split, _ = Purchases(batch, purchases.offers).solve(Criterion.GOAL, EXACT)
    level = 1 - result.necessity[0]

    def excess(some, cut):
        return worst_costs(purchases, some, cut).min() - core - cut * (support + 0.1 - core)

    assert excess(split[None], level) <= 1e-5
    assert level == 0 or excess(plans, level - 1e-3) > 0


@pytest.mark.parametrize("seed", range(10))
def test_without_lots_no_plan_in_whole_numbers_is_better_and_the_cost_is_true(seed):
    purchases = made_up(seed, 2, lots=False)
    result, split, priced = purchases.solve(Criterion.MINMAX, EXACT)
    assert result.status[0] == Status.OPTIMAL
    assert result.worst_cost[0] == pytest.approx(worst_costs(purchases, split[None])[0])
    assert result.worst_cost[0] == pytest.approx(evaluate_batch(priced, result.quantities).worst_cost[0])
    assert result.worst_cost[0] <= worst_costs(purchases, every_plan(purchases)).min() + 1e-5
