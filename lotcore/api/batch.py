"""Many items at once, as users state them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lotcore.model.arrays import Floats
from lotcore.model.columns import ItemColumns, as_column
from lotcore.model.errors import Reason
from lotcore.model.posed import posed
from lotcore.multi_item.groups import contradictions, taken, with_refusals


@dataclass(frozen=True, eq=False, kw_only=True)
class Batch(ItemColumns):
    """The terms of `Problem` and `Goal` for many items. Item i owns rows offsets[i]:offsets[i + 1].

    A single number stands for a whole column. Columns are shared with the caller, not copied.
    Only shapes are checked here: an item with invalid values is rejected when the batch is solved.

    For an item whose `cumulative` is 1, the five columns of demand hold steps: summed up to a period, they
    bound total demand so far. To pass nested bands on totals, make each never fall and take its differences.
    The totals must be in order (low, core_low, nominal, core_high, high); the steps need not be. Each cut
    lies on a straight line between the support and the core.
    """

    def contradictions(self) -> dict[int, Reason]:
        """Every item that solving would reject, for its own terms or its group's, found without solving."""
        reasons = with_refusals(self, self.invalid_items())
        return dict(sorted((reasons | contradictions(posed(self), reasons)).items()))

    def dependent_demand(self, quantities: ArrayLike) -> Floats:
        """What the parents' quantities take of each item, in each row."""
        found = taken(self, as_column("quantities", quantities, int(self.offsets[-1])))
        return np.zeros(self.offsets[-1]) if found is None else found
