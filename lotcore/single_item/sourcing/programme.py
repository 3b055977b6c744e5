"""The choice among suppliers against a few scenarios, as a programme on GLOP or SCIP."""

import time
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from ortools.linear_solver.python import model_builder_helper as or_tools
from scipy.sparse import csr_matrix

from lotcore.model.arrays import Floats, Ints
from lotcore.single_item.sourcing.offered_item import OfferedItem

LONGEST_PAUSE = 8
"""Periods without an order. Longer ones add rows, and little to the bound."""
PREFERENCE = 1e-4
"""A share of the holding cost, by which each offer counts as dearer than the one before."""
_DIGITS = 11
# With both donotaggr and donotmultaggr, SCIP has called a dearer plan optimal. Its defaults are kept.
_SCIP = "misc/catchctrlc = FALSE\nheuristics/completesol/maxunknownrate = 1\nnumerics/feastol = 1e-8\n"


class Effort(NamedTuple):
    """SCIP stops at this gap, after so many nodes, or once its bound is `enough`."""

    gap: float
    nodes: int
    enough: float = np.inf


class Answer(NamedTuple):
    split: Floats
    bound: float


class Programme:
    """A need is cumulative demand less certain supply. Quantities and costs are scaled to be near 1."""

    def __init__(self, item: OfferedItem, most_needed: float) -> None:
        self._item, self._columns, self._rows = item, list[Floats](), list[Floats]()
        self._entries = list[Floats]()
        volume = max(most_needed, item.must_buy, item.min_quantity.max(), 0.0)
        self._unit = unit = volume / item.periods or item.smallest.max() or 1.0
        self._money = unit * float(np.mean(item.holding_cost + item.backorder_cost)) / 10 or 1.0
        most = np.maximum(np.minimum(item.most, volume + item.smallest + item.pack), item.least)
        self._step = step = np.where(item.pack > 0, item.pack, unit)
        self._count = count = self._variables(item.least / step, most / step)
        switched = item.is_switched
        self._ordered = ordered = self._variables((most > 0) & ~switched, most > 0)
        self._whole = np.concatenate([count[item.pack > 0], ordered[switched]])
        pairs = np.column_stack([count[switched], ordered[switched]])
        for limit, bounds in ((item.smallest, (0, np.inf)), (most, (-np.inf, 0))):
            self._require(pairs, np.column_stack([step[switched], -limit[switched]]) / unit, *bounds)

        self._supply = supply = self._variables(0, item.ceiling / unit)
        steps = np.column_stack([count.T, supply, np.roll(supply, 1)])
        signs = np.column_stack([(step / unit).T, -np.ones(item.periods), np.arange(item.periods) > 0])
        self._require(steps, signs, 0, 0)
        self._lacking = lacking = self._variables(0, np.zeros(item.periods + 1))
        totals = np.column_stack([count.T, lacking[:-1]]), np.column_stack([signs[:, :-2], -signs[:, -2]])
        most_in_all = np.maximum(item.max_quantity, item.least.sum(axis=0))
        self._require(*totals, item.min_quantity / unit, most_in_all / unit)
        self._require([[supply[-1], lacking[-1]]], 1, item.must_buy / unit, np.inf)

        self._paid = np.concatenate([count.ravel(), ordered.ravel()])
        self._prices = np.concatenate([(item.unit_cost + item.surcharge) * step, item.order_costs]).ravel()
        self._worst = self._variables(0, [np.inf])
        self._objective = np.append(self._paid, self._worst), np.append(self._prices, self._money)

    def fear(self, need: Floats) -> None:
        """Count this scenario in the worst cost."""
        columns, costs = self._stock_cost(need)
        self._require([np.append(columns, self._worst)], np.append(costs / self._money, -1), -np.inf, 0)

    def aim_at(self, need: Floats, most_cost: float = np.inf) -> None:
        """Seek the least cost under this need, among the plans whose worst cost is at most `most_cost`."""
        item, (columns, costs) = self._item, self._objective
        if most_cost < np.inf:
            self._require([columns], costs / self._money, -np.inf, most_cost / self._money)
        rank = PREFERENCE * np.arange(len(item.least))[:, None] * item.holding_cost * self._step
        parts = (self._paid, self._prices), (self._count.ravel(), rank.ravel()), self._stock_cost(need)
        self._objective = (
            np.concatenate([part[0] for part in parts]),
            np.concatenate([part[1] for part in parts]),
        )

    def seek_any_plan(self) -> None:
        """Seek the least that the lots leave lacking of the item's own minimums."""
        columns = np.concatenate(self._columns, axis=1)
        columns[1, self._lacking], self._columns = np.inf, [columns]
        self._objective = self._lacking, np.full(len(self._lacking), self._money)

    def relaxed(self, deadline: float, pattern: Floats | None = None) -> Answer | None:
        """Without lots, or with the orders and the packs of the plan `pattern`."""
        bounds = np.concatenate(self._columns, axis=1)
        if pattern is not None:
            bounds[:, self._whole] = self._choices(pattern)
        return self._solve(self._model(bounds), "glop", "", deadline)

    def in_lots(self, effort: Effort, deadline: float, start: Floats | None = None) -> Answer | None:
        model = self._model(np.concatenate(self._columns, axis=1))
        for column in self._whole.tolist():
            model.set_var_integrality(column, True)
        if start is not None:
            for column, value in zip(self._whole.tolist(), self._choices(start).tolist(), strict=True):
                model.add_hint(column, value)
        limits = f"limits/gap = {effort.gap}\nlimits/totalnodes = {effort.nodes}\n"
        limits += f"limits/dual = {effort.enough / self._money}\n" if effort.enough < np.inf else ""
        found = self._solve(model, "scip", _SCIP + limits, deadline)
        # A vertex has the quantities that a buyer expects, without SCIP's tolerances.
        exact = found and self.relaxed(np.inf, found.split)
        return found and Answer((exact or found).split, found.bound)

    @property
    def _size(self) -> int:
        return sum(part.shape[1] for part in self._columns)

    def _stock_cost(self, need: Floats) -> tuple[Ints, Floats]:
        item, need = self._item, need / self._unit
        held, short = self._variables(0, np.full((2, item.periods), np.inf))
        self._require(np.column_stack([self._supply, held, short]), [1, -1, 1], need, need)
        if item.is_switched.any():
            self._charge_pauses(need, held, short)
        return np.append(held, short), np.append(item.holding_cost, item.backorder_cost) * self._unit

    def _charge_pauses(self, need: Floats, held: Ints, short: Ints) -> None:
        """What is needed in periods without an order is either held before them or short after them.

        A supplier without such a choice counts by its quantity. That is what makes the bound tight.
        """
        item, before = self._item, np.append(0.0, need[:-1])
        switched = item.is_switched.T
        columns, sizes = np.where(switched, self._ordered.T, self._count.T), (self._step / self._unit).T
        for length in range(1, min(LONGEST_PAUSE, item.periods) + 1):
            first = np.flatnonzero(need[length - 1 :] > before[: item.periods - length + 1])
            last, span = first + length - 1, first[:, None] + np.arange(length)
            amount = need[last] - before[first]
            weights = np.where(switched[span], amount[:, None, None], sizes[span])
            width = length * len(item.least)
            self._require(
                np.column_stack([columns[span].reshape(-1, width), held[first - 1], short[last]]),
                np.column_stack([weights.reshape(-1, width), first > 0, np.ones(len(first))]),
                amount,
                np.inf,
            )

    def _choices(self, split: Floats) -> Floats:
        """The values of the whole variables."""
        item = self._item
        return np.concatenate([np.rint(split / self._step)[item.pack > 0], split[item.is_switched] > 0])

    def _variables(self, least: ArrayLike, most: ArrayLike) -> Ints:
        bounds, first = np.array(np.broadcast_arrays(least, most), float), self._size
        self._columns.append(bounds.reshape(2, -1))
        return first + np.arange(bounds[0].size).reshape(bounds[0].shape)

    def _require(self, columns: ArrayLike, weights: ArrayLike, least: ArrayLike, most: ArrayLike) -> None:
        """One row for each line of `columns`."""
        lines, first = len(np.asarray(columns)), sum(part.shape[1] for part in self._rows)
        entries = np.broadcast_arrays(first + np.arange(lines)[:, None], columns, weights)
        self._entries.append(np.array(entries, float).reshape(3, -1))
        self._rows.append(np.array([np.broadcast_to(bound, lines) for bound in (least, most)], float))

    def _model(self, bounds: Floats) -> or_tools.ModelBuilderHelper:
        rows, (row, column, weight) = (
            np.concatenate(self._rows, axis=1),
            np.concatenate(self._entries, axis=1),
        )
        matrix = csr_matrix((weight, (row.astype(int), column.astype(int))), (rows.shape[1], bounds.shape[1]))
        matrix.eliminate_zeros()
        model, costs = or_tools.ModelBuilderHelper(), np.bincount(*self._objective, bounds.shape[1])
        model.fill_model_from_sparse_data(bounds[0], bounds[1], costs / self._money, rows[0], rows[1], matrix)
        return model

    def _solve(
        self, model: or_tools.ModelBuilderHelper, name: str, settings: str, deadline: float
    ) -> Answer | None:
        solver = or_tools.ModelSolverHelper(name)
        solver.set_solver_specific_parameters(settings)
        solver.set_time_limit_in_seconds(float(np.clip(deadline - time.monotonic(), 0.001, 1e6)))
        solver.solve(model)
        is_linear = name == "glop"
        if not solver.has_solution() or (is_linear and solver.status() != or_tools.SolveStatus.OPTIMAL):
            return None
        bound = solver.objective_value() if is_linear else solver.best_objective_bound()
        return Answer(self._split(np.asarray(solver.variable_values())), bound * self._money)

    def _split(self, values: Floats) -> Floats:
        item, counts = self._item, values[self._count]
        # The last digits are the solver's, and would turn up in an order.
        amounts = np.round(counts * self._step, _DIGITS - int(np.ceil(np.log10(self._unit * item.periods))))
        amounts = np.where(item.pack > 0, np.rint(counts) * item.pack, amounts)
        is_ordered = (amounts > 0) & (values[self._ordered] > 0.5)
        return np.where(is_ordered, amounts.clip(item.smallest, item.most), item.least)
