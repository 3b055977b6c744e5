"""The validate stage: find every fault in a partition's rows, and keep those that have a period."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.intake.reading import UNREADABLE
from flows.layout.arrow_rows import marked, with_columns
from flows.learning.reading import RETURNED, without_returns
from flows.model.demand.horizons import UNSTATED, customer_plans, newest_issues, stated_horizons
from flows.model.demand.returns import is_return, netted
from flows.model.own_units import in_own_units
from flows.model.terms import ItemTerms
from flows.presentation.notices import Notices
from flows.worker.fates import Fates
from schemas import Fate, Kind, caps, columns, table_faults
from schemas.calendar import Calendar, period_numbers
from schemas.checks.across_columns import firming_rows
from schemas.checks.faults import faults_at
from schemas.marks import SETTLED

LONGEST_DISTANCE_IN_DAYS = caps.MAX_YEARS * 366


def validate(
    stated: ItemTerms, notices: Notices, fates: Fates, *, net_returns: bool, consumes: bool = False
) -> tuple[ItemTerms, list[pa.Table]]:
    """Faulty items keep their rows, so that the checks across tables can report on them too."""
    read, faults = in_own_units(stated)
    tables = dict(read.tables)
    if UNREADABLE in tables:
        faults.insert(0, tables.pop(UNREADABLE).drop_columns("owner"))
    for name, rows in tables.items():
        fates.receive(name, rows)
        if name == "demand":
            tables[name] = _demand_in_force(rows, read, notices, fates, faults, net_returns)
            if not consumes:  # Orders that use up a forecast lie among its rows.
                warn_of_firming(tables[name], read.items, notices)
            continue
        if name == "history":
            rows, returned = without_returns(rows)
            notices.add_units(RETURNED, read.items, np.bincount(rows["owner"].to_numpy(), returned))
        faults.append(table_faults(name, rows))
        if "period" in rows.column_names:
            tables[name] = placeable(name, rows, read.calendar, True, faults)
    return replace(read, tables=tables), faults


def _demand_in_force(
    rows: pa.Table, read: ItemTerms, notices: Notices, fates: Fates, faults: list[pa.Table], net_returns: bool
) -> pa.Table:
    returned = is_return(rows) & net_returns
    if returned.any():  # A return is no duplicate of the order beside it.
        returns = rows.filter(returned)
        faults.append(
            table_faults("demand", with_columns(returns, {"quantity": pc.abs(returns["quantity"])}))
        )
    faults.append(table_faults("demand", rows.filter(~returned) if returned.any() else rows))
    newest = newest_issues(rows)
    fates.leave_out("demand", Fate.SUPERSEDED, rows, newest)
    # Without --as-of nothing is past due: a row before the start was set aside as mistyped.
    placed = placeable("demand", newest, read.calendar, read.calendar.as_of is not None, faults)
    net = netted(placed, read, notices, faults) if returned.any() else placed
    fates.leave_out("demand", Fate.RETURNED, placed, net)
    return net


def placeable(
    table: str, rows: pa.Table, calendar: Calendar, may_be_past: bool, faults: list[pa.Table]
) -> pa.Table:
    usable = np.asarray(rows["period"].is_valid())
    is_live = ~marked(rows, SETTLED)
    for column in (name for name, own in columns(table).items() if own.kind is Kind.PERIOD):
        if column in rows.column_names:
            for wrong, reason in out_of_range(period_numbers(rows[column]), calendar, may_be_past):
                wrong &= np.asarray(pc.is_valid(rows[column])) & usable
                faults.append(
                    faults_at(table, rows, np.flatnonzero(wrong & is_live), column, f"{column} {reason}")
                )
                usable = usable & ~wrong
    return rows if usable.all() else rows.filter(usable)


def out_of_range(periods: np.ndarray, calendar: Calendar, may_be_past: bool) -> list[tuple[np.ndarray, str]]:
    if calendar.bucket is None:
        reason = f"must be a date, or an ordinal from 1 to {caps.MAX_PERIODS:,}. Correct it."
        return [((periods < 1) | (periods > caps.MAX_PERIODS), reason)]
    distance = periods - calendar.start
    too_far = f"is more than {caps.MAX_YEARS} years from the start of planning, {calendar.start_text}."
    too_early = f"lies years before the rest of demand, which starts on {calendar.start_text}."
    return [
        (np.abs(distance) > LONGEST_DISTANCE_IN_DAYS, f"{too_far} Check the year."),
        ((distance < 0) & (not may_be_past), f"{too_early} Check the year; if it is past due, give --as-of."),
    ]


def warn_of_firming(demand: pa.Table, items: pa.Table, notices: Notices) -> None:
    horizon = stated_horizons(demand)
    stated = horizon != UNSTATED
    plans, periods = customer_plans(demand), period_numbers(demand["period"])
    firming = firming_rows(plans[stated], periods[stated], horizon[stated])
    text = "the horizon gets firmer with time. It is planned as stated; check the horizon column."
    notices.add(text, items, demand["owner"].to_numpy()[stated][firming])
