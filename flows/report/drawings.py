"""The data behind the grids and charts, in few bytes. It holds none of the user's text.

Along the time axis a period at position p covers p to p + 1, and stock stands at its end.
"""

import math
from itertools import groupby
from typing import Any, TypedDict

import numpy as np

from flows.report.details import Detail
from flows.report.grid import grid_columns
from flows.report.wording import Row, ordinals_in
from schemas import Horizon

Columns = dict[str, Any]
"""Lists of one length; a single value stands for a list that repeats it. viewer.js makes rows of them."""

LIMIT_IN_VIEW = 4
"""A maximum more than this many times the tallest bar would flatten the bars, and is left out."""


class Drawing(TypedDict):
    datasets: dict[str, Columns]
    absent: list[str]
    """The legends' keys that have nothing to explain."""


def item_drawing(item: Detail) -> Drawing:
    quantity, opened, scores = item.column("quantity"), item.column("open_quantity"), item.scores
    low, high = item.column("stock_low"), item.column("stock_high")
    lead_time = min(scores["lead_time"] or 0, len(item.plan))
    can_order = np.arange(len(item.plan)) >= lead_time
    least, most = item.column("min_quantity"), item.column("max_quantity")

    bars = _bars(quantity, opened, np.where(can_order, least, 0), np.where(can_order, most, np.nan))
    binding = ordinals_in(item.limits[0]["periods"]) if item.limits else []
    shown = _limits_shown(bars) | {
        "on order": opened,
        "lead time": lead_time,
        "binding": binding,
        "safety stock": scores["safety_stock"] or 0,
        "possible": not item.is_firm,
        "possible stock": not item.is_firm and (high > item.dust).any(),
        "possible backlog": not item.is_firm and (low < -item.dust).any(),
    }
    shown |= {horizon: [row["horizon"] == horizon for row in item.plan] for horizon in Horizon}
    datasets: dict[str, Columns] = {
        "bars": bars | grid_columns(item) | {"binds": np.isin(item.column("period"), binding)},
        "terms": {"opening": [item.opening_stock], "safety": [scores["safety_stock"] or 0]},
        "horizons": _horizons(item.plan),
        "lead_time": {"end": [lead_time] if lead_time else []},
        "cuts": _cuts(item),
        "goal": {"share": [0, 1], "cost": [scores["cost_limit"], scores["cost_goal"]]},
        "necessity": {"share": [scores["necessity"]], "cost": [scores["assured_cost"]]},
    }
    if item.learnt:
        datasets |= item.learnt.datasets()
        shown["customers"] = ~np.isnan(datasets["course"]["stated"])
    return _drawing(datasets, shown)


def family_drawing(loads: list[Row]) -> Drawing:
    load, least, most, value = (
        np.array([row[name] for row in loads], float)
        for name in ("load", "min_quantity", "max_quantity", "capacity_value")
    )
    bars = _bars(load, np.zeros(len(load)), least, most)
    return _drawing({"bars": bars | {"value": value}}, _limits_shown(bars))


def _drawing(datasets: dict[str, Columns], shown: dict[str, Any]) -> Drawing:
    return {
        "datasets": {name: _compact(columns) for name, columns in datasets.items()},
        "absent": [key for key, anywhere in shown.items() if not np.any(anywhere)],
    }


def _compact(columns: Columns) -> Columns:
    """The first column stays a list, and gives the number of rows."""
    lists = {name: list(map(_short, _listed(values))) for name, values in columns.items()}
    return lists | {name: lists[name][0] for name in list(lists)[1:] if len(set(lists[name])) == 1}


def _listed(values: Any) -> list:
    return values if isinstance(values, list) else np.atleast_1d(values).tolist()


def _short(value: float | str) -> float | str | None:
    """To the precision that the grid shows."""
    if isinstance(value, str):
        return value
    if math.isnan(value):
        return None
    short = round(value, 0 if abs(value) >= 1000 else 2) if abs(value) >= 10 else float(f"{value:.5g}")
    return int(short) if abs(short) < 1e15 and float(short).is_integer() else short


def _bars(quantity: np.ndarray, opened: np.ndarray, least: np.ndarray, most: np.ndarray) -> Columns:
    top = LIMIT_IN_VIEW * (quantity + opened).max() or np.nanmax(most, initial=0)
    return {
        "quantity": quantity,
        "open": opened,
        "least": np.where(least > 0, least, np.nan),
        "most": most,
        "top": top,
    }


def _limits_shown(bars: Columns) -> dict[str, np.ndarray]:
    most, top = bars["most"], bars["top"]
    return {"minimum": bars["least"] <= top, "maximum": most <= top, "maximum off the scale": most > top}


def _cuts(item: Detail) -> Columns:
    """The stored cuts and that of the necessity, so that the worst cost meets the goal just where it does."""
    stored = {1 - cut["cut"]: cut for cut in reversed(item.cuts)}
    worst = {item.scores["necessity"]: item.scores["assured_cost"]}
    worst |= {share: cut["worst_cost"] for share, cut in stored.items()}
    shares = sorted(worst)
    return {
        "share": shares,
        "stored": [share in stored for share in shares],
        "worst": [worst[share] for share in shares],
        "best": np.interp(shares, list(stored), [cut["best_cost"] for cut in stored.values()]),
    }


def _horizons(plan: list[Row]) -> Columns:
    stretches = [(name, len(list(rows))) for name, rows in groupby(row["horizon"] for row in plan)]
    ends = np.cumsum([length for _, length in stretches]).tolist()
    return {"horizon": [name for name, _ in stretches], "start": [0, *ends[:-1]], "end": ends}
