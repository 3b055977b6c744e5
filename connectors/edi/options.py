"""The `[source.edi]` section of the configuration."""

import codecs
from enum import StrEnum

from pydantic import BaseModel, ConfigDict, field_validator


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

    encoding: str | None = None
    """Code page of files that are not Unicode, in place of the one that they declare."""

    customers: dict[str, str] = {}
    """Our name for a buyer or sender code."""

    item_qualifiers: tuple[str, ...] = ("BP", "IN")
    """Kinds of item code, best first, for lines that carry several."""

    commitments: dict[str, Commitment] = {}
    quantity_qualifiers: dict[str, QuantityRole] = {}
    replace_scope: ReplaceScope = ReplaceScope.SCHEDULE

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                codecs.lookup(name)
                "A".encode(name)
        except LookupError:
            raise ValueError(f"{name!r} is not a text encoding; try cp1252 or iso8859-2") from None
        return name
