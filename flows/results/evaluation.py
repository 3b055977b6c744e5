"""Line up a plan that came from elsewhere with the problems, and set its scores beside the robust plan's."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from flows.layout import item_keys
from flows.layout.arrow_rows import laid_out
from flows.model.problems import Problems, has_plan
from flows.model.supply.suppliers import offers_of
from flows.presentation.notices import Notices
from flows.results.supplier_orders import cheapest_split
from lotcore import BatchResult
from schemas import arrow_schema


@dataclass(frozen=True)
class GivenPlan:
    problems: Problems
    """Only the items that the plan lists."""
    quantities: np.ndarray
    split: np.ndarray
    rivals: Problems
    """Those items and all that are coupled with them, for which the robust plan is made."""
    among_rivals: np.ndarray


def given_plan(rows: pa.Table | None, problems: Problems, notices: Notices) -> GivenPlan:
    rows = rows or arrow_schema("robust_plans").empty_table()
    items, grid = problems.items, problems.grid
    owner = item_keys.positions_in(items, rows)
    rows, owner = rows.filter(owner >= 0), owner[owner >= 0]
    position, amounts = problems.calendar.positions_of(rows["period"]), rows["quantity"].to_numpy()
    text = "the plan has quantities outside the periods of demand, which are not scored."
    notices.add(text, items, owner[~grid.holds(owner, position) & (amounts > 0)])

    listed = np.isin(np.arange(items.num_rows), owner)
    notices.add("not in the plan, so not scored.", items, np.flatnonzero(~listed))
    if bom := problems.batch.bom:
        stated = listed.copy()
        while (orphans := bom.component[listed[bom.component] & ~listed[bom.parent]]).size:
            listed[orphans] = False
        text = "a parent is not in the plan, so what it takes is unknown, and this component is not scored."
        notices.add(text, items, np.flatnonzero(stated & ~listed))
    quantities, rivals = grid.gathered(owner, position, amounts), problems.with_coupled(listed)
    scored, split = problems.select(listed), np.zeros(0)
    quantities = quantities[listed[grid.owner]]
    if offers := scored.offers:
        offer = offers_of(rows, offers.items)
        named = offers.grid.gathered(offer[offer >= 0], position[offer >= 0], amounts[offer >= 0])
        if "supplier" in rows.column_names:
            is_unknown = np.asarray(rows["supplier"].is_valid()) & (offer < 0)
            text = "the plan names a supplier that the item does not have. The cheapest with room is taken."
            notices.add(text, items, owner[is_unknown & (problems.purchases.is_offered & listed)[owner]])
        split = cheapest_split(scored, named, quantities)
    return GivenPlan(scored, quantities, split, problems.select(rivals), listed[rivals])


def comparison_rows(given: GivenPlan, result: BatchResult, robust: BatchResult) -> pa.Table:
    items = given.problems.items
    columns = {"item": items["item"], "site": items["site"]}
    for score in ("worst_cost", "nominal_cost", "necessity"):
        columns[score] = getattr(result, score)
        columns[f"robust_{score}"] = getattr(robust, score)[given.among_rivals]
    return laid_out("plan_comparisons", columns, has_plan(result))
