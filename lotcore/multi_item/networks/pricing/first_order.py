"""A large network without lot rules, against each item's low and high scenario, by a first-order method.

It is the primal-dual hybrid gradient method on cumulative quantities, with Halpern's anchor and restarts.
A step costs a pass over the arcs, so time and memory grow with the network and no faster. Its plans break
the limits a little and its prices are rough: rationing and `priced_bound` make both safe.
"""

from typing import NamedTuple

import numpy as np

from lotcore.kernels.jit import inline, jit
from lotcore.model.arrays import Flags, Floats, Ints
from lotcore.multi_item.networks.arcs import Arcs
from lotcore.multi_item.networks.network import Network, Supply
from lotcore.multi_item.networks.pricing.bound import Prices
from lotcore.multi_item.networks.scenarios import Scenarios

_TOTAL, _STOCK, _LIMIT = 0, 1, 2
"""The planes of a point: cumulative quantities, and the duals of stock and of the quantity limits."""


class _Model(NamedTuple):
    arcs: Arcs
    supply: Supply
    arrival: Ints  # for each period of release, the last period that it serves; -1 for none
    holding: Floats
    backorder: Floats
    unit_cost: Floats
    received: Floats
    floor: Floats
    low: Floats
    high: Floats
    is_uncertain: Flags


class _Point(NamedTuple):
    items: Floats  # item x plane x period
    loads: Floats


class FirstOrder:
    """Serves one network, and keeps its prices from one cut to the next."""

    def __init__(self, network: Network, quantities: Floats) -> None:
        self.network, (count, periods) = network, quantities.shape
        self._point = _Point(np.zeros((count, 3, periods)), np.zeros(network.supply.max_load.shape))
        self._point.items[:, _TOTAL] = quantities.cumsum(axis=1)
        self._weights = np.full(count, 0.5)
        self._arrival = np.full((count, periods), -1)
        self._arrival[np.arange(count)[:, None], network.arcs.release.reshape(count, periods)] = np.arange(
            periods
        )
        np.maximum.accumulate(self._arrival, axis=1, out=self._arrival)

        # How far each item's total and duals are expected to move. Every restart corrects that.
        flow = (quantities + network.taken(quantities)).mean(axis=1)
        rate = (network.holding_cost + network.backorder_cost * network.is_sold[:, None]).mean(axis=1)
        rate = np.where(rate > 0, rate, rate[rate > 0].min() if rate.any() else 1.0)
        self._usual = np.column_stack([np.maximum(flow, 0.01 * network.volume / periods), rate, rate])
        members = network.supply.use > 0
        self._usual_load = np.zeros(len(self._point.loads))
        np.maximum.at(
            self._usual_load, network.supply.family[members], rate[members] / network.supply.use[members]
        )
        self._scale, self._load_scale = self._usual.copy(), self._usual_load.copy()

    def advance(self, scenarios: Scenarios, steps: int) -> tuple[Floats, Prices]:
        """Restart, take so many steps, and return the quantities and the prices there."""
        network, before = self.network, self._point
        costs = network.holding_cost, network.backorder_cost, network.unit_cost
        stocks = network.received, network.floor, scenarios.low, scenarios.high
        model = _Model(network.arcs, network.supply, self._arrival, *costs, *stocks, scenarios.is_uncertain)
        self._point = point = _Point(before.items.copy(), before.loads.copy())
        _iterate(model, self._scale, self._load_scale, before, point, self._weights, steps)
        self._rescale(before, point)

        values = np.ascontiguousarray(-point.items[:, _STOCK, ::-1].cumsum(axis=1)[:, ::-1])
        shares = np.column_stack([np.where(scenarios.is_uncertain, self._weights, 1.0), 1 - self._weights])
        weights = shares[np.column_stack([np.ones(network.count, dtype=bool), scenarios.is_uncertain])]
        return np.diff(point.items[:, _TOTAL], prepend=0.0), Prices(values, point.loads, weights)

    def _rescale(self, before: _Point, after: _Point) -> None:
        moved = after.items - before.items
        moved = np.sqrt(np.einsum("ipt,ipt->ip", moved, moved) / moved.shape[2])
        loads = np.sqrt(((after.loads - before.loads) ** 2).mean(axis=1))
        value = self._usual[:, _TOTAL] * self._usual[:, _STOCK]
        primal, dual = (
            np.sqrt(value @ (moved[:, plane] / self._usual[:, plane]) ** 2 / value.sum()) for plane in (0, 1)
        )
        if not (primal > 0 and dual > 0):
            return
        size = np.sqrt(primal * dual)
        moved += LEAST * self._usual * [primal, dual, dual]
        self._scale **= 1 - PACE
        self._scale *= (moved / size) ** PACE
        self._load_scale = (
            self._load_scale ** (1 - PACE) * ((loads + LEAST * dual * self._usual_load) / size) ** PACE
        )


