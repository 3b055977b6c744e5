"""The pegging of a run's networks: what parts' orders are for, and which parts keep products short."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.compute as pc

from connectors.warehouse import Warehouse
from flows.layout import item_keys
from flows.layout.arrow_rows import with_columns
from flows.presentation.console import counted, item_name
from flows.report.details import Detail
from flows.report.listings import Column, Listing, figures, linked_item, listing, period, text
from flows.report.night import ROWS_LISTED, Night
from flows.report.wording import LIMIT_NAMES, Row, amount, series
from schemas import PeggedTo

ORDERS_NAMED, SHARES_NAMED, PARTS_NAMED = 3, 6, 12
UNNAMED = {PeggedTo.STOCK: "stock", PeggedTo.OTHER: "smaller needs"}


@dataclass
class Pegged:
    """Of one item. Each part of the page is a title with its sentences."""

    item: Detail
    serves: list[Row] = field(default_factory=list)
    parts: list[Row] = field(default_factory=list)
    short_of: list[Row] = field(default_factory=list)
    holds_back: list[Row] = field(default_factory=list)

    def sections(self) -> dict[str, list[str]]:
        found = {
            "What keeps it short": list(self._causes(self.short_of)),
            "What it keeps short": list(self._causes(self.holds_back)),
            "What its next orders are for": list(self._uses()),
            "The next orders of its parts": list(self._supplies()),
        }
        return {title: lines for title, lines in found.items() if lines}

    def _causes(self, rows: list[Row]) -> Iterator[str]:
        for row in rows[:PARTS_NAMED]:
            when, limit = self.item.periods.during(row["first_period"]), LIMIT_NAMES[row["limit_name"]]
            saving = f" Lifting it would save {amount(row['saving'])} of worst cost." if row["saving"] else ""
            yield (
                f"The {limit} of {row['part']} keeps {row['item']} short by up to {amount(row['quantity'])}, "
                f"first {when} ({row['path']}).{saving}"
            )

    def _uses(self) -> Iterator[str]:
        for arrival in list(dict.fromkeys(row["period"] for row in self.serves))[:ORDERS_NAMED]:
            rows = [row for row in self.serves if row["period"] == arrival]
            shares = [f"{amount(row['quantity'])} for {_purpose(row)}" for row in rows[:SHARES_NAMED]]
            if rest := rows[SHARES_NAMED:]:
                shares.append(f"{amount(sum(row['quantity'] for row in rest))} for others")
            whole = amount(sum(row["quantity"] for row in rows))
            yield f"{whole} to arrive {self.item.periods.during(arrival)}: {series(shares)}."

    def _supplies(self) -> Iterator[str]:
        first: dict[str, tuple[int, float]] = {}
        for row in sorted(self.parts, key=lambda row: row["period"]):
            arrival, quantity = first.get(name := item_name(row["item"], row["site"]), (row["period"], 0.0))
            first[name] = arrival, quantity + row["quantity"] * (row["period"] == arrival)
        for name, (arrival, quantity) in list(first.items())[:PARTS_NAMED]:
            yield f"{amount(quantity)} of {name}, to arrive {self.item.periods.during(arrival)}."
        if len(first) > PARTS_NAMED:
            yield f"And {counted(len(first) - PARTS_NAMED, 'more part')}: see the view parts_on_plan."


def read_pegging(
    warehouse: Warehouse, night: Night, details: list[Detail]
) -> tuple[pa.Table, dict[int, Pegged]]:
    """The run's part_shortages, and by rank the pegging of the detailed items that are in a network."""
    shortages = warehouse.read("part_shortages", night.run.run_id)
    pegged = [Pegged(item) for item in details if item.in_network]
    if pegged:
        keys = pa.Table.from_pylist(
            [{name: each.item.scores[name] for name in ("item", "site")} for each in pegged]
        )

        def hand_out(rows: pa.Table, owners: pa.Table, to: str) -> None:
            at = item_keys.positions_in(keys, owners)
            for owner, row in zip(at[at >= 0], rows.filter(at >= 0).to_pylist(), strict=True):
                getattr(pegged[owner], to).append(row)

        hand_out(shortages, shortages, "short_of")
        others = shortages.filter(pc.field("part") != pc.field("item"))
        hand_out(others, others.select(["part", "site"]).rename_columns(["item", "site"]), "holds_back")
        for rows in warehouse.scan("pegging", night.run.run_id):
            hand_out(rows, rows, "serves")
            rows = rows.filter(pc.field("product") != pc.field("item"))
            hand_out(rows, rows.select(["product", "product_site"]).rename_columns(["item", "site"]), "parts")
    return shortages, {each.item.scores["rank"]: each for each in pegged}


def part_shortages(night: Night, rows: pa.Table, detailed: Container[int]) -> Listing:
    rows = with_columns(rows, {"rank": night.items["rank"].take(item_keys.positions_in(night.items, rows))})
    rows = rows.sort_by([("saving", "descending"), ("first_period", "ascending"), ("rank", "ascending")])
    return listing(
        rows[:ROWS_LISTED].to_pylist(),
        len(rows),
        linked_item(detailed),
        period("From", night.periods, "first_period"),
        figures("Short by", "quantity"),
        text("Part", "part"),
        Column("Its limit", lambda row: LIMIT_NAMES[row["limit_name"]]),
        text("Path", "path"),
        figures("Lifting it saves", "saving"),
    )


def _purpose(row: Row) -> str:
    if row["pegged_to"] != PeggedTo.DEMAND:
        return UNNAMED[row["pegged_to"]]
    return item_name(row["product"], row["product_site"]) + (
        f" ({row['customer']})" if row["customer"] else ""
    )
