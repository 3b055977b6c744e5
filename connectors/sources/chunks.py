"""Give a reader's cells our names and types."""

from collections.abc import Iterator, Mapping
from contextlib import closing

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import schemas
from connectors.common.chunk import Chunk
from connectors.sources.cells.arrays import Parsed, as_text, first_rows, group_numbers
from connectors.sources.cells.codes import from_brackets, read_codes, read_horizons
from connectors.sources.cells.numbers import NumberReader
from connectors.sources.cells.period_columns import PeriodReader
from connectors.sources.cells.period_parts import Composer
from connectors.sources.layout.marking import table_marks
from connectors.sources.lines.order_dates import without_order_dates
from connectors.sources.lines.remaining import DELIVERED, delivered_by_word, remaining
from connectors.sources.names import ends_week
from connectors.sources.raw import Lookahead, RawBatch, RawTable, Request
from connectors.sources.rows.amounts import without_placeholders
from connectors.sources.rows.facts import Facts
from connectors.sources.rows.report import MAY_BE_GROUP
from connectors.sources.rows.spacing import with_months_spread
from schemas import Kind
from schemas.checks.faults import faults_at, gather

_MAY_BE_GROUP = (
    "This row is about the sum of others, so it may be their total. If it is, remove it or leave it out with "
    "skip under [source.tables.{table}]. If it is not, set as_written = true under [source]."
)


def to_chunks(raw: RawTable, request: Request) -> Iterator[Chunk]:
    """No chunk is empty, so a table without rows gives none."""
    chunks = remaining(without_order_dates(_converted(raw, request), raw.layout, request), request)
    return with_months_spread(chunks, request)


def _converted(raw: RawTable, request: Request) -> Iterator[Chunk]:
    numbers = NumberReader(request, raw.usual_decimal)
    facts = Facts(raw, request, numbers)
    with closing(Lookahead(iter(facts))) as queue:
        converter, marked = None, table_marks(raw.layout, request)
        for batch in queue:
            converter = converter or _Converter(facts, request, numbers, queue)
            marks = {**batch.marks, **dict.fromkeys(marked, pa.repeat(True, len(batch)))}
            marks.pop(MAY_BE_GROUP, None)
            yield Chunk(*converter.convert(batch), marks)


class _Converter:
    def __init__(self, facts: Facts, request: Request, numbers: NumberReader, queue: Lookahead) -> None:
        self._layout, self._request, self._numbers, self._queue = facts.layout, request, numbers, queue
        self._ours = schemas.columns(request.table)
        self._periods = PeriodReader(request, facts.layout.unit, facts.headers)
        self._composer = Composer(request)
        at = facts.layout.columns.get("period", -1)
        is_open = request.table in ("demand", "history") and not request.options.as_written
        self._ends_weeks = is_open and at >= 0 and ends_week(facts.layout.headers[at])

    def convert(self, batch: RawBatch) -> tuple[pa.Table, pa.Table]:
        """The rows and their faults."""
        columns = self._columns(batch)
        moments = self._periods.encode(columns)
        self._periods.settle(moments, columns, lambda: map(self._columns, self._queue.ahead()))
        outcomes = {}
        for name, cells in columns.items():
            if name == DELIVERED:
                outcomes[name] = delivered_by_word(self._numbers.read(cells, name), cells)
            elif self._ours[name].kind is Kind.NUMBER:
                outcomes[name] = self._numbers.read(cells, name)
            elif name in moments:
                outcomes[name] = self._periods.read(moments[name], name)
            elif name == "order_number":
                outcomes[name] = self._order_numbers(cells)
            else:
                outcomes[name] = read_horizons(cells) if name == "horizon" else read_codes(cells)
        values = {name: parsed.values for name, parsed in outcomes.items()}
        if self._ends_weeks and values["period"].type == pa.date32():
            self._request.note("each date ends a week, and so counts from that week's Monday.")
            values["period"] = pc.floor_temporal(values["period"], unit="week")
        if "period_end" in self._ours and (ends := self._periods.last_days(moments["period"])) is not None:
            values["period_end"] = pc.coalesce(values.get("period_end", ends), ends)
        if horizon := self._request.options.horizon:
            values["horizon"] = values.get("horizon", pa.nulls(len(batch), pa.string())).fill_null(
                horizon.value
            )
        if self._request.options.bracketed_codes:
            values |= {name: from_brackets(values[name]) for name in ("item", "component") if name in values}
        table = pa.table({name: values[name] for name in self._ours if name in values})
        table = table.append_column("source_row", pa.array(batch.source_rows))
        return table, gather(self._faults(batch, table, columns, outcomes)).sort_by("source_row")

    def _order_numbers(self, cells: pa.Array) -> Parsed:
        """An order still arrives when a spreadsheet has spoilt its number."""
        parsed = read_codes(cells)
        if parsed.reasons is not None and len(reasons := parsed.reasons.drop_null()):
            self._request.note(f"some orders are read without their order_number. {reasons[0]}")
        return Parsed(parsed.values)

    def _columns(self, batch: RawBatch) -> dict[str, pa.Array]:
        columns = {name: batch.cells[at] for name, at in self._layout.columns.items()}
        if pieces := self._layout.pieces:
            columns["period"] = self._composer.column(
                {piece: batch.cells[at] for piece, at in pieces.items()}
            )
        for name, cells in columns.items():
            if self._ours[name].kind is not Kind.TEXT or name == "horizon":
                columns[name] = without_placeholders(cells, self._request)
        return columns

    def _faults(
        self, batch: RawBatch, rows: pa.Table, columns: Mapping[str, pa.Array], outcomes: Mapping[str, Parsed]
    ) -> Iterator[pa.Table]:
        table = self._request.table
        for name, parsed in outcomes.items():
            if parsed.reasons is not None:
                faulty = np.flatnonzero(parsed.reasons.is_valid())
                found = pc.utf8_slice_codeunits(as_text(columns[name].take(faulty)), 0, 200)
                found = pc.replace_substring(found, "\0", "\N{SYMBOL FOR NULL}")
                yield faults_at(table, rows, faulty, name, parsed.reasons.drop_null(), found)
        if MAY_BE_GROUP in batch.marks and len(at := np.flatnonzero(batch.marks[MAY_BE_GROUP])):
            names = [name for name in ("item", "site", "customer") if name in columns]
            at = at[first_rows(group_numbers(columns[name].take(at) for name in names))]
            found = as_text(columns[names[-1]].take(at))
            yield faults_at(table, rows, at, names[-1], _MAY_BE_GROUP.format(table=table), found)
        if batch.broken:
            numbers, first = np.unique(batch.source_rows, return_index=True)
            first = first[np.isin(numbers, list(batch.broken))]
            yield faults_at(table, rows, first, None, [batch.broken[row] for row in batch.source_rows[first]])
