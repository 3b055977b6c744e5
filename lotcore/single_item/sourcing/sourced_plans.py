"""Plan and score the items that have several suppliers or a ceiling, each on its own."""

import time
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lotcore.item import Item
from lotcore.model.arrays import Flags, Floats, running_totals
from lotcore.model.columns import ItemColumns
from lotcore.model.goal import DEFAULT_LIMIT_RATIO, Goal, net_goal, net_of
from lotcore.model.options import Method, Options, Status
from lotcore.model.posed import Posed, posed
from lotcore.model.results import BatchResult, blank_result, has_no_reason, place, take, withdrawn_on_error
from lotcore.model.sourcing import Offers, ShelfLives
from lotcore.single_item.earlier import departures, judged_at, pins_of
from lotcore.single_item.item_solver import ItemSolver, Outcome
from lotcore.single_item.planning import IDEAL_SHARE, MIDPOINT_SHARE, PLAN_SHARE
from lotcore.single_item.restating.choices import Choices
from lotcore.single_item.restating.must_buy import plausible_need
from lotcore.single_item.restating.open_end import PriceFree
from lotcore.single_item.scoring import extreme_costs, score_plans
from lotcore.single_item.sourcing.ceilings import Room, RoomSolver
from lotcore.single_item.sourcing.offered_item import OfferedItem


@dataclass(frozen=True, eq=False)
class Sourced:
    """Valid items that nothing couples, and whose shortages are backordered."""

    prices: PriceFree
    batch: Posed
    offers: Offers
    ceiling: Floats
    is_discrete: Flags

    @classmethod
    def of(cls, stated: ItemColumns, offers: Offers | None, lives: ShelfLives | None) -> Self:
        offers = offers or Offers(np.zeros(0, np.int64), stated.select([]))
        ceiling = np.full(stated.offsets[-1], np.inf) if lives is None else lives.ceiling
        prices, terms = PriceFree.of(stated), posed(offers.terms)
        is_offered = np.isin(np.arange(len(stated)), offers.owner)
        is_discrete = np.isin(np.arange(len(stated)), offers.owner[terms.has_lots | (terms.whole_units > 0)])
        must_buy = np.where(is_discrete & (stated.open_end > 0), plausible_need(prices.batch), 0.0)
        batch = replace(
            prices.batch,
            must_buy=np.where(is_offered, must_buy, prices.batch.must_buy),
            whole_units=np.where(is_offered, 0, stated.whole_units),
        )
        return cls(prices, batch, offers, ceiling, is_discrete | batch.has_lots | (batch.whole_units > 0))

    def solve(self, seeks_goal: bool, options: Options, *, scores: bool) -> tuple[BatchResult, Floats]:
        """The result for the items as they were stated, and the split."""
        batch, offers, result = self.batch, self.offers, blank_result(self.batch)
        split, is_taken = np.full(offers.terms.offsets[-1], np.nan), np.zeros(len(batch), bool)
        limited = batch.has_limits
        limited[offers.owner[posed(offers.terms).has_limits]] = True
        if (limited := limited & np.isnan(result.cost_goal) & (seeks_goal or scores)).any():
            unlimited = replace(offers, terms=offers.terms.with_ideal_supplier())
            ideal = replace(self, batch=batch.without_earlier().with_ideal_supplier(), offers=unlimited)
            split = ideal._plan(limited, False, IDEAL_SHARE, options, best := blank_result(batch))
            # A second search could end a little dearer, and the necessity would then fall for no reason.
            is_taken = limited & has_no_reason(best) & ~_breaks_limits(batch, best.quantities)
            is_taken[offers.owner[_breaks_limits(posed(offers.terms), split)]] = False
            is_taken &= ~(batch.any_of(~np.isnan(batch.earlier_quantity)) & self.is_discrete)
            place(result, np.flatnonzero(is_taken), take(best, np.flatnonzero(is_taken)))
            _set_goals(result, limited, best.worst_cost)
        others = self._plan(~is_taken, seeks_goal, PLAN_SHARE, options, result)
        split = np.where(batch.in_rows(is_taken)[offers.rows_in(batch)], split, others)
        _set_goals(result, np.isnan(result.cost_goal), result.worst_cost)
        if scores:
            planned, middle = has_no_reason(result), blank_result(batch)
            score_plans(self._priced(split), planned, result)
            crisp = replace(self, batch=batch.without_earlier().at_midpoint())
            priced = self._priced(crisp._plan(planned, False, MIDPOINT_SHARE, options, middle))
            costs = extreme_costs(
                priced, planned & has_no_reason(middle), middle.quantities, np.zeros(1), worst=True
            )
            result.midpoint_worst_cost[:] = costs[:, 0]
        return self.prices.restored(result), split

    def score(self, quantities: Floats, split: Floats, robust: BatchResult) -> BatchResult:
        """Of given quantities, against the goals and bounds of the result that `solve` gave."""
        result, constant = blank_result(self.batch), self.prices.constant
        planned = has_no_reason(robust)
        result.reasons.update(robust.reasons)
        result.quantities[:] = np.where(self.batch.in_rows(planned), quantities, np.nan)
        result.status[:], result.method[:] = np.where(planned, Status.EVALUATED, robust.status), Method.NONE
        for name in ("cost_goal", "cost_limit", "lower_bound", "midpoint_worst_cost"):
            getattr(result, name)[:] = net_of(getattr(robust, name), constant)
        score_plans(self._priced(split), planned, result)
        return self.prices.restored(result)

    def _priced(self, split: Floats) -> Posed:
        """The batch in which the split's totals cost what the split does."""
        surcharges = self.offers.surcharges(self.prices.stated, split)
        return self.batch.with_columns(order_cost=self.batch.order_cost + surcharges)

    def _plan(
        self, chosen: Flags, seeks_goal: bool, share: float, options: Options, result: BatchResult
    ) -> Floats:
        choices, offers = Choices.of(self.batch), self.offers
        batch, split = choices.batch, np.full(offers.terms.offsets[-1], np.nan)
        ceiling = self.ceiling - (
            0 if choices.firmed is None else running_totals(choices.firmed, batch.offsets)
        )
        ceiling = np.maximum(ceiling, 0)
        goals = net_of(np.array([result.cost_goal, result.cost_limit]), choices.sunk_cost)
        for index, item in Item.each(batch, chosen):
            rows, own = batch.rows(index), offers.of_item(index)
            with withdrawn_on_error(result, [index]):
                if own.stop > own.start:
                    terms = offers.terms.select(np.arange(own.start, own.stop))
                    item = OfferedItem.of(item, terms, self.prices.stated.unit_cost[rows], ceiling[rows])
                goal = net_goal(*goals[:, index]) if seeks_goal and not np.isnan(goals[0, index]) else None
                solver = _solver(item, options, ceiling[rows])
                start, seconds = time.monotonic(), share * options.time_limit
                found = solver.solve(goal, start + (seconds / 2 if goal else seconds), start + seconds)
                found = _kept(solver, ceiling[rows], batch.earlier_quantity[rows], goal, found) or found
                if isinstance(item, OfferedItem):
                    split[slice(*offers.terms.offsets[[own.start, own.stop]])] = found.quantities.ravel()
                result.quantities[rows] = np.atleast_2d(found.quantities).sum(axis=0)
                result.worst_cost[index] = found.worst_cost
                result.lower_bound[index] = min(found.lower_bound, found.worst_cost)
                result.status[index], result.method[index] = found.status, found.method
        choices.restore(chosen, result)
        return split


