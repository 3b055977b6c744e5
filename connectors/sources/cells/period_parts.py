"""A period that is spread over several cells, such as a year and a week, as one text."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from enum import StrEnum
from functools import lru_cache
from itertools import pairwise

import pyarrow as pa

from connectors.sources.cells import dates
from connectors.sources.cells.arrays import as_text, first_rows, group_numbers
from connectors.sources.raw import Request
from connectors.sources.source_options import PeriodNumbers


class Piece(StrEnum):
    """From the coarsest to the finest."""

    KIND = "kind"
    """Says of each row whether its period is a day, a week or a month."""
    YEAR = "year"
    QUARTER = "quarter"
    MONTH = "month"
    WEEK = "week"
    DAY = "day"
    PERIOD = "period"
    """A period whose name does not say how long it is."""


UNITS: dict[str | None, PeriodNumbers] = {Piece.WEEK: PeriodNumbers.WEEK, Piece.MONTH: PeriodNumbers.MONTH}

_WEEK = r"week|wk|kw|cw|woche|semaine|semana|settimana|tydzień|týden|vecka"
_MONTH = r"month|monat|mois|mes|mese|maand|miesiąc|měsíc"
_YEAR = r"year|yr|jahr|ann[ée]e|año|anno|ano|jaar|rok"
_BEFORE = r"(?:iso|cal|calendar|kalender|kal|delivery|due|requirements?|plan|planning|liefer|bedarfs)?"
_NAMES = {
    Piece.KIND: r"(?:period|bucket|date)(?:type|indicator|category)|datumstyp|periodenkennzeichen|entlu",
    Piece.YEAR: rf"{_BEFORE}(?:{_YEAR})s?|fiscalyear|fy|geschäftsjahr|gjahr",
    Piece.QUARTER: rf"{_BEFORE}(?:quarters?|qtr|quartal|trimestre|kwartaal)",
    Piece.MONTH: rf"{_BEFORE}(?:{_YEAR})?(?:{_MONTH})s?(?:number|name|{_YEAR})?",
    Piece.WEEK: rf"{_BEFORE}(?:{_YEAR})?(?:{_WEEK})s?(?:number|ofyear|{_YEAR})?",
    Piece.DAY: rf"{_BEFORE}(?:day|tag|jour|d[ií]a|giorno|dag)(?:ofmonth|ofweek)?|weekday|wochentag",
}
_FISCAL = re.compile("fiscal|^fy$|geschäft|gjahr")
_WEEKDAYS = ("mo", "tu di", "we mi", "th do", "fr", "sa", "su so")
_NUMBER = re.compile(r"([^\W\d_]*)[ _.-]?(\d{1,2})(?:\.0)?", re.ASCII)


@lru_cache(maxsize=4096)
def piece_named(folded: str) -> Piece | None:
    """What a column of this name holds."""
    return next((piece for piece, names in _NAMES.items() if re.fullmatch(names, folded)), None)


def is_fiscal(folded: str) -> bool:
    return bool(_FISCAL.search(folded))


def year_in(text: str) -> int | None:
    match = re.fullmatch(r"(19[7-9]\d|2[01]\d\d)(?:\.0)?", text, re.ASCII)
    return int(match[1]) if match else None


def without_year(text: str) -> tuple[Piece, int] | None:
    """For a text such as Jan, W05 or Qtr1, which says what it is but not in which year."""
    text = dates.plain(text)
    if month := dates.month_named(text):
        return Piece.MONTH, month
    if match := _NUMBER.fullmatch(text):
        short = {"w": Piece.WEEK, "m": Piece.MONTH, "q": Piece.QUARTER, "qrtl": Piece.QUARTER}
        piece = short.get(match[1]) or piece_named(match[1])
        if piece in (Piece.QUARTER, Piece.MONTH, Piece.WEEK):
            return piece, int(match[2])
    return None


def compose(texts: Mapping[str, str | None], numbers: PeriodNumbers | None) -> str | None:
    """By `Piece`. What makes no period comes back side by side, to be rejected as it stands."""
    finest = [piece for piece in Piece if piece in texts][-1]
    if (text := texts[finest]) is None:
        return None
    if kind := texts.get(Piece.KIND):
        unit = kind if len(kind) == 1 else piece_named(kind.casefold().removesuffix("ly"))
        if unit and dates.meanings(f"{unit} {text}", None, None):
            return f"{unit} {text}"
    is_whole = dates.meanings(text, None, UNITS.get(finest, numbers)) or dates.is_year_and_number(text)
    if (
        is_whole
        or texts.keys() <= {Piece.KIND, finest}
        or (finest == Piece.PERIOD and numbers not in UNITS.values())
    ):
        return text
    with suppress(ValueError, KeyError, OverflowError):
        known = {piece: text for piece, text in texts.items() if text}
        return _joined(known | {numbers or "": text} if finest == Piece.PERIOD else known)
    return " / ".join(text or "?" for text in texts.values())


def _joined(texts: Mapping[str, str]) -> str:
    day, month_text = texts.get(Piece.DAY), texts.get(Piece.MONTH, "")
    whole_month = dates.meanings(month_text, None, PeriodNumbers.MONTH).get(None)
    year = whole_month.first.year if whole_month else dates.full_year(texts[Piece.YEAR].removesuffix(".0"))
    month = whole_month.first.month if whole_month else _number(month_text) if month_text else None
    if day and not _NUMBER.fullmatch(day) and dates.meanings(f"{day} {year}", None, None):
        return f"{day} {year}"
    if day and month and (day[0].isdigit() or Piece.WEEK not in texts):
        return date(year, month, _number(day)).isoformat()
    if Piece.WEEK in texts:
        week = _number(texts[Piece.WEEK])
        # Beside a month, the year is that month's.
        year += (month == 12 and week == 1) - (month == 1 and week > 51)
        monday = date.fromisocalendar(year, week, 1)
        if month and month not in (monday.month, date.fromisocalendar(year, week, 7).month):
            raise ValueError
        return f"{year}-W{week:02}" + (f"-{_weekday(day)}" if day else "")
    if day:
        raise ValueError
    return f"M {year}-{month:02}" if month else f"{year}-Q{_number(texts[Piece.QUARTER])}"


def _number(text: str) -> int:
    named = without_year(text)
    return named[1] if named else int(text.removesuffix(".0").removesuffix("."))


def _weekday(text: str) -> int:
    named = [number for number, names in enumerate(_WEEKDAYS, 1) if text[:2].casefold() in names.split()]
    return named[0] if named else _number(text)


class Composer:
    """One for each table."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._numbered: set[tuple[int, int]] = set()

    def column(self, pieces: Mapping[str, pa.Array]) -> pa.Array:
        """Each distinct combination is composed once."""
        rows = group_numbers(pieces.values())
        columns = [as_text(cells.take(first_rows(rows))).to_pylist() for cells in pieces.values()]
        combinations = [dict(zip(pieces, texts, strict=True)) for texts in zip(*columns, strict=True)]
        numbers = self._request.options.period_numbers
        if numbers is None and pieces.keys() >= {Piece.YEAR, Piece.PERIOD}:
            self._check_order(combinations)
        composed = pa.array([compose(texts, numbers) for texts in combinations], pa.string())
        return composed.take(rows)

    def _check_order(self, combinations: list[dict[str, str | None]]) -> None:
        """Bare numbers serve as ordinals until they start again in another year."""
        for texts in combinations:
            year, number = year_in(texts[Piece.YEAR] or ""), dates.ordinal(texts[Piece.PERIOD] or "", None)
            if year and number:
                self._numbered.add((year, number))
        for (_, before), (year, number) in pairwise(sorted(self._numbered)):
            if number <= before:
                raise self._request.unsettled(
                    f"the periods start again at {number} in the year {year}, and may be weeks, months or "
                    'fiscal ones. Under [source], set period_numbers = "week" or "month", or export dates.',
                    "period_numbers",
                    {unit: f"period {number} is calendar {unit} {number}" for unit in ("week", "month")},
                )
