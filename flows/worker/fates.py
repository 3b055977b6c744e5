"""What became of a partition's rows. It is counted by item, since the solver may yet reject one."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.common.ledger import COUNTED_COLUMNS, Tally
from flows.layout import item_keys
from flows.layout.arrow_rows import marked, numbers
from flows.model.draft import Draft
from flows.model.terms import ROUNDING
from lotcore import Status
from schemas import Fate
from schemas.marks import SETTLED


class Fates:
    """A count is an array of two lines, the rows and their quantity, with a column for each item."""

    def __init__(self, items: pa.Table) -> None:
        self._items = items
        self._received: dict[str, np.ndarray] = {}
        self._left_out: dict[tuple[str, Fate], np.ndarray] = {}

    def receive(self, table: str, rows: pa.Table) -> None:
        self._received[table] = self._count(table, rows)

    def leave_out(self, table: str, fate: Fate, before: pa.Table, after: pa.Table) -> None:
        """What a step has taken from a table, in rows or in quantity."""
        if after is not before:
            self._left_out[table, fate] = self._count(table, before) - self._count(table, after)

    def follow(self, draft: Draft) -> None:
        """What time and orders have taken from the demand, and the orders that the horizon does not reach."""
        pieces, late = draft.demand.pieces, draft.book.open
        if len(pieces.share) and pieces.share.min() < 1:
            lost = 1 - np.bincount(pieces.row, pieces.share, pieces.rows.num_rows)
            lost[lost < ROUNDING] = 0
            quantity = lost * _finite(numbers(pieces.rows, "quantity"))
            self._left_out["demand", Fate.LAPSED] = self._sums(
                pieces.rows["owner"].to_numpy(), (lost == 1) & ~marked(pieces.rows, SETTLED), quantity
            )
        if pieces.consumed is not None:
            before, after = (
                np.bincount(each.row, _finite(each.amounts("quantity")), each.rows.num_rows)
                for each in (replace(pieces, consumed=None), pieces)
            )
            owner, is_gone = pieces.rows["owner"].to_numpy(), (before > 0) & (after == 0)
            self._left_out["demand", Fate.CONSUMED] = self._sums(owner, is_gone, before - after)
        lengths = draft.grid.lengths[late.owner]
        late = late.where((np.maximum(late.position, 0) >= lengths) & (lengths > 0) & (late.quantity > 0))
        self._left_out["supply", Fate.PAST_HORIZON] = self._sums(late.owner, None, late.quantity)

    def totals(self, drafted: pa.Table, scores: pa.Table | None) -> Mapping[tuple[str, Fate], Tally]:
        """Every row of a rejected item is rejected, whatever else would have become of it."""
        failed = (
            scores.filter(pc.field("status").isin([Status.REJECTED, Status.FAILED]))
            if scores
            else drafted[:0]
        )
        planned, rejected, found = self._among(drafted), self._among(failed), {}
        for table, received in self._received.items():
            parts = {fate: part for (name, fate), part in self._left_out.items() if name == table}
            rest = received - sum(parts.values())
            chosen = {fate: part[:, ~rejected] for fate, part in parts.items()} | {
                Fate.PLANNED: rest[:, planned & ~rejected],
                Fate.NO_DEMAND: rest[:, ~planned & ~rejected],
                Fate.REJECTED: received[:, rejected],
            }
            for fate, part in chosen.items():
                found[table, fate] = Tally(round(part[0].sum()), float(part[1].sum()))
        return found

    def _among(self, items: pa.Table) -> np.ndarray:
        return item_keys.positions_in(items, self._items) >= 0

    def _count(self, table: str, rows: pa.Table) -> np.ndarray:
        quantity = _finite(numbers(rows, COUNTED_COLUMNS.get(table, "")))
        # The readers have entered the lines that are settled.
        is_counted = ~marked(rows, SETTLED) if SETTLED in rows.column_names else None
        return self._sums(rows["owner"].to_numpy(), is_counted, quantity)

    def _sums(self, owner: np.ndarray, rows: np.ndarray | None, quantity: np.ndarray) -> np.ndarray:
        return np.array(
            [np.bincount(owner, weights, len(self._items)) for weights in (rows, quantity)], float
        )


def _finite(values: np.ndarray) -> np.ndarray:
    is_finite = np.isfinite(values)
    return values if is_finite.all() else np.where(is_finite, values, 0)
