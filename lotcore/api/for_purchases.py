"""A batch in which some items have several suppliers or a shelf life. For the commands; not public."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeVar

import numpy as np

from lotcore.api.batch import Batch
from lotcore.api.for_batches import evaluate_batch, solve_batch
from lotcore.model.arrays import Flags, Floats, Ints, rows_of
from lotcore.model.bom import NetworkPlan
from lotcore.model.errors import Reason
from lotcore.model.family import FamilyPlan
from lotcore.model.options import Criterion, Options, Status
from lotcore.model.posed import posed
from lotcore.model.results import BatchResult, blank_result, has_no_reason, place, withdraw
from lotcore.model.sourcing import Offers, ShelfLives
from lotcore.multi_item.groups import groups, is_alone

_Plan = TypeVar("_Plan", FamilyPlan, NetworkPlan)


class Bought(NamedTuple):
    result: BatchResult
    split: Floats
    priced: Batch
    """The batch in which the result's quantities cost what their split does."""


@dataclass(frozen=True, eq=False)
class Purchases:
    """An item with offers is no parent, is in no family, and loses no sales."""

    batch: Batch
    offers: Offers | None = None
    lives: ShelfLives | None = None

    def select(self, chosen: Flags) -> Self:
        if chosen.all():
            return self
        offers, lives = (
            self.offers and self.offers.select(chosen),
            self.lives and self.lives.select(self.batch, chosen),
        )
        return type(self)(self.batch.select(np.flatnonzero(chosen)), offers, lives)

    @property
    def is_offered(self) -> Flags:
        return np.isin(np.arange(len(self.batch)), self.offers.owner if self.offers else [])

    def contradictions(self) -> dict[int, Reason]:
        offers, reasons = self.offers, self.batch.contradictions()
        for offer, reason in offers.terms.invalid_items().items() if offers else ():
            reasons.setdefault(int(offers.owner[offer]), reason)  # type: ignore[union-attr]
        return dict(sorted(reasons.items()))

    def solve(self, criterion: Criterion, options: Options, *, scores: bool = True) -> Bought:
        """Many plans keep their shelf life unasked, so the solvers that know of none are tried first."""
        batch, split = self.batch, np.full(self.offers.terms.offsets[-1] if self.offers else 0, np.nan)
        if self.offers is None and self.lives is None:
            return Bought(solve_batch(batch, criterion, options, scores=scores), split, batch)
        from lotcore.single_item.sourcing.sourced_plans import Sourced

        is_exact, result = is_alone(posed(batch)) & ~batch.loses_sales, blank_result(batch)
        plain, refused = np.flatnonzero(~(self.is_offered & is_exact)), self._refused()
        _place(
            result,
            plain,
            solve_batch(_without(batch, refused).select(plain), criterion, options, scores=scores),
        )
        for index, reason in refused.items():
            withdraw(result, index, Status.REJECTED, reason)
        pending = has_no_reason(result) & (self.is_offered | self._too_early(result.quantities))
        if (own := pending & is_exact).any():
            some = self.select(own)
            sourced = Sourced.of(some.batch, some.offers, some.lives)
            part, split[self._offer_rows(own)] = sourced.solve(
                criterion is Criterion.GOAL, options, scores=scores
            )
            place(result, np.flatnonzero(own), part)
        if (pending & ~is_exact).any():
            self._narrow(~is_exact, result, split, (criterion, options), scores)
        return Bought(result, split, self._priced(split))

    def evaluate(self, quantities: Floats, split: Floats, options: Options) -> Bought:
        """The quantities of an item with offers are the totals of its `split`."""
        from lotcore.single_item.sourcing.sourced_plans import Sourced

        batch, priced, result = self.batch, self._priced(split), blank_result(self.batch)
        own = self.is_offered & is_alone(posed(batch))
        plain, refused = np.flatnonzero(~own), self._refused()
        given = quantities[rows_of(batch.offsets, plain)]
        _place(result, plain, evaluate_batch(_without(priced, refused).select(plain), given, options))
        for index, reason in refused.items():
            withdraw(result, index, Status.REJECTED, reason)
        # That bound would count the given plan's surcharges against every other plan.
        result.lower_bound[self.is_offered & ~own] = np.nan
        if (own := own & has_no_reason(result)).any():
            some, items = self.select(own), np.flatnonzero(own)
            sourced = Sourced.of(some.batch, some.offers, some.lives)
            robust, _ = sourced.solve(False, options, scores=True)
            given = quantities[rows_of(batch.offsets, items)]
            place(result, items, sourced.score(given, split[self._offer_rows(own)], robust))
        return Bought(result, split, priced)

    def excess(self, quantities: Floats) -> Floats:
        """For each row, how much of its order would outlast the shelf life."""
        if self.lives is None:
            return np.zeros(len(quantities))
        return self.lives.excess(self.batch, quantities, self._dependent(quantities))

    def _too_early(self, quantities: Floats) -> Flags:
        return posed(self.batch).any_of(self.excess(quantities) > 0)

    def _dependent(self, quantities: Floats) -> Floats:
        return self.batch.dependent_demand(quantities) if self.batch.bom else np.zeros(len(quantities))

    def _narrow(
        self, among: Flags, result: BatchResult, split: Floats, how: tuple[Criterion, Options], scores: bool
    ) -> None:
        """For coupled items and lost sales: narrow an item's limits, solve its group again, and so on.

        Components come after their parents. Only the first solve's bound holds, so no plan is `optimal`.
        """
        batch, turns = self.batch, np.zeros(len(self.batch), np.int64)
        level = np.zeros(len(batch), np.int64)
        if batch.bom:
            level[: len(batch.bom.levels)] = batch.bom.levels
        tied = [group.indices for group in groups(posed(batch), ())]
        while True:
            is_open = among & has_no_reason(result) & (turns < np.where(level > 0, 1, 2))
            if not (pending := is_open & (self.is_offered | self._too_early(result.quantities))).any():
                return
            chosen, failed = pending & (level == level[pending].min()), dict[int, Reason]()
            if level[chosen].any():
                batch, failed = self._for_parents(batch, chosen, result.quantities, split, how[1])
            else:
                batch = self._narrower(batch, chosen, result.quantities, turns > 0)
            turns += chosen
            for members in tied:
                chosen[members] = chosen[members].any()
            items = np.flatnonzero(chosen)
            again = solve_batch(_without(batch, failed).select(items), *how, scores=scores)
            again.lower_bound[:] = np.minimum(again.lower_bound, result.lower_bound[items])
            again.status[has_no_reason(again)] = Status.FEASIBLE
            _place(result, items, again)
            for index, reason in failed.items():
                withdraw(result, index, Status.FAILED, reason)

    def _narrower(self, batch: Batch, chosen: Flags, quantities: Floats, is_final: Flags) -> Batch:
        from lotcore.single_item.sourcing.narrowing import narrower_limits

        rows, some, most = (
            rows_of(batch.offsets, np.flatnonzero(chosen)),
            self.select(chosen),
            batch.max_quantity.copy(),
        )
        assert some.lives is not None
        most[rows] = np.minimum(
            most[rows], narrower_limits(some.batch, some.lives, quantities[rows], is_final[chosen])
        )
        return replace(batch, max_quantity=most)

    def _for_parents(
        self, batch: Batch, chosen: Flags, quantities: Floats, split: Floats, options: Options
    ) -> tuple[Batch, dict[int, Reason]]:
        """Plan these components for what their parents take. That fixes one with offers, and caps others."""
        from lotcore.single_item.sourcing.narrowing import as_component

        items, some = np.flatnonzero(chosen), self.select(chosen)
        rows, most, firmed = (
            rows_of(batch.offsets, items),
            batch.max_quantity.copy(),
            batch.firmed_quantity.copy(),
        )
        own, split[self._offer_rows(chosen)] = as_component(
            some.batch, some.offers, some.lives, self._dependent(quantities)[rows], options
        )
        is_fixed = np.repeat(some.is_offered, np.diff(own.offsets))
        firmed[rows] = np.where(is_fixed, own.quantities, firmed[rows])
        most[rows] = np.where(is_fixed, most[rows], np.maximum(own.quantities, batch.min_quantity[rows]))
        batch = replace(
            batch, max_quantity=most, firmed_quantity=firmed, order_cost=self._priced(split).order_cost
        )
        return batch, {int(items[index]): reason for index, reason in own.reasons.items()}

    def _refused(self) -> dict[int, Reason]:
        """The items with offers whose terms contradict each other."""
        is_offered = self.is_offered
        return (
            {index: why for index, why in self.contradictions().items() if is_offered[index]}
            if is_offered.any()
            else {}
        )

    def _offer_rows(self, chosen: Flags) -> Ints:
        if self.offers is None:
            return np.zeros(0, np.int64)
        return rows_of(self.offers.terms.offsets, np.flatnonzero(chosen[self.offers.owner]))

    def _priced(self, split: Floats) -> Batch:
        if self.offers is None:
            return self.batch
        return self.batch.with_columns(
            order_cost=self.batch.order_cost + self.offers.surcharges(self.batch, split)
        )


