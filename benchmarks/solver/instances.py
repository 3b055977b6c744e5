"""Seeded, made-up problems. Each generator draws one problem; `sample` draws many."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lotcore import Demand, Problem

Generator = Callable[..., Problem]


def sample(generator: Generator, periods: int, count: int, **terms: Any) -> list[Problem]:
    """The same problems on every call, and a longer sample starts with the shorter one."""
    rng = np.random.default_rng(periods)
    return [generator(rng, periods, **terms) for _ in range(count)]


def paper_intervals(rng: np.random.Generator, periods: int, **terms: Any) -> Problem:
    """The generator behind the paper's Table 2."""
    demand = Demand.interval(rng.integers(0, 100, periods), rng.integers(100, 200, periods))
    return _with_paper_supplier(rng, demand, terms)


def paper_triangles(rng: np.random.Generator, periods: int, **terms: Any) -> Problem:
    """The generator behind the paper's Table 4."""
    demand = Demand.triangular(np.zeros(periods), rng.integers(0, 200, periods), np.full(periods, 199))
    return _with_paper_supplier(rng, demand, terms)


def three_horizons(rng: np.random.Generator, periods: int, **terms: Any) -> Problem:
    """Seasonal demand that is firm, then within 20%, then within 50%, from a supplier that is often tight."""
    level = rng.lognormal(5, 1.2)
    period = np.arange(periods)
    season = 1 + rng.uniform(0, 0.4) * np.sin(2 * np.pi * (period / 52 + rng.random()))
    forecast = level * season * rng.lognormal(0, 0.2, periods)
    freezing = rng.integers(1, 5)
    band = np.select([period < freezing, period < freezing + rng.integers(4, 13)], [0, 0.2], 0.5)
    holding_cost = rng.lognormal(-2, 1)
    return Problem(
        Demand.triangular(forecast * (1 - band), forecast, forecast * (1 + band)),
        holding_cost=holding_cost,
        backorder_cost=holding_cost * rng.uniform(2, 10),
        min_quantity=level * rng.uniform(0, 0.6),
        max_quantity=level * rng.uniform(1.1, 2),
        opening_stock=level * rng.uniform(0, 1.5),
        **terms,
    )


def irregular(rng: np.random.Generator, periods: int, **terms: Any) -> Problem:
    """Costs and limits that jump about, with closed periods and forced orders.

    Supply then runs both ahead of demand and behind it, so all-low and all-high are often not the worst case.
    """
    forecast = rng.uniform(20, 180, periods)
    down, up = rng.uniform(0, 0.5, (2, periods))
    is_open = rng.random(periods) > 0.15
    least = rng.uniform(0, 160, periods) * is_open
    return Problem(
        Demand.triangular(forecast * (1 - down), forecast, forecast * (1 + up)),
        holding_cost=rng.uniform(0.5, 5, periods),
        backorder_cost=rng.uniform(1, 15, periods),
        min_quantity=least,
        max_quantity=least + rng.uniform(0, 160, periods) * is_open,
        **terms,
    )


def _with_paper_supplier(rng: np.random.Generator, demand: Demand, terms: dict[str, Any]) -> Problem:
    periods = len(demand)
    return Problem(
        demand,
        holding_cost=rng.integers(1, 11, periods),
        backorder_cost=rng.integers(20, 51, periods),
        min_quantity=rng.integers(0, 100, periods),
        max_quantity=rng.integers(100, 200, periods),
        **terms,
    )


NAMES: dict[Generator, str] = {
    paper_intervals: "paper, intervals",
    paper_triangles: "paper, triangles",
    three_horizons: "three horizons",
    irregular: "irregular",
}
