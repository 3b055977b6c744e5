"""A family's lot rules and limits on SCIP, and the lots that fill one period."""

import numpy as np
from ortools.linear_solver.pywraplp import LinearExpr, MPSolverParameters, Solver

from lotcore.model.arrays import Floats
from lotcore.multi_item.capacity.interior_point.programme import Units
from lotcore.multi_item.capacity.members import TOLERANCE, Members, least_total
from lotcore.multi_item.capacity.tidy import snapped
from lotcore.multi_item.capacity.top_up import topped_up
from lotcore.multi_item.capacity.with_lots.patterns import keeping_orders
from lotcore.multi_item.lot_rules import round_down

SOLVED = (Solver.OPTIMAL, Solver.FEASIBLE)
_NODES_FOR_A_PERIOD, _NODES_FOR_TOTALS = 2000, 500
# On models this small, these heuristics take a third of the time and find nothing that branching does not.
_DIVES = ("adaptive", "conflict", "distribution", "farkas", "frac", "guided", "linesearch", "pscost")
_IDLE = ("alns", "crossover", "feaspump", "mpec", "rens", "rins", "veclendiving")
SCIP_SETTINGS = (
    "misc/catchctrlc = FALSE",
    "presolving/maxrestarts = 0",
    "separating/maxroundsroot = 5",
    "separating/maxrounds = 0",
    "branching/relpscost/maxreliable = 1",
    "conflict/enable = FALSE",
    # Not donotaggr with donotmultaggr, however well that branches: it has proven a dearer plan best.
    "heuristics/completesol/maxunknownrate = 1",
    *(f"heuristics/{heuristic}/freq = -1" for heuristic in _IDLE),
    *(f"heuristics/{dive}diving/freq = -1" for dive in _DIVES),
)


class LotMip:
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
        if members.use[member] > 0:
            room = members.max_load[period] * (1 + TOLERANCE) / members.use[member]
            most = max(least, float(round_down(np.minimum(most, room), lot, pack)))
        quantity = self.scaled[cell] = solver.NumVar(least / unit, most / unit, "")
        if members.discrete[cell] and pack > 0:
            solver.Add(quantity == pack / unit * solver.IntVar(round(least / pack), round(most / pack), ""))
        if members.discrete[cell] and least == 0:
            ordered = self.ordered[cell] = solver.BoolVar("")
            ordered.SetBranchingPriority(len(members.max_load) - period)
            solver.Add(quantity <= most / unit * ordered)
            solver.Add(quantity >= max(lot, pack) / unit * ordered)
        return quantity

    def require(self, totals: Floats) -> None:
        """The family's minimum, and what each member's quantities add up to at least. For all periods."""
        members = self.members
        for load, least in zip(self.loads, members.min_load, strict=True):
            load.SetLb(least / self.units.load)
        pack = members.pack_size[:, 0]
        packs = np.ceil(least_total(totals, pack) / np.where(pack > 0, pack, 1))
        scaled = np.where(pack > 0, packs * pack, totals) / self.units.quantity
        for member in np.flatnonzero(scaled > 0).tolist():
            orders = [self.scaled[member, period] for period in range(len(self.loads))]
            self.solver.Add(self.solver.Sum(orders) >= scaled[member])

    def start_from(self, quantities: Floats) -> None:
        hints = [
            (scaled, quantities[cell] / self.units.quantity[cell[0]]) for cell, scaled in self.scaled.items()
        ]
        hints += [(ordered, float(quantities[cell] > 0)) for cell, ordered in self.ordered.items()]
        self.solver.SetHint(*map(list, zip(*hints, strict=True)))

    def solve(self, gap: float, nodes: int, seconds: float) -> int:
        self.solver.SetSolverSpecificParametersAsString(
            "\n".join([f"limits/totalnodes = {nodes}", *SCIP_SETTINGS])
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

    def tidy_solution(self) -> Floats:
        found = self.solution()
        return snapped(keeping_orders(self.members, found), found, self.units.quantity, 1e-9, 1e-9)


def buying_plan(members: Members, totals: Floats, seconds: float) -> Floats | None:
    """Any quantities within all limits that add up to these totals, or None if SCIP finds none."""
    model = LotMip(members, list(range(len(members.max_load))))
    model.require(totals)
    if model.solve(0.0, _NODES_FOR_TOTALS, seconds) not in SOLVED:
        return None
    found = topped_up(members, model.tidy_solution(), totals)
    is_enough = members.buys_enough(found, totals).all()
    return found if is_enough and members.fits(members.use @ found).all() else None


def fullest_period(members: Members, period: int, start: Floats, seconds: float) -> tuple[Floats, bool]:
    """One period's quantities that come closest to the family's minimum, and whether that is proven."""
    model = LotMip(members, [period])
    reached = model.solver.NumVar(0, members.min_load[period] / model.units.load, "")
    model.solver.Add(reached <= model.loads[0])
    model.solver.Maximize(reached)
    status = model.solve(0.0, _NODES_FOR_A_PERIOD, seconds)
    if status not in SOLVED:
        return start, False
    found = model.tidy_solution()[:, period]
    load = members.use @ found
    is_better = members.use @ start < load and (load < members.min_load[period] or members.fits(load)[period])
    return found if is_better else start, status == Solver.OPTIMAL
