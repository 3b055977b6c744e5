"""The rows of plan_actions."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout import item_keys
from flows.layout.arrow_rows import with_columns
from flows.model.problems import Problems
from flows.results.actions.open_orders import Rescheduled, unwanted_rows
from flows.results.actions.projection import Projection
from flows.results.actions.releases import release_rows
from flows.settings.policy import ActionOptions


def action_rows(
    problems: Problems, plan: Projection, lines: pa.Table | None, options: ActionOptions
) -> tuple[pa.Table, pa.Table | None]:
    """The list, yet to be `numbered`, and the moves that its expedites make. `lines` has no rejected item."""
    if lines is None:
        return release_rows(problems, plan, plan.quantity), None
    advised = Rescheduled.of(problems, plan, lines, options)
    idle = lines.filter(
        (item_keys.positions_in(problems.items, lines) < 0) & ~np.asarray(lines["is_decided"])
    )
    parts = [
        release_rows(problems, plan, advised.quantities),
        advised.rows(),
        unwanted_rows(idle, problems.calendar, options),
    ]
    return pa.concat_tables(parts), advised.expedited


def with_releases_of(actions: pa.Table, problems: Problems, plan: Projection) -> pa.Table:
    """The same actions on open orders, with the releases of a plan that counts on them."""
    on_open_orders = actions.filter(actions["open_quantity"].is_valid())
    return pa.concat_tables([release_rows(problems, plan, plan.quantity), on_open_orders])


def numbered(actions: pa.Table) -> pa.Table:
    """Each item's actions in order of time."""
    order = ("item", "site", "period", "due_date", "order_number", "open_quantity", "supplier")
    actions = actions.sort_by([(name, "ascending") for name in order])
    _, first, item = np.unique(
        pc.dictionary_encode(item_keys.joined(actions).combine_chunks()).indices,
        return_index=True,
        return_inverse=True,
    )
    return with_columns(actions, {"action_number": np.arange(len(actions)) - first[item] + 1})
