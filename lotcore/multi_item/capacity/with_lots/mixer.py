"""The linear programme that mixes the plans of a family's members, and so proposes prices on capacity."""

import time

import numpy as np
from ortools.linear_solver.pywraplp import Solver, Variable

from lotcore.model.arrays import Floats
from lotcore.multi_item.capacity.members import Members


class Mixer:
    """The cheapest mix of each member's plans, which may buy and sell capacity near given prices."""

    def __init__(self, members: Members, max_load: Floats, cost_unit: float, load_unit: float) -> None:
        self._members, self._cost_unit, self._load_unit = members, cost_unit, load_unit
        lp = self._lp = Solver.CreateSolver("GLOP")
        lp.SetSolverSpecificParametersAsString("use_preprocessing: false")
        self._choices = [lp.Constraint(1, 1) for _ in range(len(members))]
        limits = zip(members.min_load / load_unit, max_load / load_unit, strict=True)
        self._loads = [lp.Constraint(least, most) for least, most in limits]
        self._trades = [(lp.NumVar(0, np.inf, ""), lp.NumVar(0, np.inf, "")) for _ in self._loads]
        for load, (bought, sold) in zip(self._loads, self._trades, strict=True):
            load.SetCoefficient(bought, -1)
            load.SetCoefficient(sold, 1)
        self._shares: list[dict[bytes, Variable]] = [{} for _ in range(len(members))]

    def offer(self, member: int, quantities: Floats, cost: float) -> None:
        if quantities.tobytes() in self._shares[member]:
            return
        share = self._shares[member][quantities.tobytes()] = self._lp.NumVar(0, np.inf, "")
        self._lp.Objective().SetCoefficient(share, cost / self._cost_unit)
        self._choices[member].SetCoefficient(share, 1)
        loads = self._members.use[member] * quantities / self._load_unit
        for period in np.flatnonzero(loads > 1e-9).tolist():
            self._loads[period].SetCoefficient(share, loads[period])

    def solve(self, prices: Floats, step: float, deadline: float) -> bool:
        rate, objective = self._load_unit / self._cost_unit, self._lp.Objective()
        for price, (bought, sold) in zip(prices, self._trades, strict=True):
            objective.SetCoefficient(bought, (price + step) * rate)
            objective.SetCoefficient(sold, (step - price) * rate)
        self._lp.SetTimeLimit(int(np.clip(1000 * (deadline - time.monotonic()), 1, 1e12)))
        return self._lp.Solve() == Solver.OPTIMAL

    def cost(self) -> float:
        return self._lp.Objective().Value() * self._cost_unit

    def prices(self) -> Floats:
        return np.array([-load.dual_value() for load in self._loads]) * self._cost_unit / self._load_unit

    def mix(self) -> Floats:
        mix = np.zeros(self._members.least.shape)
        for member, shares in enumerate(self._shares):
            for plan, share in shares.items():
                if weight := share.solution_value():
                    quantities = np.frombuffer(plan)
                    mix[member, : len(quantities)] += weight * quantities
        return mix

    def favourite(self, member: int) -> Floats:
        """The plan with the greatest share. Any change to the mixer makes it forget the shares."""
        shares = self._shares[member]
        return np.frombuffer(max(shares, key=lambda plan: shares[plan].solution_value()))

    def settle(self, member: int, quantities: Floats) -> None:
        """Leave the member only this one of its plans."""
        for plan, share in self._shares[member].items():
            if plan != quantities.tobytes():
                share.SetUb(0)
