"""Give a reader's cells our names and types."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import schemas
from connectors.sources import periods, rows
from connectors.sources.cells import Reading, as_text
from connectors.sources.codes import read_codes, read_horizons
from connectors.sources.numbers import NumberReader
from connectors.sources.raw import Layout, Lookahead, RawBatch, RawTable, Request
from schemas import Kind


@dataclass(frozen=True)
class Chunk:
    """Rows with our names and types and their `source_row`. A cell listed in `faults` is null in `rows`."""

    rows: pa.Table
    faults: pa.Table


def to_chunks(raw: RawTable, request: Request) -> Iterator[Chunk]:
    """No chunk is empty, so a table without rows gives none."""
    batches, layout = raw.batches, raw.layout
    if raw.by_hand:
        batches = rows.without_decoration(batches, layout, request)
    if layout.periods:
        batches, layout = rows.melt(batches, layout, request), rows.long_layout(layout)
    with closing(Lookahead(batch for batch in batches if len(batch.rows))) as queue:
        converter = _Converter(layout, request, raw.usual_decimal, queue)
        yield from map(converter.convert, queue)


class _Converter:
    def __init__(self, layout: Layout, request: Request, usual_decimal: str | None, queue: Lookahead) -> None:
        self._layout, self._request, self._queue = layout, request, queue
        self._ours = schemas.columns(request.table)
        self._numbers = NumberReader(request, usual_decimal)
        self._periods = periods.PeriodReader(request)

    def convert(self, batch: RawBatch) -> Chunk:
        columns = self._columns(batch)
        numbers, moments = self._number_columns(columns), _period_columns(columns)
        self._numbers.settle(numbers, map(self._number_columns, self._later()))
        self._periods.settle(moments, map(_period_columns, self._later()))
        readings = {}
        for name, cells in columns.items():
            if name in numbers:
                readings[name] = self._numbers.read(cells, name)
            elif name in moments:
                readings[name] = self._periods.read(moments[name], name)
            else:
                readings[name] = read_horizons(cells) if name == "horizon" else read_codes(cells)
        values = {name: reading.values for name, reading in readings.items()}
        if "period_end" in self._ours and (ends := self._periods.last_days(moments["period"])) is not None:
            values["period_end"] = pc.coalesce(values.get("period_end", ends), ends)
        table = pa.table({name: values[name] for name in self._ours if name in values})
        table = table.append_column("source_row", pa.array(batch.rows))
        return Chunk(table, self._faults(batch, table, columns, readings))

    def _columns(self, batch: RawBatch) -> dict[str, pa.Array]:
        return rows.named_columns(batch, self._layout, self._request)

    def _later(self) -> Iterator[dict[str, pa.Array]]:
        return map(self._columns, self._queue.ahead())

    def _number_columns(self, columns: Mapping[str, pa.Array]) -> dict[str, pa.Array]:
        return {name: cells for name, cells in columns.items() if self._ours[name].kind is Kind.NUMBER}

    def _faults(
        self,
        batch: RawBatch,
        table: pa.Table,
        columns: Mapping[str, pa.Array],
        readings: Mapping[str, Reading],
    ) -> pa.Table:
        found = [schemas.FAULTS.empty_table()]
        for name, reading in readings.items():
            if reading.reasons is not None:
                faulty = reading.reasons.is_valid()
                shown = pc.utf8_slice_codeunits(as_text(columns[name].filter(faulty)), 0, 200)
                found.append(
                    self._describe(
                        table.filter(faulty),
                        column_name=pa.repeat(name, len(shown)),
                        value=pc.replace_substring(shown, "\0", "\N{SYMBOL FOR NULL}"),
                        reason=reading.reasons.drop_null(),
                    )
                )
        if batch.broken:
            numbers, first = np.unique(batch.rows, return_index=True)
            first = first[np.isin(numbers, list(batch.broken))]
            reasons = pa.array([batch.broken[row] for row in batch.rows[first]], pa.string())
            found.append(self._describe(table.take(first), reason=reasons))
        return pa.concat_tables(found).sort_by("source_row")

    def _describe(self, faulty: pa.Table, **details: pa.Array) -> pa.Table:
        known = {name: faulty[name] for name in ("source_row", "item", "site") if name in faulty.column_names}
        known |= details | {"source_table": pa.repeat(self._request.table, len(faulty))}
        columns = [known.get(field.name, pa.nulls(len(faulty), field.type)) for field in schemas.FAULTS]
        return pa.table(columns, schema=schemas.FAULTS)


def _period_columns(columns: Mapping[str, pa.Array]) -> dict[str, pa.Array]:
    return {name: periods.encode(columns[name], name) for name in periods.COLUMNS if name in columns}
