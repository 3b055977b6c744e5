"""The uncertainty sets, and which of them each item has."""

from collections.abc import Iterator

import numpy as np

from lotcore.model.arrays import Flags
from lotcore.model.posed import Posed
from lotcore.uncertainty.budgets.budget_set import Budgets
from lotcore.uncertainty.cumulative.cumulative_set import Cumulative
from lotcore.uncertainty.intervals.interval_set import Intervals
from lotcore.uncertainty.lost_sales.lost_sets import CumulativeLost, IntervalsLost
from lotcore.uncertainty.uncertainty_set import UncertaintySet

SETS: list[UncertaintySet] = [CumulativeLost(), IntervalsLost(), Cumulative(), Budgets(), Intervals()]
"""An item has the first set that claims it."""


def by_set(batch: Posed, chosen: Flags) -> Iterator[tuple[UncertaintySet, Flags]]:
    """Each set that some of the chosen items have, with those items."""
    for uncertainty in SETS:
        if (claimed := chosen & uncertainty.claims(batch)).any():
            yield uncertainty, claimed
            chosen = chosen & ~claimed


def spans_bounds(batch: Posed) -> Flags:
    """The items for which all-low and all-high demand are scenarios."""
    flags = np.ones(len(batch), dtype=bool)
    for uncertainty, claimed in by_set(batch, flags.copy()):
        flags[claimed] = uncertainty.spans_bounds
    return flags
