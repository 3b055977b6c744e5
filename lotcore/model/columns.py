"""Many items as columns, with horizons of any lengths laid end to end."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lotcore.model import rules
from lotcore.model.arrays import Flags, Floats, Ints, offsets_of, read_only, rows_of
from lotcore.model.bom import Bom
from lotcore.model.errors import InvalidProblem, Reason
from lotcore.model.goal import Goal
from lotcore.model.problem import Problem, packed_terms

_WHOLE = frozenset(
    {"offsets", "family_offsets", "lead_time", "budget", "family", "open_end", "whole_units", "cumulative"}
)


# ruff: noqa: RUF009 (the defaults are immutable numbers)
def _unless_given(value: float | tuple[int] | None) -> Any:
    """A default that construction turns into the array that the field is declared as."""
    return value


@dataclass(frozen=True, eq=False, kw_only=True)
class ItemColumns:
    """What a `Batch` holds. The solvers build on this class, and `Batch` adds what needs the solvers."""

    offsets: Ints

    # One value for each period of each item.
    low: Floats
    core_low: Floats = _unless_given(None)  # low
    core_high: Floats = _unless_given(None)  # high
    high: Floats
    nominal: Floats = _unless_given(None)  # the middle of the core
    holding_cost: Floats
    backorder_cost: Floats = _unless_given(np.nan)  # for an item with a lost_sale_cost: that
    min_quantity: Floats = _unless_given(0)
    max_quantity: Floats = _unless_given(np.inf)
    open_quantity: Floats = _unless_given(0)
    order_cost: Floats = _unless_given(0)
    unit_cost: Floats = _unless_given(0)
    firmed_quantity: Floats = _unless_given(np.nan)  # NaN: none
    earlier_quantity: Floats = _unless_given(np.nan)  # NaN: none

    # One value for each item.
    opening_stock: Floats = _unless_given(0)
    safety_stock: Floats = _unless_given(0)  # costs count stock and shortage from this level
    cost_goal: Floats = _unless_given(np.nan)  # NaN: the default goal
    cost_limit: Floats = _unless_given(np.nan)  # NaN beside a cost_goal: a sharp threshold
    lead_time: Ints = _unless_given(0)
    min_lot: Floats = _unless_given(0)
    pack_size: Floats = _unless_given(0)  # 0: none
    budget: Ints = _unless_given(-1)  # -1: none
    capacity_use: Floats = _unless_given(1)
    open_end: Ints = _unless_given(0)  # 1: the horizon's end is open
    open_later: Floats = _unless_given(0)
    whole_units: Ints = _unless_given(0)  # 0 or 1
    cumulative: Ints = _unless_given(0)  # 1: low to high are the steps of bounds on running totals
    lost_sale_cost: Floats = _unless_given(np.nan)  # NaN: unmet demand is backordered
    urgent_quantity: Floats = _unless_given(0)  # of the first order's minimum, what the ideal supplier keeps
    family: Ints = _unless_given(-1)  # an index into family_offsets; -1: none

    # One value for each period of each family, which is as long as its longest member.
    family_offsets: Ints = _unless_given((0,))
    family_min: Floats = _unless_given(0)
    family_max: Floats = _unless_given(np.inf)

    bom: Bom | None = None

    _per_item: ClassVar[tuple[str, ...]] = (
        *(*rules.ITEM_TERMS, *rules.GOAL_TERMS),
        *("safety_stock", "urgent_quantity", "family"),
    )

    def __post_init__(self) -> None:
        for name in ("offsets", "family_offsets"):
            offsets = self._settle(name, np.size(getattr(self, name)))
            if not offsets.size or offsets[0] != 0 or (offsets[1:] < offsets[:-1]).any():
                raise InvalidProblem(f"{name} must start at 0 and never decrease.")
        rows = self.offsets[-1]
        for core, bound in (("core_low", self.low), ("core_high", self.high)):
            if getattr(self, core) is None:
                vars(self)[core] = bound
        for name in rules.PERIOD_TERMS:
            if name == "nominal" and self.nominal is None:
                vars(self)[name] = (self.core_low + self.core_high) / 2
            self._settle(name, rows)
        for name in self._per_item:
            self._settle(name, len(self))
        for name in ("family_min", "family_max"):
            self._settle(name, self.family_offsets[-1])
        if self.loses_sales.any():
            lost = np.repeat(self.lost_sale_cost, np.diff(self.offsets))
            vars(self)["backorder_cost"] = read_only(np.where(np.isnan(lost), self.backorder_cost, lost))
        families = len(self.family_offsets) - 1
        if ((self.family < -1) | (self.family >= families)).any():
            raise InvalidProblem(f"family must be -1, or the index of one of the {families} families.")
        if self.bom is not None:
            if not isinstance(self.bom, Bom):
                raise InvalidProblem(f"bom must be a Bom, not a {type(self.bom).__name__}.")
            self.bom.check_fits(self.offsets)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        # A pickle from a release with fewer columns gets the defaults of the others.
        if any(column.name not in state for column in fields(self)):
            self.__post_init__()

    def _settle(self, name: str, size: int) -> NDArray:
        column = vars(self)[name] = as_column(name, getattr(self, name), size, whole=name in _WHOLE)
        return column

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def loses_sales(self) -> Flags:
        return ~np.isnan(self.lost_sale_cost)

    def rows(self, item: int) -> slice:
        """Where one item's periods are, in any per-period column."""
        return slice(int(self.offsets[item]), int(self.offsets[item + 1]))

    @classmethod
    def from_problems(
        cls, problems: Iterable[Problem], goals: Goal | Sequence[Goal | None] | None = None
    ) -> Self:
        """The problems in order, with one goal for all or one for each."""
        if not isinstance(problems, Iterable):
            raise InvalidProblem(f"Expected a sequence of problems, not a {type(problems).__name__}.")
        packed = [packed_terms(problem) for problem in problems]
        blocks = [block for block, _ in packed]
        per_period = np.concatenate(blocks or [np.empty((len(rules.PERIOD_TERMS), 0))], axis=1)
        per_item = np.array([scalars for _, scalars in packed]).reshape(-1, len(rules.ITEM_TERMS)).T
        columns = _goal_columns(goals, len(packed))
        columns.update(zip(rules.PERIOD_TERMS + rules.ITEM_TERMS, (*per_period, *per_item), strict=True))
        return cls(offsets=offsets_of([block.shape[1] for block in blocks]), **columns)

    def select(self, items: ArrayLike) -> Self:
        """These items, in this order. Families keep their indices; arcs need both ends."""
        chosen = np.arange(len(self))[np.asarray(items) if np.size(items) else []]
        rows = rows_of(self.offsets, chosen)
        return replace(
            self,
            offsets=offsets_of(np.diff(self.offsets)[chosen]),
            bom=self.bom.select(chosen, rows, len(self)) if self.bom else None,
            **{name: getattr(self, name)[rows] for name in rules.PERIOD_TERMS},
            **{name: getattr(self, name)[chosen] for name in self._per_item},
        )

    def invalid_items(self) -> dict[int, Reason]:
        """The items whose own terms are invalid or contradict each other, each with a sentence."""
        return rules.rejections(vars(self), self.offsets)

    def with_ideal_supplier(self) -> Self:
        """The same items without quantity limits. The lead time and every other term stay."""
        least = np.zeros(self.offsets[-1])
        urgent = (self.urgent_quantity > 0) & (self.lead_time >= 0) & (self.lead_time < np.diff(self.offsets))
        first = (self.offsets[:-1] + self.lead_time)[urgent]
        least[first] = np.minimum(self.min_quantity[first], self.urgent_quantity[urgent])
        return self.with_columns(min_quantity=least, max_quantity=np.inf)

    def at_midpoint(self) -> Self:
        """The same items with demand known to be the middle of each interval."""
        with np.errstate(all="ignore"):
            return self.with_columns(**dict.fromkeys(rules.DEMAND_TERMS, (self.low + self.high) / 2))

    def with_columns(self, **columns: ArrayLike) -> Self:
        """`replace` for per-period columns, without checking all the others again."""
        changed = copy(self)
        vars(changed).update(columns)
        for name in columns:
            changed._settle(name, self.offsets[-1])
        return changed


