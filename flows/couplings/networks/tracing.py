"""Which part keeps a product short at nominal demand, through which path, and what lifting its limit saves.

An order is *stuck* if a limit of its own, or a dry component, keeps it from growing. A component is *dry*
in a period if it then or later has nothing to spare, and all its orders up to there are stuck.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from flows.layout.arrow_rows import in_key_order, keys_of, laid_out
from flows.model.problems import Problems, has_plan
from flows.model.terms import TOLERANCE
from lotcore import Batch, BatchResult, Criterion, Options, solve_batch
from schemas import Limit

LIMITS = (Limit.FAMILY, Limit.MAXIMUM, Limit.FENCE, Limit.LEAD_TIME)
"""A later one is named before an earlier one."""
MOST_LIFTS, CELLS_FOR_LIFTS = 10, 50_000
"""A network is solved again for so many limits, as far as its items times its periods for each allow."""
_NEAR = 100 * TOLERANCE


class Causes(NamedTuple):
    """One for each product, part and limit."""

    product: np.ndarray
    part: np.ndarray
    limit: np.ndarray
    first: np.ndarray
    last: np.ndarray
    quantity: np.ndarray
    paths: list[list[int]]


def shortage_tables(problems: Problems, result: BatchResult, options: Options) -> dict[str, pa.Table]:
    if (causes := _causes(problems, result)) is None:
        return {}
    items, calendar, codes = problems.items, problems.calendar, problems.items["item"].to_pylist()
    saving, first, last = _savings(problems, result, causes, options), causes.first, causes.last
    common = {
        **keys_of(items, causes.product),
        "first_period": calendar.ordinals(first),
        "first_date": calendar.dates(first),
        "saving": saving,
    }
    own = {
        "part": items["item"].take(causes.part),
        "limit_name": [LIMITS[limit].value for limit in causes.limit.tolist()],
        "path": [" > ".join(codes[item] for item in path) for path in causes.paths],
        "quantity": causes.quantity,
    }
    # binding_limits gets each product's dearest part.
    ranked = np.lexsort((-np.nan_to_num(saving), causes.product))
    is_dearest = np.zeros(len(ranked), bool)
    is_dearest[ranked[np.diff(causes.product[ranked], prepend=-1) != 0]] = True
    spans = zip((first + calendar.ordinal(0)).tolist(), (last + calendar.ordinal(0)).tolist(), strict=True)
    binding = {
        "limit_name": np.where(causes.part == causes.product, Limit.FAMILY.value, Limit.COMPONENT.value),
        "periods": [f"{start}-{end}" if start < end else str(start) for start, end in spans],
    }
    return {
        "part_shortages": in_key_order("part_shortages", laid_out("part_shortages", common | own)),
        "binding_limits": laid_out("binding_limits", common | binding, is_dearest & (saving > 0)),
    }


def _causes(problems: Problems, result: BatchResult) -> Causes | None:
    batch, grid, bom = problems.batch, problems.grid, problems.batch.bom
    assert bom is not None
    listed = np.arange(grid.lengths.max()) < grid.lengths[:, None]

    def spread(column: np.ndarray) -> np.ndarray:
        rows = np.zeros(listed.shape, column.dtype)
        rows[listed] = column
        return rows

    quantity = np.nan_to_num(result.quantities)
    taken = batch.dependent_demand(quantity)
    stock = batch.opening_stock[:, None] + spread(quantity + batch.open_quantity - taken).cumsum(axis=1)
    dust = (_NEAR * grid.item_totals(batch.high + taken) / grid.lengths)[:, None]
    short = spread(batch.nominal).cumsum(axis=1) - stock
    is_short = listed & (short > dust) & (has_plan(result) & (grid.item_totals(batch.nominal) > 0))[:, None]
    if not is_short.any():
        return None

    step, own = map(spread, _own_limits(problems, result, quantity))
    release, periods = spread(bom.releases(batch.offsets, batch.lead_time)), np.arange(listed.shape[1])
    levels = np.pad(bom.levels, (0, len(batch) - len(bom.levels)))
    via, spare, stuck_for = (
        np.full(listed.shape, -1, np.int32),
        np.full(listed.shape, np.inf),
        np.zeros(len(batch), int),
    )
    for level in range(int(levels.max()), -1, -1):
        # Where several are dry, the one that stays so longest is written last.
        arcs = np.flatnonzero((levels[bom.parent] == level) & (stuck_for[bom.component] > 0))
        arcs = arcs[np.argsort(stuck_for[bom.component[arcs]], kind="stable")]
        parent, part, when = bom.parent[arcs], bom.component[arcs], release[bom.parent[arcs]]
        is_dry = spare[part[:, None], when] < np.maximum(
            bom.quantity[arcs, None] * step[parent] - dust[part], dust[part]
        )
        arc, period = np.nonzero(is_dry & (when >= bom.first[arcs, None]) & (when <= bom.last[arcs, None]))
        via[parent[arc], period] = part[arc]
        items = np.flatnonzero(levels == level)
        is_stuck = np.logical_and.accumulate(((own[items] >= 0) | (via[items] >= 0)) & listed[items], axis=1)
        spare[items] = np.minimum.accumulate(np.where(is_stuck, stock[items], np.inf)[:, ::-1], axis=1)[
            :, ::-1
        ]
        stuck_for[items] = is_stuck.sum(axis=1)

    in_network = np.zeros(len(batch), bool)
    for plan in result.networks.values():
        in_network[plan.members] = True
    is_family_full = (own == LIMITS.index(Limit.FAMILY)) & in_network[:, None]
    product, period = np.nonzero(is_short & (((via >= 0) & (own < 0)) | is_family_full))
    if not len(product):
        return None
    # Of the periods that leave a part nothing to spare, the first one tells why.
    is_tightest = stock <= spare + dust
    tight = np.minimum.accumulate(np.where(is_tightest, periods, periods[-1])[:, ::-1], axis=1)[:, ::-1]
    steps, item, at = [product], product.copy(), period.copy()
    while len(going := np.flatnonzero((own[item, at] < 0) & (via[item, at] >= 0))):
        part = via[item[going], at[going]].astype(np.int64)
        item[going], at[going] = (
            part,
            np.minimum(tight[part, release[item[going], at[going]]], stuck_for[part] - 1),
        )
        steps.append(item.copy())
    keys = (product * len(batch) + item) * len(LIMITS) + own[item, at]
    _, first, same = np.unique(keys, return_index=True, return_inverse=True)
    last, most = np.zeros(len(first), np.int64), np.zeros(len(first))
    np.maximum.at(last, same, period)
    np.maximum.at(most, same, short[product, period])
    paths = [list(dict.fromkeys(path)) for path in np.column_stack(steps)[first].tolist()]
    return Causes(product[first], item[first], own[item, at][first], period[first], last, most, paths)


def _own_limits(
    problems: Problems, result: BatchResult, quantity: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each cell, the least by which its order can grow, and which of LIMITS forbids that; -1 for none."""
    batch, grid = problems.batch, problems.grid
    pack = np.where(batch.pack_size > 0, batch.pack_size, batch.whole_units)[grid.owner]
    step = np.where(quantity > 0, pack, np.maximum(pack, batch.min_lot[grid.owner]))

    def is_full(used: np.ndarray, more: np.ndarray, most: np.ndarray) -> np.ndarray:
        return (used >= most * (1 - _NEAR)) | (used + more > most * (1 + TOLERANCE))

    loads, in_family = np.zeros(len(batch.family_max)), np.zeros(grid.size, bool)
    for family, plan in result.families.items():
        loads[batch.family_offsets[family] :][: len(plan.load)] = plan.load
    cells = np.flatnonzero(((batch.family >= 0) & (batch.capacity_use > 0))[grid.owner])
    shared = batch.family_offsets[batch.family[grid.owner[cells]]] + grid.position[cells]
    in_family[cells] = is_full(
        loads[shared], (step * batch.capacity_use[grid.owner])[cells], batch.family_max[shared]
    )
    at_most = is_full(quantity, step, problems.limits.supplier.most) | ~np.isnan(batch.firmed_quantity)
    own = np.full(grid.size, -1, np.int8)
    fenced = is_full(quantity, step, batch.max_quantity) & ~at_most
    for limit, binds in enumerate((in_family, at_most, fenced, problems.in_lead_time)):
        own[binds] = limit
    return step, own


