"""Decide the bucket and the start of planning from all the periods in demand."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.presentation.console import counted
from schemas import caps
from schemas.calendar import EPOCH, Bucket, Calendar, Weekday, day_number, months, period_numbers
from schemas.errors import LotcoreError, Unsettled
from schemas.marks import ORIGIN

STRAY_AFTER_DAYS = 731
"""A few dates this long before all the others are typing slips, not the start of planning."""


@dataclass
class PeriodCensus:
    table: str = "demand"
    dated: bool | None = None
    rows_by_period: Counter[int] = field(default_factory=Counter)
    last_day: int = -(2**62)
    spans: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    issues: pa.Table | None = None
    """The first period of the newest issue of each customer's plan for each item."""

    def add(self, demand: pa.Table) -> None:
        demand = demand.filter(demand["period"].is_valid()) if demand["period"].null_count else demand
        if demand.num_rows == 0:
            return
        self.dated = pa.types.is_date32(demand["period"].type)
        counts = pc.value_counts(demand["period"])
        periods = period_numbers(counts.field("values")).tolist()
        self.rows_by_period.update(dict(zip(periods, counts.field("counts").to_pylist(), strict=True)))
        self.last_day = max(self.last_day, *periods)
        if "period_end" in demand.column_names:
            ranges = demand.select(["period", "period_end"]).drop_null()
            days = period_numbers(ranges["period_end"]) - period_numbers(ranges["period"]) + 1
            self.last_day = int(period_numbers(ranges["period_end"]).max(initial=self.last_day))
            self.spans.update(np.unique(days).tolist())
        if "issued_on" in demand.column_names:
            self._keep_newest_issues(demand)

    def calendar(
        self, as_of: date | int | None, bucket: Bucket | None, week_start: Weekday | None
    ) -> Calendar:
        self.require_periods()
        if as_of is not None and isinstance(as_of, date) != self.dated:
            kind = "dates" if self.dated else "ordinals"
            raise LotcoreError(
                f"--as-of is {as_of}, but the periods in {self.table} are {kind}. Give one of those."
            )
        periods = self.believable_periods()
        given = None if as_of is None else day_number(as_of)
        start = self._earliest_planned(periods) if given is None else given
        if not self.dated:
            return Calendar(None, start, given, bucket)
        # Past-due lines fall on any day, so they have a say only when nothing else has.
        ahead = periods[periods >= start]
        telling = ahead if len(ahead) > 1 else periods
        bucket = bucket or infer_bucket(telling, self.spans, start) or self._bucket_of_mixture(telling)
        return Calendar(bucket, first_day(start, bucket, telling, week_start), given)

    def require_periods(self) -> None:
        if self.dated is None:
            raise LotcoreError(
                f"No row of {self.table} has a period. Give a date or an ordinal 1, 2, 3 in each."
            )

    def warnings(self, calendar: Calendar) -> list[str]:
        periods = self.believable_periods()
        found = [*self.notes, *([] if calendar.as_of is not None else self._early_start(calendar, periods))]
        if self.dated and (late := [day for day in self.rows_by_period if day > periods[-1]]):
            stray = calendar.text_of(min(late))
            found.append(f"demand has dates years after all the others, such as {stray}. Check the year.")
        return found

    def is_past(self, calendar: Calendar) -> bool:
        """Whether every row of demand ends before the first period."""
        return self.last_day < calendar.start

    def _early_start(self, calendar: Calendar, periods: np.ndarray) -> list[str]:
        """A few overdue lines before a dense run of periods would make every item plan from the past."""
        periods = periods[periods >= calendar.start]
        rows = np.bincount(
            calendar.positions(periods), [self.rows_by_period[day] for day in periods.tolist()]
        )
        usual = np.median(rows[rows > 0])
        is_busy = rows >= usual / 2
        bulk = int(np.argmax(is_busy & np.append(is_busy[1:], False)))
        early, week = int(rows[:bulk].sum()), 7 if calendar.bucket is Bucket.DAY else 1
        if bulk < week or early > min(bulk * usual, rows.sum()) / 4 or is_busy[bulk:].mean() < 0.5:
            return []
        begins = calendar.text_of(calendar.beginning(bulk))
        return [
            f"planning starts at {calendar.start_text} because of {counted(early, 'old row')} in demand; the "
            f"rest begins at {begins}. Give --as-of {'today' if self.dated else begins}, or orders "
            "that are due may not be listed."
        ]

    def _bucket_of_mixture(self, days: np.ndarray) -> Bucket:
        """Partners' schedules run from days through weeks to months, and the weeks are what they plan by."""
        if 7 in self.spans:
            self.notes.append(
                "demand mixes weekly lines with others, so it is planned by week, and costs and limits count "
                "per week. Give --bucket day, week or month to choose."
            )
            return Bucket.WEEK
        uneven = int(np.argmax(np.diff(days) % 7 != 0)) if len(days) > 1 else 0
        examples = ", ".join(map(Calendar(Bucket.DAY, 0).text_of, days[max(uneven - 1, 0) : uneven + 3]))
        raise Unsettled(
            f"The dates in {self.table} (such as {examples}) are not evenly daily, weekly or monthly, and "
            "costs and limits are per period. Give --bucket day, week or month, or bucket in the config.",
            "bucket",
        )

    def believable_periods(self) -> np.ndarray:
        """Distinct periods in order, without the mistyped ones, whose rows are rejected later."""
        periods = np.array(sorted(self.rows_by_period))
        if not self.dated:
            valid = periods[(periods >= 1) & (periods <= caps.MAX_PERIODS)]
            return valid if len(valid) else np.array([1])
        rows_so_far = np.cumsum([self.rows_by_period[period] for period in periods.tolist()])
        median = int(np.searchsorted(rows_so_far, rows_so_far[-1] / 2))
        cluster = np.concatenate([[0], np.cumsum(np.diff(periods) > STRAY_AFTER_DAYS)])
        return periods[cluster == cluster[median]]

    def _earliest_planned(self, periods: np.ndarray) -> int:
        if self.issues is None:
            return int(periods[0])
        firsts = period_numbers(self.issues["period"])
        firsts = firsts[firsts >= periods[0]]
        return int(firsts.min() if len(firsts) else periods[0])

    def _keep_newest_issues(self, demand: pa.Table) -> None:
        sender = [name for name in ("owner", "customer", ORIGIN) if name in demand.column_names]
        rows = demand.select([*sender, "issued_on", "period"])
        if self.issues is not None:
            rows = pa.concat_tables([self.issues, rows])
        rows = rows.sort_by([("issued_on", "descending"), ("period", "ascending")])
        firsts = [("issued_on", "first"), ("period", "first")]
        newest = rows.group_by(sender, use_threads=False).aggregate(firsts)
        self.issues = newest.rename_columns({"issued_on_first": "issued_on", "period_first": "period"})


