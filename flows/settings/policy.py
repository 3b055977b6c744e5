"""The settings that shape a plan. They hold no secret, and are stored with every run."""

from datetime import date
from typing import Self

import pyarrow as pa
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from lotcore import Criterion, HorizonEnd, Options
from schemas import Kind, caps, columns, key, table_faults
from schemas.calendar import Bucket, Weekday
from schemas.calendar.working_days import national_days


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Fence(Section):
    """How far tonight's quantities may depart from the last published plan."""

    frozen_periods: int = Field(default=0, ge=0, le=caps.MAX_PERIODS)
    """Leading periods that stay as published."""
    flexible_periods: int = Field(default=0, ge=0, le=caps.MAX_PERIODS)
    """The next ones, which may move by the band."""
    band: float = Field(default=0.2, ge=0)
    """A share of the published quantity."""
    band_units: float = Field(default=0.0, ge=0)
    """Plus these units, so that 0 can move too."""

    @property
    def periods(self) -> int:
        return self.frozen_periods + self.flexible_periods


class WorkingWeek(Section):
    working_days: tuple[Weekday, ...] | None = Field(default=None, min_length=1)
    """Else the country's; Monday to Friday if only holidays are given."""
    holidays: tuple[date, ...] = ()
    """Closed days of your own."""
    country: str | None = None
    """Whose public holidays are closed too, such as `PL` or `DE-BY`."""

    @field_validator("country")
    @classmethod
    def _known(cls, country: str | None) -> str | None:
        if country is not None:
            national_days(country, range(0))
        return country


class Calendars(WorkingWeek):
    """The days on which orders are released and received; by default, all."""

    sites: dict[str, WorkingWeek] = Field(default_factory=dict)
    """By site, in place of the plant's."""
    suppliers: dict[str, WorkingWeek] = Field(default_factory=dict)
    """By supplier, likewise."""


class ActionOptions(Section):
    """Which changes to open orders are worth asking for."""

    count_on_expedites: bool = False
    """Plan as if the suppliers agree to every expedite on the list."""
    min_saving: float = Field(default=0.0, ge=0)
    """Leave out the changes that save less."""
    min_postponement_days: int = Field(default=8, ge=1, le=caps.MAX_YEARS * 366)
    """Leave out shorter postponements."""
    min_share: float = Field(default=0.25, ge=0, le=1)
    """Split no smaller part off an order, unless stock runs short."""


class Policy(Section):
    criterion: Criterion = Criterion.GOAL
    """What a plan optimises."""
    as_of: int | date | None = None
    """Start of planning: `today`, a date or an ordinal; else the earliest period."""
    bucket: Bucket | None = None
    """Length of a period; else inferred."""
    week_start: Weekday | None = None
    """Else inferred."""
    max_rejected_share: float = Field(default=0.5, ge=0, le=1)
    """A run that rejects more of its items fails."""
    defaults: dict[str, float | str] = Field(default_factory=dict)
    """A value for any column of `items`."""
    solver: Options = Options()
    fence: Fence = Fence()
    calendar: Calendars = Calendars()
    actions: ActionOptions = ActionOptions()
    learn: bool = False
    """Make the forecast and bands from `history`, and from the customers' issues."""
    learn_horizon: int | None = Field(default=None, ge=1, le=366)
    """Periods to forecast after the lead time; by default 28 days, 12 months, or else 26 periods."""
    explain: bool = True
    """Fill `binding_limits`, by solving again."""
    horizon_end: HorizonEnd = HorizonEnd.OPEN
    """Whether business goes on after the last period."""
    open_orders_use_capacity: bool = True
    """Open and received orders count against limits."""
    lapse_forecast: bool = True
    """Past forecast lapses."""
    consume_forecast: bool = False
    """Firm orders use up the same customer's forecast, instead of adding to it."""
    net_returns: bool = True
    """Negative demand is a return, and no fault."""
    whole_units: bool = True
    """Counted items get whole quantities."""
    keep_earlier_plan: bool = True
    """Keep plans in lots while within the gap, and top up no order without cause."""

    @model_validator(mode="after")
    def _ordinal_within_limits(self) -> Self:
        if isinstance(self.as_of, int) and not 1 <= self.as_of <= caps.MAX_PERIODS:
            raise ValueError(
                f"as_of must be today, a date such as 2027-01-04, or an ordinal up to {caps.MAX_PERIODS}"
            )
        return self

    @field_validator("defaults")
    @classmethod
    def _like_a_row_of_items(cls, given: dict[str, float | str]) -> dict[str, float | str]:
        allowed = {name: column for name, column in columns("items").items() if name not in key("items")}
        typed: dict[str, float | str] = {}
        for name, value in sorted(given.items()):
            if name not in allowed:
                raise ValueError(f"{name} is not a column of items. Choose from {', '.join(allowed)}")
            try:
                typed[name] = float(value) if allowed[name].kind is Kind.NUMBER else str(value)
            except ValueError:
                raise ValueError(f"{name} must be a number, not {value!r}") from None
        row = pa.Table.from_pylist([{"item": "any", "source_row": 1, **typed}])
        if reasons := table_faults("items", row)["reason"].to_pylist():
            raise ValueError(" ".join(reasons))
        return typed
