"""How dates and ordinals map to positions 0, 1, 2 from the start of planning.

In arrays a date is its number of days since 1970, so dates and ordinals share their arithmetic.
"""

from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import StrEnum

import numpy as np
import pyarrow as pa

from schemas.calendar.working_days import WorkingDays

EPOCH = date(1970, 1, 1)


class Bucket(StrEnum):
    DAY = "day"
    WEEK = "week"
    MONTH = "month"


class Weekday(StrEnum):
    MONDAY = "monday"
    TUESDAY = "tuesday"
    WEDNESDAY = "wednesday"
    THURSDAY = "thursday"
    FRIDAY = "friday"
    SATURDAY = "saturday"
    SUNDAY = "sunday"


@dataclass(frozen=True)
class Calendar:
    bucket: Bucket | None
    """None when periods are ordinals."""
    start: int
    """First day of the first period, or its ordinal."""
    as_of: int | None = field(default=None, repr=False, compare=False)
    """The day or ordinal within that period at which planning starts; None where none was given."""
    ordinal_length: Bucket | None = field(default=None, compare=False)
    """How long a period is, where they are ordinals and the settings say."""
    working_days: WorkingDays = field(default_factory=WorkingDays, repr=False, compare=False)

    @property
    def today(self) -> int:
        return self.start if self.as_of is None else self.as_of

    @property
    def period_length(self) -> Bucket | None:
        return self.bucket or self.ordinal_length

    def positions(self, periods: np.ndarray) -> np.ndarray:
        """Negative before the start."""
        if self.bucket is Bucket.MONTH:
            return months(periods) - months(np.asarray(self.start))
        return (periods - self.start) // self._step

    def positions_of(self, column: pa.ChunkedArray) -> np.ndarray:
        return self.positions(period_numbers(column))

    def beginning(self, position: int) -> int:
        return int(self.beginnings(np.asarray(position)))

    def beginnings(self, positions: np.ndarray) -> np.ndarray:
        """The first day, or the ordinal, of the period at each position."""
        if self.bucket is Bucket.MONTH:
            month = months(np.asarray(self.start)) + positions
            return month.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        return self.start + positions * self._step

    def ordinal(self, position: int) -> int:
        return position + (1 if self.bucket else self.start)

    def ordinals(self, positions: np.ndarray, absent: np.ndarray | None = None) -> pa.Array:
        return pa.array(positions + self.ordinal(0), pa.int64(), mask=absent)

    def dates(self, positions: np.ndarray, absent: np.ndarray | None = None) -> pa.Array:
        return self.as_dates(self.beginnings(positions), absent)

    def as_dates(self, days: np.ndarray, absent: np.ndarray | None = None) -> pa.Array:
        if self.bucket is None:
            return pa.nulls(len(days), pa.date32())
        return pa.array(days.astype(np.int32), pa.date32(), mask=absent)

    def date_of(self, ordinal: int) -> date:
        """On which a period of a dated calendar begins."""
        return EPOCH + timedelta(days=self.beginning(ordinal - 1))

    def name(self, position: int) -> str:
        beginning = self.text_of(self.beginning(position))
        return f"period {position + 1} ({beginning})" if self.bucket else f"period {beginning}"

    @property
    def start_text(self) -> str:
        return self.text_of(self.start)

    def text_of(self, day: int) -> str:
        return str(np.datetime64(int(day), "D") if self.bucket else day)

    @property
    def _step(self) -> int:
        return 7 if self.bucket is Bucket.WEEK else 1


def months(days: np.ndarray) -> np.ndarray:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def day_number(day: date | int) -> int:
    return (day - EPOCH).days if isinstance(day, date) else day


def period_numbers(column: pa.ChunkedArray | pa.Array) -> np.ndarray:
    """A column of dates or ordinals as int64. A null reads as 0."""
    if pa.types.is_date32(column.type):
        column = column.cast(pa.int32())
    return np.asarray(column.fill_null(0), np.int64)
