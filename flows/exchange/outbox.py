"""Fill the outbox once for each published plan."""

from connectors.exports.supplier_schedules import SupplierSchedules
from connectors.partners.partner_options import ExportOptions
from connectors.warehouse import Warehouse
from connectors.warehouse.exchange_log import Channel, ExchangeLog
from flows.exchange.exporting import written
from flows.exchange.receipt import Receipt
from flows.settings.sections import ExchangeOptions


def fill_outbox(
    warehouse: Warehouse, outbox: str, exchange: ExchangeOptions, export: ExportOptions
) -> Receipt:
    """After a crash the same files are written again, byte for byte, so a receiver can tell the repeat."""
    run, log = warehouse.latest_run(), ExchangeLog(warehouse)
    if run is None:
        return Receipt(["No plan is published yet, so there is nothing to send."])
    in_force = log.in_force(run.run_id, Channel.OUTBOX)
    schedules = SupplierSchedules(
        warehouse, run, export, lambda name: exchange.formats.get(name, exchange.format), in_force
    )
    begun = {schedule.supplier: schedule for schedule in log.sent(run.run_id, Channel.OUTBOX)}
    new = {supplier: purpose for supplier, purpose in schedules.purposes.items() if supplier not in begun}
    due = [
        *(sent for sent in begun.values() if not sent.written_at and sent.supplier in schedules.purposes),
        *log.number(run.run_id, new, Channel.OUTBOX, export.first_control_number),
    ]
    if not due:
        done = [] if schedules.refusals else [f"Run {run.run_id} has been sent already."]
        return Receipt(done, rejections=schedules.refusals)
    schedules.write(due, outbox)
    log.mark_written(due)
    return written(schedules, due, run, outbox)
