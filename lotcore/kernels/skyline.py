"""An interior-point method for linear programmes whose rows have three terms, all close together.

It minimises costs . point subject to rows . point >= sides. The normal equations are factorised within their
skyline, so a step takes time linear in the rows. Steps are Mehrotra's, from any start with positive slacks.
"""

from typing import NamedTuple

import numpy as np

from lotcore.kernels.jit import inline, vectorised
from lotcore.kernels.memory import pointer
from lotcore.model.arrays import Floats

_MOST_STEPS = 60
_TO_THE_WALL = 0.995
_LOST_PIVOT = 1e-14


class Programme(NamedTuple):
    """A row's `places` never rise, and a spare one repeats the one before with a factor of 0."""

    places: np.ndarray  # rows x 3, unsigned
    factors: Floats  # rows x 3
    sides: Floats
    costs: Floats
    reach: Floats  # some optimum is no further than this from 0, in each variable


class Iterate(NamedTuple):
    point: Floats
    slacks: Floats
    prices: Floats


@vectorised
def descend(programme: Programme, rows: int, at: Iterate, gap: float) -> float:
    """Step under the first `rows` rows until the duality gap is `gap`. Returns the best bound on the optimum.

    The bound allows for what the prices miss of the costs, so it holds however the steps have gone.
    """
    places, factors, sides, costs, reach = programme
    point, slacks, prices = at
    size = len(costs)
    firsts, starts = np.empty(size, np.int64), np.empty(size, np.int64)
    for i in range(size):
        firsts[i] = i
    for row in range(rows):
        for term in range(2):
            firsts[places[row, term]] = min(firsts[places[row, term]], np.int64(places[row, 2]))
    cells = 0
    for i in range(size):
        starts[i], cells = cells - firsts[i], cells + i - firsts[i] + 1
    matrix, columns, work = np.empty(cells), np.empty((2, size)), np.empty((5, rows))
    missed, step = columns[0], columns[1]
    weights, wanted, slack_steps, price_steps, breaches = work[0], work[1], work[2], work[3], work[4]
    bound = -np.inf
    for _ in range(_MOST_STEPS):
        cell = pointer(matrix.ctypes.data)
        for i in range(cells):
            matrix[i] = 0.0
        for i in range(size):
            missed[i] = costs[i]
        product = value = breach = 0.0
        for row in range(rows):
            u, v, w = places[row, 0], places[row, 1], places[row, 2]
            a, b, c, price = factors[row, 0], factors[row, 1], factors[row, 2], prices[row]
            breaches[row] = a * point[u] + b * point[v] + c * point[w] - sides[row] - slacks[row]
            weight = weights[row] = price / slacks[row]
            missed[u] -= a * price
            missed[v] -= b * price
            missed[w] -= c * price
            product, value = product + price * slacks[row], value + price * sides[row]
            breach, wanted[row] = max(breach, abs(breaches[row])), 0.0
            cell[starts[u] + np.int64(u)] += weight * a * a
            cell[starts[u] + np.int64(v)] += weight * a * b
            cell[starts[u] + np.int64(w)] += weight * a * c
            cell[starts[v] + np.int64(v)] += weight * b * b
            cell[starts[v] + np.int64(w)] += weight * b * c
            cell[starts[w] + np.int64(w)] += weight * c * c
        for column in range(size):
            value -= abs(missed[column]) * reach[column]
        bound = max(bound, value)
        if not (product > gap or breach > gap) or not product > gap * 1e-4:
            break
        _factorise(matrix, firsts, starts)
        for is_final in (False, True):
            for i in range(size):
                step[i] = -costs[i]
            for row in range(rows):
                pull = wanted[row] - weights[row] * breaches[row]
                for term in range(3):
                    step[places[row, term]] += factors[row, term] * pull
            _substitute(matrix, firsts, starts, step)
            for row in range(rows):
                change = breaches[row]
                for term in range(3):
                    change += factors[row, term] * step[places[row, term]]
                slack_steps[row] = change
            primal = dual = _TO_THE_WALL
            for row in range(rows):
                price_steps[row] = wanted[row] - prices[row] - weights[row] * slack_steps[row]
            for row in range(rows):
                if -slack_steps[row] > primal * slacks[row]:
                    primal = -slack_steps[row] / slacks[row]
                if -price_steps[row] > dual * prices[row]:
                    dual = -price_steps[row] / prices[row]
            primal, dual, after = _TO_THE_WALL / primal, _TO_THE_WALL / dual, 0.0
            if is_final:
                for i in range(size):
                    point[i] += primal * step[i]
                for row in range(rows):
                    slacks[row] += primal * slack_steps[row]
                    prices[row] += dual * price_steps[row]
            else:
                for row in range(rows):
                    after += (slacks[row] + primal * slack_steps[row]) * (
                        prices[row] + dual * price_steps[row]
                    )
                centre = max(after**3 / product**2, 0.3 * min(gap, product)) / rows
                for row in range(rows):
                    wanted[row] = (centre - primal * dual * slack_steps[row] * price_steps[row]) / slacks[row]
    return bound


@inline
def _factorise(matrix: Floats, firsts: np.ndarray, starts: np.ndarray) -> None:
    """L D L', with the inverse of D on the diagonal. A pivot lost in rounding freezes its variable."""
    cell = pointer(matrix.ctypes.data)
    for i in range(len(firsts)):
        own, first = starts[i], firsts[i]
        for j in range(first + 1, i):
            other, total, k = starts[j], cell[own + j], max(first, firsts[j])
            while k < j:
                total -= cell[own + k] * cell[other + k]
                k += 1
            cell[own + j] = total
        pivot = cell[own + i]
        for j in range(first, i):
            ratio = cell[own + j] * cell[starts[j] + j]
            pivot -= ratio * cell[own + j]
            cell[own + j] = ratio
        cell[own + i] = 1 / pivot if pivot > _LOST_PIVOT * cell[own + i] else 0.0


@inline
def _substitute(matrix: Floats, firsts: np.ndarray, starts: np.ndarray, vector: Floats) -> None:
    cell, value = pointer(matrix.ctypes.data), pointer(vector.ctypes.data)
    for i in range(len(firsts)):
        total = value[i]
        for j in range(firsts[i], i):
            total -= cell[starts[i] + j] * value[j]
        value[i] = total
    for i in range(len(firsts)):
        value[i] *= cell[starts[i] + i]
    for i in range(len(firsts) - 1, 0, -1):
        known = value[i]
        for j in range(firsts[i], i):
            value[j] -= cell[starts[i] + j] * known