def _without(batch: Batch, faulty: Collection[int]) -> Batch:
    """Makes these items invalid, so that their networks are held back with them."""
    if not faulty:
        return batch
    return replace(
        batch,
        opening_stock=np.where(np.isin(np.arange(len(batch)), list(faulty)), np.nan, batch.opening_stock),
    )


def _place(result: BatchResult, items: Ints, part: BatchResult) -> None:
    """With the totals of families and networks, in place of any that these items had."""
    place(result, items, part)
    for index, reason in part.reasons.items():
        if reason.held_by is not None:
            result.reasons[int(items[index])] = Reason.on_account_of(int(items[reason.held_by]))
    before = {first: result.networks.pop(first) for first in items.tolist() if first in result.networks}
    for number, family in part.families.items():
        result.families[number] = _in_place_of(family, result.families.get(number))
    for index, network in part.networks.items():
        first = int(items[index])
        result.networks[first] = _in_place_of(
            replace(network, members=items[network.members]), before.get(first)
        )


def _in_place_of(plan: _Plan, before: _Plan | None) -> _Plan:
    """A plan under narrower limits has only the bound of the one before."""
    if before is None:
        return plan
    return replace(plan, status=Status.FEASIBLE, lower_bound=min(plan.lower_bound, before.lower_bound))
