"""A source: wherever the input tables are, opened once and read as of one moment."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path, PurePosixPath

from pyarrow.fs import FileType

from connectors.common.chunk import Chunk
from connectors.common.files import Location, locate, require, url_scheme
from connectors.common.folders import visible
from connectors.common.ledger import Ledger, Part
from connectors.common.secrets import hide_password
from connectors.common.wording import listing
from connectors.partners.demand.item_map import ItemMap
from connectors.partners.receiving import PARTNER_TABLES, read_table
from connectors.sources.lines.mapping import mapped
from connectors.sources.names import in_their_own_units, near_misses, table_of
from connectors.sources.raw import Request, Shared
from connectors.sources.readers import file_formats
from connectors.sources.readers.file_formats import format_of, partner_files, read_parts
from connectors.sources.readers.workbooks.book import open_workbook
from connectors.sources.rows.parts import alike, joined_items, numbered_on
from connectors.sources.source_options import SourceOptions, TableOptions
from connectors.sources.stability import Watch
from connectors.sources.stores import Folder, LoneFile, Sheets, Store
from schemas.errors import LotcoreError, Unsettled
from schemas.marks import LINE_TABLES

_FILE_SCHEMES = ("", "file", "s3", "http", "https", "gs", "gcs", "az", "abfs", "ftp", "sftp")


class Source:
    """Made by `open_source`. `label` names it without any password; `notes` gathers warnings.

    `ledger` accounts for the rows of each table that has been read to its end.
    """

    def __init__(
        self, location: str, options: SourceOptions, notes: list[str], ledger: Ledger | None = None
    ) -> None:
        self.label = hide_password(location)
        self.notes = notes
        self.ledger = ledger or Ledger()
        self._options = options
        self._watch = Watch(options.quiet_seconds)
        self._home = locate(".")
        self._store: Store | None = None
        self._shared = Shared(self._item_codes)

    def has(self, table: str) -> bool:
        options = self._options.for_table(table)
        return bool(options.path or options.also or (self._store and self._store.has(table)))

    def read(self, table: str) -> Iterator[Chunk]:
        """The table's rows in their order. Finish one table before reading the next."""
        self.ledger.start(table)
        with self._watch.explaining_errors():
            first, *others = parts = self._options.parts_of(table)
            each = [self._read_first(table), *(self._read_part(table, one) for one in others)]
            each = list(map(partial(self._mapped, table), parts, each))
            request = self._request(table, self.label)
            chunks = numbered_on(alike(each, request) if others and table != "items" else each)
            if table == "items" and (others or first.add_duplicates):
                adds_up = [bool(part.add_duplicates) for part in parts]
                yield from joined_items(list(chunks), adds_up, request)
            else:
                yield from (chunk for _, chunk in chunks)

    def _mapped(self, table: str, part: TableOptions, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        is_mapped = table in LINE_TABLES and part.use_item_map and self._item_map
        return mapped(chunks, table, self._item_map, self.ledger) if is_mapped else chunks

    @cached_property
    def _item_map(self) -> ItemMap:
        return ItemMap(self.read("item_map") if self.has("item_map") else ())

    def _read_first(self, table: str) -> Iterator[Chunk]:
        if path := self._options.for_table(table).path:
            yield from self._read_files(self._resolve(path), table)
        elif self._store and self._store.has(table):
            yield from self._store.read(table)
        elif self._store:
            raise Unsettled(self._store.missing(table))

    def _read_part(self, table: str, part: TableOptions) -> Iterator[Chunk]:
        if part.path:
            yield from self._read_files(self._resolve(part.path), table, part)
        elif isinstance(self._store, Sheets):
            yield from self._store.book.read(replace(self._request(table, self.label), options=part))
        else:
            raise LotcoreError(f"{self.label} is no workbook. Give the sheet {part.sheet!r} its path.")

    def _open(self, location: str, stack: ExitStack) -> None:
        if not location.strip():
            raise LotcoreError("The source is empty. Name a folder, a file or a database URL.")
        self._store = self._open_store(location, stack)
        for table in self._options.tables.keys() - {"plan", "history"}:
            for path in filter(None, (part.path for part in self._options.parts_of(table))):
                self._watch.add(self._resolve(path))

    def _open_store(self, location: str, stack: ExitStack) -> Store:
        if is_database(location):
            from connectors.sources.readers.sql import SqlTables  # SQLAlchemy is slow to import.

            return SqlTables(location, self._options, self._request, self.notes, stack)
        root, unplaced = locate(location), self._options.unplaced_tables
        found = None if require(root) == FileType.Directory else format_of(root)
        self.label, self._home = root.label, _parent(root) if found else root
        if found is file_formats.SQLITE:
            return self._open_store(f"sqlite:///{root.path}", stack)
        self._refuse_database_options()
        if found is None:
            folder = Folder(root, self._read_files, self._watch)
            self.notes += folder.notes(unplaced)
            self.ledger.pass_over(Part.FILE, root.label, folder.spare_files())
            return folder
        self._watch.add(root)
        if format_of(root) is not file_formats.WORKBOOK:  # Again, now that a change would be noticed.
            return LoneFile(root, self._read_files)
        book = stack.enter_context(open_workbook(root))
        self.notes += near_misses(root.label, book.names, unplaced, "sheet")
        return Sheets(book, self._request)

    def _request(self, table: str, label: str) -> Request:
        options = self._options.for_table(table)
        options = options.model_copy(update={"columns": in_their_own_units(options.columns)})
        return Request(table, label, options, self.notes, self.ledger, self._shared)

    def _item_codes(self) -> set[str]:
        chunks, said = self.read("items") if self.has("items") else (), len(self.notes)
        codes = {code for chunk in chunks for code in chunk.rows["item"].drop_null().to_pylist()}
        del self.notes[said:]  # They are made when the table is read in its turn, with more to go by.
        return codes

    def _use(self, place: Location) -> None:
        for name in self._store.entries_in(place) if isinstance(self._store, Folder) else ():
            self.ledger.use(Part.FILE, self.label, name)

    def _refuse_database_options(self) -> None:
        for table, options in self._options.tables.items():
            if options.table or options.query:
                raise LotcoreError(
                    f"[source.tables.{table}] names a database table or query, but {self.label} is not a "
                    "database. Give a database URL as the source, or set path or sheet instead."
                )

    def _resolve(self, path: str) -> Location:
        is_relative = not (url_scheme(path) or path.startswith("~") or Path(path).is_absolute())
        return self._home / path if is_relative else locate(path)

    def _read_files(self, place: Location, table: str, part: TableOptions | None = None) -> Iterator[Chunk]:
        request = self._request(table, place.label)
        request = replace(request, options=part) if part else request
        if require(place) != FileType.Directory:
            self._watch.add(place)
            self._use(place)
            found = format_of(place)
            is_messages = table in PARTNER_TABLES and found is file_formats.PARTNER
            return self._read_messages([place], table) if is_messages else found.read(place, request)
        if table in PARTNER_TABLES and (files := partner_files(place, table)):
            _note_other_files(place, files, request)
            return self._read_messages(files, table)
        self._watch.add(place)
        self._use(place)
        return read_parts(place, request)

    def _read_messages(self, files: list[Location], table: str) -> Iterator[Chunk]:
        for file in files:
            self._watch.add(file)
            self._use(file)
        item_map = self._item_map if self._options.for_table(table).use_item_map else ItemMap()
        chunk = read_table(files, table, self._options.edi, item_map, self.notes, self.ledger)
        if len(chunk.rows) or len(chunk.faults):
            yield replace(chunk, is_mapped=True)

    def _confirm(self) -> None:
        self._watch.check_when_quiet()
        if isinstance(self._store, Folder):
            self._store.check()


def is_database(location: str) -> bool:
    return url_scheme(location) not in _FILE_SCHEMES


def _note_other_files(folder: Location, read: list[Location], request: Request) -> None:
    names = {file.name for table in PARTNER_TABLES for file in partner_files(folder, table)}
    others = [
        name for name in visible(folder) if name not in names and not table_of(PurePosixPath(name).stem)
    ]
    if others:
        files = "a partner's file" if len(read) == 1 else f"{len(read):,} partners' files"
        request.note(f"the {request.table} comes from {files}; not read: {listing(others)}.")


def _parent(file: Location) -> Location:
    return replace(
        file, path=str(PurePosixPath(file.path).parent), label=file.label.rpartition("/")[0] or "."
    )


@contextmanager
def open_source(location: str | Path, options: SourceOptions | None = None) -> Iterator[Source]:
    """Open a folder, workbook, demand file, s3:// URL or database URL.

    Leaving the block raises TransientError if a file has changed meanwhile: trust the rows only after that.
    """
    source = Source(str(location), options or SourceOptions(), [])
    with ExitStack() as stack, source._watch.explaining_errors():
        source._open(str(location), stack)
        yield source
        source._confirm()


def read_file(
    path: str | Path,
    table: str,
    options: SourceOptions | None = None,
    notes: list[str] | None = None,
    ledger: Ledger | None = None,
) -> Iterator[Chunk]:
    """One table from a file or a partitioned folder, whatever its name. Warnings are added to `notes`."""
    source = Source(str(path), options or SourceOptions(), [] if notes is None else notes, ledger)
    source.ledger.start(table)
    with source._watch.explaining_errors():
        yield from source._read_files(locate(path), table)
        source._confirm()
