"""Writes a UBL 2.1 Forecast for a supplier, and an ExceptionNotification for a customer."""

from collections.abc import Iterable
from datetime import date
from functools import lru_cache

from connectors.partners.formats.ubl import HORIZON, SHIP_TO
from connectors.partners.formats.ubl.markup import encoded, group, opening, parties, period, value
from connectors.partners.outgoing import Breach, Breaches, ItemSchedule, SentItem, Writer
from connectors.partners.partner_options import ExportOptions
from schemas import Horizon, Purpose
from schemas.units import CodeList

_PURPOSE, _TYPE = value("ForecastPurposeCode", "ORDER_FORECAST"), value("ForecastTypeCode", "TOTAL")
_NO_UNIT = "C62"


class ForecastWriter(Writer):
    units = CodeList.UBL
    # A forecast can neither replace nor cancel another as a whole, so it withdraws an item with a zero.
    names_withdrawn = (Purpose.REPLACE, Purpose.CANCEL)
    _count = 0

    def begin(self) -> bytes:
        heading, sender = self.heading, self.options.sender
        earlier = [heading.revises] if heading.revises else heading.cancels
        return encoded(
            [
                *opening("Forecast", heading.control_number, heading.issued_at),
                value("VersionID", f"{heading.control_number:09}"),
                _PURPOSE,
                period("ForecastPeriod", heading.first_day, heading.last_day),
                *(group("AdditionalDocumentReference", value("ID", number)) for number in earlier),
                *parties(sender, heading.receiver, buyer=sender, seller=heading.receiver),
            ]
        )

    def add(self, schedule: ItemSchedule) -> bytes:
        return self._lines(SentItem(schedule.item, schedule.site, schedule.unit), schedule.lines)

    def end(self) -> bytes:
        nothing = [(Horizon.FREE, self.heading.first_day, self.heading.last_day, "0")]
        withdrawn = {item[:2]: item for items in self.heading.withdrawn.values() for item in items}
        zeros = b"".join(self._lines(item, nothing) for item in withdrawn.values())
        # The schema asks for a line, even where the items to withdraw are no longer known.
        empty = [] if self._count else [group("ForecastLine", value("ID", 1), _TYPE)]
        return zeros + encoded([*empty, "</Forecast>"])

    def _lines(self, of: SentItem, lines: Iterable[tuple[Horizon, date, date | None, str]]) -> bytes:
        item, unit = group("Item/BuyersItemIdentification", value("ID", of.item)), self.unit_code(of.unit)
        named = (_property(SHIP_TO, of.site) if of.site else "") + item
        written = []
        for horizon, first_day, last_day, quantity in lines:
            self._count += 1
            written.append(
                f"<cac:ForecastLine><cbc:ID>{self._count}</cbc:ID>{_terms(horizon, first_day, last_day)}"
                f"<cac:SalesItem>{value('Quantity', quantity, unit)}{_property(HORIZON, horizon)}{named}"
                "</cac:SalesItem></cac:ForecastLine>"
            )
        return encoded(written)

    @classmethod
    def notice(cls, breaches: Breaches, options: ExportOptions) -> bytes:
        lines, customer = breaches.lines, breaches.receiver
        days = min(line.first_day for line in lines), max(line.last_day for line in lines)
        return encoded(
            [
                *opening("ExceptionNotification", breaches.number, breaches.found_at),
                period("ExceptionObservationPeriod", *days),
                *parties(options.sender, customer, buyer=customer, seller=options.sender),
                *(_exception(at, line, cls.unit_code(line.of.unit)) for at, line in enumerate(lines, 1)),
                "</ExceptionNotification>",
            ]
        )


@lru_cache(maxsize=4096)
def _terms(horizon: Horizon, first_day: date, last_day: date | None) -> str:
    frozen = value("FrozenDocumentIndicator", "true" if horizon is Horizon.FREEZING else "false")
    return frozen + _TYPE + period("ForecastPeriod", first_day, last_day)


@lru_cache(maxsize=256)
def _property(name: str, text: str) -> str:
    return group("ActivityProperty", value("Name", name), value("Value", text))


def _exception(number: int, breach: Breach, unit: str) -> str:
    """The new quantity is the source value, and is compared with the bound that it passed."""
    new, before, unit = breach.issued_on, breach.previous_issued_on, unit or _NO_UNIT
    bound = min(max(breach.new_quantity, breach.allowed_low), breach.allowed_high)
    allowed = " to ".join(dict.fromkeys(map(_decimal, (breach.allowed_low, breach.allowed_high))))
    place = f" at {breach.of.site}" if breach.of.site else ""
    return group(
        "ExceptionNotificationLine",
        value("ID", number),
        value("Description", f"The plan before allowed {allowed}{place}, in its {breach.horizon} horizon."),
        value("ExceptionStatusCode", "NEW"),
        value("CollaborationPriorityCode", "HIGH" if breach.horizon is Horizon.FREEZING else "MEDIUM"),
        value("ComparedValueMeasure", _decimal(bound), unit),
        value("SourceValueMeasure", _decimal(breach.new_quantity), unit),
        value("VarianceQuantity", _decimal(breach.new_quantity - bound), unit),
        period("ExceptionObservationPeriod", breach.first_day, breach.last_day),
        group(
            "ForecastException",
            _PURPOSE + _TYPE,
            value("IssueDate", new.date()) + value("IssueTime", f"{new:%H:%M:%S}"),
            value("DataSourceCode", "BUYER"),
            value("ComparisonForecastIssueTime", f"{before:%H:%M:%S}"),
            value("ComparisonForecastIssueDate", before.date()),
        ),
        group("SupplyItem/SellersItemIdentification", value("ID", breach.of.item)),
    )


def _decimal(number: float) -> str:
    """XML's decimals have no exponent."""
    return f"{number:.6f}".rstrip("0").rstrip(".")
