"""The matrix game between the plans and the scenarios met so far.

It has a few dozen rows and is solved thousands of times a second inside compiled code, out of reach of an
LP library. Its accuracy affects speed only: any mix of scenarios gives a valid bound.
"""

import numpy as np

from lotcore.arrays import Floats
from lotcore.kernels.jit import jit, kernel

PIVOT_TOLERANCE = 1e-12


@jit
def solve_game(costs: Floats, plans: int, scenarios: int, shares: Floats, weights: Floats) -> float:
    """Fill the optimal mixes of `costs[:plans, :scenarios]` and return the game's value.

    With costs made positive this is max sum(y) under costs' y <= 1, by the simplex method on a condensed
    tableau: y gives the plans' shares and the duals give the scenarios' weights.
    """
    floor, ceiling = np.inf, np.inf
    for plan in range(plans):
        worst = -np.inf
        for scenario in range(scenarios):
            floor, worst = min(floor, costs[plan, scenario]), max(worst, costs[plan, scenario])
        ceiling = min(ceiling, worst)
    scale = ceiling - floor if ceiling > floor else max(abs(floor), 1e-300)
    table = np.empty((scenarios + 1, plans + 1))
    for scenario in range(scenarios):
        for plan in range(plans):
            table[scenario, plan] = 1 + min((costs[plan, scenario] - floor) / scale, 1e9)
        table[scenario, plans] = 1.0
    for plan in range(plans):
        table[scenarios, plan] = -1.0
    table[scenarios, plans] = 0.0

    labels = np.arange(plans + scenarios)  # of the columns, then of the rows
    for _ in range(20 * (plans + scenarios)):
        column, gain = -1, -PIVOT_TOLERANCE
        for plan in range(plans):
            if table[scenarios, plan] < gain:
                column, gain = plan, table[scenarios, plan]
        row = _blocking_row(table, column) if column >= 0 else -1
        if row < 0:
            break
        _pivot(table, row, column)
        labels[column], labels[plans + row] = labels[plans + row], labels[column]

    shares[:] = 0.0
    weights[:] = 0.0
    for place, label in enumerate(labels):
        if place < plans and label >= plans:
            weights[label - plans] = table[scenarios, place]
        elif place >= plans and label < plans:
            shares[label] = table[place - plans, plans]
    _normalise(shares[:plans])
    _normalise(weights[:scenarios])
    return floor + scale * (1 / table[scenarios, plans] - 1)


@kernel
def _blocking_row(table: Floats, column: int) -> int:
    row, step = -1, np.inf
    for candidate in range(len(table) - 1):
        if table[candidate, column] > 1e-9:
            # The small addition prefers the larger pivot among rows that tie.
            ratio = (max(table[candidate, -1], 0.0) + 1e-14) / table[candidate, column]
            if ratio < step:
                row, step = candidate, ratio
    return row


@kernel
def _pivot(table: Floats, row: int, column: int) -> None:
    inverse = 1 / table[row, column]
    table[row, column] = 1.0
    for place in range(table.shape[1]):
        table[row, place] *= inverse
    for other in range(len(table)):
        if other != row:
            factor = table[other, column]
            table[other, column] = 0.0
            for place in range(table.shape[1]):
                table[other, place] -= factor * table[row, place]


@kernel
def _normalise(mix: Floats) -> None:
    """Make a true mix of whatever rounding has left."""
    total = 0.0
    for place in range(len(mix)):
        mix[place] = mix[place] if mix[place] > PIVOT_TOLERANCE else 0.0
        total += mix[place]
    if total == 0:
        mix[0] = total = 1.0
    for place in range(len(mix)):
        mix[place] /= total
