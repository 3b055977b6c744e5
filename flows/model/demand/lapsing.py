"""Time that has passed: forecast for it lapses, and firm demand stays owed."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from flows.layout.arrow_rows import numbers
from flows.model.demand.horizons import FREEZING, UNSTATED, customer_plans, stated_horizons
from flows.model.demand.spreading import PAST_DUE, Pieces, period_range
from flows.model.terms import ItemTerms
from flows.presentation.notices import Notices
from schemas.calendar import Calendar

LAPSED = "forecast for a time that has passed has lapsed, and is not planned: {units}."
OWED = "demand that is past due is planned as owed in the first period: {units}."
OWED_UNLABELLED = f"{OWED} If it is only a forecast, mark its horizon as free."


def without_lapsed(pieces: Pieces, terms: ItemTerms, lapses: bool, notices: Notices) -> Pieces:
    """The pieces with only the share that is still to be planned."""
    rows, calendar, is_past = pieces.rows, terms.calendar, pieces.position == PAST_DUE
    if calendar.today == calendar.start and not is_past.any():
        return pieces
    forecast = is_forecast(rows, terms) & lapses
    passed = np.where(is_past, 1.0, share_passed(pieces, forecast, calendar))
    share = np.where(forecast[pieces.row], pieces.share * (1 - passed), pieces.share)

    quantity = np.nan_to_num(numbers(rows, "quantity"))[pieces.row]
    unlabelled = (stated_horizons(rows) == UNSTATED)[pieces.row] & lapses
    for text, shares in (
        # Part of the current period lapses every night. The ledger counts that, and it is no cause for alarm.
        (LAPSED, (pieces.share - share) * is_past),
        (OWED, share * (is_past & ~unlabelled)),
        (OWED_UNLABELLED, share * (is_past & unlabelled)),
    ):
        notices.add_units(text, terms.items, np.bincount(pieces.owner, quantity * shares, terms.count))
    return replace(pieces, share=share)


def is_forecast(rows: pa.Table, terms: ItemTerms) -> np.ndarray:
    """A row without a horizon goes by the freezing length. Without one, only an order line can be owed."""
    first, last = period_range(rows)
    by_form = last > first
    for bound in ("low", "high", "cumulative_low", "cumulative_high"):
        by_form |= ~np.isnan(numbers(rows, bound))
    if "is_total" in rows.column_names:
        by_form |= np.asarray(rows["is_total"].fill_null(False))
    freezing = terms.number("freezing_periods")[rows["owner"].to_numpy()]
    stated = stated_horizons(rows)
    return np.where(
        stated == UNSTATED, np.where(np.isnan(freezing), by_form, freezing == 0), stated != FREEZING
    )


def share_passed(pieces: Pieces, forecast: np.ndarray, calendar: Calendar) -> np.ndarray:
    """Of each forecast piece in the first period.

    A row with one date stands for the time up to the same customer's next row, within that period.
    """
    rows, passed = pieces.rows, np.zeros(len(pieces.row))
    current = np.flatnonzero((pieces.position == 0) & forecast[pieces.row])
    if calendar.today == calendar.start or not len(current):
        return passed
    row, end = pieces.row[current], calendar.beginning(1)
    first, last = (days[row] for days in period_range(rows))
    since = np.maximum(first, calendar.start)
    length = end - calendar.start
    place = customer_plans(rows)[row] * length + (since - calendar.start)
    places = np.append(np.unique(place), np.iinfo(np.int64).max - 2**32)
    following = since + np.minimum(places[np.searchsorted(places, place, side="right")] - place, length)
    has_end = np.asarray(rows["period_end"].is_valid())[row] if "period_end" in rows.column_names else False
    until = np.minimum(np.where(has_end, last + 1, following), end)
    passed[current] = np.clip((calendar.today - since) / (until - since), 0, 1)
    return passed
