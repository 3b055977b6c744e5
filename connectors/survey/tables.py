"""Which sample is which of our tables, and how they fit together."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import product

import schemas
from connectors.common.secrets import hide_password
from connectors.common.wording import some_of
from connectors.sources.layout.period_pieces import split_period
from connectors.sources.names import table_of
from connectors.survey.columns import BRACKETED, Column, Sheet
from connectors.survey.erp_names import table_named
from connectors.survey.mapping import Mapping, has_items_across, mapped
from connectors.survey.proposal import Section
from connectors.survey.samples import samples_of, unmapped
from connectors.survey.states import leave_out_lines, mind_signs
from schemas.errors import LotcoreError

_TERMS = (
    "opening_stock",
    "unit_cost",
    "holding_cost",
    "lead_time",
    "lead_time_days",
    "min_lot",
    "pack_size",
    "safety_stock",
)
_PURCHASE = "supplier|vendor|lifnr|lieferant|ebeln|purch|received|einkaufsbeleg|expectedarrival"
_OLD = r"old\b|copy|kopie|backup|\bbak\b|\balt\b|archiv|previous"
_GUESSED = ("demand", "items", "supply", "history", "bom")
_LEAST_OVERLAP = 0.3


@dataclass(frozen=True)
class Survey:
    """`parts` are in the order of the tables. `has_messages`: partners' files are the demand."""

    parts: list[Mapping]
    remarks: list[str]
    has_messages: bool

    @property
    def sections(self) -> list[Section]:
        return [part.section for part in self.parts]

    @property
    def last_day(self) -> date | None:
        """Of the demand, once it has been read."""
        return max(filter(None, (one.last_day for one in self.parts if one.table == "demand")), default=None)

    def columns(self, ours: str, table: str = "items") -> list[Column]:
        read = (part for part in self.parts if part.table == table and not part.section.offered)
        return [part.chosen[ours] for part in read if ours in part.chosen]


def survey(location: str) -> Survey:
    samples = samples_of(location)
    sheets, remarks = [Sheet(sample) for sample in samples.found], samples.remarks
    found = _by_table(sheets, samples.has_messages)
    if "demand" not in found and not samples.has_messages:
        held = f"It holds {some_of(sheet.name for sheet in sheets)}. " if sheets else ""
        raise LotcoreError(
            " ".join(
                [
                    f"{hide_password(location)} shows no demand: no table with items, periods and "
                    "quantities.",
                    *remarks[:3],
                    f"{held}Export your forecast or your open sales order lines.",
                ]
            )
        )
    doubtful = _orders_of_either_side(found)
    parts = [part for table in schemas.INPUT_TABLES for part in _parts(table, found.get(table, []), remarks)]
    for part in (part for part in parts if part.sheet in doubtful):
        part.section.offered = f"Does {part.sheet.label} list the orders that you have placed with suppliers?"
    read = [part for part in parts if not part.section.offered and part.table in _GUESSED]
    _match_codes(read)
    _match_sites(read, remarks)
    for part in parts:
        leave_out_lines(part)
        mind_signs(part)
        part.conclude()
    if unused := [sheet.label for sheet in sheets if not any(sheet in listed for listed in found.values())]:
        remarks.append(f"Not read: {'; '.join(unused[:20])}{' and more' * (len(unused) > 20)}.")
    return Survey(parts, remarks, samples.has_messages)


def _by_table(sheets: list[Sheet], has_messages: bool) -> dict[str, list[Sheet]]:
    found = defaultdict(list)
    for sheet in sheets:
        table = "demand" if not sheet.place else _table_in(sheet)
        if table and not (table == "demand" and has_messages and not table_of(sheet.name)):
            found[table].append(sheet)
    if "demand" not in found and not has_messages:
        taken = [sheet for listed in found.values() for sheet in listed]
        spare = [sheet for sheet in sheets if sheet not in taken and _is_dated(sheet)]
        if spare := spare or found.pop("plan", []) or found.pop("history", []):
            found["demand"] = spare
    return dict(found)


