"""Lay `supply` and `bands` over `items` over the config's defaults over ours."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.convert.grid import Grid
from flows.periods import Calendar, period_numbers
from schemas.faults import faults_at

BUILT_IN = {
    "flexible_down": 0.2,
    "flexible_up": 0.2,
    "free_down": 0.5,
    "free_up": 0.5,
    "max_quantity": np.inf,
    "capacity_use": 1.0,
    "budget": -1.0,
} | dict.fromkeys(
    ("holding_cost", "backorder_cost", "cost_goal", "cost_limit", "freezing_periods", "flexible_periods"),
    np.nan,
)
"""NaN is a term with no default; a term that is not listed defaults to 0."""

COSTS = ("holding_cost", "backorder_cost", "order_cost", "unit_cost")
LIMITS = ("min_quantity", "max_quantity")


class Limits(NamedTuple):
    """The least and the most that may arrive in each cell."""

    least: np.ndarray
    most: np.ndarray

    def at(self, cells: np.ndarray | slice) -> "Limits":
        return Limits(self.least[cells], self.most[cells])


def numbers(rows: pa.Table, column: str) -> np.ndarray:
    """NaN where the value, or the whole column, is absent."""
    return rows[column].to_numpy() if column in rows.column_names else np.full(rows.num_rows, np.nan)


@dataclass(frozen=True)
class ItemTerms:
    items: pa.Table
    tables: Mapping[str, pa.Table]
    defaults: Mapping[str, float | str]

    def number(self, column: str) -> np.ndarray:
        values = np.full(
            self.items.num_rows, self.defaults.get(column, BUILT_IN.get(column, 0.0)), np.float64
        )
        for name in ("items", "bands"):
            if (rows := self.tables.get(name)) is not None and column in rows.column_names:
                stated = rows.select(["owner", column]).drop_null()
                values[stated["owner"].to_numpy()] = stated[column].to_numpy()
        return values

    def text(self, column: str) -> pa.Array:
        return pc.coalesce(
            self._of_items_row(column, pa.string()), pa.scalar(self.defaults.get(column), pa.string())
        )

    def located(self) -> pa.Table:
        """item, site and the row of the items table, for faults that concern an item as a whole."""
        return self.items.append_column("source_row", self._of_items_row("source_row", pa.int64()))

    def _of_items_row(self, column: str, kind: pa.DataType) -> pa.Array:
        rows = self.tables.get("items")
        if rows is None or column not in rows.column_names:
            return pa.nulls(self.items.num_rows, kind)
        every_item = pa.array(np.arange(self.items.num_rows, dtype=np.int32))
        return rows[column].take(pc.index_in(every_item, rows["owner"])).combine_chunks()


@dataclass(frozen=True)
class PeriodRows:
    """The rows of `supply` or `families` that fall inside a grid, with their cells."""

    rows: pa.Table
    cells: np.ndarray
    grid: Grid

    @classmethod
    def inside(cls, rows: pa.Table, owner: np.ndarray, grid: Grid, calendar: Calendar) -> "PeriodRows":
        position = calendar.positions(period_numbers(rows["period"]))
        held = grid.holds(owner, position)
        return cls(rows.filter(held), grid.cells(owner, position)[held], grid)

    def lay_sums_over(self, values: np.ndarray, column: str) -> None:
        """Quantities for dates in one period add up."""
        cells, stated = self._stated(column)
        values[cells] = self.grid.totals(cells, stated)[cells]

    def lay_costs_over(self, values: np.ndarray, column: str) -> pa.Table:
        """Costs for dates in one period must agree; the rows that do not are returned as faults."""
        cells, stated = self._stated(column)
        values[cells] = stated
        clashing = np.isin(self.cells, cells[values[cells] != stated]) & ~np.isnan(numbers(self.rows, column))
        reason = f"Another date in the same period has a different {column}. Give one for each period."
        return faults_at("supply", self.rows, np.flatnonzero(clashing), column, reason)

    def _stated(self, column: str) -> tuple[np.ndarray, np.ndarray]:
        values = numbers(self.rows, column)
        return self.cells[~np.isnan(values)], values[~np.isnan(values)]


@dataclass(frozen=True)
class PeriodTerms:
    values: dict[str, np.ndarray]
    overdue: np.ndarray
    """The part of each cell's open quantity that was due before the start."""
    faults: list[pa.Table]


def period_terms(terms: ItemTerms, grid: Grid, calendar: Calendar) -> PeriodTerms:
    values = {column: terms.number(column)[grid.owner] for column in (*COSTS, *LIMITS, "open_quantity")}
    supply = terms.tables.get("supply")
    if supply is None:
        return PeriodTerms(values, np.zeros(grid.size), [])
    listed = PeriodRows.inside(supply, supply["owner"].to_numpy(), grid, calendar)
    faults = [
        listed.lay_costs_over(values[column], column) for column in COSTS if column in supply.column_names
    ]
    for column in (*LIMITS, "open_quantity"):
        listed.lay_sums_over(values[column], column)
    overdue = overdue_orders(supply, grid, calendar)
    values["open_quantity"] += overdue
    return PeriodTerms(values, overdue, faults)


def overdue_orders(supply: pa.Table, grid: Grid, calendar: Calendar) -> np.ndarray:
    owner, ordered = supply["owner"].to_numpy(), numbers(supply, "open_quantity")
    late = (
        (calendar.positions(period_numbers(supply["period"])) < 0) & (ordered > 0) & (grid.lengths[owner] > 0)
    )
    return grid.totals(grid.offsets[owner[late]], ordered[late])
