"""Each item's last good plan, read from the warehouse and placed in tonight's calendar."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.warehouse import Run, Warehouse
from flows.layout import item_keys
from flows.layout.arrow_rows import in_key_order, with_columns
from flows.model.supply.standing import Standing
from schemas.calendar import Calendar
from schemas.vocabulary import Action

KEY = ["item", "site"]
TOTALS = [
    "plan_periods",
    "opening_stock",
    "total_demand",
    "total_open_quantity",
    "arrival_cover",
    "lead_time",
]
FIRST_PERIODS = {
    "demand_due": ("demand_nominal", False),
    "most_demand_due": ("demand_high", False),
    "demand_now": ("demand_nominal", True),
    "dependent_due": ("dependent_demand", False),
    "open_due": ("open_quantity", False),
    "open_now": ("open_quantity", True),
    "planned_due": ("quantity", False),
    "planned_now": ("quantity", True),
    "received_now": ("received_quantity", True),
}
"""Sums of a column of robust_plans, over the period in which tonight falls alone, or with those before it."""


@dataclass(frozen=True)
class Origin:
    """A run whose plans stand, seen from tonight."""

    run: Run
    first: int
    """The ordinal of its first period."""
    now: int
    """Its ordinal for the period in which tonight falls."""
    has_same_periods: bool
    days_passed: int | None
    """Or ordinals; None where one run has dates and the other has not."""

    @classmethod
    def of(cls, warehouse: Warehouse, run: Run, tonight: Calendar) -> Self:
        then = warehouse.calendar(run)
        first = then.ordinal(0)
        if (then.bucket is None) != (tonight.bucket is None):
            return cls(run, first, first - 1, False, None)
        position = int(then.positions(np.asarray(tonight.start)))
        is_same = then.bucket == tonight.bucket and then.beginning(position) == tonight.start
        return cls(run, first, first + position, is_same, tonight.today - then.today)


class StandingPlans:
    """`plans` has a row for each item that has one, with the columns that `Standing` describes."""

    def __init__(self, warehouse: Warehouse, newest: Run, tonight: Calendar) -> None:
        self._warehouse = warehouse
        self.newest = Origin.of(warehouse, newest, tonight)
        self._origins = {newest.run_id: self.newest}
        parts = [self._plans_of(self.newest, None)]
        held = warehouse.read("held_items", newest.run_id)
        for run_id in pc.unique(held["plan_run_id"]).to_pylist():
            if run := warehouse.run(run_id):
                origin = self._origins[run_id] = Origin.of(warehouse, run, tonight)
                parts.append(self._plans_of(origin, held.filter(pc.field("plan_run_id") == run_id)))
        self.plans = pa.concat_tables(parts)
        self._keys = item_keys.Lookup(self.plans)

    def of_items(self, items: pa.Table, *, with_cells: bool, fenced: bool) -> Standing | None:
        found = self._keys.positions(items)
        owner = np.flatnonzero(found >= 0)
        plans = with_columns(self.plans.take(found[owner]), {"owner": owner})
        plans = plans.filter(plans["has_same_periods"])
        if not plans.num_rows:
            return None
        quantities = ["quantity", "open_quantity"]
        promised = ["promised_quantity", "placed_quantity", "carried_quantity"]
        return Standing(
            items.num_rows,
            plans,
            self._cells("robust_plans", plans, quantities, quantities) if with_cells else None,
            self._cells("fence_promises", plans, promised, []) if fenced else None,
        )

    def held_rows(self, scores: pa.Table, *, keeps_missing: bool) -> pa.Table:
        """The rows of held_items, given tonight's of plan_scores."""
        place = item_keys.positions_in(scores, self.plans)
        has_no_plan = np.append(np.asarray(scores["total_demand"].is_null()), keeps_missing)
        plans = self.plans.filter(has_no_plan[place])
        since = pc.if_else(plans["has_same_periods"], plans["renumbering"], None)
        rows = with_columns(plans.select(KEY), {"plan_run_id": plans["run_id"], "periods_since": since})
        return in_key_order("held_items", rows)

    def to_cancel(self, items: pa.Table) -> np.ndarray:
        """How much of each item's open orders the newest run advised the buyer to cancel."""
        run = self.newest.run
        rows = self._warehouse.read("plan_actions", run.run_id, columns=[*KEY, "action", "quantity"])
        rows = rows.filter(pc.field("action") == Action.CANCEL)[: 0 if run.is_doubted else None]
        owner = item_keys.positions_in(items, rows) + 1
        return np.bincount(owner, rows["quantity"].to_numpy(), len(items) + 1)[1:]

    def _plans_of(self, origin: Origin, only: pa.Table | None) -> pa.Table:
        run_id, read = origin.run.run_id, self._warehouse.read
        codes = None if only is None else only["item"].to_pylist()
        plans = read("plan_scores", run_id, columns=[*KEY, *TOTALS], items=codes, any_of=["plan_periods"])
        plans = plans.filter(pc.is_in(*map(item_keys.joined, (plans, only)))) if only is not None else plans
        wanted = [*KEY, "period", *dict.fromkeys(column for column, _ in FIRST_PERIODS.values())]
        rows = read("robust_plans", run_id, columns=wanted, items=codes, until_period=origin.now)
        owner, is_now = item_keys.positions_in(plans, rows) + 1, rows["period"].to_numpy() == origin.now
        sums: dict[str, np.ndarray] = {}
        for name, (column, only_now) in FIRST_PERIODS.items():
            values = np.nan_to_num(rows[column].to_numpy()) * (is_now | (not only_now))
            sums[name] = np.bincount(owner, values, len(plans) + 1)[1:].astype(np.float64)
        sums["in_network"] = np.bincount(
            owner, rows["dependent_demand"].is_valid().to_numpy(), len(plans) + 1
        )[1:]
        start = origin.first - origin.now
        constants = {
            "run_id": run_id,
            "start": start,
            "renumbering": -start if origin.run.bucket else 0,
            "time_passed": int((origin.days_passed or 0) > 0),
            "has_same_periods": origin.has_same_periods,
        }
        added = sums | {name: pa.repeat(value, len(plans)) for name, value in constants.items()}
        return with_columns(plans, added | {"end": pc.add(plans["plan_periods"], start)})

    def _cells(self, table: str, plans: pa.Table, columns: list[str], any_of: list[str]) -> pa.Table:
        parts = []
        for run_id in pc.unique(plans["run_id"]).to_pylist():
            own = plans.filter(pc.field("run_id") == run_id)
            wanted, codes = [*KEY, "period", *columns], own["item"].to_pylist()
            rows = self._warehouse.read(table, run_id, columns=wanted, items=codes, any_of=any_of)
            found = item_keys.positions_in(own, rows)
            position = rows["period"].to_numpy() - self._origins[run_id].now
            placed = {"position": position, "owner": own["owner"].to_numpy()[found]}
            parts.append(with_columns(rows.select(columns), placed).filter(found >= 0))
        return pa.concat_tables(parts)
