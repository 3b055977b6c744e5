"""What a shelf life allows, first in and first out at nominal demand. Stock counts as new at the start."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from flows.layout.grid import Grid
from flows.model.supply.order_limits import OrderLimits
from flows.model.terms import ROUNDING, ItemTerms
from lotcore.model.arrays import so_far, steps_of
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
    last = np.arange(grid.size) + life[grid.owner] - 1
    usable = np.where(
        (life[grid.owner] > 0) & (last < grid.offsets[grid.owner + 1]),
        demand[last.clip(0, grid.size - 1)],
        np.inf,
    )
    least = np.where(
        grid.before(terms.first_arrival), 0, lots.smallest_order(grid.owner, limits.supplier.least)
    )
    forced = grid.running_totals(np.where(np.isnan(limits.firmed), least, limits.firmed))
    # An order must also leave the demand that later open and forced orders count on.
    spare = so_far(np.minimum, usable - opened - forced, grid.offsets, backwards=True) + forced
    ceiling, wasted = np.full(grid.size, np.inf), np.zeros(grid.size)
    ordered, lost = np.zeros((2, terms.count))
    for position in range(grid.lengths[items].max()):
        own = items = items[grid.lengths[items] > position]
        cells = grid.offsets[own] + position
        before, gone = (
            np.where(position >= back, wasted[(cells - back).clip(0)], 0) for back in (1, life[own])
        )
        given = stock[own] + opened[cells] + lost[own]
        lacking = demand[cells] + safety[own] + gone - given - ordered[own]
        lacking[lacking <= ROUNDING * demand[cells]] = 0

        most, room = (
            limits.supplier.most[cells],
            spare[cells] + before - stock[own] - lost[own] - ordered[own],
        )
        fitting = lots.largest_order(own, np.minimum(room, most))
        smallest = lots.smallest_order(own, np.maximum(lacking, least[cells]))
        smallest = np.minimum(smallest, lots.largest_order(own, most))
        order = np.where((lacking > 0) & np.isfinite(room), np.maximum(fitting, smallest), smallest)
        order = np.where(position < terms.first_arrival[own], 0, order)
        ordered[own] += np.where(np.isnan(limits.firmed[cells]), order, limits.firmed[cells])

        left = given + ordered[own] - usable[cells]
        wasted[cells] = np.where(
            (left - before > ROUNDING * usable[cells]) & ~is_component[own], left, before
        )
        ceiling[cells] = usable[cells] + wasted[cells] - given
        lost[own] += np.maximum(demand[cells] + gone - given - ordered[own], 0) * loses[own]
    lowest = so_far(np.minimum, ceiling, grid.offsets, backwards=True)
    ceiling = np.where(is_component[grid.owner], ceiling, lowest)

    waste = grid.gathered(grid.owner, grid.position + life[grid.owner], steps_of(wasted, grid.offsets))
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
