"""How certain it is that stock lasts: the necessity that closing stock is not negative, period by period.

It is one minus the lowest cut at which the greatest cumulative demand is still met.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lotcore.item import Item
from lotcore.model.arrays import Flags, Floats, per_run, running_totals
from lotcore.model.columns import ItemColumns
from lotcore.model.posed import posed
from lotcore.uncertainty.lost_sales.stock import covering_levels, nominal_stock
from lotcore.uncertainty.registry import spans_bounds

DUST = 1e-9
"""A shortage below this share of an item's whole demand is rounding."""
FINEST = 1e-6
"""The narrowest range of levels that is still halved."""


class Cover(NamedTuple):
    """For each row of a batch; NaN for an item without a plan."""

    stock_nominal: Floats
    necessity: Floats


def cover(stated: ItemColumns, stock_low: Floats, quantities: Floats) -> Cover:
    """`stock_low` is the plans' least stock at the support, which already holds all that is certain."""
    batch = posed(stated)
    has_plan = batch.any_of(~np.isnan(stock_low))
    with np.errstate(all="ignore"):  # Items without a plan keep their faulty numbers.
        dust = batch.in_rows(dust_of(stated, quantities))
        at_core = nominal = stock_low + running_totals(batch.high - batch.nominal, batch.offsets)
        if not np.array_equal(batch.core_high, batch.nominal):
            at_core = stock_low + running_totals(batch.high - batch.core_high, batch.offsets)
        # Where all-high demand is a scenario, the least stock rises in a straight line with the level.
        necessity = 1 - _crossing(stock_low, at_core, dust)
        for index, item in Item.each(batch, has_plan & ~spans_bounds(batch)):
            rows = batch.rows(index)
            nominal[rows], necessity[rows] = _of_item(item, stock_low[rows], dust[rows][0])
        if (losing := has_plan & batch.loses_sales).any():
            some, cells = batch.select(np.flatnonzero(losing)), batch.in_rows(losing)
            nominal[cells], necessity[cells] = _of_losing(
                some, stock_low[cells], quantities[cells], dust[cells]
            )
        nominal[np.abs(nominal) <= dust] = 0
    return Cover(nominal, np.where(np.isnan(stock_low), np.nan, necessity))


def dust_of(batch: ItemColumns, quantities: Floats) -> Floats:
    """The shortage that is only rounding, for each item. What parents take is about what is supplied."""
    size = per_run(np.add, batch.high, batch.offsets)
    if batch.bom:
        size += np.abs(batch.opening_stock) + per_run(np.add, quantities + batch.open_quantity, batch.offsets)
    return DUST * np.abs(size)


def _crossing(start: Floats, end: Floats, dust: Floats | float) -> Floats:
    """The share of the way from one stock to the other at which it stops being negative; 1 if never."""
    return np.where(start >= -dust, 0.0, np.where(end > dust, start / (start - end), 1.0))


def _of_losing(batch: ItemColumns, stock_low: Floats, quantities: Floats, dust: Floats) -> Cover:
    levels = covering_levels(
        batch, quantities, stock_low < -dust, lambda support, core, rows: _crossing(support, core, dust[rows])
    )
    return Cover(nominal_stock(batch, quantities), 1 - levels)


def _of_item(item: Item, stock_low: Floats, dust: float) -> Cover:
    def greatest(level: float) -> Floats:
        return item.uncertainty.demand_range(item.cut(level))[1]

    def least_stock(level: float) -> Floats:
        return stock_low + np.cumsum(support - greatest(level))

    support = greatest(0.0)
    at_core = least_stock(1.0)
    levels = _crossing(stock_low, at_core, dust)
    _refine(least_stock, levels, (levels > 0) & (levels < 1), (0.0, stock_low), (1.0, at_core), dust)
    return Cover(stock_low + np.cumsum(support - item.nominal), 1 - levels)


def _refine(
    least_stock: Callable[[float], Floats],
    levels: Floats,
    sought: Flags,
    lower: tuple[float, Floats],
    upper: tuple[float, Floats],
    dust: float,
) -> None:
    """Halve a range of levels, given with its ends' stocks, until the stock of each period is straight."""
    if not sought.any():
        return
    (start, before), (end, after) = lower, upper
    levels[sought] = (start + (end - start) * _crossing(before, after, dust))[sought]
    middle = (start + end) / 2
    stock = least_stock(middle)
    bent = sought & (np.abs(stock - (before + after) / 2) > dust) & (end - start > FINEST)
    _refine(least_stock, levels, bent & (stock >= 0), lower, (middle, stock), dust)
    _refine(least_stock, levels, bent & (stock < 0), (middle, stock), upper, dust)
