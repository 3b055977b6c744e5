"""What one text can mean as a period or a moment."""

import calendar
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from connectors.sources.source_options import DateOrder, PeriodNumbers


@dataclass(frozen=True)
class Moment:
    """A day, with `last` when it starts a week, month or longer.

    `clock` is from its midnight, in UTC. `offset` is that of the zone, if one is written.
    """

    first: date
    last: date | None = None
    clock: timedelta = timedelta()
    offset: timedelta | None = None


Meanings = dict[DateOrder | None, Moment]
"""By the order that the text would be written in; under None when the text leaves no choice."""

# 1982 to 2119: well past the highest ordinal period, and well short of 202701.
_SERIALS = range(30_000, 80_000)
_SERIAL_ZERO = date(1899, 12, 30)
_MONTHS = [
    "january januar janvier enero gennaio januari",
    "february februar février febrero febbraio februari",
    "march märz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre diciembre dicembre",
]
_CLOCK = re.compile(
    r"(?:t|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([ap]m)? ?(z|utc|([+-])(\d\d):?(\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_WEEK_WORD = "w|wk|kw|cw|week|woche|semaine|semana|settimana"
_WEEK = rf"(?:{_WEEK_WORD}|s|sem|vecka|uge|uke)\.? ?(?P<week>\d\d?)"
# As SAP heads its columns: D 25.01.2027, W 05/2027, M 03.2027.
_MARKED = re.compile(rf"(?:(d|t|day|tag)|({_WEEK_WORD}|w/?c)|(m|month|monat))[.:]? *(\d.{{4,}})")
_YEAR = r"(?P<year>\d{4})"
_ANY_YEAR = r"(?P<year>\d{4}|\d\d)"
_NAME = r"(?P<name>[^\W\d_]{3,})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_FORMS = [
    re.compile(form, re.ASCII if "name" not in form else 0)
    for form in (
        rf"{_YEAR}[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)[.日]?",
        r"(?P<year>(?:19|2\d)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_YEAR}[-/ ]?{_WEEK}(?:-(?P<weekday>\d))?",
        rf"{_WEEK}[-/., ]+{_YEAR}",
        rf"{_WEEK} ?[/.'](?P<year>[2-9]\d)",
        rf"{_YEAR}(?:[-/]|-?m|年)(?P<number>\d\d?)月?",
        rf"(?P<number>\d\d?)[-/]{_YEAR}",
        rf"(?P<number>\d\d)\.{_YEAR}",
        rf"{_YEAR}[-/ ]?q(?P<quarter>[1-4])",
        rf"q ?(?P<quarter>[1-4])(?:[-/. ]| ?'){_ANY_YEAR}",
        rf"(?P<quarter>[1-4])q[-/ ']?{_ANY_YEAR}",
        rf"{_YEAR}[-/ ]?h(?P<half>[12])",
        rf"h(?P<half>[12])[-/ ]{_YEAR}",
        rf"(?:cy|year|jahr) ?{_YEAR}",
        rf"{_DAY}[-/ ]?{_NAME}[-/, ]*{_ANY_YEAR}",
        rf"{_NAME}[-/ ]{_DAY}[-/, ]+{_ANY_YEAR}",
        rf"{_YEAR}[-/ ]{_NAME}(?:[-/ ]{_DAY})?",
        # Jan-04 may be a day of no stated year; Excel's own Jan-27 is a month.
        rf"{_NAME}[-/ ']*(?P<year>\d{{4}}|[2-9]\d)",
    )
]
_IN_ANY_ORDER = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?", re.ASCII)
_DOTTED = re.compile(r"(\d)\.(\d{4})|(\d{4})[. ](\d\d)", re.ASCII)
_YEAR_AND_NUMBER = re.compile(r"((?:19|2\d)\d\d)(0[1-9]|[1-4]\d|5[0-3])", re.ASCII)
_SHORT_YEAR_AND_NUMBER = re.compile(r"(2[1-9]|[34]\d)(0[1-9]|[1-4]\d|5[0-3])", re.ASCII)


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("\N{EN DASH}", "-")


def ordinal(text: str, numbers: PeriodNumbers | None) -> int | None:
    """The text as a period 1, 2, 3, unless it is the kind of number that stands for a date."""
    match = re.fullmatch(r"([+-]?\d{1,15})(?:[.,]0{1,2}|\.0{4,})?", plain(text), re.ASCII)
    if not match or (numbers is PeriodNumbers.WEEK and _SHORT_YEAR_AND_NUMBER.fullmatch(text)):
        return None
    number = int(match[1])
    return number if number < _SERIALS.start or numbers is PeriodNumbers.ORDINAL else None


def is_year_and_number(text: str) -> bool:
    """Whether it is like 202701, which may be a week or a month."""
    return bool(_YEAR_AND_NUMBER.fullmatch(text))


def is_period(text: str, numbers: PeriodNumbers | None = None) -> bool:
    return ordinal(text, None) is not None or is_year_and_number(text) or bool(meanings(text, None, numbers))


def are_weeks(texts: Iterable[str]) -> bool:
    """Whether some are like 17.2027. One alone may be a slip, and ledgers have periods up to 16."""
    found = (text for text in set(texts) if len(text) == 7 and not meanings(text, None, None))
    weeks = [
        week.first.isocalendar().week
        for text in found
        for week in meanings(text, None, PeriodNumbers.WEEK).values()
    ]
    return len(weeks) > 1 and max(weeks) > 16


