"""One search for the best plan at one cut, with a clock, and with as much room as it needs."""

import time
from typing import NamedTuple

import numpy as np

from lotcore.model.arrays import Floats
from lotcore.single_item.lots.bounding import Aim, cutoff_of
from lotcore.single_item.lots.cheapest_plan import Tables, cheapest_plan, new_tables
from lotcore.single_item.lots.grid_item import GridItem, fill_worst_demand, obeys
from lotcore.single_item.lots.pool import CAPACITY, Pool, new_pool, offer
from lotcore.single_item.lots.steady import fill_steady_needs, is_preferred
from lotcore.single_item.lots.tree import (
    BRANCH,
    CLOSED,
    FREE,
    GIVE_UP_WHEN_FULL,
    HANDED_ON,
    KNOWN,
    ROOT,
    SETTLE_ROOT,
    USED,
    WORK,
    Tree,
    explore,
    is_over,
    new_tree,
    plant,
    proven_bound,
)
from lotcore.uncertainty.adversary import Cut
from lotcore.uncertainty.uncertainty_set import UncertaintySet

WORK_BETWEEN_LOOKS = 50_000
"""At the clock."""
MOST_OPEN_PERIODS = 1_000_000
"""Open branches times periods, at about 100 bytes each. Past it the search stops branching."""


class Mixes(NamedTuple):
    """What a cut hands on to the next cut."""

    plans: Floats
    demands: Floats
    weights: Floats


def new_memory(periods: int) -> tuple[Pool, Tables]:
    """Room for one search at a time."""
    return new_pool(periods), new_tables(periods, CAPACITY)


class Search:
    """Keeps `pool.best_plan` and `bound` valid at all times, so it can be stopped and taken up again.

    What a gap has ruled out stays ruled out: a later run may ask for a wider gap, but not a narrower one.
    """

    def __init__(
        self,
        model: GridItem,
        uncertainty: UncertaintySet,
        start: Mixes,
        memory: tuple[Pool, Tables],
        tolerance: float,
    ) -> None:
        """The scenarios of `start` may be those of another cut."""
        cut = Cut._make((*model.bounds, model.holding, model.backorder, model.parameter))
        self.model, self._range, self._tolerance = model, uncertainty.demand_range(cut), tolerance
        (self.pool, self.tables), self._tree = memory, new_tree(len(model.given), slots=16)
        self.is_crisp = bool((self._range[0] == self._range[1]).all())
        self._steady: tuple[float, Floats] | None = None
        tree, (plans, demands, weights) = self._tree, (part[:HANDED_ON] for part in start)
        tree.counts[ROOT] = len(plans), len(demands)
        tree.plans[ROOT, : len(plans)], tree.weights[ROOT, : len(weights)] = plans, weights
        tree.demands[ROOT, : len(demands)] = uncertainty.into_cut(demands, cut.low, cut.nominal, cut.high)
        plant(model, self.pool, tree, tolerance)

    @property
    def cost(self) -> float:
        return float(self.pool.best_cost[0])

    @property
    def bound(self) -> float:
        return min(self.cost, proven_bound(self._tree))

    @property
    def is_exhausted(self) -> bool:
        return bool((self._tree.bounds[: int(self._tree.tally[USED])] == FREE).all())

    @property
    def root(self) -> Mixes:
        """The mixes that the bound of the whole problem rests on."""
        tree, (plans, scenarios) = self._tree, self._tree.counts[ROOT].tolist()
        return Mixes(tree.plans[ROOT, :plans], tree.demands[ROOT, :scenarios], tree.weights[ROOT, :scenarios])

    def cutoff(self, gap: float) -> float:
        return cutoff_of(self.cost, gap, self._tolerance)

    def proves(self, gap: float) -> bool:
        return is_over(self.pool, self._tree, gap)

    def offer(self, plan: Floats) -> None:
        if obeys(self.model.rules, plan):
            offer(self.model, self.pool, plan)

    def raise_bound(self, bound: float) -> None:
        self._tree.tally[KNOWN] = max(self._tree.tally[KNOWN], bound)

    def worst_needs(self, plan: Floats) -> Floats:
        spare, demand = np.empty((2, len(plan)))
        fill_worst_demand(self.model, plan, spare, demand)
        return demand.cumsum() - self.model.given

    def root_needs(self) -> tuple[Floats, Floats]:
        """The needs of the root's scenarios, and their weights."""
        _, demands, weights = self.root
        return demands.cumsum(axis=1) - self.model.given, weights / weights.sum()

    def keep_steady_plan(self) -> None:
        """Start from the steady plan, and remember it. Comes before any other."""
        model, (needs, plan) = self.model, np.empty((2, len(self.model.given)))
        if fill_steady_needs(model, *self._range, needs):
            cheapest_plan(model, model.rules.copy(), needs[None], np.ones(1), self.tables, plan, np.inf)
            offer(model, self.pool, plan)
            self._steady = self.cost, plan

    def prefer_steady_plan(self, gap: float) -> None:
        """Go back to that plan if it is itself within `gap`."""
        if self._steady and is_preferred(self._steady[0], self.bound, gap, self._tolerance):
            self._tree.tally[CLOSED] = min(self._tree.tally[CLOSED], self.cost)
            self.pool.best_cost[0], self.pool.best_plan[:] = self._steady

    def run(self, gap: float | Aim, work: float, deadline: float) -> None:
        """Search until the gap is closed, `work` has been done in all, or the deadline has passed.

        The first run takes one step in any case, so there is always a plan and a bound.
        """
        aim = gap if isinstance(gap, Aim) else Aim(gap, 0.0, gap)
        while True:
            tree, is_late = self._tree, time.monotonic() >= deadline
            until = 0.0 if is_late else float(min(work, tree.tally[WORK] + WORK_BETWEEN_LOOKS))
            may_grow = len(tree.bounds) * len(self.model.given) < MOST_OPEN_PERIODS
            mode = BRANCH if may_grow else GIVE_UP_WHEN_FULL
            if explore(self.model, self.pool, self.tables, tree, aim, until, mode):
                self._tree = _doubled(tree)
            elif is_late or not until <= tree.tally[WORK] < work:
                return

    def settle_root(self, gap: float) -> tuple[Floats, Floats, Floats]:
        """Rules that keep every plan under the cutoff, and the needs and weights of their best bound."""
        explore(self.model, self.pool, self.tables, self._tree, Aim(gap, 0.0, gap), 0.0, SETTLE_ROOT)
        return self._tree.rules[ROOT].copy(), *self.root_needs()


def _doubled(tree: Tree) -> Tree:
    larger = new_tree(tree.rules.shape[-1], 2 * len(tree.bounds))
    for old, new in zip(tree, larger, strict=True):
        new[: len(old)] = old
    return larger
