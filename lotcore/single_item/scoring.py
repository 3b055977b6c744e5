"""The scores that follow from a batch's plans and goals."""

import numpy as np

from lotcore.item import Item
from lotcore.model.arrays import Flags, Floats
from lotcore.model.posed import Posed
from lotcore.model.results import BatchResult
from lotcore.single_item.loading import columns_of
from lotcore.single_item.score_items import Scored, cost_at_cuts, score_items
from lotcore.uncertainty.lost_sales.stock import stock_range
from lotcore.uncertainty.registry import by_set


def score_plans(batch: Posed, chosen: Flags, result: BatchResult) -> None:
    """Fill every score of the chosen items that needs no further plan."""
    scored = Scored(*(getattr(result, name) for name in Scored._fields))
    for uncertainty, claimed in by_set(batch, chosen):
        columns, best_case = columns_of(batch, uncertainty), uncertainty.best_case.address
        score_items(
            columns, np.flatnonzero(claimed), result.quantities, best_case, uncertainty.loses_sales, scored
        )
        if uncertainty.loses_sales:
            some, rows = batch.select(np.flatnonzero(claimed)), batch.in_rows(claimed)
            result.stock_low[rows], result.stock_high[rows] = stock_range(some, result.quantities[rows])
        elif not uncertainty.spans_bounds:
            for index, item in Item.each(batch, claimed):
                own, demands = batch.rows(index), np.array(uncertainty.demand_range(item.cut(0.0)))
                stocks = np.cumsum(result.quantities[own] - (demands - item.receipts), axis=1)
                result.stock_high[own], result.stock_low[own] = stocks


def extreme_costs(batch: Posed, chosen: Flags, quantities: Floats, levels: Floats, *, worst: bool) -> Floats:
    """The worst or best cost of each item (rows) at each level (columns). NaN where not chosen."""
    costs = np.full((len(batch), len(levels)), np.nan)
    for uncertainty, claimed in by_set(batch, chosen):
        adversary = (uncertainty.worst_case if worst else uncertainty.best_case).address
        cost_at_cuts(
            columns_of(batch, uncertainty), np.flatnonzero(claimed), quantities, levels, adversary, costs
        )
    return costs
