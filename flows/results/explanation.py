"""Why an item misses its goal: lift each of its limits in turn, solve again, and see what is saved."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.couplings import SharedLimits
from flows.layout.arrow_rows import in_key_order, keys_of, laid_out
from flows.model.problems import Problems, has_plan
from flows.model.terms import below, differ
from flows.results.breaches import broken_lots
from lotcore import Batch, BatchResult, Criterion, Options, solve_batch
from schemas import Limit, arrow_schema

LEAST_SAVING = 1e-6
"""As a share of the cost; less is the solver's rounding."""

Oversteps = Callable[[Problems, np.ndarray], np.ndarray]
"""Marks the periods in which these quantities break the limit."""


def binding_limit_rows(
    problems: Problems, shared: list[SharedLimits], result: BatchResult, options: Options
) -> pa.Table:
    """A coupled item's own limits are measured on the item alone, as if the shared ones were lifted too.

    What binds a network is left to its own explanation. Several suppliers and shelf lives get none.
    """
    missed = has_plan(result) & (result.necessity < 1) & ~problems.is_component & ~problems.is_sourced
    found = [arrow_schema("binding_limits", with_run_id=False).empty_table()]
    if missed.any():
        alone = problems.select(missed)
        for limits in shared:
            alone = replace(alone, batch=limits.lifted(alone.batch))
        held = minmax(alone.batch, options)
        found += own_limit_rows(alone, held, options)
        if ((problems.group >= 0) & ~problems.in_network)[missed].any():
            found += shared_limit_rows(problems, shared, missed, held, options)
    return in_key_order("binding_limits", pa.concat_tables(found))


def minmax(batch: Batch, options: Options) -> BatchResult:
    """The best plan, not the earlier one that is merely near it."""
    afresh = replace(batch, earlier_quantity=np.full(len(batch.low), np.nan))
    return solve_batch(afresh, Criterion.MINMAX, options, scores=False)


def lifts(problems: Problems, quantity: np.ndarray) -> Iterator[tuple[Limit, np.ndarray, Batch, Oversteps]]:
    """Each limit, the items that it may be holding back, and the batch without it."""
    batch, grid, late = problems.batch, problems.grid, ~problems.in_lead_time
    has_lots = (batch.min_lot > 0) | (batch.pack_size > 0)
    # A limit that a continuous plan does not touch costs nothing. With discrete choices it still may.
    discrete = problems.is_discrete[grid.owner]
    at_most = late & np.isfinite(batch.max_quantity) & (discrete | ~below(quantity, batch.max_quantity))
    at_least = late & (batch.min_quantity > 0) & (discrete | ~below(batch.min_quantity, quantity))
    supplier, fence = problems.limits.supplier, problems.limits.own

    def any_period(marked: np.ndarray) -> np.ndarray:
        return grid.first(marked) >= 0

    yield (
        Limit.MAXIMUM,
        any_period(at_most & (fence.most > batch.max_quantity)),
        replace(batch, max_quantity=np.maximum(fence.most, batch.max_quantity)),
        lambda some, lifted: below(some.limits.supplier.most, lifted),
    )
    yield (
        Limit.MINIMUM,
        any_period(at_least & (fence.least < batch.min_quantity)),
        replace(batch, min_quantity=np.minimum(fence.least, batch.min_quantity)),
        lambda some, lifted: below(lifted, some.limits.supplier.least) & ~some.in_lead_time,
    )
    yield (
        Limit.FENCE,
        any_period((at_most & (fence.most < supplier.most)) | (at_least & (fence.least > supplier.least))),
        replace(batch, min_quantity=supplier.least, max_quantity=supplier.most),
        lambda some, lifted: differ(lifted, np.clip(lifted, *some.limits.own)),
    )
    yield (
        Limit.LEAD_TIME,
        batch.lead_time > 0,
        # Being able to order sooner must not oblige us to.
        replace(batch, lead_time=np.zeros_like(batch.lead_time), min_quantity=batch.min_quantity * late),
        lambda some, lifted: some.in_lead_time & (lifted > 0),
    )
    yield (
        Limit.LOT,
        has_lots,
        replace(batch, min_lot=np.zeros(len(batch)), pack_size=np.zeros(len(batch))),
        lambda some, lifted: broken_lots(some, lifted)[0],
    )


def own_limit_rows(problems: Problems, held: BatchResult, options: Options) -> Iterator[pa.Table]:
    for limit, suspected, without_limit, oversteps in lifts(problems, held.quantities):
        some = problems.select(suspected)
        lifted = minmax(without_limit.select(np.flatnonzero(suspected)), options)
        # Only a saving that is proven counts: two plans within their gaps of one optimum differ as well.
        proven = lifted.worst_cost < held.lower_bound[suspected] * (1 - LEAST_SAVING)
        saving = np.where(proven, held.worst_cost[suspected] - lifted.worst_cost, 0)
        yield limit_rows(some, limit, oversteps(some, lifted.quantities), saving)


def shared_limit_rows(
    problems: Problems, shared: list[SharedLimits], missed: np.ndarray, alone: BatchResult, options: Options
) -> Iterator[pa.Table]:
    """`alone` has the plans that the items marked by `missed` would have if nothing coupled them."""
    members = (problems.group >= 0) & problems.with_coupled(missed) & ~problems.in_network
    coupled = problems.select(members)
    together = minmax(coupled.batch, options)
    own_quantity, own_cost = together.quantities.copy(), np.full(len(coupled.batch), np.inf)
    member_cells = np.repeat(members[missed], problems.grid.lengths[missed])
    own_quantity[missed[members][coupled.grid.owner]] = alone.quantities[member_cells]
    own_cost[missed[members]] = alone.worst_cost[members[missed]]
    saves = own_cost < together.worst_cost * (1 - options.family_gap)
    saving = np.where(saves, together.worst_cost - own_cost, 0)
    for limits in shared:
        load, allowed, _ = limits.loads(coupled, together.quantities, own_quantity)
        yield limit_rows(coupled, limits.limit, differ(load, allowed), saving)


def limit_rows(problems: Problems, limit: Limit, binds: np.ndarray, saving: np.ndarray) -> pa.Table:
    grid, calendar = problems.grid, problems.calendar
    first = grid.first(binds)
    items = np.flatnonzero((saving > 0) & (first >= 0))
    cells = np.flatnonzero(binds & (saving > 0)[grid.owner])
    columns = {
        **keys_of(problems.items, items),
        "limit_name": limit.value,
        "periods": as_ranges(grid.owner[cells], calendar.ordinals(grid.position[cells]).to_numpy()),
        "first_period": calendar.ordinals(first[items]),
        "first_date": calendar.dates(first[items]),
        "saving": saving[items],
    }
    return laid_out("binding_limits", columns)


def as_ranges(owner: np.ndarray, periods: np.ndarray) -> pa.Array:
    """Each owner's periods as text such as `3-7, 12`."""
    opens = (np.diff(owner, prepend=-1) != 0) | (np.diff(periods, prepend=-1) != 1)
    first, last = periods[opens], periods[np.roll(opens, -1)]
    ends = (pa.array(first).cast(pa.string()), pa.array(last, mask=last == first).cast(pa.string()))
    ranges = pc.binary_join_element_wise(*ends, "-", null_handling="skip")
    offsets = np.append(np.flatnonzero(np.diff(owner[opens], prepend=-1)), len(first))
    return pc.binary_join(pa.ListArray.from_arrays(offsets.astype(np.int32), ranges), ", ")
