"""The publish stage: one run's rows in the warehouse, and its own row of plan_runs."""

from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

import pyarrow as pa

from connectors.warehouse import Run, RunWriter, Warehouse
from flows.run.tally import Tally
from flows.runtime.completion import announce_done
from flows.settings.policy import Policy
from flows.summary import Summary
from flows.worker.job import Stopwatch
from schemas import RunStatus

STAGES = ("read", "validate", "convert", "solve", "publish")
FOR_LATER_RUNS = ("partner_issues", "fence_promises", "held_items")
"""Only a published run stores these: a draft shows the breaches of a new issue, but leaves the issue."""


def run_columns(policy: Policy) -> dict[str, Any]:
    """Those of plan_runs that are known from the start."""
    return {
        "settings": policy.model_dump_json(),
        "version": version("lotcore"),
        "criterion": policy.criterion,
        "fence_frozen_periods": policy.fence.frozen_periods,
        "fence_flexible_periods": policy.fence.flexible_periods,
    }


@dataclass(frozen=True)
class Publisher:
    warehouse: Warehouse
    writer: RunWriter
    policy: Policy
    status: RunStatus
    stopwatch: Stopwatch

    def same_run(self, input_hash: str, *, force: bool) -> Run | None:
        """The newest run of this status, if this one would only store the same again."""
        newest = self.warehouse.latest_run(self.status)
        ours = run_columns(self.policy) | {"input_hash": input_hash}
        if newest is None or ours.items() - vars(newest).items() or (force and newest.is_doubted):
            return None
        # A draft or an evaluation is out of date once the plan that its fence followed has been replaced.
        published = self.warehouse.latest_run() if self.policy.fence.periods else None
        return newest if published is None or published.run_id <= newest.run_id else None

    def give_way_to(self, same: Run, tally: Tally) -> Summary:
        self.writer.discard()
        tally.recount(self.warehouse, same)
        doubts = tuple((same.doubts or "").splitlines())
        summary = replace(self.summary(tally), run_id=same.run_id, repeated=True, doubts=doubts)
        summary = summary.taking_nothing_away() if same.is_doubted else summary
        announce_done(summary)
        return summary

    def write(self, table: str, rows: pa.Table) -> None:
        if self.status is RunStatus.PUBLISHED or table not in FOR_LATER_RUNS:
            with self.stopwatch("publish"):
                self.writer.write(table, rows)

    def summary(self, tally: Tally) -> Summary:
        where = {"run_id": self.writer.run_id, "status": self.status, "warehouse": self.warehouse.label}
        return tally.summary(self.policy.criterion, **where)

    def facts(
        self, summary: Summary, input_hash: str, baseline: int | None, *, force: bool
    ) -> dict[str, Any]:
        """The other columns of plan_runs."""
        return {
            "doubts": "\n".join(summary.doubts) or None,
            "forced": 1 if summary.doubts and force else None,
            "input_hash": input_hash,
            "bucket": summary.calendar.bucket,
            "planning_start": summary.calendar.text_of(summary.calendar.today),
            "baseline_run_id": baseline,
            "items_planned": summary.items_planned,
            "items_rejected": summary.items_rejected,
            **{f"{stage}_seconds": float(self.stopwatch.seconds[stage]) for stage in STAGES},
        }

    def publish(self, summary: Summary, facts: dict[str, Any]) -> None:
        self.writer.publish(self.status, message="\n".join(summary.warnings) or None, **facts)
        announce_done(summary)
