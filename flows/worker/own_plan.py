"""What the buyer's decisions cost: the plan with them, beside the plan that lotcore would make without."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout import item_keys
from flows.layout.arrow_rows import in_key_order, keys_of, laid_out
from flows.presentation.notices import Notices
from flows.worker.convert import convert
from flows.worker.fates import Fates
from flows.worker.job import Job
from flows.worker.validate import validate
from schemas import arrow_schema
from schemas.vocabulary import Action, Outcome

SCORES = ("worst_cost", "nominal_cost", "necessity")


def own_plan_rows(job: Job, decisions: pa.Table, scores: pa.Table | None) -> pa.Table:
    """Rows of plan_comparisons, for the items with a decision in force and those that are coupled to them."""
    tables = {name: rows for name, rows in job.partition.tables.items() if name != "decisions"}
    job = replace(job, partition=replace(job.partition, tables=tables), expedited=None)
    terms, faults = validate(
        job.terms, Notices(), Fates(job.partition.items), net_returns=job.policy.net_returns
    )
    problems = convert(job, terms, faults, Notices()).problems
    in_force = decisions.filter(~pc.field("outcome").isin([Outcome.CARRIED_OUT, Outcome.LAPSED]))
    problems = problems.select(problems.with_coupled(item_keys.positions_in(in_force, problems.items) >= 0))
    own = problems.purchases.solve(job.policy.criterion, job.policy.solver).result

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
