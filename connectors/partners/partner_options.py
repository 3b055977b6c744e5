"""What is agreed with partners: the [source.edi] and [export] sections of the settings."""

from datetime import date
from enum import StrEnum
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from connectors.common.text_encodings import Encoding
from schemas.calendar import Bucket

LAST_CONTROL_NUMBER = 999_999_999
DEFAULT_SENDER = "LOTCORE"


class Commitment(StrEnum):
    """What a commitment code (EDIFACT SCC, X12 FST02) makes of its quantities."""

    FIRM = "firm"
    FORECAST = "forecast"
    AUTHORISATION = "authorisation"
    IGNORE = "ignore"


class QuantityRole(StrEnum):
    """What an EDIFACT quantity qualifier makes of its quantity."""

    SCHEDULED = "scheduled"
    CUMULATIVE = "cumulative"
    BACKLOG = "backlog"
    RECEIVED = "received"
    LOW = "low"
    HIGH = "high"
    IGNORE = "ignore"


class ReplaceScope(StrEnum):
    """What a replacing message withdraws."""

    ITEMS = "items"
    SCHEDULE = "schedule"
    CUSTOMER = "customer"


class EdiOptions(BaseModel):
    """Agreements with partners that their messages do not state."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    encoding: Encoding | None = None
    """Code page of files that are not Unicode, in place of the one that they declare."""

    customers: dict[str, str] = {}
    """Our name for a buyer or sender code."""

    item_qualifiers: tuple[str, ...] = ("BP", "IN")
    """Kinds of item code, best first, for lines that carry several."""

    commitments: dict[str, Commitment] = {}
    """An SCC or FST02 code's meaning; under `day`, that of VDA call-offs for a day."""
    quantity_qualifiers: dict[str, QuantityRole] = {}
    """A QTY qualifier's meaning."""
    replace_scope: ReplaceScope = ReplaceScope.SCHEDULE
    """What a replacement withdraws: nothing unlisted, its schedule, or all of earlier days."""
    schedule_key: tuple[Literal["dock", "order"], ...] = ("dock", "order")
    """What gives an item several schedules at one ship-to. Else a later day's replaces the earlier."""
    accept_tests: bool = False
    """Whether messages that are marked as tests count like others."""
    calendar_buckets: bool = True
    """An X12 week or month is the calendar's one around its date. If false, it begins on that date."""


class ExportOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    sender: str = Field(default=DEFAULT_SENDER, min_length=1)
    """What partners know us as."""

    receivers: dict[str, str] = {}
    """A partner's identifier, where it is not our name for it."""

    sites: dict[str, str] = {}
    """The code to send for one of our sites."""

    qualifiers: dict[str, str] = {}
    """The kind of an EDI identifier, such as 01 for a D-U-N-S number, where it is not mutually defined."""

    default_supplier: str = Field(default="SUPPLIER", min_length=1, max_length=200)
    """Who gets the items that name none."""
    units: dict[str, str] = {}
    """Another name for a unit in `items`: one that lotcore knows, or else the code to send."""

    decimals: int | None = Field(default=None, ge=0, le=6)
    """Of quantities; else 0 for pieces, packs and no unit, and 3 for others, or what a pack size needs."""
    open_orders: bool = False
    """Whether schedules hold what is already ordered, as they must where no separate orders are sent."""

    delimiter: Literal[",", ";", "tab", "|"] | None = None
    """Between the cells of a CSV file; else a comma, or `;` beside a decimal comma."""
    decimal: Literal[".", ","] = "."
    """The decimal mark in a CSV file."""

    first_control_number: int = Field(default=1, ge=1, le=LAST_CONTROL_NUMBER)
    """To continue an earlier system's numbers."""
    x12_separators: str = "*>~"
    """Between elements, between components, and after segments."""

    first_date: date | None = None
    """The day on which period 1 begins, for plans whose periods are ordinals."""

    bucket: Bucket = Bucket.WEEK
    """The length of those periods."""

    @property
    def csv_marks(self) -> tuple[str, str]:
        """The delimiter and the decimal mark."""
        return (self.delimiter or (";" if self.decimal == "," else ",")).replace("tab", "\t"), self.decimal

    @field_validator("x12_separators")
    @classmethod
    def _three_marks(cls, marks: str) -> str:
        usable = all(mark.isascii() and not mark.isalnum() and mark not in " .-\r\0" for mark in marks)
        if len(marks) != 3 or len(set(marks)) != 3 or not usable or "\n" in marks[:2]:
            raise ValueError('give three different marks, such as "*>~" or "|^!"')
        return marks
