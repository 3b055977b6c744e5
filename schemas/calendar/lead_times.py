"""From the release of an order to its arrival, and back. On both days, site and supplier are open."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas import caps
from schemas.calendar.periods import Bucket, Calendar, months
from schemas.calendar.working_days import Diary, open_day

PERIODS, DAYS, WORKING_DAYS = COLUMNS = ("lead_time", "lead_time_days", "lead_time_working_days")
"""An item goes by the last of them that has a length."""
DAYS_A_PERIOD = {
    DAYS: {Bucket.DAY: 1, Bucket.WEEK: 7, Bucket.MONTH: 365 / 12},
    WORKING_DAYS: {Bucket.DAY: 1, Bucket.WEEK: 5, Bucket.MONTH: 260 / 12},
}
"""For ordinals, which have no dates to count."""


class OrderDays(NamedTuple):
    release: np.ndarray
    arrival: np.ndarray


@dataclass(frozen=True)
class LeadTimes:
    """Of many items; `owner` picks the item of each order. It covers a period if it arrives by its end."""

    calendar: Calendar
    length: np.ndarray
    unit: np.ndarray
    """A position in COLUMNS."""
    diary: np.ndarray
    """A position in `diaries`."""
    diaries: list[Diary | None]

    @classmethod
    def of(
        cls, calendar: Calendar, term: Callable[[str], np.ndarray], sites: pa.Array, suppliers: pa.Array
    ) -> Self:
        """A length past the cap counts as none: it rejects its item, and must not size its arrays."""
        length, unit, diary = np.zeros((3, len(sites)), np.int64)
        for number, column in enumerate(COLUMNS):
            stated = term(column)
            if calendar.bucket is None and column != PERIODS:
                stated, number = stated / DAYS_A_PERIOD[column][calendar.period_length or Bucket.WEEK], 0
            sound = (stated > 0) & (stated <= caps.MAX_PERIODS)
            length[sound], unit[sound] = np.ceil(stated[sound]), number
        days, counts = calendar.working_days, unit == COLUMNS.index(WORKING_DAYS)
        if calendar.bucket is None or not (days or counts.any()):
            return cls(calendar, length, unit, diary, [None])
        names = [None, *days.sites], [None, *days.suppliers]
        places = [
            np.asarray(pc.index_in(codes, pa.array(listed, pa.string())).fill_null(0))
            for codes, listed in zip((sites, suppliers), names, strict=True)
        ]
        kinds, diary = np.unique(np.column_stack([*places, counts]), axis=0, return_inverse=True)
        diaries = [
            days.diary(names[0][site], names[1][supplier], counts_working_days=bool(counted))
            for site, supplier, counted in kinds.tolist()
        ]
        return cls(calendar, length, unit, diary, diaries)

    @cached_property
    def first_arrival(self) -> np.ndarray:
        """For each item, the position of the period in which an order that is released today arrives."""
        return self.arrivals(self.calendar.today)

    def arrivals(self, day: int) -> np.ndarray:
        items = np.arange(len(self.length))
        return self.calendar.positions(self._moved(items, np.full(len(items), day), 1))

    def arrival_days(self, owner: np.ndarray, release: np.ndarray) -> np.ndarray:
        return self._moved(owner, release, 1)

    def last_due(self, day: int, *, waits: bool = True) -> np.ndarray:
        """For each item, the last position whose order cannot be left to the period after this day's.

        It is -1 if none can be released. With `waits`, a closed day of the site stands for its next open one.
        """
        items, calendar = np.arange(len(self.length)), self.calendar
        days = np.full(len(items), day)
        for diary, own in self._by_diary(items) if waits else ():
            days[own] = open_day(days[own], diary.site, 1)
        next_period = calendar.beginnings(calendar.positions(days) + 1)
        last = calendar.positions(self._open(items, self._moved(items, next_period, 1) - 1, -1))
        return np.where(self._open(items, days, 1) < next_period, last, -1)

    def latest_release(self, owner: np.ndarray, arrival: np.ndarray) -> np.ndarray:
        """Of orders that are to be there on the first open day of these periods. It may have passed."""
        return self._moved(owner, self._open(owner, self.calendar.beginnings(arrival), 1), -1)

    def release_days(self, owner: np.ndarray, arrival: np.ndarray) -> np.ndarray:
        return self.order_days(owner, arrival).release

    def order_days(self, owner: np.ndarray, arrival: np.ndarray) -> OrderDays:
        """An order that is overdue and can still arrive in its period is released as soon as may be."""
        wanted = self._open(owner, self.calendar.beginnings(arrival), 1)
        days = OrderDays(self._moved(owner, wanted, -1), wanted.copy())
        late = np.flatnonzero((days.release < self.calendar.today) & (arrival >= self.first_arrival[owner]))
        days.release[late] = self._open(owner[late], np.full(len(late), self.calendar.today), 1)
        days.arrival[late] = self._moved(owner[late], days.release[late], 1)
        return days

    def is_closed(self, owner: np.ndarray, position: np.ndarray) -> np.ndarray:
        """Marks the periods without a day on which an order can be received."""
        if not any(self.diaries):
            return np.zeros(len(owner), bool)
        return self.calendar.positions(self._open(owner, self.calendar.beginnings(position), 1)) > position

    def with_first_arrivals(self, items: np.ndarray, positions: np.ndarray) -> Self:
        """These items are open on every day, and their orders of today arrive in these periods."""
        length, unit, diary = self.length.copy(), self.unit.copy(), self.diary.copy()
        length[items], unit[items], diary[items] = positions, COLUMNS.index(PERIODS), len(self.diaries)
        return replace(self, length=length, unit=unit, diary=diary, diaries=[*self.diaries, None])

    def select(self, chosen: np.ndarray) -> Self:
        return replace(self, length=self.length[chosen], unit=self.unit[chosen], diary=self.diary[chosen])

    def _moved(self, owner: np.ndarray, days: np.ndarray, direction: int) -> np.ndarray:
        """From a release to its arrival, or from an arrival back to its latest release."""
        days, bucket = self._open(owner, days, direction), self.calendar.bucket
        length, unit = self.length[owner], self.unit[owner]
        in_periods = unit == COLUMNS.index(PERIODS)
        moved = days + direction * length * np.where(in_periods & (bucket is Bucket.WEEK), 7, 1)
        if bucket is Bucket.MONTH:
            moved = np.where(in_periods, _months_on(days, direction * length), moved)
        for diary, own in self._by_diary(owner):
            # Where a period is a day, a closed one is no period of work.
            own = own[(unit[own] == COLUMNS.index(WORKING_DAYS)) | (in_periods[own] & (bucket is Bucket.DAY))]
            moved[own] = open_day(days[own], diary.supplier, direction, length[own])
        return self._open(owner, moved, direction)

    def _open(self, owner: np.ndarray, days: np.ndarray, direction: int) -> np.ndarray:
        days = days.copy()
        for diary, own in self._by_diary(owner):
            days[own] = open_day(days[own], diary.both, direction)
        return days

    def _by_diary(self, owner: np.ndarray) -> Iterator[tuple[Diary, np.ndarray]]:
        if any(self.diaries) and len(owner):
            order = np.argsort(self.diary[owner], kind="stable")
            for own in np.split(order, np.flatnonzero(np.diff(self.diary[owner[order]])) + 1):
                if diary := self.diaries[self.diary[owner[own[0]]]]:
                    yield diary, own


def _months_on(days: np.ndarray, count: np.ndarray) -> np.ndarray:
    """The same day of the month, or the last one of a shorter month."""
    first_day, month = Calendar(Bucket.MONTH, 0).beginnings, months(days)
    return np.minimum(first_day(month + count) + days - first_day(month), first_day(month + count + 1) - 1)
