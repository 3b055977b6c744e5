"""A bill of materials: what each parent's orders take of its components, and the networks that this makes."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from lotcore.model.arrays import Floats, Ints, as_numbers, read_only
from lotcore.model.errors import InvalidProblem
from lotcore.model.options import Status
from lotcore.model.plan import Plan
from lotcore.model.rules import LARGEST

MOST_LEVELS = 50
FOR_EVER = 2**31
_ARC_COLUMNS = ("parent", "component", "quantity", "first", "last")


@dataclass(frozen=True, eq=False, init=False)
class Bom:
    """Arcs between items, which are named by their indices. A single number stands for a whole column.

    Attributes:
        quantity: what one unit of `parent` takes of `component`, in the period in which it is released.
        first, last: the arc holds for the releases in these periods, which count from 0.
        release: for each row of the batch, the period of release of what arrives in it.
            By default that is the lead time earlier.
    """

    parent: Ints
    component: Ints
    quantity: Floats
    first: Ints
    last: Ints
    release: Ints | None

    def __init__(
        self,
        parent: ArrayLike,
        component: ArrayLike,
        quantity: ArrayLike = 1,
        first: ArrayLike = 0,
        last: ArrayLike = FOR_EVER,
        release: ArrayLike | None = None,
    ) -> None:
        given = map(as_numbers, _ARC_COLUMNS, (parent, component, quantity, first, last))
        try:
            table = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, given))).reshape(-1, 5)
        except ValueError:
            raise InvalidProblem("The columns of a Bom must be equally long, or single numbers.") from None
        # Sorted, so that the order of the arcs cannot reach even a plan's last digit.
        columns = dict(zip(_ARC_COLUMNS, table[np.lexsort(table.T[::-1])].T, strict=True))
        amounts = columns.pop("quantity").copy()
        if not ((amounts > 0) & (amounts <= LARGEST)).all():
            raise InvalidProblem("Each quantity of a Bom must be a finite number above 0.")
        vars(self).update({name: _counts(name, values) for name, values in columns.items()})
        vars(self).update(quantity=read_only(amounts))
        vars(self).update(release=None if release is None else _counts("release", release))

    def __len__(self) -> int:
        return len(self.parent)

    def check_fits(self, offsets: Ints) -> None:
        items = len(offsets) - 1
        if len(self) and max(self.parent.max(), self.component.max()) >= items:
            raise InvalidProblem(f"parent and component must be the indices of some of the {items} items.")
        if self.release is not None:
            position = np.arange(offsets[-1]) - np.repeat(offsets[:-1], np.diff(offsets))
            if self.release.shape != position.shape:
                raise InvalidProblem(f"release must have one value for each of the {len(position)} rows.")
            if ((self.release > position) | ((np.diff(self.release, prepend=0) < 0) & (position > 0))).any():
                raise InvalidProblem("release must never fall within an item, nor lie after the arrival.")

    def select(self, items: Ints, rows: Ints, count: int) -> Self | None:
        """The arcs among these of `count` items, which own these rows. None if there is no arc."""
        place = np.full(count, -1)
        place[items] = np.arange(len(items))
        parent, component = place[self.parent], place[self.component]
        if not (kept := (parent >= 0) & (component >= 0)).any():
            return None
        arcs = (column[kept] for column in (parent, component, self.quantity, self.first, self.last))
        return type(self)(*arcs, release=None if self.release is None else self.release[rows])  # type: ignore[misc]

    def releases(self, offsets: Ints, lead_time: Ints) -> Ints:
        if self.release is not None:
            return self.release
        lengths = np.diff(offsets)
        return np.maximum(np.arange(offsets[-1]) - np.repeat(offsets[:-1] + lead_time.clip(0), lengths), 0)

    @cached_property
    def levels(self) -> Ints:
        """As `levels_of`, up to the last item that has an arc."""
        return levels_of(int(max(self.parent.max(), self.component.max())) + 1, self.parent, self.component)


@dataclass(frozen=True, eq=False)
class NetworkPlan:
    """A network's totals. Costs and goals are sums over its items, which are `members` of the batch.

    Attributes:
        plans, dependent_demand: from `solve_network`, each item's plan and what its parents' plans take.
    """

    status: Status
    members: Ints = field(repr=False)
    worst_cost: float
    lower_bound: float
    cost_goal: float
    cost_limit: float
    necessity: float
    plans: tuple[Plan, ...] = ()
    dependent_demand: tuple[Floats, ...] = ()


def levels_of(count: int, parent: Ints, component: Ints) -> Ints:
    """The most arcs above each item. It is `MOST_LEVELS` where there are that many, as on a cycle."""
    levels = np.zeros(count, np.int64)
    for level in range(1, MOST_LEVELS + 1):
        if not len(parent):
            break
        levels[component] = level
        deeper = levels[parent] == level
        parent, component = parent[deeper], component[deeper]
    return levels


def networks_of(count: int, one: Ints, other: Ints) -> Ints:
    """For each item, the first of all those that these pairs tie it to; -1 if it is in no pair."""
    leader, is_tied = np.arange(count), np.zeros(count, dtype=bool)
    is_tied[one] = is_tied[other] = True
    while (apart := leader[one] != leader[other]).any():
        one, other = one[apart], other[apart]
        ends = leader[one], leader[other]
        np.minimum.at(leader, np.maximum(*ends), np.minimum(*ends))
        while (leader[leader] != leader).any():
            leader = leader[leader]
    return np.where(is_tied, leader, -1)


def cycles_of(count: int, parent: Ints, component: Ints) -> list[tuple[Ints, list[int]]]:
    """Each set of items that are made of each other, with one path round it that ends where it starts."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((np.ones(len(parent)), (parent, component)), shape=(count, count))
    knot = connected_components(graph, connection="strong")[1]
    inside, following = knot[parent] == knot[component], np.full(count, count)
    np.minimum.at(following, parent[inside], component[inside])
    knotted, cycles = np.flatnonzero(following < count), []
    knotted = knotted[np.argsort(knot[knotted], kind="stable")]
    for members in np.split(knotted, np.flatnonzero(np.diff(knot[knotted])) + 1) if len(knotted) else ():
        seen: dict[int, int] = {}
        item = int(members[0])
        while item not in seen:
            seen[item], item = len(seen), int(following[item])
        cycles.append((members, [*list(seen)[seen[item] :], item]))
    return cycles


def _counts(name: str, values: ArrayLike) -> Ints:
    numbers = as_numbers(name, values)
    if not ((numbers >= 0) & (numbers <= 2**53) & (numbers == np.floor(numbers))).all():
        raise InvalidProblem(f"{name} must be made of whole numbers, 0 or more.")
    return read_only(numbers.astype(np.int64))
