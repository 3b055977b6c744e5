"""Lay `supply` and `bands` over `items` over the config's defaults over ours."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout.arrow_rows import numbers
from flows.layout.grid import Grid
from flows.model.parts import Parts
from flows.model.rates import fill_costs
from schemas.calendar import Calendar, LeadTimes, lead_times, period_numbers
from schemas.checks.faults import faults_at

BUILT_IN = {
    "flexible_down": 0.2,
    "flexible_up": 0.2,
    "free_down": 0.5,
    "free_up": 0.5,
    "max_quantity": np.inf,
    "capacity_use": 1.0,
    "budget": -1.0,
} | dict.fromkeys(
    (
        *("holding_cost", "holding_rate", "backorder_cost", "service_level", "cost_goal", "cost_limit"),
        *("freezing_periods", "flexible_periods", "lost_sale_cost"),
    ),
    np.nan,
)
"""NaN is a term with no default; a term that is not listed defaults to 0."""

ALTERNATIVES = (
    ("holding_cost", "holding_rate"),
    ("backorder_cost", "service_level", "lost_sale_cost"),
    lead_times.COLUMNS,
    ("shelf_life", "shelf_life_days"),
)
"""Ways to say one thing. An item that states one of them takes no default for the others."""
NONE_IF_ZERO = ("service_level", "lost_sale_cost")
"""An ERP exports 0 where nobody has filled the field in."""

COSTS = ("holding_cost", "backorder_cost", "order_cost", "unit_cost")
LIMITS = ("min_quantity", "max_quantity")
SLOW_TERMS = ("min_lot", "pack_size", "order_cost", "budget", "shelf_life", "shelf_life_days")
"""An item with one of these leaves the solver's compiled path, as a coupled one does."""
ROUNDING = 1e-9
TOLERANCE = 1e-6
"""A plan that went through a spreadsheet may miss a limit by this share without breaking it."""


class Limits(NamedTuple):
    """The least and the most that may arrive in each cell."""

    least: np.ndarray
    most: np.ndarray

    def at(self, cells: np.ndarray | slice) -> "Limits":
        return Limits(self.least[cells], self.most[cells])

    def less(self, used: np.ndarray) -> "Limits":
        """What is left of them. A remainder that is only rounding is none."""
        return Limits(*(np.where(limit - used > ROUNDING * used, limit - used, 0.0) for limit in self))


def below(value: np.ndarray, limit: np.ndarray) -> np.ndarray:
    return value < limit * (1 - TOLERANCE)


