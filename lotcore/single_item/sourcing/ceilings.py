"""A ceiling on an item's new supply up to each period, which is what a shelf life comes to."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotcore.item import Item
from lotcore.model.arrays import Floats
from lotcore.model.options import Options
from lotcore.single_item.goal_search import Solution
from lotcore.single_item.lots.grid_item import CEILING, FLOOR, LEAST
from lotcore.single_item.lots.lot_solver import LotSolver

ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Room:
    """The orders that an item's terms and a ceiling allow."""

    item: Item
    stated: Floats
    lots: Floats | float = 0.0
    """A minimum lot for each period, beside the item's own."""

    @cached_property
    def forced(self) -> Floats:
        return self.smallest(self.item.min_quantity)

    @cached_property
    def ceiling(self) -> Floats:
        """Orders that must be taken raise it, and earlier ones leave room for them."""
        forced = self.forced.cumsum()
        return forced + np.minimum.accumulate(np.maximum(self.stated - forced, 0)[::-1])[::-1]

    def holds(self, quantities: Floats) -> bool:
        return bool((quantities.cumsum() <= self.ceiling + ROUNDING * self.item.high.sum()).all())

    def smallest(self, least: Floats | float) -> Floats:
        """For each period, the least order that reaches this much."""
        item, pack = self.item, self.item.pack_size
        wanted = np.maximum(np.maximum(least, self.lots), np.full(item.periods, item.min_lot))
        wanted = np.ceil(wanted / pack - ROUNDING) * pack if pack else wanted
        return np.where(np.greater(least, ROUNDING * item.high.sum()), wanted, 0.0)

    def following(self, wanted: Floats) -> Floats:
        """The orders that come nearest to this supply so far."""
        item, pack = self.item, self.item.pack_size
        lots = np.maximum(self.lots, np.full(item.periods, item.min_lot)) * (1 - ROUNDING)
        quantities, supply = self.forced.copy(), 0.0
        for period in range(item.periods):
            enough = self.smallest(wanted[period] - supply)[period]
            room = min(enough, self.ceiling[period] - supply, item.max_quantity[period])
            room = np.floor(room / pack + ROUNDING) * pack if pack else room
            quantities[period] = max(room if room >= lots[period] else 0.0, quantities[period])
            supply += quantities[period]
        return quantities

    def largest(self) -> Floats:
        """What fits in each period, if nominal demand has been met as far as it could be."""
        need = np.cumsum(self.item.nominal - self.item.receipts)
        met = np.minimum(self.following(need).cumsum(), np.maximum(need, 0))
        return np.maximum(self.ceiling - np.append(0.0, met[:-1]), self.forced)


class RoomSolver(LotSolver):
    """The search for lots branches on supply so far and on orders, and takes the room as a branch."""

    def __init__(self, room: Room, options: Options) -> None:
        item, self._room = room.item, room
        must_buy = min(item.must_buy, room.following(np.full(item.periods, item.must_buy)).sum())
        # The grid is sized by what must be bought, and has to hold the largest lot on top of any need.
        needed = max(np.cumsum(item.high - item.receipts).max(), must_buy, 0.0)
        reach = needed + np.max(room.lots) + room.forced.sum()
        super().__init__(replace(item, must_buy=reach), options)
        self.item = replace(item, must_buy=must_buy)
        rules, steps = self._grid.rules, self._grid.steps
        is_packed, floor = self._grid.step == item.pack_size, steps(np.array(must_buy))
        lots = steps(np.broadcast_to(room.lots, item.periods))
        rules[LEAST] = np.maximum(rules[LEAST], np.ceil(lots - ROUNDING) if is_packed else np.floor(lots))
        ceiling = np.floor(steps(np.minimum(room.ceiling, 1e30)) + (ROUNDING if is_packed else 0.5))
        forced = np.cumsum(rules[LEAST] * (item.min_quantity > 0))
        rules[CEILING] = np.minimum(rules[CEILING], np.maximum(ceiling, forced))
        # Where the floor is all that can be reached, rounding must not put it out of reach.
        slack = item.periods if must_buy < item.must_buy and not is_packed else ROUNDING
        rules[FLOOR, -1] = np.clip(np.ceil(floor - slack), 0, min(rules[FLOOR, -1], rules[CEILING, -1]))

    def minmax(self, level: float, deadline: float) -> Solution:
        """The plan keeps to the ceiling on the grid, which rounding can leave a step above the true one."""
        found, item, room = super().minmax(level, deadline), self.item, self._room
        if not item.pack_size:
            # Against a ceiling the search may stop one of its tiny steps short, which would show in an order.
            digits = 12 - int(np.ceil(np.log10(max(found.quantities.sum(), 1e-100))))
            rounded = found.quantities.round(digits).clip(
                np.maximum(item.min_quantity, item.min_lot), item.max_quantity
            )
            found = replace(found, quantities=np.where(found.quantities > 0, rounded, 0.0))
        if room.holds(found.quantities):
            return found
        plans = [self._grid.quantities(plan) for plan in self._last[1].plans]
        plans = [*filter(room.holds, plans), room.following(found.quantities.cumsum())]
        cost, best = min((item.worst_case(plan, level)[0], place) for place, plan in enumerate(plans))
        proven = item.is_proven(cost, found.lower_bound, self.options.lot_gap / (1 + self.options.lot_gap))
        return replace(found, quantities=plans[best], worst_cost=cost, proven=proven)

    def _match_ideal(self, goal: object, minmax: Solution, *_: float) -> Solution:
        return minmax  # That plan would know of no ceiling.
