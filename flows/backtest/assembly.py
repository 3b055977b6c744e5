"""From tables to a catalogue: place every row in time, and set aside the items that the nightly run would."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.warehouse import open_warehouse
from flows.backtest.made_of import with_components
from flows.backtest.past_demand import Catalogue
from flows.backtest.past_tables import Tables
from flows.backtest.past_terms import assumed_costs, checked_terms
from flows.couplings import COUPLINGS
from flows.couplings.networks.structure import BillOfMaterials
from flows.intake.census import STRAY_AFTER_DAYS, PeriodCensus, require_one_kind
from flows.intake.closed_days import with_working_days
from flows.layout import item_keys
from flows.layout.arrow_rows import numbers
from flows.learning import past_issues
from flows.learning.past_issues import states
from flows.learning.timeline import holes
from flows.model.demand.spreading import spread
from flows.model.own_units import in_own_units
from flows.model.terms import ItemTerms
from flows.presentation.console import counted
from flows.settings.policy import Policy
from flows.worker.validate import placeable
from schemas.calendar import Calendar, period_numbers
from schemas.checks.faults import faults_at, gather, without_echoes
from schemas.errors import LotcoreError

MOST_CELLS = 10_000_000
"""Items times periods."""


@dataclass(frozen=True)
class History:
    label: str
    catalogue: Catalogue
    """The items without a fault."""
    faults: pa.Table
    rejected: int
    assumed_costs: dict[str, float]
    notes: list[str]

    def require_enough(self, max_rejected_share: float) -> None:
        items = self.rejected + len(self.catalogue)
        if self.rejected > max_rejected_share * items or not len(self.catalogue):
            raise LotcoreError(
                f"{self.rejected:,} of {counted(items, 'item')} are rejected, so nothing is replayed. "
                "Correct the faults above."
            )


def assemble(tables: Tables, policy: Policy, warehouse: str | None = None) -> History:
    past = "history" if "history" in tables.rows else "demand"
    if not tables.rows.get(past):
        raise LotcoreError(f"{tables.label} holds no past demand. Give rows of item, period and quantity.")
    closures = tables.rows.pop("calendars", None), tables.faults.pop("calendars", None)
    calendar = with_working_days(_calendar(tables, past, policy), policy.calendar, *closures, tables.notes)
    sold = item_keys.split(pc.unique(item_keys.joined(tables.rows[past])).sort())
    bom, _ = BillOfMaterials.of(tables.rows.get("bom"), tables.faults.get("bom")).with_items(sold)
    items = with_components(sold, bom)
    faults = list(tables.faults.values())
    rows = {name: _placed(name, table, items, calendar, faults) for name, table in tables.rows.items()}

    converted, unconverted = in_own_units(ItemTerms(items, rows, policy.defaults, calendar))
    rows, faults = dict(converted.tables), faults + unconverted

    lines = _issue_lines(tables, rows, items, calendar, warehouse)
    if past == "demand" and lines and tables.has_issues:
        taken = past_issues.last_word(lines, calendar)
        tables.notes.append("With no history table, each period's demand is what its last issue said.")
    else:
        taken = _without_strays(past, rows[past], faults)
        if past == "demand":
            tables.notes.append("With no history table, demand is read as what was really taken.")
    # A faulty item's dates must not lengthen the others' history.
    taken = taken.filter(~np.isin(taken["owner"].to_numpy(), item_keys.positions_in(items, gather(faults))))
    demand, first = _by_period(taken, items.num_rows, calendar, tables.notes)

    assumed = assumed_costs(rows, policy.defaults)
    policy = policy.model_copy(update={"defaults": assumed | policy.defaults})
    is_sold = item_keys.positions_in(sold, items) >= 0
    catalogue, found = checked_terms(items, calendar, demand, first, rows, tables, policy, (bom, is_sold))
    every_fault = without_echoes(gather(faults), found)
    every_fault = every_fault.filter(~every_fault.to_pandas().duplicated().to_numpy())
    # Faults of items that have no history do not affect the replay.
    owner = item_keys.positions_in(items, every_fault)
    every_fault = every_fault.filter((owner >= 0) | np.asarray(every_fault["item"].is_null()))
    sound = np.setdiff1d(np.arange(items.num_rows), owner)
    rejected = items.num_rows - len(sound)
    if made_of := catalogue.made_of:  # Phantoms are left out, and the parts of products that are.
        sound = sound[(made_of.is_sold | (made_of.networks >= 0))[sound]]
    catalogue = replace(catalogue, issues=lines, **_unknowns(taken, calendar, demand.shape)).take(sound)
    return History(tables.label, catalogue, every_fault, rejected, assumed, tables.notes)


def _unknowns(rows: pa.Table, calendar: Calendar, shape: tuple[int, ...]) -> dict[str, Any]:
    position, stockout = calendar.positions_of(rows["period"]), np.zeros(shape, bool)
    is_out = (numbers(rows, "stockout") == 1) & (position >= 0)
    stockout[rows["owner"].to_numpy()[is_out], position[is_out]] = True
    is_known = ~holes(np.bincount(position[position >= 0], minlength=shape[1]), calendar.bucket)
    return {"stockout": stockout if is_out.any() else None, "is_known": is_known}


def _issue_lines(
    tables: Tables, rows: dict[str, pa.Table], items: pa.Table, calendar: Calendar, warehouse: str | None
) -> pa.Table | None:
    sent = rows["demand"].filter(rows["demand"]["issued_on"].is_valid()) if tables.has_issues else None
    if warehouse is not None:
        with open_warehouse(warehouse, create=False) as opened:
            stored = _owned(past_issues.warehouse_issues(opened, calendar.bucket is not None), items)
        sent = past_issues.joined_issues(sent, stored)
        if not stored:
            tables.notes.append("The warehouse holds no customer's issue for these items.")
    if not sent:
        return None
    tables.notes += past_issues.remarks(sent, calendar)
    return past_issues.issue_lines(sent, calendar)


def _calendar(tables: Tables, past: str, policy: Policy) -> Calendar:
    dated = {
        name: pa.types.is_date32(rows["period"].type)
        for name, rows in tables.rows.items()
        if states(rows, "period")
    }
    if past not in dated:
        raise LotcoreError(
            f"No row of {tables.label} has a period. Give a date or an ordinal 1, 2, 3 in each."
        )
    require_one_kind(dated)
    census, rows = PeriodCensus(), tables.rows[past]
    census.add(rows.select([name for name in ("period", "period_end") if name in rows.column_names]))
    return census.calendar(None, policy.bucket, policy.week_start)


def _owned(rows: pa.Table, items: pa.Table) -> pa.Table:
    owner = item_keys.positions_in(items, rows)
    return rows.append_column("owner", pa.array(owner, pa.int32())).filter(owner >= 0)


def _placed(
    table: str, rows: pa.Table, items: pa.Table, calendar: Calendar, faults: list[pa.Table]
) -> pa.Table:
    if any(table == kind.table for kind in COUPLINGS):
        return rows
    rows = _owned(rows, items)
    has_periods = "period" in rows.column_names
    return placeable(table, rows, calendar, table != "history", faults) if has_periods else rows


def _without_strays(table: str, rows: pa.Table, faults: list[pa.Table]) -> pa.Table:
    """One mistyped year would otherwise add years without demand to every item."""
    periods = period_numbers(rows["period"])
    distinct = np.unique(periods)
    after_gap = distinct[1:][np.diff(distinct) > STRAY_AFTER_DAYS]
    after_gap = after_gap[after_gap > np.median(periods)] if len(after_gap) else after_gap
    if not len(after_gap):
        return rows
    stray = periods >= after_gap[0]
    reason = "period lies long after the rest of the history. Check it."
    faults.append(faults_at(table, rows, np.flatnonzero(stray), "period", reason))
    return rows.filter(~stray)


def _by_period(
    rows: pa.Table, count: int, calendar: Calendar, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Demand by item and period, with 0 in the gaps, and each item's first position."""
    pieces = spread(rows, calendar)
    inside = pieces.position >= 0
    position = pieces.position[inside]
    periods = int(position.max(initial=0)) + 1
    if count * periods > MOST_CELLS:
        raise LotcoreError(
            f"The history has {count:,} items over {periods:,} periods; a backtest takes {MOST_CELLS:,} "
            "item-periods at most. Replay part of the catalogue at a time, or set a longer bucket."
        )
    empty = np.setdiff1d(np.arange(periods), position)
    if len(empty) and len(position):
        notes.append(
            f"No item has a row in {counted(len(empty), 'period')} of {periods:,}, the first being "
            f"{calendar.name(empty[0])}. That is read as no demand."
        )
    owner, quantity = pieces.owner[inside].astype(np.int64), pieces.amounts("quantity")[inside]
    first = np.full(count, periods)
    np.minimum.at(first, owner, position)
    return np.bincount(owner * periods + position, quantity, count * periods).reshape(count, periods), first
