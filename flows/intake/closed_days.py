"""Gather the working days of a run from `[calendar]` and the table calendars."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pyarrow as pa

from flows.model.demand.spreading import period_range
from flows.settings.policy import Calendars, WorkingWeek
from schemas import caps
from schemas.calendar import Calendar, Weekday, day_number
from schemas.calendar.working_days import MONDAY_TO_FRIDAY, OpenDays, WorkingDays, national_days
from schemas.errors import LotcoreError

LONGEST_CLOSURE = 366
NEEDS_DATES = "The periods are ordinals, so no working calendar applies to them. Give dates to use it."


def with_working_days(
    calendar: Calendar, stated: Calendars, rows: pa.Table | None, faults: pa.Table | None, notes: list[str]
) -> Calendar:
    """A faulty row ends the run: nobody can tell whose orders it would have moved."""
    if stated == Calendars() and not rows:
        return calendar
    if calendar.bucket is None:
        notes.append(NEEDS_DATES)
        return calendar
    if faults:
        first = faults.sort_by("source_row").to_pylist()[0]
        raise LotcoreError(f"calendars, row {first['source_row']}: {first['reason']}")
    year = calendar.date_of(1).year
    years, closed = range(year - 2, year + caps.MAX_YEARS + 2), defaultdict[tuple[str, str], set[int]](set)
    for who, days in _closures(rows) if rows else ():
        closed[who].update(days)

    plant, ours = _open_days(stated, years), closed.pop(("site", ""), set())
    listed = {
        kind: {name: _open_days(week, years) for name, week in weeks.items()}
        for kind, weeks in (("site", stated.sites), ("supplier", stated.suppliers))
    }
    for (kind, name), more in closed.items():
        listed[kind][name] = listed[kind].get(name, plant).and_closed(more)
    sites = {name: own.and_closed(ours) for name, own in listed["site"].items()}
    working = WorkingDays(plant.and_closed(ours), sites, listed["supplier"])
    _require_shared_days(working)
    return replace(calendar, working_days=working)


def _open_days(week: WorkingWeek, years: range) -> OpenDays:
    days = OpenDays(MONDAY_TO_FRIDAY if week.holidays else None)
    if week.country:
        days = national_days(week.country, years)
    if week.working_days:
        days = replace(days, weekdays=frozenset(map(list(Weekday).index, week.working_days)))
    return days.and_closed(map(day_number, week.holidays))


def _closures(rows: pa.Table) -> Iterator[tuple[tuple[str, str], range]]:
    if not pa.types.is_date32(rows["period"].type):
        raise LotcoreError("calendars has numbers for its closed days. Give dates.")
    for row, first, last in zip(rows.to_pylist(), *map(np.ndarray.tolist, period_range(rows)), strict=True):
        where = f"calendars, row {row['source_row']}"
        if last - first >= LONGEST_CLOSURE:
            raise LotcoreError(f"{where}: the closure lasts over a year. Check period_end, or split the row.")
        if row.get("supplier") and row.get("site"):
            raise LotcoreError(f"{where}: it names a supplier and a site. Keep the one that is closed.")
        who = ("supplier", row["supplier"]) if row.get("supplier") else ("site", row.get("site") or "")
        yield who, range(first, last + 1)


def _require_shared_days(working: WorkingDays) -> None:
    weeks = {own.weekdays or MONDAY_TO_FRIDAY for own in (working.plant, *working.sites.values())}
    for ours, (supplier, theirs) in product(weeks, working.suppliers.items()):
        if theirs.weekdays and ours.isdisjoint(theirs.weekdays):
            raise LotcoreError(
                f"The supplier {supplier!r} shares no working day with us, so nothing could be received. "
                "Correct working_days under [calendar]."
            )
