"""The days on which the plant, each of its sites and each supplier are open."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple, Self

import numpy as np

MONDAY_TO_FRIDAY, EVERY_DAY = frozenset(range(5)), frozenset(range(7))


@dataclass(frozen=True)
class OpenDays:
    weekdays: frozenset[int] | None = None
    """Monday is 0. None where nobody has said."""
    closed: frozenset[int] = frozenset()
    """Days since 1970."""

    def and_closed(self, days: Iterable[int]) -> Self:
        return replace(self, closed=self.closed.union(days))


class Diary(NamedTuple):
    """What an order between one site and one supplier goes by."""

    site: np.busdaycalendar
    supplier: np.busdaycalendar
    """Working days of lead time are the supplier's."""
    both: np.busdaycalendar
    """Orders are released and received on these days."""


@dataclass(frozen=True)
class WorkingDays:
    """A site or supplier that is not listed keeps the plant's days."""

    plant: OpenDays = OpenDays()
    sites: Mapping[str, OpenDays] = field(default_factory=dict)
    suppliers: Mapping[str, OpenDays] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.plant != OpenDays() or self.sites or self.suppliers)

    def diary(self, site: str | None, supplier: str | None, *, counts_working_days: bool) -> Diary | None:
        """None where every day is open. A lead time in working days implies a weekend."""
        ours = self.sites.get(site, self.plant) if site is not None else self.plant
        theirs = self.suppliers.get(supplier, ours) if supplier is not None else ours
        usual = MONDAY_TO_FRIDAY if counts_working_days else EVERY_DAY
        here = ours.weekdays or usual
        there = theirs.weekdays or here
        days = (here, ours.closed), (there, theirs.closed), (here & there, ours.closed | theirs.closed)
        return None if days[-1] == (EVERY_DAY, frozenset()) else Diary(*(_for_numpy(*each) for each in days))


def _for_numpy(weekdays: frozenset[int], closed: frozenset[int]) -> np.busdaycalendar:
    days = np.fromiter(closed, np.int64, len(closed)).astype("datetime64[D]")
    return np.busdaycalendar([day in weekdays for day in range(7)], days)


def open_day(
    days: np.ndarray, calendar: np.busdaycalendar, direction: int, steps: np.ndarray | int = 0
) -> np.ndarray:
    """The nearest open day in this direction, the day itself included, and then so many open days further."""
    dates = np.asarray(days).astype("datetime64[D]")
    if direction > 0:
        return np.busday_offset(dates, steps, "forward", busdaycal=calendar).astype(np.int64)
    return np.busday_offset(dates, -steps, "backward", busdaycal=calendar).astype(np.int64)


@cache
def national_days(country: str, years: range) -> OpenDays:
    """The working week and public holidays of a country such as DE, or of a part of it such as DE-BY."""
    import holidays  # Slow to import, and few runs need it.

    nation, _, part = country.upper().partition("-")
    try:
        found = holidays.country_holidays(nation, subdiv=part or None, years=years)
    except NotImplementedError:
        raise ValueError(
            f"no holidays are known for {country!r}. Give an ISO code such as PL, or DE-BY"
        ) from None
    days = np.array(list(found), "datetime64[D]").astype(np.int64)
    return OpenDays(EVERY_DAY - found.weekend, frozenset(days.tolist()))
