"""Costs for a period from what an ERP holds: a price, a yearly holding rate and a service level."""

from collections.abc import Callable

import numpy as np

from flows.layout.grid import Grid
from schemas.calendar import Bucket, Calendar

USUAL_RATE = 0.25
PERIODS_A_YEAR = {Bucket.DAY: 365, Bucket.WEEK: 52, Bucket.MONTH: 12}

NO_RATE = (
    f"no holding_rate is given, so stock costs {USUAL_RATE:.0%} of unit_cost a year. Set your own under "
    "[defaults]."
)
NO_LENGTH = (
    "the periods are ordinals, and the yearly holding rate takes them for weeks. Set bucket to choose."
)


def fill_costs(
    costs: dict[str, np.ndarray], term: Callable[[str], np.ndarray], grid: Grid, calendar: Calendar
) -> dict[str, np.ndarray]:
    """Fill the cells that lack a cost, where one follows. Returns what was assumed, and for which items.

    No cost follows from a price or a holding cost of 0: every plan would be as good as any other.
    """
    assumed, level = {}, term("service_level")
    has_level = (level > 0) & (level < 1)
    if len(cells := np.flatnonzero(np.isnan(costs["holding_cost"]))):
        owner, stated, length = grid.owner[cells], term("holding_rate"), calendar.period_length
        rate = np.where(np.isnan(stated) & has_level, USUAL_RATE, stated)[owner]
        # Stock is valued at the item's own price, whatever one period's offer.
        price = np.where((own := term("unit_cost")[owner]) > 0, own, costs["unit_cost"][cells])
        yearly = np.where(price > 0, rate * price, np.nan)
        costs["holding_cost"][cells] = yearly / PERIODS_A_YEAR[length or Bucket.WEEK]
        filled = np.flatnonzero(np.bincount(owner, ~np.isnan(yearly)))
        assumed = {NO_RATE: filled[np.isnan(stated[filled])]} | ({} if length else {NO_LENGTH: filled})
    if has_level.any():
        odds = np.divide(level, 1 - level, out=np.full(len(level), np.nan), where=has_level)[grid.owner]
        holding, backorder = costs["holding_cost"], costs["backorder_cost"]
        costs["backorder_cost"] = np.where(np.isnan(backorder) & (holding > 0), holding * odds, backorder)
    return assumed
