"""The steps of the first-order method. Each is one pass over the items and arcs, parents first."""

from typing import NamedTuple

import numpy as np

from lotcore.kernels.jit import inline, kernel
from lotcore.model.arrays import Floats, Ints
from lotcore.multi_item.networks.arcs import Arcs
from lotcore.multi_item.networks.network import Supply
from lotcore.multi_item.networks.pricing.projection import project

TOTAL, STOCK = 0, 1
"""An item's planes: its cumulative quantities, and the duals of its stock."""


class Model(NamedTuple):
    arcs: Arcs
    supply: Supply
    arrival: np.ndarray  # for each period of release, the last period that it serves; -1 for none
    holding: Floats
    backorder: Floats
    unit_cost: Floats
    received: Floats
    floor: Floats
    first: Ints  # of each item's rows of `demands`
    demands: Floats


class Point(NamedTuple):
    items: Floats  # item x plane x period
    loads: Floats  # the duals of the families' limits


class Sizes(NamedTuple):
    """How far each plane of each item, and each family's dual, is expected to move."""

    items: Floats
    loads: Floats


class _State(NamedTuple):
    total_step: Floats
    stock_step: Floats
    load_step: Floats
    duals: Floats  # the plane STOCK, side by side
    used: Floats
    load: Floats
    weights: Floats
    slopes: Floats  # of an item's mixed cost, just above each of its demands
    work: Floats
    stacks: Floats


def iterate(model: Model, sizes: Sizes, anchor: Point, point: Point, weights: Floats, steps: int) -> None:
    """Each step reflects the point in its image under one gradient step, and draws it towards the anchor."""
    count, periods = model.floor.shape
    lengths = np.empty(count), np.empty(count), np.zeros(len(sizes.loads))
    sums = np.zeros((count, periods)), np.zeros(point.loads.shape)
    scratch = np.zeros(model.demands.shape), np.zeros((5, periods + 1)), np.zeros((4, 2 * periods))
    state = _State(
        *lengths, np.repeat(sizes.items[:, STOCK, None], periods, axis=1), *sums, weights, *scratch
    )
    _prepare(model, sizes, state)
    state.duals[:] = point.items[:, STOCK]
    for step in range(1, steps):
        _step(model, state, anchor, point, step / (step + 1), 2.0)
    # The last one ends at the image itself, where the duals are feasible.
    _step(model, state, anchor, point, 1.0, 1.0)
    point.items[:, STOCK] = state.duals


@kernel
def _step(model: Model, state: _State, anchor: Point, point: Point, share: float, reach: float) -> None:
    supply, duals, used, loads, rest = model.supply, state.duals, state.used, point.loads, 1 - share
    slope, ahead, pushed, dual, spare = (
        state.work[0],
        state.work[1],
        state.work[2],
        state.work[3],
        state.work[4],
    )
    count, periods = duals.shape
    ahead[0] = pushed[periods] = 0.0
    for item in range(count):
        total, held = point.items[item, TOTAL], anchor.items[item]
        family, use, own = supply.family[item], supply.use[item], duals[item]
        for t in range(periods):
            pushed[t] = model.unit_cost[item, t]
        for t in range(periods if use > 0 else 0):
            pushed[t] += use * loads[family, t]
        for t in range(periods):
            slope[t] = own[t] + pushed[t] - pushed[t + 1]
        _pull(model, item, duals, -1.0, spare, slope)
        size = state.total_step[item]
        for t in range(periods):
            slope[t] = total[t] - size * slope[t]
        project(slope, supply.least[item], supply.most[item], state.stacks)
        for t in range(periods):
            move = slope[t] - total[t]
            ahead[t + 1] = total[t] + 2 * move
            total[t] = share * (total[t] + reach * move) + rest * held[TOTAL, t]
        _push(model, item, ahead[1:], -1.0, spare, used)

        for t in range(periods if use > 0 else 0):
            state.load[family, t] += use * (ahead[t + 1] - ahead[t])

        # Its parents have had their turn, so its stock is known and its old duals are done with.
        size = state.stock_step[item]
        for t in range(periods):
            pushed[t] = own[t] + size * (model.received[item, t] + ahead[t + 1] - used[item, t])
            used[item, t] = 0.0
        _stock_duals(model, state, item, pushed, dual)
        if model.first[item + 1] - model.first[item] > 1 and _shift_weight(model, state, item, pushed, dual):
            _stock_duals(model, state, item, pushed, dual)
        for t in range(periods):
            own[t] = share * (own[t] + reach * (dual[t] - own[t])) + rest * held[STOCK, t]

    for family in range(len(loads)):
        size = state.load_step[family]
        for t in range(periods if size > 0 else 0):
            old, wanted = loads[family, t], loads[family, t] + size * state.load[family, t]
            within = min(max(wanted, size * supply.min_load[family, t]), size * supply.max_load[family, t])
            loads[family, t] = (
                share * (old + reach * (wanted - within - old)) + rest * anchor.loads[family, t]
            )
            state.load[family, t] = 0.0


