"""The shapes of a source made of files: a folder, a workbook, or a lone demand file."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Protocol

from connectors.common.chunk import Chunk
from connectors.common.files import Location, changed, suffix
from connectors.common.folders import visible
from connectors.common.wording import listing
from connectors.sources.names import fold, near_misses, table_of
from connectors.sources.raw import Request
from connectors.sources.readers.file_formats import FILE_FORMATS, PARQUET, PARTNER, partner_files
from connectors.sources.readers.table_logs import log_format
from connectors.sources.readers.workbooks.book import Workbook
from connectors.sources.stability import Watch
from schemas.errors import LotcoreError

TABLE_SUFFIXES = {"", *(ending for known in FILE_FORMATS for ending in known.suffixes)}

_MISSED = {
    "supply": (
        "orders placed with suppliers",
        "^(open)?orders|purchas|^(open)?pos?[cxp]|onorder|receipts|bestellung",
    ),
    "items": ("each item's stock", "stock|inventory|onhand|bestand"),
}
"""Without these, what is there or on its way is ordered again."""
_MOST_HINTED = 200

ReadFiles = Callable[[Location, str], Iterator[Chunk]]
"""Reads the named table from a file or from a folder of parts."""


class Store(Protocol):
    def has(self, table: str) -> bool: ...

    def missing(self, table: str) -> str:
        """What to tell the user when the table is not there."""

    def read(self, table: str) -> Iterator[Chunk]: ...


@dataclass
class LoneFile:
    file: Location
    read_files: ReadFiles

    def has(self, table: str) -> bool:
        return table == "demand"

    def missing(self, table: str) -> str:
        return f'{self.file.label} is the demand alone. Under [source.tables.{table}], set path = "its file".'

    def read(self, table: str) -> Iterator[Chunk]:
        return self.read_files(self.file, table)


@dataclass
class Sheets:
    """A workbook with one sheet for each table. Only the demand is also found under another name."""

    book: Workbook
    request: Callable[[str, str], Request]

    def has(self, table: str) -> bool:
        is_set = self.request(table, self.book.label).options.sheet
        is_assumed = table == "demand" and not self.book.sheet_named_for("history")
        return bool(is_assumed or is_set or self.book.sheet_named_for(table))

    def missing(self, table: str) -> str:
        return (
            f"{self.book.label} has no sheet {table}, only {listing(self.book.names)}. "
            f'Under [source.tables.{table}], set sheet = "its name".'
        )

    def read(self, table: str) -> Iterator[Chunk]:
        return self.book.read(self.request(table, self.book.label))


class Folder:
    """One file, or one folder of parts, for each table."""

    def __init__(self, folder: Location, read_files: ReadFiles, watch: Watch) -> None:
        self._folder, self._read_files = folder, read_files
        self._entries = visible(folder)
        self._stems = self._table_files(self._entries)
        for name, stem in self._stems.items():
            if table_of(stem) not in ("plan", "history"):
                watch.add(folder / name)

    def notes(self, tables: list[str]) -> list[str]:
        """About files that look meant for one of `tables` and are not read."""
        absent = [table for table in tables if table not in map(table_of, self._stems.values())]
        others = [name for name in self._entries if name not in self._stems]
        notes = near_misses(self._folder.label, others, absent, "path")
        notes += [
            f"{self._folder.label}: {name!r} is not read. If it lists {what}, set path = "
            f'"{name}" under [source.tables.{table}].'
            for table, (what, signs) in _MISSED.items()
            for name in others[:_MOST_HINTED]
            if table in absent and suffix(name) in TABLE_SUFFIXES and re.search(signs, fold(name))
        ][:5]
        if "demand" not in absent and (
            unread := [name for name in others if suffix(name) in PARTNER.suffixes]
        ):
            notes.append(
                f"{self._folder.label}: {listing(unread)} is not read, since there is a demand table."
            )
        return notes

    def spare_files(self) -> list[str]:
        """Those that could hold a table, and may go unread by mistake. Few commands read history or plan."""
        tables = [
            name for name in self._entries if name in self._stems or suffix(name) in TABLE_SUFFIXES - {""}
        ]
        return [name for name in tables if table_of(self._stems.get(name, "")) not in ("history", "plan")]

    def entries_in(self, place: Location) -> list[str]:
        """Which of its entries are read with this file or folder."""
        path, own = PurePosixPath(place.path), PurePosixPath(self._folder.path)
        if path == own:
            return list(self._entries)
        return list(path.relative_to(own).parts[:1]) if path.is_relative_to(own) else []

    def check(self) -> None:
        """A table that was absent at first may have been between removal and rewriting."""
        if self._table_files(visible(self._folder)).keys() != self._stems.keys():
            raise changed(self._folder.label)

    def has(self, table: str) -> bool:
        return self._place(table) is not None

    def missing(self, table: str) -> str:
        return (
            f"{self._folder.label} has no {table} table; it holds {listing(self._entries)}. "
            f"Add {table}.parquet, "
            f'{table}.csv or {table}.xlsx, or set path = "its file" under [source.tables.{table}].'
        )

    def read(self, table: str) -> Iterator[Chunk]:
        return self._read_files(self._place(table) or self._folder, table)

    def _table_files(self, entries: Iterable[str]) -> dict[str, str]:
        stems = {name: PurePosixPath(name.lower().removesuffix(".gz")).stem for name in entries}
        return {
            name: stem for name, stem in stems.items() if table_of(stem) and suffix(name) in TABLE_SUFFIXES
        }

    def _place(self, table: str) -> Location | None:
        names = [name for name, stem in self._stems.items() if table_of(stem) == table]
        if len(names) > 1:
            raise LotcoreError(
                f"{self._folder.label} holds {listing(names)}, each of which could be the {table} table. "
                f'Remove all but one, or set path = "{names[0]}" under [source.tables.{table}].'
            )
        if names:
            return self._folder / names[0]
        if table == "history" and partner_files(self._folder, table):
            return self._folder
        is_itself = table == "demand" and (is_one_table(self._folder) or partner_files(self._folder))
        return self._folder if is_itself else None


def is_one_table(folder: Location) -> bool:
    """Whether it is a partitioned Parquet table or a table with a log, rather than a folder of tables."""
    names = list(visible(folder))
    is_part = (suffix(name) in PARQUET.suffixes or "=" in name for name in names)
    has_tables = any(table_of(PurePosixPath(name).stem) for name in names)
    return bool(log_format(folder) or (names and not has_tables and all(is_part)))
