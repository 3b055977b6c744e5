"""What a format's writer is given, and what it is asked for."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import ClassVar, NamedTuple

from connectors.partners.partner_options import ExportOptions
from schemas import Horizon, Purpose
from schemas.units import CodeList, code_in


class SentItem(NamedTuple):
    """As a schedule names it."""

    item: str
    site: str
    unit: str


@dataclass(frozen=True)
class Heading:
    """What holds for the whole of one supplier's schedule."""

    receiver: str
    control_number: int
    issued_at: datetime
    purpose: Purpose
    revises: int | None
    """The number of the schedule that this one replaces or changes, which it may share no item with."""
    cancels: Sequence[int]
    """The numbers of those that it withdraws. A schedule that does so has no items."""
    withdrawn: Mapping[int, Sequence[SentItem]]
    """By the number of a schedule in force, its items that this one lacks. See `Writer.names_withdrawn`."""
    first_day: date
    last_day: date | None
    """Of all its items, the withdrawn ones too, if the runs have stored that."""
    is_western: bool
    """Whether all the codes in its file are in Latin-1."""


@dataclass(frozen=True)
class ItemSchedule:
    """Quantities are decimal text, since they are rounded to the digit."""

    item: str
    site: str
    unit: str
    bucket: str
    lines: list[tuple[Horizon, date, date, str]]
    """Horizon, first day, last day and quantity."""
    authorised_through: date
    """The day before the free horizon begins."""
    authorised_quantity: str


@dataclass(frozen=True)
class Breach:
    """A period in which a customer's new plan left what the one before allowed."""

    of: SentItem
    first_day: date
    last_day: date
    horizon: Horizon
    allowed_low: float
    allowed_high: float
    new_quantity: float
    issued_on: datetime
    previous_issued_on: datetime


@dataclass(frozen=True)
class Breaches:
    """All that one run found of one customer."""

    receiver: str
    number: str
    found_at: datetime
    lines: Sequence[Breach]


class Writer(ABC):
    """Gives one supplier's schedule in parts: `begin`, then `add` for each item, then `end`."""

    units: ClassVar[CodeList | None] = None
    names_withdrawn: ClassVar[tuple[Purpose, ...]] = ()
    """The purposes for which the format must list the items that a supplier is no longer asked for."""

    def __init__(self, heading: Heading, options: ExportOptions) -> None:
        self.heading, self.options = heading, options

    @abstractmethod
    def begin(self) -> bytes: ...

    @abstractmethod
    def add(self, schedule: ItemSchedule) -> bytes: ...

    @abstractmethod
    def end(self) -> bytes: ...

    @classmethod
    def unit_code(cls, unit: str) -> str:
        return (cls.units and code_in(cls.units, unit)) or unit.upper()

    @staticmethod
    def objection(code: str, options: ExportOptions) -> str:
        """Why a printable code of a fitting length cannot be sent; empty if it can."""
        return ""

    @classmethod
    def notice(cls, breaches: Breaches, options: ExportOptions) -> bytes:
        """What tells a customer of them; empty if the format has no such document."""
        return b""