def _orders_of_either_side(found: dict[str, list[Sheet]]) -> list[Sheet]:
    """Beside a demand that is named so, a list of orders without a customer is likelier to be the supply."""
    demand = found.get("demand", [])
    unnamed = [
        one
        for one in demand
        if not table_named(one.name) and not (one.is_wide or one.has("demand", "customer"))
    ]
    if "supply" in found or len(unnamed) != 1 or not any(table_named(one.name) for one in demand):
        return []
    demand.remove(unnamed[0])
    found["supply"] = unnamed
    return unnamed


def _is_dated(sheet: Sheet) -> bool:
    """Whether it has quantities by period."""
    has_period = (
        len(split_period(sheet.headers, unmapped("demand", ""))) > 1
        or sheet.has("demand", "period")
        or sheet.has("supply", "period")
        or any(one.has_dates for one in sheet.columns)
    )
    return sheet.is_wide or (
        has_period and len(sheet.columns) > 2 and any(one.has_numbers for one in sheet.columns)
    )


def _table_in(sheet: Sheet) -> str | None:
    """By its name if its columns bear that out, or else by its columns."""
    if ours := table_of(sheet.name):
        return ours
    named, has_item = table_named(sheet.name), sheet.has("demand", "item")
    has_terms = has_item and sheet.has("items", *_TERMS)
    is_bom = "bom" in schemas.INPUT_TABLES and sheet.has("bom", "component")
    if named == "bom" or (is_bom and not _is_dated(sheet)):
        return "bom"
    if (
        named == "items"
        and not sheet.is_wide
        and has_terms
        and not sheet.named("(delivery|due|required|shipment)date")
    ):
        return "items"
    has_quantity = (
        sheet.has("demand", "quantity")
        or sheet.has("supply", "open_quantity")
        or sheet.has("history", "quantity")
    )
    has_lines = sheet.is_wide or has_items_across(sheet) or (has_item and has_quantity and _is_dated(sheet))
    is_purchase = bool(sheet.named(_PURCHASE)) and not sheet.has("demand", "customer") and not sheet.is_wide
    if named in ("demand", "supply", "history"):
        return named if has_lines or (_is_dated(sheet) and (has_item or has_quantity)) else None
    if has_lines:
        return "supply" if is_purchase else "demand"
    return "items" if has_terms and not _is_dated(sheet) else None


def _parts(table: str, sheets: list[Sheet], remarks: list[str]) -> list[Mapping]:
    """Our own name comes first, then a name that says so, then the fullest."""
    found = [mapped(table, sheet) for sheet in sheets]
    # Of several exports of one list, the newest is likely to have the last name.
    found.sort(key=lambda one: (not re.search(_OLD, one.sheet.name, re.I), one.sheet.name), reverse=True)
    found.sort(
        key=lambda one: (not table_of(one.sheet.name), table_named(one.sheet.name) != table, -len(one.chosen))
    )
    kept = found[:1]
    for part in found[1:]:
        first = kept[0]
        twin = next(
            (
                one
                for one in kept
                if one.sheet.headers == part.sheet.headers and one.is_orders == part.is_orders
            ),
            None,
        )
        if "table" in part.sheet.place or table not in _GUESSED:
            remarks.append(
                f"{part.sheet.label} may hold {table} too, and is not read. In a database, a query can join "
                "the two."
            )
            continue
        part.section.name += ".also"
        if table == "items" and not twin:
            known = {ours for one in kept for ours in one.chosen} - {"item", "site"}
            if "opening_stock" in known & part.chosen.keys():
                remarks.append(
                    f"The stock in {part.sheet.label} is not read, since {first.sheet.label} gives it."
                )
            part.chosen = {ours: column for ours, column in part.chosen.items() if ours not in known}
            part.adds_up &= "opening_stock" in part.chosen
            if not part.chosen.keys() - {"item", "site"}:
                continue
            keys = list(
                zip(
                    *(
                        part.chosen[ours].cells
                        for ours in ("item", "site", "supplier")
                        if ours in part.chosen
                    ),
                    strict=True,
                )
            )
            if len(set(keys)) < len(keys) and "opening_stock" not in part.chosen:
                remarks.append(f"{part.sheet.label} is not read, since it has several rows for one item.")
                continue
        elif twin or not _complement(part, kept):
            part.section.offered = (
                f"Is {part.sheet.label} more {table}, on top of {(twin or first).sheet.label}? "
                "If it replaces that, name it there instead."
            )
        kept.append(part)
    return kept


