"""The columns of a table that has one for each period, and the sums among them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from connectors.sources.cells import dates
from connectors.sources.cells.period_parts import UNITS, Piece, without_year, year_in
from connectors.sources.layout.pivots import summed
from connectors.sources.layout.total_words import Word, total_in
from connectors.sources.names import column_names, fold, horizon_of
from connectors.sources.source_options import PeriodNumbers

WIDE_TABLES = ("demand", "plan", "history")
_NUMBERED = re.compile(r"(?:period|week|month|day|wk|kw|cw|[pwmt])[ _.-]?(\d{1,4})", re.I)


@dataclass(frozen=True)
class Across:
    """As the fields of a `Layout`."""

    periods: dict[int, str] = field(default_factory=dict)
    unit: PeriodNumbers | None = None
    sums: dict[int, bool] = field(default_factory=dict)


def across(headers: Sequence[str], unit: PeriodNumbers | None) -> Across:
    """`unit` is what the settings or a title call the periods."""
    unit = unit or (PeriodNumbers.WEEK if dates.are_weeks(headers) else None)
    periods = {at: text for at, text in enumerate(headers) if dates.is_period(text, unit)}
    years = {at for at, text in periods.items() if year_in(text)}
    yearless = {at: found for at, text in enumerate(headers) if (found := without_year(text))}
    if len(periods) == len(years) and (numbered := _numbered(headers, yearless)).periods:
        periods, unit = numbered.periods, numbered.unit or unit
    elif any(dates.meanings(text, None, unit) for text in periods.values()):
        periods |= {at: f"year {periods[at][:4]}" for at in years}
    elif periods and not unit:
        unit = _unit_by_turn([dates.ordinal(text, None) or 0 for text in periods.values()])
    if not periods:
        return Across()
    longer = {at for at, (piece, _) in yearless.items() if piece is not Piece.WEEK} | years
    sums = dict.fromkeys(longer - periods.keys(), False)
    sums |= {at: True for at, text in enumerate(headers) if at > min(periods) and is_sum(text)}
    return Across(periods, unit, sums)


def is_period_like(text: str) -> bool:
    """Also one that lacks its year."""
    is_short = 0 < len(text) < 12 and not text.isdigit()
    is_day = is_short and any(
        not moment.last for moment in dates.meanings(f"{text} 2028", None, None).values()
    )
    return is_day or bool(without_year(text)) or dates.is_period(text, PeriodNumbers.WEEK)


def is_sum(header: str) -> bool:
    """Such as "Total" or "Q1 Total", but not "Total stock"."""
    word, rest = total_in(header)
    is_quantity = column_names("demand").get(fold(summed(rest) or rest)) == "quantity"
    return word >= Word.PLAIN or (word is Word.PHRASE and (is_quantity or is_period_like(rest)))


def horizons_in(row: Sequence[str], positions: Sequence[int]) -> dict[int, str]:
    """From a row of horizon words beside the periods; a word holds until the next, as over merged cells."""
    horizons = {}
    current = ""
    for at in positions:
        if word := row[at] if at < len(row) else "":
            current = horizon_of(word) or word
        horizons[at] = current
    words = set(horizons.values()) - {""}
    known = {word for word in words if horizon_of(word)}
    # A lone "Forecast" over all the periods is a title.
    is_title = len(words) == 1 and sum(map(bool, row)) == 1
    return horizons if known and not is_title and not any(word[0].isdigit() for word in words) else {}


def _numbered(headers: Sequence[str], yearless: dict[int, tuple[Piece, int]]) -> Across:
    """Weeks, else periods of no stated length, else months."""
    weeks, months = ({at: n for at, (piece, n) in yearless.items() if piece is one} for one in UNITS)
    others = {at: int(match[1]) for at, text in enumerate(headers) if (match := _NUMBERED.fullmatch(text))}
    unit: PeriodNumbers | None
    if weeks and others.keys() <= yearless.keys():
        numbers, unit = weeks, PeriodNumbers.WEEK
    elif len(months) > 1 and others.keys() <= months.keys():
        numbers, unit = months, PeriodNumbers.MONTH
    else:
        numbers, unit = others, _unit_by_turn(list(others.values()))
    ordered = list(numbers.values())
    falls = sum(later < earlier for earlier, later in pairwise(ordered))
    # More than a year of them cannot be told apart.
    if falls > bool(unit) or (falls and ordered[-1] >= ordered[0]):
        return Across()
    return Across({at: str(number) for at, number in numbers.items()}, unit)


def _unit_by_turn(numbers: list[int]) -> PeriodNumbers | None:
    turns = {earlier for earlier, later in pairwise(numbers) if later == 1 and earlier == max(numbers)}
    return PeriodNumbers.WEEK if turns & {52, 53} else PeriodNumbers.MONTH if 12 in turns else None
