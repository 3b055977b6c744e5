"""The solver's batch, with what is needed to put its results in the planner's words."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pyarrow as pa

from flows.layout import item_keys
from flows.layout.arrow_rows import keys_of, periods_of
from flows.layout.grid import Grid
from flows.model.demand.fuzzy import LearntCells
from flows.model.supply.order_limits import OrderLimits
from lotcore import Batch, BatchResult, Status
from lotcore.api.for_purchases import Purchases
from lotcore.model.sourcing import Offers, ShelfLives
from schemas.calendar import Calendar, LeadTimes


@dataclass(frozen=True)
class Problems:
    """The items that passed every check, in order of key."""

    items: pa.Table
    """item, site, and the labels that plan_scores repeats."""
    batch: Batch
    lead_times: LeadTimes
    group: np.ndarray
    """The items with one number are coupled, and solved together; -1 for one that is alone."""
    received: np.ndarray
    """In each item's first period."""
    firm_demand: np.ndarray
    horizon: np.ndarray
    limits: OrderLimits
    """The batch has them together, and also fixes the periods whose order has been placed."""
    learnt: LearntCells | None = None
    offers: "Problems | None" = None
    """The items that have several suppliers, once for each, without demand."""
    lives: ShelfLives | None = None

    @property
    def calendar(self) -> Calendar:
        return self.lead_times.calendar

    @cached_property
    def purchases(self) -> Purchases:
        if self.offers is None:
            return Purchases(self.batch, None, self.lives)
        owner = item_keys.positions_in(self.items, self.offers.items)
        return Purchases(self.batch, Offers(owner, self.offers.batch), self.lives)

    @cached_property
    def is_sourced(self) -> np.ndarray:
        """Marks the items of which the batch does not tell all."""
        return self.purchases.is_offered | (self.lives.periods > 0 if self.lives else False)

    @cached_property
    def grid(self) -> Grid:
        return Grid(np.diff(self.batch.offsets))

    @cached_property
    def in_lead_time(self) -> np.ndarray:
        return self.grid.before(self.batch.lead_time)

    @cached_property
    def last_due(self) -> np.ndarray:
        """Each item's last position whose order has to be released now."""
        return self.lead_times.last_due(self.calendar.today)

    @cached_property
    def is_discrete(self) -> np.ndarray:
        batch = self.batch
        return (batch.min_lot > 0) | (batch.pack_size > 0) | (self.grid.item_totals(batch.order_cost) > 0)

    @cached_property
    def is_component(self) -> np.ndarray:
        components = self.batch.bom.component if self.batch.bom else np.zeros(0, np.int64)
        return np.bincount(components, minlength=len(self.batch)) > 0

    @cached_property
    def in_network(self) -> np.ndarray:
        """Marks the items that are solved together with a component."""
        return self.with_coupled(self.is_component)

    def keys_at(self, cells: np.ndarray | slice) -> dict[str, Any]:
        """The columns that name the item and the period of these cells."""
        owner, position = self.grid.owner[cells], self.grid.position[cells]
        return keys_of(self.items, owner) | periods_of(self.calendar, position)

    def with_coupled(self, marked: np.ndarray) -> np.ndarray:
        """Marks these items and all that are solved together with one of them."""
        return marked | ((self.group >= 0) & np.isin(self.group, self.group[marked]))

    def select(self, chosen: np.ndarray) -> Self:
        """The items that `chosen` marks."""
        if chosen.all():
            return self
        cells, offers = chosen[self.grid.owner], self.purchases.offers
        return replace(
            self,
            offers=self.offers.select(chosen[offers.owner]) if self.offers and offers else None,
            lives=self.lives and self.lives.select(self.batch, chosen),
            items=self.items.filter(chosen),
            batch=self.batch.select(np.flatnonzero(chosen)),
            lead_times=self.lead_times.select(chosen),
            **{name: getattr(self, name)[chosen] for name in ("group", "received", "firm_demand")},
            horizon=self.horizon[cells],
            limits=self.limits.at(cells),
            learnt=self.learnt and self.learnt.at(cells),
        )


def has_plan(result: BatchResult) -> np.ndarray:
    return ~np.isin(result.status, [Status.REJECTED, Status.FAILED])
