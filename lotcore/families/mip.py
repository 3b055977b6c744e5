"""Mixed-integer programmes on SCIP: a small family with lots, and the lots of one period."""

import time

import numpy as np
from ortools.linear_solver.pywraplp import LinearExpr, MPSolverParameters, Solver

from lotcore.arrays import Floats, Ints
from lotcore.families.members import JointPlan, Members
from lotcore.families.patterns import keeping_orders, polished
from lotcore.families.programme import Units
from lotcore.families.scenarios import Scenarios
from lotcore.families.tidy import snapped

_SOLVED = (Solver.OPTIMAL, Solver.FEASIBLE)
_NODES_FOR_A_PERIOD = 2000
_SECONDS_FOR_A_PERIOD = 2.0
# On models this small, these heuristics take a third of the time and find nothing that branching does not.
_DIVES = (
    "adaptive",
    "conflict",
    "distribution",
    "farkas",
    "frac",
    "guided",
    "linesearch",
    "pscost",
    "veclen",
)
_IDLE = ("alns", "crossover", "feaspump", "mpec", "rens", "rins", *(f"{dive}diving" for dive in _DIVES))
_SETTINGS = (
    "misc/catchctrlc = FALSE",
    "presolving/maxrestarts = 0",
    "separating/maxroundsroot = 5",
    "separating/maxrounds = 1",
    *(f"heuristics/{heuristic}/freq = -1" for heuristic in _IDLE),
)


class _Quantities:
    """Variables for the quantities of some periods, under the lot rules and the family's maximum."""

    def __init__(self, members: Members, periods: list[int]) -> None:
        self.members, self.units = members, Units.of(members)
        self.solver = Solver.CreateSolver("SCIP")
        self.scaled: dict[tuple[int, int], LinearExpr] = {}
        self.ordered: dict[tuple[int, int], LinearExpr] = {}
        self.loads = []
        shares = members.use * self.units.quantity / self.units.load
        for period in periods:
            terms = [share * self._add_quantity(member, period) for member, share in enumerate(shares)]
            load = self.solver.NumVar(0, members.max_load[period] / self.units.load, "")
            self.solver.Add(load == self.solver.Sum(terms))
            self.loads.append(load)

    def _add_quantity(self, member: int, period: int) -> LinearExpr:
        members, solver, cell = self.members, self.solver, (member, period)
        unit, least, most = self.units.quantity[member], members.least[cell], members.most[cell]
        lot, pack = members.min_lot[member, 0], members.pack_size[member, 0]
        quantity = self.scaled[cell] = solver.NumVar(least / unit, most / unit, "")
        if members.discrete[cell] and pack > 0:
            solver.Add(quantity == pack / unit * solver.IntVar(round(least / pack), round(most / pack), ""))
        if members.discrete[cell] and least == 0:
            ordered = self.ordered[cell] = solver.BoolVar("")
            solver.Add(quantity <= most / unit * ordered)
            solver.Add(quantity >= max(lot, pack) / unit * ordered)
        return quantity

    def solve(self, gap: float, nodes: int, seconds: float) -> int:
        self.solver.SetSolverSpecificParametersAsString(
            "\n".join([f"limits/totalnodes = {nodes}", *_SETTINGS])
        )
        self.solver.SetTimeLimit(int(np.clip(1000 * seconds, 1, 1e12)))
        parameters = MPSolverParameters()
        parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, gap)
        parameters.SetDoubleParam(parameters.PRIMAL_TOLERANCE, 1e-8)
        return self.solver.Solve(parameters)

    def solution(self) -> Floats:
        """The quantities found, exactly on the lot rules; periods left out get their least."""
        members, quantities = self.members, self.members.least.copy()
        for cell, quantity in self.scaled.items():
            quantities[cell] = quantity.solution_value() * self.units.quantity[cell[0]]
        for cell, ordered in self.ordered.items():
            wanted = max(quantities[cell], members.min_lot[cell[0], 0])
            quantities[cell] = wanted if ordered.solution_value() > 0.5 else 0.0
        packs = np.round(quantities / np.where(members.pack_size > 0, members.pack_size, 1))
        quantities = np.where(members.pack_size > 0, packs * members.pack_size, quantities)
        return quantities.clip(members.least, members.most)


