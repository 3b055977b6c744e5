"""The page's tables. A column with nothing in it is left out."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from flows.layout import item_keys
from flows.layout.arrow_rows import with_columns
from flows.presentation.console import item_name, score
from flows.report.night import ROWS_LISTED, Excerpt, Night
from flows.report.queries import Change
from flows.report.wording import LIMIT_NAMES, Periods, Row, amount


class Cell(NamedTuple):
    text: str
    link: str = ""
    order: int | None = None
    """What to sort by, where the text would not do."""
    tone: str = ""


class Column(NamedTuple):
    name: str
    cell: Callable[[Row], Cell | str]
    is_figure: bool = False
    role: str = ""
    """`supplier`, for the page's filter; `kind`, for the table's own; `prose`, for whole sentences."""


@dataclass(frozen=True)
class Listing:
    columns: list[Column]
    rows: list[tuple[Cell, ...]]
    total: int


def listing(rows: list[Row], total: int, *columns: Column) -> Listing:
    def cells(column: Column) -> list[Cell]:
        return [cell if isinstance(cell, Cell) else Cell(cell) for cell in map(column.cell, rows)]

    filled = {column: cells(column) for column in columns}
    filled = {column: found for column, found in filled.items() if any(cell.text for cell in found)}
    return Listing(list(filled), list(zip(*filled.values(), strict=True)), total)


def text(name: str, field: str, role: str = "") -> Column:
    return Column(name, lambda row: row[field] or "", role=role)


def kind(name: str, field: str) -> Column:
    return Column(name, lambda row: Cell(row[field] or "", tone=row[field] or ""), role="kind")


def money(name: str, field: str) -> Column:
    """Without prices it is all 0, and so left out."""
    return Column(name, lambda row: amount(row[field]) if row[field] else "", is_figure=True)


def figures(name: str, field: str, spell: Callable[[Any], str] = amount) -> Column:
    return Column(name, lambda row: "" if row[field] is None else spell(row[field]), is_figure=True)


def counts(name: str, field: str) -> Column:
    return figures(name, field, lambda count: f"{count:,}" if count else "")


def period(name: str, periods: Periods, field: str = "period") -> Column:
    label = cache(periods.label)
    return Column(name, lambda row: "" if row[field] is None else Cell(label(row[field]), order=row[field]))


ITEM = Column("Item", lambda row: item_name(row["item"] or "", row["site"]))
SUPPLIER = text("Supplier", "supplier", "supplier")


def linked_item(detailed: Container[int]) -> Column:
    def cell(row: Row) -> Cell:
        link = f"item-{row['rank']}" if row["rank"] in detailed else ""
        return Cell(item_name(row["item"], row["site"]), link)

    return Column("Item", cell)


def items(night: Night, rows: pa.Table, detailed: Container[int]) -> Listing:
    def obstacle(row: Row) -> str:
        return row["status"] if row["worst_cost"] is None else LIMIT_NAMES.get(row["limit_name"], "")

    return listing(
        rows.to_pylist(),
        len(night.items),
        linked_item(detailed),
        SUPPLIER,
        kind("Shortage", "shortage"),
        figures("Cover necessity", "cover_necessity", score),
        figures("Cost necessity", "necessity", score),
        figures("Worst cost", "worst_cost"),
        figures("Robust plan's", "robust_worst_cost"),
        figures("Above goal", "at_risk"),
        Column("Held back by", obstacle),
    )


def changes(night: Night, detailed: Container[int]) -> Listing:
    rows = night.changes[:ROWS_LISTED]
    owners = night.items.take(pc.index_in(item_keys.joined(rows), item_keys.joined(night.items)))
    return listing(
        with_columns(rows, {name: owners[name] for name in ("rank", "supplier")}).to_pylist(),
        len(night.changes),
        linked_item(detailed),
        SUPPLIER,
        period("First change", night.periods),
        *(counts(change.title(), change) for change in Change),
        Column("Remark", lambda row: "" if row["rank"] else "no longer in the input"),
    )


def families(night: Night, detailed: Container[int]) -> Listing:
    return listing(
        [row for row in night.families.to_pylist() if row["rank"] <= ROWS_LISTED or row["rank"] in detailed],
        len(night.families),
        Column(
            "Family",
            lambda row: Cell(row["family"], f"family-{row['rank']}" if row["rank"] in detailed else ""),
        ),
        figures("Necessity", "necessity", score),
        figures("Above goal", "at_risk"),
        figures("Worst cost", "worst_cost"),
        figures("Goal", "cost_goal"),
        figures("Items", "members"),
    )


def faults(found: Excerpt) -> Listing:
    return listing(
        found.rows.to_pylist(),
        found.total,
        ITEM,
        text("What is wrong", "reason", "prose"),
        text("Table", "source_table"),
        figures("Row", "source_row", str),
        text("Column", "column_name"),
        text("Found", "value"),
    )


def plan_breaches(found: Excerpt, periods: Periods) -> Listing:
    return listing(
        found.rows.to_pylist(),
        found.total,
        ITEM,
        text("Customer", "partner"),
        period("Period", periods),
        text("Was", "horizon"),
        figures("Allowed from", "allowed_low"),
        figures("Allowed to", "allowed_high"),
        figures("Now asks", "new_quantity"),
    )


def limit_breaches(found: Excerpt, periods: Periods) -> Listing:
    return listing(
        found.rows.to_pylist(),
        found.total,
        ITEM,
        period("Period", periods),
        Column("Breaks", lambda row: LIMIT_NAMES[row["limit_name"]]),
        figures("Limit", "allowed"),
        figures("Quantity", "quantity"),
    )
