"""Period and timestamp columns. Dates or ordinals, and the order of day and month, hold for a whole table."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from itertools import chain, pairwise

import numpy as np
import pyarrow as pa

from connectors.sources.cells import dates
from connectors.sources.cells.arrays import Parsed, distinct_texts, group_numbers, null_where
from connectors.sources.cells.dates import Meanings, Moment
from connectors.sources.cells.period_parts import UNITS, without_year
from connectors.sources.cells.year_end import LONGEST_YEAR, Step, settle_year_end, steps_within
from connectors.sources.cells.zones import Days
from connectors.sources.raw import Request, YearEnd
from connectors.sources.source_options import DateOrder, PeriodNumbers
from schemas import INPUT_TABLES, Kind
from schemas import columns as columns_of

Columns = Mapping[str, pa.Array]
MOMENTS = (Kind.PERIOD, Kind.TIMESTAMP)
COLUMNS = tuple(
    {name: None for table in INPUT_TABLES for name, own in columns_of(table).items() if own.kind in MOMENTS}
)
TELLING = ("period", "valid_from", "valid_to")
"""The first of them with a value tells whether a table has dates or ordinals."""
SERIES = ("item", "family", "site", "customer")

_NO_DATE = "This is not a date. Write it as 2027-01-04, 04.01.2027, 2027-W01 or 2027-01."
_NO_ORDINAL = "This is not a whole number, as the other periods of this table are."
_NOT_LIKE_THE_REST = "This is a number, but the other periods of this table are dates. Write a date."


class PeriodReader:
    """Call `settle` with each batch's encoded columns before reading them.

    `unit` is what the header calls the periods, and `headers` are those of a wide table, in their order.
    """

    def __init__(self, request: Request, unit: PeriodNumbers | None, headers: Sequence[str]) -> None:
        self._request, self._headers = request, headers
        self._numbers = request.options.period_numbers or unit
        self._has_dates: bool | None = None
        self._orders = set(DateOrder)
        self._witness = ""
        self._days = Days(request)
        self._year_end: YearEnd | None = None
        self._is_numbered = bool(request.options.as_written)

    def encode(self, columns: Columns) -> dict[str, pa.Array]:
        """Each as a dictionary of texts, so that a distinct one is parsed once; typed moments stay."""
        encoded = {}
        for name in filter(columns.__contains__, COLUMNS):
            cells = columns[name]
            if pa.types.is_timestamp(cells.type) and name == "issued_on":
                encoded[name] = cells.cast(pa.timestamp("us"), safe=False)
                continue
            is_timestamp = pa.types.is_timestamp(cells.type)
            texts, indices = distinct_texts(self._days.of_timestamps(cells) if is_timestamp else cells)
            if pa.types.is_dictionary(cells.type):  # Rows that were left out are no evidence.
                counts = np.bincount(indices.drop_null().to_numpy(), minlength=len(texts))
                texts = null_where(pa.array(counts == 0), texts)
            encoded[name] = pa.DictionaryArray.from_arrays(indices, texts, safe=False)
        return encoded

    def settle(self, columns: Columns, series: Columns, later: Callable[[], Iterator[Columns]]) -> None:
        """Learn from this batch, and from as many later ones as it takes to read this one.

        `series` are the batch's columns before encoding, as `later` gives those of the others.
        """
        self._learn(columns)
        doubtful = [text for text in _texts(columns) if len(self._choices(text)) > 1]
        batches = map(self.encode, later())
        while doubtful or (self._has_dates is None and not columns.keys().isdisjoint(TELLING)):
            if (batch := next(batches, None)) is None:
                break
            self._learn(batch)
            doubtful = [text for text in doubtful if len(self._choices(text)) > 1]
        if doubtful:
            found = self._meanings(doubtful[0])
            orders = [order for order in DateOrder if order in found and order in self._orders]
            raise self._request.unsettled(
                f"the date {doubtful[0]!r} is ambiguous, and no other date shows the order of day and month. "
                "Under [source], set "
                + " or ".join(f'date_order = "{order}" for {found[order].first}' for order in orders)
                + ".",
                "date_order",
                {order.value: f"{doubtful[0]!r} is {found[order].first:%d %B %Y}" for order in orders},
            )
        if self._has_dates is False and "period" in columns and not self._is_numbered:
            self._is_numbered = True
            self._find_year_end(chain([series], later()))

    def read(self, cells: pa.Array, name: str) -> Parsed:
        if not pa.types.is_dictionary(cells.type):
            return Parsed(cells)
        texts = cells.dictionary.to_pylist()
        values: list[object]
        if name == "issued_on":
            values = [moment and dates.timestamp(moment) for moment in map(self._moment, texts)]
            kind = pa.timestamp("us")
        elif self._has_dates:
            moments = self._in_our_zone(list(map(self._moment, texts)))
            values = [
                moment and ((name in ("period_end", "valid_to") and moment.last) or moment.first)
                for moment in moments
            ]
            kind = pa.date32()
        else:
            values = [self._counted_on(self._ordinal(text)) for text in texts]
            kind = pa.int64()
        reasons = [
            self._reason(text, name) if text and value is None else None
            for text, value in zip(texts, values, strict=True)
        ]
        return Parsed(pa.array(values, kind), pa.array(reasons, pa.string())).take(cells.indices)

    def last_days(self, cells: pa.Array) -> pa.Array | None:
        """Where each week, month or quarter ends; None when the column names none."""
        days = [moment and moment.last for moment in map(self._moment, cells.dictionary.to_pylist())]
        return pa.array(days, pa.date32()).take(cells.indices) if self._has_dates and any(days) else None

    def _in_our_zone(self, moments: list[Moment | None]) -> list[Moment | None]:
        for is_zoned in (False, True):
            timed = {
                at: moment
                for at, moment in enumerate(moments)
                if moment and not moment.last and (moment.offset is not None) == is_zoned
                if is_zoned or moment.clock
            }
            if timed:
                days = np.array([moment.first for moment in timed.values()], "datetime64[D]")
                instants = days + np.array([moment.clock for moment in timed.values()], "timedelta64[us]")
                offsets = np.array([moment.offset or 0 for moment in timed.values()], "timedelta64[us]")
                found = self._days.of(instants + offsets, instants if is_zoned else None).tolist()
                for at, day in zip(timed, found, strict=True):
                    moments[at] = Moment(day) if isinstance(day, date) else None
        return moments

    def _ordinal(self, text: str | None) -> int | None:
        if not text:
            return None
        named = without_year(text) if self._numbers in UNITS.values() else None
        return (
            named[1] if named and UNITS.get(named[0]) is self._numbers else dates.ordinal(text, self._numbers)
        )

    def _counted_on(self, number: int | None) -> int | None:
        end = self._year_end
        return number + end.length if number and end and 0 < number < end.first else number

    def _find_year_end(self, batches: Iterator[Columns]) -> None:
        numbers: set[int] = set()
        steps: set[Step] = set()
        shared = self._request.shared.year_end
        if self._headers:
            ordered = [number for text in self._headers if (number := self._ordinal(text))]
            numbers, steps = set(ordered), set(pairwise(ordered))
        elif self._numbers in LONGEST_YEAR or (shared and shared.is_crossed):
            for columns in batches:
                texts, indices = distinct_texts(columns["period"])
                distinct = np.array([*(self._ordinal(text) or 0 for text in texts.to_pylist()), 0], np.int64)
                rows = distinct[indices.fill_null(len(texts)).to_numpy()]
                numbers |= set(np.unique(rows[rows > 0]).tolist())
                if max(numbers, default=0) > max(LONGEST_YEAR.values()):
                    break
                series = group_numbers(columns[name] for name in SERIES if name in columns)
                steps |= steps_within(series[rows > 0], rows[rows > 0])
        self._year_end = settle_year_end(numbers, steps, self._numbers, self._request)

    def _learn(self, columns: Columns) -> None:
        for name in TELLING:
            if self._has_dates is None and name in columns:
                if not self._numbers and dates.are_weeks(columns[name].dictionary.drop_null().to_pylist()):
                    self._numbers = PeriodNumbers.WEEK
                self._has_dates = self._vote(columns[name])
        for text in _texts(columns):
            orders = {order for order in self._meanings(text) if order}
            if orders and not orders & self._orders:
                raise self._request.error(
                    f"the dates {self._witness!r} and {text!r} put day and month in different orders. "
                    'Correct one, or set date_order = "day_first" or "month_first" under [source] '
                    "to reject the other."
                )
            if orders and not orders >= self._orders:
                self._orders &= orders
                self._witness = text

    def _vote(self, cells: pa.Array) -> bool | None:
        """Whether most rows hold dates; None when no row holds a period."""
        counts = cells.indices.drop_null().value_counts()
        texts = cells.dictionary.take(counts.field("values")).to_pylist()
        votes: Counter[str] = Counter()
        for text, count in zip(texts, counts.field("counts").to_pylist(), strict=True):
            if self._ordinal(text) is not None:
                votes["ordinals"] += count
            elif text and self._meanings(text):
                votes["serials" if text[:5].isdigit() and not text[5:6].isdigit() else "dates"] += count
            elif text and dates.is_year_and_number(text):
                votes["unclear"] += count
                example = text
        if not votes:
            return None
        if votes["unclear"] * 2 > votes.total():
            raise self._request.unsettled(
                f"the period {example!r} is ambiguous: it may be a year with a week or with a month. "
                'Under [source], set period_numbers = "week", "month" or "ordinal".',
                "period_numbers",
                {unit: f"{example!r} is {unit} {example[4:]} of {example[:4]}" for unit in ("week", "month")},
            )
        has_dates = votes["dates"] + votes["serials"] >= votes["ordinals"]
        if has_dates and votes["serials"]:
            self._request.note(
                "periods of five digits are read as Excel's dates, in which 46391 is 2027-01-04. "
                f'If they are not, set period_numbers = "{PeriodNumbers.ORDINAL}" under [source].'
            )
        return has_dates

    def _meanings(self, text: str) -> Meanings:
        return dates.meanings(text, self._request.options.date_order, self._numbers)

    def _choices(self, text: str) -> set[Moment]:
        return {
            moment for order, moment in self._meanings(text).items() if not order or order in self._orders
        }

    def _moment(self, text: str | None) -> Moment | None:
        return next(iter(self._choices(text)), None) if text else None

    def _reason(self, text: str, name: str) -> str:
        if name != "issued_on" and self._has_dates is not None:
            if not self._has_dates:
                return _NO_ORDINAL
            if dates.ordinal(text, None) is not None:
                return _NOT_LIKE_THE_REST
        if dates.meanings(text, None, PeriodNumbers.WEEK) and not dates.meanings(text, None, None):
            return f'{_NO_DATE} If such periods are weeks, set period_numbers = "week" under [source].'
        order = self._request.options.date_order
        return f'{_NO_DATE} The settings say date_order = "{order}".' if order else _NO_DATE


def _texts(columns: Columns) -> Iterator[str]:
    for name in COLUMNS:
        if name in columns and pa.types.is_dictionary(columns[name].type):
            yield from columns[name].dictionary.drop_null().to_pylist()
