"""What a shelf life allows, first in and first out at nominal demand. Stock counts as new at the start."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from flows.layout.grid import Grid
from flows.model.supply.order_limits import OrderLimits
from flows.model.terms import ROUNDING, ItemTerms
from schemas import caps
from schemas.calendar import Bucket
from schemas.calendar.lead_times import DAYS, DAYS_A_PERIOD


class Expiry(NamedTuple):
    periods: np.ndarray
    """Each item's shelf life; 0 for none."""
    ceiling: np.ndarray
    """For each cell, the most that may have newly arrived by then."""
    waste: np.ndarray
    """What expires as the cell begins, however well the orders are sized."""


def shelf_lives(terms: ItemTerms) -> np.ndarray:
    """Only whole periods count, and at least one."""
    days, periods = terms.number("shelf_life_days"), terms.number("shelf_life")
    whole = np.floor(days / DAYS_A_PERIOD[DAYS][terms.calendar.period_length or Bucket.WEEK] + 0.05).clip(1)
    return np.nan_to_num(np.where(days > 0, whole, periods)).clip(0, caps.MAX_PERIODS).astype(np.int64)


def expiry(
    terms: ItemTerms,
    grid: Grid,
    flows: tuple[np.ndarray, np.ndarray],
    limits: OrderLimits,
    marks: tuple[np.ndarray, np.ndarray],
) -> Expiry | None:
    """`flows` are each cell's nominal demand and open orders; `marks` the whole items, and the components.

    The waste is that of a buyer who orders only when short, and then as much as will keep. What parents
    take of a component is not known yet, so it gets no waste.
    """
    life, (is_whole, is_component) = shelf_lives(terms), marks
    if not len(items := np.flatnonzero((life > 0) & (grid.lengths > 0))):
        return None
    lots, (demand, opened) = _finest_lots(terms, is_whole), (grid.running_totals(each) for each in flows)
    stock, safety, loses = (
        terms.number("opening_stock"),
        terms.number("safety_stock"),
        terms.lost_sale_cost > 0,
    )
    ceiling, wasted = np.full(grid.size, np.inf), np.zeros(grid.size)
    ordered, lost = np.zeros((2, terms.count))
    for position in range(grid.lengths[items].max()):
        own = items = items[grid.lengths[items] > position]
        cells, span = grid.offsets[own] + position, life[own]
        usable = np.where(
            position + span <= grid.lengths[own], demand[(cells + span - 1).clip(0, grid.size - 1)], np.inf
        )
        before, gone = (np.where(position >= back, wasted[(cells - back).clip(0)], 0) for back in (1, span))
        given = stock[own] + opened[cells] + lost[own]
        lacking = demand[cells] + safety[own] + gone - given - ordered[own]
        lacking[lacking <= ROUNDING * demand[cells]] = 0

        least, most = limits.supplier.at(cells)
        fitting = lots.largest_order(own, np.minimum(usable + before - given - ordered[own], most))
        smallest = np.minimum(
            lots.smallest_order(own, np.maximum(lacking, least)), lots.largest_order(own, most)
        )
        order = np.where((lacking > 0) & np.isfinite(fitting), np.maximum(fitting, smallest), smallest)
        order = np.where(position < terms.first_arrival[own], 0, order)
        ordered[own] += np.where(np.isnan(limits.firmed[cells]), order, limits.firmed[cells])

        left = given + ordered[own] - usable
        wasted[cells] = np.where((left - before > ROUNDING * usable) & ~is_component[own], left, before)
        ceiling[cells] = usable + wasted[cells] - given
        lost[own] += np.maximum(demand[cells] + gone - given - ordered[own], 0) * loses[own]
        # What has been ordered by now cannot be taken back when an open order comes in.
        rises = ~is_component[own]
        ceiling[cells[rises]] = np.maximum(ceiling[cells], np.where(position, ceiling[cells - 1], 0))[rises]

    steps = np.diff(wasted, prepend=0.0)
    steps[grid.position == 0] = wasted[grid.position == 0]
    waste = grid.gathered(grid.owner, grid.position + life[grid.owner], steps)
    return Expiry(life, ceiling, waste)


def _finest_lots(terms: ItemTerms, is_whole: np.ndarray) -> ItemTerms:
    """Of several suppliers, those of the one with the smallest order."""
    lot, pack = terms.number("min_lot"), terms.number("pack_size")
    if (offered := terms.offered) is not None:
        smallest = offered.smallest_order(np.arange(offered.count), np.full(offered.count, ROUNDING))
        last_to_first = np.argsort(-smallest, kind="stable")
        owner = terms.offer_owner[last_to_first]
        lot[owner], pack[owner] = (offered.number(name)[last_to_first] for name in ("min_lot", "pack_size"))
    rows = {"owner": np.arange(terms.count), "min_lot": lot, "pack_size": np.where(pack > 0, pack, is_whole)}
    return ItemTerms(terms.items, {"items": pa.table(rows)}, {}, terms.calendar)
