"""Prices on capacity for a family with lots, by column generation.

At given prices each member plans alone, and the sum of their bounds less the worth of the capacity bounds
the family. A linear programme that mixes the plans met so far proposes the next prices.
"""

import time
from dataclasses import dataclass, replace

import numpy as np

from lotcore.model.arrays import Floats
from lotcore.model.options import Options
from lotcore.multi_item.capacity.interior_point.programme import Units
from lotcore.multi_item.capacity.members import Members
from lotcore.multi_item.capacity.with_lots.mixer import Mixer
from lotcore.multi_item.lot_rules import round_down
from lotcore.single_item.goal_search import Solution
from lotcore.single_item.lots.lot_solver import LotSolver

_MOST_ROUNDS = 30
_SETTLED_AT_ONCE, _ROUNDS_BETWEEN, _DIVING_STEPS = 0.2, 3, 4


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
        self._last: tuple[Mixer, float] | None = None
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
        mixer = Mixer(members, self._max_load, scale / len(members), units.load / len(members))
        # The mix alone would propose wild prices, so they are held within a step of the best so far.
        holding = members.holding_cost.mean(axis=1) @ units.quantity + members.order_cost.mean(axis=1).sum()
        step = (0.2 * holding + 1e-3 * scale / len(prices)) / units.load
        best, best_value = Pricing(prices, bound, members.least), -np.inf
        for _ in range(_MOST_ROUNDS):
            self._last = None
            worth = float(prices @ np.where(prices > 0, self._max_load, members.min_load))
            # The solvers' gap is a share of costs that include the prices.
            share, value, proven = gap * scale / (scale + abs(worth)), -worth, -worth
            for member in range(len(members)):
                if time.monotonic() > deadline:
                    return best
                bid = self._bid(mixer, member, level, prices, share, deadline)
                value, proven = value + bid.worst_cost, proven + bid.lower_bound
            step *= 1.3 if value > best_value else 0.8
            centre, best_value = (prices, value) if value > best_value else (best.prices, best_value)
            best = Pricing(centre, max(best.bound, proven), best.mix)
            if not mixer.solve(centre, step, deadline):
                break
            self._last = mixer, step
            best, prices = replace(best, mix=mixer.mix()), mixer.prices()
            if mixer.cost() - best_value <= gap * scale:
                break
        return best

    def dive(self, level: float, prices: Floats, gap: float, deadline: float) -> Floats | None:
        """Quantities within the family's maximum, after `best_prices` at this level. None if it gives up.

        Members settle on one plan each, the coarsest first, while the rest plan again around them. Fine
        lots, which come last, can fill the gaps.
        """
        members, quantities = self._members, self._members.least.copy()
        if self._last is None:
            return None
        (mixer, step), self._last = self._last, None
        coarseness = members.use * np.maximum(members.min_lot, members.pack_size)[:, 0]
        waiting = np.argsort(
            -np.maximum(coarseness, members.use * self._units.quantity), kind="stable"
        ).tolist()
        while waiting:
            count = max(int(_SETTLED_AT_ONCE * len(waiting)), 1)
            favourites = [(member, mixer.favourite(member)) for member in waiting[:count]]
            for member, plan in favourites:
                if (plan > (most := self._room(member, quantities))).any():
                    plan = self._bid(mixer, member, level, prices, gap, deadline, most).quantities
                quantities[member, : len(plan)] = plan
                mixer.settle(member, plan)
            waiting, spare = waiting[count:], self._max_load - members.use @ quantities
            for turn in range(_ROUNDS_BETWEEN + 1 if waiting else 0):
                for member in waiting if turn else ():
                    self._bid(
                        mixer, member, level, prices, gap, deadline, self._room(member, quantities, spare)
                    )
                if time.monotonic() > deadline or not mixer.solve(prices, _DIVING_STEPS * step, deadline):
                    return None
                prices = mixer.prices()
        return quantities

    def _room(self, member: int, quantities: Floats, spare: Floats | None = None) -> Floats:
        """The most that the member can order beside these quantities, which have its least."""
        members, most = self._members, self._solvers[member].item.max_quantity
        if not members.use[member]:
            return most
        spare = self._max_load - members.use @ quantities if spare is None else spare
        room = (quantities[member] + spare.clip(0) / members.use[member])[: len(most)]
        fitting = round_down(np.minimum(room, most), members.min_lot[member], members.pack_size[member])
        return fitting.clip(members.least[member, : len(most)], most)

    def _bid(
        self,
        mixer: Mixer,
        member: int,
        level: float,
        prices: Floats,
        gap: float,
        deadline: float,
        most: Floats | None = None,
    ) -> Solution:
        solver = self._solvers[member]
        charge = self._members.use[member] * prices[: solver.item.periods]
        bid = solver.minmax_at_prices(level, charge, deadline, gap, most)
        mixer.offer(member, bid.quantities, bid.worst_cost - charge @ bid.quantities)
        return bid
