"""The two estimators that everything here is built from."""

import numpy as np

TINY = 1e-12
SHARED_LUCK = 0.003
"""Items share their good and bad weeks, so even a large catalogue keeps this much of the prior."""


def ratio(part: np.ndarray, whole: np.ndarray, otherwise: float | np.ndarray = 0.0) -> np.ndarray:
    return np.where(whole > TINY, part / np.maximum(whole, TINY), otherwise)


def faded_sums(values: np.ndarray, keep: np.ndarray) -> np.ndarray:
    """Row t sums the rows before t, each faded by the later rows of `keep`. So there is one row more."""
    sums = np.zeros((len(values) + 1, *np.broadcast_shapes(values.shape, keep.shape)[1:]))
    for period, row in enumerate(values):
        np.multiply(sums[period], keep[period], out=sums[period + 1])
        sums[period + 1] += row
    return sums


def running_totals(values: np.ndarray) -> np.ndarray:
    """Row t sums the rows before t."""
    return np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0)])


def shrunk_fit(
    features: np.ndarray, target: np.ndarray, weight: np.ndarray, prior: np.ndarray, strength: float
) -> np.ndarray:
    """Weighted least squares, pulled towards `prior`. `features` has one row for each coefficient."""
    weighted = features * weight
    gram = weighted @ features.T
    pull = strength + SHARED_LUCK * np.trace(gram) / len(prior)
    return np.linalg.solve(gram + pull * np.eye(len(prior)), weighted @ target + pull * prior)


def fits_by_group(
    features: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    group: np.ndarray,
    priors: np.ndarray,
    strength: float,
    stretch: np.ndarray | None = None,
) -> np.ndarray:
    """One row of coefficients for each row of `priors`.

    With `stretch`, which numbers the stretches of time, a fit leaves its prior only as far as they agree.
    """
    fits = priors.copy()
    for number in np.flatnonzero(np.bincount(group)):
        own = np.flatnonzero(group == number)
        fits[number] = shrunk_fit(features[:, own], target[own], weight[own], priors[number], strength)
        if stretch is not None:
            change = fits[number] - priors[number]
            left = (target[own] - priors[number] @ features[:, own]) * weight[own]
            gains = np.bincount(stretch[own], change @ features[:, own] * left)
            fits[number] -= change * min(ratio((gains**2).sum(), gains.sum() ** 2, 1.0), 1)
    return fits
