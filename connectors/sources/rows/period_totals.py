"""Longer periods beside the shorter ones that they add up, in columns or in rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from connectors.common.ledger import quantity_of
from connectors.common.wording import listing, some_of
from connectors.sources.cells import dates
from connectors.sources.cells.arrays import combined
from connectors.sources.cells.period_parts import year_in
from connectors.sources.raw import Layout, RawBatch, Request
from connectors.sources.rows.amounts import Amounts, Matrix, count_rows
from connectors.sources.rows.labels import Codes, Label, Mask
from connectors.sources.rows.sums import agree, evidence, plain_numbers
from connectors.sources.source_options import DateOrder
from schemas import Fate

_LENGTHS = ((28, 31), (89, 92), (181, 184), (365, 366))
"""Of a month, a quarter, half a year and a year, in days."""
_LONGEST_MONTH = 31


def spans(texts: Sequence[str], layout: Layout, request: Request) -> tuple[Codes, Codes]:
    """The first day of each, and its length in days: 0 for what is no date."""
    options = request.options
    texts = [f"year {text[:4]}" if year_in(text) else text for text in texts]
    found = [
        dates.meanings(text, options.date_order, options.period_numbers or layout.unit) for text in texts
    ]
    order = max(DateOrder, key=lambda order: sum(order in one for one in found))
    moments = [one.get(None) or one.get(order) for one in found]
    first = [moment.first.toordinal() if moment else 0 for moment in moments]
    last = [(moment.last or moment.first).toordinal() if moment else -1 for moment in moments]
    return np.array(first, np.int64), np.array(last, np.int64) - first + 1


def period_totals(
    labels: list[Label], amounts: Matrix, layout: Layout, request: Request
) -> tuple[Mask, Mask]:
    """The rows that are totals of shorter periods, and those that cover such periods without being so."""
    found, doubtful = np.zeros((2, len(amounts)), bool)
    period = next((label for label in labels if label.at == layout.columns.get("period")), None)
    if period is None or layout.pieces:
        return found, doubtful
    first, length = spans(period.texts.to_pylist(), layout, request)
    for least, most in _LENGTHS:
        long = np.flatnonzero((length >= least) & (length <= most))
        if not (len(long) and ((length > 0) & (length < least)).any()):
            continue
        long = long[np.argsort(first[long])]
        holder = long[np.searchsorted(first[long], first, "right") - 1]
        is_inside = (
            (length > 0) & (length <= most) & (first >= first[holder]) & (first < (first + length)[holder])
        )
        holders = np.append(np.where(is_inside, holder, -1), -1)[period.codes]
        suspects = np.isin(period.codes, long)
        codes = [label.codes for label in labels if label.name and label is not period]
        shown = evidence(
            amounts, combined([*codes, holders], len(amounts)), suspects, (holders >= 0) & ~suspects & ~found
        )
        is_sum = shown.is_sum & shown.has_parts
        holds = shown.is_proven.any() and 2 * is_sum.sum() > shown.has_parts.sum()
        found[suspects] = is_sum & holds
        doubtful[suspects] = shown.has_parts & ~found[suspects] & (holds or least > _LONGEST_MONTH)
    return found, doubtful


class TotalColumns:
    """The first rows of a wide table show which of its columns are totals."""

    def __init__(self, amounts: Amounts, first: RawBatch) -> None:
        self._amounts, self._request, layout = amounts, amounts.request, amounts.layout
        self._positions = np.array(amounts.positions)
        self._names = [layout.headers[at] for at in amounts.positions]
        self._values = plain_numbers(amounts.of(first))
        self._is_total = np.isin(self._positions, list(layout.sums))
        if layout.across == "period":
            self._find_longer_periods(layout)
        self._check_sums(layout)
        if self._is_total.any() and not layout.is_pivot:
            self._request.note(f"left out as totals: the columns {listing(self._named(self._is_total))}.")

    @property
    def periods(self) -> dict[int, str]:
        """Those that are no totals."""
        totals = set(self._positions[self._is_total].tolist())
        return {at: text for at, text in self._amounts.layout.periods.items() if at not in totals}

    def leave_out(self, batch: RawBatch) -> None:
        if self._is_total.any():
            totals = dict.fromkeys(self._positions[self._is_total].tolist(), "")
            rows = count_rows(batch, replace(self._amounts.layout, periods=totals, sums={}), self._request)
            quantity = quantity_of(self._amounts.of(batch)[:, self._is_total])
            self._request.leave_out(Fate.TOTAL, rows, quantity, ())

    def _find_longer_periods(self, layout: Layout) -> None:
        first, length = spans([*layout.periods.values(), *[""] * len(layout.sums)], layout, self._request)
        is_summed_by_month = False
        long = np.flatnonzero(length >= _LENGTHS[0][0])
        for column in (
            long[np.argsort(length[long], kind="stable")] if len(set(length[length > 0])) > 1 else ()
        ):
            start, end = first[column], first[column] + length[column]
            is_shorter = (length > 0) & (length < length[column] - 3) & ~self._is_total
            inside = is_shorter & (first >= start) & (first < end)
            if not inside.any():
                continue
            middle = first + length // 2
            choices = [
                inside,
                is_shorter & (middle >= start) & (middle < end),
                *self._beside(column, is_shorter),
            ]
            is_month = length[column] <= _LONGEST_MONTH
            least = 2 if is_month and not is_summed_by_month else 1
            if self._adds_up(column, [parts for parts in choices if parts.sum() >= least]):
                self._is_total[column] = True
                is_summed_by_month |= is_month
            elif not is_month or is_summed_by_month or np.ptp(first[inside]) >= 21:
                raise self._unexplained(column, f"covers {some_of(self._named(inside), 3)}")
            else:
                self._request.note(
                    f"the column {self._names[column]!r} covers {some_of(self._named(inside), 3)} and is not "
                    "their sum, so it is planned on top of them."
                )

    def _check_sums(self, layout: Layout) -> None:
        periods = ~self._is_total
        for column in np.flatnonzero(np.isin(self._positions, list(layout.sums))).tolist():
            before = periods & (self._positions < self._positions[column])
            # A year's total stands behind its last quarter's.
            lasts = [
                before & (np.cumsum(before[::-1])[::-1] <= count) for count in range(1, min(before.sum(), 54))
            ]
            if self._adds_up(column, [periods, before, *self._beside(column, periods), *lasts]):
                continue
            if not layout.sums[self._positions[column]]:
                raise self._unexplained(column, "stands among shorter periods")
            self._request.note(
                f"the column {self._names[column]!r} is not the sum of the periods beside it. "
                "Check that none is missing or ignored."
            )

    def _beside(self, column: int, among: Mask) -> Iterator[Mask]:
        """The unbroken runs of such columns on its left and on its right."""
        order = np.argsort(self._positions)
        place = int(np.searchsorted(self._positions[order], self._positions[column]))
        for side in (order[:place][::-1], order[place + 1 :]):
            run = np.zeros(len(among), bool)
            run[side] = np.logical_and.accumulate(among[side])
            yield run

    def _adds_up(self, column: int, choices: list[Mask]) -> bool:
        """In most of the rows that give it."""
        rows = np.flatnonzero(self._values[:, column])[:1000]
        values = self._values[rows]
        shares = (
            agree(values[:, column], values[:, parts].sum(axis=1), int(parts.sum())).mean()
            for parts in choices
        )
        return not len(rows) or any(share > 0.5 for share in shares)

    def _named(self, columns: Mask) -> list[str]:
        return [self._names[column] for column in np.flatnonzero(columns)]

    def _unexplained(self, column: int, where: str) -> Exception:
        name = self._names[column]
        return self._request.error(
            f"the column {name!r} {where}, and is not their sum. If it is a total, remove it or call it "
            f'"Total {name}". If it is more demand, give it a period of its own, with its year.'
        )
