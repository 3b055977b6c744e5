"""The first rows of each file, sheet or database table of a source, as text."""

import gzip
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePosixPath
from typing import BinaryIO, cast

from pyarrow.fs import FileType

from connectors.common.files import Location, locate, require, suffix
from connectors.common.folders import visible
from connectors.common.ledger import Ledger
from connectors.sources import TableOptions
from connectors.sources.cells.arrays import spell, tidy
from connectors.sources.raw import Request
from connectors.sources.readers import delimited, file_formats, parquet
from connectors.sources.readers.workbooks.book import open_workbook
from connectors.sources.source import is_database
from connectors.sources.stores import TABLE_SUFFIXES, is_one_table
from connectors.survey.erp_names import table_named
from schemas.errors import LotcoreError, TransientError

MOST_ROWS = 2000
MOST_SAMPLES = 100
_MOST_CELLS = 200_000

Rows = list[list[str]]


@dataclass(frozen=True)
class Sample:
    """`place` has the settings that lead to it. `by_hand`: titles may stand above its header."""

    name: str
    place: dict[str, str]
    rows: Rows
    by_hand: bool = False


@dataclass
class Samples:
    """`has_messages`: partners' files are the demand. `remarks` say what was not looked at."""

    found: list[Sample] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    has_messages: bool = False

    def add(
        self, name: str, place: dict[str, str], read: Callable[[], Rows], *, by_hand: bool = False
    ) -> None:
        try:
            rows = read()
        except TransientError:
            raise
        except LotcoreError as error:
            self.remarks.append(str(error))
            return
        rows = rows[: max(_MOST_CELLS // max(map(len, rows), default=1), 20)] if any(rows) else []
        texts = [[tidy(cell[:300]) for cell in row] for row in rows]
        if any(map(any, texts)):
            self.found.append(Sample(name, place, texts, by_hand))

    def likeliest(self, names: list[str]) -> list[str]:
        if len(names) > MOST_SAMPLES:
            self.remarks.append(
                f"Only {MOST_SAMPLES} of {len(names):,} tables were looked at, by their names."
            )
        return sorted(sorted(names, key=lambda name: (not table_named(name), len(name)))[:MOST_SAMPLES])


def unmapped(table: str, label: str, options: TableOptions | None = None) -> Request:
    return Request(table, label, options or TableOptions(), [], Ledger())


def samples_of(location: str) -> Samples:
    samples = Samples()
    if is_database(location):
        _from_database(location, samples)
        return samples
    root = locate(location)
    if require(root) != FileType.Directory or (
        is_one_table(root) and not any(map(_names_a_table, visible(root)))
    ):
        _from_entry(root, {}, samples)
        return samples
    samples.has_messages = bool(file_formats.partner_files(root))
    names = [name for name in visible(root) if suffix(name) in TABLE_SUFFIXES and name != "lotcore.db"]
    for name in samples.likeliest(names):
        try:
            _from_entry(root / name, {"path": name}, samples)
        except TransientError:
            raise
        except LotcoreError as error:
            samples.remarks.append(str(error))
    return samples


def _names_a_table(name: str) -> bool:
    return "=" not in name and bool(table_named(PurePosixPath(name).stem))


def _from_entry(entry: Location, place: dict[str, str], samples: Samples) -> None:
    name, request = PurePosixPath(entry.name.removesuffix(".gz")).stem, unmapped("demand", entry.label)
    if require(entry) == FileType.Directory:
        if file_formats.partner_files(entry):
            samples.has_messages |= not place or table_named(name) == "demand"
        else:
            samples.add(
                name, place, partial(_parquet_rows, lambda: file_formats.parts_in(entry, request)[0], request)
            )
        return
    found = file_formats.format_of(entry)
    if found is file_formats.SQLITE and not place:
        _from_database(f"sqlite:///{entry.path}", samples)
    elif found is file_formats.PARTNER:
        samples.has_messages |= not place
    elif found is file_formats.PARQUET:
        samples.add(name, place, partial(_parquet_rows, lambda: [parquet.Part(entry, {})], request))
    elif found is file_formats.WORKBOOK:
        with open_workbook(entry) as book:
            for sheet in samples.likeliest(book.shown):
                is_alone = len(book.shown) == 1
                own = place if is_alone and place else place | {"sheet": sheet}
                title = (
                    sheet
                    if table_named(sheet) and not (is_alone and table_named(name))
                    else name
                    if is_alone
                    else sheet
                )
                samples.add(title, own, partial(book.leading_rows, sheet, MOST_ROWS), by_hand=True)
    elif found in (file_formats.TEXT, file_formats.GZIP):
        samples.add(
            name, place, partial(_text_rows, entry, request, found is file_formats.GZIP), by_hand=True
        )
    else:
        samples.add(
            name, place, lambda: [[str(chunk) for chunk in found.read(entry, request)]]
        )  # It says why not.


def _text_rows(file: Location, request: Request, is_packed: bool) -> Rows:
    with ExitStack() as stack, file.errors("read"):
        stream = stack.enter_context(file.open())
        try:
            text = cast(BinaryIO, stack.enter_context(gzip.open(stream))) if is_packed else stream
            return delimited.leading_rows(text, request, MOST_ROWS)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise request.error("it is cut short or damaged. Write or copy it again.") from None


def _parquet_rows(parts: Callable[[], list[parquet.Part]], request: Request) -> Rows:
    return _spelt(parquet.leading_rows(parts(), request, MOST_ROWS))


def _from_database(url: str, samples: Samples) -> None:
    from connectors.sources import SourceOptions
    from connectors.sources.readers.sql import SqlTables  # SQLAlchemy is slow to import.

    def rows(name: str) -> Rows:
        return _spelt(tables.leading_rows(name, MOST_ROWS))

    with ExitStack() as stack:
        tables = SqlTables(url, SourceOptions(), unmapped, [], stack)
        for name in samples.likeliest(tables.users_tables):
            samples.add(name, {"table": name}, partial(rows, name))


def _spelt(rows: Iterator[list[object]]) -> Rows:
    return [list(map(spell, row)) for row in rows]