def require_one_kind(dated: Mapping[str, bool]) -> None:
    """`dated` says for each table whether its periods are dates."""
    if len(set(dated.values())) > 1:
        kinds = ", ".join(f"{name} has {'dates' if dates else 'ordinals'}" for name, dates in dated.items())
        raise LotcoreError(f"The tables' periods differ in kind: {kinds}. Use one kind in all.")


def infer_bucket(days: np.ndarray, spans: set[int], start: int) -> Bucket | None:
    """None where the dates leave doubt."""
    gaps = np.diff(days)
    longest_span = max(spans, default=1)
    day_of_month = days - Calendar(Bucket.MONTH, 0).beginnings(months(days))
    if len(days) == 1:
        if longest_span == 7:
            return Bucket.WEEK
        if 28 <= longest_span <= 31 and day_of_month[0] == 0:
            return Bucket.MONTH
        if longest_span == 1 and days[0] <= start:
            return Bucket.DAY  # There is one period, whatever its length.
    elif np.ptp(day_of_month) == 0 or (months(days + 1) > months(days)).all():
        return Bucket.MONTH
    elif not (gaps % 7).any():
        return Bucket.WEEK
    elif np.mean(gaps == 1) >= 0.5 and longest_span == 1:
        return Bucket.DAY
    return None


def first_day(day: int, bucket: Bucket, days: np.ndarray, week_start: Weekday | None) -> int:
    """Weeks begin on the weekday that all the dates share, else on Monday."""
    if bucket is Bucket.WEEK:
        if week_start is None and not (np.diff(days) % 7).any():
            anchor = int(days[0])
        else:
            anchor = list(Weekday).index(week_start or Weekday.MONDAY) - EPOCH.weekday()
        return day - (day - anchor) % 7
    return Calendar(bucket, day).beginning(0)
