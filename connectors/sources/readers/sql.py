"""Tables, views and queries of any SQLAlchemy database, streamed from one snapshot."""

import re
import warnings
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from datetime import date
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any
from uuid import UUID

import numpy as np
import sqlalchemy as sa

import schemas
from connectors.common.chunk import Chunk
from connectors.common.engines import create_engine, parse_url
from connectors.common.files import changed
from connectors.common.secrets import database_errors, hide_password
from connectors.common.wording import listing, some_of
from connectors.sources import sizes
from connectors.sources.cells.arrays import from_values
from connectors.sources.chunks import to_chunks
from connectors.sources.layout.headers import match_columns
from connectors.sources.names import ASKED_FOR, is_our_own, named_table, near_misses, table_of
from connectors.sources.raw import Layout, Lookahead, RawBatch, RawTable, Request, Use
from connectors.sources.readers.relations import out_of_sight, relation_names
from connectors.sources.readers.snapshot import begin_snapshot
from connectors.sources.source_options import SourceOptions
from schemas.errors import LotcoreError, TransientError

BATCH_CELLS = 1 << 18
_ROWS_A_FETCH = 1000
"""Few, since row objects that live long make the garbage collector double the time."""
_MYSQL_TABLE_REBUILT = 1412
_BULKY = re.compile("BLOB|BYTEA|IMAGE|JSON|XML|ARRAY")
_PLAIN = (int, float, Decimal, date, UUID)


def _require_file(url: str) -> None:
    """SQLite would create a missing file."""
    parsed = parse_url(url)
    if parsed.get_backend_name() == "sqlite" and "uri" not in parsed.query:
        try:
            Path(parsed.database or ":memory:").stat()
        except OSError as error:
            raise LotcoreError(
                f"Cannot read {hide_password(url)}: {error.strerror}. Check the path: "
                "three slashes start a relative one, four an absolute one."
            ) from None


