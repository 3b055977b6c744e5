"""The columnar interface: a `Batch` in, columns out. One item's fault never stops the others."""

import numpy as np
from numpy.typing import ArrayLike

from lotcore.api.batch import Batch
from lotcore.model import rules
from lotcore.model.arrays import Flags, Floats, as_numbers
from lotcore.model.columns import as_column
from lotcore.model.errors import InvalidProblem, Reason
from lotcore.model.options import Criterion, Options, Status, checked, one_of
from lotcore.model.posed import Posed
from lotcore.model.results import BatchResult, blank_result, has_no_reason, withdraw, withdrawn_on_error
from lotcore.multi_item.groups import COUPLINGS, groups, is_alone, needed, taken, with_refusals
from lotcore.single_item.planning import plan, score
from lotcore.single_item.restating.open_end import PriceFree
from lotcore.single_item.scoring import extreme_costs


def solve_batch(
    batch: Batch,
    criterion: Criterion | str = Criterion.GOAL,
    options: Options | None = None,
    *,
    scores: bool = True,
) -> BatchResult:
    """Plan every item. One that cannot be planned is rejected or failed, with a reason.

    Without `scores`, only quantities, status, method, worst cost and lower bound are sure to be filled.
    """
    _require_batch(batch)
    criterion, options = one_of("criterion", criterion, tuple(Criterion)), checked(options)
    rejections, price_free = with_refusals(batch, batch.invalid_items()), PriceFree.of(batch, needed(batch))
    posed = price_free.batch
    result = _result_without(posed, rejections)
    alone = has_no_reason(result) & is_alone(posed)
    plan(posed, alone, np.full(len(posed), criterion is Criterion.GOAL), options, result)
    if scores:
        score(posed, alone & has_no_reason(result), options, result)
    for group in groups(posed, result.reasons):
        with withdrawn_on_error(result, group.indices.tolist()):
            group.coupling.solve(group, result, criterion, options, scores)
    return _restored(price_free, result)


def evaluate_batch(batch: Batch, quantities: ArrayLike, options: Options | None = None) -> BatchResult:
    """Score given quantities, one for each row of the batch. They need not keep to the limits or the lots."""
    options = checked(options)
    given = _given_quantities(batch, quantities)
    rejections = with_refusals(batch, _invalid_quantities(batch, given) | batch.invalid_items())
    price_free = PriceFree.of(batch, needed(batch))
    posed = price_free.batch.without_earlier()
    result = _result_without(posed, rejections)
    # The min-max plan gives the bound to hold the given plan against.
    plan(posed, has_no_reason(result), np.zeros(len(posed), dtype=bool), options, result)
    score(posed, has_no_reason(result), options, result, given)
    for group in groups(posed, result.reasons):
        with withdrawn_on_error(result, group.indices.tolist()):
            group.coupling.evaluate(group, result, options)
    return _restored(price_free, result)


def cost_cuts(batch: Batch, quantities: ArrayLike, levels: ArrayLike) -> tuple[Floats, Floats]:
    """The fuzzy cost of given quantities: the best and the worst cost, each as items x levels.

    The row of an item whose terms or quantities are invalid, such as one without a plan, is NaN.
    """
    given, heights = _given_quantities(batch, quantities), np.atleast_1d(as_numbers("levels", levels))
    if heights.ndim != 1 or not ((heights >= 0) & (heights <= 1)).all():
        raise InvalidProblem(f"levels must be a sequence of numbers from 0 to 1, not {levels!r:.60}.")
    valid: Flags = np.ones(len(batch), dtype=bool)
    valid[list(with_refusals(batch, _invalid_quantities(batch, given) | batch.invalid_items()))] = False
    price_free = PriceFree.of(batch, needed(batch))
    net = price_free.batch
    if (dependent := taken(batch, given)) is not None:
        net = net.with_columns(open_quantity=net.open_quantity - dependent)
    best, worst = (
        extreme_costs(net, valid, given, heights, worst=worst) + price_free.constant[:, None]
        for worst in (False, True)
    )
    return np.minimum(best, worst), worst


def _require_batch(batch: Batch) -> None:
    if not isinstance(batch, Batch):
        raise InvalidProblem(f"Expected a Batch, not a {type(batch).__name__}. See Batch.from_problems.")


def _restored(price_free: PriceFree, result: BatchResult) -> BatchResult:
    result = price_free.restored(result)
    for coupling in COUPLINGS:
        coupling.restore_totals(price_free.batch, price_free.constant, result)
    return result


def _result_without(batch: Posed, rejections: dict[int, Reason]) -> BatchResult:
    result = blank_result(batch)
    for index in sorted(rejections):
        withdraw(result, index, Status.REJECTED, rejections[index])
    return result


def _given_quantities(batch: Batch, quantities: ArrayLike) -> Floats:
    _require_batch(batch)
    return as_column("quantities", quantities, int(batch.offsets[-1])).copy()


def _invalid_quantities(batch: Batch, quantities: Floats) -> dict[int, Reason]:
    breach = rules.out_of_range({"quantity": quantities}, "quantity", rules.IN_PERIOD)
    return {
        item: breach.reason(row - batch.offsets[item], {"quantity": quantities[row]})
        for item, row in rules.first_rows(breach.where, batch.offsets)
    }
