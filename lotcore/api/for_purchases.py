"""A batch in which some items have several suppliers or a shelf life. For the commands; not public."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from lotcore.api.batch import Batch
from lotcore.api.for_batches import evaluate_batch, solve_batch
from lotcore.item import Item
from lotcore.model.arrays import Flags, Floats, rows_of, running_totals
from lotcore.model.errors import Reason
from lotcore.model.offers import Offers
from lotcore.model.options import Criterion, Options, Status
from lotcore.model.posed import posed
from lotcore.model.results import BatchResult, blank_result, has_no_reason, place, withdraw
from lotcore.multi_item.groups import groups, is_alone
from lotcore.single_item.restating.choices import Choices

if TYPE_CHECKING:
    from lotcore.single_item.sourcing.sourced_plans import Sourced


class Bought(NamedTuple):
    result: BatchResult
    split: Floats
    priced: Batch
    """The batch in which the result's quantities cost what their split does."""


@dataclass(frozen=True, eq=False)
class Purchases:
    """An item with offers is coupled with no other, and loses no sales."""

    batch: Batch
    offers: Offers | None = None
    ceiling: Floats | None = None
    """For each row, the most that may have newly arrived by then. Forced orders beat it."""

    def select(self, chosen: Flags) -> Self:
        items = np.flatnonzero(chosen)
        ceiling = None if self.ceiling is None else self.ceiling[rows_of(self.batch.offsets, items)]
        return type(self)(self.batch.select(items), self.offers and self.offers.select(chosen), ceiling)

    @property
    def is_offered(self) -> Flags:
        return np.isin(np.arange(len(self.batch)), self.offers.owner if self.offers else [])

    def contradictions(self) -> dict[int, Reason]:
        return dict(sorted((self._invalid_offers() | self.batch.contradictions()).items()))

    def solve(self, criterion: Criterion, options: Options, *, scores: bool = True) -> Bought:
        """Most plans stay under their ceiling unasked, so every item with one supplier is tried without."""
        batch, is_offered = self.batch, self.is_offered
        if is_offered.any():
            result, plain = blank_result(batch), np.flatnonzero(~is_offered)
            _place(result, plain, solve_batch(batch.select(plain), criterion, options, scores=scores))
        else:
            result = solve_batch(batch, criterion, options, scores=scores)
        too_early = self._too_early(result.quantities)
        if too_early.any():
            is_exact = is_alone(posed(batch)) & ~batch.loses_sales
            self._tighten(too_early & ~is_exact, result, criterion, options, scores)
            too_early &= is_exact
        split = np.full(self.offers.terms.offsets[-1] if self.offers else 0, np.nan)
        if (own := self._valid(is_offered | too_early, result)).any():
            part, its_split = self._sourced(own).solve(criterion is Criterion.GOAL, options, scores=scores)
            place(result, np.flatnonzero(own), part)
            split[self._offer_rows(own)] = its_split
        return self._bought(result, split)

    def evaluate(self, quantities: Floats, split: Floats, options: Options) -> Bought:
        """The quantities of an item with offers are the totals of its `split`."""
        batch, is_offered = self.batch, self.is_offered
        result, plain = blank_result(batch), np.flatnonzero(~is_offered)
        _place(
            result,
            plain,
            evaluate_batch(batch.select(plain), quantities[rows_of(batch.offsets, plain)], options),
        )
        if (own := self._valid(is_offered, result)).any():
            sourced, items = self._sourced(own), np.flatnonzero(own)
            robust, _ = sourced.solve(False, options, scores=True)
            given = quantities[rows_of(batch.offsets, items)], split[self._offer_rows(own)]
            place(result, items, sourced.score(*given, robust))
        return self._bought(result, split)

    def above_ceiling(self, quantities: Floats) -> Flags:
        """The rows whose order takes supply past the ceiling."""
        if self.ceiling is None:
            return np.zeros(len(quantities), bool)
        supply = running_totals(np.nan_to_num(quantities), self.batch.offsets)
        return (quantities > 0) & (supply * (1 - 1e-6) > self.ceiling)

    def _too_early(self, quantities: Floats) -> Flags:
        if self.ceiling is None:
            return np.zeros(len(self.batch), bool)
        return posed(self.batch).any_of(self.above_ceiling(quantities))

    def _tighten(
        self, chosen: Flags, result: BatchResult, criterion: Criterion, options: Options, scores: bool
    ) -> None:
        """For the solvers that know of no ceiling: limit each order, and then each to what keeps the ceiling.

        Only the first solve's bound holds, so the plans are at most `feasible`.
        """
        from lotcore.single_item.sourcing.ceilings import Room

        assert self.ceiling is not None
        batch, most, bounds = self.batch, self.batch.max_quantity.copy(), result.lower_bound.copy()
        choices = Choices.of(posed(batch))
        firmed = np.zeros(len(most)) if choices.firmed is None else choices.firmed
        ceiling = self.ceiling - running_totals(firmed, batch.offsets)
        tied = [group.indices for group in groups(posed(batch), ())]
        is_loose, is_held = np.ones(len(batch), bool), np.zeros(len(batch), bool)
        while chosen.any():
            for index, item in Item.each(choices.batch, chosen):
                rows = batch.rows(index)
                supply = np.cumsum(result.quantities[rows] - firmed[rows])
                room = Room(item, ceiling[rows])
                orders = room.largest() if is_loose[index] else room.following(supply)
                most[rows] = np.maximum(
                    np.minimum(batch.max_quantity[rows], orders), batch.min_quantity[rows]
                )
            is_held |= chosen & ~is_loose
            is_loose &= ~chosen
            for members in tied:
                chosen[members] = chosen[members].any()
            items = np.flatnonzero(chosen)
            again = solve_batch(
                replace(batch, max_quantity=most).select(items), criterion, options, scores=scores
            )
            again.lower_bound[:] = np.minimum(again.lower_bound, bounds[items])
            again.status[has_no_reason(again)] = Status.FEASIBLE
            for number, plan in again.families.items():
                bound = min(plan.lower_bound, result.families[number].lower_bound)
                again.families[number] = replace(plan, status=Status.FEASIBLE, lower_bound=bound)
            _place(result, items, again)
            chosen = chosen & self._too_early(result.quantities) & ~is_held

    def _invalid_offers(self) -> dict[int, Reason]:
        offers = self.offers
        return (
            {int(offers.owner[at]): why for at, why in offers.terms.invalid_items().items()} if offers else {}
        )

    def _valid(self, chosen: Flags, result: BatchResult) -> Flags:
        """Rejects those of the chosen items whose terms contradict each other, and marks the others."""
        if chosen.any():
            for index, reason in (self._invalid_offers() | self.batch.invalid_items()).items():
                if chosen[index]:
                    withdraw(result, index, Status.REJECTED, reason)
        return chosen & has_no_reason(result)

    def _sourced(self, chosen: Flags) -> "Sourced":
        from lotcore.single_item.sourcing.sourced_plans import Sourced

        some = self.select(chosen)
        offers = some.offers or Offers(np.zeros(0, np.int64), some.batch.select([]))
        ceiling = np.full(some.batch.offsets[-1], np.inf) if some.ceiling is None else some.ceiling
        return Sourced.of(some.batch, offers, ceiling)

    def _offer_rows(self, chosen: Flags) -> np.ndarray:
        offers = self.offers
        return (
            rows_of(offers.terms.offsets, np.flatnonzero(chosen[offers.owner]))
            if offers
            else np.zeros(0, int)
        )

    def _bought(self, result: BatchResult, split: Floats) -> Bought:
        if self.offers is None:
            return Bought(result, split, self.batch)
        order_cost = self.batch.order_cost + self.offers.surcharges(self.batch, split)
        return Bought(result, split, self.batch.with_columns(order_cost=order_cost))


def _place(result: BatchResult, items: np.ndarray, part: BatchResult) -> None:
    place(result, items, part)
    result.families.update(part.families)