@lru_cache(maxsize=65_536)
def meanings(text: str, order: DateOrder | None, numbers: PeriodNumbers | None) -> Meanings:
    """Empty when the text is no date. `order` and `numbers` are the user's settings."""
    if len(text) > 60:
        return {}
    text = plain(text)
    try:
        if (marked := _MARKED.fullmatch(text)) and (found := _marked(marked, order)):
            return found
        text = _WEEKDAY.sub("", text)
        if clock := _CLOCK.search(text):
            days = _days(text[: clock.start()], order, numbers)
            return {key: _at(moment, clock) for key, moment in days.items()}
        return _days(text, order, numbers)
    except (ValueError, OverflowError):
        return {}


def timestamp(moment: Moment) -> datetime | None:
    with suppress(OverflowError):
        return datetime.combine(moment.first, time()) + moment.clock
    return None


def _marked(match: re.Match[str], order: DateOrder | None) -> Meanings:
    """A word before it says how long the period is."""
    is_day, is_week, _, text = match.groups()
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return {}
    found = meanings(text, order, PeriodNumbers.WEEK if is_week else PeriodNumbers.MONTH)
    if is_day:
        return {key: moment for key, moment in found.items() if not moment.last}

    def last(day: date) -> date:
        return day + timedelta(6) if is_week else _month_end(day.year, day.month)

    return {key: replace(moment, last=moment.last or last(moment.first)) for key, moment in found.items()}


def _days(text: str, order: DateOrder | None, numbers: PeriodNumbers | None) -> Meanings:
    if match := _IN_ANY_ORDER.fullmatch(text):
        return _in_each_order(match, order)
    if (match := re.fullmatch(r"(\d{5})(?:[.,](\d+))?", text)) and int(match[1]) in _SERIALS:
        seconds = round(float(f"0.{match[2] or 0}") * 86_400)
        return {None: Moment(_SERIAL_ZERO + timedelta(int(match[1])), clock=timedelta(seconds=seconds))}
    if numbers in (PeriodNumbers.WEEK, PeriodNumbers.MONTH):
        if match := _YEAR_AND_NUMBER.fullmatch(text):
            text = f"{match[1]}-{match[2]}"
        elif numbers is PeriodNumbers.WEEK and (match := _SHORT_YEAR_AND_NUMBER.fullmatch(text)):
            text = f"20{match[1]}-{match[2]}"
        elif match := _DOTTED.fullmatch(text):
            text = f"{match[2] or match[3]}-{match[1] or match[4]}"
    for form in _FORMS:
        if match := form.fullmatch(text):
            parts = {name: value for name, value in match.groupdict().items() if value}
            if "number" in parts:
                parts["week" if numbers is PeriodNumbers.WEEK else "month"] = parts["number"]
            return {None: _moment(parts)}
    return {}


def _in_each_order(match: re.Match[str], order: DateOrder | None) -> Meanings:
    first, separator, second, third = match.groups()
    parts = {DateOrder.DAY_FIRST: (third, second, first), DateOrder.MONTH_FIRST: (third, first, second)}
    if len(third) == 2 and (order is DateOrder.YEAR_FIRST or int(first) >= 20):
        parts[DateOrder.YEAR_FIRST] = (first, second, third)
    # Wherever dates are written with dots, the day comes first.
    settled = order or (DateOrder.DAY_FIRST if separator == "." else None)
    found: Meanings = {}
    for candidate, (year, month, day) in parts.items():
        if settled in (None, candidate):
            with suppress(ValueError):
                found[None if settled else candidate] = Moment(date(full_year(year), int(month), int(day)))
    return found


def _moment(parts: dict[str, str]) -> Moment:
    year = full_year(parts["year"])
    if "week" in parts:
        first = date.fromisocalendar(year, int(parts["week"]), int(parts.get("weekday", 1)))
        return Moment(first, None if "weekday" in parts else first + timedelta(6))
    if parts.keys().isdisjoint(("name", "month")):
        months = 3 if "quarter" in parts else 6 if "half" in parts else 12
        month = months * int(parts.get("quarter") or parts.get("half") or 1)
        return Moment(date(year, month - months + 1, 1), _month_end(year, month))
    month = month_named(parts["name"]) or 0 if "name" in parts else int(parts["month"])
    if "day" in parts:
        return Moment(date(year, month, int(parts["day"])))
    return Moment(date(year, month, 1), _month_end(year, month))


def full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 70 else 1900)


def _month_end(year: int, month: int) -> date:
    return date(year, month, calendar.monthrange(year, month)[1])


def month_named(text: str) -> int | None:
    """By the first three letters or more of its name."""
    start = text.removesuffix(".")
    found = [month for month, names in enumerate(_MONTHS, 1) if f" {start}" in f" {names}"]
    return found[0] if len(found) == 1 and len(start) > 2 and start.isalpha() else None


def _at(day: Moment, match: re.Match[str]) -> Moment:
    hour, minute, second, fraction, half, zone, sign, zone_hours, zone_minutes = match.groups()
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    clock = time(hours, int(minute), int(second or 0), int((fraction or "").ljust(6, "0")[:6]))
    offset = timedelta(hours=int(zone_hours or 0), minutes=int(zone_minutes or 0)) * (
        -1 if sign == "-" else 1
    )
    since_midnight = datetime.combine(date.min, clock) - datetime.min
    return replace(day, clock=since_midnight - offset, offset=offset if zone else None)
