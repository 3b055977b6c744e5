"""What a batch itself cannot hold: several suppliers for one item, and shelf lives."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lotcore.model.arrays import Flags, Floats, Ints, rows_of, running_totals
from lotcore.model.columns import ItemColumns


@dataclass(frozen=True, eq=False)
class Offers:
    """Each offer is one supplier's terms for an item of a batch, and has as many periods.

    Of `terms`, the lead time, limits, lots, firmed quantities, prices and order costs count. The item's own
    limits hold for its suppliers' total. It has no lots, and its `unit_cost` is the lowest that is on offer.
    A split has a quantity for each row of `terms`.
    """

    owner: Ints
    """The index of each offer's item, in rising order. Between equal offers, the first is preferred."""
    terms: ItemColumns

    def select(self, chosen: Flags) -> Self:
        """Those of the items that `chosen` marks, for a batch of only these."""
        kept = np.flatnonzero(chosen[self.owner])
        return type(self)((np.cumsum(chosen) - 1)[self.owner[kept]], self.terms.select(kept))

    def of_item(self, item: int) -> slice:
        return slice(*np.searchsorted(self.owner, [item, item + 1]).tolist())

    def rows_in(self, batch: ItemColumns) -> Ints:
        """The batch's row for each of the offers'."""
        return rows_of(batch.offsets, self.owner)

    def totals(self, batch: ItemColumns, split: Floats) -> Floats:
        return np.bincount(self.rows_in(batch), split, batch.offsets[-1]).astype(np.float64)

    def surcharges(self, batch: ItemColumns, split: Floats) -> Floats:
        """For each row of the batch, what the split costs beyond the item's own `unit_cost`."""
        dearer = np.maximum(self.terms.unit_cost - batch.unit_cost[self.rows_in(batch)], 0)
        return self.totals(batch, np.nan_to_num(dearer * split) + self.terms.order_cost * (split > 0))


@dataclass(frozen=True, eq=False)
class ShelfLives:
    periods: Ints
    """For each item; 0 for none."""
    ceiling: Floats
    """For each row, the most that may have newly arrived by then, beside what parents take in time.

    Forced orders beat it.
    """

    def select(self, batch: ItemColumns, chosen: Flags) -> Self:
        return type(self)(self.periods[chosen], self.ceiling[rows_of(batch.offsets, np.flatnonzero(chosen))])

    def ceiling_with(self, batch: ItemColumns, dependent: Floats) -> Floats:
        lengths = np.diff(batch.offsets)
        last = np.arange(len(dependent)) + np.repeat(self.periods - 1, lengths).clip(0)
        last = np.minimum(last, np.repeat(batch.offsets[1:] - 1, lengths))
        return self.ceiling + running_totals(np.nan_to_num(dependent), batch.offsets)[last]

    def excess(self, batch: ItemColumns, quantities: Floats, dependent: Floats) -> Floats:
        """For each row, how much of its order lies above the ceiling."""
        quantities = np.nan_to_num(quantities)
        supply = running_totals(quantities, batch.offsets)
        above = np.minimum(supply - self.ceiling_with(batch, dependent), quantities)
        return np.where(above > 1e-6 * supply, above, 0.0)
