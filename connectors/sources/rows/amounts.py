"""The quantities of rows as they stand in the source, which the ledger counts and totals are checked by."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

import schemas
from connectors.common.ledger import COUNTED_COLUMNS, quantity_of
from connectors.sources.cells.arrays import as_text, is_empty, joined, null_where
from connectors.sources.cells.numbers import NumberReader
from connectors.sources.raw import Layout, RawBatch, Request
from schemas import Fate, Kind

Matrix = NDArray[np.float64]


def without_placeholders(cells: pa.Array, request: Request) -> pa.Array:
    if not request.options.empty_values:
        return cells
    return null_where(pc.is_in(as_text(cells), pa.array(request.options.empty_values)), cells)


def number_positions(layout: Layout, request: Request) -> dict[str, int]:
    ours = schemas.columns(request.table)
    return {name: at for name, at in layout.columns.items() if ours[name].kind is Kind.NUMBER}


def count_rows(batch: RawBatch, layout: Layout, request: Request) -> int:
    """As the ledger counts: in a wide table, the filled cells."""
    if not layout.periods:
        return len(batch)
    cells = (without_placeholders(batch.cells[at], request) for at in (*layout.periods, *layout.sums))
    return sum(len(batch) - int(is_empty(column).sum()) for column in cells)


@dataclass(frozen=True)
class Amounts:
    """Of the columns under the periods and then under their sums, or else of the one that is counted."""

    layout: Layout
    request: Request
    numbers: NumberReader

    @property
    def positions(self) -> list[int]:
        if self.layout.periods:
            return [*self.layout.periods, *self.layout.sums]
        return [at for name, at in self.layout.columns.items() if name == self._name]

    def count(self, batch: RawBatch, later: Iterable[RawBatch]) -> RawBatch:
        """Enter its quantity as read. If all cells are numbers, they need not be parsed a second time."""
        columns = self._number_columns(batch)
        self.numbers.settle(columns, map(self._number_columns, later))
        if self._name not in columns:
            return batch
        parsed = self.numbers.read(columns[self._name], self._name)
        self.request.ledger.count_read(self.request.table, 0, quantity_of(parsed.values))
        if parsed.reasons is not None:
            return batch
        height = len(batch)
        return batch.with_cells(
            {at: parsed.values.slice(number * height, height) for number, at in enumerate(self.positions)}
        )

    def of(self, batch: RawBatch) -> Matrix:
        """A row for each row. NaN where a cell is empty or unreadable."""
        if not self.positions:
            return np.empty((len(batch), 0))
        values = np.asarray(self.numbers.read(self._block(batch), self._name).values, np.float64)
        return values.reshape(len(self.positions), len(batch)).T

    def has_numbers(self, batch: RawBatch) -> NDArray[np.bool_]:
        """Whether any cell that is meant for a number is filled."""
        positions = {*self.positions, *number_positions(self.layout, self.request).values()}
        filled = np.zeros(len(batch), bool)
        for at in positions:
            filled |= ~is_empty(batch.cells[at])
        return filled

    def leave_out(self, batch: RawBatch, fate: Fate) -> None:
        if len(batch):
            rows = count_rows(batch, self.layout, self.request)
            self.request.leave_out(fate, rows, quantity_of(self.of(batch)), batch.source_rows)

    @property
    def _name(self) -> str:
        return COUNTED_COLUMNS.get(self.request.table, "")

    def _block(self, batch: RawBatch) -> pa.Array:
        columns = [batch.cells[at] for at in self.positions]
        return without_placeholders(joined(columns) if len(columns) > 1 else columns[0], self.request)

    def _number_columns(self, batch: RawBatch) -> dict[str, pa.Array]:
        others = number_positions(self.layout, self.request).items()
        columns = {
            name: without_placeholders(batch.cells[at], self.request)
            for name, at in others
            if name != self._name
        }
        return ({self._name: self._block(batch)} if self.positions else {}) | columns