def fullest_period(members: Members, period: int, start: Floats) -> tuple[Floats, bool]:
    """One period's quantities that come closest to the family's minimum, and whether that is proven."""
    model = _Quantities(members, [period])
    reached = model.solver.NumVar(0, members.min_load[period] / model.units.load, "")
    model.solver.Add(reached <= model.loads[0])
    model.solver.Maximize(reached)
    status = model.solve(0.0, _NODES_FOR_A_PERIOD, _SECONDS_FOR_A_PERIOD)
    if status not in _SOLVED:
        return start, False
    found = model.solution()
    found = snapped(keeping_orders(members, found), found, model.units.quantity, 1e-9, 1e-9)[:, period]
    load = members.use @ found
    is_better = members.use @ start < load and (load < members.min_load[period] or members.fits(load)[period])
    return found if is_better else start, status == Solver.OPTIMAL


def solve_mip(
    members: Members,
    scenarios: Scenarios,
    best: JointPlan,
    level: float,
    gap: float,
    nodes: int,
    deadline: float,
) -> JointPlan:
    """Improve the plan and its bound by scenario cuts, within a number of branch-and-bound nodes."""
    while nodes > 0 and time.monotonic() < deadline and not members.is_proven(best.cost, best.bound, gap):
        needs, scale = (
            scenarios.needs(members, level),
            max(best.bound, 1e-3 * Units.of(members).cost.sum()) / 100,
        )
        model = _joint_model(members, scenarios.owner, needs, scale)
        status = model.solve(gap / 2, nodes, deadline - time.monotonic())
        if status not in _SOLVED:
            break
        nodes -= max(model.solver.nodes(), 20)
        quantities, bound = model.solution(), model.solver.Objective().BestBound() * scale
        known = len(scenarios.owner)
        scenarios.add_missed(members, quantities, level)
        best = best.or_better(polished(members, scenarios, quantities, level, gap, deadline))
        # A bound above a plan's exact cost shows that SCIP lost its way among the magnitudes.
        if members.is_proven(bound, best.cost, 1e-6):
            best = JointPlan(best.quantities, best.costs, max(best.bound, bound))
        if len(scenarios.owner) == known:
            break
    return best


def _joint_model(members: Members, owner: Ints, needs: Floats, scale: float) -> _Quantities:
    model = _Quantities(members, list(range(len(members.min_load))))
    solver, units = model.solver, model.units
    for load, least in zip(model.loads, members.min_load, strict=True):
        load.SetLb(least / units.load)
    costs = [members.order_cost[cell] / scale * ordered for cell, ordered in model.ordered.items()]
    for member, item in enumerate(members.items):
        unit, rate = units.quantity[member], units.quantity[member] / units.cost[member]
        supplies = [solver.NumVar(0, np.inf, "") for _ in range(item.periods)]
        for period, supply in enumerate(supplies):
            quantity = model.scaled[member, period]
            solver.Add(supply == quantity + (supplies[period - 1] if period else 0))
            costs.append(item.unit_cost[period] * unit / scale * quantity)
        worst = solver.NumVar(0, np.inf, "")
        costs.append(units.cost[member] / scale * worst)
        for scenario in needs[owner == member] / unit:
            hinges = [solver.NumVar(0, np.inf, "") for _ in supplies]
            for period, (hinge, supply) in enumerate(zip(hinges, supplies, strict=True)):
                solver.Add(hinge >= item.holding_cost[period] * rate * (supply - scenario[period]))
                solver.Add(hinge >= item.backorder_cost[period] * rate * (scenario[period] - supply))
            solver.Add(worst >= solver.Sum(hinges))
    solver.Minimize(solver.Sum(costs) + (members.order_cost * (members.least > 0)).sum() / scale)
    return model
