"""Prices on capacity for a family with lots, by column generation.

At given prices each member plans alone, and the sum of their bounds less the worth of the capacity bounds
the family. A linear programme that mixes the plans met so far proposes the next prices.
"""

import time
from dataclasses import replace

import numpy as np
from ortools.linear_solver.pywraplp import Solver, Variable

from lotcore.arrays import Flags, Floats
from lotcore.engine import Solution
from lotcore.families.members import TOLERANCE, Members, round_down, round_up
from lotcore.families.programme import Units
from lotcore.lots import LotEngine
from lotcore.options import Options


def limits_beside(
    members: Members, member: int, least_load: Floats, most_load: Floats
) -> tuple[Floats, Floats]:
    """What the family's limits leave to a member, when the others take a load within these bounds."""
    use, least, most = members.use[member], members.least[member], members.most[member]
    if use == 0:
        return least, most
    rules = members.min_lot[member], members.pack_size[member]
    room = np.minimum((members.max_load - least_load) / use, most)
    most = round_down(np.where(least_load >= members.max_load * (1 - TOLERANCE), 0.0, room), *rules).clip(
        least, most
    )
    short = np.where(most_load >= members.min_load * (1 - TOLERANCE), 0.0, members.min_load - most_load)
    return round_up(short / use, *rules).clip(least, most), most


class Bidder:
    """One member, planning alone at given prices and within given limits."""

    def __init__(self, members: Members, member: int, options: Options) -> None:
        self._item, self._options, self._periods = members.items[member], options, len(members.max_load)
        self._engine: LotEngine | None = None
        self._limits = b""

    def bid(
        self, level: float, prices: Floats, limits: tuple[Floats, Floats], gap: float, deadline: float
    ) -> Solution:
        """Its costs include the prices. The quantities are as long as the family."""
        item = self._item
        least, most = (limit[: item.periods].copy() for limit in limits)
        if self._engine is None or self._limits != least.tobytes() + most.tobytes():
            self._engine = LotEngine(replace(item, min_quantity=least, max_quantity=most), self._options)
            self._limits = least.tobytes() + most.tobytes()
        plan = self._engine.minmax_at_prices(level, item.capacity_use * prices[: item.periods], deadline, gap)
        return replace(plan, quantities=np.pad(plan.quantities, (0, self._periods - item.periods)))


