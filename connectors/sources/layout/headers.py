"""Find our columns in a row of names."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import schemas
from connectors.common.wording import listing
from connectors.sources import sizes
from connectors.sources.cells.arrays import tidy
from connectors.sources.cells.period_parts import UNITS, Piece, is_fiscal, piece_named
from connectors.sources.layout import pivots
from connectors.sources.layout.hints import review
from connectors.sources.layout.line_columns import line_columns
from connectors.sources.layout.order_columns import Found, filter_columns, settled, state_columns
from connectors.sources.layout.period_pieces import beside_period, named_pieces, split_period
from connectors.sources.layout.total_words import Word, total_in
from connectors.sources.layout.wide import WIDE_TABLES, Across, across
from connectors.sources.names import (
    column_names,
    exported_with,
    fold,
    horizon_of,
    misspelt,
    other_table_with,
    second_choices,
)
from connectors.sources.raw import Layout, Request
from connectors.sources.source_options import PeriodNumbers


@dataclass(frozen=True)
class Clues:
    """What the rows around the header show."""

    unit: PeriodNumbers | None = None
    is_pivot: bool = False
    nameless: Sequence[int] = ()
    """The columns that hold labels and have no name."""
    items_from: int | None = None
    """The first column of a pivot table that has one for each item."""
    has_measures: bool = False


def match_columns(row: Sequence[str], request: Request, clues: Clues | None = None) -> Layout:
    if len(row) > sizes.MAX_COLUMNS:
        raise request.error(f"it has {len(row):,} columns; the limit is {sizes.MAX_COLUMNS:,}.")
    headers, clues = [tidy(header) for header in row], clues or Clues()
    if request.options.items_across and (period := candidates(headers, request).get("period")):
        clues = replace(clues, items_from=period[0] + 1)
    layout = (
        _matched(headers, request, clues) if clues.items_from is None else _turned(headers, request, clues)
    )
    layout = _with_nameless_item(replace(layout, is_pivot=clues.is_pivot), request, clues)
    _check_required(layout, request, clues)
    layout = replace(layout, lines=line_columns(layout, request), filters=filter_columns(layout, request))
    layout = replace(layout, states=state_columns(layout, request))
    review(layout, request)
    return layout


def candidates(row: Sequence[str], request: Request) -> dict[str, list[int]]:
    """The positions that may hold each of our columns. A mapped one is sought under that name alone."""
    mapping = request.options.columns
    known = column_names(request.table)
    found = defaultdict(list)
    for position, header in enumerate(row[: sizes.MAX_COLUMNS]):
        folded = fold(header) or f"column{position + 1}"
        field = fold(pivots.summed(header) or "") or folded
        mapped = [ours for ours, theirs in mapping.items() if fold(theirs) in (folded, field)]
        is_known = field in known and not (other_table_with(header, request.table) or request.ignores(header))
        if not mapped and is_known and known[field] not in mapping:
            mapped = [known[field]]
        elif not mapped and "item" in known and "item" not in mapping and pivots.is_row_labels(header):
            mapped = ["item"]
        for ours in mapped:
            found[ours].append(position)
    return dict(found)


def periods_in(row: Sequence[str], request: Request, unit: PeriodNumbers | None = None) -> Across:
    if request.table not in WIDE_TABLES:
        return Across()
    found = across([tidy(text) for text in row[: sizes.MAX_COLUMNS]], request.options.period_numbers or unit)
    return found if len(found.periods) > ("quantity" in candidates(row, request)) else Across()


def _matched(headers: list[str], request: Request, clues: Clues) -> Layout:
    found = candidates(headers, request)
    wide = Across() if "period" in found else periods_in(headers, request, clues.unit)
    for ours, theirs in request.options.columns.items():
        # Of a pivot table's measures, only the chosen one is left under the periods.
        if theirs and ours not in found and not (ours == "quantity" and wide.periods and clues.has_measures):
            raise request.error(
                f"the settings take {ours} from a column {theirs!r}, but the columns are "
                f"{listing(filter(None, headers))}. Correct {request.section}."
            )
    pieces = {}
    if wide.periods:
        found.pop("quantity", None)
        pieces = _year_beside(headers, wide, request)
    elif _may_be_split(headers, found, request) and (pieces := split_period(headers, request)):
        found["period"] = [[*pieces.values()][-1]]
    found = settled(
        _with_second_choices(found, headers, request, is_wide=bool(wide.periods)),
        headers,
        request,
        is_wide=bool(wide.periods),
    )
    columns = {ours: _choose(ours, positions, headers, request) for ours, positions in found.items()}
    if "period" not in columns:
        sums = {at: is_sure for at, is_sure in wide.sums.items() if at not in columns.values()}
        return Layout(headers, columns, wide.periods, pieces=pieces, unit=wide.unit, sums=sums)
    pieces = pieces or beside_period(headers, columns["period"], request)
    unit = None if request.options.as_written else UNITS.get(piece_named(fold(headers[columns["period"]])))
    return Layout(headers, columns, pieces=pieces if len(pieces) > 1 else {}, unit=unit)


def _with_second_choices(found: Found, headers: list[str], request: Request, *, is_wide: bool) -> Found:
    known, others = second_choices(request.table), defaultdict(list)
    taken = {at for positions in found.values() for at in positions}
    for at, header in enumerate(headers):
        if at not in taken and fold(header) in known and not request.ignores(header):
            others[known[fold(header)]].append(at)
    closed = {*request.options.columns, *["period"] * is_wide}
    return {ours: at for ours, at in others.items() if len(at) == 1 and ours not in closed} | found


def _may_be_split(headers: list[str], found: dict[str, list[int]], request: Request) -> bool:
    is_open = "period" in schemas.columns(request.table) and "period" not in request.options.columns
    return is_open and all(piece_named(fold(headers[at])) for at in found.get("period", ()))


def _year_beside(headers: list[str], wide: Across, request: Request) -> dict[str, int]:
    """A column of years beside columns of weeks or months."""
    at = named_pieces(headers, request).get(Piece.YEAR)
    numbers = [int(text) if text.isdecimal() else 0 for text in wide.periods.values()]
    is_one_year = all(numbers) and numbers == sorted(numbers)
    is_calendar = at is not None and not is_fiscal(fold(headers[at])) and not request.options.as_written
    return {Piece.YEAR: at} if at is not None and is_calendar and is_one_year else {}


def _turned(headers: list[str], request: Request, clues: Clues) -> Layout:
    """The items stand across, and the periods down."""
    start = clues.items_from or 0
    labels = ["period" if pivots.is_row_labels(text) else text for text in headers[:start]]
    layout = _matched(labels, request, Clues())
    names = {at: text for at, text in enumerate(headers) if at >= start and text}
    sums = {
        at: True
        for at, (word, rest) in ((at, total_in(text)) for at, text in names.items())
        if word is Word.SURE or (word is Word.PLAIN and at == max(names)) or rest in names.values()
    }
    items = {at: text for at, text in names.items() if at not in sums}
    return replace(layout, headers=headers, periods=items, sums=sums, across="item")


def _with_nameless_item(layout: Layout, request: Request, clues: Clues) -> Layout:
    nameless = [at for at in clues.nameless if at < min(layout.periods, default=at + 1)]
    is_lacking = "item" in schemas.columns(request.table) and "item" not in (*layout.columns, layout.across)
    if not is_lacking or len(nameless) != 1:
        return layout
    used = {*layout.positions, *nameless}
    if any(
        name and at not in used for at, name in enumerate(layout.headers[: min(layout.periods, default=None)])
    ):
        return layout  # A column that we do not know might be the item just as well.
    return replace(layout, columns={"item": nameless[0], **layout.columns})


def _choose(ours: str, positions: list[int], headers: list[str], request: Request) -> int:
    """The exact name beats a synonym; two equally good names are refused."""
    wanted = request.options.columns.get(ours)
    best = [at for at in positions if headers[at] == wanted]
    best = best or [at for at in positions if fold(headers[at]) == fold(ours)] or positions
    if ours == "quantity" and not wanted and horizon_of(headers[best[0]]):
        # Beside a column "Firm", a column "Forecast" is only part of the demand.
        best = [at for at, header in enumerate(headers) if horizon_of(header)]
    if ours == "order_number" and not wanted:
        # The choice changes no quantity, and the others still tell lines apart. The fullest name wins.
        best = [max(best, key=lambda at: (len(fold(headers[at])), fold(headers[at])))]
    if len(best) > 1:
        raise request.unsettled(
            f"the columns {listing(headers[at] for at in best)} could each be {ours}. Keep one, or name it "
            f'under {request.section}, as in {ours} = "{headers[best[0]]}".'
        )
    own = exported_with(headers, request.table)
    for other in {at for at in positions if headers[at] not in own} - set(best):
        request.note(f"{ours} is read from the column {headers[best[0]]!r}, not from {headers[other]!r}.")
    return best[0]


def _check_required(layout: Layout, request: Request, clues: Clues) -> None:
    present = {*layout.columns, *((layout.across, "quantity") if layout.periods else ())}
    if "item" in layout.columns and pivots.is_row_labels(layout.headers[layout.columns["item"]]):
        present.add("period")  # It may be one of the levels in that column.
    required = [column.name for column in schemas.columns(request.table).values() if column.required]
    missing = [name for name in required if name not in present]
    if missing:
        guess = next((header for header in layout.headers if misspelt(header, missing[:1])), None)
        nameless = [f"column {at + 1}" for at in clues.nameless]
        hint = f" Is {guess!r} meant?" if guess else ""
        raise request.unsettled(
            f"the {request.table} table needs a column {' and a column '.join(missing)}; it has "
            f"{listing([*nameless, *filter(None, layout.headers)])}.{hint} Rename the column, or name it "
            f'under {request.section}, as in {missing[0]} = "{guess or [*nameless, "your column"][0]}".'
        )