def as_column(name: str, values: ArrayLike, size: int, *, whole: bool = False) -> NDArray:
    """A read-only, contiguous, aligned column: the one array type for which the kernels are compiled."""
    dtype = np.int64 if whole else np.float64
    try:
        column = given = np.asarray(values)
        if given.dtype != dtype or not (given.flags.c_contiguous and given.flags.aligned):
            with np.errstate(invalid="ignore"):
                column = given.astype(dtype, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InvalidProblem(f"{name} must be made of numbers.") from None
    if whole and column is not given and (column != given).any():
        raise InvalidProblem(f"{name} must be made of whole numbers.")
    if column.ndim == 0:
        column = np.full(size, column) if column else np.zeros(size, dtype)
    if column.shape != (size,):
        raise InvalidProblem(f"{name} has shape {column.shape}, where {size} values are needed.")
    return read_only(column)


def _goal_columns(goals: Goal | Sequence[Goal | None] | None, problems: int) -> dict[str, Any]:
    if goals is None:
        return {}
    if isinstance(goals, Goal):
        return {"cost_goal": goals.cost_goal, "cost_limit": goals.cost_limit}
    if not isinstance(goals, Sequence) or not all(goal is None or isinstance(goal, Goal) for goal in goals):
        raise InvalidProblem(f"A goal must be given as Goal(cost_goal, cost_limit), not {goals!r:.60}.")
    if len(goals) != problems:
        raise InvalidProblem(
            f"There are {len(goals)} goals for {problems} problems. Give one, or one for each."
        )
    return {
        name: [np.nan if goal is None else getattr(goal, name) for goal in goals] for name in rules.GOAL_TERMS
    }
