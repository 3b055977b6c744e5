"""Min-max plans for many items with lots, without leaving compiled code.

These are the first steps of `LotSolver` and `Keeper`, and give the same plans. What they do not prove is
left to those.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lotcore.kernels.chain import copy
from lotcore.kernels.jit import expanded, inline, jit
from lotcore.model.arrays import Flags, Floats, Ints
from lotcore.model.options import SMALLEST_GAP, Options
from lotcore.model.posed import Posed
from lotcore.single_item.earlier import pins_of
from lotcore.single_item.loading import Columns, Loaded, columns_of, load
from lotcore.single_item.lots.bounding import Aim
from lotcore.single_item.lots.cheapest_plan import Tables, cheapest_plan
from lotcore.single_item.lots.effort import (
    FIRST_TURN,
    LEAN,
    QUICK_WORK,
    WORK_TO_AIM,
    WORK_TO_COMPLETE,
    gaps,
)
from lotcore.single_item.lots.grid import (
    Lots,
    Scale,
    as_fraction,
    fill_quantities,
    model_of,
    new_scale,
    pin,
    to_steps,
)
from lotcore.single_item.lots.grid_item import GridItem, obeys
from lotcore.single_item.lots.pool import PLANS, SCENARIOS, Pool, offer
from lotcore.single_item.lots.search import new_memory
from lotcore.single_item.lots.steady import fill_steady_needs, is_preferred
from lotcore.single_item.lots.tree import (
    BRANCH,
    ENOUGH,
    ROOT,
    Tree,
    explore,
    is_over,
    new_tree,
    plant,
    proven_bound,
)
from lotcore.uncertainty.adversary import ask
from lotcore.uncertainty.registry import by_set

_EXACT = Aim(SMALLEST_GAP, 0.0, SMALLEST_GAP)
MOST_PERIODS, LEAST_SECONDS = 400, 0.02
"""Longer items, and shorter time limits, are left to the solver that watches the clock."""


class PlannedLots(NamedTuple):
    """Where the plans go, in the layout of the batch."""

    quantities: Floats
    worst_cost: Floats
    lower_bound: Floats
    proven: Flags


class _Asked(NamedTuple):
    lots: Floats  # for each item, the fields of `Lots`, then its sunk cost
    pins: Floats
    keeps: Flags
    gaps: Floats  # to aim for and to prove; the second row is for crisp demand
    lot_gap: float
    answer_mix: int


class _Room(NamedTuple):
    pool: Pool
    tables: Tables
    tree: Tree


def plan_lots(batch: Posed, chosen: Flags, keeps: Flags, options: Options, quantities: Floats) -> PlannedLots:
    """The items' sets must span their bounds. Those marked by `keeps` get their earlier plan or none."""
    costs, bounds = np.zeros((2, len(batch)))
    planned = PlannedLots(quantities, costs, bounds, np.zeros(len(batch), dtype=bool))
    packs, lengths = np.where(batch.pack_size > 0, batch.pack_size, batch.whole_units), np.diff(batch.offsets)
    distinct, place = np.unique(np.where(chosen, packs, 0.0), return_inverse=True)
    fractions = np.array([as_fraction(pack) for pack in distinct.tolist()])[place]
    lots, pins = np.column_stack([batch.min_lot, fractions, batch.must_buy, batch.sunk_cost]), np.zeros(0)
    if (chosen & keeps).any():
        limits = (
            np.where(batch.past_lead_time, each, 0.0) for each in (batch.min_quantity, batch.max_quantity)
        )
        with np.errstate(all="ignore"):  # rejected items keep their faulty numbers
            pins, breaks = pins_of(
                batch.earlier_quantity, *limits, *map(batch.in_rows, (batch.min_lot, packs))
            )
        chosen = chosen & ~(keeps & batch.any_of(breaks))
    all_gaps = np.array([gaps(options.lot_gap, options, is_crisp=is_crisp) for is_crisp in (False, True)])
    chosen = chosen & (lengths <= MOST_PERIODS) & (options.time_limit >= LEAST_SECONDS)
    for uncertainty, claimed in by_set(batch, chosen):
        asked = _Asked(lots, pins, keeps, all_gaps, options.lot_gap, uncertainty.answer_mix.address)
        columns = columns_of(batch, uncertainty)
        for periods in np.unique(lengths[claimed]).tolist():
            room = _Room(*new_memory(periods), new_tree(periods))
            # The item's own solver will meet the same failure, and report it for that item alone.
            with suppress(RuntimeError):
                _plan(columns, np.flatnonzero(claimed & (lengths == periods)), asked, room, planned)
    return planned


