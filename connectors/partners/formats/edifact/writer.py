"""Writes EDIFACT DELFOR D.97A."""

from datetime import date
from itertools import groupby

from connectors.partners.edi.interchange import FREQUENCIES, Interchange, ccyymmdd
from connectors.partners.outgoing import Heading, ItemSchedule
from connectors.partners.partner_options import ExportOptions
from schemas import Horizon, Purpose
from schemas.units import CodeList

_PURPOSES = {Purpose.REPLACE: "5", Purpose.CHANGE: "4", Purpose.CANCEL: "1"}
_COMMITMENTS = {Horizon.FREEZING: "1", Horizon.FLEXIBLE: "4", Horizon.FREE: "12"}
_FREQUENCIES = FREQUENCIES | {"day": "Y"}
_MOST_UNDER_AN_SCC = 999


class DelforWriter(Interchange):
    """Objects to no code: separators are released, and there is a character set for any text."""

    terminator = "'\n"
    units = CodeList.EDIFACT
    _site: str | None = None

    def __init__(self, heading: Heading, options: ExportOptions) -> None:
        super().__init__(heading, options)
        # Version 4 of the syntax has a separator of repetitions where version 3 has a blank.
        self._repetition = " " if heading.is_western else "*"
        self._released = str.maketrans({mark: f"?{mark}" for mark in f"?+:'{self._repetition}".strip()})

    def header(self) -> list[str]:
        # Only version 4 of the syntax has UTF-8, and it writes the century.
        syntax, year = ("UNOC:3", "%y") if self.heading.is_western else ("UNOW:4", "%Y")
        parties = "+".join(map(self._address, (self.options.sender, self.heading.receiver)))
        sent = f"{self.heading.issued_at:{year}%m%d:%H%M}"
        return [f"UNA:+.?{self._repetition}", f"UNB+{syntax}+{parties}+{sent}+{self.heading.control_number}"]

    def message_header(self, number: int, first_day: date) -> list[str]:
        self._site = None
        return [
            f"UNH+{self.messages}+DELFOR:D:97A:UN",
            f"BGM+241+{number}+{_PURPOSES[self.heading.purpose]}",
            f"DTM+137:{self.heading.issued_at:%Y%m%d%H%M}:203",
            *([f"RFF+ACW:{self.heading.revises}"] if self.heading.revises else []),
            self._party("BY", self.options.sender),
            self._party("SE", self.heading.receiver),
        ]

    def item(self, schedule: ItemSchedule) -> list[str]:
        segments = []
        if schedule.site != self._site:
            self._site = schedule.site
            segments += ["GIS+37", self._party("ST", schedule.site or self.options.sender)]
        segments.append(f"LIN+{self.items + 1}++{schedule.item.translate(self._released)}:IN")
        unit = f":{self.unit_code(schedule.unit).translate(self._released)}" if schedule.unit else ""
        for horizon, lines in groupby(schedule.lines, key=lambda line: line[0]):
            for count, (_, day, _, quantity) in enumerate(lines):
                if count % _MOST_UNDER_AN_SCC == 0:
                    segments.append(f"SCC+{_COMMITMENTS[horizon]}++{_FREQUENCIES[schedule.bucket]}")
                segments += [f"QTY+113:{quantity}{unit}", f"DTM+2:{ccyymmdd(day)}:102"]
        return [
            *segments,
            "SCC+3",
            f"QTY+3:{schedule.authorised_quantity}{unit}",
            f"DTM+51:{ccyymmdd(schedule.lines[0][1])}:102",
            f"DTM+52:{ccyymmdd(schedule.authorised_through)}:102",
        ]

    def message_trailer(self, segments: int) -> list[str]:
        return [f"UNT+{segments + 1}+{self.messages}"]

    def trailer(self) -> list[str]:
        return [f"UNZ+{self.messages}+{self.heading.control_number}"]

    def _address(self, party: str) -> str:
        parts = party, self.options.qualifiers.get(party, "ZZZ")
        return ":".join(part.translate(self._released) for part in parts)

    def _party(self, role: str, code: str) -> str:
        return f"NAD+{role}+{code.translate(self._released)}::92"
