"""Two ways to close the gap, which take turns with ever more effort. Each is slow on some items."""

import time

import numpy as np

from lotcore.single_item.lots.cheapest_plan import cheapest_plan, narrow
from lotcore.single_item.lots.effort import FIRST_TURN
from lotcore.single_item.lots.labels import UNFINISHED, best_labelled
from lotcore.single_item.lots.search import Search

LONGEST_LABELLING = 2_000_000
"""Work between two looks at the clock."""


def close_gap(search: Search, gap: float, deadline: float, most_work: float = np.inf) -> None:
    work, labels_can_help = min(FIRST_TURN, most_work), most_work >= FIRST_TURN

    def is_over() -> bool:
        return search.proves(gap) or time.monotonic() >= deadline

    while work <= most_work and not search.proves(gap) and (labels_can_help or not search.is_exhausted):
        search.run(gap, work, deadline)
        if labels_can_help and not is_over():
            labels_can_help = close_with_labels(search, gap, 2 * work, deadline)
        if is_over():
            return
        work *= 4


def close_with_labels(search: Search, gap: float, work: float, deadline: float) -> bool:
    """Add scenarios to the labelling programme. True if more `work` could give more."""
    model, tables, plan = search.model, search.tables, np.empty(len(search.model.given))
    rules, needs, weights = search.settle_root(gap)
    cutoff = search.cutoff(gap)
    mean_cost = cheapest_plan(model, rules, needs, weights, tables, plan, np.inf)[0]
    if mean_cost >= cutoff or not narrow(model, rules, needs, weights, tables, cutoff):
        search.raise_bound(cutoff)
    while not search.proves(gap) and time.monotonic() < deadline:
        allowed = float(min(work, LONGEST_LABELLING))
        bound, left = best_labelled(model, rules, needs, weights, tables, search.cutoff(gap), allowed, plan)
        work -= allowed - left
        if bound == UNFINISHED:
            return left < 0 and allowed < LONGEST_LABELLING
        search.raise_bound(bound)
        if not search.proves(gap):
            search.offer(plan)
            needs = np.vstack([needs, search.worst_needs(plan)])
            work -= len(plan) * len(needs)
    return False


def load_labelling(search: Search) -> None:
    """Compile what `close_with_labels` calls, before any item's clock starts."""
    mix, plan = (search.model, *search.settle_root(0.5), search.tables), np.zeros(len(search.model.given))
    cheapest_plan(*mix, plan, np.inf)
    narrow(*mix, 0.0)
    best_labelled(*mix, 0.0, 0.0, plan)
    search.worst_needs(plan)