class SqlTables:
    def __init__(
        self,
        url: str,
        options: SourceOptions,
        request: Callable[[str, str], Request],
        notes: list[str],
        cleanup: ExitStack,
    ) -> None:
        self._request = request
        self._url, self._options, self._notes, self._cleanup = url, options, notes, cleanup
        self._label = hide_password(url)
        _require_file(url)
        engine = create_engine(url, poolclass=sa.NullPool)
        with database_errors(url, "read"):
            self._connection = engine.connect()
            cleanup.callback(self._connection.close)
            cleanup.callback(
                self._connection.invalidate
            )  # No rollback, which would fail on a lost connection.
            self._survey(self._connection)

    def _survey(self, connection: sa.Connection) -> None:
        self._names = relation_names(connection)
        self._notes += near_misses(self._label, self._names, self._options.unplaced_tables, "table")
        relations = [self._relation(table) for table in schemas.INPUT_TABLES]
        if not begin_snapshot(connection, [relation for relation in relations if relation is not None]):
            self._notes.append(f"{self._label} offers no snapshot. Do not change its tables during a run.")
        self._elsewhere: dict[str, list[str]] = defaultdict(list)
        with self._attempt():
            for schema, name in out_of_sight(connection):
                self._elsewhere[table_of(name) or ""].append(f"{schema}.{name}")
        self._notes += [
            f"{self._label}: {self._advice(table)}"
            for table in sorted(self._elsewhere.keys() & {*self._options.unplaced_tables} - ASKED_FOR)
            if not self.has(table)
        ]

    def _advice(self, table: str) -> str:
        names = self._elsewhere[table]
        return (
            f"{some_of(names)} {'is' if len(names) == 1 else 'are'} outside the search path, and not read. "
            f'To read it as the {table} table, set table = "{names[0]}" under [source.tables.{table}].'
        )

    def has(self, table: str) -> bool:
        return bool(self._options.for_table(table).query) or self._relation(table) is not None

    def missing(self, table: str) -> str:
        if self._elsewhere.get(table):
            return f"{self._label}: {self._advice(table)}"
        return (
            f"{self._label} has no table or view {table} that this user can see; it has "
            f'{listing(self._names)}. Under [source.tables.{table}], set table = "its name" or '
            'query = "SELECT ...".'
        )

    def read(self, table: str) -> Iterator[Chunk]:
        relation = self._relation(table)
        what = f"the query for {table}" if relation is None else f"the table {relation.fullname}"
        request = self._request(table, f"{what} in {self._label}")
        with database_errors(self._url, f"read {what} in"):
            try:
                yield from to_chunks(self._select(relation, request), request)
            except sa.exc.DBAPIError as error:
                if getattr(error.orig, "args", ())[:1] == (_MYSQL_TABLE_REBUILT,):
                    raise changed(request.label) from None
                raise

    @property
    def users_tables(self) -> list[str]:
        """Without those of a warehouse in the same database."""
        return [name for name in self._names if not is_our_own(name)]

    def leading_rows(self, name: str, count: int) -> Iterator[list[object]]:
        """The names of its columns, and then rows. Nothing of a table that this user cannot read."""
        with self._attempt():
            result = self._connection.execute(
                sa.select(sa.text("*")).select_from(sa.table(name)).limit(count)
            )
            return iter([list(result.keys()), *(list(map(_plain, row)) for row in result)])
        return iter(())

    def _relation(self, table: str) -> sa.TableClause | None:
        options = self._options.for_table(table)
        if options.query or options.path:
            return None
        if not options.table:
            name = named_table(table, self._names, self._label, "table")
            return sa.table(name) if name else None
        if options.table in self._names:
            return sa.table(options.table)
        schema, _, name = options.table.rpartition(".")
        # PostgreSQL stores MARA as mara unless it was quoted.
        known = self._names if not schema else relation_names(self._connection, schema)
        alike = [other for other in known if other.casefold() == name.casefold()]
        return sa.table(alike[0] if len(alike) == 1 else name, schema=schema or None)

    def _select(self, relation: sa.TableClause | None, request: Request) -> RawTable:
        if relation is None:
            # The user's SQL has no parameters, so each colon in it is just a colon.
            query = (request.options.query or "").strip().removesuffix(";").replace(":", r"\:")
            result = self._stream(sa.text(query))
            if not result.returns_rows:
                raise request.error("it returns no table. Write a SELECT.")
            layout = match_columns(list(result.keys()), request)
            return RawTable(layout, _batches(result, layout, layout.wanted))
        nothing = sa.select(sa.text("*")).select_from(relation).where(sa.false())
        with self._connection.execute(nothing) as empty:
            names = list(empty.keys())
        layout = match_columns(names, request)

        def fetch(layout: Layout) -> Iterator[RawBatch]:
            columns: list[Any] = [sa.column(names[at]) for at in layout.wanted]
            with self._stream(sa.select(*columns).select_from(relation)) as result:
                yield from _batches(result, layout, list(range(len(columns))))

        if layout.lines:
            bulky = self._bulky_columns(relation)
            layout = layout.without_lines([at for at in layout.lines if names[at] in bulky])
        # A view's unused column may divide by zero, or hold what the driver cannot decode.
        while layout.lines:
            if whole := self._fetched_whole(fetch(layout)):
                return RawTable(layout, whole)
            dispensable = [at for at, use in layout.lines.items() if use in (Use.UNKNOWN, Use.DETAIL)]
            layout = layout.without_lines(dispensable or list(layout.lines))
        return RawTable(layout, fetch(layout))

    def _bulky_columns(self, relation: sa.TableClause) -> set[str]:
        """Documents and pictures name no order line. If the types are not known, `_plain` drops them."""
        with warnings.catch_warnings(action="ignore"), self._attempt():
            columns = sa.inspect(self._connection).get_columns(relation.name, relation.schema)
            return {column["name"] for column in columns if _BULKY.search(type(column["type"]).__name__)}
        return set()

    def _fetched_whole(self, batches: Iterator[RawBatch]) -> Lookahead | None:
        """None if any row fails. They wait on disk, since a second SELECT may give another order."""
        queue = self._cleanup.enter_context(closing(Lookahead(batches)))
        with self._attempt():
            deque(queue.ahead(), maxlen=0)
            return queue
        return None

    @contextmanager
    def _attempt(self) -> Iterator[None]:
        """An error that will not pass by itself ends only this block, and the snapshot stays."""
        # Only PostgreSQL gives up the whole transaction at an error.
        is_fragile = self._connection.dialect.name == "postgresql"
        try:
            with (
                database_errors(self._url, "read"),
                self._connection.begin_nested() if is_fragile else nullcontext(),
            ):
                yield
        except TransientError:
            raise
        except (LotcoreError, UnicodeError):
            pass

    def _stream(self, statement: sa.Executable) -> sa.CursorResult[Any]:
        """A result that is only partly read must be closed before its connection is."""
        result = self._connection.execute(statement, execution_options={"stream_results": True})
        return self._cleanup.enter_context(result)


def _batches(result: sa.CursorResult[Any], layout: Layout, fields: list[int]) -> Iterator[RawBatch]:
    """`fields` says where a row has the layout's positions, and then its line columns."""
    height = max(1, BATCH_CELLS // len(fields))
    step = min(height, _ROWS_A_FETCH)
    fetches = result.partitions(step)
    first, used = 1, len(layout.positions)
    while True:
        columns: list[list[object]] = [[] for _ in fields]
        for rows in islice(fetches, height // step):
            fetched = list(zip(*rows, strict=True))
            for number, (column, field) in enumerate(zip(columns, fields, strict=True)):
                column.extend(fetched[field] if number < used else map(_plain, fetched[field]))
        if not (count := len(columns[0])):
            return
        cells = dict(zip(layout.wanted, map(from_values, columns), strict=True))
        yield RawBatch(cells, first + np.arange(count))
        first += count


def _plain(value: object) -> object:
    """The cell of an unused column, short enough to be held."""
    if isinstance(value, str | bytes):
        return value[: sizes.LONGEST_CELL]
    return value if isinstance(value, _PLAIN) else None
