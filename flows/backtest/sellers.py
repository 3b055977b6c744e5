"""With whom a replay places its orders: each item's one supplier, and then each of several."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from flows.layout.grid import Grid
from flows.model.terms import ItemTerms, period_terms


@dataclass(frozen=True)
class Sellers:
    """The first are the items themselves. One with several suppliers orders nothing in its own place."""

    terms: ItemTerms

    @cached_property
    def owner(self) -> np.ndarray:
        return np.append(np.arange(self.terms.count), self.terms.offer_owner)

    @cached_property
    def names(self) -> pa.Array:
        return pa.concat_arrays([each.text("supplier") for each in self._parts])

    def arrivals(self, night: int) -> np.ndarray:
        """The position at which each one's order of that night arrives."""
        day = self.terms.calendar.beginning(night)
        return np.concatenate([each.lead_times.arrivals(day) for each in self._parts])

    def last_due(self, night: int) -> np.ndarray:
        """The last position whose order cannot be left to the next night."""
        day = self.terms.calendar.beginning(night)
        return np.concatenate([each.lead_times.last_due(day, waits=False) for each in self._parts])

    def by_item(self, values: np.ndarray) -> np.ndarray:
        totals = values[: self.terms.count].copy()
        np.add.at(totals, self.terms.offer_owner, values[self.terms.count :])
        return totals

    def spent(self, arrived: np.ndarray, expired: np.ndarray, nights: range) -> np.ndarray:
        """By item and night. What is taken must be bought, so it counts only above the lowest price."""
        stated = [period_terms(each, Grid(np.full(each.count, nights.stop))).values for each in self._parts]
        fee, price = (
            np.concatenate([values[name] for values in stated]).reshape(-1, nights.stop)[:, nights.start :]
            for name in ("order_cost", "unit_cost")
        )
        lowest, several = price.min(axis=1)[: self.terms.count], self.terms.offer_owner
        lowest[several] = np.inf
        np.minimum.at(lowest, several, price.min(axis=1)[self.terms.count :])
        paid = fee * (arrived > 0) + (price - lowest[self.owner, None]) * arrived
        return self.by_item(paid) + lowest[:, None] * expired

    @property
    def _parts(self) -> list[ItemTerms]:
        return [self.terms, *filter(None, [self.terms.offered])]
