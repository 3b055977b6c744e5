"""Remove old runs, and keep what the views and the next run depend on."""

from datetime import timedelta

import sqlalchemy as sa

from connectors.warehouse.database import Database
from connectors.warehouse.history import Run, stored_runs, utc_now
from connectors.warehouse.tables import PLAN_RUNS, TABLES
from schemas import RunStatus

_ISSUES = TABLES["partner_issues"]


def expired_runs(database: Database, older_than: timedelta) -> list[Run]:
    """Oldest first. The two newest published runs, and those that their fences rest on, never expire."""
    runs = stored_runs(database)
    newest = [run for run in runs if run.status is RunStatus.PUBLISHED][:2]
    needed = {run.run_id for run in newest} | {run.baseline_run_id for run in newest}
    now = utc_now()
    return [
        run
        for run in reversed(runs)
        if now - run.started_at >= older_than
        and run.run_id not in needed
        and run.status is not RunStatus.RUNNING
    ]


def remove_runs(database: Database, runs: list[Run]) -> None:
    """Each run goes in one transaction, so that nobody sees half of it."""
    for run in runs:
        with database.transaction() as connection:
            for table in TABLES.values():
                if table is not _ISSUES:
                    connection.execute(table.delete().where(table.c.run_id == run.run_id))
    with database.transaction() as connection:
        connection.execute(_superseded_issues())


def _superseded_issues() -> sa.Delete:
    """A partner's newest issue outlives its run, since the next issue is compared with it.

    Keeping the whole run instead would let one discontinued item hold on to millions of plan rows.
    """
    newer = _ISSUES.alias("newer")
    trials = sa.select(PLAN_RUNS.c.run_id).where(PLAN_RUNS.c.status != RunStatus.PUBLISHED.value)
    superseded = sa.exists().where(
        *(newer.c[name] == _ISSUES.c[name] for name in ("item", "site", "partner")),
        newer.c.issued_on > _ISSUES.c.issued_on,
        newer.c.run_id.not_in(trials),
    )
    return _ISSUES.delete().where(_ISSUES.c.run_id.not_in(sa.select(PLAN_RUNS.c.run_id)), superseded)
