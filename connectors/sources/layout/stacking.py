"""A wide table's header of several rows, as one: years over months, or periods over measures."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from connectors.common.wording import listing
from connectors.sources.cells import dates
from connectors.sources.cells.period_parts import UNITS, Piece, compose, piece_named, without_year, year_in
from connectors.sources.layout import pivots
from connectors.sources.layout.wide import is_period_like, is_sum
from connectors.sources.names import column_names, fold, horizon_of
from connectors.sources.raw import Request
from connectors.sources.source_options import PeriodNumbers

Row = Sequence[str]
_MOST_ROWS = 3
_QUANTITY = re.compile("quantity|menge|quantité|cantidad")


@dataclass(frozen=True)
class Header:
    """`top` and `bottom` are its first and last row. `measures` say what the cells under the periods are."""

    names: list[str]
    top: int
    bottom: int
    unit: PeriodNumbers | None = None
    measures: list[str] = field(default_factory=list)


def stacked(rows: Sequence[Row], labels: int, request: Request) -> Header:
    """`labels` is the row that names the item column, or would. All rows are tidy and equally long."""
    fine = _finest_row(rows, labels)
    if not (places := _places(rows[fine])):
        return Header(list(rows[labels]), labels, labels)
    start, top, bottom = places[0], min(fine, labels), max(fine, labels)
    above = rows[max(fine - _MOST_ROWS, 0) : fine]
    named = {piece_named(fold(text)) for row in above for text in row[: start + 1]}
    unit = request.options.period_numbers or next((UNITS[piece] for piece in UNITS if piece in named), None)
    names = [*rows[labels][:start], *_with_years(rows[fine], above, places, unit)[start:]]
    under = rows[fine + 1] if fine + 1 < len(rows) else [""] * len(names)
    if labels < fine:
        names[start:] = [
            name or _unless_period(text) for name, text in zip(names, rows[labels], strict=True)
        ][start:]
    is_named_below = labels > fine or not any(under[:start])
    if not (is_named_below and all(_is_word(under[at]) for at in places)):
        return Header(names, top, bottom, unit)
    names, measures = _by_measure(names, under, places, request)
    return Header(names, top, max(bottom, fine + 1), unit, measures)


def _places(row: Row) -> list[int]:
    return [at for at, text in enumerate(row) if text and is_period_like(text)]


def _is_word(text: str) -> bool:
    return bool(re.match(r"[(\[]?[^\W\d_]", text)) and not is_period_like(text)


def _unless_period(text: str) -> str:
    return "" if is_period_like(text) else text


def _finest_row(rows: Sequence[Row], labels: int) -> int:
    fine = labels
    while fine + 1 < min(len(rows), labels + 1 + _MOST_ROWS) and _is_finer(rows[fine + 1], rows[fine]):
        fine += 1
    if fine == labels > 0 and not _places(rows[labels]):
        places = _places(rows[labels - 1])
        if len(places) > 1 and places[0] > 0 and len({bool(rows[labels][at]) for at in places}) == 1:
            return labels - 1
    return fine


def _is_finer(row: Row, upper: Row) -> bool:
    """A row without labels that divides the periods above it, unlike a row of quantities."""
    places, coarse = _places(row), _places(upper)
    if not places or any(text and not piece_named(fold(text)) for text in row[: places[0]]):
        return False
    if all(dates.ordinal(row[at], None) is None and not dates.is_period(row[at][:5]) for at in places):
        return len(places) >= len({upper[at] for at in coarse})
    is_years = bool(coarse) and all(year_in(upper[at]) for at in coarse)
    is_small = all(0 < (dates.ordinal(row[at], None) or 0) <= 53 for at in places)
    return is_years and is_small and len(places) > len({upper[at] for at in coarse})


def _with_years(row: Row, above: Sequence[Row], places: list[int], unit: PeriodNumbers | None) -> list[str]:
    """A year holds until the next. A column without a period takes the name of a sum above it."""
    names = list(row)
    for upper in above:
        names = [
            name or (text if is_sum(text) and at > places[0] else "")
            for at, (name, text) in enumerate(zip(names, upper, strict=True))
        ]
    years = next((upper for upper in reversed(above) if _holds_years(upper, places[0])), None)
    if years is None:
        return names
    numbers = [dates.ordinal(row[at], None) or 0 for at in places]
    bare = Piece(unit.value) if unit in UNITS.values() and unit else Piece.WEEK if max(numbers) > 12 else None
    year, before = 0, (bare, 0)
    for at, number in zip(places, numbers, strict=True):
        found = without_year(row[at]) or ((bare, number) if number else (Piece.DAY, 0))
        is_turn = found[0] is before[0] and found[1] < before[1]
        stated = year_in(years[at])
        # One year may be written over weeks that run into the next.
        year = max(stated or year, year) if not is_turn else max(stated or 0, year + 1)
        if found[0] and not year_in(row[at]):
            names[at] = compose({Piece.YEAR: str(year), found[0]: row[at]}, None) or ""
        before = found if found[0] is not Piece.QUARTER or not before[1] else before
    return names


def _holds_years(row: Row, start: int) -> bool:
    return bool(year_in(row[start])) and all(
        not text or year_in(text) or is_sum(text) for text in row[start:]
    )


def _by_measure(
    names: list[str], under: Row, places: list[int], request: Request
) -> tuple[list[str], list[str]]:
    """Where each period spans several columns, those of the quantity keep its name and no others."""
    groups: list[tuple[str, dict[str, int]]] = []
    for at in range(places[0], len(names)):
        period, seen = groups[-1] if groups else ("", {})
        if not groups or under[at] in seen or names[at] not in ("", period):
            groups.append((names[at], {}))
        if under[at]:
            groups[-1][1][under[at]] = at
    spans = [seen for period, seen in groups if period and is_period_like(period)]
    measures = list(dict.fromkeys(measure for seen in spans for measure in seen))
    is_divided = bool(spans) and all(len(seen) > 1 for seen in spans)
    chosen = _quantities(measures, request) if is_divided else measures
    names = list(names)
    for period, seen in groups:
        for measure, at in seen.items():
            if is_divided:
                names[at] = (period or "Total") if measure in chosen else ""
            elif not names[at]:
                names[at] = "Total" if [measure] == measures else measure
    return names, chosen


def _quantities(measures: list[str], request: Request) -> list[str]:
    folded = {measure: fold(pivots.summed(measure) or measure) for measure in measures}
    if wanted := request.options.columns.get("quantity"):
        found = [measure for measure in measures if fold(wanted) in (fold(measure), folded[measure])]
    elif all(map(horizon_of, measures)):
        return measures
    else:
        known = column_names(request.table)
        found = [measure for measure in measures if known.get(folded[measure]) == "quantity"]
        found = found or [measure for measure in measures if _QUANTITY.search(folded[measure])]
    if len(found) != 1 or (not wanted and sum(bool(horizon_of(measure)) for measure in measures) > 1):
        raise request.unsettled(
            f"each period has the columns {listing(measures)}. Name the one that is the quantity under "
            f'{request.section}, as in quantity = "{measures[0]}". If they add up, put them into rows.',
            "columns.quantity",
            dict.fromkeys(measures, "this is the quantity under each period"),
        )
    request.note(f"of each period's columns, {listing(measures)}, only {found[0]!r} is read.")
    return found