LEAST, PACE = 0.1, 0.5


@jit
def _iterate(
    model: _Model,
    scale: Floats,
    load_scale: Floats,
    anchor: _Point,
    point: _Point,
    weights: Floats,
    steps: int,
) -> None:
    """Each step reflects the point in its image under one gradient step, and draws it towards the anchor."""
    supply, items, loads = model.supply, point.items, point.loads
    count, _, periods = items.shape
    total_step, stock_step, load_step = _step_sizes(model, scale, load_scale)
    used, load, work = np.zeros((count, periods)), np.zeros(loads.shape), np.zeros((6, periods + 1))
    slope, ahead, pushed, dual = work[0], work[1], work[2], work[3]
    duals = items[:, _STOCK].copy()
    for step in range(steps):
        # The last step ends at the image itself, where the duals are feasible.
        share = (step + 1) / (step + 2) if step + 1 < steps else 1.0
        reflect = 2.0 if step + 1 < steps else 1.0
        for item in range(count):
            total, limit, family, use = (
                items[item, _TOTAL],
                items[item, _LIMIT],
                supply.family[item],
                supply.use[item],
            )
            for t in range(periods):
                pushed[t] = model.unit_cost[item, t] + limit[t]
            for t in range(periods if use > 0 else 0):
                pushed[t] += use * loads[family, t]
            pushed[periods] = 0.0
            for t in range(periods):
                slope[t] = duals[item, t] + pushed[t] - pushed[t + 1]
            _pull(model, item, duals, -1.0, work[4], slope)
            for t in range(periods):
                move = -total_step[item, t] * slope[t]
                ahead[t + 1] = total[t] + 2 * move
                total[t] = share * (total[t] + reflect * move) + (1 - share) * anchor.items[item, _TOTAL, t]
            _push(model, item, ahead[1:], -1.0, work[4], used)

            size = scale[item, _LIMIT] / (2 * scale[item, _TOTAL])
            for t in range(periods):
                wanted = limit[t] + size * (ahead[t + 1] - ahead[t])
                new = wanted - min(max(wanted, size * supply.least[item, t]), size * supply.most[item, t])
                limit[t] = (
                    share * (limit[t] + reflect * (new - limit[t]))
                    + (1 - share) * anchor.items[item, _LIMIT, t]
                )
            for t in range(periods if use > 0 else 0):
                load[family, t] += use * (ahead[t + 1] - ahead[t])

            # Its parents have had their turn, so its stock is known and its old duals are done with.
            for t in range(periods):
                pushed[t] = duals[item, t] + stock_step[item] * (
                    model.received[item, t] + ahead[t + 1] - used[item, t]
                )
                used[item, t] = 0.0
            weights[item] = _stock_duals(model, item, stock_step[item], pushed, weights[item], dual)
            for t in range(periods):
                reflected = duals[item, t] + reflect * (dual[t] - duals[item, t])
                duals[item, t] = share * reflected + (1 - share) * anchor.items[item, _STOCK, t]
        for family in range(len(loads)):
            size = load_step[family]
            for t in range(periods if size > 0 else 0):
                old, wanted = loads[family, t], loads[family, t] + size * load[family, t]
                new = wanted - min(
                    max(wanted, size * supply.min_load[family, t]), size * supply.max_load[family, t]
                )
                loads[family, t] = (
                    share * (old + reflect * (new - old)) + (1 - share) * anchor.loads[family, t]
                )
                load[family, t] = 0.0
    for item in range(count):
        for t in range(periods):
            items[item, _STOCK, t] = duals[item, t]


