"""Count a run's results as they pass on their way to the warehouse."""

from collections import Counter, defaultdict
from collections.abc import Generator
from contextlib import closing
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.warehouse import Run, Warehouse
from flows.intake.reading import Intake
from flows.presentation.console import counted, progress
from flows.presentation.notices import Notices
from flows.run.accounts import MOST_UNUSED, Accounts
from flows.run.guard import TOTALS
from flows.summary import Summary, TooManyRejected
from flows.worker.job import JobResult, Stopwatch
from lotcore import Criterion, Status
from schemas import FAULTS, NETWORK, OUTPUT_TABLES, arrow_schema
from schemas.checks.faults import gather

EXAMPLES_KEPT = {
    "rejected_rows": 100_000,
    "plan_scores": 5,
    "shortages": 10,
    "plan_comparisons": 10,
    "limit_breaches": 20,
    "plan_breaches": 5,
    "input_ledger": 1000,
    "unused_input": MOST_UNUSED,
}
WORST_FIRST = {
    "rejected_rows": lambda rows: [pc.equal(rows["source_table"], NETWORK)],
    "shortages": lambda rows: [rows["certain_short_period"], rows["likely_short_period"]],
    "plan_scores": lambda rows: [rows["necessity"], pc.subtract(rows["cost_goal"], rows["worst_cost"])],
    "plan_comparisons": lambda rows: [pc.subtract(rows["robust_worst_cost"], rows["worst_cost"])],
}
SUMMED = {"plan_scores": ("worst_cost", "midpoint_worst_cost"), "plan_comparisons": ("robust_worst_cost",)}