def _solver(item: Item, options: Options, ceiling: Floats) -> ItemSolver:
    if isinstance(item, OfferedItem):
        from lotcore.single_item.sourcing.offer_solver import OfferSolver  # OR-Tools is slow to import.

        return OfferSolver(item, options)
    return RoomSolver(
        Room(item, ceiling), options if item.has_lots else replace(options, lot_gap=options.gap)
    )


def _kept(
    solver: ItemSolver, ceiling: Floats, earlier: Floats, goal: Goal | None, fresh: Outcome
) -> Outcome | None:
    """A plan in lots with the earlier totals, if that is within the gap of the best and no less certain."""
    item, options = solver.item, solver.options
    pins, breaks = pins_of(earlier, item.min_quantity, item.max_quantity, item.min_lot, item.pack_size)
    if (
        not item.has_lots
        or breaks.any()
        or not departures(np.atleast_2d(fresh.quantities).sum(axis=0), pins).any()
    ):
        return None
    if (np.nancumsum(pins) > ceiling).any() or (np.nansum(pins) < item.must_buy and not np.isnan(pins).any()):
        return None
    least, most = (np.where(np.isnan(pins), limit, pins) for limit in (item.min_quantity, item.max_quantity))
    held = _solver(replace(item, min_quantity=least, max_quantity=most), options, ceiling)
    kept = held.minmax(judged_at(fresh.level), time.monotonic() + IDEAL_SHARE * options.time_limit).quantities
    totals = np.atleast_2d(kept).sum(axis=0)
    if departures(totals, pins).any() or totals.sum() < item.must_buy * (1 - 1e-9):
        return None
    cost = item.worst_case(kept)[0]
    # Where even the fresh plan is not proven, the best that is known has to do.
    best = fresh.worst_cost if fresh.status is Status.FEASIBLE else fresh.lower_bound
    is_near = cost <= best * (1 + options.lot_gap) or 0 < fresh.level < 1
    is_certain = goal is None or solver.level_met(goal, kept) <= fresh.level
    return replace(fresh, quantities=kept, worst_cost=cost) if is_near and is_certain else None


def _breaks_limits(batch: Posed, quantities: Floats) -> Flags:
    is_free = batch.past_lead_time & np.isnan(batch.firmed_quantity)
    return batch.any_of(is_free & ((quantities < batch.min_quantity) | (quantities > batch.max_quantity)))


def _set_goals(result: BatchResult, chosen: Flags, ideal_costs: Floats) -> None:
    result.cost_goal[chosen] = ideal_costs[chosen]
    result.cost_limit[chosen] = DEFAULT_LIMIT_RATIO * ideal_costs[chosen]
