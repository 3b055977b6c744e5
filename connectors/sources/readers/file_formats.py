"""Tell a file's format from its first bytes, and read one table from it."""

import gzip
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import BinaryIO, cast

from pyarrow.fs import FileType

from connectors.common.chunk import Chunk
from connectors.common.files import Location, suffix
from connectors.common.folders import visible
from connectors.common.wording import listing
from connectors.partners.receiving import HEAD_BYTES, PARTNER_SUFFIXES, partner_format, partner_table
from connectors.sources.chunks import to_chunks
from connectors.sources.raw import Request
from connectors.sources.readers.delimited import read_delimited
from connectors.sources.readers.delta import delta_parts
from connectors.sources.readers.parquet import Part, read_parquet
from connectors.sources.readers.table_logs import DELTA, log_format, require_no_log
from connectors.sources.readers.workbooks.book import open_workbook

_MARKUP = (b"<?xml", b"<!doctype", b"<html", b"<table")


@dataclass(frozen=True, eq=False)
class FileFormat:
    """`signatures` are what such a file may begin with, and `suffixes` find it in a folder."""

    read: Callable[[Location, Request], Iterator[Chunk]]
    signatures: tuple[bytes, ...] = ()
    suffixes: tuple[str, ...] = ()


def _read_parquet(file: Location, request: Request) -> Iterator[Chunk]:
    yield from to_chunks(read_parquet([Part(file, {})], request), request)


def _read_workbook(file: Location, request: Request) -> Iterator[Chunk]:
    with open_workbook(file) as book:
        yield from book.read(request)
        if request.table == "demand" and not request.options.path and (unread := book.other_tables("demand")):
            request.note(
                f"the sheets {listing(unread)} are read only when the workbook itself is the source."
            )


def _read_text(file: Location, request: Request) -> Iterator[Chunk]:
    with ExitStack() as stack, file.errors("read"):
        yield from to_chunks(read_delimited(lambda: stack.enter_context(file.open()), request), request)


def _read_gzip(file: Location, request: Request) -> Iterator[Chunk]:
    def unpacked() -> BinaryIO:
        return cast(BinaryIO, stack.enter_context(gzip.open(stack.enter_context(file.open()))))

    with ExitStack() as stack, file.errors("read"):
        try:
            yield from to_chunks(read_delimited(unpacked, request), request)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise request.error("it is cut short or damaged. Write or copy it again.") from None


def _refuse(reason: str, file: Location, request: Request) -> Iterator[Chunk]:
    raise request.error(reason.format(path=file.path, table=request.table))


PARQUET = FileFormat(_read_parquet, (b"PAR1",), (".parquet", ".pq", ".parq"))
WORKBOOK = FileFormat(
    _read_workbook, (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), (".xlsx", ".xlsm", ".xls", ".ods")
)
TEXT = FileFormat(_read_text, suffixes=(".csv", ".tsv", ".tab", ".txt"))
GZIP = FileFormat(_read_gzip, (b"\x1f\x8b",))
SQLITE = FileFormat(
    partial(_refuse, "it is a SQLite database. Name it as the source sqlite:///{path}."),
    (b"SQLite format 3\0",),
)
PARTNER = FileFormat(
    partial(_refuse, "it is a partner's message, and gives no {table}."), (), PARTNER_SUFFIXES
)
MARKUP = FileFormat(
    partial(_refuse, "it is a web page or XML. Open it in a spreadsheet and save it as xlsx or CSV.")
)
FILE_FORMATS = (PARQUET, WORKBOOK, TEXT, GZIP, SQLITE, PARTNER, MARKUP)


def _head(file: Location) -> bytes:
    with file.open() as stream, file.errors("read"):
        return stream.read(HEAD_BYTES)


def format_of(file: Location) -> FileFormat:
    """By content, since ERPs call their text exports .xls."""
    head = _head(file)
    for known in FILE_FORMATS:
        if head.startswith(known.signatures):
            return known
    if head and suffix(file.name) in PARQUET.suffixes:
        return PARQUET
    if partner_format(head, file.name):
        return PARTNER
    return MARKUP if head.lstrip(b"\xef\xbb\xbf \r\n\t").lower().startswith(_MARKUP) else TEXT


def partner_files(folder: Location, table: str = "demand") -> list[Location]:
    """Those at the top level. A subfolder is often an archive of older ones."""
    files = [folder / name for name, info in visible(folder).items() if info.type == FileType.File]
    return [
        file
        for file in files
        if format_of(file) is PARTNER and partner_table(_head(file), file.name) == table
    ]


def read_parts(folder: Location, request: Request) -> Iterator[Chunk]:
    parts, columns = parts_in(folder, request)
    return to_chunks(read_parquet(parts, request, columns), request)


def parts_in(folder: Location, request: Request) -> tuple[list[Part], list[str]]:
    """A Delta table, or a partitioned Parquet table. No file in that is passed over: it might hold rows."""
    if log_format(folder) == DELTA:
        return delta_parts(folder, request)
    names = list(visible(folder, deep=True))
    require_no_log(folder, names, request)
    parts = [Part.in_folder(folder, name) for name in names]
    if not parts:
        raise request.error(f"the folder is empty. Check the job that writes the {request.table} table.")
    for part in (part.file for part in parts):
        if suffix(part.name) not in PARQUET.suffixes and format_of(part) is not PARQUET:
            raise request.error(
                f"it holds {part.name!r}, which is not Parquet. Move that away, "
                "or name one file as the table."
            )
    return parts, []
