"""What every reader takes and gives: a request for one table, and its cells before they are understood."""

import pickle
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from tempfile import SpooledTemporaryFile
from typing import Any, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from connectors.common.ledger import Ledger
from connectors.sources.source_options import PeriodNumbers, TableOptions
from schemas import Fate
from schemas.errors import LotcoreError, Unsettled


@dataclass(frozen=True)
class YearEnd:
    """Weeks or months without a year: those before `first` lie in the next, `length` periods later."""

    unit: PeriodNumbers
    first: int
    length: int
    is_crossed: bool


@dataclass
class Shared:
    """What one table of a source may learn from another. `item_codes` reads those of the items table."""

    item_codes: Callable[[], set[str]] = set
    year_end: YearEnd | None = None
    like_totals: set[str] = field(default_factory=set)
    """The items in demand or history that are only called like a total."""


@dataclass(frozen=True)
class Request:
    """One table from one place; `label` names that place in messages."""

    table: str
    label: str
    options: TableOptions
    notes: list[str]
    ledger: Ledger
    shared: Shared = field(default_factory=Shared)

    @property
    def section(self) -> str:
        """Where the settings map this table's columns."""
        return f"[source.tables.{self.table}.columns]"

    def note(self, text: str) -> None:
        if (line := f"{self.label}: {text}") not in self.notes:
            self.notes.append(line)

    def leave_out(self, fate: Fate, rows: int, quantity: float, numbers: Iterable[int]) -> None:
        self.ledger.leave_out(self.table, fate, rows, quantity, self.label, numbers)

    def ignores(self, header: str) -> bool:
        return any(name.casefold() == header.strip().casefold() for name in self.options.ignore)

    def unheard(self) -> Self:
        """For a second look at rows that have been counted and remarked on."""
        return replace(self, notes=[], ledger=Ledger())

    def unsettled(self, text: str, setting: str = "", answers: Mapping[Any, str] | None = None) -> Unsettled:
        return Unsettled(f"{self.label}: {text}", setting, answers)

    def error(self, text: str, row: int | None = None) -> LotcoreError:
        return LotcoreError(f"{self.label}{f', row {row}' if row else ''}: {text}")


class Use(Enum):
    """What a difference in a column that is none of ours says about two rows with the same key."""

    LINE = auto()
    """They are two order lines."""
    EDITION = auto()
    """They must not be added."""
    UNKNOWN = auto()
    """They are two lines, unless the cells themselves show otherwise."""
    DETAIL = auto()
    """The same beside an order's number, where a word such as "draft" or "box" only describes that order."""


class State(Enum):
    """How a column says that a line is over: in a word, by a flag of either kind, or by giving any reason."""

    WORD = auto()
    CLOSED = auto()
    CANCELLED = auto()
    REASON = auto()
    KIND = auto()
    """The kind of document, which ends no line but may make it a return."""


@dataclass(frozen=True)
class Layout:
    """Which position holds which of our columns. Only the wide layout has `periods` and `horizons`.

    The columns in `lines` and `others` are no part of `positions`: their cells are never passed on.
    """

    headers: list[str]
    columns: dict[str, int]
    periods: dict[int, str] = field(default_factory=dict)
    horizons: dict[int, str] = field(default_factory=dict)
    lines: dict[int, Use] = field(default_factory=dict)
    others: tuple[int, ...] = ()
    """Further unused columns that may label a group or a total."""
    pieces: dict[str, int] = field(default_factory=dict)
    """The columns that make up the period, if there are several."""
    unit: PeriodNumbers | None = None
    """What the headers call the periods."""
    sums: dict[int, bool] = field(default_factory=dict)
    """Columns of a wide table that seem to add up others; True where the name leaves no doubt."""
    across: str = "period"
    """What the texts in `periods` are. A pivot table may have its items across and its periods down."""
    is_pivot: bool = False
    titles: tuple[tuple[str, ...], ...] = ()
    """The rows above the header, which a printed list repeats on each page."""
    filters: tuple[tuple[int, tuple[str, ...], bool], ...] = ()
    """A column, some of its values, and whether the rows with those are kept or skipped."""
    states: dict[int, State] = field(default_factory=dict)

    @property
    def selecting(self) -> list[int]:
        return [*self.states, *(at for at, _, _ in self.filters)]

    @property
    def positions(self) -> list[int]:
        return sorted({*self.columns.values(), *self.pieces.values(), *self.periods, *self.sums})

    @property
    def wanted(self) -> list[int]:
        return list(dict.fromkeys([*self.positions, *self.lines, *self.others, *self.selecting]))

    @property
    def key(self) -> int:
        """The column without which a row belongs to nothing."""
        return next(self.columns[name] for name in ("item", "family", "period") if name in self.columns)

    def without_lines(self, unreadable: Collection[int]) -> Self:
        """If a version cannot be seen, nothing may tell rows apart."""
        if any(self.lines[at] is Use.EDITION for at in unreadable):
            return replace(self, lines={})
        return replace(self, lines={at: use for at, use in self.lines.items() if at not in unreadable})


@dataclass(frozen=True)
class RawBatch:
    """Cells by position, each row's number, and by that number the rows that are faulty as a whole."""

    cells: Mapping[int, pa.Array]
    source_rows: NDArray[np.int64]
    broken: Mapping[int, str] = field(default_factory=dict)
    marks: Mapping[str, pa.Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.source_rows)

    def rows(self, chosen: NDArray[np.bool_] | slice) -> "RawBatch":
        def of(values: pa.Array) -> pa.Array:
            return values[chosen] if isinstance(chosen, slice) else values.filter(chosen)

        cells = {at: of(values) for at, values in self.cells.items()}
        marks = {name: of(values) for name, values in self.marks.items()}
        return RawBatch(cells, self.source_rows[chosen], self.broken, marks)

    def with_cells(self, cells: Mapping[int, pa.Array]) -> Self:
        return replace(self, cells={**self.cells, **cells})


@dataclass(frozen=True)
class RawTable:
    """`by_hand`: it is laid out for people. `usual_decimal`: what 1.234 means without other evidence.

    `again` reads the same batches once more, should a late row turn out to be the total of early ones.
    """

    layout: Layout
    batches: Iterator[RawBatch]
    by_hand: bool = False
    usual_decimal: str | None = "."
    again: Callable[[], Iterator[RawBatch]] | None = None


class Lookahead:
    """Batches that can be looked at before their turn. Those wait on disk, so memory stays bounded."""

    def __init__(self, batches: Iterator[RawBatch]) -> None:
        self._batches = batches
        self._spool = SpooledTemporaryFile(1, prefix="lotcore-")  # noqa: SIM115
        self._waiting: list[int] = []

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> RawBatch:
        return self._load(self._waiting.pop(0)) if self._waiting else next(self._batches)

    def ahead(self) -> Iterator[RawBatch]:
        yield from map(self._load, self._waiting)
        for batch in self._batches:
            self._waiting.append(self._spool.seek(0, 2))
            pickle.dump(batch, self._spool)
            yield batch

    def close(self) -> None:
        self._spool.close()

    def _load(self, offset: int) -> RawBatch:
        self._spool.seek(offset)
        return pickle.load(self._spool)
