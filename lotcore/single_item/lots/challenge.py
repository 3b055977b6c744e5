"""Whether any plan costs less than a given amount. That is often far quicker to tell than the least cost."""

from lotcore.model.arrays import Floats
from lotcore.model.options import SMALLEST_GAP
from lotcore.single_item.lots.closing import close_gap
from lotcore.single_item.lots.search import Search
from lotcore.single_item.lots.tree import ENOUGH, proven_bound


class Challenge(Search):
    """A search that starts from a best cost which no plan has, and ends with the first plan that beats it."""

    def settle(self, threshold: float, plan: Floats, work: float, deadline: float) -> float | None:
        """A bound on every plan that reaches `threshold`, or None. `plan` is a good one, to blend with."""
        self._tree.tally[ENOUGH] = self.pool.best_cost[0] = threshold
        self.pool.best_plan[:] = plan
        close_gap(self, SMALLEST_GAP, deadline, work)
        return proven_bound(self._tree) if self.cost >= threshold and self.proves(SMALLEST_GAP) else None
