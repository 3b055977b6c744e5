"""Lay a batch's results out as the warehouse's tables."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.couplings.networks.structure import HELD_BACK
from flows.layout.arrow_rows import keys_of, laid_out, with_columns
from flows.model.demand.horizons import HORIZON_WORDS
from flows.model.demand.running_totals import period_extremes
from flows.model.problems import Problems, has_plan
from flows.model.supply.order_limits import Promises
from flows.model.supply.top_ups import stock_at_arrival
from flows.model.terms import ROUNDING
from flows.presentation.console import item_name
from flows.results.shortages import shortage_columns
from lotcore import BatchResult, Criterion, Status, cost_cuts
from lotcore.model.errors import Reason
from lotcore.single_item.cover import Cover
from schemas import NETWORK, caps
from schemas.calendar import LeadTimes
from schemas.checks.faults import faults_at

SCORES = (
    *("worst_cost", "best_cost", "nominal_cost", "lower_bound", "cost_goal", "cost_limit"),
    *("necessity", "possibility", "assured_cost", "midpoint_worst_cost"),
)
CUTS = np.linspace(0, 1, 5)


def plan_rows(problems: Problems, result: BatchResult, cover: Cover) -> pa.Table:
    batch, grid = problems.batch, problems.grid
    is_free = np.isnan(batch.firmed_quantity)
    least, most = (
        np.where(is_free, np.where(problems.in_lead_time, 0, limit), batch.firmed_quantity)
        for limit in (batch.min_quantity, batch.max_quantity)
    )
    low, high = batch.low, batch.high
    if batch.cumulative.any():
        low, high = np.where(
            batch.cumulative[grid.owner], period_extremes(low, high, grid.offsets), (low, high)
        )
        low, high = np.minimum(low, batch.nominal), np.maximum(high, batch.nominal)  # but for rounding
    received = np.full(grid.size, np.nan)
    received[grid.offsets[:-1]] = np.where(problems.received > 0, problems.received, np.nan)
    columns = {
        **problems.keys_at(slice(None)),
        "horizon": HORIZON_WORDS.take(problems.horizon),
        "quantity": result.quantities,
        "demand_low": low,
        "demand_nominal": batch.nominal,
        "demand_high": high,
        "worst_demand": result.worst_demand,
        "stock_low": result.stock_low,
        "stock_high": result.stock_high,
        "stock_nominal": cover.stock_nominal,
        "cover_necessity": cover.necessity,
        "dependent_demand": np.where(
            problems.in_network[grid.owner], batch.dependent_demand(result.quantities), np.nan
        )
        if batch.bom
        else None,
        "open_quantity": batch.open_quantity,
        "min_quantity": least,
        "max_quantity": most,
        "firmed_quantity": problems.limits.firmed,
        "received_quantity": received,
        **order_dates(problems.lead_times, grid.owner, grid.position, result.quantities),
    }
    return laid_out("robust_plans", columns, has_plan(result)[grid.owner])


def order_dates(
    lead_times: LeadTimes, owner: np.ndarray, position: np.ndarray, quantity: np.ndarray
) -> dict[str, pa.Array]:
    calendar, no_order = lead_times.calendar, ~(quantity > 0)
    release, arrival = lead_times.order_days(owner, position)
    return {
        "release_period": calendar.ordinals(calendar.positions(release), no_order),
        "release_date": calendar.as_dates(release, no_order),
        "arrival_date": calendar.as_dates(arrival, no_order | (arrival == calendar.beginnings(position))),
    }


def score_rows(problems: Problems, result: BatchResult, cover: Cover, criterion: Criterion) -> pa.Table:
    batch, grid = problems.batch, problems.grid
    dust = ROUNDING * grid.item_totals(
        batch.high + np.nan_to_num(result.quantities) if batch.bom else batch.high
    )
    on_order = grid.item_totals(batch.open_quantity) + batch.open_later
    net = result.quantities - batch.dependent_demand(result.quantities) if batch.bom else result.quantities
    inflow = net + batch.open_quantity - batch.high
    uncovered = problems.firm_demand - batch.opening_stock - on_order - grid.item_totals(net)
    is_covered = uncovered <= dust + ROUNDING * np.abs(batch.opening_stock)
    columns = {
        **{name: problems.items[name] for name in problems.items.column_names},
        **{name: np.maximum(getattr(result, name), 0) for name in SCORES},
        "status": result.status,
        "criterion": criterion.value,
        "method": pa.array(result.method, pa.string(), mask=~has_plan(result)),
        **shortage_columns(problems, result, cover),
        "lead_time": batch.lead_time,
        "last_due_period": problems.calendar.ordinals(problems.last_due),
        "suppliers": _supplier_counts(problems),
        "safety_stock": batch.safety_stock,
        "plan_periods": pa.array(grid.lengths, mask=~has_plan(result)),
        "opening_stock": batch.opening_stock,
        "budget": pa.array(batch.budget, mask=batch.budget < 0),
        "total_demand": np.where(has_plan(result), grid.item_totals(batch.nominal), np.nan),
        "total_open_quantity": on_order,
        "arrival_cover": stock_at_arrival(grid, batch.lead_time, batch.opening_stock, inflow),
        "uncovered_quantity": np.where(is_covered, 0, uncovered),
        "min_lot": pa.array(batch.min_lot, mask=~(batch.min_lot > 0)),
        "pack_size": pa.array(batch.pack_size, mask=~(batch.pack_size > 0)),
    }
    return laid_out("plan_scores", columns)


def _supplier_counts(problems: Problems) -> pa.Array | None:
    if (offers := problems.purchases.offers) is None:
        return None
    counts = np.bincount(offers.owner, minlength=len(problems.batch))
    return pa.array(counts, mask=counts == 0)


def promise_rows(problems: Problems, promises: Promises) -> pa.Table:
    cells = np.flatnonzero(~np.isnan(promises.promised))
    columns = {f"{name}_quantity": values[cells] for name, values in promises._asdict().items()}
    return laid_out("fence_promises", problems.keys_at(cells) | columns)


def rejected_score_rows(items: pa.Table, criterion: Criterion) -> pa.Table:
    # A supplier or family code may itself be what was refused.
    labels = {
        name: pc.utf8_slice_codeunits(pc.replace_substring(items[name], "\0", ""), 0, caps.MAX_CODE_LENGTH)
        for name in items.column_names
    }
    return laid_out("plan_scores", {**labels, "status": Status.REJECTED.value, "criterion": criterion.value})


def solver_faults(problems: Problems, reasons: Mapping[int, Reason]) -> pa.Table:
    sentences = [in_planners_words(problems, item, reason) for item, reason in reasons.items()]
    rows = faults_at("items", problems.items, np.array(list(reasons), np.int64), None, sentences)
    tables = ["items" if reason.held_by is None else NETWORK for reason in reasons.values()]
    return with_columns(rows, {"source_table": pa.array(tables, pa.string())})


def in_planners_words(problems: Problems, item: int, reason: Reason) -> str:
    """The solver counts periods from 1, and cannot tell our own fence from the supplier's limits."""
    if reason.held_by is not None:
        culprit = problems.items.select(["item", "site"]).take([reason.held_by]).to_pylist()[0]
        return HELD_BACK.format(item=item_name(**culprit))
    if reason.period is None:
        return reason
    position, fence = reason.period - 1, problems.limits.own.most[problems.batch.rows(item)]
    sentence = reason.with_period_named(problems.calendar.name(position))
    if position < len(fence) and np.isfinite(fence[position]):
        sentence += " Our own fence narrows the quantity limits there."
    return sentence


def fuzzy_cost_rows(problems: Problems, result: BatchResult) -> pa.Table:
    planned = has_plan(result)
    items = np.flatnonzero(planned)
    batch = problems.batch if planned.all() else problems.batch.select(items)
    best, worst = cost_cuts(batch, result.quantities[planned[problems.grid.owner]], CUTS[1:])
    columns = {
        **keys_of(problems.items, np.repeat(items, len(CUTS))),
        "cut": np.tile(CUTS, len(items)),
        "best_cost": np.column_stack([result.best_cost[items], best]).clip(0).ravel(),
        "worst_cost": np.column_stack([result.worst_cost[items], worst]).ravel(),
    }
    return laid_out("fuzzy_costs", columns)
