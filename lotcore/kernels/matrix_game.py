"""Small zero-sum games, by the simplex method on a dense tableau."""

import numpy as np

from lotcore.arrays import Floats, Ints
from lotcore.kernels.jit import inline, jit

_NO_GAIN = 1e-14
_SMALLEST_PIVOT = 1e-11


@jit
def solve_game(costs: Floats, mix: Floats, shares: Floats) -> None:
    """Fill the mix of plans (rows) with the least worst cost, and the adversary's shares of the scenarios.

    Both are proper weights even where rounding keeps them from being the best.
    """
    plans, scenarios = len(mix), len(shares)
    tableau = _first_tableau(costs, plans, scenarios)
    # Plans are numbered from 0, and the scenarios' slacks follow them.
    labels = np.empty(plans + scenarios, np.int64)
    for variable in range(plans + scenarios):
        labels[variable] = variable
    for _ in range(8 * (plans + scenarios)):
        row, column = _choose_pivot(tableau)
        if row < 0:
            break
        _pivot(tableau, row, column)
        labels[column], labels[plans + row] = labels[plans + row], labels[column]
    _read_weights(tableau[:, plans], labels[plans:], 0, mix)
    _read_weights(tableau[scenarios, :], labels[:plans], plans, shares)


@jit
def _first_tableau(costs: Floats, plans: int, scenarios: int) -> Floats:
    """Maximise the sum of y subject to y @ costs <= 1, with the costs that matter moved into [1, 2]."""
    cheapest = safest = np.inf
    for plan in range(plans):
        worst = -np.inf
        for scenario in range(scenarios):
            cheapest, worst = min(cheapest, costs[plan, scenario]), max(worst, costs[plan, scenario])
        safest = min(safest, worst)
    scale = 1 / (safest - cheapest) if safest > cheapest else 1.0
    tableau = np.empty((scenarios + 1, plans + 1))
    for scenario in range(scenarios):
        for plan in range(plans):
            tableau[scenario, plan] = 1 + (costs[plan, scenario] - cheapest) * scale
        tableau[scenario, plans] = 1.0
    for plan in range(plans):
        tableau[scenarios, plan] = -1.0
    tableau[scenarios, plans] = 0.0
    return tableau


@inline
def _choose_pivot(tableau: Floats) -> tuple[int, int]:
    """The row is -1 at the optimum."""
    rows, columns = tableau.shape[0] - 1, tableau.shape[1] - 1
    column, steepest = -1, -_NO_GAIN
    for candidate in range(columns):
        if tableau[rows, candidate] < steepest:
            column, steepest = candidate, tableau[rows, candidate]
    row, tightest = -1, np.inf
    for candidate in range(rows if column >= 0 else 0):
        entry = tableau[candidate, column]
        if entry > _SMALLEST_PIVOT:
            # The allowance makes a large pivot win among rows that are tight together.
            ratio = (max(tableau[candidate, columns], 0.0) + 1e-16) / entry
            if ratio < tightest:
                row, tightest = candidate, ratio
    return row, column


@inline
def _pivot(tableau: Floats, row: int, column: int) -> None:
    inverse = 1 / tableau[row, column]
    tableau[row, column] = 1.0
    for entry in range(tableau.shape[1]):
        tableau[row, entry] *= inverse
    for other in range(tableau.shape[0]):
        if other != row:
            factor, tableau[other, column] = tableau[other, column], 0.0
            for entry in range(tableau.shape[1]):
                tableau[other, entry] -= factor * tableau[row, entry]


@inline
def _read_weights(values: Floats, labels: Ints, first: int, weights: Floats) -> None:
    total = 0.0
    for index in range(len(weights)):
        weights[index] = 0.0
    for place in range(len(labels)):
        if first <= labels[place] < first + len(weights) and values[place] > 0:
            weights[labels[place] - first] = values[place]
            total += values[place]
    for index in range(len(weights)):
        weights[index] = weights[index] / total if 0 < total < np.inf else 1 / len(weights)
