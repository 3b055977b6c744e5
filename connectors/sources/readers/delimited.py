"""CSV and TSV. pyarrow parses every regular block; Python's csv module takes the ragged ones."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.csv

from connectors.common.formulas import restored
from connectors.sources import sizes
from connectors.sources.layout.header_rows import find_header, header_score
from connectors.sources.raw import Layout, RawBatch, RawTable, Request
from connectors.sources.readers.decoding import Decoder
from connectors.sources.readers.framed import is_framed, unframed

_DELIMITERS = ",;\t|"
_QUOTES = 'Close it, and write a quote inside a quoted text twice ("").'


def read_delimited(opened: Callable[[], BinaryIO], request: Request) -> RawTable:
    """`opened` gives the file from its start, each time that it is called."""
    decoder = Decoder(opened(), request)
    head, blocks, delimiter = _begun(decoder, request)
    lines = _leading_lines(head)
    records = _records(lines, delimiter)
    index, layout = find_header([fields for fields, _ in records], request)
    body = head[len("".join(lines[: records[index][1]]).encode()) :]
    parser = _Parser(layout, delimiter, request, first_row=index + 2)

    def batches() -> Iterator[RawBatch]:
        for batch in parser.parse(chain([body], blocks)):
            decoder.check(batch, layout.positions)
            yield batch.with_cells({at: restored(batch.cells[at]) for at in layout.positions})

    def again() -> Iterator[RawBatch]:
        return read_delimited(opened, request.unheard()).batches

    # Where commas separate the fields, the decimal mark is a point unless a number shows otherwise.
    return RawTable(layout, batches(), True, "." if delimiter == "," else None, again)


def leading_rows(stream: BinaryIO, request: Request, count: int) -> list[list[str]]:
    head, _, delimiter = _begun(Decoder(stream, request), request)
    return list(_reader([line.decode() for line in islice(io.BytesIO(head), count)], delimiter))


def _begun(decoder: Decoder, request: Request) -> tuple[bytes, Iterator[bytes], str]:
    """The first block, the others, and the delimiter."""
    blocks = decoder.blocks()
    head = next(blocks, b"")
    head += next(blocks, b"")
    lines = _leading_lines(head)
    if b"\0\0" in head[:200] and not any(header_score(re.split("[,;\t|]", line), request) for line in lines):
        raise request.error("it is not text. Save the table as CSV, xlsx or Parquet.")
    if request.options.delimiter in (None, "|") and is_framed(lines, request):
        head, blocks = unframed(head), map(unframed, blocks)
        lines = _leading_lines(head)
    return head, blocks, request.options.delimiter or _delimiter(lines, request)


def _leading_lines(head: bytes) -> list[str]:
    lines = []
    filled = 0
    for line in islice(io.BytesIO(head), 100 * sizes.MAX_HEADER_ROW):
        lines.append(line.decode())
        if (filled := filled + bool(line.strip(b" ,;\t\n"))) > sizes.MAX_HEADER_ROW:
            break
    return lines


def _reader(lines: list[str], delimiter: str, *, strict: bool = False) -> "csv._reader":  # type: ignore[name-defined]
    csv.field_size_limit(max(csv.field_size_limit(), 8 * sizes.MAX_ROW_BYTES))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)


def _records(lines: list[str], delimiter: str) -> list[tuple[list[str], int]]:
    """Each record's fields, and the number of lines up to its end."""
    reader = _reader(lines, delimiter)
    return [(fields, reader.line_num) for fields in reader]


def _delimiter(lines: list[str], request: Request) -> str:
    """The one that Excel's sep= line names, or else the one under which a row names most of our columns."""
    if lines and (declared := re.match(r'"?sep=([\t -!#-~])', lines[0], re.I)):
        return declared[1]

    def fit(delimiter: str) -> tuple[int, int]:
        rows = _reader(lines, delimiter)
        return max(((header_score(row, request), len(row)) for row in rows), default=(0, 0))

    return max(_DELIMITERS, key=fit)