class Tally:
    def __init__(self, intake: Intake, stopwatch: Stopwatch) -> None:
        self._intake, self.stopwatch = intake, stopwatch
        self._notes, self._notices = intake.notes, Notices()
        self._accounts = Accounts(intake.ledger, intake.used_whole)
        self._statuses, self._rows, self._shortages = Counter[str](), Counter[str](), Counter[str]()
        self._sums: dict[str, Any] = dict.fromkeys(sum(SUMMED.values(), ()), 0.0)
        self._decisions, self._compared_worst_cost = Counter[str](), 0.0
        self._actions: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2))
        self._examples: dict[str, pa.Table] = {}
        self._totals = [arrow_schema("plan_scores").empty_table().select(TOTALS)]
        self._passed_unplanned = self._rejected_without_demand = 0

    def count(self, results: Generator[JobResult, None, None]) -> Generator[tuple[str, pa.Table], None, None]:
        """Hands on the faults that belong to no item, each partition's tables, and then the ledger."""
        self._count("rejected_rows", ownerless := gather(self._intake.ownerless_faults))
        yield "rejected_rows", ownerless[: EXAMPLES_KEPT["rejected_rows"]]
        with progress("Working through the items", len(self._intake)) as advance, closing(results):
            for done in results:
                self.stopwatch.seconds.update(done.stopwatch.seconds)
                self._notices.merge(done.notices)
                self._accounts.add(done.fates)
                self._passed_unplanned += done.passed_unplanned
                self._rejected_without_demand += done.rejected_without_demand
                for table, rows in done.tables.items():
                    self._count(table, rows)
                    yield table, rows
                advance(done.items)
        self._notes = [*self._notes, *self._accounts.imbalances()]
        for table, rows in self._accounts.tables().items():
            self._count(table, rows)
            yield table, rows

    def recount(self, warehouse: Warehouse, run: Run) -> None:
        """Count the rows of a stored run, in place of a run that would only repeat it."""
        self._notes = [*self._notes, *(run.message.split("\n") if run.message else [])]
        for table in filter(OUTPUT_TABLES.__contains__, (*EXAMPLES_KEPT, "plan_actions", "plan_decisions")):
            for rows in warehouse.scan(table, run.run_id):
                self._count(table, rows.drop_columns("run_id"))
        # What goes unread is no part of the input, so it may have changed.
        self._examples["unused_input"] = self._accounts.tables()["unused_input"]

    @property
    def faults(self) -> pa.Table:
        return self._examples.get("rejected_rows", FAULTS.empty_table())

    @property
    def totals(self) -> pa.Table:
        """Of every item that was planned or rejected."""
        return pa.concat_tables(self._totals)

    def require_enough(self, most_share: float, summary: Summary) -> None:
        intake, rejected = self._intake, self._rejected - self._rejected_without_demand
        allowed = f"more than max_rejected_share ({most_share:g}) allows"
        if rejected > most_share * (rejected + self._planned):
            found = f"{rejected:,} of {counted(rejected + self._planned, 'item')} rejected, {allowed}."
        elif intake.nameless_demand_rows > most_share * intake.demand_rows:
            rows = f"{intake.nameless_demand_rows:,} of {intake.demand_rows:,} demand rows"
            found = f"{rows} name no item, {allowed}."
        elif not self._planned:
            found = "No item is left to plan or score."
        else:
            return
        reasons = Counter(
            self.faults.filter(pc.field("source_table") != NETWORK)["reason"].to_pylist()
        ).most_common(1)
        raise TooManyRejected(
            found + "".join(f" The commonest fault: {text}" for text, _ in reasons), summary
        )

    def summary(self, criterion: Criterion, **where: Any) -> Summary:
        return Summary(
            criterion=criterion,
            calendar=self._intake.calendar,
            items_planned=self._planned,
            items_rejected=self._rejected,
            statuses=dict(self._statuses),
            rows=dict(self._rows),
            actions={name: (int(count), float(value)) for name, (count, value) in self._actions.items()},
            decisions=dict(self._decisions),
            compared_worst_cost=self._compared_worst_cost,
            shortages=dict(+self._shortages),
            warnings=[*dict.fromkeys(self._notes), *self._notices.lines()],
            examples=self._examples,
            **self._sums | where,
        )

    @property
    def _rejected(self) -> int:
        return self._statuses[Status.REJECTED] + self._statuses[Status.FAILED]

    @property
    def _planned(self) -> int:
        return self._statuses.total() - self._rejected + self._passed_unplanned

    def _count(self, table: str, rows: pa.Table) -> None:
        if not rows.num_rows:
            return
        self._rows[table] += rows.num_rows
        for column in SUMMED.get(table, ()):
            self._sums[column] += pc.sum(rows[column], min_count=0).as_py()
        if table == "plan_actions":
            totals = rows.group_by("action").aggregate([("value", "count"), ("value", "sum")])
            for action, count, value in zip(*totals.to_pydict().values(), strict=True):
                self._actions[action] += np.array([count, value])
        if table == "plan_decisions":
            self._decisions.update(rows["outcome"].to_pylist())
        if table == "plan_comparisons":
            self._compared_worst_cost += pc.sum(rows["worst_cost"]).as_py()
        if table == "plan_scores":
            self._totals.append(rows.select(TOTALS))
            self._statuses.update(rows["status"].to_pylist())
            self._count_shortages(rows.filter(rows["likely_short_period"].is_valid()))
            rows = rows.filter(pc.less(rows["necessity"], 1))
        if table in EXAMPLES_KEPT:
            self._keep_examples(table, rows)

    def _count_shortages(self, scores: pa.Table) -> None:
        certain = pc.count(scores["certain_short_period"]).as_py()
        self._shortages.update(certain=certain, likely=scores.num_rows - certain)
        self._keep_examples("shortages", scores)

    def _keep_examples(self, table: str, rows: pa.Table) -> None:
        rows = pa.concat_tables([self._examples.get(table, rows[:0]), rows])
        if table in WORST_FIRST:
            ranks = pa.table({str(place): rank for place, rank in enumerate(WORST_FIRST[table](rows))})
            order = pc.sort_indices(ranks, [(name, "ascending") for name in ranks.column_names])
            rows = rows.take(order[: EXAMPLES_KEPT[table]])
        self._examples[table] = rows[: EXAMPLES_KEPT[table]]
