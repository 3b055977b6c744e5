"""Change the rows of `supply` as the ERP will, once a move, a cancellation or a firmed order is entered."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from flows.layout.arrow_rows import keys_of, numbers, with_columns
from flows.model.terms import ROUNDING, ItemTerms

OF_THE_ORDER = ("owner", "item", "site", "order_number", "supplier", "source_row")
"""What moves with an order. The other columns of its row belong to the period."""
DECIDED = "is_decided"
"""A column that is 1 in the rows that the buyer has decided on, so that no action concerns them."""


def with_moves(terms: ItemTerms, moves: pa.Table | None, *, decided: bool = False) -> ItemTerms:
    """Each move takes a `quantity` from a `row` to another `position`, or away if that is null."""
    if not moves:
        return terms
    supply, row = terms.tables["supply"], moves["row"].to_numpy()
    before = numbers(supply, "open_quantity")
    left = before - np.bincount(row, moves["quantity"].to_numpy(), len(supply))
    supply = with_columns(supply, {"open_quantity": _nullable(np.where(left <= ROUNDING * before, 0, left))})
    if decided:
        supply = with_columns(supply, {DECIDED: np.isin(np.arange(len(supply)), row) + 0.0})
    moves = moves.filter(moves["position"].is_valid())
    moved = supply.select([name for name in (*OF_THE_ORDER, DECIDED) if name in supply.column_names])
    arriving = {"period": _periods(terms, moves["position"].to_numpy()), "open_quantity": moves["quantity"]}
    return _with_supply(terms, supply, with_columns(moved.take(moves["row"]), arriving))


def with_firmed(terms: ItemTerms, firmed: pa.Table, replaced: np.ndarray | None) -> ItemTerms:
    """Add a `quantity` for an `owner` and `supplier` at a `position`. Rows marked `replaced` lose theirs."""
    supply = terms.tables.get("supply")
    if supply is not None and replaced is not None:
        kept = np.where(replaced, np.nan, numbers(supply, "firmed_quantity"))
        supply = with_columns(supply, {"firmed_quantity": _nullable(kept)})
    owner = firmed["owner"].cast(pa.int32())
    added = {"period": _periods(terms, firmed["position"].to_numpy()), "firmed_quantity": firmed["quantity"]}
    named = {"owner": owner, **keys_of(terms.items, owner), "source_row": pa.nulls(len(owner), pa.int64())}
    return _with_supply(terms, supply, pa.table(named | added | {"supplier": firmed["supplier"]}))


def _periods(terms: ItemTerms, position: np.ndarray) -> pa.Array:
    return terms.calendar.dates(position) if terms.calendar.bucket else terms.calendar.ordinals(position)


def _nullable(values: np.ndarray) -> pa.Array:
    return pa.array(values, mask=np.isnan(values))


def _with_supply(terms: ItemTerms, *parts: pa.Table | None) -> ItemTerms:
    supply = pa.concat_tables([part for part in parts if part is not None], promote_options="permissive")
    return replace(terms, tables={**terms.tables, "supply": supply})
