"""The planned orders that are to be placed now."""

import numpy as np
import pyarrow as pa

from flows.layout.arrow_rows import laid_out
from flows.layout.grid import Grid
from flows.model.problems import Problems
from flows.model.supply.follow_up import filled
from flows.model.terms import ROUNDING, below
from flows.results.actions.projection import Projection
from flows.results.actions.sentences import sentences
from lotcore.single_item.cover import dust_of
from schemas.vocabulary import Action

LEAST_ORDER = 1e-6
"""Less is a solver's rounding."""
LATE = "It can only arrive late {when}, and stock may run out before. Ask for it sooner."


def release_rows(problems: Problems, plan: Projection, quantities: np.ndarray) -> pa.Table:
    """`quantities` are the plan's, less what expedites replace."""
    terms, every = problems.purchases.offers, np.arange(problems.grid.size)
    if terms is None or problems.offers is None:
        return _releases(problems, plan, problems, quantities, every)
    cells, alone = terms.rows_in(problems.batch), ~problems.purchases.is_offered[problems.grid.owner]
    split = _less(problems.offers, plan.split, cells, plan.quantity - quantities)
    own = _releases(problems, plan, problems, quantities * alone, every)
    return pa.concat_tables([own, _releases(problems, plan, problems.offers, split, cells)])


def _less(offers: Problems, split: np.ndarray, cells: np.ndarray, replaced: np.ndarray) -> np.ndarray:
    """The dearest supplier's order shrinks first, as far as its lots and its minimum allow."""
    if not (replaced[cells] > 0).any():
        return split
    batch, order = offers.batch, np.lexsort((-offers.batch.unit_cost, cells))
    lot = batch.min_lot[offers.grid.owner]
    pack = np.where(batch.pack_size > 0, batch.pack_size, batch.whole_units)[offers.grid.owner]
    optional = np.where(np.isnan(batch.firmed_quantity), np.fmax(split - batch.min_quantity, 0), 0)
    left, periods = split.copy(), Grid(np.bincount(cells, minlength=len(replaced)))
    left[order] -= filled(periods, optional[order], np.nan_to_num(replaced))
    step, wanted = np.where(pack > 0, pack, 1), np.maximum(left, lot)
    kept = np.where(pack > 0, np.ceil(wanted / step - ROUNDING) * step, wanted)
    return np.where(left > LEAST_ORDER, np.minimum(kept, split), 0)


def _releases(
    problems: Problems, plan: Projection, sellers: Problems, quantities: np.ndarray, of_items: np.ndarray
) -> pa.Table:
    """`sellers` are the problems, or their offers. `of_items` has the item's cell for each of theirs."""
    batch, grid, calendar = problems.batch, problems.grid, problems.calendar
    orders = np.flatnonzero((quantities > LEAST_ORDER) & sellers.grid.before(sellers.last_due + 1))
    cells, seller = of_items[orders], sellers.grid.owner[orders]
    owner, position = grid.owner[cells], grid.position[cells]
    day, arrival = sellers.lead_times.order_days(seller, position)
    begins, ends = (
        np.maximum(calendar.beginnings(position), calendar.today),
        calendar.beginnings(position + 1),
    )
    in_time = batch.nominal[cells] * (ends - arrival) / (ends - begins)
    is_late = (day > sellers.lead_times.latest_release(seller, position)) & (arrival > begins)

    quantity, dust = quantities[orders], dust_of(batch, plan.quantity)[owner]
    likely, least = plan.stock_nominal[cells] - quantity, plan.stock_low[cells] - quantity
    safety = batch.safety_stock[owner]
    is_forced = ~below(batch.min_quantity[cells], quantity)
    reasons = [
        (~np.isnan(sellers.limits.firmed[orders]), "You have firmed this quantity."),
        (is_late & (likely + in_time < -dust), LATE),
        ((likely < -dust) & problems.is_component[owner], "Without it, its parents lack {short} {when}."),
        (likely < -dust, "Without it, stock is {short} short {when}."),
        (likely < safety - dust, "Without it, stock falls below the safety stock {when}."),
        (least < -dust, "Without it, stock runs out {when} if demand is high."),
        (least < safety - dust, "Without it, high demand takes stock below the safety stock {when}."),
        (is_forced, "The supplier's minimum, or the agreed schedule, asks for it."),
        (True, "It is bought ahead, because later periods lack room or cost more."),
    ]
    columns = {
        **problems.keys_at(cells),
        **{name: sellers.items[name].take(seller) for name in ("supplier", "unit")},
        "action": Action.RELEASE.value,
        "quantity": quantity,
        "value": quantity * sellers.batch.unit_cost[orders],
        "release_date": calendar.as_dates(day),
        "saving": batch.backorder_cost[cells] * np.clip(safety - least, 0, quantity),
        "reason": sentences(reasons, calendar, short=-likely, when=position),
    }
    return laid_out("plan_actions", columns)
