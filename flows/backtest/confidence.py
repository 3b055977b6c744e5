"""How sure a comparison is: draw the items again, and the stretches of time, and see how far it moves."""

from typing import NamedTuple

import numpy as np

DRAWS, STRETCHES = 400, 8
"""Stock carries over, so neighbouring periods are drawn together."""


class Ratio(NamedTuple):
    """Of our cost to another's, with the range that holds nine draws in ten."""

    found: float
    low: float
    high: float


def cost_ratio(ours: np.ndarray, theirs: np.ndarray, weight: np.ndarray) -> Ratio:
    """Costs are items by periods, and NaN where they do not count."""
    weight = weight / np.maximum((~np.isnan(ours)).sum(axis=1), 1)
    starts = np.unique(np.linspace(0, ours.shape[1], STRETCHES, endpoint=False).astype(np.int64))
    costs = np.add.reduceat(np.nan_to_num([ours, theirs]), starts, axis=2) * weight[:, None]
    random = np.random.default_rng(0)
    draws = [
        random.exponential(size=len(weight)) @ costs @ random.exponential(size=len(starts))
        for _ in range(DRAWS)
    ]
    # The tiny term keeps the ratio defined where neither costs anything.
    totals = np.array([costs.sum(axis=(1, 2)), *draws]) + 1e-9
    ratios = totals[:, 0] / totals[:, 1]
    return Ratio(float(ratios[0]), *np.quantile(ratios[1:], [0.05, 0.95]).tolist())
