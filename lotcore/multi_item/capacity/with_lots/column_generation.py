"""Prices on capacity for a family with lots, by column generation.

At given prices each member plans alone, and the sum of their bounds less the worth of the capacity bounds
the family. A linear programme that mixes the plans met so far proposes the next prices.
"""

import time
from dataclasses import dataclass, replace

import numpy as np
from ortools.linear_solver.pywraplp import Solver, Variable

from lotcore.model.arrays import Floats
from lotcore.model.options import Options
from lotcore.multi_item.capacity.interior_point.programme import Units
from lotcore.multi_item.capacity.members import Members
from lotcore.multi_item.lot_rules import round_down
from lotcore.single_item.lots.lot_solver import LotSolver

_MOST_ROUNDS = 30


@dataclass(frozen=True, eq=False)
class Pricing:
    """The best prices found, the bound that they prove, and the mix of plans that nearly fits the limits."""

    prices: Floats
    bound: float
    mix: Floats


class ColumnGeneration:
    """Keeps a solver for each member, which remembers its plans from one price and cut to the next."""

    def __init__(self, members: Members, options: Options) -> None:
        self._members, self._units = members, Units.of(members)
        self._max_load = np.minimum(members.max_load, members.use @ members.most).clip(members.min_load)
        shares = members.use[:, None] > 0
        spare = (self._max_load - members.use @ members.least) / np.where(shares, members.use[:, None], 1)
        room = np.where(shares, np.minimum(members.least + spare, members.most), members.most)
        most = round_down(room, members.min_lot, members.pack_size).clip(members.least, members.most)
        self._solvers = [
            LotSolver(
                replace(item, min_quantity=least[: item.periods], max_quantity=top[: item.periods]), options
            )
            for item, least, top in zip(members.items, members.least, most, strict=True)
        ]

    def best_prices(self, level: float, prices: Floats, bound: float, gap: float, deadline: float) -> Pricing:
        """Improve the prices until the mix promises less than `gap`. `bound` is the best known so far."""
        members, units = self._members, self._units
        scale = max(bound, 1e-3 * units.cost.sum())
        mixer = _Mixer(members, self._max_load, scale / len(members), units.load / len(members))
        # The mix alone would propose wild prices, so they are held within a step of the best so far.
        holding = members.holding_cost.mean(axis=1) @ units.quantity + members.order_cost.mean(axis=1).sum()
        step = (0.2 * holding + 1e-3 * scale / len(prices)) / units.load
        best, best_value = Pricing(prices, bound, members.least), -np.inf
        for _ in range(_MOST_ROUNDS):
            worth = float(prices @ np.where(prices > 0, self._max_load, members.min_load))
            # The solvers' gap is a share of costs that include the prices.
            share, value, proven = gap * scale / (scale + abs(worth)), -worth, -worth
            for member, solver in enumerate(self._solvers):
                if time.monotonic() > deadline:
                    return best
                charge = members.use[member] * prices[: solver.item.periods]
                bid = solver.minmax_at_prices(level, charge, deadline, share)
                mixer.offer(member, bid.quantities, bid.worst_cost - charge @ bid.quantities)
                value, proven = value + bid.worst_cost, proven + bid.lower_bound
            step *= 1.3 if value > best_value else 0.8
            centre, best_value = (prices, value) if value > best_value else (best.prices, best_value)
            best = Pricing(centre, max(best.bound, proven), best.mix)
            if not mixer.solve(centre, step, deadline):
                break
            best, prices = replace(best, mix=mixer.mix()), mixer.prices()
            if mixer.cost() - best_value <= gap * scale:
                break
        return best


class _Mixer:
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
        self._shares: dict[tuple[int, bytes], Variable] = {}

    def offer(self, member: int, quantities: Floats, cost: float) -> None:
        if (member, quantities.tobytes()) in self._shares:
            return
        share = self._shares[member, quantities.tobytes()] = self._lp.NumVar(0, np.inf, "")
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
        for (member, plan), share in self._shares.items():
            if weight := share.solution_value():
                quantities = np.frombuffer(plan)
                mix[member, : len(quantities)] += weight * quantities
        return mix
