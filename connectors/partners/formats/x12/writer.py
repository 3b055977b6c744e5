"""Writes X12 830, version 4010."""

from datetime import date

from connectors.partners.edi.interchange import FREQUENCIES, Interchange, ccyymmdd
from connectors.partners.outgoing import Heading, ItemSchedule, SentItem
from connectors.partners.partner_options import ExportOptions
from schemas import Horizon, Purpose
from schemas.units import CodeList

_PURPOSES = {Purpose.REPLACE: "05", Purpose.CHANGE: "04", Purpose.CANCEL: "01"}


class X830Writer(Interchange):
    units = CodeList.X12
    names_withdrawn = (Purpose.CANCEL,)  # An 830 must have a LIN.

    def __init__(self, heading: Heading, options: ExportOptions) -> None:
        super().__init__(heading, options)
        self._separator, self._component, end = tuple(options.x12_separators)
        self.terminator = end if end == "\n" else end + "\n"

    @staticmethod
    def objection(code: str, options: ExportOptions) -> str:
        if not code.isascii():
            return "holds a character outside ASCII, which X12 cannot carry"
        if marks := [mark for mark in options.x12_separators if mark in code]:
            return (
                f"holds the separator {marks[0]!r}, and X12 has no escape (see x12_separators under [export])"
            )
        return ""

    def header(self) -> list[str]:
        at, number = self.heading.issued_at, self.heading.control_number
        parties = self.options.sender, self.heading.receiver
        addresses = [
            part
            for party in parties
            for part in (self.options.qualifiers.get(party, "ZZ").ljust(2), party.ljust(15))
        ]
        no_security = ("00", " " * 10) * 2
        control = ("U", "00401", f"{number:09}", 0, "P", self._component)
        return [
            self._segment("ISA", *no_security, *addresses, f"{at:%y%m%d}", f"{at:%H%M}", *control),
            self._segment("GS", "PS", *parties, f"{at:%Y%m%d}", f"{at:%H%M}", number, "X", "004010"),
        ]

    def message_header(self, number: int, first_day: date) -> list[str]:
        heading = self.heading
        days = ccyymmdd(first_day), "", f"{heading.issued_at:%Y%m%d}"
        return [
            self._segment("ST", 830, f"{self.messages:04}"),
            self._segment("BFR", _PURPOSES[heading.purpose], number, "", "DL", "A", *days),
            *([self._segment("REF", "F8", heading.revises)] if heading.revises else []),
            self._party("BY", self.options.sender),
            self._party("SE", heading.receiver),
        ]

    def item(self, schedule: ItemSchedule) -> list[str]:
        since, through = ccyymmdd(schedule.lines[0][1]), ccyymmdd(schedule.authorised_through)
        join, timing, firm = self._separator.join, FREQUENCIES[schedule.bucket], Horizon.FREEZING
        return [
            self._segment("LIN", self.items + 1, "BP", schedule.item),
            *([self._segment("UIT", self.unit_code(schedule.unit))] if schedule.unit else []),
            self._segment("ATH", "MT", through, schedule.authorised_quantity, "", since),
            self._party("ST", schedule.site or self.options.sender),
            *(
                join(("FST", quantity, "C" if horizon is firm else "D", timing, ccyymmdd(day)))
                for horizon, day, _, quantity in schedule.lines
            ),
        ]

    def cancelled_item(self, item: SentItem) -> list[str]:
        ship_to = self._party("ST", item.site or self.options.sender)
        return [self._segment("LIN", self.items + 1, "BP", item.item), ship_to]

    def message_trailer(self, segments: int) -> list[str]:
        return [self._segment("CTT", self.items), self._segment("SE", segments + 2, f"{self.messages:04}")]

    def trailer(self) -> list[str]:
        number = self.heading.control_number
        return [self._segment("GE", self.messages, number), self._segment("IEA", 1, f"{number:09}")]

    def _party(self, role: str, code: str) -> str:
        return self._segment("N1", role, "", 92, code)

    def _segment(self, *elements: object) -> str:
        return self._separator.join(map(str, elements))