class Market:
    """The members' plans at one cut, and the prices at which they came closest to the family's limits.

    Attributes:
        quantities: the plan of each member that is fixed, and the least quantities of each that is `free`.
    """

    def __init__(
        self, members: Members, bidders: list[Bidder], level: float, prices: Floats, scale: float
    ) -> None:
        self.members, self.prices = members, prices
        self.quantities, self.free = members.least.copy(), np.ones(len(members), dtype=bool)
        self._bidders, self._level, self._scale = bidders, level, scale / len(members)
        units = Units.of(members)
        self._load_unit = units.load / len(members)
        # The mix alone would propose wild prices, so they are held within a step of the best so far.
        holding = (members.holding_cost.mean(axis=1) * units.quantity).sum() / units.load
        self._step = 0.1 * np.abs(prices).max() + 0.5 * holding + 1e-3 * scale / len(prices) / units.load
        self._max_load = np.minimum(members.max_load, members.use @ members.most).clip(members.min_load)

        lp = self._lp = Solver.CreateSolver("GLOP")
        lp.SetSolverSpecificParametersAsString("use_preprocessing: false")
        self._choices = [lp.Constraint(1, 1) for _ in range(len(members))]
        limits = zip(members.min_load / self._load_unit, self._max_load / self._load_unit, strict=True)
        self._loads = [lp.Constraint(least, most) for least, most in limits]
        self._trades = [(lp.NumVar(0, np.inf, ""), lp.NumVar(0, np.inf, "")) for _ in self._loads]
        for load, (bought, sold) in zip(self._loads, self._trades, strict=True):
            load.SetCoefficient(bought, -1)
            load.SetCoefficient(sold, 1)
        self._plans: list[dict[bytes, tuple[Variable, Floats]]] = [{} for _ in range(len(members))]
        self._shares: list[list[float]] = []
        self._fixed_cost = 0.0

    def offer(self, member: int, quantities: Floats, cost: float) -> None:
        """Let the mix use this plan."""
        if quantities.tobytes() in self._plans[member]:
            return
        share = self._lp.NumVar(0, np.inf, "")
        self._plans[member][quantities.tobytes()] = share, quantities
        self._lp.Objective().SetCoefficient(share, cost / self._scale)
        self._choices[member].SetCoefficient(share, 1)
        loads = self.members.use[member] * quantities / self._load_unit
        for period in np.flatnonzero(loads > 1e-9).tolist():
            self._loads[period].SetCoefficient(share, loads[period])

    def trade(self, rounds: int, gap: float, deadline: float) -> float:
        """Improve the prices until the mix promises less than `gap`. Returns a bound, if all members are free."""
        bound, best, prices = 0.0, -np.inf, self.prices
        for _ in range(rounds):
            value, proven = self._collect_bids(prices, gap, deadline)
            bound = max(bound, proven)
            self._step *= 1.0 if best == -np.inf else 1.3 if value > best else 0.7
            if value > best:
                best, self.prices = value, prices
            prices, promised = self._mix(deadline)
            if promised - best <= gap * promised or time.monotonic() > deadline:
                break
        return bound

    def fix(self, candidates: Flags, count: int) -> None:
        """Settle on the plans with the greatest shares, for up to `count` members, as far as they fit together."""
        members = self.members
        # Coarse lots go first among equals, as fine ones can fill the gaps that they leave.
        favourites = sorted(
            (-round(share, 6), -members.use[member] * plan.max(), member, place)
            for member in np.flatnonzero(candidates).tolist()
            for place, (share, (_, plan)) in enumerate(
                zip(self._shares[member], self._plans[member].values(), strict=True)
            )
            if share > 0
        )
        for *_, member, place in favourites:
            share, plan = list(self._plans[member].values())[place]
            if self.free[member] and (plan <= self._limits(member)[1] * (1 + TOLERANCE)).all():
                share.SetLb(1)
                self._fixed_cost += self._lp.Objective().GetCoefficient(share) * self._scale
                self.quantities[member], self.free[member] = plan, False
                if (count := count - 1) == 0:
                    break
        for member in np.flatnonzero(self.free).tolist():
            least, most = self._limits(member)
            for share, plan in self._plans[member].values():
                if ((plan > most * (1 + TOLERANCE)) | (plan < least * (1 - TOLERANCE))).any():
                    share.SetUb(0)

    def _limits(self, member: int) -> tuple[Floats, Floats]:
        members = self.members
        use = np.where(np.arange(len(members)) == member, 0.0, members.use)
        most_load = (use * self.free) @ members.most + (use * ~self.free) @ self.quantities
        return limits_beside(members, member, use @ self.quantities, most_load)

    def _collect_bids(self, prices: Floats, gap: float, deadline: float) -> tuple[float, float]:
        """The family's cost with prices in place of its limits: as the members' plans attain it, and as proven."""
        members = self.members
        fixed_load = (members.use * ~self.free) @ self.quantities
        value = bound = self._fixed_cost + prices @ (
            fixed_load - np.where(prices > 0, self._max_load, members.min_load)
        )
        for member in np.flatnonzero(self.free).tolist():
            if time.monotonic() > deadline:
                return -np.inf, 0.0
            bid = self._bidders[member].bid(self._level, prices, self._limits(member), gap, deadline)
            self.offer(member, bid.quantities, bid.worst_cost - members.use[member] * prices @ bid.quantities)
            value, bound = value + bid.worst_cost, bound + bid.lower_bound
        return value, bound

    def _mix(self, deadline: float) -> tuple[Floats, float]:
        """The prices that the cheapest mix proposes, and its cost."""
        rate, objective = self._load_unit / self._scale, self._lp.Objective()
        for price, (bought, sold) in zip(self.prices, self._trades, strict=True):
            objective.SetCoefficient(bought, (price + self._step) * rate)
            objective.SetCoefficient(sold, (self._step - price) * rate)
        self._lp.SetTimeLimit(int(np.clip(1000 * (deadline - time.monotonic()), 1, 1e12)))
        if self._lp.Solve() != Solver.OPTIMAL:
            self._shares = [[0.0] * len(plans) for plans in self._plans]
            return self.prices, 0.0
        self._shares = [[share.solution_value() for share, _ in plans.values()] for plans in self._plans]
        return np.array([-load.dual_value() for load in self._loads]) / rate, objective.Value() * self._scale
