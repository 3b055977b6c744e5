"""Where planning starts when there is a history to learn from, and which periods that covers."""

from datetime import date, timedelta

import numpy as np

from flows.intake.census import PeriodCensus, infer_bucket
from flows.learning.timeline import Timeline, day_after
from schemas.calendar import EPOCH, Bucket, Calendar, Weekday


def calendars(
    demand: PeriodCensus,
    history: PeriodCensus,
    as_of: date | int | None,
    bucket: Bucket | None,
    week_start: Weekday | None,
) -> tuple[Calendar, Timeline]:
    """Without demand, planning starts where the history ends."""
    history.require_periods()
    days = history.believable_periods()
    spacing = infer_bucket(days, set(), int(days[-1])) if history.dated and len(days) > 1 else None
    if demand.rows_by_period:
        # A lone date shows no length of period.
        is_telling = len(demand.rows_by_period) > 1 or demand.spans
        calendar = demand.calendar(as_of, bucket or (None if is_telling else spacing), week_start)
    else:
        if as_of is None:
            end = day_after(days, spacing, Calendar(Bucket.DAY if history.dated else None, 0))
            as_of = EPOCH + timedelta(days=end) if history.dated else end
        calendar = history.calendar(as_of, bucket or spacing, week_start)
    rows = history.rows_by_period
    return calendar, Timeline.of({day: rows[day] for day in np.asarray(days).tolist()}, spacing, calendar)
