"""Numbers, periods and limits as a buyer reads them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from flows.presentation.console import figure, score
from schemas import Limit
from schemas.calendar import EPOCH, Bucket, Calendar

Row = dict[str, Any]

ROUNDING = 1e-6
"""Two costs or quantities that differ by less than this share are the same."""

LIMIT_NAMES = {
    Limit.MAXIMUM: "supplier's maximum",
    Limit.MINIMUM: "supplier's minimum",
    Limit.LEAD_TIME: "lead time",
    Limit.SHELF_LIFE: "shelf life",
    Limit.LOT: "lot or pack size",
    Limit.FAMILY: "family's capacity",
    Limit.FENCE: "planning fence",
    Limit.COMPONENT: "supply of parts",
}
STRETCHES_NAMED = 3


def amount(value: float) -> str:
    """A cost or a quantity: whole where it is whole, and with an exponent from 16 digits on."""
    if abs(value) >= 1e15:
        return f"{value:.3g}"
    return figure(value + 0.0).removesuffix(".00")


def rounded_amount(value: float) -> str:
    """For tiles and examples, where the last digits would only distract."""
    for size, word in ((1e12, "tn"), (1e9, "bn"), (1e6, "m")):
        if size * 10 <= value < 1e15:
            return f"{value / size:,.1f}\N{NO-BREAK SPACE}{word}"
    return f"{value:.3g}" if 1 <= value < 100 else amount(round(value) if value >= 100 else value)


def percent(share: float) -> str:
    return f"{float(score(share)):.0%}"


def compared(cost: float, other: float) -> str:
    """The words between two costs: `12% below`."""
    if abs(cost - other) <= 5e-4 * other:
        return "the same as"
    if cost > 3 * other:
        return f"{cost / other:,.1f} times" if other else "above"
    change = abs(cost / other - 1)
    return f"{change:.{0 if 0.1 <= change < 0.99 else 1}%} {'below' if cost < other else 'above'}"


def day_label(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def series(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


@dataclass(frozen=True)
class Periods:
    """Names for a run's periods, which go by their ordinals."""

    calendar: Calendar

    @property
    def bucket(self) -> Bucket | None:
        return self.calendar.bucket

    @property
    def word(self) -> str:
        return self.bucket or "period"

    @property
    def today(self) -> str:
        day = self.calendar.today
        return day_label(EPOCH + timedelta(days=day)) if self.bucket else f"period {day}"

    def date_label(self, start: date) -> str:
        return f"{start:%b %Y}" if self.bucket is Bucket.MONTH else day_label(start)

    def label(self, period: int) -> str:
        return self.date_label(self.calendar.date_of(period)) if self.bucket else f"period {period}"

    def name(self, period: int) -> str:
        return ("the week of " if self.bucket is Bucket.WEEK else "") + self.label(period)

    def during(self, period: int) -> str:
        return f"{'on' if self.bucket is Bucket.DAY else 'in'} {self.name(period)}"

    def on(self, day: date | None, period: int = 0) -> str:
        """The day where it is known, else its period."""
        return f"on {day_label(day)}" if day else self.during(period)

    def throughout(self, periods: Iterable[int]) -> str:
        """Ascending ordinals as `in periods 3 to 7 and 12`."""
        stretches: list[list[int]] = []
        for period in periods:
            if not stretches or period > stretches[-1][-1] + 1:
                stretches.append([])
            stretches[-1].append(period)
        if len(stretches) == len(stretches[0]) == 1:
            return self.during(stretches[0][0])
        if len(stretches) > STRETCHES_NAMED:
            first, last = self.label(stretches[0][0]), self.label(stretches[-1][-1])
            return f"in {sum(map(len, stretches)):,} of the {self.word}s from {first} to {last}"
        names = [self._stretch(stretch[0], stretch[-1]) for stretch in stretches]
        opening = {None: "in periods", Bucket.DAY: "on", Bucket.WEEK: "in the weeks of", Bucket.MONTH: "in"}
        return f"{opening[self.bucket]} {series(names)}"

    def _stretch(self, first: int, last: int) -> str:
        since, until = (self.label(period).removeprefix("period ") for period in (first, last))
        if self.bucket and self.calendar.date_of(first).year == self.calendar.date_of(last).year:
            since = since.rpartition(" ")[0]
        return until if first == last else f"{since} to {until}"


def ordinals_in(ranges: str) -> list[int]:
    """The periods in a text such as `3-7, 12`."""
    ends = [part.split("-") for part in ranges.split(",")]
    return [period for pair in ends for period in range(int(pair[0]), int(pair[-1]) + 1)]
