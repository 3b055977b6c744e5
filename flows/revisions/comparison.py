"""Compare each new issue of a partner's plan with what the issue before it allowed."""

from datetime import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout import item_keys
from flows.layout.arrow_rows import in_key_order, keys_of, laid_out, periods_of
from flows.layout.grid import Grid
from flows.model.demand.horizons import FREE, HORIZON_LENGTHS, HORIZON_WORDS, UNSTATED
from flows.model.demand.returns import is_return
from flows.model.demand.spreading import period_range
from flows.model.terms import ROUNDING, ItemTerms
from flows.revisions.issues import ISSUE, SENDER, issue_rows, received_issues, stored_issues, unseen
from schemas import caps, columns
from schemas.calendar import Calendar

SHAPING_DEMAND = [*columns("bands"), *HORIZON_LENGTHS]
UNSOUND = (pc.field("source_table") == "demand") | pc.field("column_name").isin(SHAPING_DEMAND)


def revision_tables(
    terms: ItemTerms, faults: pa.Table, known: pa.Table, now: datetime
) -> dict[str, pa.Table]:
    """`known` has the newest stored issues. An item with faulty demand or bands is left out."""
    items, calendar, rows = terms.items, terms.calendar, terms.tables["demand"]
    unsound = item_keys.positions_in(items, faults.filter(UNSOUND))
    is_asked = ~np.isin(rows["owner"].to_numpy(), unsound) & ~is_return(rows)
    rows = rows.filter(is_asked & within_reach(rows, calendar))
    with np.errstate(all="ignore"):
        received = received_issues(rows, terms, now)
    stored = stored_issues(known, items, calendar)
    new = unseen(received, stored)
    if new.empty:
        return {}
    # A correction comes after the stored issue of the same date.
    history = pd.concat([stored, new]).sort_values(ISSUE, ascending=[True, True, True, False])
    breaches = breach_rows(history.reset_index(drop=True), items, calendar)
    return {"partner_issues": issue_rows(new, items, calendar), "plan_breaches": breaches}


def within_reach(rows: pa.Table, calendar: Calendar) -> np.ndarray:
    """A superseded issue rejects nothing, so a mistyped year can still be in one."""
    first, last = period_range(rows)
    origin, reach = (calendar.start, caps.MAX_YEARS * 366) if calendar.bucket else (1, caps.MAX_PERIODS)
    return (first >= origin - reach) & (last <= origin + reach)


def breach_rows(history: pd.DataFrame, items: pa.Table, calendar: Calendar) -> pa.Table:
    number = history.groupby(ISSUE, sort=False).ngroup().to_numpy()
    alike = dict.fromkeys(["owner", "partner", "issued_on"], "first")
    issues = history.groupby(number).agg(alike | {"undated": "any", "first": "min", "last": "max"})
    follows = issues.duplicated(SENDER).to_numpy()
    since = compared_since(issues, calendar)

    # Comparison i sets issue i against issue i - 1, up to the end of the earlier one.
    until = np.roll(issues["last"].to_numpy(), 1)
    begins = calendar.positions(since)
    grid = Grid(np.where(follows & (until >= since), calendar.positions(until) - begins + 1, 0))
    before = in_periods(history, (number + 1) % len(issues), since, grid, calendar)
    after = in_periods(history, number, since, grid, calendar)

    horizon = np.full(grid.size, UNSTATED)
    np.maximum.at(horizon, before["cell"].to_numpy(), before["horizon"].to_numpy())
    listed = np.flatnonzero(horizon != UNSTATED)
    # A gap is as firm as what follows.
    horizon = horizon[listed[np.searchsorted(listed, np.arange(grid.size))]]
    low, high, quantity = (
        grid.totals(rows["cell"].to_numpy(), (rows[name] * rows["share"]).to_numpy())
        for rows, name in ((before, "low"), (before, "high"), (after, "quantity"))
    )
    outside = (quantity < low * (1 - ROUNDING)) | (quantity > high * (1 + ROUNDING))
    cells = np.flatnonzero(outside & (horizon != FREE))
    issue = grid.owner[cells]
    position, issued_on = begins[issue] + grid.position[cells], issues["issued_on"].to_numpy()
    found = {
        **keys_of(items, issues["owner"].to_numpy()[issue]),
        "partner": pa.array(issues["partner"].iloc[issue], pa.string()),
        "issued_on": issued_on[issue],
        "previous_issued_on": issued_on[issue - 1],
        **periods_of(calendar, position),
        "horizon": HORIZON_WORDS.take(horizon[cells]),
        "allowed_low": low[cells],
        "allowed_high": high[cells],
        "new_quantity": quantity[cells],
    }
    return in_key_order("plan_breaches", laid_out("plan_breaches", found))


def compared_since(issues: pd.DataFrame, calendar: Calendar) -> np.ndarray:
    """The first day that an issue covers: a line left out is delivered before it, cancelled after."""
    since, is_newest = issues["first"].to_numpy(), ~issues.duplicated(SENDER, keep="last").to_numpy()
    if calendar.bucket:
        day = issues["issued_on"].to_numpy().astype("datetime64[D]").astype(np.int64)
        next_whole_period = calendar.beginnings(calendar.positions(day - 1) + 1)
        since = np.where(issues["undated"], since, np.minimum(since, next_whole_period))
    if calendar.as_of is not None:
        has_no_day = issues["undated"].to_numpy() | (not calendar.bucket)
        since = np.where(is_newest & has_no_day, calendar.start, since)
    # What is past due tonight has been delivered in part, so its quantity has changed without any breach.
    return np.where(is_newest, np.maximum(since, calendar.start), since)


def in_periods(
    rows: pd.DataFrame, comparison: np.ndarray, since: np.ndarray, grid: Grid, calendar: Calendar
) -> pd.DataFrame:
    """A row for each cell of its comparison that a row reaches, with the share of it that falls there."""
    first, last = rows["first"].to_numpy(), rows["last"].to_numpy()
    start, origin = np.maximum(first, since[comparison]), calendar.positions(since)[comparison]
    begins = calendar.positions(start)
    ends = np.minimum(calendar.positions(last), origin + grid.lengths[comparison] - 1)
    covered = Grid(np.where(last >= start, np.maximum(ends - begins + 1, 0), 0))
    row, position = covered.owner, begins[covered.owner] + covered.position
    until = np.minimum(last[row] + 1, calendar.beginnings(position + 1))
    share = (until - np.maximum(start[row], calendar.beginnings(position))) / (last - first + 1)[row]
    cell = grid.cells(comparison[row], position - origin[row])
    return rows[["horizon", "low", "high", "quantity"]].iloc[row].assign(cell=cell, share=share)