def _complement(part: Mapping, kept: list[Mapping]) -> bool:
    """Orders beside a forecast, each named as such."""
    is_named = all(table_named(one.sheet.name) == "demand" for one in (part, kept[0]))
    return is_named and all(one.is_orders != part.is_orders for one in kept if not one.section.offered)


def _codes(column: Column, is_bracketed: bool) -> set[str]:
    texts = (BRACKETED.sub(r"\1", text) if is_bracketed else text for text in column.values)
    return {text.lstrip("0").casefold() for text in texts}


def _match_codes(parts: list[Mapping]) -> None:
    """Of several columns that name the item, take those in which the tables agree."""

    def choices(part: Mapping, is_fixed: bool) -> list[tuple[Column, bool]]:
        columns = [part.chosen["item"], *([] if is_fixed else part.others.get("item", []))]
        has_brackets = [is_fixed and any(one.key == "bracketed_codes" for one in part.section.guesses)]
        return list(product(columns, has_brackets if is_fixed else (False, True)))

    def overlap(one: tuple[Column, bool], other: tuple[Column, bool]) -> float:
        first, second = _codes(*one), _codes(*other)
        return len(first & second) / max(min(len(first), len(second)), 1)

    def take(part: Mapping, column: Column, is_bracketed: bool) -> None:
        named = [part.chosen["item"], *part.others.get("item", [])]
        part.chosen["item"], part.others["item"] = column, [one for one in named if one is not column]
        if is_bracketed:
            part.section.guess("bracketed_codes", True, "The other tables have the code alone.")

    coded = [part for part in parts if "item" in part.chosen]
    for number, part in enumerate(coded[1:]):
        pairs = list(product(choices(coded[0], number > 0), choices(part, False)))
        best = (
            pairs[0] if overlap(*pairs[0]) >= _LEAST_OVERLAP else max(pairs, key=lambda pair: overlap(*pair))
        )
        if overlap(*best) >= _LEAST_OVERLAP:
            take(coded[0], *best[0])
            take(part, *best[1])
            # A product without a code goes by its name, in the item master too.
            for one, other in ((coded[0], best[1]), (part, best[0])):
                if other[1] and one.table == "items" and not all(one.chosen["item"].cells):
                    one.section.guess("bracketed_codes", True, "A product without a code goes by its Name.")
        elif not overlap(*pairs[0]) and len(coded[0].chosen["item"].values) > 2 and part.table != "bom":
            part.section.remarks.append(
                f"Its first rows share no item with those of {coded[0].sheet.label}. Check both columns."
            )


def _match_sites(parts: list[Mapping], remarks: list[str]) -> None:
    """Stock or orders without the demand's site would belong to another item."""
    planned = [part for part in parts if part.table in ("demand", "items", "supply")]
    sited = [part for part in planned if "site" in part.chosen]
    has_all = all("site" in part.chosen and part.chosen["site"].values for part in planned)
    if has_all or all(part.chosen["site"].header == "site" for part in sited):
        return
    if any(len(part.chosen["site"].values) > 1 for part in sited):
        lacking = next(part for part in planned if part not in sited or not part.chosen["site"].values)
        remarks.append(
            f"All sites are planned as one, since {lacking.sheet.label} names none. Export it with its site "
            "to plan each."
        )
    for part in parts:
        if part.chosen.pop("site", None) and "opening_stock" in part.chosen:
            part.adds_up = True
