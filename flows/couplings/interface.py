"""What a kind of coupling has to say, before the solver and after it.

A grouping has a number for each item: those with the same one are tied together, and -1 is alone.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.model.draft import Draft, Reach
from flows.model.problems import Problems
from flows.model.terms import ItemTerms
from flows.presentation.notices import Notices
from lotcore import Batch, BatchResult, Options
from schemas import FAULTS, Fate, Limit


@dataclass(frozen=True)
class Coupling(ABC):
    """One input table, read whole. Every partition sees it."""

    table: ClassVar[str]
    labels: ClassVar[tuple[str, ...]] = ()
    """The text columns of items that it reads. plan_scores repeats them."""
    codes: ClassVar[tuple[str, ...]] = ()
    """Its own columns that hold items' codes."""
    result_tables: ClassVar[tuple[str, ...]] = ()
    """Each is keyed by item or by a label, which is how the rows of unchanged items are reused."""

    rows: pa.Table | None = None
    """Those without a fault; None if the source has no such table."""
    faulty: pa.Table | None = None

    @classmethod
    def of(cls, rows: pa.Table | None, faults: pa.Table) -> Self:
        if rows is None:
            return cls()
        at_fault = pc.is_in(rows["source_row"], faults["source_row"])
        return cls(rows.filter(pc.invert(at_fault)), rows.filter(at_fault))

    def with_items(self, known: pa.Table) -> tuple[Self, dict[str, pa.Table]]:
        """Itself for a run of these items, and those that it names, by the part that they play."""
        return self, {}

    def renamed(self, before: pa.Table, after: pa.Table) -> Self:
        """Itself once each item that was spelt in two ways has one spelling."""
        return self

    def left_out(self, items: pa.Table, is_wanted: np.ndarray, today: int) -> dict[Fate, int]:
        """How many of its sound rows bear on no plan. `is_wanted` marks the items with demand."""
        return {}

    def within(self, terms: ItemTerms) -> Self:
        """Itself for one partition. The methods from `described` on are asked of that."""
        return self

    @abstractmethod
    def grouping(self, terms: ItemTerms) -> np.ndarray:
        """Who must share a partition. `terms` has all items of the run, but only their labels."""

    def described(self, terms: ItemTerms) -> ItemTerms:
        """The terms, with what it has to add for the rules that draft each item."""
        return terms

    def reach(self, reach: Reach, is_open: bool) -> Reach:
        """The items' horizons, as far as it lengthens them."""
        return reach

    def held_back(self, terms: ItemTerms, rejected: np.ndarray) -> pa.Table:
        """The faults of the items whose plans would be wrong without the rejected ones."""
        return FAULTS.empty_table()

    @abstractmethod
    def faults(self, terms: ItemTerms) -> pa.Table:
        """Of the items that cannot be planned because of its faulty rows."""

    @abstractmethod
    def share(self, draft: Draft, notices: Notices) -> "SharedLimits":
        """The limits that its rows set on the draft's planned items."""


class SharedLimits(ABC):
    """A coupling in one partition. Its methods take the partition's problems, or any selection of them."""

    limit: ClassVar[Limit]
    """Its name in binding_limits and limit_breaches."""

    @abstractmethod
    def columns(self) -> dict[str, Any]:
        """Its fields of the batch."""

    @abstractmethod
    def grouping(self, batch: Batch) -> np.ndarray:
        """Who is solved together."""

    @abstractmethod
    def lifted(self, batch: Batch) -> Batch:
        """The same items without these limits."""

    @abstractmethod
    def loads(self, problems: Problems, quantity: np.ndarray, own: np.ndarray) -> np.ndarray:
        """For each cell, its load if its item took `own` while the others take `quantity`; the nearest
        load that is allowed; and the load of open orders, on top of both. Three rows, 0 outside."""

    @abstractmethod
    def tables(self, problems: Problems, result: BatchResult) -> dict[str, pa.Table]:
        """Its rows of `Coupling.result_tables`."""

    def explanation(self, problems: Problems, result: BatchResult, options: Options) -> dict[str, pa.Table]:
        """Further rows, which take solving again."""
        return {}

    @abstractmethod
    def fingerprint(self, batch: Batch, members: np.ndarray) -> bytes:
        """All of it that bears on the results of these items."""


def joined(count: int, groupings: Iterable[np.ndarray]) -> np.ndarray:
    """One grouping that keeps every tie. A group's number is the position of its first member."""
    ties = [(np.flatnonzero(group >= 0), group[group >= 0]) for group in groupings]
    leader, before = np.full(count, -1), None
    for members, _ in ties:
        leader[members] = members
    while before is None or (leader != before).any():
        before = leader.copy()
        for members, group in ties:
            first = np.full(group.max(initial=0) + 1, count)
            np.minimum.at(first, group, leader[members])
            leader[members] = first[group]
    return leader
