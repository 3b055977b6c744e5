"""What an item's suppliers come to together: its horizon, its limits and its lowest price."""

import numpy as np

from flows.layout.grid import Grid
from flows.model.supply.order_book import OrderBook
from flows.model.supply.order_limits import OrderLimits
from flows.model.terms import ItemTerms, Limits


def offered_lengths(lengths: np.ndarray, terms: ItemTerms, must_buy: np.ndarray) -> np.ndarray:
    """Up to every firmed quantity. An item that `must_buy` also waits for its cheapest supplier."""
    assert terms.offered is not None
    owner, arrival, book = terms.offer_owner, terms.offered.first_arrival, OrderBook.of(terms.offered)
    waits = (must_buy & (lengths > 0))[owner] & (np.diff(owner, prepend=-1) > 0)
    lengths, firmed = lengths.copy(), book.firmed.where(book.firmed.quantity > 0)
    np.maximum.at(lengths, owner, (arrival + 1) * (waits | (book.firmed_late > 0)))
    np.maximum.at(lengths, owner[firmed.owner], firmed.position + 1)
    return lengths


class OfferTotals:
    def __init__(self, terms: ItemTerms, grid: Grid, offers: Grid, limits: OrderLimits) -> None:
        assert terms.offered is not None
        self._grid, self._cells = grid, grid.cells(terms.offer_owner[offers.owner], offers.position)
        self._is_offered = np.bincount(self._cells, minlength=grid.size) > 0
        is_free, is_late = np.isnan(limits.firmed), ~offers.before(terms.offered.first_arrival)
        own = (np.where(is_free, limit, limits.firmed) for limit in limits.supplier)
        self._limits = Limits(*(np.where(is_late, limit, 0) for limit in own))
        self.firmed = grid.item_totals(grid.totals(self._cells, np.nan_to_num(limits.firmed)))
        """For each item."""

    def limits(self, others: Limits) -> Limits:
        """`others` stay for the items with one supplier."""
        sums = (self._grid.totals(self._cells, limit) for limit in self._limits)
        return Limits(
            *(np.where(self._is_offered, own, other) for own, other in zip(sums, others, strict=True))
        )

    def lowest(self, prices: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Of those who can deliver in the period, or else of all."""
        of_all, of_open = np.full((2, self._grid.size), np.inf)
        np.minimum.at(of_all, self._cells, prices)
        np.minimum.at(of_open, self._cells, np.where(self._limits.most > 0, prices, np.inf))
        return np.where(self._is_offered, np.where(np.isinf(of_open), of_all, of_open), others)
