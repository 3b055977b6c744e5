"""Our own fence: hold tonight's quantities close to the plan that the supplier already has."""

import numpy as np
import pyarrow as pa

from flows import item_keys
from flows.convert.grid import Grid
from flows.convert.terms import ItemTerms, Limits, PeriodTerms
from flows.notices import Notices
from flows.periods import Calendar, period_numbers
from flows.policy import Fence
from schemas.across_tables import first_of_each_item
from schemas.faults import faults_at, shown

BASELINE_COLUMNS = ["item", "site", "period", "period_start", "quantity", "open_quantity"]
ROUNDING = 1e-9


def fence_limits(
    fence: Fence,
    baseline: pa.Table,
    terms: ItemTerms,
    supply: PeriodTerms,
    grid: Grid,
    calendar: Calendar,
    notices: Notices,
) -> tuple[Limits, pa.Table]:
    """With the faults of items whose supplier cannot keep them. What the baseline lacks is not held."""
    promised, already_open = baseline_by_cell(baseline, terms.items, grid, calendar)
    # What has been ordered since then is part of the promise, not an addition to it.
    ordered_since = np.clip(supply.values["open_quantity"] - supply.overdue - already_open, 0, promised)
    frozen = grid.position < fence.frozen_periods
    slack = np.where(frozen, 0, promised * fence.band + fence.band_units)
    lower, upper = np.maximum(promised - slack - ordered_since, 0), promised + slack - ordered_since
    lower[lower <= ROUNDING * promised] = 0

    fenced = (grid.position < fence.periods) & ~np.isnan(promised)
    too_soon = grid.position < terms.number("lead_time")[grid.owner]
    text = "the last plan has a quantity inside the lead time that supply does not list as open_quantity."
    notices.add(text, terms.items, grid.owner[fenced & too_soon & (lower > 0)])
    fenced &= ~too_soon

    least, most = supply.values["min_quantity"], supply.values["max_quantity"]
    above, below = lower > most * (1 + ROUNDING), upper < least * (1 - ROUNDING)
    cells = first_of_each_item(grid.owner, fenced & (above | below))
    reasons = [
        f"In {calendar.name(grid.position[cell])}, our own "
        + (
            f"frozen fence fixes the quantity at {shown(lower[cell])}"
            if frozen[cell]
            else f"flexible fence keeps the quantity between {shown(lower[cell])} and {shown(upper[cell])}"
        )
        + (
            f", but the supplier's max_quantity is {shown(most[cell])}."
            if above[cell]
            else f", but the supplier's min_quantity is {shown(least[cell])}."
        )
        + " Agree a change with the supplier, or shorten the fence."
        for cell in cells
    ]
    faults = faults_at("supply", terms.items, grid.owner[cells], "fence", reasons, promised[cells])
    return Limits(np.where(fenced, lower, 0), np.where(fenced, upper, np.inf)), faults


def baseline_by_cell(baseline: pa.Table, items: pa.Table, grid: Grid, calendar: Calendar) -> np.ndarray:
    """The baseline's quantities and open orders; NaN where it has no row."""
    owner = item_keys.positions_in(items, baseline)
    position = calendar.positions(period_numbers(baseline["period_start" if calendar.bucket else "period"]))
    held = (owner >= 0) & grid.holds(owner, position)
    values = np.full((2, grid.size), np.nan)
    for row, column in zip(values, ("quantity", "open_quantity"), strict=True):
        row[grid.cells(owner, position)[held]] = baseline[column].to_numpy()[held]
    return values
