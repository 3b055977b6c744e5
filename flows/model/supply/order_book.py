"""The orders that `supply` lists: open, received, or firmed and still to be placed."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flows.layout.arrow_rows import numbers
from flows.layout.grid import Grid
from flows.model.terms import ItemTerms

ORDER_COLUMNS = ("open_quantity", "firmed_quantity", "received_quantity")


@dataclass(frozen=True)
class Orders:
    """The rows that state one column. An overdue one has a negative position."""

    owner: np.ndarray
    position: np.ndarray
    quantity: np.ndarray
    items: int

    @classmethod
    def of(cls, terms: ItemTerms, column: str) -> Self:
        supply, items = terms.tables.get("supply"), terms.count
        if supply is None or column not in supply.column_names:
            return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), items)
        quantity = numbers(supply, column)
        stated = np.isfinite(quantity) & (quantity >= 0)
        position = terms.calendar.positions_of(supply["period"])
        return cls(supply["owner"].to_numpy()[stated], position[stated], quantity[stated], items)

    def where(self, chosen: np.ndarray) -> Self:
        return type(self)(self.owner[chosen], self.position[chosen], self.quantity[chosen], self.items)

    def by_item(self) -> np.ndarray:
        return Grid(np.ones(self.items, np.int64)).totals(self.owner, self.quantity)

    def by_cell(self, grid: Grid) -> np.ndarray:
        """What is overdue counts in the first period, and what lies past the grid not at all."""
        return grid.gathered(self.owner, np.maximum(self.position, 0), self.quantity)

    def after(self, lengths: np.ndarray) -> np.ndarray:
        return self.where(np.maximum(self.position, 0) >= lengths[self.owner]).by_item()


@dataclass(frozen=True)
class OrderBook:
    open: Orders
    firmed: Orders
    """Only those that can still arrive when they should."""
    firmed_late: np.ndarray
    """Each item's firmed quantities that fall inside its lead time."""
    received: np.ndarray | None
    """What each item has received in the first period, where `supply` has that column."""

    @classmethod
    def of(cls, terms: ItemTerms) -> Self:
        opened, firmed, received = (Orders.of(terms, column) for column in ORDER_COLUMNS)
        late = firmed.position < terms.first_arrival[firmed.owner]
        is_told = "supply" in terms.tables and "received_quantity" in terms.tables["supply"].column_names
        received_now = received.where(received.position == 0).by_item() if is_told else None
        return cls(opened, firmed.where(~late), firmed.where(late).by_item(), received_now)

    def firmed_by_cell(self, grid: Grid) -> np.ndarray:
        """NaN where nothing is firmed."""
        firmed = np.full(grid.size, np.nan)
        held = self.firmed.where(grid.holds(self.firmed.owner, self.firmed.position))
        cells = grid.cells(held.owner, held.position)
        firmed[cells] = held.by_cell(grid)[cells]
        return firmed
