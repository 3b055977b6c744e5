"""What ties items together: who is solved with whom, under which linear rows, and how."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from lotcore.model import rules
from lotcore.model.arrays import Flags, Floats, Ints
from lotcore.model.columns import ItemColumns
from lotcore.model.errors import Reason
from lotcore.model.options import Criterion, Options
from lotcore.model.posed import Posed
from lotcore.model.results import BatchResult


class Rows(NamedTuple):
    """Sums of a group's quantities, each between `least` and `most`. The other arrays list their terms."""

    least: Floats
    most: Floats
    row: Ints
    place: Ints  # of the quantity, in the layout of the group's batch
    coefficient: Floats

    def sums(self, quantities: Floats) -> Floats:
        return np.bincount(self.row, self.coefficient * quantities[self.place], len(self.least)).astype(float)


@dataclass(frozen=True, eq=False)
class Group:
    """The items of `source` that are solved together. It is partial if some of them are rejected."""

    coupling: "Coupling"
    source: Posed
    number: int
    indices: Ints
    is_partial: bool

    @cached_property
    def batch(self) -> Posed:
        return self.source.select(self.indices)

    @cached_property
    def rows(self) -> Rows:
        return self.coupling.rows(self)


class Coupling(ABC):
    """Its module loads with `lotcore`, so its methods import their solvers.

    `InvalidProblem` from a method rejects the group's items, and any other error fails them.
    """

    @abstractmethod
    def numbers(self, batch: Posed) -> Ints:
        """The number of each item's group, or -1 for an item that this coupling does not tie."""

    def rows(self, group: Group) -> Rows:
        """Its limits as `Group.rows` gives them, for a solver that takes them in that form."""
        return Rows(*np.zeros((2, 0)), *np.zeros((2, 0), np.int64), np.zeros(0))  # type: ignore[call-arg]

    def in_order(self, batch: Posed, members: Ints) -> Ints:
        """By their terms, so that the order of the rows cannot reach even a plan's last digit."""
        return np.array(sorted(members.tolist(), key=partial(_terms, batch)))

    def refusals(self, batch: ItemColumns, rejected: Flags) -> dict[int, Reason]:
        """The items that cannot be planned as it ties them, or without the rejected ones."""
        return {}

    def taken(self, batch: ItemColumns, quantities: Floats) -> Floats | None:
        """What these quantities take from other items' stock in each row, if they take any."""
        return None

    def needed(self, batch: ItemColumns) -> Floats | None:
        """What would be taken if every item ordered just what nominal demand needs."""
        return None

    @abstractmethod
    def check(self, group: Group) -> None:
        """Raise if no quantities can keep the rows."""

    @abstractmethod
    def solve(
        self, group: Group, result: BatchResult, criterion: Criterion, options: Options, scores: bool
    ) -> None:
        """Put the group's plans into the result of `group.source`, with their scores if those are wanted."""

    @abstractmethod
    def evaluate(self, group: Group, result: BatchResult, options: Options) -> None:
        """Judge as a whole the given plans that `result` has scored one by one. They may break the rows."""

    @abstractmethod
    def restore_totals(self, batch: Posed, constant: Floats, result: BatchResult) -> None:
        """Add to the groups' totals the `constant` of each item, which its own results have got back."""


def _terms(batch: Posed, index: int) -> bytes:
    rows = batch.rows(index)
    own = [getattr(batch, name)[index] for name in (*rules.ITEM_TERMS, *rules.GOAL_TERMS)]
    *terms, earlier = (getattr(batch, name)[rows] for name in rules.PERIOD_TERMS)
    # The earlier plan only parts members that are otherwise alike.
    return np.concatenate([*terms, own, earlier]).tobytes()
