"""The [source] section of the settings."""

from datetime import date
from enum import StrEnum
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_serializer,
    field_validator,
    model_validator,
)

import schemas
from connectors.common.secrets import hide_password
from connectors.common.text_encodings import Encoding
from connectors.partners.partner_options import EdiOptions
from schemas import Horizon
from schemas.marks import LINE_TABLES

_ADDING = (*LINE_TABLES, "items")


class DateOrder(StrEnum):
    DAY_FIRST = "day_first"
    MONTH_FIRST = "month_first"
    YEAR_FIRST = "year_first"


class PeriodNumbers(StrEnum):
    """What a period such as 202701 is."""

    ORDINAL = "ordinal"
    WEEK = "week"
    MONTH = "month"


class Spelling(BaseModel):
    """How text is written. What is left unset is found from the file, or refused where that leaves doubt."""

    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True)

    encoding: Encoding | None = None
    """A code page, such as `cp1250`."""
    delimiter: str | None = None
    """One character, or `tab`."""
    decimal: Literal[".", ","] | None = None
    """Settles a lone `1,234`."""
    date_order: DateOrder | None = None
    """Settles `03/04/2027`."""
    period_numbers: PeriodNumbers | None = None
    """Settles `202701`."""
    empty_values: tuple[str, ...] = ()
    """Cells that count as empty, such as `n/a`."""
    timezone: str | None = None
    """Where days are counted, such as `Europe/Berlin`, for periods that are stored as instants."""
    as_written: bool | None = None
    """Take rows as they stand: seek no subtotals, groups, year's end or change from weeks to months."""

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        try:
            return None if name is None else ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError('this is no time zone; write one such as "Europe/Berlin" or "UTC"') from None

    @field_validator("delimiter")
    @classmethod
    def _is_one_character(cls, delimiter: str | None) -> str | None:
        if delimiter in ("tab", r"\t"):
            return "\t"
        if delimiter is not None and (
            len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0'
        ):
            raise ValueError('the delimiter is one ASCII character, such as ";", or the word "tab"')
        return delimiter


def _as_texts(values: object) -> object:
    """A lone value need not be in a list, nor a number in quotes."""
    listed = values if isinstance(values, list | tuple) else [values]
    return [str(value) if isinstance(value, int | float | date) else value for value in listed]


Values = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


class TableOptions(Spelling):
    """Where one table is, and what its columns are called there: `columns` maps our name to theirs."""

    path: str | None = Field(default=None, repr=False)
    """A file, folder or `s3://` URL; relative to the source's folder, if it has one."""
    sheet: str | None = None
    """A sheet of the source, or of `path`."""
    table: str | None = None
    """A table or view, with or without its schema."""
    query: str | None = None
    """A SELECT, sent as written."""
    columns: dict[str, str] = {}
    """Your name for each of ours; `""` for none."""
    horizon: Horizon | None = None
    """Of the demand rows that state none."""
    items_across: bool = False
    """Each column to the right of the period is an item."""
    bracketed_codes: bool = False
    """As in Odoo, `[A-1] Bolt` is the item `A-1`, and one without a code goes by its column `Name`."""
    row_labels: tuple[Literal["item", "site", "customer", "period", "other"], ...] = ()
    """What each level of a pivot table's one column of labels holds, from the outermost."""
    ignore: tuple[str, ...] = ()
    """Columns that are neither read nor reported, whatever their names suggest."""
    keep: dict[str, Values] = {}
    """Only rows with one of these values in each of these columns count: `{ Plant = ["1000"] }`."""
    skip: dict[str, Values] = {}
    """Rows with any of these values do not count. `""` is an empty cell."""
    turn_signs: bool = False
    """The quantities are written as negative numbers."""
    use_item_map: bool = True
    """Apply `item_map` to this table's codes and units."""
    add_duplicates: bool | None = None
    also: tuple["TableOptions", ...] = ()
    """Further files or sheets of this table, each a section `[[source.tables.NAME.also]]` like this one."""

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if sum(map(bool, (self.path or self.sheet, self.table, self.query))) > 1:
            raise ValueError("set only one of path (with or without sheet), table and query")
        if any(part.also or not (part.path or part.sheet) for part in self.also):
            raise ValueError("each part under also names a path or a sheet; in a database, write a query")
        return self

    @field_serializer("path", when_used="json-unless-none")
    def _without_secrets(self, path: str) -> str:
        return hide_password(path)


class SourceOptions(Spelling):
    tables: dict[str, TableOptions] = {}
    edi: EdiOptions = EdiOptions()
    add_duplicates: bool = False
    """Rows of demand, supply and history with the same key add up, even if nothing tells them apart."""
    exact_codes: bool = False
    """Never take stock or orders under another spelling of a code, or without its site, for an item's own."""
    quiet_seconds: float = Field(default=0.25, ge=0, le=3600)
    """A file counts as whole once it has not changed for this long."""

    @field_validator("tables")
    @classmethod
    def _names_are_ours(cls, tables: dict[str, TableOptions]) -> dict[str, TableOptions]:
        for table, options in ((table, part) for table, own in tables.items() for part in (own, *own.also)):
            if table not in schemas.INPUT_TABLES:
                raise ValueError(f"{table!r} is not one of the tables {', '.join(schemas.INPUT_TABLES)}")
            if options.add_duplicates and table not in _ADDING:
                raise ValueError(
                    f"rows of {table} cannot be added up; add_duplicates is for {', '.join(_ADDING)}"
                )
            if options.horizon and table != "demand":
                raise ValueError(f"{table} has no horizon")
            if options.turn_signs and table not in LINE_TABLES:
                raise ValueError(f"turn_signs is for {', '.join(LINE_TABLES)}, not for {table}")
            for name in options.columns.keys() - schemas.columns(table).keys():
                raise ValueError(
                    f"{table} has no column {name!r}. Put lotcore's name on the left and yours on the right, "
                    f'as in item = "MATNR". The columns are {", ".join(schemas.columns(table))}'
                )
        return tables

    @property
    def unplaced_tables(self) -> list[str]:
        """The tables with no path, sheet, table or query set, which are looked for by their names."""
        placed = {
            name for name, own in self.tables.items() if own.path or own.sheet or own.table or own.query
        }
        return [table for table in schemas.INPUT_TABLES if table not in placed]

    def for_table(self, table: str) -> TableOptions:
        """The table's own options, with the general ones where it sets none."""
        return self.parts_of(table)[0]

    def parts_of(self, table: str) -> list[TableOptions]:
        own = self.tables.get(table, TableOptions())
        return [self._completed(part, table) for part in (own, *own.also)]

    def _completed(self, own: TableOptions, table: str) -> TableOptions:
        spelling = {name: getattr(own, name) or getattr(self, name) for name in Spelling.model_fields}
        adds = (
            (self.add_duplicates and table != "items") if own.add_duplicates is None else own.add_duplicates
        )
        as_written = self.as_written if own.as_written is None else own.as_written
        as_written = as_written or table == "decisions"
        return own.model_copy(update=spelling | {"add_duplicates": adds, "as_written": as_written})
