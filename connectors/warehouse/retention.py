"""Remove old runs, and keep what the views and the next run depend on."""

from datetime import timedelta

import sqlalchemy as sa

from connectors.warehouse.backend.database import Database
from connectors.warehouse.plan_runs import Run, utc_now
from connectors.warehouse.tables import ISSUE_INDEX, ISSUES, PLAN_RUNS, TABLES
from schemas import Purpose, RunStatus

# The next schedule, or a cancellation, may have to name the items of each supplier's last one.
_LAST_SENT = f"""
SELECT DISTINCT run_id FROM sent_schedules
WHERE purpose <> '{Purpose.CANCEL.value}' AND control_number IN (
    SELECT MAX(control_number) FROM sent_schedules WHERE written_at IS NOT NULL GROUP BY supplier, channel)"""


def expired_runs(database: Database, runs: list[Run], older_than: timedelta) -> list[Run]:
    """Of these runs, given newest first, those that may go, oldest first."""
    needed, now = _needed(database, runs), utc_now()
    old = (run for run in reversed(runs) if now - run.started_at >= older_than)
    return [run for run in old if run.run_id not in needed and run.status is not RunStatus.RUNNING]


def _needed(database: Database, runs: list[Run]) -> set[int | None]:
    """The two plans that plan_changes compares, their fences' baselines, and the plans that stand in them."""
    newest = [run for run in runs if run.status is RunStatus.PUBLISHED][:2]
    numbers, held = [run.run_id for run in newest], TABLES["held_items"].c
    with database.reading() as connection:
        standing = connection.scalars(sa.select(held.plan_run_id).where(held.run_id.in_(numbers)).distinct())
        sent = connection.scalars(sa.text(_LAST_SENT))
        return {*numbers, *standing, *sent, *(run.baseline_run_id for run in newest)}


def remove_runs(database: Database, runs: list[Run]) -> None:
    """Each run goes in one transaction, so that nobody sees half of it."""
    for run in runs:
        with database.transaction() as connection:
            for table in TABLES.values():
                if table not in (ISSUES, ISSUE_INDEX):
                    connection.execute(table.delete().where(table.c.run_id == run.run_id))
    _remove_superseded_issues(database)


def _remove_superseded_issues(database: Database) -> None:
    """A partner's two newest issues outlive their runs.

    The next issue is compared with the newest, and a repeated night compares the newest with the one before.
    Keeping whole runs instead would let one discontinued item hold on to millions of plan rows.
    """
    runs = sa.select(PLAN_RUNS.c.run_id)
    is_superseded = ISSUE_INDEX.c.issued_on < _last_issued(before=_last_issued())
    is_listed = sa.exists().where(*(column == ISSUES.c[column.name] for column in ISSUE_INDEX.c))
    with database.transaction() as connection:
        if connection.execute(
            ISSUE_INDEX.delete().where(ISSUE_INDEX.c.run_id.not_in(runs), is_superseded)
        ).rowcount:
            connection.execute(ISSUES.delete().where(ISSUES.c.run_id.not_in(runs), ~is_listed))


def _last_issued(before: sa.ScalarSelect | None = None) -> sa.ScalarSelect:
    """When the partner of the issue in hand last issued a plan for its item."""
    other = ISSUE_INDEX.alias()
    query = sa.select(sa.func.max(other.c.issued_on)).where(
        *(other.c[name] == ISSUE_INDEX.c[name] for name in ("item", "site", "partner"))
    )
    if before is not None:
        query = query.where(other.c.issued_on < before)
    return query.correlate(ISSUE_INDEX).scalar_subquery()
