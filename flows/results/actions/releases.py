"""The planned orders that are to be placed now."""

import numpy as np
import pyarrow as pa

from flows.layout.arrow_rows import laid_out
from flows.model.problems import Problems
from flows.model.terms import below
from flows.results.actions.projection import Projection
from flows.results.actions.sentences import sentences
from lotcore.single_item.cover import dust_of
from schemas.vocabulary import Action

LEAST_ORDER = 1e-6
"""Less is a solver's rounding."""


def release_rows(problems: Problems, plan: Projection, quantities: np.ndarray) -> pa.Table:
    """`quantities` are the plan's, less what expedites replace."""
    batch, grid, calendar = problems.batch, problems.grid, problems.calendar
    cells = np.flatnonzero((quantities > LEAST_ORDER) & grid.before(problems.last_due + 1))
    owner, position = grid.owner[cells], grid.position[cells]
    day = problems.lead_times.release_days(owner, position)

    quantity, dust = quantities[cells], dust_of(batch, plan.quantity)[owner]
    likely, least = plan.stock_nominal[cells] - quantity, plan.stock_low[cells] - quantity
    safety = batch.safety_stock[owner]
    is_forced = ~below(batch.min_quantity[cells], quantity)
    reasons = [
        (~np.isnan(problems.limits.firmed[cells]), "You have firmed this quantity."),
        ((likely < -dust) & problems.is_component[owner], "Without it, its parents lack {short} {when}."),
        (likely < -dust, "Without it, stock is {short} short {when}."),
        (likely < safety - dust, "Without it, stock falls below the safety stock {when}."),
        (least < -dust, "Without it, stock runs out {when} if demand is high."),
        (least < safety - dust, "Without it, high demand takes stock below the safety stock {when}."),
        (is_forced, "The supplier's minimum, or the agreed schedule, asks for it."),
        (True, "It is bought ahead, because later periods lack room or cost more."),
    ]
    columns = {
        **problems.keys_at(cells),
        **{name: problems.items[name].take(owner) for name in ("supplier", "unit")},
        "action": Action.RELEASE.value,
        "quantity": quantity,
        "value": quantity * batch.unit_cost[cells],
        "release_date": calendar.as_dates(day),
        "saving": batch.backorder_cost[cells] * np.clip(safety - least, 0, quantity),
        "reason": sentences(reasons, calendar, short=-likely, when=position),
    }
    return laid_out("plan_actions", columns)
