"""What the page says of a run as a whole: its actions, and every item's scores, the most urgent first."""

from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from connectors.warehouse import Run, Warehouse
from flows.layout import item_keys
from flows.layout.arrow_rows import with_columns
from flows.report import queries, urgency
from flows.report.wording import Periods
from schemas import RunStatus
from schemas.errors import LotcoreError, TransientError
from schemas.vocabulary import Action

ROWS_LISTED = 1000
"""In each table but those of the items, actions and shortages."""


@dataclass(frozen=True)
class Extent:
    """How much of a run the page holds. Its totals always cover all of it."""

    listed: int
    detailed: int
    named: tuple[str, ...] = ()


@dataclass(frozen=True)
class Excerpt:
    """The first rows of a table that may be far longer."""

    rows: pa.Table
    total: int


@dataclass(frozen=True)
class Night:
    run: Run
    periods: Periods
    previous_run_id: int | None
    """The published run that this one is compared with."""
    items: pa.Table
    """plan_scores, most urgent first and rejected last, with what `urgency` and `read_night` add."""
    actions: pa.Table
    """plan_actions as the view latest_actions gives them, most urgent first, with their item's `rank`."""
    predates_actions: bool
    """The run stored no actions, and its plans give only releases and certain shortages."""
    decisions: pa.Table
    """plan_decisions, with their item's `rank` and what it costs with and without them."""
    changes: pa.Table
    """Counts by item, soonest first, with the items that have left the input."""
    limits: pa.Table
    families: pa.Table
    faults: Excerpt
    plan_breaches: Excerpt
    limit_breaches: Excerpt

    @property
    def is_evaluation(self) -> bool:
        return self.run.status is RunStatus.EVALUATED

    @property
    def shortages(self) -> pa.Table:
        """Certain and likely ones by date, then the possible ones by date."""
        short = self.items.filter(pc.is_valid(self.items["shortage"]))
        is_remote = pc.equal(short["shortage"], urgency.Shortage.POSSIBLE.value)
        keys = pa.table({"is_remote": is_remote, "period": short["short_period"]})
        return short.take(pc.sort_indices(keys, [("is_remote", "ascending"), ("period", "ascending")]))

    @property
    def excess(self) -> pa.Table:
        rows = self.items.filter(pc.field("excess_quantity") > 0)
        return rows.sort_by([("excess_value", "descending"), ("excess_quantity", "descending")])

    @property
    def planned(self) -> pa.Table:
        return self.items[: pc.count(self.items["worst_cost"]).as_py()]


def read_night(warehouse: Warehouse, run_id: int | None) -> Night:
    run = _chosen(warehouse, run_id)
    limits = warehouse.read("binding_limits", run.run_id)
    compared = ["item", "site", "robust_worst_cost", "robust_nominal_cost", "robust_necessity"]
    previous = queries.previous_run_id(warehouse, run)
    changes = queries.changes_by_item(warehouse, previous)
    items, actions = warehouse.read("plan_scores", run.run_id), warehouse.read("plan_actions", run.run_id)
    if predates_actions := pc.count(items["cover_necessity"]) != pc.count(items["worst_cost"]):
        items = _with_first_match(items, queries.certain_shortages(warehouse, run))
        if run.status is not RunStatus.EVALUATED and not len(actions):
            actions = pa.concat_tables([actions, queries.releases(warehouse, run)], promote_options="default")
    if run.is_doubted:
        actions = actions.filter(pc.field("action").isin([Action.RELEASE.value, Action.EXPEDITE.value]))
    items = urgency.ranked_items(items, actions)
    for columns in (
        limits.select(["item", "site", "limit_name", "saving"]).sort_by([("saving", "descending")]),
        warehouse.read("plan_comparisons", run.run_id, columns=compared),
        changes,
    ):
        items = _with_first_match(items, columns)
    return Night(
        run,
        Periods(warehouse.calendar(run)),
        previous,
        items,
        urgency.ranked_actions(_with_first_match(actions, items.select(["item", "site", "rank"]))),
        predates_actions,
        _with_first_match(
            warehouse.read("plan_decisions", run.run_id),
            items.select(["item", "site", "rank", "nominal_cost", "worst_cost", *compared[2:]]),
        ),
        changes.sort_by([("period", "ascending"), ("changes", "descending"), ("item", "ascending")]),
        limits,
        urgency.ranked_families(warehouse.read("family_scores", run.run_id)),
        *(_excerpt(warehouse, run, name) for name in ("rejected_rows", "plan_breaches", "limit_breaches")),
    )


def confirm_unmoved(warehouse: Warehouse, night: Night) -> None:
    """The tables are read one after another, and a prune or a newer plan in between would leave gaps."""
    run = night.run
    if (warehouse.latest_run() if night.previous_run_id else warehouse.run(run.run_id)) != run:
        raise TransientError(f"The warehouse changed while run {run.run_id} was being read. Try again.")


def total(values: pa.ChunkedArray) -> Any:
    """A count of flags or whole numbers, else a float; 0 if there are no rows."""
    return pc.sum(values, min_count=0).as_py()


def _chosen(warehouse: Warehouse, run_id: int | None) -> Run:
    run = warehouse.latest_run() if run_id is None else warehouse.run(run_id)
    if run is None and run_id is None:
        raise LotcoreError(
            f"The warehouse {warehouse.label} holds no published plan. Make one with `lotcore run`, "
            "or name a draft or an evaluation with --run; `lotcore runs` lists them."
        )
    if run is None:
        raise LotcoreError(f"The warehouse {warehouse.label} holds no run {run_id}. See `lotcore runs`.")
    if run.status is RunStatus.RUNNING:
        raise LotcoreError(f"Run {run_id} is still running. Try again when it has ended.")
    if run.status is RunStatus.FAILED:
        raise LotcoreError(f"Run {run_id} failed, so it has no plan to report on: {run.message}")
    return run


def _with_first_match(items: pa.Table, rows: pa.Table) -> pa.Table:
    matches = rows.take(pc.index_in(item_keys.joined(items), item_keys.joined(rows)))
    return with_columns(items, {name: matches[name] for name in rows.column_names if name not in queries.KEY})


def _excerpt(warehouse: Warehouse, run: Run, table: str) -> Excerpt:
    rows, count = warehouse.read(table, run.run_id, items=[]), 0
    for chunk in warehouse.scan(table, run.run_id):
        count += len(chunk)
        if len(rows) < ROWS_LISTED:
            rows = pa.concat_tables([rows, chunk[: ROWS_LISTED - len(rows)]])
    return Excerpt(rows, count)
