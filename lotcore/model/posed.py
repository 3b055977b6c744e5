"""A batch as it is posed to the solvers, with the columns that users do not state."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from lotcore.model.arrays import Flags, Floats, per_run, read_only
from lotcore.model.columns import ItemColumns


@dataclass(frozen=True, eq=False, kw_only=True)
class Posed(ItemColumns):
    """Variants of it, such as the midpoints or the ideal supplier, keep these columns.

    Attributes:
        must_buy: what an item's new quantities must add up to, as far as its limits reach.
        sunk_cost: what firmed quantities cost once they are among the open orders. Gaps allow for it.
        set_aside: the safety stock, which `opening_stock` no longer holds. A parent may still take it.
    """

    must_buy: Floats
    sunk_cost: Floats
    set_aside: Floats

    _per_item: ClassVar[tuple[str, ...]] = (*ItemColumns._per_item, "must_buy", "sunk_cost", "set_aside")

    @property
    def has_lots(self) -> Flags:
        """The items with a minimum lot, a pack or an order cost. Whole units alone are none of these."""
        return (self.min_lot > 0) | (self.pack_size > 0) | self.any_of(self.order_cost > 0)

    @property
    def has_limits(self) -> Flags:
        """The items whose supplier is not the ideal one."""
        own_minimum = self.with_ideal_supplier().min_quantity if self.urgent_quantity.any() else 0
        return self.any_of((self.min_quantity > own_minimum) | (self.max_quantity < np.inf))

    @property
    def past_lead_time(self) -> Flags:
        return np.arange(self.offsets[-1]) >= self.in_rows(self.offsets[:-1] + self.lead_time)

    def in_rows(self, per_item: np.ndarray) -> np.ndarray:
        """Each item's value in all its periods."""
        return np.repeat(per_item, np.diff(self.offsets))

    def total(self, per_period: Floats) -> Floats:
        return per_run(np.add, per_period, self.offsets)

    def any_of(self, per_period: Flags) -> Flags:
        return per_run(np.logical_or, per_period, self.offsets)

    def without_earlier(self) -> Self:
        """For the solves that a plan is measured against, which must not depend on the plan before."""
        return self if np.isnan(self.earlier_quantity).all() else self.with_columns(earlier_quantity=np.nan)


def posed(stated: ItemColumns) -> Posed:
    """The same items, which so far must buy nothing and have paid nothing. Stock counts from safety stock."""
    twin, nothing = object.__new__(Posed), np.zeros(len(stated))
    vars(twin).update(vars(stated), must_buy=nothing, sunk_cost=nothing, set_aside=stated.safety_stock)
    if stated.safety_stock.any():
        # A sale is lost only when the shelf is empty, so such items keep their safety stock apart.
        apart = np.where(stated.loses_sales, stated.safety_stock, 0.0)
        vars(twin)["opening_stock"] = read_only(stated.opening_stock - (stated.safety_stock - apart))
        vars(twin)["safety_stock"] = apart
    return twin


def trial_batch(**terms: Any) -> Posed:
    """One tiny item, on which a solver compiles its kernels before any clock starts."""
    one: dict[str, Any] = {"offsets": [0, 1], "low": 1, "high": 2, "holding_cost": 1, "backorder_cost": 1}
    return posed(ItemColumns(**one, **terms))
