"""Array types, and the conversion of what users pass into them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lotcore.model.errors import InvalidProblem

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Words = NDArray[np.str_]


def as_numbers(name: str, values: ArrayLike) -> Floats:
    """A private float copy of `values`."""
    try:
        # NumPy would read these as floats without complaint, and the floats would mean something else.
        if getattr(getattr(values, "dtype", None), "kind", "f") in "cmM":
            raise TypeError
        if type(values) is not np.ndarray and hasattr(values, "filled"):
            values = values.astype(np.float64).filled(np.nan)  # type: ignore[union-attr]
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InvalidProblem(f"{name} must be made of numbers, not {values!r:.60}.") from None


def as_number(name: str, value: float) -> float:
    number = as_numbers(name, value)
    if number.ndim:
        raise InvalidProblem(f"{name} must be a single number, not {value!r:.60}.")
    return float(number)


def per_period(name: str, values: ArrayLike, periods: int) -> Floats:
    """One value for each period, from either that or a single number."""
    numbers = as_numbers(name, values)
    if numbers.ndim == 0:
        return np.full(periods, numbers)
    if numbers.shape != (periods,):
        raise InvalidProblem(
            f"{name} has shape {numbers.shape}, but there are {periods} periods. "
            "Give a single number, or one for each period."
        )
    return numbers


def read_only(values: NDArray) -> NDArray:
    """A view that cannot be written through. The array behind it stays as it was."""
    view = values.view()
    view.flags.writeable = False
    return view


def offsets_of(lengths: ArrayLike) -> Ints:
    """Where each of several runs starts when they are laid end to end, and where the last ends."""
    return np.concatenate(([0], np.cumsum(lengths))).astype(np.int64)


def per_run(reduction: np.ufunc, values: NDArray, offsets: Ints) -> NDArray:
    """Each run's sum, least value or the like. An empty run gets 0."""
    has_rows = offsets[1:] > offsets[:-1]
    reduced = np.zeros(len(has_rows), values.dtype)
    reduced[has_rows] = reduction.reduceat(values, offsets[:-1][has_rows])
    return reduced


def so_far(operation: np.ufunc, values: Floats, offsets: Ints, *, backwards: bool = False) -> Floats:
    """Running sums, maxima or the like along the last axis, afresh in each run, whatever its neighbours."""
    lengths, result, way = np.diff(offsets), np.empty(values.shape), slice(None, None, -1 if backwards else 1)
    for length in np.unique(lengths[lengths > 0]).tolist():
        if (runs := lengths == length).all():
            table = values.reshape(*values.shape[:-1], -1, length)[..., way]
            return operation.accumulate(table, axis=-1)[..., way].reshape(values.shape)
        rows = offsets[:-1][runs, None] + np.arange(length)[way]
        result[..., rows] = operation.accumulate(values[..., rows], axis=-1)
    return result


def steps_of(totals: Floats, offsets: Ints) -> Floats:
    """What adds up to these running totals of each run, along the last axis."""
    steps, firsts = np.diff(totals, prepend=0.0), offsets[:-1][np.diff(offsets) > 0]
    steps[..., firsts] = totals[..., firsts]
    return steps


def rows_of(offsets: Ints, runs: Ints) -> Ints:
    """The positions that the given runs occupy, in the order of `runs`."""
    lengths = offsets[runs + 1] - offsets[runs]
    packed = offsets_of(lengths)
    return np.repeat(offsets[runs] - packed[:-1], lengths) + np.arange(packed[-1])


def running_totals(values: Floats, offsets: Ints) -> Floats:
    """Each run's sums so far, which no neighbour's magnitudes can blur."""
    return so_far(np.add, values, offsets)
