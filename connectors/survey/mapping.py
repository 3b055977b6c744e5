"""Propose the columns of one file, sheet or database table."""

import re
from dataclasses import dataclass, field
from datetime import date

import schemas
from connectors.common.ledger import COUNTED_COLUMNS
from connectors.common.wording import some_of
from connectors.sources.layout.headers import candidates
from connectors.sources.layout.order_columns import FORECAST
from connectors.sources.layout.period_pieces import split_period
from connectors.sources.names import fold
from connectors.survey import erp_names
from connectors.survey.columns import Column, Sheet
from connectors.survey.proposal import Guess, Section
from connectors.survey.samples import unmapped

_MEANINGS = {
    "item": "the item's code",
    "component": "the component's code",
    "period": "the day on which the quantity is due",
    "quantity": "the quantity",
    "open_quantity": "the quantity that is on order",
}
_ORDER = (
    "^(sales)?order(reference|number|id)?(orderreference)?$|sales(order|doc|id)|vbeln|documentnumber|auftrag|"
    "^sonumber$|^orderlines|orderquantity|quantityordered|orderedquantity|verkaufsbeleg"
)
_FORECAST = "forecast|fcst|prognos|plan|budget"
_ORDER_DATE = (
    "creat|orderdate|dateorder|documentdate|docdate|erdat|audat|bedat|belegdatum|bestelldatum|referencedate"
)
_VERSION = "keyfigure|kennzahl|version|scenario|szenario|measure|metric|snapshot|type$|model|series"
_BINS = "location|bin|batch|lot(serial|number|id|$)|lgort|sloc|charg|lagerort|warehouse"
_PRICE_UNIT = "^(priceunit|per|peinh|preiseinheit|(purchase)?pricequantity)$"
_LEFT_TO_READERS = {"issued_on", "received_quantity"}
"""They judge these by the rows, unless a setting names them."""
_LONGEST_IN_WEEKS = 12
_MOST_ANSWERS = 6


@dataclass
class Mapping:
    """`chosen` has the column for each of ours, and `others` those that come second."""

    table: str
    sheet: Sheet
    section: Section
    chosen: dict[str, Column] = field(default_factory=dict)
    others: dict[str, list[Column]] = field(default_factory=dict)
    asked: set[str] = field(default_factory=set)
    states: list[Column] = field(default_factory=list)
    adds_up: bool = False
    last_day: date | None = None

    @property
    def is_orders(self) -> bool:
        """A list of customers' orders, as opposed to a forecast."""
        quantity = self.chosen.get("quantity")
        if self.table != "demand" or self.sheet.is_wide or self.chosen.keys() & {"horizon", "low", "high"}:
            return False
        if re.search(_FORECAST, fold(self.sheet.name) + fold(quantity.header if quantity else "")):
            return False
        is_named = re.search("order|salesline|aufträg|auftrag|vb[abe][pe]|va05", fold(self.sheet.name))
        return bool(is_named or self.sheet.named(_ORDER) or "delivered_quantity" in self.chosen)

    @property
    def free(self) -> list[Column]:
        return [one for one in self.sheet.columns if one not in self.chosen.values()]

    @property
    def version_column(self) -> Column | None:
        """One with a few words, which tells apart the rows that are otherwise alike."""
        keys = [one.cells for ours, one in self.chosen.items() if ours in schemas.key(self.table)]
        rows = list(zip(*keys, strict=True))
        few = (
            one
            for one in self.free
            if 1 < len(one.values) <= _MOST_ANSWERS and re.search(_VERSION, fold(one.header))
        )
        return next(
            (one for one in few if len(set(zip(rows, one.cells, strict=False))) > len(set(rows))), None
        )

    def conclude(self) -> None:
        """Write the columns into the section, and keep the readers from any that was decided against."""
        headers = self.sheet.headers
        by_themselves = candidates(headers, unmapped(self.table, ""))
        used = {one.header for one in self.chosen.values()}
        for ours in schemas.columns(self.table):
            if column := self.chosen.get(ours):
                seconds = [one.header for one in self.others.get(ours, []) if one.header not in used]
                why = column.seen + (f"; not {some_of(seconds, 2)}" if seconds else "")
                self.section.guess(f"columns.{ours}", column.header, why)
            elif ours not in {*self.asked, *_MEANINGS, *_LEFT_TO_READERS} and (
                unread := [headers[at] for at in by_themselves.get(ours, []) if headers[at] not in used]
            ):
                self.section.guess(f"columns.{ours}", "", f"not {some_of(unread, 2)}")
        if self.is_orders:
            self.section.guess("horizon", "freezing", "These are orders: firm, and still owed when overdue.")
        if self.adds_up:
            self.section.guess("add_duplicates", True, "An item's rows add up to its stock.")
        used |= {headers[at] for ours in _LEFT_TO_READERS for at in by_themselves.get(ours, [])}
        if unused := [
            one.header
            for one in self.free
            if one.values and one not in self.states and one.header not in used
        ]:
            self.section.remarks.append(f"Other columns: {some_of(unused, 20)}.")


