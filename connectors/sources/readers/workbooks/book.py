"""Find the sheet that holds a table, and read its cells."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

import schemas
from connectors.common.chunk import Chunk
from connectors.common.files import Location
from connectors.common.ledger import Part
from connectors.common.wording import listing
from connectors.sources import sizes
from connectors.sources.cells.arrays import from_values, spell
from connectors.sources.chunks import to_chunks
from connectors.sources.layout.header_rows import find_header, header_score
from connectors.sources.names import fold, named_table, table_of
from connectors.sources.raw import Layout, RawBatch, RawTable, Request
from connectors.sources.readers.workbooks.package import local_copy
from connectors.sources.readers.workbooks.watchdog import parse
from schemas import Kind

Block = list[tuple[int, list[Any]]]
"""Rows with their numbers."""

Merge = tuple[int, int, int]
"""First row, last row and position of cells that are merged down a column."""

_MOST_SHEETS_SEARCHED = 20
_EXPORTED = {"plan": "robust_plans", "decisions": "actions"}
"""The sheets of our own workbook that are read back."""


@contextmanager
def open_workbook(file: Location) -> Iterator["Workbook"]:
    with tempfile.TemporaryDirectory(prefix="lotcore-") as folder:
        yield Workbook(local_copy(file, Path(folder)), file.label)


class Workbook:
    def __init__(self, path: Path, label: str) -> None:
        self._path, self.label = path, label
        (sheets,) = parse(path, label)
        self.names: list[str] = [name for name, _ in sheets]
        self.shown = [name for name, is_shown in sheets if is_shown]

    def sheet_named_for(self, table: str) -> str | None:
        return named_table(table, self.names, self.label, "sheet")

    @property
    def spare_sheets(self) -> list[str]:
        """Those that may go unread by mistake. Only some commands read the history."""
        return [name for name in self.names if table_of(name) != "history"]

    def other_tables(self, table: str) -> list[str]:
        return [name for name in self.names if table_of(name) not in (None, "plan", table)]

    def read(self, request: Request) -> Iterator[Chunk]:
        name = self._choose(request)
        if name != _EXPORTED.get(request.table):
            request.ledger.pass_over(Part.SHEET, self.label, self.spare_sheets)
        request.ledger.use(Part.SHEET, self.label, name)
        request = replace(request, label=f"{self.label}, sheet {name!r}")
        with closing(self._records(name)) as records:
            merges: list[Merge] = next(records)
            head: Block = next(records, [])
            index, layout = find_header(_texts(head), request)
            batches = _batches(chain([head[index + 1 :]], records), layout, merges, request.table)

            def again() -> Iterator[RawBatch]:
                blocks = islice(self._records(name), 2, None)
                return _batches(chain([head[index + 1 :]], blocks), layout, merges, request.table)

            yield from to_chunks(RawTable(layout, batches, True, usual_decimal=None, again=again), request)

    def leading_rows(self, name: str, count: int) -> list[list[str]]:
        with closing(self._records(name)) as records:
            rows = chain.from_iterable(islice(records, 1, None))
            return [list(map(spell, row)) for _, row in islice(rows, count)]

    def _records(self, name: str) -> Any:
        return parse(self._path, f"{self.label}, sheet {name!r}", self.names.index(name))

    def _choose(self, request: Request) -> str:
        """The sheet of the settings, else that of the table's name, else the only one that fits."""
        setting = f'Under [source.tables.{request.table}], set sheet = "its name".'
        if wanted := request.options.sheet:
            alike = [name for name in self.names if fold(name) == fold(wanted)]
            found = [wanted] if wanted in self.names else alike
            if len(found) != 1:
                raise request.error(f"it has no sheet {wanted!r}, only {listing(self.names)}. {setting}")
            return found[0]
        if name := self.sheet_named_for(request.table):
            return name
        if _EXPORTED.get(request.table) in self.names:
            return _EXPORTED[request.table]
        # A customer may well call its demand "Plan".
        found = [name for name in self.shown if table_of(name) in (None, "plan")]
        if 1 < len(found) <= _MOST_SHEETS_SEARCHED:
            found = [name for name in found if self._names_our_columns(name, request)]
        if len(found) != 1:
            raise request.unsettled(
                f"none of its sheets, {listing(self.names)}, is called {request.table}. {setting}"
            )
        if len(self.shown) > 1:
            request.note(f"{request.table} is read from the sheet {found[0]!r}.")
        return found[0]

    def _names_our_columns(self, name: str, request: Request) -> bool:
        with closing(self._records(name)) as records:
            next(records)
            return any(header_score(row, request) > 1 for row in _texts(next(records, [])))


def _texts(head: Block) -> list[list[str]]:
    return [list(map(spell, row)) for _, row in head[: sizes.MAX_HEADER_ROW]]


def _batches(blocks: Iterator[Block], layout: Layout, merges: list[Merge], table: str) -> Iterator[RawBatch]:
    # A code merged over several rows belongs to each; a merged quantity must not count twice.
    ours = schemas.columns(table)
    labels = {
        *layout.lines,
        *layout.others,
        *(at for at in layout.selecting if at not in layout.positions),
        *layout.pieces.values(),
        *(at for name, at in layout.columns.items() if ours[name].kind is not Kind.NUMBER),
    }
    spans = defaultdict(list)
    for top, bottom, at in sorted(merges):
        spans[at].append((top, bottom))
    carried: dict[int, list[tuple[int, Any]]] = defaultdict(list)
    for block in filter(None, blocks):
        numbers, rows = zip(*block, strict=True)
        columns: list[Any] = list(zip(*rows, strict=True))
        for at in labels & spans.keys():
            numbered = [*carried[at], *zip(numbers, columns[at], strict=True)]
            columns[at] = _unmerged(numbered, spans[at])[-len(rows) :]
            carried[at] = [(numbers[-1], columns[at][-1])]
        yield RawBatch({at: _cells(columns[at]) for at in layout.wanted}, np.array(numbers, np.int64))


def _unmerged(cells: list[tuple[int, Any]], spans: list[tuple[int, int]]) -> list[Any]:
    """Each cell of a merged span takes the value of the span's first."""
    numbers, values = np.array([number for number, _ in cells]), [value for _, value in cells]
    tops, bottoms = np.array(spans).T
    span = np.searchsorted(tops, numbers, "right") - 1
    is_inside = (span >= 0) & (numbers <= bottoms[span])
    origins = np.where(is_inside, np.searchsorted(numbers, tops[span]), np.arange(len(numbers)))
    return [values[origin] for origin in origins]


def _cells(values: list[Any]) -> pa.Array:
    return from_values([None if value == "" else value for value in values] if "" in values else values)
