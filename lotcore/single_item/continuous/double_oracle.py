"""Min-max against more scenarios: the sweep supplies plans, and the adversary scenarios, to a matrix game.

This is `scenario_loop` with `game_master`, compiled for the fast path.
"""

from typing import NamedTuple

import numpy as np

from lotcore.kernels.chain import copy, cost_against, sweep
from lotcore.kernels.jit import expanded, inline, private
from lotcore.kernels.kinks import new_store
from lotcore.kernels.matrix_game import solve_game
from lotcore.model.arrays import Floats
from lotcore.single_item.continuous.balance import NO_GAIN
from lotcore.single_item.continuous.relaxation import FIRST_TARGETS, HIGH, LOW, TIE, Relaxation, extreme_costs
from lotcore.uncertainty.adversary import Cut, ask

_MOST_TARGETS = 32
_MOST_PLANS = 64
_MOST_SWEEPS = 600
_FEW_SWEEPS = 30
NO_WORSE = 1e-10
"""A scenario that costs only this share more than the known ones adds nothing."""


class _Table(NamedTuple):
    """Paths, targets, and each path's cost against each target. The TIE column holds the common costs."""

    paths: Floats
    targets: Floats
    costs: Floats


@private
def play(
    relaxation: Relaxation,
    cut: Cut,
    worst_case: int,
    is_brief: bool,
    lower: Floats,
    upper: Floats,
    path: Floats,
) -> float:
    """Improve `path`, a mix of `lower` and `upper`, until no scenario is worse than the known ones.

    Returns the greatest least weighted cost that a sweep found. Gives up when the table is full, and sooner
    if it `is_brief` because the set has a method of its own.
    """
    chain, periods = relaxation.chain, len(path)
    table = _Table(
        np.empty((_MOST_PLANS, periods)),
        np.empty((_MOST_TARGETS, periods)),
        np.empty((_MOST_PLANS, _MOST_TARGETS)),
    )
    store, scratch = new_store(periods, _MOST_TARGETS), np.empty((5, periods))
    steps, demand, shifted = scratch[0], scratch[1], _from_high(cut, relaxation.targets, scratch[2:])
    mix, shares = np.empty(_MOST_PLANS), np.empty(_MOST_TARGETS)
    shares[TIE] = relaxation.tie
    plans, targets, sweeps, bound = 3, FIRST_TARGETS, 0, -np.inf
    for target in range(targets):
        copy(relaxation.targets[target], table.targets[target])
    for plan in range(plans):
        copy(lower if plan == 0 else upper if plan == 1 else path, table.paths[plan])
        _price(relaxation, table, plan, targets)

    most_sweeps = _patience(relaxation, cut) if is_brief else _MOST_SWEEPS
    while sweeps < most_sweeps and targets < _MOST_TARGETS:
        for t in range(periods):
            steps[t] = path[t] - (path[t - 1] if t else 0.0)
        ask(worst_case, shifted, steps, demand)
        if not _add_target(relaxation, table, targets, path, demand):
            break
        for plan in range(plans):
            worst = cost_against(chain, table.paths[plan], table.targets[targets])
            table.costs[plan, targets] = table.costs[plan, TIE] + worst
        targets += 1
        improving = True
        while improving and sweeps < most_sweeps:
            solve_game(table.costs[:, LOW:], mix[:plans], shares[LOW:targets])
            _blend(table, mix[:plans], path)
            known = np.inf
            for plan in range(plans):
                known = min(known, _weighted(table, plan, shares[:targets]))
            new = plans if plans < _MOST_PLANS else _unused(mix, sweeps)
            plans = max(plans, new + 1)
            floor, ceiling = relaxation.floor, relaxation.ceiling
            sweep(chain, table.targets, shares[:targets], floor, ceiling, store, table.paths[new])
            sweeps += 1
            _price(relaxation, table, new, targets)
            value = _weighted(table, new, shares[:targets])
            bound = max(bound, value)
            improving = value < known - NO_GAIN * (abs(value) + abs(table.costs[new, TIE]))
    return bound


@inline
def _patience(relaxation: Relaxation, cut: Cut) -> int:
    """The sweeps worth trying. The set's own method is the dearer, the more periods' ranges overlap."""
    widths = demand = 0.0
    for t in range(len(cut.high)):
        widths, demand = widths - relaxation.targets[LOW, t], demand + (cut.high[t] - cut.no_demand[t])
    return int(min(max(8 * (widths / max(demand, 1e-300)) ** 2, _FEW_SWEEPS), _MOST_SWEEPS / 3))


@private
def hand_over(
    relaxation: Relaxation, cut: Cut, best_path: int, gap: float, bound: float, path: Floats
) -> float:
    """Have the set's own method improve `path`. Returns its bound, in the terms of a sweep's."""
    chain, periods = relaxation.chain, len(path)
    given, shifted = np.empty(6 * periods + 2), np.empty((3, periods))
    rows = (
        chain.least,
        chain.most,
        chain.linear,
        relaxation.floor,
        relaxation.ceiling,
        relaxation.targets[TIE],
    )
    for row in range(6):
        copy(rows[row], given[row * periods :])
    given[6 * periods], given[6 * periods + 1] = bound, gap
    ask(best_path, _from_high(cut, relaxation.targets, shifted), given, path)
    return given[6 * periods]


@private
def _price(relaxation: Relaxation, table: _Table, plan: int, targets: int) -> None:
    path = table.paths[plan]
    common = table.costs[plan, TIE] = extreme_costs(relaxation, path)[2]
    for target in range(LOW, targets):
        table.costs[plan, target] = common + cost_against(relaxation.chain, path, table.targets[target])


@expanded
def _from_high(cut: Cut, targets: Floats, rows: Floats) -> Cut:
    """The cut from the origin of the paths, which is all-high demand."""
    for t in range(len(cut.low)):
        rows[0, t] = targets[LOW, t] - (targets[LOW, t - 1] if t else 0.0)
        rows[1, t], rows[2, t] = cut.nominal[t] - cut.high[t], cut.no_demand[t] - cut.high[t]
    return Cut(rows[0], rows[1], targets[HIGH], rows[2], cut.holding, cut.backorder, cut.parameter)


@inline
def _add_target(relaxation: Relaxation, table: _Table, targets: int, path: Floats, demand: Floats) -> bool:
    """Write a scenario after the known ones, and say whether it costs the path more than they do."""
    chain = relaxation.chain
    total = known = 0.0
    for t in range(len(path)):
        total = table.targets[targets, t] = total + demand[t]
    for target in range(LOW, targets):
        known = max(known, cost_against(chain, path, table.targets[target]))
    return cost_against(chain, path, table.targets[targets]) > known * (1 + NO_WORSE)


@inline
def _weighted(table: _Table, plan: int, shares: Floats) -> float:
    cost = 0.0
    for target in range(LOW, len(shares)):
        cost += shares[target] * table.costs[plan, target]
    return cost


@inline
def _blend(table: _Table, mix: Floats, path: Floats) -> None:
    for t in range(len(path)):
        path[t] = 0.0
    for plan in range(len(mix)):
        if mix[plan] > 0:
            for t in range(len(path)):
                path[t] += mix[plan] * table.paths[plan, t]


@inline
def _unused(mix: Floats, turn: int) -> int:
    """A plan that is not in the mix, looking from a different place at each turn."""
    for step in range(len(mix)):
        if mix[(turn + step) % len(mix)] == 0:
            return (turn + step) % len(mix)
    return 0
