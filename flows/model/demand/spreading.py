"""Cut demand rows into pieces that each lie in one period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from flows.layout.arrow_rows import numbers
from flows.layout.grid import Grid
from schemas.calendar import Calendar, period_numbers

PAST_DUE = -1


@dataclass(frozen=True)
class Pieces:
    rows: pa.Table
    row: np.ndarray
    position: np.ndarray
    """PAST_DUE stands for all the time before the start."""
    share: np.ndarray
    """Of the row's quantity, by the days that the piece covers."""
    consumed: np.ndarray | None = None
    """What firm orders have used up of it, in units."""

    @cached_property
    def owner(self) -> np.ndarray:
        return self.rows["owner"].to_numpy()[self.row]

    def amounts(self, column: str) -> np.ndarray:
        amounts = numbers(self.rows, column)[self.row] * self.share
        return amounts if self.consumed is None else np.maximum(amounts - self.consumed, 0)


def period_range(rows: pa.Table) -> tuple[np.ndarray, np.ndarray]:
    first = period_numbers(rows["period"])
    if "period_end" not in rows.column_names:
        return first, first
    return first, np.maximum(first, period_numbers(rows["period_end"]))


def spread(rows: pa.Table, calendar: Calendar) -> Pieces:
    first, last = period_range(rows)
    begins = np.maximum(calendar.positions(first), PAST_DUE)
    ends = begins if last is first else np.maximum(calendar.positions(last), PAST_DUE)
    if np.array_equal(begins, ends):
        return Pieces(rows, np.arange(rows.num_rows), begins, np.ones(rows.num_rows))
    covered = Grid(ends - begins + 1)
    row, position = covered.owner, begins[covered.owner] + covered.position
    since = np.where(covered.position == 0, first[row], calendar.beginnings(position))
    until = np.minimum(last[row] + 1, calendar.beginnings(position + 1))
    return Pieces(rows, row, position, (until - since) / (last - first + 1)[row])
