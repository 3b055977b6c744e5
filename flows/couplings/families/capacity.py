"""What open orders and rejected members leave of each family's limits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flows.layout.grid import Grid
from flows.model.draft import Draft
from flows.model.terms import Limits
from schemas import caps


@dataclass(frozen=True)
class Capacity:
    draft: Draft
    family: np.ndarray
    """Of each item, planned or not; -1 for none."""
    grid: Grid
    """Of the families' periods."""
    stated: Limits

    @cached_property
    def open_load(self) -> np.ndarray:
        draft, opened, items = self.draft, self.draft.book.open, np.arange(self.draft.terms.count)
        load = self._load(opened.owner, np.maximum(opened.position, 0), opened.quantity)
        load += self._load(items, np.zeros_like(items), draft.received.in_period)
        return load * draft.policy.open_orders_use_capacity

    def left_for_orders(self) -> Limits:
        """With a minimum partly taken, or a member rejected or closed, what cannot be reached is waived."""
        taken = self.open_load + self._reserved_load()
        left, terms = self.stated.less(taken), self.draft.terms
        excused = np.isin(self.grid.owner, self.family[self.draft.rejected]) | (taken > 0)
        closed = self.draft.stated.closed
        excused |= (
            self._load(self.draft.grid.owner[closed], self.draft.grid.position[closed], closed[closed]) > 0
        )
        cells, owner, position = self._orderable
        largest = terms.largest_order(owner, self.draft.limits.together.most[cells])
        reach = self._load(owner, position, np.minimum(largest, caps.MAX_QUANTITY))
        # With lots, no load may lie between what is left of the two limits.
        lot = np.maximum(terms.number("min_lot"), terms.number("pack_size")) * terms.number("capacity_use")
        coarsest = np.zeros(len(self.grid.lengths))
        np.maximum.at(coarsest, self.family[owner], lot[owner])
        fits = np.where(taken > 0, np.maximum(left.most - coarsest[self.grid.owner], 0), np.inf)
        return Limits(np.where(excused, np.minimum.reduce([left.least, reach, fits]), left.least), left.most)

    def overbooked(self, left: Limits) -> np.ndarray:
        """Marks the members' cells whose least quantities need more than open and firmed orders leave."""
        draft, (cells, owner, position) = self.draft, self._orderable
        least = draft.terms.smallest_order(owner, draft.limits.together.least[cells])
        firmed = self._load(owner, position, draft.limits.firmed[cells])
        urgent = self._load(draft.grid.owner, draft.grid.position, draft.urgent)
        may_yield = (left.most < self.stated.most) | (firmed + urgent > 0)
        is_over = (self._load(owner, position, least) + firmed > left.most * (1 + 1e-12)) & may_yield
        marked = np.zeros(draft.grid.size, bool)
        marked[cells] = is_over[self.grid.cells(self.family[owner], position)]
        return marked

    @cached_property
    def _orderable(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The planned members' cells in which a new order can arrive, with their items and positions."""
        grid, members = self.draft.grid, self.draft.planned & (self.family >= 0)
        cells = np.flatnonzero(members[grid.owner] & ~grid.before(self.draft.terms.first_arrival))
        return cells, grid.owner[cells], grid.position[cells]

    def _reserved_load(self) -> np.ndarray:
        """What the standing plans of rejected members have yet to order."""
        draft, last = self.draft, self.draft.standing
        if last is None or not draft.rejected.any():
            return np.zeros(self.grid.size)
        grid = Grid(np.where(draft.rejected, self.grid.lengths.max(), 0))
        planned = last.by_cell("quantity", grid)
        unplaced = planned + last.by_cell("open_quantity", grid) - draft.book.open.by_cell(grid)
        unplaced = np.where(grid.before(draft.terms.first_arrival), 0, np.clip(unplaced, 0, planned))
        return self._load(grid.owner, grid.position, unplaced)

    def _load(self, owner: np.ndarray, position: np.ndarray, quantity: np.ndarray) -> np.ndarray:
        """What these quantities take of each family's periods."""
        load = np.nan_to_num(quantity * self.draft.terms.number("capacity_use")[owner], posinf=0).clip(0)
        members = self.family[owner] >= 0
        return self.grid.gathered(self.family[owner][members], position[members], load[members])
