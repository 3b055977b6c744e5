"""What the DELFOR and 830 writers share: one supplier's items, dealt into messages of a legal size."""

from abc import abstractmethod
from datetime import date
from functools import lru_cache

from connectors.partners.outgoing import ItemSchedule, SentItem, Writer

MOST_ITEMS = 9_999
MOST_SEGMENTS = 999_000
"""In one message. EDIFACT repeats its item group 9,999 times and counts segments in six digits."""


FREQUENCIES = {"day": "D", "week": "W", "month": "M"}


@lru_cache(maxsize=4096)
def ccyymmdd(day: date) -> str:
    return day.isoformat().replace("-", "")


class Interchange(Writer):
    terminator: str
    messages = items = _segments = 0

    def begin(self) -> bytes:
        segments = self.header()
        for number in self.heading.cancels:
            # A message withdraws the items that it lists, or else the whole schedule of its number.
            items = self.heading.withdrawn.get(number, ())
            for start in range(0, max(len(items), 1), MOST_ITEMS):
                self.messages += 1
                message = self.message_header(number, self.heading.issued_at.date())
                for item in items[start : start + MOST_ITEMS]:
                    message += self.cancelled_item(item)
                    self.items += 1
                segments += message + self.message_trailer(len(message))
                self.items = 0
        return self._encoded(segments)

    def add(self, schedule: ItemSchedule) -> bytes:
        # A line takes at most three segments.
        is_full = self.items == MOST_ITEMS or self._segments + 3 * len(schedule.lines) > MOST_SEGMENTS
        closed = self._close_message() if is_full else []
        opened = []
        if self.items == 0:
            self.messages += 1
            opened = self.message_header(self.heading.control_number, schedule.lines[0][1])
        segments = opened + self.item(schedule)
        self.items += 1
        self._segments += len(segments)
        return self._encoded(closed + segments)

    def end(self) -> bytes:
        return self._encoded((self._close_message() if self.items else []) + self.trailer())

    @abstractmethod
    def header(self) -> list[str]: ...

    @abstractmethod
    def message_header(self, number: int, first_day: date) -> list[str]: ...

    @abstractmethod
    def item(self, schedule: ItemSchedule) -> list[str]: ...

    def cancelled_item(self, item: SentItem) -> list[str]:
        """For a format that sets `names_withdrawn`."""
        raise NotImplementedError

    @abstractmethod
    def message_trailer(self, segments: int) -> list[str]:
        """`segments` have come before it in the message."""

    @abstractmethod
    def trailer(self) -> list[str]: ...

    def _close_message(self) -> list[str]:
        trailer = self.message_trailer(self._segments)
        self.items = self._segments = 0
        return trailer

    def _encoded(self, segments: list[str]) -> bytes:
        text = "".join(segment + self.terminator for segment in segments)
        return text.encode("latin-1" if self.heading.is_western else "utf-8")