def mapped(table: str, sheet: Sheet) -> Mapping:
    mapping = Mapping(table, sheet, Section(f"source.tables.{table}"))
    for key, value in sheet.place.items():
        mapping.section.guess(key, value)
    if sheet.is_wide:
        across = f"Its columns are {some_of(sheet.periods, 3)}." if sheet.periods else "It is a pivot table."
        mapping.section.remarks.append(across)
    given = _given_by_layout(mapping)
    _choose_by_name(mapping, given)
    has_terms = table == "supply" and bool(
        mapping.chosen.keys() - {"item", "site", "period", "order_number", "unit", "delivered_quantity"}
    )
    for ours in _required(table):
        if not (has_terms and ours == "open_quantity") and ours not in {
            *given,
            *mapping.chosen,
            *mapping.asked,
        }:
            _choose_by_cells(mapping, ours)
    if (period := mapping.chosen.get("period")) and re.search(_ORDER_DATE, fold(period.header)):
        mapping.section.remarks.append(
            f"{period.header!r} seems to be the day of ordering. Export the day of delivery, and name that."
        )
    if table == "items":
        _check_terms(mapping)
    elif not _is_gross(mapping.chosen.get(COUNTED_COLUMNS.get(table, ""))):
        mapping.chosen.pop("delivered_quantity", None)
    return mapping


def _is_gross(quantity: Column | None) -> bool:
    """Whether it may include what has been delivered."""
    return bool(
        quantity and not (erp_names.is_still_open(quantity.header) or FORECAST.search(fold(quantity.header)))
    )


def _required(table: str) -> list[str]:
    names = [column.name for column in schemas.columns(table).values() if column.required]
    return [*names, "open_quantity"] if table == "supply" else names


def _given_by_layout(mapping: Mapping) -> set[str]:
    """Our columns that are no one column of the sheet."""
    sheet, section = mapping.sheet, mapping.section
    if sheet.is_wide:
        key = sheet.report and sheet.report.columns.get("item")
        is_named = key is not None and sheet.has(mapping.table, "item")
        return {
            "period",
            "quantity",
            "delivered_quantity",
            *(["item"] if sheet.report and not is_named else []),
        }
    if "period" not in schemas.columns(mapping.table):
        return set()
    if has_items_across(sheet) and mapping.table in ("demand", "history"):
        section.guess("items_across", True, some_of((one.header for one in sheet.columns[1:]), 3))
        mapping.chosen["period"] = sheet.columns[0]
        sheet.columns = sheet.columns[:1]
        return {"item", "quantity"}
    pieces = split_period(sheet.headers, unmapped(mapping.table, ""))
    if len(pieces) > 1 and not any(one.has_dates for _, one in sheet.ranked(mapping.table, "period")):
        names = [sheet.headers[at] for at in pieces.values()]
        section.remarks.append(f"The period is made of {some_of(names)}.")
        sheet.columns = [one for one in sheet.columns if one.header not in names]
        return {"period"}
    return set()


def has_items_across(sheet: Sheet) -> bool:
    first, *rest = sheet.columns or [Column("", [])]
    is_figures = len(rest) > 1 and all(one.has_numbers or not one.values for one in rest)
    is_named = sheet.has("demand", "item", "quantity")
    return first.has_dates and is_figures and not is_named and len(first.values) >= len(first.cells) - 1


def _choose_by_name(mapping: Mapping, given: set[str]) -> None:
    """A column goes to the one of ours that it fits best."""
    table, required = mapping.table, _required(mapping.table)
    ranked = {
        ours: mapping.sheet.ranked(table, ours)
        for ours in schemas.columns(table)
        if ours not in given | _LEFT_TO_READERS
    }
    for ours in sorted(
        (ours for ours in ranked if ranked[ours]), key=lambda ours: (ours not in required, ranked[ours][0][0])
    ):
        found = [
            (rank, one)
            for rank, one in ranked[ours]
            if one in mapping.free and not _is_false_friend(mapping, ours, one)
        ]
        if not found or ours in mapping.chosen:
            continue
        best = [one for rank, one in found if rank == found[0][0]]
        if ours in ("period", "quantity", "open_quantity") and len({tuple(one.cells) for one in best}) > 1:
            _ask_which(mapping, ours, best)
        else:
            mapping.chosen[ours], *mapping.others[ours] = (one for _, one in found)
    if table == "demand" and "horizon" not in mapping.chosen:
        words = [one for one in mapping.free if len(one.values) > 1 and one.fits(table, "horizon")]
        mapping.chosen |= {"horizon": words[0]} if len(words) == 1 else {}


