"""Many items at once, as users state them."""

from dataclasses import dataclass

from lotcore.model.columns import ItemColumns
from lotcore.model.errors import Reason
from lotcore.model.posed import posed
from lotcore.multi_item.groups import contradictions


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
        reasons = self.invalid_items()
        return dict(sorted((reasons | contradictions(posed(self), reasons)).items()))
