"""The three things that a worker can do with a partition: check it, plan it, or score a given plan."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from flows.couplings import SharedLimits
from flows.layout.arrow_rows import in_key_order
from flows.learning.learnt_demand import Learning
from flows.learning.reading import record_of
from flows.model.own_units import in_own_units
from flows.model.problems import Problems
from flows.presentation.notices import Notices
from flows.results import plan_tables
from flows.results.actions.action_list import action_rows, numbered, with_releases_of
from flows.results.actions.decided import with_decided
from flows.results.actions.own_plan import own_plan_rows
from flows.results.actions.projection import Projection
from flows.results.breaches import breach_rows, note_breaches, note_reserved
from flows.results.covering import cover_of
from flows.results.evaluation import comparison_rows, given_plan
from flows.results.explanation import binding_limit_rows
from flows.results.learnt_rows import learnt_tables
from flows.results.reuse import fingerprints, reusable
from flows.results.supplier_orders import supplier_order_rows, with_first_releases
from flows.revisions.comparison import revision_tables
from flows.worker.convert import Converted, convert
from flows.worker.fates import Fates
from flows.worker.job import Job, JobResult
from flows.worker.validate import validate
from lotcore import Criterion
from lotcore.api.for_purchases import Bought
from schemas.checks.validation import check_output

UNCOVERED = (
    "{units} of firm demand are not covered by the end of the plan. "
    "See uncovered_quantity in plan_scores, and binding_limits for the cause."
)
OWN_GOAL = (
    "cost_goal is held against a cost that counts the price of the units that demand needs, whatever the "
    "plan buys by its last period. With --horizon-end closed it counts the units bought."
)


def plan_partition(job: Job) -> JobResult:
    (done, converted), options = solved(job), job.policy.actions
    with done.stopwatch("solve"):
        plan = Projection.of(converted.problems, done.tables)
        actions, expedited = action_rows(converted.problems, plan, converted.order_lines, options)
    if options.count_on_expedites and expedited:
        spent, (done, converted) = done.stopwatch.seconds, solved(replace(job, expedited=expedited))
        done.stopwatch.seconds.update(spent)
        plan = Projection.of(converted.problems, done.tables)
        actions = with_releases_of(actions, converted.problems, plan)
    if decisions := converted.decisions:
        with done.stopwatch("solve"):
            scores, policy = done.tables.get("plan_scores"), job.policy
            compared = own_plan_rows(undecided(job), decisions, scores, policy.criterion, policy.solver)
        actions = with_decided(actions, decisions)
        done.include({"plan_decisions": decisions, "plan_comparisons": compared})
    done.include({"plan_actions": numbered(actions)})
    return finished(done, converted)


def solved(job: Job) -> tuple[JobResult, Converted]:
    done, converted = prepare(job)
    policy, earlier, problems, shared = job.policy, job.earlier, converted.problems, converted.shared
    with done.stopwatch("convert"):
        if earlier.issues is not None and earlier.now and "demand" in job.partition.tables:
            stated, _ = in_own_units(job.terms)
            done.include(revision_tables(stated, converted.faults, earlier.issues, earlier.now))
        if promises := problems.limits.promises:
            done.include({"fence_promises": plan_tables.promise_rows(problems, promises)})
        note_own_goals(problems, done.notices)
        if converted.learnt:
            done.include(learnt_tables(problems, converted.learnt, converted.planned))
        marks = fingerprints(problems, shared, policy.criterion, policy.solver, policy.explain)
        problems = replace(problems, items=problems.items.append_column("fingerprint", marks))
        unchanged, reused = reusable(earlier.reusable, problems)
        problems = problems.select(~unchanged)
    with done.stopwatch("solve"):
        bought = problems.purchases.solve(policy.criterion, policy.solver)
        result = bought.result
        done.include(result_tables(problems, shared, bought, policy.criterion))
        if result.networks:
            done.include({"limit_breaches": breach_rows(problems, shared, bought, problems.in_network)})
        if policy.explain:
            for limits in shared:
                done.include(limits.explanation(problems, result, policy.solver))
            done.include({"binding_limits": binding_limit_rows(problems, shared, result, policy.solver)})
    done.include(reused)
    note_reserved(done.tables.get("robust_plans"), done.notices)
    note_breaches(done.tables.get("limit_breaches"), done.notices)
    return done, converted


def undecided(job: Job) -> Problems:
    """As they would be without the buyer's decisions."""
    tables = {name: rows for name, rows in job.partition.tables.items() if name != "decisions"}
    return prepare(replace(job, partition=replace(job.partition, tables=tables)))[1].problems


