"""Which past periods a history covers, and its rows as one array."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa

from flows.layout.arrow_rows import numbers
from flows.presentation.console import counted
from schemas.calendar import Bucket, Calendar
from schemas.errors import LotcoreError

LONGEST = {Bucket.DAY: 800, Bucket.WEEK: 209, Bucket.MONTH: 120, None: 209}
"""Periods of history that are used."""
BUSY_FROM, COMPARED = 5, 5
"""A period without any row is a hole in the export if the few like it before had this many rows."""


@dataclass(frozen=True)
class Timeline:
    calendar: Calendar
    """Starts with the first period that is used."""
    is_known: np.ndarray
    """For each period before the start of planning."""
    notes: list[str]

    @classmethod
    def of(cls, rows_by_day: Mapping[int, int], spacing: Bucket | None, calendar: Calendar) -> Self:
        """`spacing` is the time that a row stands for; None where its dates show no pattern."""
        if spacing and calendar.bucket and list(Bucket).index(spacing) > list(Bucket).index(calendar.bucket):
            raise LotcoreError(
                f"history has a row a {spacing}, but the plan goes by {calendar.bucket}, so nothing shows "
                f"how demand varies within a {spacing}. Give history by {calendar.bucket}, or "
                f"--bucket {spacing}."
            )
        days, rows = (np.fromiter(part, np.int64) for part in (rows_by_day, rows_by_day.values()))
        position, longest = calendar.positions(days), LONGEST[calendar.period_length]
        if not (used := (position < 0) & (position >= -longest)).any():
            raise LotcoreError(
                f"history has no row in the {counted(longest, calendar.bucket or 'period')} before the start "
                f"of planning, {calendar.start_text}. Check its periods, and --as-of."
            )
        notes = []
        if later := int(rows[position >= 0].sum()):
            notes.append(
                f"history has {counted(later, 'row')} from {calendar.start_text} on. Only periods that were "
                "over when planning starts are learnt from."
            )
        days, periods = days[used], -int(position[used].min())
        past = replace(calendar, start=calendar.beginning(-periods), as_of=None)
        counts = np.bincount(past.positions(days), rows[used], periods)
        is_known = ~holes(counts, calendar.bucket)
        if not is_known.all():
            first = past.text_of(past.beginning(int(np.argmin(is_known))))
            notes.append(
                f"No item has a row of history in {counted(int((~is_known).sum()), 'period')}, the first "
                f"being {first}. That is read as not known; give rows of 0 if nothing was sold."
            )
        if calendar.bucket not in (spacing, None, Bucket.DAY):
            is_known[0] &= days.min() - past.start < (7 if spacing is Bucket.WEEK else 2)
        if (end := day_after(days, spacing, calendar)) < calendar.start:
            is_known[past.positions(np.asarray(end)) :] = False
            notes.append(
                f"history ends before {calendar.text_of(end)}, and planning starts at {calendar.start_text}. "
                "Demand in between is read as not known."
            )
        return cls(past, is_known, notes)

    @property
    def periods(self) -> int:
        return len(self.is_known)

    def demand(self, rows: pa.Table | None, items: int) -> np.ndarray:
        """Periods by items: 0 without a row, and NaN where it is not known. Returns are no demand."""
        demand, stockout = np.zeros((self.periods, items)), np.zeros((self.periods, items), bool)
        if rows is not None:
            position, quantity = self.calendar.positions_of(rows["period"]), numbers(rows, "quantity")
            used = (position >= 0) & (position < self.periods) & np.isfinite(quantity)
            cell = position * items + rows["owner"].to_numpy()
            demand.ravel()[:] = np.bincount(cell[used], np.maximum(quantity[used], 0), demand.size)
            stockout.ravel()[cell[used & (numbers(rows, "stockout") == 1)]] = True
        return unknown_where(demand, stockout, self.is_known)


def unknown_where(demand: np.ndarray, stockout: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """An item that has sold only while it ran out has nothing better to go by than those sales."""
    has_better = ((demand > 0) & ~stockout).any(axis=0)
    return np.where((stockout & (has_better | (demand == 0))) | ~is_known[:, None], np.nan, demand)


def holes(rows_by_period: np.ndarray, bucket: Bucket | None) -> np.ndarray:
    step, found = 7 if bucket is Bucket.DAY else 1, np.zeros(len(rows_by_period), bool)
    for period in np.flatnonzero(rows_by_period == 0):
        before = rows_by_period[period % step : period : step][~found[period % step : period : step]]
        found[period] = len(before) > 0 and np.median(before[-COMPARED:]) >= BUSY_FROM
    return found


def day_after(days: np.ndarray, spacing: Bucket | None, calendar: Calendar) -> int:
    """The first day, or ordinal, of which the history would have spoken and does not."""
    last = int(days.max())
    if calendar.bucket is None or spacing in (Bucket.WEEK, Bucket.MONTH):
        return Calendar(calendar.bucket and spacing, last).beginning(1)
    selling = set((days % 7).tolist())
    return next(day for day in range(last + 1, last + 8) if day % 7 in selling)
