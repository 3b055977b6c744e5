"""A stored run to files."""

from contextlib import ExitStack
from pathlib import Path

from connectors.common.files import atomic_path, locate, within
from connectors.common.wording import some_of
from connectors.exports import workbook
from connectors.exports.options import WRITTEN, ScheduleFormat, TableFormat
from connectors.exports.places import names_file
from connectors.exports.run_tables import PLANS, plan_rows, results, stored, write_table
from connectors.exports.supplier_schedules import SupplierSchedules
from connectors.partners.partner_options import ExportOptions
from connectors.warehouse import Run, Warehouse, open_warehouse
from connectors.warehouse.exchange_log import Channel, ExchangeLog, SentSchedule
from flows.exchange.receipt import Receipt, shortened
from flows.presentation.console import counted, progress
from flows.settings import Settings
from schemas import Purpose, RunStatus
from schemas.errors import LotcoreError


def export_run(
    kind: TableFormat | ScheduleFormat,
    out: str | Path,
    settings: Settings,
    run_id: int | None = None,
    *,
    force: bool = False,
) -> Receipt:
    """Write the newest published run, or the one named. A failure leaves no file and replaces none."""
    with (
        open_warehouse(settings.warehouse.get_secret_value(), create=False) as warehouse,
        progress("Exporting"),
    ):
        run = _chosen(warehouse, run_id)
        if isinstance(kind, ScheduleFormat):
            return _schedules(warehouse, run, kind, str(out), settings.export, settings.lock_seconds, force)
        if kind is TableFormat.XLSX:
            return _workbook(warehouse, run, str(out))
        return _tables(warehouse, run, kind, str(out), settings.export.csv_marks)


def _chosen(warehouse: Warehouse, run_id: int | None) -> Run:
    run = warehouse.latest_run() if run_id is None else warehouse.run(run_id)
    if run is None and run_id is None:
        raise LotcoreError(f"{warehouse.label} holds no published plan. Make one with `lotcore run`.")
    if run is None or run.status is RunStatus.RUNNING:
        raise LotcoreError(f"{warehouse.label} holds no finished run {run_id}. See `lotcore runs`.")
    return run


def _tables(warehouse: Warehouse, run: Run, kind: TableFormat, out: str, marks: tuple[str, str]) -> Receipt:
    if names_file(out, (f".{kind}",)):
        with atomic_path(out) as draft:
            counts = {PLANS: write_table(stored(warehouse, run, PLANS), draft, kind, *marks)}
        return _wrote(run, counts, out)
    # Empty tables are written too, or an earlier export's would pass for this run's.
    counts = {}
    with ExitStack() as drafts:
        for result in results(warehouse, run):
            draft = drafts.enter_context(atomic_path(within(out, f"{result.name}.{kind}")))
            counts[result.name] = write_table(result, draft, kind, *marks)
    return _wrote(run, counts, out)


def _workbook(warehouse: Warehouse, run: Run, out: str) -> Receipt:
    if (rows := plan_rows(warehouse, run)) > workbook.MAX_PLAN_ROWS:
        raise LotcoreError(
            f"Run {run.run_id} has {rows:,} rows of plans, past the limit of {workbook.MAX_PLAN_ROWS:,} "
            "for a workbook. Export it as parquet or csv."
        )
    target = out if names_file(out, (".xlsx",)) else within(out, "plan.xlsx")
    with atomic_path(target) as draft:
        counts = workbook.write_workbook(results(warehouse, run), draft)
    return _wrote(run, counts, target)


def _wrote(run: Run, counts: dict[str, int], out: str) -> Receipt:
    tables = [f"  {name}: {counted(count, 'row')}" for name, count in counts.items() if count]
    return Receipt([f"Wrote run {run.run_id} to {locate(out).label}:", *tables])


def _schedules(
    warehouse: Warehouse,
    run: Run,
    kind: ScheduleFormat,
    out: str,
    options: ExportOptions,
    wait: float,
    force: bool,
) -> Receipt:
    if run.status is not RunStatus.PUBLISHED:
        raise LotcoreError(
            f"Run {run.run_id} has the status {run.status}; only a published plan goes to suppliers."
        )
    one_file, log = names_file(out, WRITTEN[kind].one_file_suffixes), ExchangeLog(warehouse)
    with warehouse.exclusive(wait):
        in_force = log.in_force(run.run_id, Channel.EXPORT)
        schedules = SupplierSchedules(warehouse, run, options, lambda _: kind, in_force, force=force)
        if not schedules.purposes:
            raise LotcoreError("\n".join(shortened(schedules.refusals)))
        numbered = log.number(run.run_id, schedules.purposes, Channel.EXPORT, options.first_control_number)
        schedules.write(numbered, out, one_file=one_file)
        log.mark_written(numbered)
    return written(schedules, numbered, run, out)


def written(schedules: SupplierSchedules, numbered: list[SentSchedule], run: Run, out: str) -> Receipt:
    first, last = numbered[0].control_number, numbered[-1].control_number
    numbers = f"number {first}" if first == last else f"numbers {first} to {last}"
    items = schedules.item_count([schedule.supplier for schedule in numbered])
    done = [
        f"Wrote run {run.run_id} to {locate(out).label}: {counted(items, 'item')} in "
        f"{counted(len(numbered), 'schedule')}, control {numbers}."
    ]
    if cancelled := [schedule.supplier for schedule in numbered if schedule.purpose == Purpose.CANCEL]:
        done.append(f"Cancelled the schedule of {some_of(cancelled)}, for whom nothing is planned any more.")
    if schedules.notified:
        done.append(f"Wrote a notice of their breaches for {some_of(schedules.notified)}.")
    return Receipt(done, schedules.notes, schedules.refusals)
