"""Bounds on running totals: those that customers state, and those of demand that may come early or late.

They are held as steps, which add up over rows and customers as bounds for each period do.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from flows.layout.arrow_rows import numbers
from flows.layout.grid import Grid
from flows.model.demand.horizons import customer_plans
from flows.model.demand.spreading import Pieces, period_range
from flows.model.terms import ROUNDING
from lotcore.model.arrays import so_far, steps_of
from schemas.checks.across_tables import first_of_each_item
from schemas.checks.faults import faults_at, shown

_LAST_DIGITS = 2e-15
"""A bound that stands still may move by this share on its way through the sums, which is worth no order."""
SIDES = {"low": -1, "high": 1}
LEEWAY = {side: f"leeway_{side}" for side in SIDES}
"""Columns that may stand for the stated ones where earlier rows are gone: each bound less its total."""


def states_totals(rows: pa.Table) -> bool:
    names = [*(f"cumulative_{side}" for side in SIDES), *LEEWAY.values()]
    return any(name in rows.column_names and not np.isnan(numbers(rows, name)).all() for name in names)


class StatedTotals:
    """Each plan's rows in the order of their last days. Rows that end on one day share their bounds."""

    def __init__(self, rows: pa.Table, plan: np.ndarray | None = None) -> None:
        self.rows, self.plan = rows, customer_plans(rows) if plan is None else plan
        last, quantity = period_range(rows)[1], np.nan_to_num(numbers(rows, "quantity"))
        stated = [numbers(rows, f"cumulative_{side}") for side in SIDES]
        is_stating = ~np.isnan([*stated, *(numbers(rows, name) for name in LEEWAY.values())]).all(axis=0)
        self.has_bounds = np.isin(self.plan, self.plan[is_stating])
        """Marks all the rows of the plans that state a bound anywhere."""
        self.order = order = np.lexsort((quantity, is_stating, last, self.plan))
        self._offsets = _runs(self.plan[order])
        days = _runs(self.plan[order], last[order])
        self.total, closing = self._so_far(quantity), order[days[1:] - 1]
        self.leeway: dict[str, np.ndarray] = {}
        """How far each bound lies from the total; NaN where a row states none."""
        for side, bounds in zip(SIDES, stated, strict=True):
            leeway = self.leeway[side] = numbers(rows, LEEWAY[side]).copy()
            found = np.fmax.reduceat(bounds[order], days[:-1]) - self.total[closing]
            found[np.abs(found) <= ROUNDING * self.total[closing]] = 0
            leeway[closing] = np.where(np.isnan(found), leeway[closing], found)

    def faults(self, firm: np.ndarray) -> Iterator[pa.Table]:
        """`firm` marks the rows in the freezing horizon."""
        all_firm = self._so_far(~firm * 1.0) == 0
        is_known = self._so_far(np.isnan(numbers(self.rows, "quantity")) * 1.0) == 0
        for side, sign in SIDES.items():
            column, leeway = f"cumulative_{side}", sign * self.leeway[side]
            twice = np.flatnonzero(~np.isnan(numbers(self.rows, column) + numbers(self.rows, side)))
            reason = f"{column} takes the place of {side}. Clear one of the two in this row."
            yield faults_at("demand", self.rows, twice, column, reason)
            problem = f"{column} is {'above' if sign < 0 else 'below'} it. It bounds the running total."
            exact = f"all of it is in the freezing horizon. Clear {column}, or mark a row as flexible."
            for wrong, text in ((leeway < 0, problem), (all_firm & (leeway > 0), exact)):
                places = self.order[first_of_each_item(self.plan[self.order], (wrong & is_known)[self.order])]
                start = "This customer's quantities add up to {} by this row, and {}"
                reasons = [start.format(shown(total), text) for total in self.total[places]]
                yield faults_at("demand", self.rows, places, column, reasons)

    def laid_over(
        self, bounds: dict[str, np.ndarray], pieces: Pieces, firm: np.ndarray
    ) -> dict[str, np.ndarray]:
        """The pieces' bounds, with steps in their place for the plans that state totals.

        A row without a bound on the total adds its own bound to the last one. Forecast that has lapsed counts
        as taken. `firm` marks pieces.
        """
        chosen = np.flatnonzero(self.has_bounds[pieces.row])
        plan, position = self.plan[pieces.row[chosen]], np.maximum(pieces.position[chosen], 0)
        by_time = np.lexsort((bounds["nominal"][chosen], position, plan))
        chosen, periods = chosen[by_time], _runs(plan[by_time], position[by_time])[:-1]
        offsets = _runs(plan[by_time][periods])

        def running(amounts: np.ndarray) -> np.ndarray:
            return so_far(np.add, np.add.reduceat(amounts[chosen], periods), offsets)

        nominal = running(bounds["nominal"])
        low, high = (nominal + running(self._departures(side, bounds, pieces)) for side in SIDES)
        low = so_far(np.maximum, np.clip(low, running(bounds["nominal"] * firm), nominal), offsets)
        high = so_far(np.minimum, np.maximum(high, nominal), offsets, backwards=True)
        totals = {"low": low, "high": high}
        totals |= {core: running(bounds[core]).clip(low, high) for core in ("core_low", "core_high")}
        laid = {name: bounds[name].copy() for name in totals}
        for name, amounts in laid.items():
            steps = steps_of(totals[name], offsets)
            amounts[chosen], amounts[chosen[periods]] = 0, np.where(steps > _LAST_DIGITS * high, steps, 0)
        return bounds | laid

    def row_extremes(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """The least and the most of each row alone, given the bounds that it would have without totals."""
        quantity, count = numbers(self.rows, "quantity"), self.rows.num_rows
        whole = Pieces(self.rows, np.arange(count), np.zeros(count, np.int64), np.ones(count))
        bounds, extremes = {"low": low, "nominal": quantity, "high": high}, np.empty((2, count))
        down, up = (self._departures(side, bounds, whole)[self.order] for side in SIDES)
        nominal = quantity[self.order]
        extremes[:, self.order] = period_extremes(nominal + down, nominal + up, self._offsets)
        return np.where(self.has_bounds, extremes, (low, high))

    def _departures(self, side: str, bounds: dict[str, np.ndarray], pieces: Pieces) -> np.ndarray:
        """By how much each piece moves the bound away from the nominal total."""
        count, leeway = self.rows.num_rows, self.leeway[side]
        own = np.where(np.isnan(leeway)[pieces.row], bounds[side] - bounds["nominal"], 0.0)
        # What the stated bounds add to the rows' own ones changes only at a row that states one.
        added = pd.Series((leeway - self._so_far(np.bincount(pieces.row, own, count)))[self.order])
        steps = np.empty(count)
        carried = added.groupby(self.plan[self.order]).ffill().fillna(0).to_numpy()
        steps[self.order] = steps_of(carried, self._offsets)
        weights = pieces.share + (np.bincount(pieces.row, pieces.share, count) == 0)[pieces.row]
        return own + steps[pieces.row] * weights / np.bincount(pieces.row, weights, count)[pieces.row]

    def _so_far(self, amounts: np.ndarray) -> np.ndarray:
        totals = np.empty(len(amounts))
        totals[self.order] = so_far(np.add, amounts[self.order], self._offsets)
        return totals


def _runs(*keys: np.ndarray) -> np.ndarray:
    """Where each run of equal keys starts, and where the last ends."""
    starts = np.any([np.diff(key, prepend=key[:1] - 1) != 0 for key in keys], axis=0)
    return np.append(np.flatnonzero(starts), len(starts))


def shifted(
    values: dict[str, np.ndarray], early: np.ndarray, late: np.ndarray, owed: np.ndarray, grid: Grid
) -> dict[str, np.ndarray]:
    """The steps of each cell's bounds if demand can come so many periods sooner or later.

    What is `owed` at the start comes no later. The core stays on time.
    """
    moved = {}
    for side, periods in (("low", late), ("high", -early)):
        if periods.any():
            target = np.maximum(grid.position + periods.astype(np.int64)[grid.owner], 0)
            staying = np.zeros(grid.size)
            if side == "low":
                staying = np.minimum(values[side], owed[grid.owner]) * (grid.position == 0) * (target > 0)
            moved[side] = staying + grid.gathered(grid.owner, target, values[side] - staying)
    return values | moved


def period_extremes(low: np.ndarray, high: np.ndarray, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that one period can take, given the steps of the bounds on the total."""
    widths = so_far(np.add, high - low, offsets)
    before = np.maximum(widths - steps_of(widths, offsets), 0)
    return np.maximum(low - before, 0), high + before
