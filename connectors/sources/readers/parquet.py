"""Parquet: one file, or the parts of a folder with their hive keys."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from typing import Self
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

import schemas
from connectors.common.files import Location
from connectors.sources import sizes
from connectors.sources.cells.arrays import as_text, clipped, is_number_type
from connectors.sources.layout.headers import match_columns
from connectors.sources.raw import RawBatch, RawTable, Request
from schemas.errors import LotcoreError, TransientError
from schemas.marks import IS_TOTAL, TOTALS_KEY

BATCH_CELLS = 1 << 21
_INSTANT = pa.timestamp("us", "UTC")
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


@dataclass(frozen=True)
class Part:
    """`keys` are columns with one value for the whole file.

    A table's log may also give the `names` of the stored columns that count, and the rows that are `kept`.
    """

    file: Location
    keys: Mapping[str, object]
    names: Mapping[str, str] | None = None
    kept: pa.Array | None = None

    @classmethod
    def in_folder(cls, root: Location, name: str) -> Self:
        """With keys from folder names such as item=007. They stay text."""
        pairs = (folder.split("=", 1) for folder in name.split("/")[:-1] if "=" in folder)
        return cls(
            root / name, {unquote(key): None if text == _HIVE_NULL else unquote(text) for key, text in pairs}
        )

    def stored(self, wanted: Collection[str]) -> dict[str, str]:
        """These columns' names in the table, by their names in the file."""
        names = {name: name for name in wanted} if self.names is None else self.names
        return {stored: name for stored, name in names.items() if name in wanted}


