"""What a run takes from the runs before it: standing plans, partners' issues and reusable plans."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from connectors.warehouse import Warehouse
from connectors.warehouse.plan_runs import utc_now
from flows.couplings import COUPLINGS
from flows.intake.reading import Partition
from flows.learning.past_issues import warehouse_issues
from flows.model.supply.suppliers import has_several_suppliers
from flows.model.terms import SLOW_TERMS
from flows.results.reuse import ITEM_TABLES
from flows.revisions.issues import PARTNER_COLUMNS
from flows.run.standing_plans import StandingPlans
from flows.settings.policy import Policy
from flows.worker.job import Earlier
from schemas.calendar import Calendar
from schemas.errors import LotcoreError
from schemas.vocabulary import Action, Outcome


class EarlierRuns:
    def __init__(
        self, warehouse: Warehouse, calendar: Calendar, policy: Policy, *, with_issues: bool, reuse: bool
    ) -> None:
        self._warehouse, self._defaults, self._with_issues = warehouse, policy.defaults, with_issues
        self._now, newest = utc_now(), warehouse.latest_run()
        self._reused_run_id = newest.run_id if newest and reuse else None
        self._calendar = calendar
        self._shared_tables: dict[str, pa.Table] = {}
        self.standing = StandingPlans(warehouse, newest, calendar) if newest else None
        self.baseline_run_id = self._baseline() if policy.fence.periods else None

    def about(self, partition: Partition) -> Earlier:
        items, codes = partition.items, pc.unique(partition.items["item"]).to_pylist()
        columns = {name for rows in partition.tables.values() for name in rows.column_names}
        has_partners = self._with_issues and not columns.isdisjoint(PARTNER_COLUMNS)
        may_be_slow = partition.is_coupled or not (columns | self._defaults.keys()).isdisjoint(SLOW_TERMS)
        may_be_slow |= has_several_suppliers(partition.tables.get("items"))
        fenced, plans = self.baseline_run_id is not None, self.standing
        standing = plans.of_items(items, with_cells=fenced or may_be_slow, fenced=fenced) if plans else None
        if standing and "decisions" in partition.tables:
            standing = replace(standing, carried_out=self._carried_out(partition.tables["decisions"]))
        return Earlier(
            standing,
            self._warehouse.newest_issues(codes) if has_partners else None,
            self._now,
            self._reusable(self._reused_run_id, codes) if may_be_slow and self._reused_run_id else {},
        )

    def _carried_out(self, decisions: pa.Table) -> pa.Table:
        wanted = ["item", "site", "period", "period_start", "listed_by_run_id", "action", "outcome"]
        codes = pc.unique(decisions["item"]).to_pylist()
        stored = self._warehouse.read("plan_decisions", None, columns=wanted, items=codes)
        return stored.filter(
            (pc.field("action") == Action.RELEASE) & (pc.field("outcome") == Outcome.CARRIED_OUT)
        )

    def past_issues(self, partition: Partition) -> pa.Table:
        calendar, codes = self._calendar, pc.unique(partition.items["item"]).to_pylist()
        start = calendar.date_of(1) if calendar.bucket else calendar.start
        return warehouse_issues(self._warehouse, calendar.bucket is not None, codes, start)

    def _baseline(self) -> int | None:
        """All the nights of one period are held to the same plan, so that the band cannot creep."""
        if self.standing is None:
            return None
        if not (newest := self.standing.newest).has_same_periods:
            raise LotcoreError(
                "The last published plan has other periods, so [fence] cannot hold this one to it. "
                "Set bucket and week_start as they were, or publish once without the fence."
            )
        return (newest.now == newest.first and newest.run.baseline_run_id) or newest.run.run_id

    def _reusable(self, run_id: int, codes: list[str]) -> dict[str, pa.Table]:
        read = self._warehouse.read
        marks = read("plan_scores", run_id, columns=["item", "fingerprint"], items=codes).drop_null()
        if not marks.num_rows:
            return {}
        shared = (table for kind in COUPLINGS for table in kind.result_tables)
        self._shared_tables = self._shared_tables or {table: read(table, run_id) for table in shared}
        stored = {table: read(table, run_id, items=marks["item"].to_pylist()) for table in ITEM_TABLES}
        return {table: rows.drop_columns("run_id") for table, rows in (stored | self._shared_tables).items()}
