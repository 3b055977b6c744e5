"""Parquet: one file, or the parts of a folder with their hive keys."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from connectors.files import Location
from connectors.sources.headers import match_columns
from connectors.sources.raw import Layout, RawBatch, RawTable, Request
from schemas.errors import LotcoreError

BATCH_CELLS = 1 << 21
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


def read_parquet(parts: Sequence[Location], root: Location, request: Request) -> RawTable:
    """Every footer is read first, so that a cut part is refused before any row is given out."""
    names: dict[str, None] = {}
    for part in parts:
        with _opened(part) as file:
            names |= dict.fromkeys([*file.schema_arrow.names, *_keys(part, root)])
    layout = match_columns(list(names), request)
    wanted = {at: name for at, name in enumerate(names) if at in set(layout.positions)}
    height = max(1, BATCH_CELLS // max(8, len(wanted)))
    pieces = (piece for part in parts for piece in _pieces(part, _keys(part, root), wanted, height, request))
    return RawTable(layout, _joined(pieces, layout, height))


def _keys(part: Location, root: Location) -> dict[str, str | None]:
    """From folder names such as item=007. They stay text."""
    pairs = (folder.split("=", 1) for folder in part.path[len(root.path) :].split("/")[:-1] if "=" in folder)
    return {unquote(name): None if value == _HIVE_NULL else unquote(value) for name, value in pairs}


@contextmanager
def _opened(part: Location) -> Iterator[pq.ParquetFile]:
    with part.open() as stream, part.errors("read"):
        try:
            # A buffered stream keeps one huge row group from being held whole.
            yield pq.ParquetFile(
                stream, buffer_size=1 << 22, pre_buffer=False, page_checksum_verification=True
            )
        except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
            if isinstance(error, MemoryError) or getattr(error, "errno", None) or "AWS Error" in str(error):
                raise
            cause = str(error).strip().splitlines()[0].rstrip(".")
            raise LotcoreError(
                f"{part.label} is cut short, damaged or not Parquet ({cause}). Write or copy it again."
            ) from None


def _pieces(
    part: Location, keys: Mapping[str, str | None], wanted: Mapping[int, str], height: int, request: Request
) -> Iterator[pa.RecordBatch]:
    with _opened(part) as file:
        stored = [field for field in file.schema_arrow if field.name in set(wanted.values())]
        names = [field.name for field in stored]
        for field in stored:
            if pa.types.is_nested(field.type) or names.count(field.name) > 1:
                raise request.error(f"the column {field.name!r} holds several values a row. Flatten it.")
        count = 0
        # One reader for all row groups would hold on to every one that it has passed.
        for group in range(file.num_row_groups):
            for batch in file.iter_batches(height, [group], names, use_threads=False):
                batch.validate(full=True)
                count += len(batch)
                columns = [
                    _plain(batch[name])
                    if name in names
                    else pa.repeat(pa.scalar(keys.get(name), "str"), len(batch))
                    for name in wanted.values()
                ]
                yield pa.record_batch(columns, names=list(map(str, wanted)))
        if count != file.metadata.num_rows:
            raise pa.ArrowInvalid(f"{count} of its {file.metadata.num_rows} rows can be read")


def _plain(cells: pa.Array) -> pa.Array:
    """Without a dictionary, whose unused entries would count as evidence, and with one type of string."""
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    return cells.cast(pa.string()) if cells.type in (pa.large_string(), pa.string_view()) else cells


def _joined(pieces: Iterator[pa.RecordBatch], layout: Layout, height: int) -> Iterator[RawBatch]:
    """Small parts are joined, so that a folder with one file per item still gives large batches."""
    first = 1
    for run in _runs(pieces, height):
        batch = pa.concat_batches(run) if len(run) > 1 else run[0]
        yield RawBatch(dict(zip(layout.positions, batch.columns, strict=True)), first + np.arange(len(batch)))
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