def _is_false_friend(mapping: Mapping, ours: str, column: Column) -> bool:
    """An order line's price is no term of a period, and a reordering rule's levels limit no delivery."""
    if column.header in schemas.columns(mapping.table) and column.header != "item":
        return column.header != ours
    if mapping.table == "supply":
        return ours in ("unit_cost", "min_quantity", "max_quantity")
    return mapping.table == "items" and ours in ("min_quantity", "max_quantity", "budget")


def _choose_by_cells(mapping: Mapping, ours: str) -> None:
    """No name that we know: the only column that could be it, or else a question."""
    free = [one for one in mapping.free if one.values]
    if ours == "period":
        fitting = [one for one in free if one.has_dates] or [
            one for one in free if one.has_numbers and erp_names.hints_at(one.header, ours)
        ]
        fitting = [one for one in fitting if not re.search(_ORDER_DATE, fold(one.header))] or fitting
    elif "quantity" in ours:
        fitting = [one for one in free if one.has_numbers]
    else:
        fitting = sorted((one for one in free if not one.has_dates), key=lambda one: one.has_numbers)
    hinted = [one for one in fitting if erp_names.hints_at(one.header, ours)]
    if ours == "item":
        words = [one for one in fitting if not one.has_numbers]
        hinted = [one for one in words if one.has_brackets] or hinted or words
    if len(likely := hinted or fitting) == 1:
        mapping.chosen[ours] = likely[0]
    elif likely:
        _ask_which(mapping, ours, [*likely, *(one for one in fitting if one not in likely)])
    else:
        mapping.section.remarks.append(f"No column seems to hold {_MEANINGS.get(ours, ours)}. Export it too.")


def _ask_which(mapping: Mapping, ours: str, columns: list[Column]) -> None:
    answers = (Guess(f"columns.{ours}", one.header, one.seen) for one in columns[:_MOST_ANSWERS])
    mapping.section.ask(f"Which column is {_MEANINGS.get(ours, ours)}?", *answers, is_blocking=True)
    mapping.asked.add(ours)


def _check_terms(mapping: Mapping) -> None:
    sheet, chosen, section = mapping.sheet, mapping.chosen, mapping.section
    per = [
        one
        for one in sheet.named(_PRICE_UNIT)
        if any(not re.fullmatch(r"[01]([.,]0*)?", text) for text in one.values)
    ]
    if per and (price := chosen.pop("unit_cost", None)):
        section.remarks.append(
            f"{price.header!r} is not read, since {per[0].header!r} is {per[0].seen}. Export the price of "
            "one unit."
        )
    column = chosen.get("lead_time")
    if column and column.header != "lead_time" and not re.search("week|month|period", column.header, re.I):
        del chosen["lead_time"]
        if any(
            float(text) > _LONGEST_IN_WEEKS for text in column.values if re.fullmatch(r"\d+(\.\d\d?)?", text)
        ):
            chosen.setdefault("lead_time_days", column)
        else:
            units = {
                "lead_time_days": "days",
                "lead_time_working_days": "working days",
                "lead_time": "periods, as without an answer",
            }
            answers = (Guess(f"columns.{ours}", column.header, unit) for ours, unit in units.items())
            section.ask(f"What does {column.header!r} count? It holds {column.seen}.", *answers)
            mapping.asked |= units.keys()
    if "lead_time_days" in chosen and "lead_time_working_days" in chosen:
        del chosen["lead_time_working_days"]
    if not (chosen.keys() | mapping.asked) & {"lead_time", "lead_time_days", "lead_time_working_days"}:
        for one in sheet.named("leadtime|lieferzeit")[:1]:
            section.remarks.append(
                f"{one.header!r} ({one.seen}) is not read as a lead time. If it is a number of days, name "
                "it as lead_time_days."
            )
    for one in sheet.named("^(min|productmin|reorder(point|level)|meldebestand|minbe)(quantity)?$")[:1]:
        if one in mapping.free and one.has_numbers and one.header != "min_quantity":
            uses = {"safety_stock": "the least stock to keep", "min_lot": "the smallest order"}
            if not fold(one.header).startswith("minq"):
                del uses["min_lot"]
            answers = (
                Guess(f"columns.{ours}", one.header, use) for ours, use in uses.items() if ours not in chosen
            )
            if found := list(answers):
                section.ask(f"Is {one.header!r} ({one.seen}) one of these? Else it is not read.", *found)
                mapping.asked |= uses.keys()
    mapping.adds_up = "opening_stock" in chosen and any(one in mapping.free for one in sheet.named(_BINS))
