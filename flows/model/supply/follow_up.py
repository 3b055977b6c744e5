"""What has become of the standing plans: received, placed or missed."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flows.layout.grid import Grid
from flows.model.demand.fuzzy import DemandTotals
from flows.model.supply.order_book import OrderBook
from flows.model.supply.standing import Standing
from flows.model.terms import ROUNDING, ItemTerms


@dataclass(frozen=True)
class Received:
    """For each item."""

    since: np.ndarray
    """What has arrived since its standing plan was made."""
    in_period: np.ndarray
    """What has arrived in the first period, and so has used that period's capacity."""

    @classmethod
    def of(cls, last: Standing | None, book: OrderBook, terms: ItemTerms, demand: DemandTotals) -> Self:
        """An ERP drops an order once it has arrived, so unless `supply` says, the stock has to.

        Nothing may have arrived, or the open orders that are gone, or with them the releases that were due.
        The one that is nearest to the inflow is taken.
        A component's inflow includes what its parents have taken, which follows from their own.
        """
        found = cls._with(last, book, terms, demand, 0.0)
        if last is None or terms.parts is None:
            return found
        for _ in terms.parts.by_level:
            placed = np.nan_to_num(book.open.by_item() - last["total_open_quantity"] + found.since).clip(0)
            found = cls._with(last, book, terms, demand, terms.parts.taken(placed))
        return found

    @classmethod
    def _with(
        cls,
        last: Standing | None,
        book: OrderBook,
        terms: ItemTerms,
        demand: DemandTotals,
        taken: np.ndarray | float,
    ) -> Self:
        nothing = np.zeros(terms.count, np.int64)
        if last is None:
            return cls(nothing + 0.0, nothing + 0.0 if book.received is None else book.received)

        release = terms.calendar.positions(terms.lead_times.latest_release(np.arange(terms.count), nothing))
        not_due = np.where(release > last["start"], last["planned_now"], 0)
        still_open = book.open.where(book.open.position <= 0).by_item()
        gone = np.maximum(last["open_due"] - still_open, 0)
        released = np.maximum(last["open_due"] + last["planned_due"] - not_due - still_open, 0)
        inflow = _inflow(last, terms, demand) + taken
        has_released = inflow > (gone + released) / 2
        since = np.where(has_released, released, np.where(inflow >= gone / 2, gone, 0))

        before = np.nan_to_num(last["received_now"])
        if book.received is not None:
            told = np.maximum(book.received - before, 0)
            return cls(np.where(last["start"] == 0, told, np.maximum(since, told)), book.received)
        open_now = book.open.where(book.open.position == 0).by_item()
        due_now = last["open_now"] + np.where(has_released, last["planned_now"] - not_due, 0) - open_now
        return cls(since, before + np.nan_to_num(np.clip(due_now, 0, since)))


def _inflow(last: Standing, terms: ItemTerms, demand: DemandTotals) -> np.ndarray:
    """The rise in stock, with the fall in demand added back."""
    rise = terms.number("opening_stock") - last["opening_stock"]
    could_ship = (last["time_passed"] > 0) | (rise != 0)
    # More demand in a new period does not mean that less of the earlier periods' was shipped.
    earlier = np.where(last["start"] < 0, last["demand_due"] - last["demand_now"] - demand.past_due, 0)
    shipped = np.maximum(last["demand_due"] - demand.in_first_period, np.maximum(earlier, 0))
    return rise + np.where(could_ship, shipped, 0)


@dataclass(frozen=True)
class FollowUp:
    """How far the standing plans have been carried out."""

    standing: Standing
    planned: np.ndarray
    """Each cell's quantity in the standing plan; NaN where that has none."""
    placed: np.ndarray
    """What has been ordered for each cell since."""
    missed: np.ndarray
    """What each item should have released, and can no longer get in time."""

    @classmethod
    def of(cls, last: Standing, book: OrderBook, received: Received, terms: ItemTerms, grid: Grid) -> Self:
        """Totals decide how much was placed, so that an old order which slips does not pass for a new one."""
        planned, too_soon = last.by_cell("quantity", grid), grid.before(terms.first_arrival)
        new = np.nan_to_num(book.open.by_item() - last["total_open_quantity"] + received.since).clip(0)
        opened = book.open.where(book.open.position >= 0).by_cell(grid)
        rise = np.maximum(opened - last.by_cell("open_quantity", grid), 0)

        # New orders go to the periods that show them,
        placed = filled(grid, np.minimum(rise, planned), new)
        new -= grid.item_totals(placed)
        # then to the releases that are overdue,
        overdue = np.nan_to_num(last["planned_due"] - last["planned_now"])
        overdue += grid.item_totals((planned - placed) * too_soon)
        missed, new = np.maximum(overdue - new, 0), np.maximum(new - overdue, 0)
        # then to the release that was due in this period, and the rest lies beyond the plan.
        was_due = grid.at(terms.first_arrival) & (last["start"] == 0)[grid.owner]
        unseen = filled(grid, (planned - placed) * was_due, new)
        beyond_plan = filled(grid, (rise - placed) * ~too_soon, new - grid.item_totals(unseen))

        covered = grid.before(last["end"]) & ~grid.before(last["start"])
        missed = np.where(missed > ROUNDING * (overdue + last["total_open_quantity"]), missed, 0)
        return cls(last, np.where(covered, planned, np.nan), placed + unseen + beyond_plan, missed)

    def still_to_order(self, too_soon: np.ndarray) -> np.ndarray:
        left = self.planned - self.placed
        return np.where(np.isnan(left) | (~too_soon & (left > ROUNDING * self.planned)), left, 0.0)


def filled(grid: Grid, room: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """Pour each item's amount into its cells in order of time."""
    amount = np.maximum(amounts, 0)[grid.owner]
    room = np.minimum(room, amount)
    if not room.any():
        return room
    poured = np.clip(amount - (grid.running_totals(room) - room), 0, room)
    return np.where(poured >= room * (1 - ROUNDING), room, np.where(poured > ROUNDING * amount, poured, 0))
