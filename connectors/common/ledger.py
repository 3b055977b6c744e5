"""The account of the input: what was read, what was left out and why, and what went unused."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import islice

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from schemas import Fate

COUNTED_COLUMNS = {
    "demand": "quantity",
    "plan": "quantity",
    "history": "quantity",
    "supply": "open_quantity",
    "items": "opening_stock",
}
"""The column that is a table's quantity. Of other tables only the rows are counted."""

MOST_EXAMPLES = 5


@dataclass
class Tally:
    """A cell under a period of a wide table is a row. `examples` are places and row numbers in them."""

    rows: int = 0
    quantity: float = 0.0
    examples: list[tuple[str, int]] = field(default_factory=list)

    def add(self, rows: int, quantity: float, place: str = "", numbers: Iterable[int] = ()) -> None:
        self.rows += rows
        self.quantity += quantity
        found = [(place, int(number)) for number in islice(numbers, MOST_EXAMPLES)]
        self.examples = list(dict.fromkeys(self.examples + found))[:MOST_EXAMPLES]


class Part(StrEnum):
    COLUMN = "column"
    FILE = "file"
    SHEET = "sheet"


@dataclass(frozen=True)
class Unused:
    """`place` holds it. Only a column belongs to a `table`."""

    part: Part
    name: str
    place: str
    table: str | None = None


class Ledger:
    """For each table, `read` = what the readers pass on + `left_out`, in rows and in quantity.

    Count `read` where the rows are read, never from what is passed on: only then can a loss show.
    """

    def __init__(self) -> None:
        self.read: dict[str, Tally] = defaultdict(Tally)
        self.left_out: dict[str, dict[Fate, Tally]] = defaultdict(dict)
        self._passed_over: dict[Unused, None] = {}
        self.suspects: list[tuple[str, int, str]] = []
        """A table, a row whose cells have slipped, and a code that may be its item's."""
        self.taken_off: dict[str, list[pa.Table]] = defaultdict(list)
        """By table, what was closed, cancelled or delivered: `fate` and `quantity`, by item and unit."""
        self._used: set[Unused] = set()

    def count_read(self, table: str, rows: int, quantity: float = 0.0) -> None:
        self.read[table].add(rows, quantity)

    def leave_out(
        self,
        table: str,
        fate: Fate,
        rows: int,
        quantity: float = 0.0,
        place: str = "",
        numbers: Iterable[int] = (),
    ) -> None:
        """`numbers` are those of some of the rows in `place`; the first few are kept as examples."""
        if rows or quantity:
            self.left_out[table].setdefault(fate, Tally()).add(rows, quantity, place, numbers)

    def start(self, table: str) -> None:
        """A table that is read a second time counts once."""
        self.read.pop(table, None)
        self.left_out.pop(table, None)
        self.taken_off.pop(table, None)

    def convert(self, table: str, taken_off: pa.Table, quantities: ArrayLike) -> None:
        """Count some of `taken_off` in another unit, as the rest of their lines are."""
        gained = np.asarray(quantities) - np.asarray(taken_off["quantity"])
        for fate, tally in self.left_out[table].items():
            more = quantity_of(gained[np.asarray(taken_off["fate"]) == fate.value])
            tally.add(0, more)
            self.count_read(table, 0, more)

    def passed_on(self, table: str) -> Tally:
        """What the readers must have handed on."""
        read, left = self.read.get(table, Tally()), self.left_out.get(table, {}).values()
        rows, quantity = sum(one.rows for one in left), sum(one.quantity for one in left)
        return Tally(read.rows - rows, read.quantity - quantity)

    def pass_over(self, part: Part, place: str, names: Iterable[str], table: str | None = None) -> None:
        self._passed_over |= dict.fromkeys(Unused(part, name, place, table) for name in names)

    def use(self, part: Part, place: str, name: str) -> None:
        """A file or sheet that one table passes over may be read for another."""
        self._used.add(Unused(part, name, place))

    @property
    def unused(self) -> list[Unused]:
        return [one for one in self._passed_over if one not in self._used]


def quantity_of(values: pa.Array | pa.ChunkedArray | ArrayLike) -> float:
    """The sum as every tally takes it: what is empty, unreadable or infinite counts for nothing."""
    numbers = np.asarray(values, np.float64)
    with np.errstate(over="ignore", invalid="ignore"):
        total = numbers.sum()
        return float(total if np.isfinite(total) else numbers[np.isfinite(numbers)].sum())
