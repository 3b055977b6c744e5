"""The data behind each item's and family's charts, in few bytes. No text of the user's is among it.

Along the time axis a period at position p covers p to p + 1, and stock and totals stand at its end.
"""

from itertools import groupby
from typing import Any, TypedDict

import numpy as np

from flows.report.details import Detail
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
    supply = item.opening_stock + np.cumsum(quantity + opened)
    low, high = item.column("stock_low"), item.column("stock_high")
    demand = np.cumsum(item.column("demand_nominal"))
    lead_time = min(scores["lead_time"] or 0, len(item.plan))
    can_order = np.arange(len(item.plan)) >= lead_time
    least, most = item.column("min_quantity"), item.column("max_quantity")

    def from_start(first: float, values: np.ndarray) -> Any:
        return compact(np.append(first, np.where(abs(values) > item.dust, values, 0)))

    bars, absent = _bars(quantity, opened, np.where(can_order, least, 0), np.where(can_order, most, np.nan))
    binding = ordinals_in(item.limits[0]["periods"]) if item.limits else []
    shown = {
        "already ordered": opened.any(),
        "lead time": lead_time,
        "main limit binds": binding,
        "range": not item.is_firm,
        "possible stock": not item.is_firm and (high > item.dust).any(),
        "possible backlog": not item.is_firm and (low < -item.dust).any(),
    } | {horizon: any(row["horizon"] == horizon for row in item.plan) for horizon in Horizon}
    datasets = {
        "totals": {
            "supply": from_start(item.opening_stock, supply),
            "demand": from_start(0, demand),
            "demand_low": from_start(0, supply - high),
            "demand_high": from_start(0, supply - low),
            "stock": from_start(item.opening_stock, supply - demand),
            "stock_low": from_start(item.opening_stock, low),
            "stock_high": from_start(item.opening_stock, high),
        },
        "bars": bars | {"binds": compact(np.isin(item.column("period"), binding))},
        "horizons": _horizons(item.plan),
        "lead_time": {"end": [lead_time] if lead_time else []},
        "cuts": _cuts(item),
        "goal": {"share": [0, 1], "cost": compact([scores["cost_limit"], scores["cost_goal"]])},
        "necessity": {"share": [round(scores["necessity"], 4)], "cost": compact([scores["assured_cost"]])},
    }
    return {"datasets": datasets, "absent": absent + [key for key, is_shown in shown.items() if not is_shown]}


def family_drawing(loads: list[Row]) -> Drawing:
    load, least, most, value = (
        np.array([row[name] for row in loads], float)
        for name in ("load", "min_quantity", "max_quantity", "capacity_value")
    )
    bars, absent = _bars(load, np.zeros(len(load)), least, most)
    return {"datasets": {"bars": bars | {"value": compact(value)}}, "absent": absent}


def compact(values: Any) -> Any:
    """Six digits, or whole units if those are more. NaN is null."""
    short = [
        None if np.isnan(value) else round(value) if 1e5 <= abs(value) < 1e15 else float(f"{value:.6g}")
        for value in np.asarray(values, float).tolist()
    ]
    short = [
        int(value) if value is not None and value % 1 == 0 and abs(value) < 1e15 else value for value in short
    ]
    return short[0] if len(set(short)) == 1 else short


def _bars(
    quantity: np.ndarray, opened: np.ndarray, least: np.ndarray, most: np.ndarray
) -> tuple[Columns, list[str]]:
    top = LIMIT_IN_VIEW * (quantity + opened).max() or np.nanmax(most, initial=0)
    shown = {"minimum": least > 0, "maximum": most <= top, "maximum off the scale": most > top}
    return {
        "quantity": np.broadcast_to(np.array(compact(quantity), object), len(quantity)).tolist(),
        "open": compact(opened),
        "least": compact(np.where(least > 0, least, np.nan)),
        "most": compact(most),
        "top": compact([top]),
    }, [key for key, periods in shown.items() if not periods.any()]


def _cuts(item: Detail) -> Columns:
    """The stored cuts and that of the necessity, so that the worst cost meets the goal just where it does."""
    stored = {1 - cut["cut"]: cut for cut in reversed(item.cuts)}
    worst = {round(item.scores["necessity"], 4): item.scores["assured_cost"]}
    worst |= {share: cut["worst_cost"] for share, cut in stored.items()}
    shares = sorted(worst)
    return {
        "share": shares,
        "stored": [int(share in stored) for share in shares],
        "worst": compact([worst[share] for share in shares]),
        "best": compact(np.interp(shares, list(stored), [cut["best_cost"] for cut in stored.values()])),
    }


def _horizons(plan: list[Row]) -> Columns:
    stretches = [(name, len(list(rows))) for name, rows in groupby(row["horizon"] for row in plan)]
    ends = np.cumsum([length for _, length in stretches]).tolist()
    return {"horizon": [name for name, _ in stretches], "start": [0, *ends[:-1]], "end": ends}
