"""A small network against its known scenarios as one programme: linear on GLOP, or with lots on SCIP."""

import time

import numpy as np
from numpy.typing import ArrayLike
from ortools.linear_solver.python import model_builder_helper as builder
from scipy.sparse import coo_matrix

from lotcore.model.arrays import Floats, Ints
from lotcore.multi_item.networks.network import Network
from lotcore.multi_item.networks.pricing.bound import Prices
from lotcore.multi_item.networks.scenarios import Scenarios

_GLOP = (
    "use_dual_simplex:true primal_feasibility_tolerance:1e-9 dual_feasibility_tolerance:1e-10",
    "solution_feasibility_tolerance:1e-4",
)
# SCIP would otherwise swallow Ctrl-C.
_SCIP = (
    "misc/catchctrlc = FALSE\nlimits/gap = {gap}\nlimits/totalnodes = {nodes}\nseparating/maxroundsroot = 10"
)
_FOUND = (builder.SolveStatus.OPTIMAL, builder.SolveStatus.FEASIBLE)


class Programme:
    """Each item's quantities are in its own unit, and costs in one for all, so that numbers are near 1."""

    def __init__(self, network: Network, scenarios: Scenarios, tie: float = 0.0) -> None:
        """`tie` is the weight of each period's own worst cost, beside the true one."""
        self.network, supply = network, network.supply
        self._columns: list[Floats] = []
        self._limits: list[Floats] = []
        self._terms: list[list[np.ndarray]] = []
        self._whole: list[int] = []
        self._unit = unit = (network.volume / network.periods)[:, None]
        rates = ((network.holding_cost + network.backorder_cost + network.unit_cost) * unit).max(axis=1)
        self._money = money = float(np.exp(np.log(rates[rates > 0]).mean())) if rates.any() else 1.0
        self._holding, self._backorder = (
            network.holding_cost * unit / money,
            network.backorder_cost * unit / money,
        )

        owner, demands = scenarios.owner, scenarios.rows
        is_plain = ~network.is_sold & ((network.aim >= 0) | ~network.listed).all(axis=1)
        self._quantity = self._variables(
            supply.least / unit, supply.most / unit, network.unit_cost * unit / money
        )
        self._stock = self._variables(network.aim / unit, np.inf, self._holding * is_plain[:, None])
        self._balance = self._add_balances()
        self._load, self._load_unit = self._add_loads()

        self._is_costed = ~is_plain[owner]
        owner, demands = owner[self._is_costed], demands[self._is_costed]
        worst = self._variables(np.zeros(network.count), np.where(is_plain, 0.0, np.inf), 1.0)
        over, under = self._add_distances(owner, demands, 0.0)
        self._scenario = self._rows(np.zeros(len(owner)), np.inf)
        self._add(self._scenario, worst[owner], 1.0)
        self._add(self._scenario[:, None], over, -self._holding[owner])
        self._add(self._scenario[:, None], under, -self._backorder[owner])
        if tie:
            doubted = np.flatnonzero(scenarios.is_uncertain)
            self._add_distances(doubted, scenarios.balanced[doubted], tie)

    def relaxed(self, deadline: float) -> tuple[Floats, Prices] | None:
        """The best quantities without lot rules, and their prices."""
        model = self._model()
        for settings in _GLOP:
            solver = _solved(model, "glop", settings, deadline)
            if solver and solver.status() == builder.SolveStatus.OPTIMAL:
                duals, weights = solver.dual_values(), np.ones(len(self._is_costed))
                weights[self._is_costed] = duals[self._scenario]
                values = -duals[self._balance] * self._money / self._unit
                capacity = -duals[self._load] * self._money / self._load_unit
                return self._quantities(solver), Prices(values, capacity, weights)
        return None

    def with_lots(
        self, ceiling: Floats, gap: float, nodes: int, deadline: float
    ) -> tuple[Floats, float] | None:
        """The best quantities that so many nodes find, and a bound."""
        network, supply = self.network, self.network.supply
        item, period = np.nonzero(network.discrete)
        quantity, unit, pack = self._quantity[item, period], self._unit[item, 0], supply.pack_size[item]
        least, most = supply.least[item, period], np.minimum(supply.most[item, period], ceiling[item])
        cost, lot = network.order_cost[item, period], supply.min_lot[item]

        chosen = (least == 0) & ((cost > 0) | (lot > pack))
        placed = self._variables(np.zeros(chosen.sum()), 1.0, cost[chosen] / self._money)
        for size, limits in ((lot, (0.0, np.inf)), (most, (-np.inf, 0.0))):
            rows = self._rows(np.full(len(placed), limits[0]), limits[1])
            self._add(rows, quantity[chosen], 1.0)
            self._add(rows, placed, -(size / unit)[chosen])
        packed = pack > 0
        packs = self._variables(0.0, np.ceil(most[packed] / pack[packed]), 0.0)
        rows = self._rows(np.zeros(len(packs)), 0.0)
        self._add(rows, quantity[packed], (unit / np.where(packed, pack, 1.0))[packed])
        self._add(rows, packs, -1.0)
        self._whole += [*placed.tolist(), *packs.tolist()]

        solver = _solved(self._model(), "scip", _SCIP.format(gap=gap, nodes=nodes), deadline)
        if not solver or solver.status() not in _FOUND:
            return None
        found, amounts = solver.variable_values(), self._quantities(solver)[item, period]
        amounts[chosen] = np.where(found[placed] > 0.5, np.maximum(amounts, lot)[chosen], 0.0)
        amounts[packed] = np.rint(found[packs]) * pack[packed]
        quantities = self._quantities(solver)
        quantities[item, period] = amounts
        unavoidable = network.order_cost[supply.least > 0].sum()
        return quantities, solver.best_objective_bound() * self._money + float(unavoidable)

    def _quantities(self, solver: builder.ModelSolverHelper) -> Floats:
        scaled, supply = solver.variable_values()[self._quantity], self.network.supply
        digits = 10.0 ** (13 - np.ceil(np.log10(self._unit)))
        rounded = np.rint(np.where(scaled > 1e-9, scaled, 0.0) * self._unit * digits) / digits
        return rounded.clip(supply.least, supply.most)

    def _add_balances(self) -> Ints:
        network, bom, unit = self.network, self.network.bom, self._unit
        arriving = np.diff(network.received, prepend=0.0) / unit
        rows = self._rows(arriving, arriving)
        self._add(rows, self._stock, 1.0)
        self._add(rows[:, 1:], self._stock[:, :-1], -1.0)
        self._add(rows, self._quantity, -1.0)
        release = network.arcs.release.reshape(rows.shape)[bom.parent]
        holds = (release >= bom.first[:, None]) & (release <= bom.last[:, None])
        each = bom.quantity[:, None] * unit[bom.parent] / unit[bom.component]
        self._add(rows[bom.component[:, None], release], self._quantity[bom.parent], each * holds)
        return rows

    def _add_loads(self) -> tuple[Ints, Floats]:
        supply = self.network.supply
        members, unit = (
            np.flatnonzero(supply.use > 0),
            self.network.load(np.ones(supply.least.shape) * self._unit),
        )
        unit = np.where(unit > 0, unit, 1.0)
        rows = self._rows(
            np.where(supply.min_load > 0, supply.min_load / unit, -np.inf), supply.max_load / unit
        )
        family = supply.family[members]
        self._add(
            rows[family], self._quantity[members], (supply.use[:, None] * self._unit)[members] / unit[family]
        )
        return rows, unit

    def _add_distances(self, owner: Ints, targets: Floats, weight: float) -> tuple[Ints, Ints]:
        """How far each owner's stock is over and under a row of targets."""
        over, under = (
            self._variables(0.0, np.inf, weight * rate[owner]) for rate in (self._holding, self._backorder)
        )
        rows = self._rows(*[targets / self._unit[owner]] * 2)
        for variables, sign in ((self._stock[owner], 1.0), (over, -1.0), (under, 1.0)):
            self._add(rows, variables, sign)
        return over, under

    def _variables(self, least: ArrayLike, most: ArrayLike, cost: ArrayLike) -> Ints:
        return _appended(self._columns, least, most, cost)

    def _rows(self, least: ArrayLike, most: ArrayLike) -> Ints:
        return _appended(self._limits, least, most)

    def _add(self, rows: Ints, variables: Ints, coefficients: ArrayLike) -> None:
        self._terms.append([part.ravel() for part in np.broadcast_arrays(rows, variables, coefficients)])

    def _model(self) -> builder.ModelBuilderHelper:
        columns, limits = np.hstack(self._columns), np.hstack(self._limits)
        row, column, value = map(np.concatenate, zip(*self._terms, strict=True))
        matrix = coo_matrix((value, (row, column)), shape=(limits.shape[1], columns.shape[1])).tocsr()
        matrix.eliminate_zeros()
        model = builder.ModelBuilderHelper()
        model.fill_model_from_sparse_data(*columns, *limits, matrix)  # type: ignore[call-arg]
        for variable in self._whole:
            model.set_var_integrality(variable, True)
        return model


def _appended(blocks: list[Floats], *parts: ArrayLike) -> Ints:
    """Adds a block, and returns the numbers of its entries in their shape."""
    shaped, before = np.broadcast_arrays(*parts), sum(block.shape[1] for block in blocks)
    blocks.append(np.array([part.ravel() for part in shaped], dtype=np.float64))
    return before + np.arange(shaped[0].size).reshape(shaped[0].shape)


def _solved(
    model: builder.ModelBuilderHelper, name: str, settings: str, deadline: float
) -> builder.ModelSolverHelper | None:
    if (seconds := deadline - time.monotonic()) <= 0:
        return None
    solver = builder.ModelSolverHelper(name)
    solver.set_solver_specific_parameters(settings)
    solver.set_time_limit_in_seconds(min(seconds, 1e6))
    solver.solve(model)
    return solver
