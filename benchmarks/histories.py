"""Made-up demand histories of several kinds, so that the backtest is not judged on two files alone."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

Shape = Callable[[np.random.Generator, np.ndarray, np.ndarray], np.ndarray]
"""From each item's level (a column) and the periods (a row) to demand."""


def _noisy(random: np.random.Generator, mean: np.ndarray) -> np.ndarray:
    variation = random.uniform(0.15, 0.7, (len(mean), 1))
    return random.poisson(random.gamma(variation**-2, mean * variation**2))


def steady(random: np.random.Generator, level: np.ndarray, time: np.ndarray) -> np.ndarray:
    return _noisy(random, level * np.ones_like(time))


def trending(random: np.random.Generator, level: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Some items shrink by half over the history, and some grow by half."""
    return _noisy(random, level * random.uniform(0.5, 1.5, level.shape) ** (time / time.size))


def declining(random: np.random.Generator, level: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Steady until the training periods end, then falling: what was learnt no longer holds."""
    return _noisy(random, level * np.minimum(1, 1.6 - 1.2 * time / time.size))


def _seasonal(cycle: int) -> Shape:
    def shape(random: np.random.Generator, level: np.ndarray, time: np.ndarray) -> np.ndarray:
        season = np.sin(2 * np.pi * (time / cycle + random.random(level.shape)))
        return _noisy(random, level * (1 + random.uniform(0.2, 0.7, level.shape) * season))

    return shape


def intermittent(random: np.random.Generator, level: np.ndarray, time: np.ndarray) -> np.ndarray:
    sizes = steady(random, level / 10, time) + 1
    return sizes * (random.random(sizes.shape) < random.uniform(0.05, 0.5, level.shape))


def with_gaps(random: np.random.Generator, level: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Items are launched late, and pause for two months."""
    launch, pause = random.integers(-40, 40, level.shape), random.integers(0, time.size, level.shape)
    return steady(random, level, time) * ((time >= launch) & ((time < pause) | (time >= pause + 8)))


KINDS: dict[str, tuple[Shape, int, str]] = {
    "steady": (steady, 120, "W"),
    "trending": (trending, 120, "W"),
    "declining": (declining, 120, "W"),
    "seasonal": (_seasonal(52), 156, "W"),
    "intermittent": (intermittent, 120, "W"),
    "with gaps": (with_gaps, 120, "W"),
    "short": (steady, 26, "W"),
    "monthly": (_seasonal(12), 48, "M"),
}
"""Each kind's shape, number of periods and NumPy's unit for them."""


def made_up(kind: str, items: int, seed: int = 0) -> pa.Table:
    """item, period and quantity. As in a sales ledger, a period without demand has no row."""
    shape, periods, unit = KINDS[kind]
    random = np.random.default_rng(seed)
    demand = shape(random, random.lognormal(4, 1, (items, 1)), np.arange(periods))
    dates = (np.datetime64("2023-01-05", unit) + np.arange(periods)).astype("datetime64[D]")  # type: ignore[call-overload]
    item, period = np.nonzero(demand)
    codes = np.char.add("M", np.char.zfill(item.astype(str), 4))
    return pa.table({"item": codes, "period": dates[period], "quantity": demand[item, period].astype(float)})
