"""Fill the outbox once for each published plan."""

from connectors.edi.findings import some_of
from connectors.exchange_log import Channel, ExchangeLog
from connectors.exports.schedules import Schedules
from connectors.warehouse import Warehouse
from flows.exchange.exporting import written
from flows.exchange.receipt import Receipt
from flows.settings import Settings


def fill_outbox(warehouse: Warehouse, outbox: str, settings: Settings) -> Receipt:
    """After a crash the same files are written again, byte for byte, so a receiver can tell the repeat."""
    run, log, exchange = warehouse.latest_run(), ExchangeLog(warehouse), settings.exchange
    if run is None:
        return Receipt(["No plan is published yet, so there is nothing to send."])
    before = log.last_sent(Channel.OUTBOX)
    begun = [schedule for schedule in before if schedule.run_id == run.run_id]
    if begun and all(schedule.written_at for schedule in begun):
        return Receipt([f"Run {run.run_id} has been sent already."])

    schedules = Schedules(
        warehouse, run, settings.export, lambda name: exchange.formats.get(name, exchange.format)
    )
    numbered = begun[-len(schedules.suppliers) :]
    if [schedule.supplier for schedule in numbered] != schedules.suppliers:
        numbered = log.number(
            run.run_id, schedules.suppliers, Channel.OUTBOX, settings.export.first_control_number
        )
    schedules.write(numbered, outbox)
    log.mark_written([*begun, *numbered] if begun != numbered else numbered)
    if dropped := sorted({schedule.supplier for schedule in before} - set(schedules.suppliers)):
        schedules.notes.append(
            f"Run {run.run_id} plans nothing for {some_of(dropped)}, whose last schedule therefore stands. "
            "Tell them if it should not."
        )
    return Receipt([written(schedules, numbered[0].control_number, run, outbox)], schedules.notes)