@kernel
def _prepare(model: Model, sizes: Sizes, state: _State) -> None:
    """Pock and Chambolle's diagonal steps, from `duals` that hold their sizes; and the slopes."""
    supply, rows, totals, (count, periods) = model.supply, state.used, state.work[0], model.floor.shape
    columns = state.work[2]
    for item in range(count):
        size, column = sizes.items[item, TOTAL], sizes.items[item, STOCK]
        if supply.use[item] > 0:
            column += 2 * supply.use[item] * sizes.loads[supply.family[item]]
            state.load_step[supply.family[item]] += 2 * supply.use[item] * size
        widest = 0.0
        for t in range(periods):
            columns[t], totals[t], widest = column, size, max(widest, rows[item, t])
            rows[item, t] = 0.0
        _pull(model, item, state.duals, 1.0, state.work[1], columns)
        _push(model, item, totals, 1.0, state.work[1], rows)
        for t in range(periods):
            column = max(column, columns[t])
        state.total_step[item] = size / column
        state.stock_step[item] = sizes.items[item, STOCK] / (size + widest)
        for row in range(model.first[item], model.first[item + 1]):
            for t in range(periods):
                state.slopes[row, t] = -model.backorder[item, t]
        for row in range(model.first[item], model.first[item + 1]):
            _add_weight(model, state, item, row, state.weights[row])
    for family in range(len(sizes.loads)):
        if state.load_step[family] > 0:
            state.load_step[family] = sizes.loads[family] / state.load_step[family]


@inline
def _push(model: Model, item: int, total: Floats, sign: float, released: Floats, used: Floats) -> None:
    """Add what an item's totals have taken by each period. A `sign` of 1 adds all terms as positive."""
    arcs, periods = model.arcs, used.shape[1]
    for t in range(periods if arcs.start[item] < arcs.start[item + 1] else 0):
        released[t] = total[model.arrival[item, t]] if model.arrival[item, t] >= 0 else 0.0
    for arc in range(arcs.start[item], arcs.start[item + 1]):
        row, each, first, last = (
            used[arcs.component[arc]],
            arcs.quantity[arc],
            arcs.first[arc],
            arcs.last[arc],
        )
        if first == 0 and last >= periods - 1:
            for t in range(periods):
                row[t] += each * released[t]
        elif first <= last:
            for t in range(first, periods):
                row[t] += each * (released[min(t, last)] + (sign * released[first - 1] if first else 0.0))


@inline
def _pull(model: Model, item: int, duals: Floats, sign: float, sums: Floats, slope: Floats) -> None:
    """The transpose of `_push`, times `sign`."""
    arcs, periods = model.arcs, duals.shape[1]
    if arcs.start[item] == arcs.start[item + 1]:
        return
    for t in range(periods):
        sums[t] = 0.0
    for arc in range(arcs.start[item], arcs.start[item + 1]):
        row, each, first, last = (
            duals[arcs.component[arc]],
            arcs.quantity[arc],
            arcs.first[arc],
            arcs.last[arc],
        )
        if first == 0 and last >= periods - 1:
            for t in range(periods):
                sums[t] += each * row[t]
        elif first <= last:
            for t in range(first, periods):
                sums[min(t, last)] += each * row[t]
                if first:
                    sums[first - 1] += sign * each * row[t]
    for t in range(periods):
        if model.arrival[item, t] >= 0:
            slope[model.arrival[item, t]] += sign * sums[t]


@inline
def _stock_duals(model: Model, state: _State, item: int, pushed: Floats, dual: Floats) -> None:
    """The proximal step for the item's mixed cost and its floor."""
    size, periods = state.stock_step[item], model.floor.shape[1]
    for t in range(periods):
        dual[t] = -model.backorder[item, t]
    for row in range(model.first[item], model.first[item + 1]):
        for t in range(periods):
            dual[t] = max(dual[t], min(pushed[t] - size * model.demands[row, t], state.slopes[row, t]))
    for t in range(periods):
        dual[t] = min(dual[t], pushed[t] - size * model.floor[item, t])


@inline
def _shift_weight(model: Model, state: _State, item: int, pushed: Floats, dual: Floats) -> bool:
    """Move weight from the cheapest scenario to the dearest, by a step that cannot overshoot."""
    size, holding, backorder = state.stock_step[item], model.holding[item], model.backorder[item]
    dearest = cheapest = -1
    most, least = -np.inf, np.inf
    for row in range(model.first[item], model.first[item + 1]):
        cost = 0.0
        for t in range(len(holding)):
            left = pushed[t] - dual[t] - size * model.demands[row, t]
            cost += max(holding[t] * left, -backorder[t] * left)
        if cost > most:
            most, dearest = cost, row
        if cost < least and state.weights[row] > 0:
            least, cheapest = cost, row
    if cheapest < 0 or most <= least:
        return False
    curvature = 0.0
    for t in range(len(holding)):
        both = holding[t] + backorder[t]
        curvature += both * both if model.demands[dearest, t] != model.demands[cheapest, t] else 0.0
    moved = min((most - least) / curvature, state.weights[cheapest])
    state.weights[dearest] += moved
    state.weights[cheapest] -= moved
    _add_weight(model, state, item, dearest, moved)
    _add_weight(model, state, item, cheapest, -moved)
    return True


@inline
def _add_weight(model: Model, state: _State, item: int, row: int, weight: float) -> None:
    for other in range(model.first[item], model.first[item + 1]):
        for t in range(model.floor.shape[1]):
            both = model.holding[item, t] + model.backorder[item, t]
            state.slopes[other, t] += (
                weight * both if model.demands[row, t] <= model.demands[other, t] else 0.0
            )
