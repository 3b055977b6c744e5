"""Small made-up networks, and their optimum from one programme over every corner of demand."""

from itertools import product

import numpy as np
from ortools.linear_solver import pywraplp

from lotcore import Batch, Bom


def made_up_network(seed, *, items=5, periods=4, lots=False, family=False, **terms):
    random = np.random.default_rng(seed)
    arcs = {(int(random.integers(child)), child) for child in range(2, items)} | {(0, 2), (1, 2)}
    arcs |= {tuple(sorted(random.choice(np.arange(1, items), 2, replace=False).tolist())) for _ in range(2)}
    parent, component = np.array(sorted(arcs)).T
    is_dated = random.random(len(arcs)) < 0.25
    first, last = is_dated * random.integers(0, 2, len(arcs)), np.where(is_dated, random.integers(1, 3), 99)
    is_sold = (np.arange(items) < 2) | (random.random(items) < 0.25)
    low = random.integers(0, 9, (items, periods)) * is_sold[:, None]
    high = low + random.integers(0, 7, (items, periods)) * is_sold[:, None]

    def each(values):
        return np.repeat(values, periods)

    def sometimes(share, values, otherwise=0):
        return np.where(random.random(items) < share, values, otherwise)

    columns = {
        "low": low.ravel(),
        "core_low": (low + high).ravel() / 2,
        "core_high": (low + high).ravel() / 2,
        "high": high.ravel(),
        "holding_cost": each(random.uniform(0.5, 3, items) / (1 + np.arange(items))),
        "backorder_cost": each(random.uniform(4, 30, items) * is_sold),
        "max_quantity": each(sometimes(0.4, random.integers(8, 30, items), np.inf)),
        "unit_cost": each(sometimes(0.3, 1.0)) * random.uniform(0, 2, items * periods),
        "open_quantity": random.integers(0, 12, items * periods) * (random.random(items * periods) < 0.15),
        "opening_stock": sometimes(0.7, random.integers(0, 30, items)),
        "lead_time": random.integers(0, 2, items),
    }
    if lots:
        columns["min_lot"], columns["pack_size"] = (
            sometimes(0.35, random.integers(2, 8, items)) for _ in "12"
        )
        columns["order_cost"] = each(sometimes(0.35, 12.0))
    if family:
        columns |= {"family": sometimes(0.6, 0, -1), "family_offsets": [0, periods], "family_max": 25}
    bom = Bom(parent, component, random.integers(1, 4, len(arcs)), first, last)
    return Batch(offsets=np.arange(items + 1) * periods, bom=bom, **columns | terms)


def net_supply(batch, quantities):
    """Each item's supply so far less what its parents took. `quantities` may be a solver's variables."""
    stocks, bom = [], batch.bom
    for item in range(len(batch)):
        rows = range(batch.offsets[item], batch.offsets[item + 1])
        net = [quantities[row] + float(batch.open_quantity[row]) for row in rows]
        for arc in np.flatnonzero(bom.component == item):
            parent = bom.parent[arc]
            for period, row in enumerate(range(batch.offsets[parent], batch.offsets[parent + 1])):
                release = max(period - batch.lead_time[parent], 0)
                if bom.first[arc] <= release <= bom.last[arc]:
                    net[release] = net[release] - float(bom.quantity[arc]) * quantities[row]
        stocks.append([sum(net[: end + 1]) + float(batch.opening_stock[item]) for end in range(len(net))])
    return stocks


def corners(batch, item, level=0.0):
    rows = batch.rows(item)
    low = batch.low[rows] + level * (batch.core_low - batch.low)[rows]
    high = batch.high[rows] + level * (batch.core_high - batch.high)[rows]
    choices = [set(each) for each in zip(low, high, batch.nominal[rows], strict=True)]
    if batch.budget[item] < 0:
        return np.cumsum(list(product(*map(set, zip(low, high, strict=True)))), axis=1)
    every = np.array(list(product(*choices)))
    return every[(every != batch.nominal[rows]).sum(axis=1) <= batch.budget[item]].cumsum(axis=1)


