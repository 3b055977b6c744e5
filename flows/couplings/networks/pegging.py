"""Which products and customers each order of a component is for, at nominal demand.

An item's supply serves its needs first in, first out. A need is outside demand, or a share of a parent's
order, which is then followed in turn.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout import item_keys
from flows.layout.arrow_rows import laid_out, with_columns
from flows.model.draft import Draft
from flows.model.problems import Problems
from lotcore import BatchResult
from lotcore.model.arrays import offsets_of, rows_of, running_totals
from schemas import PeggedTo

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_ITEMS_IN_FULL = 100
"""In a larger network only each component's next order is pegged."""
MOST_ROWS_AN_ORDER = 100
LEAST_SHARE, LEAST_SHARE_IN_FULL = 1e-3, 1e-9
"""Of an order. What is less is not followed further."""


@dataclass(frozen=True)
class Customers:
    """Nominal demand by customer, sorted by `owner`, which is a position in `items`."""

    items: pa.Table
    names: pa.Array
    owner: np.ndarray
    position: np.ndarray
    customer: np.ndarray
    quantity: np.ndarray

    @classmethod
    def of(cls, draft: Draft) -> Self | None:
        pieces, planned = draft.demand.pieces, draft.planned
        if "customer" not in pieces.rows.column_names:
            return None
        codes = pieces.rows["customer"].fill_null("")
        names = pc.unique(codes).sort()
        columns = (
            (np.cumsum(planned) - 1)[pieces.owner],
            pieces.position.clip(0),
            pc.index_in(codes, names).to_numpy()[pieces.row],
        )
        quantity = pieces.amounts("quantity")
        order = np.lexsort((quantity, *columns[::-1]))
        order = order[(planned[pieces.owner] & (quantity > 0))[order]]
        return cls(
            draft.terms.items.filter(planned), names, *(column[order] for column in (*columns, quantity))
        )

    def fingerprint(self, members: np.ndarray) -> bytes:
        rows = rows_of(np.searchsorted(self.owner, np.arange(len(self.items) + 1)), members)
        names = "\0".join(self.names.take(self.customer[rows]).to_pylist())
        return names.encode() + self.position[rows].tobytes() + self.quantity[rows].tobytes()


