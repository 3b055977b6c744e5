"""A sample as columns, and which of them may be each of ours."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import schemas
from connectors.common.wording import some_of
from connectors.sources import TableOptions, sizes
from connectors.sources.cells import dates
from connectors.sources.cells.period_parts import piece_named
from connectors.sources.layout.header_rows import find_header
from connectors.sources.layout.headers import periods_in
from connectors.sources.layout.wide import is_sum
from connectors.sources.names import fold, horizon_of
from connectors.sources.raw import Layout
from connectors.survey import erp_names
from connectors.survey.samples import Sample, unmapped
from schemas import Kind
from schemas.errors import LotcoreError, Unsettled

_NUMBER = re.compile(r"[-+(]?[€$£]? ?[.,]?\d[\d.,' ]*(e[-+]?\d+)?[-)]? ?[€$£%]?", re.I)
BRACKETED = re.compile(r"\[([^\]]+)\] .*", re.S)
"""A product as Odoo shows it."""
_SECRET = re.compile("passw|pwd|secret|token|credential|^prefect-block", re.I)
_MOST_JUDGED = 200
_MOST_COLUMNS = 400


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    cells: list[str]

    @cached_property
    def values(self) -> list[str]:
        """Each once, in their order."""
        return list(dict.fromkeys(filter(None, self.cells)))

    @property
    def seen(self) -> str:
        return some_of(value[:30] for value in self.values[:3]) + ", ..." * (len(self.values) > 3)

    @property
    def has_brackets(self) -> bool:
        return self._mostly(bool(BRACKETED.fullmatch(value)) for value in self._judged)

    @cached_property
    def has_numbers(self) -> bool:
        return self._mostly(bool(_NUMBER.fullmatch(value)) for value in self._judged) and not self.has_dates

    @cached_property
    def has_dates(self) -> bool:
        """Five digits are more often a code or a quantity than one of Excel's days."""
        texts = (re.sub(r"^\d{5}([.,]\d+)?$", "", value) for value in self._judged)
        return self._mostly(bool(dates.meanings(text, None, None)) for text in texts)

    def doubted(self, rank: float) -> float:
        """An empty column comes last, and a confirmed date that some lines lack after the requested one."""
        if not self.values:
            return rank + 10
        has_gaps = self.has_dates and any(not cell or "1900" in cell for cell in self.cells)
        return rank + 1.5 * (has_gaps and 0.5 < rank < 1.5)

    def fits(self, table: str, ours: str) -> bool:
        kind = schemas.columns(table)[ours].kind
        if not self.values:
            return True
        if kind is Kind.NUMBER:
            return self.has_numbers
        if ours == "horizon":
            return self.header == ours or all(map(horizon_of, self.values))
        if kind is Kind.TEXT:
            return True
        return self.has_dates or self.has_numbers or bool(piece_named(fold(self.header)))

    @property
    def _judged(self) -> list[str]:
        return [cell for cell in self.cells if cell][:_MOST_JUDGED]

    def _mostly(self, flags: Iterable[bool]) -> bool:
        return 2 * sum(flags) > len(self._judged)


class Sheet:
    """A sample under its header. `report` is its layout, if it is a pivot table or has its periods across."""

    def __init__(self, sample: Sample) -> None:
        self.name, self.place = sample.name, sample.place
        self.report: Layout | None = None
        self.is_wide = False
        at, headers = self._header(sample) if sample.by_hand else (0, sample.rows[0])
        wide = self.report.periods if self.report else periods_in(headers, unmapped("demand", "")).periods
        self.is_wide |= bool(wide or self.report)
        self.headers = headers
        body = [row for row in sample.rows[at + 1 :] if any(row) and row != headers]
        named = [(at, header) for at, header in enumerate(headers) if header and at not in wide]
        self.columns = [
            Column(header, [row[at] if at < len(row) else "" for row in body])
            for at, header in named[:_MOST_COLUMNS]
            if not (_SECRET.search(header) or (self.is_wide and is_sum(header)))
        ]
        self.periods = list(wide.values())

    @property
    def label(self) -> str:
        return ", ".join(map(repr, self.place.values())) or repr(self.name)

    def ranked(self, table: str, ours: str) -> list[tuple[float, Column]]:
        """Those whose name and cells fit, the likeliest first."""
        ranks = ((erp_names.rank(one.header, table, ours), one) for one in self.columns)
        found = [
            (one.doubted(rank), one) for rank, one in ranks if rank is not None and one.fits(table, ours)
        ]
        return sorted(found, key=lambda pair: pair[0])

    def has(self, table: str, *ours: str) -> bool:
        return any(self.ranked(table, name) for name in ours if name in schemas.columns(table))

    def named(self, pattern: str) -> list[Column]:
        return [one for one in self.columns if re.search(pattern, fold(one.header))]

    def _header(self, sample: Sample) -> tuple[int, list[str]]:
        head = sample.rows[: sizes.MAX_HEADER_ROW]
        likeliest = max(range(len(head)), key=lambda at: _likeness(head[at]))
        try:
            at, layout = find_header(head, unmapped("demand", "", TableOptions()))
        except Unsettled as doubt:
            self.is_wide = bool(doubt.answers)  # Which of the columns under each period is the quantity.
        except LotcoreError:
            pass
        else:
            # Under names that the readers do not know, a row of data may pass for the header.
            if likeliest == at or _likeness(head[likeliest])[0] <= max(_likeness(layout.headers)[0], 1):
                self.report = layout if layout.periods or layout.is_pivot else None
                return at, layout.headers
        return likeliest, head[likeliest]


def _likeness(row: list[str]) -> tuple[int, int]:
    """To a header: the names that we know, and then its words."""
    texts = [text for text in row[:_MOST_COLUMNS] if text and not _NUMBER.fullmatch(text)]
    asked = [("demand", "item"), ("demand", "period"), ("demand", "quantity"), ("items", "opening_stock")]
    known = sum(any(erp_names.rank(text, *one) is not None for text in texts) for one in asked)
    return known if len(set(texts)) > 1 else 0, len(set(texts))
