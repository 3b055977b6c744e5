"""The sets that score the plans of items with a `lost_sale_cost`."""

from lotcore.model.arrays import Flags, Floats
from lotcore.model.posed import Posed
from lotcore.uncertainty.lost_sales import over_intervals, over_totals
from lotcore.uncertainty.uncertainty_set import UncertaintySet


class IntervalsLost(UncertaintySet):
    worst_case, best_case, loses_sales = over_intervals.worst_case, over_intervals.best_case, True

    def claims(self, batch: Posed) -> Flags:
        return batch.loses_sales

    def into_cut(self, scenarios: Floats, low: Floats, nominal: Floats, high: Floats) -> Floats:
        raise TypeError("a solver for backorders was given an item with lost sales")


class CumulativeLost(IntervalsLost):
    worst_case, best_case = over_totals.worst_case, over_totals.best_case

    def claims(self, batch: Posed) -> Flags:
        return batch.loses_sales & (batch.cumulative > 0)
