"""Partners' issues in the form that the warehouse keeps, and which of them are new."""

from datetime import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout import item_keys
from flows.layout.arrow_rows import keys_of, laid_out, numbers
from flows.model.demand.fuzzy import SpreadDemand, band
from flows.model.demand.horizons import HORIZON_WORDS
from flows.model.demand.running_totals import StatedTotals, states_totals
from flows.model.demand.spreading import Pieces, period_range
from flows.model.terms import ItemTerms
from schemas.calendar import Calendar, period_numbers

PARTNER_COLUMNS = ("customer", "issued_on")
"""A demand row with either is part of a partner's issue."""

SENDER = ["owner", "partner"]
ISSUE = [*SENDER, "issued_on", "stored"]
STATED = ["first", "last", "quantity"]
ALLOWED = ["horizon", "low", "high"]


def received_issues(rows: pa.Table, terms: ItemTerms, now: datetime) -> pd.DataFrame:
    """One row for each demand row of a partner, with its horizon and bounds filled in."""
    absent = {"customer": pa.string(), "issued_on": pa.timestamp("us")}
    for name in absent.keys() - set(rows.column_names):
        rows = rows.append_column(name, pa.nulls(rows.num_rows, absent[name]))
    rows = rows.filter(pc.or_(rows["customer"].is_valid(), rows["issued_on"].is_valid()))
    first, last = period_range(rows)
    frame = pd.DataFrame(
        {
            "owner": rows["owner"].to_numpy().astype(np.int64),
            "partner": rows["customer"].fill_null("").to_pandas(),
            "issued_on": rows["issued_on"].fill_null(now).to_numpy(),
            "stored": False,
            "undated": np.asarray(rows["issued_on"].is_null()),
            "first": first,
            "last": last,
            "quantity": numbers(rows, "quantity"),
        }
    )
    # The horizons of an issue that is already superseded counted from that issue's own first period.
    is_newest = frame["issued_on"] == frame.groupby(SENDER)["issued_on"].transform("max")
    begins = terms.calendar.positions(frame.groupby(ISSUE)["first"].transform("min").to_numpy())
    position = np.maximum(terms.calendar.positions(last) - np.where(is_newest, 0, np.minimum(begins, 0)), -1)
    demand = SpreadDemand(Pieces(rows, np.arange(rows.num_rows), position, np.ones(rows.num_rows)), terms)
    frame["horizon"], bounds = demand.horizons, demand.bounds()
    for bound, side, sign in (("low", "down_units", -1), ("high", "up_units", 1)):
        units = band(terms, side, demand.pieces.owner, demand.horizons) * np.isnan(numbers(rows, bound))
        frame[bound] = np.maximum(bounds[bound] + sign * units, 0)
    if states_totals(rows):
        stated = StatedTotals(rows, frame.groupby(ISSUE).ngroup().to_numpy())
        own = frame[["low", "high"]].to_numpy().T
        frame["low"], frame["high"] = stated.row_extremes(*own)
    return frame


def stored_issues(rows: pa.Table, items: pa.Table, calendar: Calendar) -> pd.DataFrame:
    """Those of these items whose periods are of tonight's kind, dates or ordinals."""
    first, last = ("first_date", "last_date") if calendar.bucket else ("period", "period_end")
    owner = item_keys.positions_in(items, rows)
    comparable = (owner >= 0) & np.asarray(rows[first].is_valid())
    rows = rows.filter(comparable)
    return pd.DataFrame(
        {
            "owner": owner[comparable],
            "partner": rows["partner"].to_pandas(),
            "issued_on": rows["issued_on"].to_numpy(),
            "stored": True,
            "undated": False,
            "first": period_numbers(rows[first]),
            "last": period_numbers(pc.coalesce(rows[last], rows[first])),
            "horizon": np.asarray(pc.index_in(rows["horizon"], HORIZON_WORDS), np.int64),
            **{name: rows[name].to_numpy() for name in ("quantity", "low", "high")},
        }
    )


def unseen(received: pd.DataFrame, stored: pd.DataFrame) -> pd.DataFrame:
    """Issues that follow or correct the stored one. One without a date is new if it differs."""
    if received.empty or stored.empty:
        return received
    issues = _contents(received).merge(_contents(stored), "left", on=SENDER, suffixes=("", "_known"))
    same_figures = issues["stated"].eq(issues["stated_known"]).fillna(False)
    same_in_all = same_figures & issues["allowed"].eq(issues["allowed_known"]).fillna(False)
    date, known_date = issues["issued_on"], issues["issued_on_known"]
    seen = np.where(
        issues["undated"], same_in_all, date.lt(known_date) | (date.eq(known_date) & same_figures)
    )
    return received[~seen.astype(bool)[received.groupby(ISSUE).ngroup().to_numpy()]]


def _contents(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each issue, with digests that ignore the order of its rows."""
    digests = {
        name: pd.util.hash_pandas_object(rows[columns], index=False)
        for name, columns in (("stated", STATED), ("allowed", STATED + ALLOWED))
    }
    sums = rows.assign(**digests).groupby(ISSUE, as_index=False)
    issues = sums.agg(undated=("undated", "any"), stated=("stated", "sum"), allowed=("allowed", "sum"))
    return issues.astype(dict.fromkeys(digests, "UInt64"))


def issue_rows(issues: pd.DataFrame, items: pa.Table, calendar: Calendar) -> pa.Table:
    issues = issues.sort_values([*ISSUE, *STATED, *ALLOWED])
    first, last = issues["first"].to_numpy(), issues["last"].to_numpy()
    is_one = first == last
    periods = {"period": pa.array(first), "period_end": pa.array(last, mask=is_one)}
    if calendar.bucket:
        periods = {"first_date": calendar.as_dates(first), "last_date": calendar.as_dates(last, is_one)}
    columns = {
        **keys_of(items, issues["owner"].to_numpy()),
        **periods,
        "partner": pa.array(issues["partner"], pa.string()),
        "horizon": HORIZON_WORDS.take(issues["horizon"].to_numpy()),
        **{name: issues[name].to_numpy() for name in ("issued_on", "quantity", "low", "high")},
    }
    return laid_out("partner_issues", columns)
