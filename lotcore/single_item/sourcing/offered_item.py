"""An item whose plans have a quantity for each supplier and period."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from lotcore.item import Item
from lotcore.model.arrays import Flags, Floats
from lotcore.model.columns import ItemColumns

PACK_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class OfferedItem(Item):
    """Its own arrays, and its plans, have a row for each supplier."""

    least: Floats
    """Of a period's quantity; 0 where it may go without an order."""
    smallest: Floats
    """Of an order."""
    most: Floats
    pack: Floats
    """0 for none, and where the quantity leaves no choice."""
    surcharge: Floats
    """For each unit, on top of `unit_cost`."""
    order_costs: Floats
    ceiling: Floats
    """On all new supply up to each period."""

    @classmethod
    def of(cls, item: Item, offers: ItemColumns, own_price: Floats, ceiling: Floats) -> Self:
        """`own_price` is the item's `unit_cost` as it was stated."""
        least, most, firmed, price, order_costs = (
            getattr(offers, name).reshape(len(offers), -1)
            for name in ("min_quantity", "max_quantity", "firmed_quantity", "unit_cost", "order_cost")
        )
        pack = np.where(offers.pack_size > 0, offers.pack_size, offers.whole_units)[:, None]
        step, smallest = np.where(pack > 0, pack, 1.0), np.maximum(least, offers.min_lot[:, None])
        smallest = np.where(pack > 0, np.ceil(smallest / step - PACK_ROUNDING).clip(0) * step, smallest)
        most = np.where(pack > 0, np.floor(most / step + PACK_ROUNDING) * step, most)
        # Limits that hold no whole number leave the maximum, as they do for an item with one supplier.
        smallest = np.where(least > 0, np.minimum(smallest, most), smallest)
        is_open = (np.arange(item.periods) >= offers.lead_time[:, None]) & (smallest <= most)
        limits = (
            np.where(np.isnan(firmed), np.where(is_open, limit, 0.0), firmed)
            for limit in (smallest * (least > 0), smallest, most)
        )
        least, smallest, most = limits
        inherited = {field.name: getattr(item, field.name) for field in fields(Item)}
        ceiling = np.maximum(ceiling, least.sum(axis=0).cumsum())
        return cls(
            **inherited,
            least=least,
            smallest=smallest,
            most=most,
            pack=pack * (least < most),
            surcharge=np.maximum(price - own_price, 0),
            order_costs=order_costs,
            ceiling=ceiling,
        )

    @property
    def is_switched(self) -> Flags:
        """Where it takes a choice whether to order at all."""
        return (self.least == 0) & (self.most > 0) & ((self.smallest > self.pack) | (self.order_costs > 0))

    @property
    def has_lots(self) -> bool:
        return bool(self.is_switched.any() or self.pack.any())

    def keeps_packs(self, split: Floats) -> bool:
        packs = split[self.pack > 0] / self.pack[self.pack > 0]
        return bool((np.abs(packs - np.rint(packs)) <= PACK_ROUNDING * np.maximum(packs, 1)).all())

    def allows(self, split: Floats) -> bool:
        """Whether the totals of a split within the suppliers' terms keep the item's own."""
        totals, forced = split.sum(axis=0), self.least.sum(axis=0)
        dust = PACK_ROUNDING * max(totals.sum(), self.high.sum())
        is_within = (self.min_quantity - dust <= totals) & (
            totals <= np.maximum(self.max_quantity, forced) + dust
        )
        return bool(is_within.all() and (totals.cumsum() <= self.ceiling + dust).all())

    def with_limits_shared(self, *, by_choice: bool) -> Self:
        """Each supplier's limits hold what the item's own imply.

        `by_choice` gives each period that these narrow to its cheapest supplier, which may cost something.
        """
        is_free = self.least < self.most
        others = self.least.sum(axis=0) - self.least
        most = np.maximum(np.minimum(self.most, self.max_quantity - others), self.least)
        needed, step = self.min_quantity - others, np.where(self.pack > 0, self.pack, 1.0)
        most = np.where(self.pack > 0, np.floor(most / step + PACK_ROUNDING) * step, most)
        most = np.where(most >= self.smallest, most, self.least)
        whole = np.where(self.pack > 0, np.ceil(needed / step - PACK_ROUNDING) * step, needed)
        least = np.where(needed > self.least, np.maximum(whole, self.smallest), self.least)
        is_chosen = is_free & (is_free.sum(axis=0) == 1) & (least <= most)
        if by_choice:
            is_narrowed = (needed > self.least).any(axis=0) | (self.max_quantity < self.most.sum(axis=0))
            usual = np.maximum(least, np.minimum(self.nominal.mean(), self.max_quantity))
            price = np.where(is_free & (least <= most), self.surcharge * usual + self.order_costs, np.inf)
            is_chosen = (
                is_narrowed & (np.arange(len(price))[:, None] == price.argmin(axis=0)) & (price < np.inf)
            )
            most = np.where(is_chosen.any(axis=0) & ~is_chosen, self.least, most)
        least = np.where(is_chosen, least, self.least)
        return replace(self, least=least, smallest=np.maximum(least, self.smallest), most=most)

    def worst_case(self, quantities: Floats, level: float = 0.0) -> tuple[float, Floats]:
        cost, demand = super().worst_case(quantities.sum(axis=0), level)
        return cost + float((self.surcharge * quantities + self.order_costs * (quantities > 0)).sum()), demand
