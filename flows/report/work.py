"""The tables of today's work: actions by supplier, shortages and excess."""

from collections import defaultdict
from collections.abc import Container

import pyarrow as pa
import pyarrow.compute as pc

from flows.presentation.console import score
from flows.report.listings import (
    SUPPLIER,
    Cell,
    Column,
    Listing,
    counts,
    figures,
    kind,
    linked_item,
    listing,
    money,
    period,
    text,
)
from flows.report.night import ROWS_LISTED, Night
from flows.report.wording import Periods, Row, amount, day_label
from schemas.calendar import day_number
from schemas.vocabulary import Action

NO_SUPPLIER = "(none given)"
STEPS = [Action.EXPEDITE, Action.RELEASE, Action.POSTPONE, Action.CANCEL]


def suppliers(night: Night) -> Listing:
    rows = _by_supplier(night.actions) if pc.count(night.actions["supplier"]).as_py() else []
    return listing(
        rows[:ROWS_LISTED],
        len(rows),
        Column("Supplier", lambda row: Cell(row["supplier"] or NO_SUPPLIER, "actions"), role="supplier"),
        money("Spend", "spend"),
        *(counts(action.title(), action) for action in Action),
    )


def actions(night: Night, most: int, detailed: Container[int]) -> Listing:
    """The most urgent, laid out supplier by supplier."""
    place = {row["supplier"]: at for at, row in enumerate(_by_supplier(night.actions))}
    unnamed = NO_SUPPLIER if any(place) else ""
    return listing(
        sorted(
            night.actions[:most].to_pylist(),
            key=lambda row: (place[row["supplier"]], STEPS.index(row["action"])),
        ),
        len(night.actions),
        Column("Supplier", lambda row: row["supplier"] or unnamed, role="supplier"),
        linked_item(detailed),
        kind("Action", "action"),
        text("Order", "order_number"),
        figures("Quantity", "quantity"),
        text("Unit", "unit"),
        money("Value", "value"),
        _day("Release on", night.periods, "release_date"),
        _day("Due", night.periods, "due_date", "period"),
        _move(night.periods),
        money("Saves", "saving"),
        text("Why", "reason", "prose"),
    )


def decisions(night: Night, detailed: Container[int]) -> Listing:
    def extra(name: str, cost: str) -> Column:
        def cell(row: Row) -> str:
            own = row[f"robust_{cost}"]
            return "" if own is None else amount(round(row[cost] - own, 2))

        return Column(name, cell, is_figure=True)

    return listing(
        night.decisions[:ROWS_LISTED].to_pylist(),
        len(night.decisions),
        SUPPLIER,
        linked_item(detailed),
        text("Action", "action"),
        text("Order", "order_number"),
        figures("Quantity", "quantity"),
        _day("Due", night.periods, "due_date", "period"),
        _move(night.periods),
        Column("Outcome", lambda row: row["outcome"].replace("_", " "), role="kind"),
        extra("Extra cost", "nominal_cost"),
        extra("At worst", "worst_cost"),
    )


def shortages(night: Night, most: int, detailed: Container[int]) -> Listing:
    rows = night.shortages
    return listing(
        rows[:most].to_pylist(),
        len(rows),
        linked_item(detailed),
        period("From", night.periods, "short_period"),
        kind("Shortage", "shortage"),
        money("Short by", "short_quantity"),
        figures("Cover", "cover_necessity", score),
        SUPPLIER,
    )


def excess(night: Night, detailed: Container[int]) -> Listing:
    rows = night.excess
    return listing(
        rows[:ROWS_LISTED].to_pylist(),
        len(rows),
        linked_item(detailed),
        SUPPLIER,
        figures("Excess", "excess_quantity"),
        text("Unit", "unit"),
        money("Value", "excess_value"),
        figures("In stock", "opening_stock"),
        figures("On order", "total_open_quantity"),
        figures("Demand", "total_demand"),
    )


def _by_supplier(actions: pa.Table) -> list[Row]:
    """Each one's count of every action and the value of its releases, the greatest first."""
    rows: dict[str | None, Row] = defaultdict(lambda: dict.fromkeys([*Action, "spend"], 0))
    groups = actions.group_by(["supplier", "action"], use_threads=False)
    for group in groups.aggregate([("item", "count"), ("value", "sum")]).to_pylist():
        row = rows[group["supplier"]]
        row |= {"supplier": group["supplier"], group["action"]: group["item_count"]}
        if group["action"] == Action.RELEASE:
            row["spend"] = group["value_sum"] or 0
    return sorted(rows.values(), key=lambda row: (-row["spend"], row["supplier"] or ""))


def _move(periods: Periods) -> Column:
    """The first period has begun already, so its first day would be a date in the past."""

    def cell(row: Row) -> Cell | str:
        if (new := row["new_period"]) is None:
            return ""
        return Cell("now" if new == periods.calendar.ordinal(0) else periods.label(new), order=new)

    return Column("Move to", cell)


def _day(name: str, periods: Periods, field: str, else_period: str | None = None) -> Column:
    def cell(row: Row) -> Cell | str:
        if day := row[field]:
            return Cell(day_label(day), order=day_number(day))
        if else_period is None or (ordinal := row[else_period]) is None:
            return ""
        calendar = periods.calendar
        return Cell(periods.label(ordinal), order=calendar.beginning(ordinal - calendar.ordinal(0)))

    return Column(name, cell)
