"""The interface for single problems: `Problem` in, `Plan` or `Scores` out."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from lotcore.api.batch import Batch
from lotcore.api.for_batches import evaluate_batch, solve_batch
from lotcore.model.arrays import Flags, per_period, read_only
from lotcore.model.bom import Bom, NetworkPlan, networks_of
from lotcore.model.errors import InvalidProblem, SolverFailure
from lotcore.model.family import Family, FamilyPlan
from lotcore.model.goal import Goal
from lotcore.model.options import Criterion, Method, Options, Status, checked, one_of
from lotcore.model.plan import Plan, Scores
from lotcore.model.problem import Problem
from lotcore.model.results import ITEM_RESULTS, PERIOD_RESULTS, BatchResult, blank_result, has_no_reason, take
from lotcore.single_item.planning import needs_solver, plan, score
from lotcore.single_item.restating.open_end import PriceFree

Goals = Goal | Sequence[Goal | None] | None

_STATUSES = {status.value: status for status in Status}
_METHODS = {method.value: method for method in Method}


def solve(
    problem: Problem,
    goal: Goal | None = None,
    *,
    criterion: Criterion | str | None = None,
    options: Options | None = None,
) -> Plan:
    """The min-max plan or, given a goal, the plan with the greatest necessity of meeting it.

    `criterion="goal"` without a goal aims at the default goal; `criterion="minmax"` with one only scores it.
    """
    (found,) = solve_many([problem], goal, criterion=criterion, options=options)
    _raise_unless_planned(found.status, found.reason)
    return found


def solve_many(
    problems: Iterable[Problem],
    goal: Goals = None,
    *,
    criterion: Criterion | str | None = None,
    options: Options | None = None,
) -> list[Plan]:
    """`solve` for each problem, with one goal for all or one for each.

    Where `solve` would raise for a valid problem, its plan is NaN and has a `status` and a `reason`.
    """
    options = checked(options)
    batch = Batch.from_problems(problems, goal)
    seek_goal = ~np.isnan(batch.cost_goal)
    if criterion is not None:
        seek_goal[:] = one_of("criterion", criterion, tuple(Criterion)) is Criterion.GOAL
    price_free = PriceFree.of(batch)
    result = blank_result(price_free.batch)
    plan(price_free.batch, np.ones(len(batch), dtype=bool), seek_goal, options, result)
    return _plans(batch, price_free.restored(result), _Scorer(price_free, result, options))


def solve_family(
    family: Family,
    goal: Goals = None,
    *,
    criterion: Criterion | str | None = None,
    options: Options | None = None,
) -> FamilyPlan:
    """The joint plan of items that share a capacity. `goal` is each member's; the family's is their sum."""
    if not isinstance(family, Family):
        raise InvalidProblem(f"Expected a Family, not a {type(family).__name__}.")
    batch = replace(
        Batch.from_problems(family.problems, goal),
        family=np.zeros(len(family.problems), dtype=np.int64),
        family_offsets=np.array([0, len(family.min_quantity)]),
        family_min=family.min_quantity,
        family_max=family.max_quantity,
    )
    default = Criterion.MINMAX if np.isnan(batch.cost_goal).all() else Criterion.GOAL
    result = solve_batch(batch, default if criterion is None else criterion, options)
    for index, reason in result.reasons.items():
        _raise_unless_planned(Status(result.status[index]), reason)
    plans = _plans(batch, result, partial(_scores, result))
    return replace(result.families[0], plans=tuple(plans))


def solve_network(
    problems: Iterable[Problem],
    bom: Bom,
    goal: Goals = None,
    *,
    criterion: Criterion | str | None = None,
    options: Options | None = None,
) -> NetworkPlan:
    """The joint plan of items that a bill of materials ties into one network. `goal` is each item's."""
    batch = replace(Batch.from_problems(problems, goal), bom=bom)
    if not bom or networks_of(len(batch), bom.parent, bom.component).any():
        raise InvalidProblem(
            "The bom must tie all the problems together. solve_batch plans several networks."
        )
    default = Criterion.MINMAX if np.isnan(batch.cost_goal).all() else Criterion.GOAL
    result = solve_batch(batch, default if criterion is None else criterion, options)
    for index, reason in result.reasons.items():
        if reason.held_by is None:
            _raise_unless_planned(Status(result.status[index]), reason)
    dependent = np.split(read_only(batch.dependent_demand(result.quantities)), batch.offsets[1:-1])
    plans = _plans(batch, result, partial(_scores, result))
    return replace(result.networks[0], plans=tuple(plans), dependent_demand=tuple(dependent))


def evaluate(
    problem: Problem, quantities: ArrayLike, goal: Goal | None = None, *, options: Options | None = None
) -> Scores:
    """Every score of given quantities, which need not keep to the problem's limits or lots."""
    batch = Batch.from_problems([problem], goal)
    result = evaluate_batch(batch, per_period("quantities", quantities, problem.periods), options)
    _raise_unless_planned(Status(result.status[0]), result.reasons.get(0, ""))
    return _scores(result, 0)


class _Scorer:
    """Scores plans when they are first read: all compiled items at once, and the slow ones one by one.

    It scores copies, so the plans stay as they are and another thread sees nothing half done.
    """

    def __init__(self, price_free: PriceFree, result: BatchResult, options: Options) -> None:
        self._price_free, self._result, self._options = price_free, result, options
        self._places: dict[int, tuple[BatchResult, int]] = {
            index: (result, index) for index in result.reasons
        }

    @cached_property
    def _slow(self) -> Flags:
        return needs_solver(self._price_free.batch, self._options)

    def __call__(self, index: int) -> Scores:
        if index not in self._places:
            quick = ~self._slow & has_no_reason(self._result)
            items = np.flatnonzero(quick) if quick[index] else np.array([index])
            some, part = self._price_free.select(items), take(self._result, items)
            everything = np.ones(len(items), dtype=bool)
            score(some.batch, everything, self._options, part)
            part = some.restored(part)
            self._places.update({item: (part, place) for place, item in enumerate(items.tolist())})
        part, place = self._places[index]
        if part is not self._result:
            _raise_unless_planned(Status(part.status[place]), part.reasons.get(place, ""))
        return _scores(part, place)


def _scores(result: BatchResult, index: int) -> Scores:
    rows = slice(result.offsets[index], result.offsets[index + 1])
    return Scores(
        **{name: float(getattr(result, name)[index]) for name in ITEM_RESULTS},  # type: ignore[arg-type]
        **{name: read_only(getattr(result, name)[rows]) for name in PERIOD_RESULTS if name != "quantities"},  # type: ignore[arg-type]
    )


def _plans(batch: Batch, result: BatchResult, scorer: Callable[[int], Scores]) -> list[Plan]:
    quantities, offsets = read_only(result.quantities), batch.offsets.tolist()
    columns = (result.status, result.method, result.worst_cost, result.lower_bound, batch.lead_time)
    return [
        Plan(
            quantities=quantities[offsets[index] : offsets[index + 1]],
            status=_STATUSES[status],
            method=_METHODS[method],
            worst_cost=worst_cost,
            lower_bound=lower_bound,
            lead_time=lead_time,
            reason=result.reasons.get(index, ""),
            _scorer=scorer,
            _index=index,
        )
        for index, (status, method, worst_cost, lower_bound, lead_time) in enumerate(
            zip(*(column.tolist() for column in columns), strict=True)
        )
    ]


def _raise_unless_planned(status: Status, reason: str) -> None:
    if status is Status.REJECTED:
        raise InvalidProblem(reason)
    if status is Status.FAILED:
        raise SolverFailure(reason)
