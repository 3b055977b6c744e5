"""The open horizon, as a restatement: the solvers plan a closed one from which the base price is gone.

A unit that is owed at the end is bought later, and one that is left is used later. So every plan pays the
base price for the same demand, and only the premium above it can move a plan.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lotcore.model.arrays import Floats, Ints, per_run
from lotcore.model.columns import ItemColumns
from lotcore.model.goal import net_of
from lotcore.model.posed import Posed, posed
from lotcore.model.results import BatchResult
from lotcore.single_item.restating.must_buy import must_buy_of

_COSTS = ("worst_cost", "best_cost", "nominal_cost", "lower_bound", "assured_cost", "midpoint_worst_cost")


@dataclass(frozen=True, eq=False)
class PriceFree:
    """`batch` is what the solvers see of `stated`. Each of an item's costs lacks its `constant` there."""

    stated: ItemColumns
    batch: Posed
    constant: Floats

    @classmethod
    def of(cls, stated: ItemColumns, dependent: Floats | None = None) -> Self:
        """Invalid items get numbers that mean nothing, so they are to be rejected from `stated`.

        `dependent` is what other items' nominal demand needs of each row.
        """
        batch, constant = posed(stated), np.zeros(len(stated))
        with np.errstate(all="ignore"):
            if stated.offsets[-1] and (stated.open_end.any() or stated.whole_units.any()):
                batch = replace(batch, must_buy=must_buy_of(batch))
            if stated.open_end.any() and stated.unit_cost.any():
                batch, constant = _without_base_price(batch, dependent)
        return cls(stated, batch, constant)

    def select(self, items: Ints) -> Self:
        return type(self)(self.stated.select(items), self.batch.select(items), self.constant[items])

    def restored(self, result: BatchResult) -> BatchResult:
        """The items' results for `batch` as those for `stated`."""
        stated, constant = self.stated, self.constant
        if stated.safety_stock.any():
            kept = self.batch.in_rows(stated.safety_stock - self.batch.safety_stock)
            result = replace(result, stock_low=result.stock_low + kept, stock_high=result.stock_high + kept)
        if not constant.any():
            return result
        columns = {name: getattr(result, name) + constant for name in _COSTS}
        is_own = ~np.isnan(stated.cost_goal + result.cost_goal)
        own_limit = np.fmax(stated.cost_limit, stated.cost_goal)
        columns["cost_goal"] = np.where(is_own, stated.cost_goal, result.cost_goal + constant)
        columns["cost_limit"] = np.where(is_own, own_limit, result.cost_limit + constant)
        return replace(result, **columns)


def _without_base_price(batch: Posed, dependent: Floats | None) -> tuple[Posed, Floats]:
    lengths, last = np.diff(batch.offsets), batch.offsets[1:] - 1
    can_arrive = (batch.past_lead_time & (batch.max_quantity > 0)) | (batch.firmed_quantity > 0)
    least = per_run(np.minimum, np.where(can_arrive, batch.unit_cost, np.inf), batch.offsets)
    is_open = (batch.open_end > 0) & (lengths > 0)
    base = np.where(is_open, np.where(least < np.inf, least, batch.unit_cost[last]), 0.0)
    premium = np.maximum(batch.unit_cost - batch.in_rows(base), 0.0)
    backorder_cost = batch.backorder_cost.copy()
    backorder_cost[last[is_open]] += premium[last[is_open]]
    needed = batch.total(batch.nominal - batch.open_quantity) - batch.opening_stock
    if dependent is not None:
        needed += batch.total(dependent)
    constant = base * np.maximum(needed, 0.0)
    goal, limit = net_of(batch.cost_goal, constant), net_of(batch.cost_limit, constant)
    free = replace(batch, unit_cost=premium, backorder_cost=backorder_cost, cost_goal=goal, cost_limit=limit)
    return free, constant
