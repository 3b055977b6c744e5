"""How a column is declared: its kind, its range and what it means."""

from collections.abc import Sequence
from enum import Enum
from functools import partial
from typing import Any, ClassVar

import pandera.pandas as pandera
import pyarrow as pa

from schemas import caps


class Kind(Enum):
    TEXT = "text"
    NUMBER = "number"
    INTEGER = "integer"
    PERIOD = "period"
    DATE = "date"
    TIMESTAMP = "timestamp"

    @property
    def arrow_type(self) -> pa.DataType:
        """A PERIOD column is int64 as here, or date32 when its table uses dates."""
        return {
            Kind.TEXT: pa.string(),
            Kind.NUMBER: pa.float64(),
            Kind.INTEGER: pa.int64(),
            Kind.PERIOD: pa.int64(),
            Kind.DATE: pa.date32(),
            Kind.TIMESTAMP: pa.timestamp("us"),
        }[self]


CURRENCIES, PERCENT = "$€£¥", "%"


class Table(pandera.DataFrameModel):
    _key: ClassVar[tuple[str, ...]]
    _is_unique: ClassVar[bool]
    _ordered: ClassVar[Sequence[tuple[str, ...]]]


def keyed(
    model: type[Table], *key: str, unique: bool = True, ordered: Sequence[tuple[str, ...]] = ()
) -> type[Table]:
    """The key orders rows and, if `unique`, identifies them. No row falls along a chain in `ordered`."""
    model._key, model._is_unique, model._ordered = key, unique, ordered
    return model


def field(kind: Kind, description: str, *, required: bool = False, symbols: str = "", **checks: Any) -> Any:
    """`symbols` are those that a file may write beside the number."""
    metadata = {"kind": kind, "symbols": symbols}
    return pandera.Field(nullable=not required, description=description, metadata=metadata, **checks)


text = partial(field, Kind.TEXT)
code = partial(text, str_length={"max_value": caps.MAX_CODE_LENGTH}, without="\0")
integer = partial(field, Kind.INTEGER)
number = partial(field, Kind.NUMBER)
amount = partial(number, ge=0, le=caps.MAX_QUANTITY)
cost = partial(number, ge=0, le=caps.MAX_COST, symbols=CURRENCIES)
share = partial(number, ge=0, le=caps.MAX_SHARE, symbols=PERCENT)
# Read as a number so that 2.5 is reported rather than cut to 2.
period_count = partial(number, ge=0, le=caps.MAX_PERIODS, whole_number=True)
day_count = partial(number, ge=0, le=caps.MAX_YEARS * 365)


@pandera.extensions.register_check_method(statistics=["wanted"])
def whole_number(values: Any, *, wanted: bool) -> Any:
    return (values % 1 == 0) == wanted


@pandera.extensions.register_check_method(statistics=["character"])
def without(values: Any, *, character: str) -> Any:
    """PostgreSQL cannot store NUL, so one such code would fail a whole run."""
    return ~values.str.contains(character, regex=False)