class _Parser:
    def __init__(self, layout: Layout, delimiter: str, request: Request, first_row: int) -> None:
        self._layout, self._width = layout, len(layout.headers)
        self._positions = layout.wanted
        self._named = max(at for at, header in enumerate(layout.headers) if header) + 1
        self._delimiter, self._request, self._row = delimiter, request, first_row
        self._shortest = self._named

    def parse(self, blocks: Iterator[bytes]) -> Iterator[RawBatch]:
        unfinished = b""
        for block in filter(None, blocks):
            block, unfinished = unfinished + block, b""
            batch = self._regular(block)
            if batch is None:
                batch, unfinished = self._ragged(block)
            self._row += len(batch.source_rows)
            if len(unfinished) > sizes.MAX_ROW_BYTES:
                break
            yield batch
        if unfinished:
            raise self._request.error(
                "a quote opens here and never closes: the file is cut short, or the quote is stray. "
                f"{_QUOTES}",
                self._row,
            )

    def _regular(self, block: bytes) -> RawBatch | None:
        """None unless every line is one record of the header's width."""
        separator = self._delimiter.encode()
        quoted = b'"' in block
        if quoted:
            if separator + b' "' in block:
                return None
            # One more row, which a quote left open would swallow.
            block += (b"" if block.endswith(b"\n") else b"\n") + separator * (self._width - 1) + b"\n"
        names = [str(at) for at in range(self._width)]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(block),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
                pyarrow.csv.ParseOptions(
                    delimiter=self._delimiter, ignore_empty_lines=False, newlines_in_values=quoted
                ),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()),
                    include_columns=[names[at] for at in self._positions],
                    null_values=[""],
                    strings_can_be_null=True,
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if quoted and len(table) != block.count(b"\n"):
            return None
        table = table[: len(table) - quoted]
        cells = {at: table[str(at)].combine_chunks() for at in self._positions}
        return RawBatch(cells, self._row + np.arange(len(table)))

    def _ragged(self, block: bytes) -> tuple[RawBatch, bytes]:
        """The block's whole records, and the text of a last one whose quote is still open."""
        lines = io.StringIO(block.decode(), newline="\n").readlines()
        rows: list[list[str]] = []
        broken = {}
        start = 0
        # The added line is a record of its own only if no quote is open.
        for fields, end in _records([*lines, "\n"], self._delimiter)[:-1]:
            row = self._row + len(rows)
            if end - start > 1:
                self._check_quotes(lines[start:end], row)
            if len(fields) == 1 and fields[0].startswith("```"):
                fields = []
            if len(fields) > self._width and any(map(str.strip, fields[self._named :])):
                broken[row] = (
                    f"The row has {len(fields)} fields and the header {self._named}. "
                    f"Put quotes around a value that holds {self._delimiter!r}."
                )
                self._suspect(fields, row)
            elif len(fields) < self._named and any(map(str.strip, fields)):
                self._check_short(fields, row, is_cut=not lines[end - 1].endswith("\n"))
            if fields and lines[start].startswith(" ") and lines[start].lstrip(" ").startswith(fields[0]):
                fields[0] = " " * lines[start].index(fields[0]) + fields[0]  # Indents show levels.
            rows.append(fields + [""] * (self._width - len(fields)))
            start = end
        cells = {at: pa.array([fields[at] or None for fields in rows], pa.string()) for at in self._positions}
        return RawBatch(cells, self._row + np.arange(len(rows)), broken), "".join(lines[start:]).encode()

    def _suspect(self, fields: list[str], row: int) -> None:
        """The item may have slipped to the right, hold the delimiter, or be that of a second line."""
        key, extra = self._layout.key, len(fields) - self._width
        codes = [
            *(fields[key + 1 : key + 1 + extra] if key else ()),
            self._delimiter.join(fields[key : key + 2]),
        ]
        codes.append(codes[-1].replace(self._delimiter, f"{self._delimiter} "))
        if not key and extra == self._width - 1:
            codes += [fields[extra][start:] for start in range(min(len(fields[extra]), sizes.LONGEST_CELL))]
        if "item" in self._layout.columns and len(self._request.ledger.suspects) < sizes.MAX_JUDGED_CELLS:
            self._request.ledger.suspects += [(self._request.table, row, code.strip()) for code in codes]

    def _check_quotes(self, lines: list[str], row: int) -> None:
        """A text may span lines, but two stray quotes must not swallow the rows between them."""
        try:
            list(_reader(lines, self._delimiter, strict=True))
        except csv.Error:
            raise self._request.error(
                f"a quote opens here and runs on into other rows. {_QUOTES}", row
            ) from None

    def _check_short(self, fields: list[str], row: int, is_cut: bool) -> None:
        if is_cut and len(fields) < self._shortest:
            raise self._request.error(
                f"the file ends after {len(fields)} of this row's {self._named} fields, "
                "so it seems cut short. "
                "Export it again, or end the line if the row is whole.",
                row,
            )
        self._shortest = min(self._shortest, len(fields)) if len(fields) > 1 else self._shortest
        self._request.note("some rows have fewer fields than the header; their last columns count as empty.")
