"""Whether demand is freezing, flexible or free: as its row states, else by its item's horizon lengths."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout.arrow_rows import numbers
from flows.layout.grid import Grid
from flows.model.demand.spreading import PAST_DUE, Pieces
from flows.model.terms import ItemTerms
from schemas import Horizon
from schemas.marks import ORIGIN

FREEZING, FLEXIBLE, FREE = range(len(Horizon))
UNSTATED = -1
HORIZON_WORDS = pa.array([horizon.value for horizon in Horizon])
HORIZON_LENGTHS = ("freezing_periods", "flexible_periods")


def stated_horizons(rows: pa.Table) -> np.ndarray:
    if "horizon" not in rows.column_names:
        return np.full(rows.num_rows, UNSTATED)
    return np.asarray(pc.index_in(rows["horizon"], HORIZON_WORDS).fill_null(UNSTATED))


def horizons_by_length(terms: ItemTerms, owner: np.ndarray, position: np.ndarray) -> np.ndarray:
    """UNSTATED for an item without lengths. With only a freezing length, all the rest is flexible."""
    freezing, flexible = map(terms.number, HORIZON_LENGTHS)
    has_lengths = ~(np.isnan(freezing) & np.isnan(flexible))
    if not has_lengths.any():
        return np.full(len(owner), UNSTATED)
    firm_until = np.nan_to_num(freezing)
    horizon = (position >= firm_until[owner]).astype(np.int64) + (position >= (firm_until + flexible)[owner])
    return np.where(has_lengths[owner], horizon, UNSTATED)


def piece_horizons(pieces: Pieces, terms: ItemTerms) -> np.ndarray:
    stated = stated_horizons(pieces.rows)[pieces.row]
    by_length = horizons_by_length(terms, pieces.owner, pieces.position)
    horizon = np.where(stated != UNSTATED, stated, np.where(by_length != UNSTATED, by_length, FLEXIBLE))
    if "follows_fence" in pieces.rows.column_names:
        # An item without a flexible length says nothing on where forecasts turn free.
        reaches = ~np.isnan(terms.number("flexible_periods"))[pieces.owner]
        follows = (numbers(pieces.rows, "follows_fence") == 1)[pieces.row] & reaches & (stated != FREEZING)
        horizon = np.where(follows, np.maximum(by_length, FLEXIBLE), horizon)
    return np.where(pieces.position == PAST_DUE, FREEZING, horizon)


def cell_horizons(grid: Grid, cells: np.ndarray, horizons: np.ndarray, terms: ItemTerms) -> np.ndarray:
    """The least firm of a period's rows. A gap goes by length, else by the next listed period or the last."""
    horizon = np.full(grid.size, UNSTATED)
    np.maximum.at(horizon, cells, horizons)
    gaps = np.flatnonzero(horizon == UNSTATED)
    if len(gaps):
        listed = np.concatenate([[-1], np.flatnonzero(horizon != UNSTATED), [grid.size]])
        after = np.searchsorted(listed, gaps)
        owner = grid.owner[gaps]
        nearest = np.where(listed[after] < grid.offsets[owner + 1], listed[after], listed[after - 1])
        by_rows = np.where(nearest >= grid.offsets[owner], horizon[nearest], FREEZING)
        by_length = horizons_by_length(terms, owner, grid.position[gaps])
        horizon[gaps] = np.where(by_length != UNSTATED, by_length, by_rows)
    return horizon


def customer_plans(rows: pa.Table) -> np.ndarray:
    """Number the pairs of item and customer from 0."""
    owner = rows["owner"].to_numpy().astype(np.int64)
    if "customer" not in rows.column_names:
        return owner
    customers = rows["customer"].fill_null("").combine_chunks().dictionary_encode()
    return np.unique(owner * len(customers.dictionary) + customers.indices.to_numpy(), return_inverse=True)[1]


def newest_issues(rows: pa.Table) -> pa.Table:
    if "issued_on" not in rows.column_names or rows.num_rows == 0:
        return rows
    never = np.iinfo(np.int64).min
    plan, issued = customer_plans(rows), np.asarray(rows["issued_on"].cast(pa.int64()).fill_null(never))
    if ORIGIN in rows.column_names:
        origin = np.unique(rows[ORIGIN].fill_null(0).to_numpy(), return_inverse=True)[1]
        plan = np.unique(plan * len(plan) + origin, return_inverse=True)[1]
    newest = np.full(plan.max() + 1, never)
    np.maximum.at(newest, plan, issued)
    return rows.filter(issued == newest[plan])
