"""Stock under lost sales. A negative one is what that period loses, and the next starts from nothing."""

from collections.abc import Callable

import numpy as np

from lotcore.model.arrays import Flags, Floats, Ints, so_far
from lotcore.model.columns import ItemColumns


def stock_range(batch: ItemColumns, quantities: Floats) -> tuple[Floats, Floats]:
    """The least and the most stock at the end of each period, over the support."""
    offsets, lengths, arrivals = batch.offsets, np.diff(batch.offsets), _arrivals(batch, quantities)
    least, most = so_far(np.add, arrivals - np.array([batch.high, batch.low]), offsets)
    lost_if_high, lost_if_low = _lost_before(np.array([least, most]), offsets)
    if not batch.cumulative.any():
        return least + lost_if_high, most + lost_if_low
    # Totals can stay low and then jump, or rise early to be lost and then stand still.
    is_total, supply = np.repeat(batch.cumulative > 0, lengths), so_far(np.add, arrivals, offsets)
    position = _positions(offsets)
    lowest, lost = supply - most, lost_if_low.copy()
    rows, back = np.flatnonzero(is_total), 0
    while (rows := rows[position[rows] > back]).size:
        back += 1
        lost[rows] = np.maximum(
            lost[rows], np.minimum(-least[rows - back], lowest[rows] - supply[rows - back])
        )
        rows = rows[lost[rows] < lost_if_high[rows - back]]
    return least + np.where(is_total, lost_if_low, lost_if_high), most + lost


def nominal_stock(batch: ItemColumns, quantities: Floats) -> Floats:
    stocks = so_far(np.add, _arrivals(batch, quantities) - batch.nominal, batch.offsets)
    return stocks + _lost_before(stocks, batch.offsets)


def covering_levels(
    batch: ItemColumns, quantities: Floats, short: Flags, crossing: Callable[[Floats, Floats, Ints], Floats]
) -> Floats:
    """For the rows that can be `short`, the lowest level at which they cannot; 0 for the others.

    The least stock is the greatest of straight lines in the level: one for each earlier period that may have
    ended empty. `crossing` tells where a line through stocks at levels 0 and 1 covers these rows.
    """
    offsets, arrivals = batch.offsets, _arrivals(batch, quantities)
    is_total, highs = (
        np.repeat(batch.cumulative > 0, np.diff(offsets)),
        np.array([batch.high, batch.core_high]),
    )
    least = so_far(np.add, arrivals - highs, offsets)
    earlier = so_far(np.add, arrivals - np.where(is_total, [batch.low, batch.core_low], highs), offsets)
    may_be_empty = so_far(np.minimum, earlier.min(axis=0), offsets) < 0
    levels, position, rows, back = np.zeros(len(short)), _positions(offsets), np.flatnonzero(short), 0
    levels[rows] = crossing(least[0, rows], least[1, rows], rows)
    while (rows := rows[(position[rows] > back) & may_be_empty[rows - back - (rows > back)]]).size:
        back += 1
        support, core = least[:, rows] - earlier[:, rows - back]
        levels[rows] = np.minimum(levels[rows], crossing(support, core, rows))
    return levels


def _arrivals(batch: ItemColumns, quantities: Floats) -> Floats:
    arrivals = quantities + batch.open_quantity
    arrivals[batch.offsets[:-1]] += batch.opening_stock
    return arrivals


def _positions(offsets: Ints) -> Ints:
    return np.arange(offsets[-1]) - np.repeat(offsets[:-1], np.diff(offsets))


def _lost_before(stocks: Floats, offsets: Ints) -> Floats:
    """All that the earlier periods have lost, given the stocks that backorders would leave."""
    lost = np.roll(so_far(np.maximum, np.maximum(-stocks, 0.0), offsets), 1, axis=-1)
    lost[..., offsets[:-1]] = 0.0
    return lost
