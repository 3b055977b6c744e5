"""What items are made of, as the other rules need to know it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from lotcore.model.bom import levels_of


class Arcs(NamedTuple):
    """`first` and `last` are the positions of the parent's releases for which an arc holds."""

    parent: np.ndarray
    component: np.ndarray
    quantity: np.ndarray
    first: np.ndarray
    last: np.ndarray

    def at(self, chosen: np.ndarray) -> Self:
        return type(self)(*(column[chosen] for column in self))


@dataclass(frozen=True)
class Parts:
    """Arcs without a cycle, between `count` items."""

    arcs: Arcs
    count: int

    @cached_property
    def by_level(self) -> list[Arcs]:
        """Those of the products first."""
        levels = levels_of(self.count, self.arcs.parent, self.arcs.component)[self.arcs.parent]
        return [self.arcs.at(levels == level) for level in np.unique(levels)]

    def taken(self, released: np.ndarray, position: int = 0) -> np.ndarray:
        """Of each item, by these releases."""
        arcs = self.arcs.at((self.arcs.first <= position) & (position <= self.arcs.last))
        return np.bincount(arcs.component, arcs.quantity * released[arcs.parent], self.count)

    def chain_times(self, lead_time: np.ndarray) -> np.ndarray:
        """Each item's lead time, with that of its slowest chain of components."""
        total = lead_time.copy()
        for arcs in reversed(self.by_level):
            np.maximum.at(total, arcs.parent, lead_time[arcs.parent] + total[arcs.component])
        return total

    def with_parents(self, marked: np.ndarray) -> np.ndarray:
        """Marks these items and all that are made of them."""
        marked = marked.copy()
        for arcs in reversed(self.by_level):
            marked[arcs.parent[marked[arcs.component]]] = True
        return marked
