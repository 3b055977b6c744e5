"""What the buyer's decisions cost: the plan with them, beside the plan that lotcore would make without."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout import item_keys
from flows.layout.arrow_rows import in_key_order, keys_of, laid_out
from flows.model.problems import Problems
from lotcore import Criterion, Options
from schemas import arrow_schema
from schemas.vocabulary import Action, Outcome

SCORES = ("worst_cost", "nominal_cost", "necessity")


def own_plan_rows(
    problems: Problems, decisions: pa.Table, scores: pa.Table | None, criterion: Criterion, options: Options
) -> pa.Table:
    """Rows of plan_comparisons, for the items with a decision in force and those that are coupled to them.

    `problems` know nothing of the decisions, and `scores` are those of the plans that keep them.
    """
    in_force = decisions.filter(~pc.field("outcome").isin([Outcome.CARRIED_OUT, Outcome.LAPSED]))
    problems = problems.select(problems.with_coupled(item_keys.positions_in(in_force, problems.items) >= 0))
    own = problems.purchases.solve(criterion, options).result

    # Open orders count as paid for, so the plan that keeps one is charged its price here.
    cancelled = in_force.filter(
        (pc.field("action") == Action.CANCEL) & (pc.field("outcome") == Outcome.FIRMED)
    )
    owner = item_keys.positions_in(problems.items, cancelled) + 1
    kept = np.bincount(owner, cancelled["value"].to_numpy(), len(own) + 1)[1:]

    scores = scores or arrow_schema("plan_scores").empty_table()
    place = item_keys.positions_in(scores, problems.items)
    columns = keys_of(problems.items, np.arange(len(own)))
    for name in SCORES:
        columns[name] = np.append(scores[name].to_numpy(), np.nan)[place]
        columns[f"robust_{name}"] = getattr(own, name) + (0 if name == "necessity" else kept)
    return in_key_order(
        "plan_comparisons", laid_out("plan_comparisons", columns, ~np.isnan(columns["worst_cost"]))
    )
