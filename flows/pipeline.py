"""A run from source to warehouse: read, validate, convert, solve, publish. Nothing here needs Prefect."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import pyarrow as pa

from connectors.warehouse import open_warehouse
from flows.intake.reading import Intake, Partition
from flows.presentation.console import progress
from flows.run import guard
from flows.run.earlier_runs import EarlierRuns
from flows.run.learning import teaching
from flows.run.publishing import Publisher, run_columns
from flows.run.tally import Tally
from flows.runtime.runners import Runner
from flows.settings import Guard, Settings
from flows.summary import Summary
from flows.worker.job import Earlier, Job, Stopwatch, Teaching
from flows.worker.work import check_partition, evaluate_partition, plan_partition
from schemas import RunStatus
from schemas.errors import LotcoreError


def plan(
    settings: Settings, runner: Runner | None = None, *, draft: bool = False, force: bool = False
) -> Summary:
    return _run(settings, runner, RunStatus.DRAFT if draft else RunStatus.PUBLISHED, None, force=force)


def evaluate(settings: Settings, given_plan: Path | str, runner: Runner | None = None) -> Summary:
    return _run(settings, runner, RunStatus.EVALUATED, given_plan, force=False)


def check(settings: Settings) -> Summary:
    """Validate without touching the warehouse, and so without our own fence."""
    runner, stopwatch = Runner(settings.pauses, settings.workers), Stopwatch()
    with closing(_read(settings, runner, stopwatch)) as intake:
        taught = teaching(intake, settings.policy, lambda _: None)
        tally, jobs = Tally(intake, stopwatch), _jobs(settings, intake, lambda _: Earlier(), taught)
        for _ in tally.count(runner.map(check_partition, jobs)):
            pass
    doubts = [] if settings.guard is Guard.OFF else guard.doubts(tally.totals, intake, None)
    summary = guard.with_doubts(tally.summary(settings.criterion), doubts)
    tally.require_enough(settings.max_rejected_share, summary)
    if doubts and settings.guard is Guard.REFUSE:
        raise guard.refusal(doubts)
    return summary


def _run(
    settings: Settings, runner: Runner | None, status: RunStatus, given_plan: Path | str | None, force: bool
) -> Summary:
    runner, stopwatch = runner or Runner(settings.pauses, settings.workers), Stopwatch()
    source, policy, plans = settings.location, settings.policy, status is not RunStatus.EVALUATED
    # Take the warehouse. Read the source, and what earlier runs have left.
    with (
        runner.patiently(lambda: open_warehouse(settings.warehouse.get_secret_value())) as warehouse,
        warehouse.exclusive(settings.lock_seconds),
        warehouse.begin_run(source=source, **run_columns(policy)) as writer,
        closing(_read(settings, runner, stopwatch, given_plan)) as intake,
    ):
        publisher, tally = Publisher(warehouse, writer, policy, status, stopwatch), Tally(intake, stopwatch)
        if same := runner.patiently(lambda: publisher.same_run(intake.input_hash, force=force)):
            return publisher.give_way_to(same, tally)
        wanted = {"with_issues": plans, "reuse": plans and settings.reuse}
        earlier = runner.patiently(lambda: EarlierRuns(warehouse, intake.calendar, policy, **wanted))

        def past_issues(partition: Partition) -> pa.Table | None:
            is_wanted = policy.learn and intake.demand_rows > 0
            return runner.patiently(partial(earlier.past_issues, partition)) if is_wanted else None

        def about(partition: Partition) -> Earlier:
            with stopwatch("read"):
                found = runner.patiently(partial(earlier.about, partition))
                return replace(found, past_issues=past_issues(partition))

        with stopwatch("convert"):
            taught = teaching(intake, policy, past_issues)

        # Workers validate, convert and solve each partition, while the rows of the last are written.
        work = plan_partition if plans else evaluate_partition
        with closing(tally.count(runner.map(work, _jobs(settings, intake, about, taught)))) as tables:
            for table, rows in tables:
                publisher.write(table, rows)

        # Publish, unless too much was rejected or the guard refuses.
        is_guarded = plans and settings.guard is not Guard.OFF
        doubts = guard.doubts(tally.totals, intake, earlier.standing) if is_guarded else []
        is_untrusted = bool(doubts) and not force and status is RunStatus.PUBLISHED
        summary = guard.with_doubts(publisher.summary(tally), doubts, is_untrusted=is_untrusted)
        facts = publisher.facts(summary, intake.input_hash, earlier.baseline_run_id, force=force)
        try:
            tally.require_enough(policy.max_rejected_share, summary)
            if is_untrusted and settings.guard is Guard.REFUSE:
                raise guard.refusal(doubts)
        except LotcoreError as error:
            writer.fail(str(error), tally.faults, **facts | {"items_planned": 0})
            raise
        if earlier.standing:
            publisher.write(
                "held_items", earlier.standing.held_rows(tally.totals, keeps_missing=is_untrusted)
            )
        runner.stage("publish", lambda: publisher.publish(summary, facts))
        return summary


def _read(settings: Settings, runner: Runner, stopwatch: Stopwatch, plan: Path | str | None = None) -> Intake:
    start = (settings.as_of, settings.bucket, settings.week_start, settings.calendar)
    with stopwatch("read"), progress("Reading"):
        return runner.stage(
            "read",
            lambda: Intake.read(
                settings.location, settings.source, start, plan, settings.learn, settings.consume_forecast
            ),
        )


def _jobs(
    settings: Settings, intake: Intake, about: Callable[[Partition], Earlier], taught: Teaching | None
) -> Iterator[Job]:
    for partition in intake.partitions(settings.defaults, settings.workers):
        yield Job(
            partition, intake.couplings, intake.calendar, settings.policy, about(partition), teaching=taught
        )