def _savings(problems: Problems, result: BatchResult, causes: Causes, options: Options) -> np.ndarray:
    """The fall in each network's min-max cost, for the limits behind its dearest shortages; else NaN."""
    batch, saving = problems.batch, np.full(len(causes.part), np.nan)
    harm = (
        causes.quantity
        * (causes.last - causes.first + 1)
        * batch.backorder_cost[batch.offsets[causes.product]]
    )
    limits = causes.part * len(LIMITS) + causes.limit
    for plan in result.networks.values():
        own = np.flatnonzero(np.isin(causes.product, plan.members))
        lifts = min(MOST_LIFTS, CELLS_FOR_LIFTS // problems.grid.lengths[plan.members].sum())
        if not (len(own) and lifts):
            continue
        network = problems.select(np.isin(np.arange(len(batch)), plan.members))
        held, (distinct, same) = (
            _minmax_cost(network.batch, options),
            np.unique(limits[own], return_inverse=True),
        )
        for key in distinct[np.argsort(-np.bincount(same, harm[own]), kind="stable")[:lifts]].tolist():
            part, limit = divmod(key, len(LIMITS))
            lifted = _lifted(network, int(np.searchsorted(plan.members, part)), LIMITS[limit])
            saving[limits == key] = max(held - _minmax_cost(lifted, options), 0.0)
    return saving


def _minmax_cost(batch: Batch, options: Options) -> float:
    afresh = batch.with_columns(earlier_quantity=np.nan)
    return float(solve_batch(afresh, Criterion.MINMAX, options, scores=False).worst_cost.sum())


def _lifted(network: Problems, part: int, limit: Limit) -> Batch:
    batch, grid, bom = network.batch, network.grid, network.batch.bom
    assert bom is not None
    is_own, (supplier, fence) = grid.owner == part, (network.limits.supplier, network.limits.own)
    if limit is Limit.FAMILY:
        owner = np.repeat(np.arange(len(batch.family_offsets) - 1), np.diff(batch.family_offsets))
        return replace(batch, family_max=np.where(owner == batch.family[part], np.inf, batch.family_max))
    if limit is Limit.LEAD_TIME:
        # Being able to order sooner must not oblige us to.
        return replace(
            batch,
            lead_time=batch.lead_time * (np.arange(len(batch)) != part),
            min_quantity=batch.min_quantity * ~(is_own & network.in_lead_time),
            bom=replace(
                bom, release=np.where(is_own, grid.position, bom.releases(batch.offsets, batch.lead_time))
            ),
        )
    most = np.maximum(fence.most if limit is Limit.MAXIMUM else supplier.most, batch.max_quantity)
    firmed = np.where(is_own & (limit is Limit.MAXIMUM), np.nan, batch.firmed_quantity)
    return replace(batch, max_quantity=np.where(is_own, most, batch.max_quantity), firmed_quantity=firmed)