def pegging_rows(problems: Problems, result: BatchResult, customers: Customers | None) -> pa.Table:
    grid, quantity = problems.grid, np.nan_to_num(result.quantities)
    in_full = np.zeros(len(grid.lengths), bool)
    for plan in result.networks.values():
        in_full[plan.members] = len(plan.members) <= MOST_ITEMS_IN_FULL
    is_order = (quantity > 0) & problems.is_component[grid.owner]
    orders = np.flatnonzero(is_order & (in_full[grid.owner] | grid.at(grid.first(is_order))))
    least = np.where(in_full[grid.owner[orders]], LEAST_SHARE_IN_FULL, LEAST_SHARE)

    flow = _Flow(problems, quantity)
    sold, kept = flow.follow(orders, least)
    names = pa.array([""]) if customers is None else customers.names
    found = (sold @ _by_customer(problems, customers, len(names))).tocoo()
    order, buyer, share = found.row, found.col, found.data
    ranked = np.lexsort((buyer, -share, order))
    rank = np.arange(len(ranked)) - np.searchsorted(order[ranked], order[ranked])
    order, buyer, share = (column[ranked[rank < MOST_ROWS_AN_ORDER]] for column in (order, buyer, share))

    rest = 1 - kept - np.bincount(order, share, len(orders))
    products = problems.items.take(buyer // len(names))
    named = {
        "product": products["item"],
        "product_site": products["site"],
        "customer": names.take(buyer % len(names)),
    }
    parts = [(PeggedTo.DEMAND, order, share, named)]
    for purpose, left in ((PeggedTo.STOCK, kept), (PeggedTo.OTHER, rest)):
        parts.append((purpose, np.flatnonzero(left > 1e-6), left[left > 1e-6], dict.fromkeys(named, "")))
    tables = [
        problems.keys_at(orders[at])
        | columns
        | {"pegged_to": purpose.value, "quantity": shares * quantity[orders[at]]}
        for purpose, at, shares, columns in parts
    ]
    rows, of_order = (
        pa.concat_tables(laid_out("pegging", columns) for columns in tables),
        np.concatenate([part[1] for part in parts]),
    )
    ranked = np.argsort(of_order, kind="stable")
    position = np.arange(len(ranked)) - np.searchsorted(of_order[ranked], of_order[ranked]) + 1
    return with_columns(rows.take(ranked), {"position": position})


class _Flow:
    """Matrices from cell to cell, in shares. Only the rows that an order reaches are built."""

    def __init__(self, problems: Problems, quantity: np.ndarray) -> None:
        batch, grid = problems.batch, problems.grid
        assert batch.bom is not None
        self._bom, self._grid, self._square = batch.bom, grid, (grid.size, grid.size)
        self._outside = batch.nominal.copy()
        self._outside[grid.offsets[:-1]] += (-batch.opening_stock).clip(0) * (
            grid.item_totals(batch.nominal) > 0
        )
        self._need = self._outside + batch.dependent_demand(quantity)
        needed = running_totals(self._need, grid.offsets)
        stock = np.where(
            grid.item_totals(batch.nominal) > 0, batch.opening_stock.clip(0), batch.opening_stock
        )
        supplied = (
            running_totals(quantity + batch.open_quantity, grid.offsets)
            + (stock - batch.safety_stock)[grid.owner]
        )
        self._needed, self._supplied, self._quantity = needed, supplied, quantity

        # A parent's orders by the cell of their release.
        ordered = np.flatnonzero(quantity > 0)
        release = (
            grid.offsets[grid.owner[ordered]] + batch.bom.releases(batch.offsets, batch.lead_time)[ordered]
        )
        self._released = _matrix(quantity[ordered], release, ordered, self._square)
        self._by_component = np.argsort(batch.bom.component, kind="stable")
        self._starts = offsets_of(np.bincount(batch.bom.component, minlength=len(batch)))

    def follow(self, orders: np.ndarray, least: np.ndarray) -> tuple["csr_array", np.ndarray]:
        """Each order's shares in the cells of outside demand, and the share that ends in somebody's stock."""
        shape = len(orders), self._grid.size
        at = _matrix(np.ones(len(orders)), np.arange(len(orders)), orders, shape)
        sold, kept = at * 0, np.zeros(len(orders))
        while at.nnz:
            needs = at @ self._served(np.unique(at.indices))
            kept += at.sum(axis=1) - needs.sum(axis=1)
            outside = needs.copy()
            outside.data *= self._outside[needs.indices] / self._need[needs.indices]
            sold += outside
            at = needs @ self._taken_by(np.unique(needs.indices))
            at.data[at.data < np.repeat(least, np.diff(at.indptr))] = 0
            at.eliminate_zeros()
        return sold, kept

    def _served(self, orders: np.ndarray) -> "csr_array":
        """From these orders to the needs of their own item."""
        grid, end = self._grid, self._supplied[orders]
        start, owner = end - self._quantity[orders], grid.owner[orders]
        first, last = (self._reached(owner, total) for total in (start, end))
        counts = last - first + 1
        order = np.repeat(np.arange(len(orders)), counts)
        cells = first[order] + np.arange(len(order)) - offsets_of(counts)[order]
        needed = self._needed[cells]
        overlap = np.minimum(needed, end[order]) - np.maximum(needed - self._need[cells], start[order])
        shares = overlap / self._quantity[orders[order]]
        return _matrix(*(column[shares > 1e-9] for column in (shares, orders[order], cells)), self._square)  # type: ignore[call-arg]

    def _reached(self, owner: np.ndarray, total: np.ndarray) -> np.ndarray:
        """Each item's first cell by which it needs more than this total, or else its last."""
        low, high = self._grid.offsets[owner], self._grid.offsets[owner + 1] - 1
        while (low < high).any():
            middle = (low + high) // 2
            is_past = (self._needed[middle] > total) | (low == high)
            low, high = np.where(is_past, low, middle + 1), np.where(is_past, middle, high)
        return low

    def _taken_by(self, needs: np.ndarray) -> "csr_array":
        """From these needs to the parents' orders that take them."""
        bom, grid, owner = self._bom, self._grid, self._grid.owner[needs]
        arcs, cells = (
            self._by_component[rows_of(self._starts, owner)],
            np.repeat(needs, np.diff(self._starts)[owner]),
        )
        position = grid.position[cells]
        holds = (
            (bom.first[arcs] <= position)
            & (position <= bom.last[arcs])
            & grid.holds(bom.parent[arcs], position)
        )
        arcs, cells, position = arcs[holds], cells[holds], position[holds]
        each = _matrix(
            bom.quantity[arcs] / self._need[cells],
            cells,
            grid.cells(bom.parent[arcs], position),
            self._square,
        )
        return each @ self._released


def _matrix(shares: np.ndarray, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> "csr_array":
    from scipy.sparse import csr_array

    return csr_array((shares, (rows, columns)), shape=shape)


def _by_customer(problems: Problems, customers: Customers | None, names: int) -> "csr_array":
    """From each cell's outside demand to its item and customer."""
    grid = problems.grid
    shape, is_sold = (grid.size, len(grid.lengths) * names), problems.batch.nominal > 0
    is_sold[grid.offsets[:-1]] = True
    if customers is None:
        return _matrix(np.ones(is_sold.sum()), np.flatnonzero(is_sold), grid.owner[is_sold], shape)
    owner = item_keys.positions_in(problems.items, customers.items)[customers.owner]
    held = (owner >= 0) & grid.holds(owner, customers.position)
    cells, amounts = grid.cells(owner, customers.position)[held], customers.quantity[held]
    return _matrix(
        amounts / grid.totals(cells, amounts)[cells],
        cells,
        owner[held] * names + customers.customer[held],
        shape,
    )