def differ(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return below(one, other) | below(other, one)


@dataclass(frozen=True)
class ItemTerms:
    """The columns of the items table, for each of `items`. In `tables`, `owner` gives a row's item."""

    items: pa.Table
    tables: Mapping[str, pa.Table]
    defaults: Mapping[str, float | str]
    calendar: Calendar
    offered: "ItemTerms | None" = None
    """The items that have several suppliers, once for each. Its `items` has their `owner` here."""
    parts: Parts | None = None

    @property
    def count(self) -> int:
        return self.items.num_rows

    @cached_property
    def lead_times(self) -> LeadTimes:
        times = LeadTimes.of(self.calendar, self.number, self.items["site"], self.text("supplier"))
        if self.offered is None:
            return times
        items, first = np.unique(self.offer_owner, return_index=True)
        return times.with_first_arrivals(items, np.minimum.reduceat(self.offered.first_arrival, first))

    @property
    def offer_owner(self) -> np.ndarray:
        return self.offered.items["owner"].to_numpy() if self.offered else np.zeros(0, np.int64)

    @property
    def first_arrival(self) -> np.ndarray:
        return self.lead_times.first_arrival

    @property
    def chain_time(self) -> np.ndarray:
        """The first arrival of an item whose components all have yet to be ordered."""
        return self.parts.chain_times(self.slowest_arrival) if self.parts else self.slowest_arrival

    @property
    def slowest_arrival(self) -> np.ndarray:
        """The first arrival from the slowest of an item's suppliers. A forecast has to reach past it."""
        arrival = self.first_arrival.copy()
        if self.offered is not None:
            np.maximum.at(arrival, self.offer_owner, self.offered.first_arrival)
        return arrival

    def number(self, column: str) -> np.ndarray:
        values = np.full(self.count, self.defaults.get(column, BUILT_IN.get(column, 0.0)), np.float64)
        for other in (name for ways in ALTERNATIVES if column in ways for name in ways if name != column):
            for owner, _ in self._stated(other):
                values[owner] = BUILT_IN.get(column, 0.0)
        for owner, stated in self._stated(column):
            values[owner] = stated
        return values

    @property
    def free_stock(self) -> np.ndarray:
        """The opening stock above the safety stock, which demand may use."""
        return self.number("opening_stock") - self.number("safety_stock")

    @property
    def lost_sale_cost(self) -> np.ndarray:
        """NaN for an item whose unmet demand is backordered."""
        cost = self.number("lost_sale_cost")
        return np.where(cost != 0, cost, np.nan)

    def text(self, column: str) -> pa.Array:
        return pc.coalesce(
            self._of_items_row(column, pa.string()), pa.scalar(self.defaults.get(column), pa.string())
        )

    def located(self) -> pa.Table:
        """item, site and the row of the items table, for faults that concern an item as a whole."""
        return self.items.append_column("source_row", self._of_items_row("source_row", pa.int64()))

    @np.errstate(all="ignore")  # Of the division by a pack of 0, whose result is not used.
    def smallest_order(self, owner: np.ndarray, least: np.ndarray) -> np.ndarray:
        """The least quantity at or above `least` that the item's lot and pack allow."""
        lot, pack = self.number("min_lot")[owner], self.number("pack_size")[owner]
        wanted = np.maximum(least, lot)
        return np.where(least > 0, np.where(pack > 0, np.ceil(wanted / pack - ROUNDING) * pack, wanted), 0)

    def largest_order(self, owner: np.ndarray, most: np.ndarray) -> np.ndarray:
        """The greatest quantity at or below `most` that the item's lot and pack allow."""
        lot, pack = self.number("min_lot")[owner], self.number("pack_size")[owner]
        packed = np.where((pack > 0) & np.isfinite(most), np.floor(most / pack + ROUNDING) * pack, most)
        return np.where(packed >= lot * (1 - ROUNDING), packed, 0)

    def left_of(self, limits: Limits, used: np.ndarray, owner: np.ndarray) -> Limits:
        """The limits less what is used. The rest of a minimum is waived where no lot fits it."""
        least, most = limits.less(used)
        unfit = (used > 0) & (self.smallest_order(owner, least) > most * (1 + ROUNDING))
        return Limits(np.where(unfit, 0, least), most)

    def _stated(self, column: str) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for name in ("items", "bands"):
            if (rows := self.tables.get(name)) is not None and column in rows.column_names:
                values = numbers(rows, column)
                given = ~np.isnan(values) & ((values != 0) | (column not in NONE_IF_ZERO))
                yield rows["owner"].to_numpy()[given], values[given]

    def _of_items_row(self, column: str, kind: pa.DataType) -> pa.Array:
        rows = self.tables.get("items")
        if rows is None or column not in rows.column_names:
            return pa.nulls(self.count, kind)
        every_item = pa.array(np.arange(self.count, dtype=np.int32))
        return rows[column].take(pc.index_in(every_item, rows["owner"])).combine_chunks()


@dataclass(frozen=True)
class PeriodRows:
    """The rows of a table with periods that fall inside a grid, with their cells."""

    rows: pa.Table
    cells: np.ndarray
    grid: Grid

    @classmethod
    def inside(cls, rows: pa.Table, owner: np.ndarray, grid: Grid, calendar: Calendar) -> "PeriodRows":
        position = calendar.positions_of(rows["period"])
        held = grid.holds(owner, position)
        return cls(rows.filter(held), grid.cells(owner, position)[held], grid)

    def lay_limits_over(self, values: np.ndarray, column: str) -> pa.Table:
        """Limits for dates in one period add up. Order lines that repeat a date's limit state it once."""
        places, cells, stated = self._stated(column)
        days = period_numbers(self.rows["period"])[places]
        dates = cells * (np.ptp(days) + 1) + days if len(days) else days
        _, first, date = np.unique(dates, return_index=True, return_inverse=True)
        values[cells] = self.grid.totals(cells[first], stated[first])[cells]
        clashing = np.isin(date, date[stated != stated[first][date]])
        reason = f"Another row for the same date has a different {column}. Give one for each date."
        return faults_at("supply", self.rows, places[clashing], column, reason)

    def lay_costs_over(self, values: np.ndarray, column: str) -> pa.Table:
        """Costs for dates in one period must agree; the rows that do not are returned as faults."""
        places, cells, stated = self._stated(column)
        values[cells] = stated
        clashing = np.isin(cells, cells[values[cells] != stated])
        reason = f"Another date in the same period has a different {column}. Give one for each period."
        return faults_at("supply", self.rows, places[clashing], column, reason)

    def _stated(self, column: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        values = numbers(self.rows, column)
        places = np.flatnonzero(~np.isnan(values))
        return places, self.cells[places], values[places]


@dataclass(frozen=True)
class PeriodTerms:
    """The costs and the supplier's limits, for each cell."""

    values: dict[str, np.ndarray]
    faults: list[pa.Table]
    assumptions: dict[str, np.ndarray]
    """What was taken for granted, with the items that it concerns."""
    closed: np.ndarray
    """Marks the cells without a day on which an order can be received. Their limits are 0."""

    @property
    def limits(self) -> Limits:
        return Limits(*(self.values[name] for name in LIMITS))


def period_terms(terms: ItemTerms, grid: Grid, stated_periods: np.ndarray | None = None) -> PeriodTerms:
    """Past an item's `stated_periods`, a cost that only `supply` gives stays what it last was."""
    values = {column: terms.number(column)[grid.owner] for column in (*COSTS, *LIMITS)}
    supply = terms.tables.get("supply")
    faults = [] if supply is None else _lay_over(values, supply, terms, grid, stated_periods)
    if (loses := ~np.isnan(lost := terms.lost_sale_cost)).any():
        np.copyto(values["backorder_cost"], lost[grid.owner], where=loses[grid.owner])
    closed = terms.lead_times.is_closed(grid.owner, grid.position)
    for limit in LIMITS:
        values[limit][closed] = 0
    return PeriodTerms(values, faults, fill_costs(values, terms.number, grid, terms.calendar), closed)


def _lay_over(
    values: dict[str, np.ndarray],
    supply: pa.Table,
    terms: ItemTerms,
    grid: Grid,
    stated_periods: np.ndarray | None,
) -> list[pa.Table]:
    listed = PeriodRows.inside(supply, supply["owner"].to_numpy(), grid, terms.calendar)
    faults = [listed.lay_limits_over(values[name], name) for name in LIMITS if name in supply.column_names]
    for column in (name for name in COSTS if name in supply.column_names):
        faults.append(listed.lay_costs_over(values[column], column))
        if stated_periods is not None:
            added = grid.position >= np.maximum(stated_periods, 1)[grid.owner]
            added[listed.cells[~np.isnan(numbers(listed.rows, column))]] = False
            added &= ~(terms.number(column) > 0)[grid.owner]
            values[column] = values[column][np.maximum.accumulate(np.where(added, 0, np.arange(grid.size)))]
    return faults
