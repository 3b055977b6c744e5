"""Items in whole units and without lots: their continuous plans are rounded, which is mostly proven good.

Every step works on all the items at once. What it cannot prove is left to the solver for lots.
"""

from dataclasses import replace

import numpy as np

from lotcore.item import Item
from lotcore.kernels.level_search import COST_TOLERANCE
from lotcore.model.arrays import Flags, Floats, rows_of
from lotcore.model.demand import towards
from lotcore.model.options import Method, Options, Status
from lotcore.model.posed import Posed
from lotcore.model.results import BatchResult, blank_result
from lotcore.single_item.continuous.plan_items import Planned, plan_items
from lotcore.single_item.loading import columns_of
from lotcore.single_item.restating.choices import WHOLE_ROUNDING
from lotcore.single_item.scoring import score_plans
from lotcore.single_item.whole_units.round_items import Rounded, round_items
from lotcore.uncertainty.registry import by_set, spans_bounds


def whole_must_buy(must_buy: Floats, continuous_totals: Floats) -> Floats:
    """Rounding may not leave certain demand short. What the continuous plan leaves short is not its doing."""
    least = np.minimum(must_buy, continuous_totals)
    return np.abs(np.ceil(least - np.minimum(WHOLE_ROUNDING + 1e-13 * least, 0.5)))


def round_plans(batch: Posed, chosen: Flags, goals: Floats, options: Options, result: BatchResult) -> Flags:
    """Turn the continuous min-max plans in `result` into whole ones for the goals. Returns the proven."""
    rounded = _rounded(batch, chosen, result.quantities, result.lower_bound)
    np.copyto(result.worst_cost, rounded.worst_cost, where=chosen)
    np.copyto(result.lower_bound, np.minimum(rounded.lower_bound, rounded.worst_cost), where=chosen)
    proven = chosen & _proves(batch, rounded, rounded.worst_cost, options.lot_gap)
    result.status[proven] = Status.OPTIMAL
    misses = proven & (rounded.worst_cost > goals[0] * (1 + COST_TOLERANCE) + rounded.noise)
    proven &= ~misses
    items = np.flatnonzero(misses & spans_bounds(batch) & (options.method is Method.AUTO))
    if items.size:
        rows = rows_of(batch.offsets, items)
        for_goals = _ForGoals(batch.select(items), goals[:, items], result.quantities[rows], options)
        proven[items] = for_goals.improve()
        result.quantities[rows], result.worst_cost[items] = for_goals.quantities, for_goals.worst_cost
        result.status[items[for_goals.level == 1]] = Status.GOAL_UNREACHABLE
        result.lower_bound[items] = np.minimum(result.lower_bound[items], for_goals.worst_cost)
    return proven


def _rounded(batch: Posed, chosen: Flags, quantities: Floats, continuous_bounds: Floats | float) -> Rounded:
    """`quantities` are rounded in place."""
    rounded = Rounded(quantities, np.full(len(batch), np.inf), *np.zeros((2, len(batch))))
    for uncertainty, claimed in by_set(batch, chosen):
        if uncertainty.spans_bounds:
            round_items(columns_of(batch, uncertainty), np.flatnonzero(claimed), batch.must_buy, rounded)
        else:
            for index, item in Item.each(batch, claimed):
                rounded.worst_cost[index] = _round_evenly(item, quantities[batch.rows(index)])
                rounded.noise[index] = item.cost_noise
    np.fmax(rounded.lower_bound, continuous_bounds, out=rounded.lower_bound)
    return rounded


def _proves(batch: Posed, rounded: Rounded, costs: Floats, gap: float) -> Flags:
    return costs <= rounded.lower_bound + gap * (rounded.lower_bound + batch.sunk_cost) + rounded.noise


def _round_evenly(item: Item, quantities: Floats) -> float:
    """Take the best of a few even roundings, which is enough for large quantities. Returns its cost."""
    whole, least = np.floor(quantities), np.inf
    carried = np.cumsum(quantities - whole)
    for supply in (np.floor(carried + 0.5), np.floor(carried + 0.75), np.ceil(carried - WHOLE_ROUNDING)):
        trial = whole + np.diff(supply, prepend=0.0)
        if trial.sum() >= item.must_buy and (cost := item.worst_case(trial)[0]) < least:
            quantities[:], least = trial, cost
    return least


class _ForGoals:
    """The best whole plan so far for each item's goal, and the level at which it meets the goal."""

    def __init__(self, batch: Posed, goals: Floats, minmax: Floats, options: Options) -> None:
        self._batch, self._goals, self._options, self.quantities = batch, goals, options, minmax
        self.level, self.worst_cost = self._scored(np.ones(len(batch), dtype=bool), minmax)

    def improve(self) -> Flags:
        """Round the continuous plan for the goal, and seek the proof at the rounded plan's own cut."""
        batch, (goals, limits) = self._batch, self._goals
        continuous = self._planned(batch, np.ones(len(batch), dtype=bool), self._goals)
        reachable = continuous.proven & ~continuous.unreachable
        level, _ = self._scored(reachable, continuous.quantities)
        self._offer(_rounded(self._at(level), reachable, continuous.quantities, 0.0))

        at_own_cuts = self._at(self.level)
        minmax = self._planned(at_own_cuts, reachable, np.full_like(self._goals, np.nan))
        rounded = _rounded(at_own_cuts, reachable, minmax.quantities, minmax.lower_bound)
        self._offer(rounded)
        # A bound at one cut holds at all lower ones, whose demands are wider.
        is_best = _proves(batch, rounded, goals + self.level * (limits - goals), self._options.lot_gap)
        is_out_of_reach = rounded.lower_bound > limits * (1 + COST_TOLERANCE) + rounded.noise
        is_out_of_reach |= continuous.proven & continuous.unreachable
        return np.where(self.level < 1, is_best | (self.level == 0), is_out_of_reach)

    def _offer(self, rounded: Rounded) -> None:
        level, cost = self._scored(np.isfinite(rounded.worst_cost), rounded.quantities)
        is_better = level < self.level
        np.copyto(self.quantities, rounded.quantities, where=self._batch.in_rows(is_better))
        self.level[is_better], self.worst_cost[is_better] = level[is_better], cost[is_better]

    def _planned(self, batch: Posed, chosen: Flags, goals: Floats) -> Planned:
        return plan_items(batch, chosen, goals, self._options.gap, np.zeros(batch.offsets[-1]))

    def _scored(self, chosen: Flags, quantities: Floats) -> tuple[Floats, Floats]:
        """Each plan's level, which is 1 for the items left out, and its worst cost."""
        scores = replace(blank_result(self._batch), quantities=quantities)
        scores.cost_goal[:], scores.cost_limit[:], scores.necessity[:] = *self._goals, 0.0
        score_plans(self._batch, chosen, scores)
        return 1 - scores.necessity, scores.worst_cost

    def _at(self, levels: Floats) -> Posed:
        batch, level = self._batch, self._batch.in_rows(levels)
        low, high = towards(batch.low, batch.core_low, level), towards(batch.high, batch.core_high, level)
        return batch.with_columns(low=low, high=high)
