"""The warehouse as the flows use it."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from typing import Any, Self

import pyarrow as pa
import sqlalchemy as sa

from connectors.common.secrets import hide_password
from connectors.warehouse import plan_runs, retention
from connectors.warehouse.backend.database import Database
from connectors.warehouse.backend.locks import lock_for
from connectors.warehouse.fetching import read_newest_issues, read_pages, schema_of
from connectors.warehouse.loading.run_writer import RunWriter
from connectors.warehouse.plan_runs import Run
from connectors.warehouse.tables import PLAN_RUNS, TABLES
from connectors.warehouse.upgrade import bring_up_to_date
from schemas import RunStatus
from schemas.calendar import Bucket, Calendar, day_number
from schemas.errors import LotcoreError

logger = logging.getLogger(__name__)


def open_warehouse(url: str, *, create: bool = True) -> "Warehouse":
    """Open the warehouse and migrate it if it is older. With `create=False` a missing one is an error."""
    warehouse = Warehouse(Database(url))
    try:
        bring_up_to_date(warehouse._database, warehouse._lock, create=create)
    except BaseException:
        warehouse.close()
        raise
    return warehouse


class Warehouse:
    """Any thread may read, and never waits for a run. Use it as a context manager, or call `close`."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._lock = lock_for(database)
        self._is_exclusive = False
        self.label = database.label
        self.engine = database.engine
        self.reading, self.transaction = database.reading, database.transaction

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._lock.release()
        self.engine.dispose()

    @contextmanager
    def exclusive(self, timeout: float = 3600) -> Iterator[None]:
        """Be the only run, waiting up to `timeout` seconds for another to end. Blocks may nest."""
        if self._is_exclusive:
            yield
            return
        try:
            self._wait_for_lock(timeout)
            self._is_exclusive = True
            self._database.prepare_to_write()
            plan_runs.fail_abandoned_runs(self._database)
            yield
        finally:
            self._is_exclusive = False
            self._lock.release()

    @contextmanager
    def begin_run(
        self, *, source: str, settings: str, version: str, criterion: str, **fields: Any
    ) -> Iterator[RunWriter]:
        """Record a run as running. Unless the block publishes or discards it, it ends as failed."""
        fields |= {"settings": settings, "version": version, "criterion": criterion}
        with self.exclusive():
            self._wait_for_lock(0)  # A restart of the server may have taken it from an outer block.
            run = RunWriter(self._database, self._lock, fields | {"source": hide_password(source)})
            try:
                yield run
            except BaseException as error:
                run.fail(_explain(error))
                raise
            run.fail("The run ended without publishing.")

    def runs(self, limit: int | None = None) -> list[Run]:
        """Newest first. A run whose process has died is given as failed."""
        runs = plan_runs.stored_runs(self._database, limit=limit)
        return plan_runs.with_true_status(self._database, self._lock, runs)

    def run(self, run_id: int) -> Run | None:
        runs = plan_runs.stored_runs(self._database, PLAN_RUNS.c.run_id == run_id)
        return next(iter(plan_runs.with_true_status(self._database, self._lock, runs)), None)

    def latest_run(self, status: RunStatus = RunStatus.PUBLISHED) -> Run | None:
        runs = plan_runs.stored_runs(self._database, PLAN_RUNS.c.status == str(status), limit=1)
        return runs[0] if runs else None

    def read(
        self,
        table: str,
        run_id: int | None,
        *,
        columns: Sequence[str] | None = None,
        items: Sequence[str] | None = None,
        until_period: int | None = None,
        any_of: Sequence[str] = (),
    ) -> pa.Table:
        """Rows of one run, or of all with None, in key order.

        `items` narrows them to these item codes, and `any_of` to rows where one of these columns is positive.
        """
        stored = TABLES[table].c
        conditions = [] if until_period is None else [stored.period <= until_period]
        conditions += [sa.or_(*(stored[name] > 0 for name in any_of))] if any_of else []
        pages = list(read_pages(self._database, table, run_id, columns, items, *conditions))
        return pa.concat_tables(pages) if pages else schema_of(table, columns).empty_table()

    def total_supply(self, run_id: int) -> float:
        """All planned and open quantities of a run, whatever their units."""
        plans = TABLES["robust_plans"].c
        query = sa.select(sa.func.sum(plans.quantity + plans.open_quantity)).where(plans.run_id == run_id)
        with self.reading() as connection:
            return connection.scalar(query) or 0.0

    def calendar(self, run: Run) -> Calendar:
        """That of a stored run. All of its plans begin in one period."""
        plans = TABLES["robust_plans"].c
        query = sa.select(plans.period, plans.period_start).where(plans.run_id == run.run_id)
        with self.reading() as connection:
            row = connection.execute(query.order_by(plans.item, plans.site, plans.period).limit(1)).first()
        stated = run.planning_start
        today = (day_number(date.fromisoformat(stated)) if run.bucket else int(stated)) if stated else None
        if run.bucket is None:
            return Calendar(None, row.period if row else today or 1, today)
        return Calendar(Bucket(run.bucket), day_number(row.period_start) if row else today or 0, today)

    def scan(self, table: str, run_id: int, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        """A run's rows in key order and in bounded memory. An item may span two pages."""
        return read_pages(self._database, table, run_id, columns, None)

    def newest_issues(self, items: Sequence[str]) -> pa.Table:
        """The partner_issues rows, without run_id, of each partner's newest issue for these item codes."""
        return read_newest_issues(self._database, items)

    def issues_before(self, items: Sequence[str] | None, dated: bool, period: date | int | None) -> pa.Table:
        """The partner_issues rows with dates, or with ordinals, that begin before `period` if it is given."""
        first = TABLES["partner_issues"].c["first_date" if dated else "period"]
        condition = first.is_not(None) if period is None else first < period
        pages = read_pages(self._database, "partner_issues", None, None, items, condition)
        return pa.concat_tables([schema_of("partner_issues", None).empty_table(), *pages])

    def prune(self, older_than: timedelta, *, dry_run: bool = False, timeout: float = 3600) -> list[Run]:
        """Remove the runs that started this long ago and that nothing depends on. Returns them."""
        if dry_run:
            return retention.expired_runs(self._database, self.runs(), older_than)
        with self.exclusive(timeout):
            runs = retention.expired_runs(self._database, self.runs(), older_than)
            retention.remove_runs(self._database, runs)
        return runs

    def _wait_for_lock(self, timeout: float) -> None:
        if self._lock.try_acquire():
            return
        if timeout:
            logger.warning("Waiting for another run to finish with the warehouse %s.", self.label)
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline:
            time.sleep(0.1)
            if self._lock.try_acquire():
                return
        raise LotcoreError(
            f"Another run is still writing to the warehouse {self.label} after {timeout:g} seconds. "
            "See `lotcore runs`, and try again when it has ended."
        )


def _explain(error: BaseException) -> str:
    """Only our own messages are known to hold no password."""
    if isinstance(error, LotcoreError):
        return str(error)
    if isinstance(error, Exception):
        return f"The run stopped on an unexpected {type(error).__name__}; its log has the details."
    return "The run was interrupted."
