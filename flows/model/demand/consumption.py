"""Firm orders use up the forecast that foresaw them, instead of adding to it."""

from dataclasses import replace

import numpy as np

from flows.layout.grid import Grid
from flows.model.demand.horizons import FREEZING, customer_plans, piece_horizons
from flows.model.demand.spreading import PAST_DUE, Pieces, period_range
from flows.model.terms import ROUNDING, ItemTerms
from flows.presentation.notices import Notices
from schemas.marks import SHIPPED

BOTH_COUNT = (
    "a customer has a firm order and a forecast for the same date, and both are planned. If the forecast "
    "includes the order, set consume_forecast = true."
)


def consumed(pieces: Pieces, before_lapsing: Pieces, terms: ItemTerms) -> Pieces:
    """An order takes from its own period, then from the rest of a row that covers it, then from its window.

    Each time it looks back before it looks ahead, the nearest period first. What is past due belongs to a
    forecast that has lapsed, and takes nothing. What has been shipped takes what has lapsed first.
    """
    quantity, is_firm = pieces.amounts("quantity"), piece_horizons(pieces, terms) == FREEZING
    counts = (pieces.position != PAST_DUE) & (quantity > 0) & np.isfinite(quantity)
    orders, forecasts = np.flatnonzero(counts & is_firm), np.flatnonzero(counts & ~is_firm)
    shipped = np.nan_to_num(pieces.amounts(SHIPPED), posinf=0) * (is_firm & (pieces.position != PAST_DUE))
    shipments = np.flatnonzero(shipped)
    if not ((len(orders) or len(shipments)) and len(forecasts)):
        return pieces

    # One cell for each period of each customer's plan for an item.
    plan = _consuming_plans(pieces, forecasts, terms.count)
    lengths, owner = np.zeros((2, plan.max() + 1), np.int64)
    np.maximum.at(lengths, plan, np.where(counts | (shipped > 0), pieces.position + 1, 0))
    owner[plan], grid = pieces.owner, Grid(lengths)
    cells = grid.cells(plan, pieces.position)
    ordered, foreseen = (grid.totals(cells[own], quantity[own]) for own in (orders, forecasts))
    if len(shipments):
        lapsed = np.nan_to_num(before_lapsing.amounts("quantity") - quantity)
        own = np.flatnonzero((shipped > 0) | (lapsed > 0) & (pieces.position == 0) & (lengths[plan] > 0))
        ordered = ordered + np.maximum(grid.totals(cells[own], (shipped - lapsed)[own]), 0)

    of_rows = np.zeros((2, grid.size), np.int64)
    first, last = (terms.calendar.positions(days)[pieces.row] for days in period_range(pieces.rows))
    for reach, periods in zip(of_rows, (pieces.position - first, last - pieces.position), strict=True):
        np.maximum.at(reach, cells[forecasts], periods[forecasts])
    window = [terms.number(f"consume_{way}_periods")[owner][grid.owner] for way in ("backward", "forward")]

    left = np.maximum(foreseen - ordered, 0)
    ordered = np.maximum(ordered - foreseen, 0)
    for back, ahead in (of_rows, window):
        _take(left, ordered, -1, np.minimum(back, grid.position))
        _take(left, ordered, 1, np.minimum(ahead, lengths[grid.owner] - 1 - grid.position))

    # Orders beyond the forecast go on to use up the `high` of their period.
    taken, at = np.zeros(len(quantity)), cells[forecasts]
    left[left <= ROUNDING * foreseen] = 0
    kept = quantity[forecasts] / foreseen[at] * (left - ordered)[at]
    taken[forecasts] = np.where(left[at] == foreseen[at], 0, quantity[forecasts] - kept)
    return replace(pieces, consumed=taken)


def _consuming_plans(pieces: Pieces, forecasts: np.ndarray, items: int) -> np.ndarray:
    """Each piece's customer and item. One with no forecast of its own joins the one that names nobody."""
    rows, plan = pieces.rows, customer_plans(pieces.rows)[pieces.row]
    if "customer" not in rows.column_names:
        return plan
    is_nobody = (rows["customer"].fill_null("").to_numpy(zero_copy_only=False) == "")[pieces.row]
    common = np.full(items, -1)
    common[pieces.owner[is_nobody]] = plan[is_nobody]
    return np.where(np.isin(plan, plan[forecasts]) | (common[pieces.owner] < 0), plan, common[pieces.owner])


def _take(left: np.ndarray, ordered: np.ndarray, direction: int, reach: np.ndarray) -> None:
    cells, distance = np.flatnonzero(ordered), 1
    while len(cells := cells[(ordered[cells] > 0) & (reach[cells] >= distance)]):
        used = np.minimum(ordered[cells], left[cells + direction * distance])
        left[cells + direction * distance] -= used
        ordered[cells] -= used
        distance += 1


def warn_of_double_counting(pieces: Pieces, horizons: np.ndarray, terms: ItemTerms, notices: Notices) -> None:
    firm, width = horizons == FREEZING, pieces.position.max(initial=0) + 2
    if "horizon" not in pieces.rows.column_names or firm.all() or not firm.any():
        return
    cells = pieces.owner * width + pieces.position + 1
    shared = np.flatnonzero(np.isin(cells, cells[~firm][np.isin(cells[~firm], cells[firm])]))
    if len(shared := shared[(pieces.amounts("quantity")[shared] > 0) & (pieces.position[shared] >= 0)]):
        rows = pieces.rows.take(pieces.row[shared])
        days = period_range(rows)[0]
        dates = customer_plans(rows) * (np.ptp(days) + 1) + days
        both = firm[shared] & np.isin(dates, dates[~firm[shared]])
        notices.add(BOTH_COUNT, terms.items, pieces.owner[shared[both]])
