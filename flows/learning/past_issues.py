"""Customers' issues, laid out so that a night sees only the newest one that had been sent by then."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.warehouse import Warehouse
from flows.layout.arrow_rows import with_columns
from flows.model.demand.horizons import customer_plans
from flows.model.demand.running_totals import LEEWAY, StatedTotals, states_totals
from flows.model.demand.spreading import PAST_DUE, Pieces, spread
from schemas.calendar import Calendar
from schemas.checks.across_columns import BOUNDS

NEVER = np.iinfo(np.int64).max
STORED_COLUMNS = ["item", "site", "partner", "issued_on", "horizon", "quantity"]


def states(rows: pa.Table, column: str) -> bool:
    return column in rows.column_names and rows[column].null_count < rows.num_rows


def warehouse_issues(
    warehouse: Warehouse, dated: bool, items: Sequence[str] | None = None, before: date | int | None = None
) -> pa.Table:
    """A warehouse's partner_issues as demand rows.

    Their bounds are left out: most were filled in from the bands of that day, and bands are what is tested.
    """
    rows, issue = warehouse.issues_before(items, dated, before), ["item", "site", "partner", "issued_on"]
    # A corrected issue is stored again under the same time.
    newest = rows.group_by(issue).aggregate([("run_id", "max")]).rename_columns({"run_id_max": "run_id"})
    rows = rows.join(newest, [*issue, "run_id"], join_type="left semi", use_threads=False)
    if dated and rows:
        rows = with_columns(rows, {"issued_on": _as_planned(rows, warehouse)})
    first, last = ("first_date", "last_date") if dated else ("period", "period_end")
    rows = rows.select([*STORED_COLUMNS, first, last])
    return rows.rename_columns({"partner": "customer", first: "period", last: "period_end"})


def _as_planned(rows: pa.Table, warehouse: Warehouse) -> np.ndarray:
    """An issue without a date was stamped by the clock. It was known when its run's planning started."""
    runs = sorted(
        (run for run in warehouse.runs() if run.bucket and run.planning_start), key=lambda run: run.run_id
    )
    issued, run_id = rows["issued_on"].to_numpy(), rows["run_id"].to_numpy()
    if not runs:
        return issued
    numbers = np.array([run.run_id for run in runs])
    at = np.minimum(np.searchsorted(numbers, run_id), len(runs) - 1)
    began, ended, start = (
        np.array(times, "datetime64[us]")[at]
        for times in zip(
            *((run.started_at, run.finished_at, run.planning_start) for run in runs), strict=True
        )
    )
    is_stamped = (numbers[at] == run_id) & (began <= issued) & (issued <= ended)
    # Issues of one start keep their order, by a microsecond a run before it.
    return np.where(is_stamped, start - (len(runs) - at).astype("timedelta64[us]"), issued)


def joined_issues(listed: pa.Table | None, stored: pa.Table) -> pa.Table:
    """An issue that is both in the source and in the warehouse counts once, as the source has it."""
    if listed is None:
        return stored
    customer = listed["customer"] if "customer" in listed.column_names else pa.repeat("", listed.num_rows)
    sent = listed.select(["owner", "issued_on"]).append_column("customer", customer.fill_null(""))
    others = stored.join(sent, sent.column_names, join_type="left anti")
    return pa.concat_tables([listed, others], promote_options="default")


def issue_lines(rows: pa.Table, calendar: Calendar) -> pa.Table:
    """One row for each period of each line, which is current on the nights from `since` to before `until`."""
    since, until = _nights_in_force(rows, calendar)
    pieces = spread(rows, calendar)
    kept = [name for name in ("owner", "customer", "horizon", "follows_fence") if name in rows.column_names]
    amounts = {name: pieces.amounts(name) for name in ("quantity", *BOUNDS) if name in rows.column_names}
    if states_totals(rows):
        amounts |= _leeways(pieces)
    # Once its period has passed, a line lives on only in the stock or backlog that is carried.
    until = np.minimum(until[pieces.row], pieces.position + 1)
    times = {"period": calendar.beginnings(pieces.position), "since": since[pieces.row], "until": until}
    lines = with_columns(rows.select(kept).take(pieces.row), amounts | times)
    return lines.filter((since[pieces.row] < until) & (pieces.position != PAST_DUE))


def _leeways(pieces: Pieces) -> dict[str, np.ndarray]:
    """An issue's bounds on its total at the end of each period, in a form that outlives its first lines."""
    rows = pieces.rows
    sent = np.column_stack([customer_plans(rows), np.asarray(rows["issued_on"].cast(pa.int64()))])
    stated, found = StatedTotals(rows, np.unique(sent, axis=0, return_inverse=True)[1]), {}
    ends = np.flatnonzero(np.diff(pieces.row, append=-1))
    for side, column in LEEWAY.items():
        row = stated.order[~np.isnan(stated.leeway[side][stated.order])]
        row = row[
            (np.diff(stated.plan[row], append=-1) != 0) | (np.diff(pieces.position[ends[row]], append=0) != 0)
        ]
        found[column] = np.full(len(pieces.row), np.nan)
        found[column][ends[row]] = stated.leeway[side][row]
    return found


def current_lines(lines: pa.Table, night: int) -> pa.Table:
    current = (lines["since"].to_numpy() <= night) & (night < lines["until"].to_numpy())
    return lines.drop_columns(["since", "until"]).filter(current)


def last_word(lines: pa.Table, calendar: Calendar) -> pa.Table:
    """What the issues said of each period when it began, up to the period of the last issue."""
    position = calendar.positions(lines["period"].to_numpy())
    final = (lines["until"].to_numpy() > position) & (position <= pc.max(lines["since"]).as_py())
    return lines.select(["owner", "period", "quantity"]).filter(final)


def _nights_in_force(rows: pa.Table, calendar: Calendar) -> tuple[np.ndarray, np.ndarray]:
    sent = np.asarray(rows["issued_on"].cast(pa.int64()))
    issues, issue = np.unique(np.column_stack([customer_plans(rows), sent]), axis=0, return_inverse=True)
    plan = issues[:, 0]
    if calendar.bucket:
        # A night plans on the first day of its period, so an issue from a later day waits for the next.
        day = issues[:, 1].astype("datetime64[us]").astype("datetime64[D]").astype(np.int64)
        since, placed = calendar.positions(day - 1) + 1, np.arange(len(issues))
    else:
        # Ordinals have no dates, so an issue counts from its first period. One that starts no later than an
        # older one may have been written with hindsight.
        since = np.full(len(issues), NEVER)
        np.minimum.at(since, issue, calendar.positions_of(rows["period"]))
        latest = np.maximum.accumulate(since + plan * (np.ptp(since) + 1))
        placed = np.flatnonzero(np.append(True, np.diff(latest) > 0))
    until = since.copy()
    until[placed] = np.append(np.where(np.diff(plan[placed]) == 0, since[placed][1:], NEVER), NEVER)
    return since[issue], until[issue]


def remarks(rows: pa.Table, calendar: Calendar) -> Iterator[str]:
    if calendar.bucket is None:
        yield (
            "Periods are ordinals, so an issue counts as known from its first period, "
            "and one that starts no later than an older one is not used."
        )
    if states(rows, "low") or states(rows, "high") or states_totals(rows):
        yield "Some issues state their own low or high. Bands do not change those, here or in `lotcore run`."
