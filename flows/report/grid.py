"""An item's MRP grid: a row for each period. grid.js lays it out from the same data as the charts."""

from typing import Any, NamedTuple

import numpy as np

from flows.report.details import Detail
from flows.report.wording import Periods


class Heading(NamedTuple):
    title: str
    fields: tuple[str, ...]
    """Of `grid_columns`, or of the chart's bars. Two make a range."""
    style: str = "flow"
    """A `flow` leaves 0 blank, a `stock` marks what is negative, and a `score` is from 0 to 1."""
    is_optional: bool = False
    """Left out for an item that has nothing in it."""


def headings(periods: Periods) -> list[dict[str, Any]]:
    columns = [
        Heading("Demand", ("demand",)),
        Heading("Of which for parents", ("dependent",), is_optional=True),
        Heading("Demand range", ("demand_low", "demand_high"), is_optional=True),
        Heading("Open orders", ("open",)),
        Heading("Planned receipt", ("quantity",)),
        Heading("Of which firmed", ("firmed",), is_optional=True),
        Heading("Planned release", ("release",)),
        Heading("Projected stock", ("stock",), "stock"),
        Heading("Stock range", ("stock_low", "stock_high"), "stock", is_optional=True),
        Heading(f"{'Days' if periods.bucket else 'Periods'} of cover", ("cover",), "stock"),
        Heading("Cover necessity", ("cover_necessity",), "score", is_optional=True),
    ]
    return [column._asdict() for column in columns]


def grid_columns(item: Detail) -> dict[str, Any]:
    def cleaned(values: np.ndarray) -> np.ndarray:
        return np.where(abs(values) > item.dust, values, 0)

    dependent = np.nan_to_num(item.column("dependent_demand"))
    demand, stock = item.column("demand_nominal") + dependent, cleaned(item.nominal_stock)
    released, ordered = (
        np.array([row[name] for row in item.orders]) for name in ("release_period", "quantity")
    )
    releases = released - item.plan[0]["period"]
    in_time = releases >= 0
    ends = np.arange(1, len(demand) + 1)
    return {
        "demand": demand,
        "dependent": dependent,
        **{name: item.column(name) + dependent for name in ("demand_low", "demand_high")},
        "cover_necessity": item.column("cover_necessity"),
        **{name: cleaned(item.column(name)) for name in ("stock_low", "stock_high")},
        "firmed": item.column("firmed_quantity"),
        "release": np.bincount(releases[in_time].astype(int), ordered[in_time], len(demand)),
        "stock": stock,
        "cover": cover(
            stock, demand, item.periods.calendar.beginnings(ends), item.periods.bucket is not None
        ),
    }


def cover(stock: np.ndarray, demand: np.ndarray, ends: np.ndarray, whole: bool) -> list[float | str]:
    """How long each closing stock alone meets the demand that follows, in the unit of `ends`.

    Stock that outlasts the plan gives the time left and a plus.
    """
    taken = np.cumsum(np.maximum(demand, 0))
    reach = taken + stock
    exhausted = np.searchsorted(taken, reach * (1 + 1e-12), side="right")
    during = np.clip(exhausted, 1, len(taken) - 1) if len(taken) > 1 else np.zeros(1, int)
    with np.errstate(all="ignore"):
        share = np.clip((reach - taken[during - 1]) / demand[during], 0, 1)
    lasts = ends[during - 1] + share * (ends[during] - ends[during - 1]) - ends
    lasts = np.floor(lasts + 1e-9) if whole else lasts.round(1)
    return [
        0 if held <= 0 else (f"{left}+" if left else "") if outlasts else time
        for held, outlasts, left, time in zip(
            stock, exhausted == len(taken), (ends[-1] - ends).tolist(), lasts.tolist(), strict=True
        )
    ]
