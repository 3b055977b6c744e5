"""Tables as one xlsx workbook, written row by row in constant memory."""

import math
import tempfile
from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.worksheet import Worksheet

from connectors.exports import action_sheet
from connectors.exports.run_tables import PLANS, RunTable

SHEET_ROWS = 1_048_576
"""Excel's limit, header included. A longer table goes on in further sheets."""

MAX_PLAN_ROWS = 3_000_000
_WIDEST = 80
_FILTER_BUTTON = 3
_TO_FILL_IN = {"bg_color": "#FFF9E5"}
_DEGREES = ("necessity", "possibility", "robust_necessity", "cover_necessity", "cut")


def write_workbook(results: Iterable[RunTable], path: Path) -> dict[str, int]:
    """One sheet for the actions, the plans and each other table that has rows. Returns those tables' rows."""
    counts = {}
    with tempfile.TemporaryDirectory(prefix="lotcore-") as scratch:
        book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        for result in results:
            first = next(result.pages, None)
            if first is not None or result.name in (action_sheet.NAME, PLANS):
                sheets = _Sheets(book, result.name, result.schema.empty_table() if first is None else first)
                counts[result.name] = sheets.write(chain([] if first is None else [first], result.pages))
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # The OSError that it wraps.
    return counts


class _Sheets:
    """The sheets of one table. Widths and number formats follow `sample`, its first rows."""

    def __init__(self, book: xlsxwriter.Workbook, name: str, sample: pa.Table) -> None:
        self._book, self._name, self._schema = book, name, sample.schema
        self._header = book.add_format({"bold": True, "bg_color": "#E8EDF2", "bottom": 1})
        looks = [_look(name, sample[name]) for name in sample.column_names]
        self._is_list = name == action_sheet.NAME
        fills = [
            _TO_FILL_IN if self._is_list and own in action_sheet.EDITABLE else {}
            for own in sample.column_names
        ]
        self._formats = [
            book.add_format({"num_format": look[0], **fill}) for look, fill in zip(looks, fills, strict=True)
        ]
        self._widths = [width for _, width in looks]
        self._count = 0

    def write(self, pages: Iterable[pa.Table]) -> int:
        sheet, row, total = self._new_sheet(), 0, 0
        writers = [_writer(field.type) for field in self._schema]
        for page in pages:
            total += page.num_rows
            for values in zip(*(column.to_pylist() for column in page.columns), strict=True):
                if row == SHEET_ROWS - 1:
                    sheet.autofilter(0, 0, row, len(writers) - 1)
                    sheet, row = self._new_sheet(), 0
                row += 1
                for column, value in enumerate(values):
                    if value is not None:
                        writers[column](sheet, row, column, value, self._formats[column])
        sheet.autofilter(0, 0, row, len(writers) - 1)
        return total

    def _new_sheet(self) -> Worksheet:
        self._count += 1
        sheet = self._book.add_worksheet(self._name if self._count == 1 else f"{self._name} {self._count}")
        names = self._schema.names
        for column, (name, needed) in enumerate(zip(names, self._widths, strict=True)):
            width = min(max(needed + 2, len(name) + _FILTER_BUTTON), _WIDEST)
            style = self._formats[column] if self._is_list else None  # Also of the cells that are empty.
            sheet.set_column(
                column, column, width, style, {"hidden": self._is_list and name in action_sheet.HIDDEN}
            )
            sheet.write_string(0, column, name, self._header)
        sheet.freeze_panes(1, names.index("item") + 1 if "item" in names[:3] else 0)
        if self._is_list:
            choices = {"validate": "list", "source": ["yes", "no"], "show_error": False}
            sheet.data_validation(1, 0, SHEET_ROWS - 1, 0, choices)
        sheet.repeat_rows(0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return sheet


def _look(name: str, values: pa.ChunkedArray) -> tuple[str, int]:
    """A column's number format, and the characters that its values need."""
    if pa.types.is_string(values.type):
        return "@", pc.max(pc.utf8_length(values)).as_py() or 0
    if pa.types.is_temporal(values.type):
        pattern = "yyyy-mm-dd" if pa.types.is_date(values.type) else "yyyy-mm-dd hh:mm:ss"
        return pattern, len(pattern)
    largest = pc.max(pc.abs(values)).as_py() or 0
    if pa.types.is_integer(values.type):
        return "0", len(str(largest))
    if name in _DEGREES:
        return "0.000", 5
    # Later rows may be far larger than the sample's, and Excel shows what does not fit as ####.
    return "#,##0.00" if largest >= 1 or not largest else "General", max(len(f"{-largest:,.2f}") + 2, 12)


def _writer(kind: pa.DataType) -> Callable[..., Any]:
    if pa.types.is_string(kind):
        return _write_text
    return Worksheet.write_datetime if pa.types.is_temporal(kind) else _write_number


def _write_text(sheet: Worksheet, row: int, column: int, text: str, style: Any) -> None:
    """Always as a string, so never as a formula, a link or a number."""
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and copy it unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    elif text:
        sheet.write_string(row, column, text, style)


def _write_number(sheet: Worksheet, row: int, column: int, number: float, style: Any) -> None:
    if math.isfinite(number):
        sheet.write_number(row, column, number, style)
