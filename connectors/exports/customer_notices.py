"""What tells each customer of the breaches that a run found."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

from connectors.common.wording import quoted
from connectors.exports.item_schedules import Sourcing, dated_calendar, days_of
from connectors.exports.partner_codes import objections, writer_of
from connectors.partners.outgoing import Breach, Breaches, SentItem
from connectors.partners.partner_format import PartnerFormat
from connectors.partners.partner_options import ExportOptions
from connectors.warehouse import Run, Warehouse
from schemas import Horizon

_STATED = ("allowed_low", "allowed_high", "new_quantity", "issued_on", "previous_issued_on")


def customer_notices(
    warehouse: Warehouse,
    run: Run,
    sourcing: Mapping[tuple[str, str], Sourcing],
    options: ExportOptions,
    format_of: Callable[[str], PartnerFormat],
    notes: list[str],
) -> Iterator[tuple[Breaches, PartnerFormat, bytes]]:
    """Their numbers and times are the run's, so that writing them again gives the same files."""
    calendar, found = dated_calendar(warehouse, run, options), defaultdict(list)
    for page in warehouse.scan("plan_breaches", run.run_id):
        days = days_of(calendar, page["period"].to_numpy())
        for row, first_day, last_day in zip(page.to_pylist(), *days, strict=True):
            key = row["item"], row["site"]
            item = sourcing[key].sent(key, options) if key in sourcing else SentItem(*key, "")
            stated = (row[name] for name in _STATED)
            found[row["partner"]].append(Breach(item, first_day, last_day, Horizon(row["horizon"]), *stated))
    for count, customer in enumerate(sorted(filter(None, found)), 1):
        its_format, receiver = format_of(customer), options.receivers.get(customer, customer)
        breaches = Breaches(receiver, f"run{run.run_id}-{count}", run.started_at, found[customer])
        if not (content := writer_of(its_format).notice(breaches, options)):
            continue
        if reason := next(objections(its_format, receiver, [one.of for one in breaches.lines], options), ""):
            notes.append(f"No notice of its breaches was written for {quoted(customer)}. {reason}")
        else:
            yield breaches, its_format, content
