"""What a row of an action list says, once the buyer has handed it back."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout.arrow_rows import numbers
from flows.model.supply.suppliers import by_supplier
from flows.model.terms import ItemTerms, differ
from schemas.calendar import period_numbers
from schemas.checks.faults import faults_at
from schemas.vocabulary import Action

YES = ("yes", "y", "x", "ok", "approved", "true", "1", "ja", "j", "oui", "si", "sí", "tak", "✓", "✔")
NO = ("no", "n", "refused", "rejected", "nein", "non", "nie")
UNTICKED = ("", "false", "0")
DATES = ("period", "new_period", "release_date")
"""Each has a twin, named proposed_, that shows whether the buyer has changed it."""


def is_decided(rows: pa.Table) -> np.ndarray:
    """Marks the rows that are marked, changed or added."""
    proposed = numbers(rows, "proposed_quantity")
    is_changed = differ(numbers(rows, "quantity"), proposed) | np.isnan(proposed + numbers(rows, "quantity"))
    return np.any([~_says(rows, UNTICKED), is_changed, *(_is_moved(rows, name) for name in DATES)], axis=0)


def sheet_faults(rows: pa.Table) -> list[pa.Table]:
    unclear = np.flatnonzero(~_says(rows, (*YES, *NO, *UNTICKED)))
    is_open_order = (_texts(rows, "action") != Action.RELEASE) & (_texts(rows, "action") != "")
    nameless = np.flatnonzero(is_open_order & np.isnan(numbers(rows, "open_quantity")))
    aimless = is_open_order & (_texts(rows, "action") != Action.CANCEL) & np.isnan(_days(rows, "new_period"))
    aimless = np.flatnonzero(aimless & ~_is_moved(rows, "period") & ~_says(rows, NO))
    return [
        faults_at("decisions", rows, unclear, "approved", "approved must be yes, no or empty. Correct it."),
        faults_at("decisions", rows, nameless, "open_quantity", "Give it. To drop a release, mark it no."),
        faults_at("decisions", rows, aimless, "new_period", "Give the period to move to, or mark it no."),
    ]


def decisions_of(terms: ItemTerms) -> pd.DataFrame:
    """One line for each row. The order stood at `position`, and goes to `target`, which is NaN to cancel."""
    rows, calendar = terms.tables["decisions"], terms.calendar
    owner, action = rows["owner"].to_numpy(), _texts(rows, "action")
    action = np.where(action == "", Action.RELEASE.value, action)
    period, new, release = (_days(rows, name) for name in DATES)
    stood = np.where(np.isnan(proposed := _days(rows, "proposed_period")), period, proposed)

    # Whichever date the buyer has changed counts, and a new period before the others.
    day = np.where(_is_moved(rows, "period") & ~_is_moved(rows, "new_period"), period, new)
    by_release = np.isnan(day) & (action == Action.RELEASE) & _is_moved(rows, "release_date")
    by_release &= ~np.isnan(release)
    released, supplier = release[by_release].astype(np.int64), _texts(rows, "supplier")[by_release]
    day[by_release] = by_supplier(
        terms,
        owner[by_release],
        supplier,
        lambda its, own, at: its.lead_times.arrival_days(own, released[at]),
    )
    day = np.where(np.isnan(day) & (action == Action.RELEASE), period, day)

    def positions(days: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(days), np.nan, calendar.positions(np.nan_to_num(days).astype(np.int64)))

    due = _days(rows, "due_date")
    return pd.DataFrame(
        {
            "owner": owner,
            "action": action,
            "is_refused": _says(rows, NO),
            "order_number": _texts(rows, "order_number"),
            "supplier": _texts(rows, "supplier"),
            "position": positions(stood).astype(np.int64),
            "target": positions(day),
            "day": np.where(np.isnan(due), stood, due).astype(np.int64),
            **{name: numbers(rows, name) for name in ("quantity", "open_quantity", "run_id")},
            **{name: np.nan_to_num(numbers(rows, name)) for name in ("on_order", "on_order_later")},
        }
    )


def _texts(rows: pa.Table, column: str) -> np.ndarray:
    if column not in rows.column_names:
        return np.full(len(rows), "", object)
    return rows[column].fill_null("").to_numpy()


def _says(rows: pa.Table, words: tuple[str, ...]) -> np.ndarray:
    said = pc.utf8_lower(pa.array(_texts(rows, "approved"), pa.string()))
    return np.asarray(pc.is_in(said, pa.array(words)))


def _days(rows: pa.Table, column: str) -> np.ndarray:
    """NaN where there is none."""
    if column not in rows.column_names:
        return np.full(len(rows), np.nan)
    return np.where(rows[column].is_valid(), period_numbers(rows[column]), np.nan)


def _is_moved(rows: pa.Table, column: str) -> np.ndarray:
    if f"proposed_{column}" not in rows.column_names:
        return np.zeros(len(rows), bool)
    now, before = _days(rows, column), _days(rows, f"proposed_{column}")
    return (now != before) & ~(np.isnan(now) & np.isnan(before))
