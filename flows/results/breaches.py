"""Where given quantities break the terms of supply."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.couplings import SharedLimits
from flows.layout import item_keys
from flows.layout.arrow_rows import in_key_order, laid_out
from flows.model.problems import Problems, has_plan
from flows.model.terms import below, differ
from flows.presentation.notices import Notices
from lotcore.api.for_purchases import Bought
from schemas import Limit, key

Check = tuple[Limit, np.ndarray, np.ndarray, np.ndarray]
"""A limit, the cells that break it, what it allows there, and what they have."""

LACKING = (
    "a parent's firmed_quantity takes more of this component than can be there in time. It is planned as "
    "firmed: hurry the component, or move the parent. See limit_breaches."
)
EXPIRING = (
    "the smallest order that serves this item's network outlasts its shelf life, and what expires is not "
    "replaced. See limit_breaches."
)
RESERVED = (
    "there is too little for both its parents and its own demand. Keep dependent_demand for the parents, "
    "also from earlier sales: the plan lets its own demand wait."
)
YIELDED = (
    "a minimum, the family's limit or our own fence cannot be kept with the components that there are, and "
    "has given way. See limit_breaches."
)


def note_breaches(rows: pa.Table | None, notices: Notices) -> None:
    """Of the plans that we made."""
    if rows is not None:
        is_lacking = pc.field("limit_name") == Limit.COMPONENT.value
        expires = pc.field("limit_name") == Limit.SHELF_LIFE.value
        for text, concerned in (
            (LACKING, is_lacking),
            (EXPIRING, expires),
            (YIELDED, ~is_lacking & ~expires),
        ):
            items = rows.filter(concerned).group_by(["item", "site"], use_threads=False).aggregate([])
            notices.add(text, items, np.arange(items.num_rows))


def note_reserved(plans: pa.Table | None, notices: Notices) -> None:
    """The components whose own demand is short where a parent takes from them."""
    if plans is not None and plans["dependent_demand"].null_count < plans.num_rows:
        rows = plans.select(["item", "site", "dependent_demand", "demand_nominal", "stock_nominal"])
        sold = rows.filter(pc.field("demand_nominal") > 0)
        short = rows.filter((pc.field("dependent_demand") > 0) & (pc.field("stock_nominal") < 0))
        items = short.group_by(["item", "site"], use_threads=False).aggregate([])
        if items.num_rows:
            notices.add(RESERVED, items, np.flatnonzero(item_keys.positions_in(sold, items) >= 0))


def breach_rows(
    problems: Problems, shared: list[SharedLimits], bought: Bought, among: np.ndarray | bool = True
) -> pa.Table:
    """Where several suppliers break one limit in a period, it has the first of them."""
    quantity, chosen = bought.result.quantities, has_plan(bought.result) & among
    excess = problems.purchases.excess(quantity)
    checks = [(Limit.SHELF_LIFE, excess > 0, quantity - excess, quantity)]
    for limits in shared:
        load, allowed, on_order = limits.loads(problems, quantity, quantity)
        checks.append((limits.limit, differ(load, allowed), allowed + on_order, load + on_order))
    rows = _breaches(problems, quantity, chosen, checks)
    if problems.offers and (offers := problems.purchases.offers):
        rows = pa.concat_tables([_breaches(problems.offers, bought.split, chosen[offers.owner], []), rows])
        rows = rows.filter(~rows.select(key("limit_breaches")).to_pandas().duplicated().to_numpy())
    return in_key_order("limit_breaches", rows)


def _breaches(problems: Problems, quantity: np.ndarray, chosen: np.ndarray, more: list[Check]) -> pa.Table:
    batch, grid = problems.batch, problems.grid
    late, (least, most) = ~problems.in_lead_time, problems.limits.supplier
    too_little, too_much = late & below(quantity, least), late & below(most, quantity)
    # What is urgent waits for its components, and that breaks no term.
    is_urgent = grid.at(batch.lead_time) & ((batch.urgent_quantity > 0) & problems.in_network)[grid.owner]
    nearest = np.clip(quantity, batch.min_quantity * ~is_urgent, batch.max_quantity)
    checks = [
        (Limit.LEAD_TIME, ~late & (quantity > 0), np.zeros(grid.size), quantity),
        (Limit.MINIMUM, too_little, least, quantity),
        (Limit.MAXIMUM, too_much, most, quantity),
        (Limit.FENCE, late & ~too_little & ~too_much & differ(quantity, nearest), nearest, quantity),
        (Limit.LOT, *broken_lots(problems, quantity), quantity),
    ]
    found = []
    for limit, broken, allowed, actual in (*checks, *more):
        cells = np.flatnonzero(broken & chosen[grid.owner] & (quantity != problems.limits.firmed))
        columns = {"limit_name": limit.value, "allowed": allowed[cells], "quantity": actual[cells]}
        found.append(laid_out("limit_breaches", problems.keys_at(cells) | columns))
    return pa.concat_tables(found)


def broken_lots(problems: Problems, quantity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which quantities break the lot or the pack, and the size of the one that they break."""
    lot, pack = problems.batch.min_lot[problems.grid.owner], problems.batch.pack_size[problems.grid.owner]
    short_lot = (quantity > 0) & below(quantity, lot)
    whole_packs = np.round(quantity / np.where(pack > 0, pack, 1)) * pack
    return short_lot | ((pack > 0) & differ(quantity, whole_packs)), np.where(short_lot, lot, pack)
