"""What the schedules that suppliers hold have asked them for, read back from those schedules' runs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from connectors.exports.item_schedules import UNPLANNED, Items, Sourcing, sourcing_rows
from connectors.partners.partner_options import ExportOptions
from connectors.warehouse import Warehouse
from connectors.warehouse.exchange_log import SentSchedule


def no_longer_asked(
    warehouse: Warehouse, sent: Sequence[SentSchedule], now: Mapping[str, Items], options: ExportOptions
) -> Mapping[int, Items]:
    """By control number, the items that `now` does not give to that supplier. Pruned runs are absent."""
    numbers: defaultdict[int, dict[str, int]] = defaultdict(dict)
    for schedule in sorted(sent, key=lambda schedule: schedule.control_number):
        numbers[schedule.run_id][schedule.supplier] = schedule.control_number
    found: dict[int, Items] = {}
    for run_id, of_supplier in numbers.items():
        for score in sourcing_rows(warehouse, run_id):
            key, then = (score["item"], score["site"]), Sourcing.of(score, options)
            stays = key in now.get(then.supplier, ())
            if then.supplier in of_supplier and score["status"] not in UNPLANNED and not stays:
                found.setdefault(of_supplier[then.supplier], {})[key] = then
        if warehouse.run(run_id):
            found |= {number: found.get(number, {}) for number in of_supplier.values()}
    # One run may have been exported several times.
    return {
        one.control_number: found[last]
        for one in sent
        if (last := numbers[one.run_id][one.supplier]) in found
    }
