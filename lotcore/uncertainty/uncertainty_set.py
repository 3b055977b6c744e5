"""What the solvers need to know about the demands that can happen."""

from abc import ABC, abstractmethod

import numpy as np

from lotcore.model.arrays import Flags, Floats
from lotcore.model.posed import Posed
from lotcore.uncertainty.adversary import Adversary, Cut


class UncertaintySet(ABC):
    """The scenarios of each `Cut`. A scenario is a demand for each period, and nominal demand is always one.

    A cut's bounds move in a straight line from the support, at level 0, to the core, at level 1.

    Attributes:
        worst_case, best_case: given a plan's quantities, the exact extreme of its stock cost.
        answer_mix: given a mix of plans, each as its share and then its cumulative supply, a scenario whose
            mean cost is high. `demand` holds one to start from. Only the time to a proof depends on the
            answer, and the cost that it returns is not read.
        best_path: optional, for a set that spans its bounds: the min-max plan, where a few scenarios do not
            prove one. `given` has a chain's least and most steps, its linear costs, its floor and ceiling,
            the tie rule's target, a bound to raise in place, and the gap. It improves the path in `demand`.
        spans_bounds: whether all-low and all-high demand are scenarios, which the fastest path needs.
            A set without them overrides `demand_range` and `first_scenarios`.
        splits_in_time: whether it can be worst for each stretch of a plan on its own. A mix of plans in lots
            then costs far less than any one of them, so over a long horizon the search for a proof is brief.
        loses_sales: whether its costs are those of lost sales. Such a set only scores plans.
    """

    worst_case: Adversary
    best_case: Adversary
    answer_mix: Adversary
    best_path: Adversary | None = None
    spans_bounds = True
    splits_in_time = loses_sales = False

    @abstractmethod
    def claims(self, batch: Posed) -> Flags:
        """The items that state this set."""

    @property
    def best_path_address(self) -> int:
        return self.best_path.address if self.best_path else 0

    def parameters(self, batch: Posed) -> Floats:
        """Each item's `Cut.parameter`."""
        return np.zeros(len(batch))

    @abstractmethod
    def into_cut(self, scenarios: Floats, low: Floats, nominal: Floats, high: Floats) -> Floats:
        """For each row, which is a scenario of any cut, a like one of the cut with these bounds.

        What one level of a goal's search has learnt then serves the next. The bounds may have a row each.
        """

    def demand_range(self, cut: Cut) -> tuple[Floats, Floats]:
        """The steps of the least and of the greatest cumulative demand, which give the range of stock."""
        return cut.low, cut.high

    def first_scenarios(self, cut: Cut) -> tuple[Floats, Floats]:
        """The worst scenario for a plan that is never short, and for one that always is."""
        return cut.low, cut.high


def at_the_same_bounds(scenarios: Floats, low: Floats, nominal: Floats, high: Floats) -> Floats:
    """`into_cut` for a set whose worst scenarios are low, nominal or high in each period."""
    return np.where(scenarios > nominal, high, np.where(scenarios < nominal, low, nominal))
