"""From a reader's batches to one row for each fact, with every other row entered in the ledger.

A plain table streams through. From the first sign of a total or a group, rows are judged many at a time.
"""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain

import numpy as np

from connectors.sources import sizes
from connectors.sources.cells.arrays import coded, joined
from connectors.sources.cells.numbers import NumberReader
from connectors.sources.layout.marking import marked
from connectors.sources.raw import Layout, Lookahead, RawBatch, RawTable, Request
from connectors.sources.rows.amounts import Amounts
from connectors.sources.rows.decoration import counted
from connectors.sources.rows.labels import shows_signs
from connectors.sources.rows.melting import long_layout, melt
from connectors.sources.rows.period_totals import TotalColumns
from connectors.sources.rows.report import Report
from connectors.sources.rows.selection import Selection
from connectors.sources.rows.unmarked import nesting_columns

_SAMPLE_CELLS = 1 << 13
_CELLS_AT_ONCE = 1 << 20


class Facts:
    """`layout` and `headers` describe the batches, and are settled once the first has been given."""

    def __init__(self, raw: RawTable, request: Request, numbers: NumberReader) -> None:
        self._raw, self._request = raw, request
        self._amounts = Amounts(raw.layout, request, numbers)
        self._width = len(raw.layout.wanted)
        self.layout: Layout = raw.layout
        self.headers: list[str] = []

    def __iter__(self) -> Iterator[RawBatch]:
        columns, selection = None, Selection(self._amounts)
        for judged, layout in self._without_totals(self._read()):
            batch = selection.of(judged)
            if not len(batch):
                continue
            if not layout.periods:
                self.layout = layout
                yield marked(batch, layout)
                continue
            columns = columns or TotalColumns(self._amounts, batch)
            columns.leave_out(batch)
            layout = replace(layout, periods=columns.periods, sums={})
            self.layout = long_layout(layout)
            self.headers = list(layout.periods.values()) if layout.across == "period" else []
            yield from filter(len, melt(marked(batch, layout), layout, self._request))
        selection.conclude()

    def _read(self) -> Iterator[RawBatch]:
        with closing(Lookahead(counted(self._raw.batches, self._raw, self._request))) as queue:
            for batch in queue:
                yield self._amounts.count(batch, queue.ahead())

    def _without_totals(self, batches: Iterator[RawBatch]) -> Iterator[tuple[RawBatch, Layout]]:
        passed = 0
        for batch in batches:
            if shows_signs(batch, self._raw.layout, self._request) or (not passed and self._is_report(batch)):
                yield from self._judged(chain([batch], batches), passed)
                return
            passed += len(batch)
            yield batch, self._raw.layout

    def _is_report(self, first: RawBatch) -> bool:
        """Totals that no word marks show in the first rows, or are not looked for."""
        layout = self._raw.layout
        if layout.is_pivot or not layout.headers[layout.key] or self._request.options.row_labels:
            return True
        height = max(_SAMPLE_CELLS // self._width, 200)
        samples = [first.rows(slice(height))]
        if len(first) > height and nesting_columns(layout):
            # In a list by customer, a region stands far from its parts.
            items = coded(first.cells[layout.key])[1]
            order = np.argsort(items, kind="stable")
            samples.append(first.rows(items <= items[order[height]]))
        unheard = replace(self._amounts, request=self._request.unheard())
        return any(Report(sample, self._raw, unheard, is_whole=True).changes(sample) for sample in samples)

    def _judged(self, batches: Iterator[RawBatch], passed: int) -> Iterator[tuple[RawBatch, Layout]]:
        held = self._earlier(passed)
        start, is_first = sum(map(len, held)), not passed
        following = next(batches, None)
        while following is not None:
            held.append(following)
            following = next(batches, None)
            if following is None or sum(map(len, held)) * self._width >= sizes.MAX_JUDGED_CELLS:
                if following is not None and self._raw.layout.is_pivot:
                    raise self._request.error(
                        f"the pivot table has over {sizes.MAX_JUDGED_CELLS:,} cells. Export its source."
                    )
                report = Report(
                    _together(held), self._raw, self._amounts, is_whole=is_first and following is None
                )
                held, facts, step = [], report.facts(start), max(_CELLS_AT_ONCE // self._width, 1)
                yield from (
                    (facts.rows(slice(at, at + step)), report.layout) for at in range(0, len(facts), step)
                )
                start, is_first = 0, False

    def _earlier(self, count: int) -> list[RawBatch]:
        """The rows that have been passed on, read once more as the parts of later totals."""
        held: list[RawBatch] = []
        if count and self._raw.again and count * self._width < sizes.MAX_JUDGED_CELLS:
            for batch in counted(self._raw.again(), self._raw, self._request.unheard()):
                held.append(batch)
                if (count := count - len(batch)) <= 0:
                    break
        return held


def _together(batches: list[RawBatch]) -> RawBatch:
    if len(batches) == 1:
        return batches[0]
    return RawBatch(
        {at: joined([batch.cells[at] for batch in batches]) for at in batches[0].cells},
        np.concatenate([batch.source_rows for batch in batches]),
        {row: reason for batch in batches for row, reason in batch.broken.items()},
        {name: joined([batch.marks[name] for batch in batches]) for name in batches[0].marks},
    )
