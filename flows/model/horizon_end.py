"""How far each item is planned. An open horizon reaches the orders that its firm demand needs."""

import numpy as np

from flows.layout.arrow_rows import numbers
from flows.layout.grid import Grid
from flows.model.demand.fuzzy import DemandTotals
from flows.model.supply.order_book import OrderBook
from flows.model.terms import ROUNDING, ItemTerms, Limits, period_terms

LONGEST_WAIT = 104
"""Periods by which a horizon grows, past the lead time, for a supplier who has no room sooner."""


def closed_lengths(demand: DemandTotals, book: OrderBook, terms: ItemTerms) -> np.ndarray:
    """Up to the last row of demand, and the last quantity that the buyer has firmed."""
    lengths = demand.lengths.copy()
    firmed = book.firmed.where(book.firmed.quantity > 0)
    np.maximum.at(lengths, firmed.owner, firmed.position + 1)
    return np.where(book.firmed_late > 0, np.maximum(lengths, terms.first_arrival + 1), lengths)


def open_lengths(demand: DemandTotals, book: OrderBook, terms: ItemTerms) -> np.ndarray:
    """At least to the first arrival, and on until the supplier can have delivered the firm demand."""
    stock = terms.free_stock
    stated = np.maximum(closed_lengths(demand, book, terms), stock < 0)
    lengths = np.where(stated > 0, np.maximum(stated, terms.first_arrival + 1), 0)
    supply = stock + book.open.by_item()
    # Blind to the orders past its end, a longer horizon would only buy them again.
    is_on_order = (book.open.after(lengths) > 0) & (supply >= demand.nominal * (1 - ROUNDING))
    lengths = np.where(is_on_order, stated, lengths)

    # Other items buy all that they can in their last period, and the rest on later nights.
    owed = demand.firm * (1 - ROUNDING) - supply - book.firmed.by_item()
    may_wait = (owed > 0) & (_has_lots(terms) | (lengths > demand.lengths)) & _has_maximum(terms)
    return np.maximum(lengths, _periods_to_deliver(owed, np.where(may_wait, lengths, 0), book, terms))


def urgent_quantities(
    demand: DemandTotals, book: OrderBook, terms: ItemTerms, grid: Grid, allowed: Limits
) -> np.ndarray:
    """What each cell has to order, as far as its limits allow, for firm demand that can wait no longer.

    A large lot is cheapest in the last period, and the last period moves on every night. So the first order
    covers what is past due, and all firm demand once no more of it lies further ahead.
    """
    arrival = terms.first_arrival
    due = np.where(demand.firm_periods <= arrival + 1, demand.firm, demand.past_due)
    stock = terms.free_stock
    owed = due - stock - book.open.by_item() - book.firmed.by_item() - book.firmed_late
    is_owed = owed > ROUNDING * (due + np.abs(stock))
    is_owed &= np.isnan(terms.lost_sale_cost)
    items = np.flatnonzero(_has_lots(terms) & is_owed & (arrival < grid.lengths))
    cells, urgent = grid.cells(items, arrival[items]), np.zeros(grid.size)
    urgent[cells] = np.minimum(owed[items], terms.largest_order(items, allowed.most[cells]))
    return urgent


def _has_lots(terms: ItemTerms) -> np.ndarray:
    """Their own, or a component's."""
    lots = np.any([terms.number(name) > 0 for name in ("min_lot", "pack_size", "order_cost")], axis=0)
    if (supply := terms.tables.get("supply")) is not None:
        lots[supply["owner"].to_numpy()[numbers(supply, "order_cost") > 0]] = True
    if terms.offered is not None:
        lots[terms.offer_owner[_has_lots(terms.offered)]] = True
    return terms.parts.with_parents(lots) if terms.parts else lots


def _has_maximum(terms: ItemTerms) -> np.ndarray:
    limited = np.isfinite(terms.number("max_quantity"))
    if (supply := terms.tables.get("supply")) is not None:
        limited[supply["owner"].to_numpy()] = True
    return limited


def _periods_to_deliver(
    owed: np.ndarray, lengths: np.ndarray, book: OrderBook, terms: ItemTerms
) -> np.ndarray:
    """Until the supplier can have delivered what is owed; failing that, until it can deliver at all."""
    if not lengths.any():
        return lengths
    grid = Grid(np.where(lengths > 0, lengths + LONGEST_WAIT, 0))
    most = period_terms(terms, grid).limits.less(book.open.by_cell(grid)).most
    is_free = ~grid.before(terms.first_arrival) & np.isnan(book.firmed_by_cell(grid))
    room = np.where(is_free, np.minimum(terms.largest_order(grid.owner, most), owed[grid.owner]), 0)
    enough = grid.first(grid.running_totals(room) >= owed[grid.owner])
    return np.where(enough >= 0, enough, grid.first(room > 0)) + 1
