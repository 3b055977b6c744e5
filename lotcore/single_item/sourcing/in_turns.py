"""Several suppliers on the search for lots: each period becomes one turn for each supplier.

Demand and stock costs fall in a period's last turn. That is exact where the suppliers have one pack size.
With several it gives a bound in their common divisor, and then each supplier is planned beside the others.
"""

from dataclasses import fields, replace
from fractions import Fraction
from math import gcd, lcm

import numpy as np

from lotcore.item import Item
from lotcore.model.arrays import Floats
from lotcore.model.options import Options
from lotcore.model.rules import DEMAND_TERMS
from lotcore.single_item.sourcing.ceilings import Room, RoomSolver
from lotcore.single_item.sourcing.offered_item import OfferedItem

SWEEPS = 2
_IN_LAST_TURN = (*DEMAND_TERMS, "holding_cost", "backorder_cost", "receipts")


class InTurns:
    """It knows of the item's own limits only where they leave a choice to one supplier."""

    def __init__(self, item: OfferedItem, options: Options) -> None:
        self._item, self._options = item, options
        self._is_free = item.least < item.most
        self._fixed = np.where(self._is_free, 0.0, item.least)
        self._solver = self._solver_for(np.arange(len(item.least)), self._fixed)

    def minmax(self, level: float, deadline: float) -> tuple[Floats, float]:
        """A split and a bound."""
        item, found = self._item, self._solver.minmax(level, deadline)
        split = self._fixed + self._split(found.quantities, np.arange(len(item.least)))
        bound = found.lower_bound + item.worst_case(split, level)[0] - found.worst_cost
        if item.keeps_packs(split):
            return split, bound
        best, least_cost = split, np.inf
        for _ in range(SWEEPS):
            for supplier in np.argsort(-item.pack.max(axis=1), kind="stable")[:, None]:
                split = split.copy()
                split[supplier] = self._fixed[supplier]
                found = self._solver_for(supplier, split).minmax(level, deadline)
                split[supplier] += self._split(found.quantities, supplier)
            if (cost := item.worst_case(split, level)[0]) < least_cost:
                best, least_cost = split, cost
        return best, bound

    def _solver_for(self, suppliers: np.ndarray, given: Floats) -> RoomSolver:
        item, turns, is_free = self._item, len(suppliers), self._is_free[suppliers]

        def by_turn(values: Floats) -> Floats:
            return np.where(is_free, values[suppliers], 0.0).T.ravel()

        beside = replace(item, receipts=item.receipts + given.sum(axis=0))
        terms = {field.name: getattr(beside, field.name) for field in fields(Item)}
        for name in _IN_LAST_TURN:
            terms[name] = np.column_stack([np.zeros((item.periods, turns - 1)), terms[name]]).ravel()
        terms |= {
            "min_quantity": by_turn(item.least),
            "max_quantity": by_turn(item.most),
            "order_cost": by_turn(item.order_costs),
            "unit_cost": (item.unit_cost + item.surcharge[suppliers]).T.ravel(),
            "pack_size": _common_divisor(item.pack[suppliers][is_free]),
            "is_firmed": np.zeros(item.periods * turns, bool),
            "must_buy": max(item.must_buy - given.sum(), 0.0),
            "lead_time": 0,
        }
        ceiling = np.repeat(item.ceiling - given.sum(axis=0).cumsum(), turns)
        return RoomSolver(Room(Item(**terms), ceiling, by_turn(item.smallest)), self._options)

    def _split(self, quantities: Floats, suppliers: np.ndarray) -> Floats:
        orders = quantities.reshape(-1, len(suppliers)).T
        return np.where(orders > 0, np.maximum(orders, self._item.smallest[suppliers]), 0.0)


def _common_divisor(packs: Floats) -> float:
    """0 if some quantity may be any."""
    sizes = [Fraction(repr(pack)) for pack in np.unique(packs).tolist()]
    if not sizes or not all(sizes):
        return 0.0
    return gcd(*(size.numerator for size in sizes)) / lcm(*(size.denominator for size in sizes))
