"""The results of a batch, as columns."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from lotcore.model.arrays import Flags, Floats, Ints, Words, offsets_of, rows_of
from lotcore.model.bom import NetworkPlan
from lotcore.model.columns import ItemColumns
from lotcore.model.errors import InvalidProblem, Reason, SolverFailure
from lotcore.model.family import FamilyPlan
from lotcore.model.options import Method, Status

PERIOD_RESULTS = ("quantities", "worst_demand", "stock_low", "stock_high")
ITEM_RESULTS = (
    *("worst_cost", "best_cost", "nominal_cost", "lower_bound", "cost_goal", "cost_limit"),
    *("necessity", "possibility", "assured_cost", "midpoint_worst_cost"),
)
_WORD = f"U{max(map(len, (*Status, *Method)))}"


@dataclass(frozen=True, eq=False)
class BatchResult:
    """Plans and scores in the layout of their batch. `Scores` says what each column means.

    Numbers are NaN for an item that is rejected or failed, and for scores that were not asked for.
    """

    offsets: Ints

    quantities: Floats
    worst_demand: Floats
    stock_low: Floats
    stock_high: Floats

    status: Words
    method: Words
    worst_cost: Floats
    best_cost: Floats
    nominal_cost: Floats
    lower_bound: Floats
    cost_goal: Floats
    cost_limit: Floats
    necessity: Floats
    possibility: Floats
    assured_cost: Floats
    midpoint_worst_cost: Floats

    reasons: dict[int, Reason] = field(default_factory=dict)
    """Why an item is rejected or failed, by its index."""
    families: dict[int, FamilyPlan] = field(default_factory=dict)
    networks: dict[int, NetworkPlan] = field(default_factory=dict)
    """By the index of the first item."""

    def __len__(self) -> int:
        return len(self.status)


def has_no_reason(result: BatchResult) -> Flags:
    """The items that are neither rejected nor failed so far."""
    flags = np.ones(len(result), dtype=bool)
    flags[list(result.reasons)] = False
    return flags


def blank_result(batch: ItemColumns) -> BatchResult:
    """A result to fill in, which so far holds only the goals that the batch states."""
    result = BatchResult(
        offsets=batch.offsets,
        status=np.full(len(batch), Status.FAILED.value, dtype=_WORD),
        method=np.full(len(batch), Method.NONE.value, dtype=_WORD),
        **{name: np.full(batch.offsets[-1], np.nan) for name in PERIOD_RESULTS},  # type: ignore[arg-type]
        **{name: np.full(len(batch), np.nan) for name in ITEM_RESULTS},  # type: ignore[arg-type]
    )
    result.cost_goal[:] = batch.cost_goal
    result.cost_limit[:] = np.where(np.isnan(batch.cost_limit), batch.cost_goal, batch.cost_limit)
    return result


def withdraw(result: BatchResult, item: int, status: Status, reason: Reason) -> None:
    """Leave an item without plan or scores, and say why."""
    for name in PERIOD_RESULTS:
        getattr(result, name)[result.offsets[item] : result.offsets[item + 1]] = np.nan
    for name in ITEM_RESULTS:
        getattr(result, name)[item] = np.nan
    result.status[item], result.method[item] = status, Method.NONE
    result.reasons[item] = reason


@contextmanager
def withdrawn_on_error(result: BatchResult, items: Iterable[int]) -> Iterator[None]:
    """Whatever a solver does to these items, the others are planned."""
    try:
        yield
    except Exception as error:
        status = Status.REJECTED if isinstance(error, InvalidProblem) else Status.FAILED
        is_expected = isinstance(error, InvalidProblem | SolverFailure)
        stopped = f"The solver stopped with {type(error).__name__}: {error}"
        for item in items:
            if item not in result.reasons:
                withdraw(result, item, status, Reason.of(error) if is_expected else Reason(stopped))


def take(result: BatchResult, items: Ints) -> BatchResult:
    """A copy of the result for `batch.select(items)`, without reasons or families."""
    rows = rows_of(result.offsets, items)
    return BatchResult(
        offsets=offsets_of(np.diff(result.offsets)[items]),
        **{name: getattr(result, name)[rows] for name in PERIOD_RESULTS},
        **{name: getattr(result, name)[items] for name in (*ITEM_RESULTS, "status", "method")},
    )


def place(result: BatchResult, items: Ints, part: BatchResult) -> None:
    """Copy in the result of `batch.select(items)`."""
    rows = rows_of(result.offsets, items)
    for name in PERIOD_RESULTS:
        getattr(result, name)[rows] = getattr(part, name)
    for name in (*ITEM_RESULTS, "status", "method"):
        getattr(result, name)[items] = getattr(part, name)
    result.reasons.update({int(items[index]): reason for index, reason in part.reasons.items()})