def read_parquet(parts: Sequence[Part], request: Request, columns: Sequence[str] = ()) -> RawTable:
    """Every footer is read first, so that a cut part is refused before any row is given out.

    `columns` are the table's, where a log states them.
    """
    names: dict[str, None] = {}
    rows, totals = 0, None
    for part in parts:
        with _opened(part.file) as file:
            rows += file.metadata.num_rows
            totals = (file.schema_arrow.metadata or {}).get(TOTALS_KEY) if len(parts) == 1 else None
            names |= dict.fromkeys([*file.schema_arrow.names, *part.keys])
    if rows > sizes.MAX_PARQUET_ROWS:
        raise request.error(
            f"it has {rows:,} rows; the limit is {sizes.MAX_PARQUET_ROWS:,}. Split it by item."
        )
    layout = match_columns(headers := list(columns or names), request)
    layout = layout.without_lines(_unreadable(parts, {at: headers[at] for at in layout.lines}))
    wanted = {at: headers[at] for at in sorted(layout.wanted)}
    # Codes repeat, so they are cheapest to check in the dictionary that the file holds.
    ours = schemas.columns(request.table)
    coded = {wanted[at] for name, at in layout.columns.items() if ours[name].kind is schemas.Kind.TEXT}
    height = max(1, BATCH_CELLS // max(8, len(wanted)))

    def batches() -> Iterator[RawBatch]:
        joined = _joined(
            (piece for part in parts for piece in _pieces(part, wanted, coded, height, request)), height
        )
        if totals is not None and "customer" in layout.columns:
            return _with_totals(joined, layout.columns["customer"], totals)
        return joined

    return RawTable(layout, batches(), again=batches)


def leading_rows(parts: Sequence[Part], request: Request, count: int) -> Iterator[list[object]]:
    """The names of the first part's plain columns, and then rows."""
    for part in parts[:1]:
        with _opened(part.file) as file:
            plain = [field.name for field in file.schema_arrow if _is_plain(field)]
        named = part.names or {name: name for name in plain}
        names = dict(
            enumerate(dict.fromkeys([*(named[name] for name in plain if name in named), *part.keys]))
        )
        yield list(names.values())
        for batch in islice(
            (batch for one in parts for batch in _pieces(one, names, (), count // 10, request)), 10
        ):
            yield from map(list, zip(*(as_text(cells).to_pylist() for cells in batch.columns), strict=True))


def _with_totals(batches: Iterator[RawBatch], at: int, recorded: bytes) -> Iterator[RawBatch]:
    """A file that `import` or `exchange` wrote no longer has the form in which its rows came."""
    customers = pa.array(recorded.decode(errors="replace").split("\0"))
    for batch in batches:
        is_total = pc.is_in(as_text(batch.cells[at]).fill_null(""), customers)
        yield replace(batch, marks={**batch.marks, IS_TOTAL: is_total})


def _unreadable(parts: Sequence[Part], columns: Mapping[int, str]) -> set[int]:
    """Those of these optional columns that would fail the reading. It must be known before the first row."""
    failed: set[int] = set()
    for part in parts:
        left = {at: name for at, name in columns.items() if at not in failed}
        if left and not _can_read(part.file, part.stored(left.values())):
            failed |= {at for at, name in left.items() if not _can_read(part.file, part.stored({name}))}
    return failed


def _can_read(part: Location, wanted: Collection[str]) -> bool:
    try:
        with _opened(part, wanted) as file:
            stored = [field for field in file.schema_arrow if field.name in wanted]
            names = [field.name for field in stored]
            if len(set(names)) < len(names) or not all(map(_is_plain, stored)):
                return False
            for group in range(file.num_row_groups if names else 0):
                for batch in file.iter_batches(BATCH_CELLS // len(names), [group], names, use_threads=False):
                    batch.validate(full=True)
                    for cells in batch.columns:
                        _plain(cells[:1])
    except TransientError:
        raise
    except LotcoreError:
        return False
    return True


def _is_plain(field: pa.Field) -> bool:
    kind = field.type.value_type if pa.types.is_dictionary(field.type) else field.type
    simple = (pa.string(), pa.large_string(), pa.string_view(), pa.bool_(), pa.null())
    is_scalar = (
        kind in simple or is_number_type(kind) or pa.types.is_date(kind) or pa.types.is_timestamp(kind)
    )
    return is_scalar and not _is_pandas_period(field)


@contextmanager
def _opened(part: Location, as_dictionary: Collection[str] = ()) -> Iterator[pq.ParquetFile]:
    with part.open() as stream, part.errors("read"):
        try:
            footer = pq.read_metadata(stream)
            yield pq.ParquetFile(
                stream,
                metadata=footer,
                read_dictionary=[column.path for column in footer.schema if column.path in as_dictionary],
                buffer_size=1 << 22,  # So that one huge row group is not held whole.
                pre_buffer=False,
                coerce_int96_timestamp_unit="us",  # Nanoseconds overflow in the year 2263.
                page_checksum_verification=True,
            )
        except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
            if isinstance(error, MemoryError) or getattr(error, "errno", None) or "AWS Error" in str(error):
                raise
            cause = str(error).strip().splitlines()[0].rstrip(".")
            raise LotcoreError(
                f"{part.label} is cut short, damaged or not Parquet ({cause}). Write or copy it again."
            ) from None


def _pieces(
    part: Part,
    wanted: Mapping[int, str],
    coded: Collection[str],
    height: int,
    request: Request,
) -> Iterator[pa.RecordBatch]:
    known = part.stored(set(wanted.values()))
    with _opened(part.file, known) as file:
        stored = [field for field in file.schema_arrow if field.name in known]
        names = [field.name for field in stored]
        # Spark's own type for instants does not say that they are in UTC.
        instants = {column.path for column in file.metadata.schema if column.physical_type == "INT96"}
        for field in stored:
            if pa.types.is_nested(field.type) or names.count(field.name) > 1:
                raise request.error(f"the column {field.name!r} holds several values a row. Flatten it.")
            if _is_pandas_period(field):
                raise request.error(
                    f"the column {field.name!r} holds pandas periods, which are stored as bare counts. "
                    "Write their .dt.start_time instead."
                )
        count = 0
        # One reader for all row groups would hold on to every one that it has passed.
        for group in range(file.num_row_groups):
            for batch in file.iter_batches(height, [group], names, use_threads=False):
                batch.validate(full=True)
                cells = {
                    known[name]: batch[name].cast(_INSTANT, safe=False)
                    if name in instants
                    else _plain(batch[name], is_code=known[name] in coded)
                    for name in names
                }
                columns = [
                    cells[name] if name in cells else _repeated(part.keys.get(name), len(batch))
                    for name in wanted.values()
                ]
                piece = pa.record_batch(columns, names=list(map(str, wanted)))
                if part.kept is not None:
                    kept = part.kept.slice(min(count, len(part.kept)), len(batch))  # It may end early.
                    piece = piece.filter(pa.concat_arrays([kept, pa.repeat(True, len(batch) - len(kept))]))
                count += len(batch)
                yield piece
        if count != file.metadata.num_rows:
            raise pa.ArrowInvalid(f"{count} of its {file.metadata.num_rows} rows can be read")


def _repeated(value: object, count: int) -> pa.Array:
    return pa.repeat(pa.scalar(value, pa.string() if value is None else None), count)


def _is_pandas_period(field: pa.Field) -> bool:
    """The name is in the metadata until pandas has registered the type."""
    stored = (field.metadata or {}).get(b"ARROW:extension:name", b"").decode()
    return getattr(field.type, "extension_name", stored) == "pandas.period"


def _plain(cells: pa.Array, *, is_code: bool = False) -> pa.Array:
    """Only codes keep their dictionary: unused dates and numbers in it would count as evidence."""
    if pa.types.is_dictionary(cells.type) and not is_code:
        values = _plain(cells.dictionary)
        return (clipped(values) if values.type == pa.string() else values).take(cells.indices)
    if pa.types.is_decimal(cells.type) and cells.type.bit_width < 128:
        return cells.cast(pa.decimal128(cells.type.precision, cells.type.scale))  # Few kernels take these.
    if pa.types.is_timestamp(cells.type):
        pc.local_timestamp(cells[:1])  # Raises for an unknown time zone, while the file can still be named.
    return cells.cast(pa.string()) if cells.type in (pa.large_string(), pa.string_view()) else cells


def _joined(pieces: Iterator[pa.RecordBatch], height: int) -> Iterator[RawBatch]:
    """Small parts are joined, so that a folder with one file per item still gives large batches."""
    first = 1
    for run in _runs(pieces, height):
        batch = pa.concat_batches(run) if len(run) > 1 else run[0]
        cells = dict(zip(map(int, batch.column_names), batch.columns, strict=True))
        yield RawBatch(cells, first + np.arange(len(batch)))
        first += len(batch)


def _runs(pieces: Iterator[pa.RecordBatch], height: int) -> Iterator[list[pa.RecordBatch]]:
    run: list[pa.RecordBatch] = []
    count = 0
    for piece in pieces:
        if run and (count + len(piece) > height or piece.schema != run[0].schema):
            yield run
            run, count = [], 0
        run.append(piece)
        count += len(piece)
    if run:
        yield run