def worst_costs(batch, quantities):
    costs = []
    for item, stock in enumerate(net_supply(batch, quantities)):
        rows, left = batch.rows(item), np.array(stock) - corners(batch, item)
        held = (
            np.maximum(batch.holding_cost[rows] * left, -batch.backorder_cost[rows] * left).sum(axis=1).max()
        )
        own = quantities[rows]
        costs.append(held + batch.unit_cost[rows] @ own + batch.order_cost[rows] @ (own > 0))
    return np.array(costs)


def assert_feasible(batch, quantities):
    lengths, stocks = np.diff(batch.offsets), net_supply(batch, quantities)
    assert all(min(stocks[item]) >= -1e-7 for item in set(batch.bom.component))
    position = np.arange(len(quantities)) - np.repeat(batch.offsets[:-1], lengths)
    assert (quantities >= 0).all()
    assert (
        quantities <= np.where(position < np.repeat(batch.lead_time, lengths), 0, batch.max_quantity)
    ).all()
    assert ((quantities == 0) | (quantities >= np.repeat(batch.min_lot, lengths) - 1e-9)).all()
    packs = np.repeat(np.where(batch.pack_size > 0, batch.pack_size, batch.whole_units), lengths)
    assert (quantities[packs > 0] % packs[packs > 0] == 0).all()
    if len(batch.family_max):
        load = np.bincount(
            position, quantities * np.repeat((batch.family == 0) * batch.capacity_use, lengths)
        )
        assert (load <= batch.family_max * (1 + 1e-9)).all()


def least_cost(batch, level=0.0):
    has_lots = (
        batch.min_lot.any() or batch.pack_size.any() or batch.order_cost.any() or batch.whole_units.any()
    )
    solver, quantities, cost = pywraplp.Solver.CreateSolver("SCIP" if has_lots else "GLOP"), [], 0
    for item in range(len(batch)):
        for period, row in enumerate(range(batch.offsets[item], batch.offsets[item + 1])):
            can_order = period >= batch.lead_time[item]
            least, most = batch.min_quantity[row] * can_order, min(batch.max_quantity[row], 5000) * can_order
            quantities.append(quantity := solver.NumVar(float(least), float(most), ""))
            cost += float(batch.unit_cost[row]) * quantity
            if has_lots:
                placed = solver.BoolVar("")
                solver.Add(quantity <= float(most) * placed)
                solver.Add(quantity >= float(batch.min_lot[item]) * placed)
                cost += float(batch.order_cost[row]) * placed
            if pack := float(batch.pack_size[item] or batch.whole_units[item]):
                solver.Add(quantity == pack * solver.IntVar(0, 5000, ""))
    for item, stock in enumerate(net_supply(batch, quantities)):
        worst, rows = solver.NumVar(0, np.inf, ""), batch.rows(item)
        cost += worst
        for each in stock if item in batch.bom.component else ():
            solver.Add(each >= 0)
        for demand in corners(batch, item, level).tolist():
            paid = [solver.NumVar(0, np.inf, "") for _ in demand]
            rates = batch.holding_cost[rows].tolist(), batch.backorder_cost[rows].tolist()
            for own, have, wanted, holding, backorder in zip(paid, stock, demand, *rates, strict=True):
                solver.Add(own >= holding * (have - wanted))
                solver.Add(own >= backorder * (wanted - have))
            solver.Add(worst >= sum(paid))
    for period, most in enumerate(batch.family_max.tolist()):
        load = sum(quantities[batch.offsets[item] + period] for item in np.flatnonzero(batch.family == 0))
        solver.Add(load <= most)
    solver.Minimize(cost)
    exact = pywraplp.MPSolverParameters()
    exact.SetDoubleParam(exact.RELATIVE_MIP_GAP, 0.0)
    assert solver.Solve(exact) == solver.OPTIMAL
    return solver.Objective().Value()
