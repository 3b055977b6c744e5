"""Each supplier's part of the plan of an item that has several."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout import item_keys
from flows.layout.arrow_rows import in_key_order, laid_out, with_columns
from flows.layout.grid import Grid
from flows.model.problems import Problems
from flows.model.supply.follow_up import filled
from flows.model.supply.suppliers import offers_of
from flows.model.terms import ROUNDING
from flows.results.plan_tables import order_dates


def supplier_order_rows(problems: Problems, split: np.ndarray) -> pa.Table:
    offers = problems.offers
    assert offers is not None
    batch, grid = offers.batch, offers.grid
    sizes = {"min_lot": batch.min_lot, "pack_size": batch.pack_size}
    columns = {
        **offers.keys_at(slice(None)),
        "supplier": offers.items["supplier"].take(grid.owner),
        "quantity": split,
        "open_quantity": batch.open_quantity,
        "unit_cost": batch.unit_cost,
        **order_dates(offers.lead_times, grid.owner, grid.position, split),
        "lead_time": batch.lead_time[grid.owner],
        "last_due_period": offers.calendar.ordinals(offers.last_due[grid.owner]),
        **{name: np.where(lots > 0, lots, np.nan)[grid.owner] for name, lots in sizes.items()},
    }
    return in_key_order("supplier_orders", laid_out("supplier_orders", columns, ~np.isnan(split)))


def stored_split(problems: Problems, rows: pa.Table | None) -> np.ndarray:
    """The split that rows of supplier_orders hold; NaN for an item without any."""
    offers = problems.offers
    split = np.full(offers.grid.size if offers else 0, np.nan)
    if offers and rows:
        position = rows["period"].to_numpy() - offers.calendar.ordinal(0)
        split[offers.grid.cells(offers_of(rows, offers.items), position)] = rows["quantity"].to_numpy()
    return split


def with_first_releases(plans: pa.Table, orders: pa.Table) -> pa.Table:
    """A period of robust_plans is released when the first of its suppliers' orders is."""
    on, dates = ["item", "site", "period"], ["release_period", "release_date", "arrival_date"]
    orders = orders.filter(orders["release_period"].is_valid())
    first = orders.group_by(on, use_threads=False).aggregate([(name, "min") for name in dates])
    keys = (
        item_keys.joined(with_columns(rows.select(on), {"period": rows["period"].cast(pa.string())}), on)
        for rows in (plans, first)
    )
    place = np.asarray(pc.index_in(*keys).fill_null(-1))
    found = first.take(pa.array(place, mask=place < 0))
    return with_columns(
        plans, {name: pc.if_else(place >= 0, found[f"{name}_min"], plans[name]) for name in dates}
    )


def cheapest_split(problems: Problems, named: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """What is `named` for a supplier, and the rest of each period's total from the cheapest that has room."""
    offers, terms = problems.offers, problems.purchases.offers
    assert offers is not None and terms is not None
    cells, batch = terms.rows_in(problems.batch), offers.batch
    room = np.where(offers.in_lead_time, 0, np.fmin(batch.max_quantity, batch.firmed_quantity))
    order = np.lexsort((batch.unit_cost, cells))
    periods = Grid(np.bincount(cells, minlength=len(totals)))
    rest, split = np.maximum(totals - terms.totals(problems.batch, named), 0), named.copy()
    split[order] += filled(periods, np.maximum(room - named, 0)[order], rest)
    # What nobody has room for goes to the dearest, and shows as a breach.
    last = order[periods.offsets[1:][periods.lengths > 0] - 1]
    left = (totals - terms.totals(problems.batch, split))[cells[last]]
    split[last] += np.where(left > ROUNDING * totals[cells[last]], left, 0)
    return split