@jit
def _plan(columns: Columns, items: Ints, asked: _Asked, room: _Room, planned: PlannedLots) -> None:
    periods = len(room.pool.best_plan)
    bounds, rules, work = np.empty((4, periods)), np.empty((5, periods)), np.empty((5, periods))
    for index in items:
        item, start, lots, receipts = load(columns, index), columns.offsets[index], asked.lots[index], work[0]
        is_crisp = True
        for t in range(periods):
            row = start + t
            receipts[t] = columns.open_quantity[row] + (0.0 if t else columns.opening_stock[index])
            bounds[0, t], bounds[1, t], bounds[2, t] = (
                columns.low[row],
                columns.nominal[row],
                columns.high[row],
            )
            bounds[3, t], work[1, t] = 0.0, columns.order_cost[row]
            is_crisp &= bounds[0, t] == bounds[2, t]
        scale = new_scale(item.terms, Lots(lots[0], lots[1], lots[2], lots[3]), bounds[2], receipts)
        if not scale.times:
            continue
        for corner in range(3):
            to_steps(scale.times, scale.over, bounds[corner])
        model = model_of(scale, bounds, work[1], columns.parameter[index], item.worst_case, asked.answer_mix)
        quantities = work[2]
        if asked.keeps[index]:
            pins = asked.pins[start : start + periods]
            if not _completed(model, scale, room, pins, item.noise, rules, quantities):
                continue
            cost = _worst_cost(item, work[1], quantities, work[3])
            threshold = (cost + lots[4]) / (1 + asked.lot_gap) - lots[4] - item.noise
            bound = _proof(model, room, threshold)
        else:
            bound = _minmax(model, room, asked.gaps[int(is_crisp)], is_crisp, item.noise, rules, work[3:])
            fill_quantities(scale, room.pool.best_plan, quantities)
            cost = _worst_cost(item, work[1], quantities, work[3])
        if not np.isnan(bound):
            copy(quantities, planned.quantities[start:])
            planned.worst_cost[index], planned.lower_bound[index] = cost, min(bound, cost)
            planned.proven[index] = True


@expanded
def _minmax(
    model: GridItem, room: _Room, gaps: Floats, is_crisp: bool, noise: float, rules: Floats, work: Floats
) -> float:
    """Leave the plan in the pool, and return its bound, or NaN if that does not prove it."""
    pool, tables, tree = room
    _start(model, room, noise)
    steady, steady_cost = work[1], np.inf
    if not is_crisp and fill_steady_needs(model, model.bounds[0], model.bounds[2], work[0]):
        _copy_rules(model.rules, rules)
        cheapest_plan(model, rules, work[:1], np.ones(1), tables, steady, np.inf)
        offer(model, pool, steady)
        steady_cost = pool.best_cost[0]
    gap = gaps[0] if is_crisp else gaps[1]
    aim = Aim(gaps[0], float(WORK_TO_AIM), gap)
    is_full = explore(model, pool, tables, tree, aim, float(FIRST_TURN), int(BRANCH))
    if is_full or not is_over(pool, tree, gap):
        return np.nan
    bound = min(pool.best_cost[0], proven_bound(tree))
    if steady_cost < np.inf and is_preferred(steady_cost, bound, gap, noise):
        copy(steady, pool.best_plan)
    return bound


@expanded
def _completed(
    model: GridItem, scale: Scale, room: _Room, pins: Floats, noise: float, rules: Floats, quantities: Floats
) -> bool:
    """Fill the best quantities under the pins, and leave their plan in the pool. False if there are none."""
    pool, tables, tree = room
    _copy_rules(model.rules, rules)
    if not pin(scale, pins, rules):
        return False
    pinned = GridItem(
        model.bounds, model.given, model.holding, model.backorder, model.order_cost, model.unit_cost,
        rules, model.parameter, model.worst_case, model.answer_mix,
    )  # fmt: skip
    _start(pinned, room, noise)
    is_full = explore(pinned, pool, tables, tree, _EXACT, float(WORK_TO_COMPLETE), int(BRANCH))
    if is_full or pool.best_cost[0] == np.inf or not obeys(rules, pool.best_plan):
        return False
    fill_quantities(scale, pool.best_plan, quantities)
    for t in range(len(pins)):
        if not np.isnan(pins[t]):
            quantities[t] = pins[t]
    return True


@expanded
def _proof(model: GridItem, room: _Room, threshold: float) -> float:
    """A bound of at least `threshold` on every plan, or NaN."""
    if threshold <= 0:
        return 0.0
    pool, tables, tree = room
    _start(model, room, 0.0)
    tree.tally[ENOUGH] = pool.best_cost[0] = threshold * (1 + 2 * SMALLEST_GAP)
    explore(model, pool, tables, tree, _EXACT, float(QUICK_WORK), int(BRANCH))
    is_proven = pool.best_cost[0] >= tree.tally[ENOUGH] and is_over(pool, tree, SMALLEST_GAP)
    return proven_bound(tree) if is_proven else np.nan


@inline
def _start(model: GridItem, room: _Room, noise: float) -> None:
    """As `first_mixes`."""
    tree = room.tree
    tree.counts[ROOT, PLANS], tree.counts[ROOT, SCENARIOS] = 0, 2
    tree.weights[ROOT, 0] = tree.weights[ROOT, 1] = 0.0
    for t in range(len(model.given)):
        tree.demands[ROOT, 0, t], tree.demands[ROOT, 1, t] = model.bounds[0, t], model.bounds[2, t]
        tree.weights[ROOT, 0] += model.backorder[t]
        tree.weights[ROOT, 1] += model.holding[t]
    tree.weights[ROOT, 1] *= LEAN if model.order_cost.any() else 1.0
    plant(model, room.pool, tree, noise)


@inline
def _copy_rules(source: Floats, target: Floats) -> None:
    for row in range(len(source)):
        copy(source[row], target[row])


@inline
def _worst_cost(item: Loaded, order_cost: Floats, quantities: Floats, demand: Floats) -> float:
    cost = ask(item.worst_case, item.cut, quantities, demand)
    for t in range(len(quantities)):
        if quantities[t] > 0:
            cost += item.terms.unit_cost[t] * quantities[t] + order_cost[t]
    return cost
