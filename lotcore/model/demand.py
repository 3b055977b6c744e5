"""Ill-known demand: one trapezoidal fuzzy interval for each period, or for each running total."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from lotcore.model import rules
from lotcore.model.arrays import Floats, as_number, as_numbers, per_period, read_only
from lotcore.model.errors import InvalidProblem


@dataclass(frozen=True, eq=False, init=False)
class Demand:
    """Demand is certainly within [low, high], and most plausibly within [core_low, core_high].

    `nominal` is the forecast itself. It lies in the core, by default at its middle.

    If it `is_cumulative`, the arrays are the steps of bounds on running totals: see `Demand.cumulative`.
    """

    low: Floats
    core_low: Floats
    core_high: Floats
    high: Floats
    nominal: Floats
    is_cumulative: bool = False

    def __init__(
        self,
        low: ArrayLike,
        core_low: ArrayLike,
        core_high: ArrayLike,
        high: ArrayLike,
        nominal: ArrayLike | None = None,
        is_cumulative: bool = False,
    ) -> None:
        terms = _corners(low, core_low, core_high, high)
        with np.errstate(all="ignore"):
            middle = (terms["core_low"] + terms["core_high"]) / 2
        terms["nominal"] = middle if nominal is None else per_period("nominal", nominal, len(middle))
        stated = terms | {"cumulative": np.array([is_cumulative])}
        rules.raise_first(rules.demand_breaches(stated, np.array([0, len(middle)])), terms)
        object.__setattr__(self, "is_cumulative", bool(is_cumulative))
        for name, values in terms.items():
            object.__setattr__(self, name, read_only(values))

    @classmethod
    def crisp(cls, quantities: ArrayLike) -> Self:
        """Demand that is known exactly."""
        with _called(low="quantity"):
            return cls(quantities, quantities, quantities, quantities)

    @classmethod
    def interval(cls, low: ArrayLike, high: ArrayLike, nominal: ArrayLike | None = None) -> Self:
        """Every value between the bounds is as plausible as any other."""
        with _called(core_low="low", core_high="high"):
            return cls(low, low, high, high, nominal)

    @classmethod
    def triangular(cls, low: ArrayLike, mode: ArrayLike, high: ArrayLike) -> Self:
        """Plausibility falls in a straight line from `mode` to each bound."""
        with _called(core_low="mode", core_high="mode"):
            return cls(low, mode, mode, high)

    @classmethod
    def trapezoidal(
        cls,
        low: ArrayLike,
        core_low: ArrayLike,
        core_high: ArrayLike,
        high: ArrayLike,
        nominal: ArrayLike | None = None,
    ) -> Self:
        """Plausibility falls in a straight line from each end of the core to its bound."""
        return cls(low, core_low, core_high, high, nominal)

    @classmethod
    def cumulative(
        cls,
        low: ArrayLike,
        high: ArrayLike,
        nominal: ArrayLike | None = None,
        *,
        core_low: ArrayLike | None = None,
        core_high: ArrayLike | None = None,
    ) -> Self:
        """Bounds on the total demand up to and including each period. Every argument is such a total.

        Any path of totals between the bounds that never falls can happen. So a lower bound also holds for
        later periods, and an upper bound for earlier ones. A core makes the demand fuzzy; it is triangular
        if both its ends are `nominal`. The result's arrays are the steps of these totals.
        """
        cores = (low if core_low is None else core_low), (high if core_high is None else core_high)
        totals = _corners(low, *cores, high)
        unstated = {"core_low": "low"} if core_low is None else {}
        with _called(**unstated, **({"core_high": "high"} if core_high is None else {})):
            rules.raise_first((rules.out_of_range(totals, name, rules.IN_PERIOD) for name in totals), totals)
            for name in ("low", "core_low"):
                totals[name] = np.maximum.accumulate(totals[name])
            for name in ("core_high", "high"):
                totals[name] = np.minimum.accumulate(totals[name][::-1])[::-1]
            checked = cls(totals["low"], totals["core_low"], totals["core_high"], totals["high"], nominal)
        steps = {name: np.diff(getattr(checked, name), prepend=0.0) for name in rules.DEMAND_TERMS}
        if (falls := steps["nominal"] < 0).any():
            raise InvalidProblem(
                f"nominal falls in period {falls.argmax() + 1}. Give running totals, as numpy.cumsum does."
            )
        return cls(**steps, is_cumulative=True)

    def __len__(self) -> int:
        return len(self.low)

    def cut(self, level: float) -> tuple[Floats, Floats]:
        """The bounds of the demands whose possibility is at least `level`: 0 is the support, 1 the core."""
        return cut_bounds(self.low, self.core_low, self.core_high, self.high, as_number("level", level))


def _corners(*corners: ArrayLike) -> dict[str, Floats]:
    first = as_numbers("low", corners[0])
    if first.ndim != 1 or not first.size:
        raise InvalidProblem(
            f"Demand must be a sequence with one number for each period, not {corners[0]!r:.60}."
        )
    named = zip(rules.CORNERS, (first, *corners[1:]), strict=True)
    return {name: per_period(name, values, first.size) for name, values in named}


@contextmanager
def _called(**names: str) -> Iterator[None]:
    """Have errors speak of the corners by the names under which the caller gave them."""
    try:
        yield
    except InvalidProblem as error:
        raise InvalidProblem(re.sub(r"\w+", lambda word: names.get(word[0], word[0]), str(error))) from None


def cut_bounds(
    low: Floats, core_low: Floats, core_high: Floats, high: Floats, level: float
) -> tuple[Floats, Floats]:
    if not 0 <= level <= 1:
        raise InvalidProblem(f"The level of a cut must be between 0 and 1, not {level:g}.")
    if level == 1:
        return core_low.copy(), core_high.copy()
    return towards(low, core_low, level), towards(high, core_high, level)


def towards(bound: Floats, core: Floats, level: Floats | float) -> Floats:
    """A bound, moved this share of the way to the core. Rounding does not take it past that."""
    moved = bound + level * (core - bound)
    return np.where(bound < core, np.minimum(moved, core), np.maximum(moved, core))