@jit
def _step_sizes(model: _Model, scale: Floats, load_scale: Floats) -> tuple[Floats, Floats, Floats]:
    """Pock and Chambolle's diagonal steps, for variables of these sizes."""
    supply, (count, periods) = model.supply, model.floor.shape
    total_step, rows, duals = (
        np.empty((count, periods)),
        np.zeros((count, periods)),
        np.empty((count, periods)),
    )
    stock_step, load_step, work = np.empty(count), np.zeros(len(load_scale)), np.empty((2, periods + 1))
    for item in range(count):
        for t in range(periods):
            duals[item, t] = scale[item, _STOCK]
    for item in range(count):
        size, column, widest = scale[item, _TOTAL], scale[item, _STOCK] + 2 * scale[item, _LIMIT], 0.0
        if supply.use[item] > 0:
            column += 2 * supply.use[item] * load_scale[supply.family[item]]
            load_step[supply.family[item]] += 2 * supply.use[item] * size
        for t in range(periods):
            total_step[item, t], work[0, t], widest = column, size, max(widest, rows[item, t])
        _pull(model, item, duals, 1.0, work[1], total_step[item])
        _push(model, item, work[0], 1.0, work[1], rows)
        for t in range(periods):
            total_step[item, t] = size / total_step[item, t]
        stock_step[item] = scale[item, _STOCK] / (size + widest)
    for family in range(len(load_step)):
        load_step[family] = load_scale[family] / load_step[family] if load_step[family] > 0 else 0.0
    return total_step, stock_step, load_step


@inline
def _push(model: _Model, item: int, total: Floats, sign: float, released: Floats, used: Floats) -> None:
    """Add what an item's totals have taken by each period. A `sign` of 1 adds all terms as positive."""
    arcs, periods = model.arcs, used.shape[1]
    if arcs.start[item] == arcs.start[item + 1]:
        return
    for t in range(periods):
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
def _pull(model: _Model, item: int, duals: Floats, sign: float, sums: Floats, slope: Floats) -> None:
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
def _stock_duals(model: _Model, item: int, size: float, pushed: Floats, weight: float, dual: Floats) -> float:
    """The proximal step for the greater of two scenarios' costs. Returns the low scenario's weight.

    That is the one at which both cost the same. Their difference is monotone and piecewise linear in it.
    """
    holding, backorder, low, high = (
        model.holding[item],
        model.backorder[item],
        model.low[item],
        model.high[item],
    )
    floor = model.floor[item]
    if not model.is_uncertain[item]:
        for t in range(len(low)):
            own = max(-backorder[t], min(pushed[t] - size * low[t], holding[t]))
            dual[t] = min(own, pushed[t] - size * floor[t])
        return weight
    below, above = -1.0, 2.0
    for attempt in range(30):
        excess = steepness = 0.0
        for t in range(len(low)):
            both = holding[t] + backorder[t]
            between, at_low, at_high = (
                weight * both - backorder[t],
                pushed[t] - size * low[t],
                pushed[t] - size * high[t],
            )
            own = max(-backorder[t], min(at_low, between), min(at_high, holding[t]))
            dual[t] = min(own, pushed[t] - size * floor[t])
            over_low, width = at_low - dual[t], at_low - at_high
            excess += both * min(max(over_low, min(width, 0.0)), max(width, 0.0)) - backorder[t] * width
            steepness += both * both if dual[t] == between else 0.0
        below, above = (weight, above) if excess > 0 else (below, weight)
        new = min(max(weight + (excess / steepness if steepness > 0 else np.sign(excess)), 0.0), 1.0)
        if abs(new - weight) <= 1e-9 or above - below <= 1e-9 or attempt == 29:
            break
        weight = new if below < new < above else (max(below, 0.0) + min(above, 1.0)) / 2
    return weight