def evaluate_partition(job: Job) -> JobResult:
    (done, converted), policy = prepare(job), job.policy
    with done.stopwatch("solve"):
        given = given_plan(job.partition.tables.get("plan"), converted.problems, done.notices)
        bought = given.problems.purchases.evaluate(given.quantities, given.split, policy.solver)
        robust = given.rivals.purchases.solve(policy.criterion, policy.solver).result
        done.include(result_tables(given.problems, converted.shared, bought, policy.criterion))
        done.tables["plan_comparisons"] = comparison_rows(given, bought.result, robust)
        done.tables["limit_breaches"] = breach_rows(given.problems, converted.shared, bought)
    return finished(done, converted)


def check_partition(job: Job) -> JobResult:
    """Only rejections come back, and the count of items that would be planned."""
    done, converted = prepare(job)
    problems = converted.problems
    reasons = problems.purchases.contradictions()
    refused = problems.items.take(pa.array(reasons, pa.int64()))
    scores = plan_tables.rejected_score_rows(refused, job.policy.criterion)
    done.include({"plan_scores": scores, "rejected_rows": plan_tables.solver_faults(problems, reasons)})
    done.passed_unplanned = len(problems.batch) - len(reasons)
    return finished(done, converted)


def prepare(job: Job) -> tuple[JobResult, Converted]:
    done, fates = JobResult(job.partition.items.num_rows), Fates(job.partition.items)
    with done.stopwatch("validate"):
        terms, faults = validate(
            job.terms,
            done.notices,
            fates,
            net_returns=job.policy.net_returns,
            consumes=job.policy.consume_forecast,
        )
    with done.stopwatch("convert"):
        if teaching := job.teaching:
            record = record_of(job.terms, job.earlier.past_issues, teaching.timeline)
            job = replace(job, learning=Learning(teaching.lessons, record, job.policy.learn_horizon))
        converted = convert(job, terms, faults, done.notices, fates)
    scores = plan_tables.rejected_score_rows(converted.rejected, job.policy.criterion)
    done.include({"plan_scores": scores, "rejected_rows": converted.faults})
    done.rejected_without_demand = converted.rejected_without_demand
    return done, converted


def result_tables(
    problems: Problems, shared: list[SharedLimits], bought: Bought, criterion: Criterion
) -> dict[str, pa.Table]:
    result = bought.result
    if problems.offers:
        problems = replace(problems, batch=bought.priced)
    covered = cover_of(problems, result)
    tables = {
        "robust_plans": plan_tables.plan_rows(problems, result, covered),
        "plan_scores": plan_tables.score_rows(problems, result, covered, criterion),
        "rejected_rows": plan_tables.solver_faults(problems, result.reasons),
        "fuzzy_costs": plan_tables.fuzzy_cost_rows(problems, result),
        **{name: rows for limits in shared for name, rows in limits.tables(problems, result).items()},
    }
    if problems.offers:
        tables["supplier_orders"] = orders = supplier_order_rows(problems, bought.split)
        tables["robust_plans"] = with_first_releases(tables["robust_plans"], orders)
    return tables


def note_own_goals(problems: Problems, notices: Notices) -> None:
    batch = problems.batch
    priced = (batch.open_end > 0) & (problems.grid.item_totals(batch.unit_cost) > 0)
    notices.add(OWN_GOAL, problems.items, np.flatnonzero(priced & ~np.isnan(batch.cost_goal)))


def finished(done: JobResult, converted: Converted) -> JobResult:
    done.fates = converted.fates.totals(converted.problems.items, done.tables.get("plan_scores"))
    if (scores := done.tables.get("plan_scores")) is not None:
        scores = in_key_order("plan_scores", scores)
        done.notices.add_units(UNCOVERED, scores, scores["uncovered_quantity"].to_numpy())
    with done.stopwatch("validate"):
        for name, rows in done.tables.items():
            check_output(name, rows)
            if name in ("plan_scores", "rejected_rows"):
                done.tables[name] = in_key_order(name, rows)
    return done
