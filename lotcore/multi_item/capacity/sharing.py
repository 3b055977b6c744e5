"""How much each member must buy, where the family's capacity may not reach for all.

Room is judged for every member's demand, also of those that must buy nothing: a lot must not take by right
the capacity that another member needs more.
"""

import time
from dataclasses import replace

import numpy as np

from lotcore.model import rules
from lotcore.model.arrays import Floats
from lotcore.multi_item.capacity.family_solver import MOST_MIP_QUANTITIES, FamilySolver
from lotcore.multi_item.capacity.rounding import in_whole_units
from lotcore.multi_item.capacity.top_up import topped_up, with_every_lot_that_fits
from lotcore.multi_item.lot_rules import round_up
from lotcore.single_item.restating.must_buy import certain_need, plausible_need
from lotcore.single_item.whole_units.rounded_plans import whole_must_buy

_SHARING_SHARE = 1 / 3
"""Of the family's time, for each step that comes before its plan."""


def with_attainable_totals(solver: FamilySolver) -> FamilySolver:
    """A solver whose fallback buys all that its members must."""
    members, own = solver.members, solver.own_plans(0.0).quantities
    if not members.must_buy.any():
        return solver
    wanted, is_whole = members.must_buy, members.is_whole
    wanted = np.where(is_whole, whole_must_buy(wanted, own.sum(axis=1)), wanted)
    if members.fits(members.use @ own).all():
        return solver.having_to_buy(wanted, own)
    fallback = solver.fallback
    if is_whole.any():
        continuous = solver.continuous(0.0).quantities
        wanted = np.where(is_whole, whole_must_buy(wanted, continuous.sum(axis=1)), wanted)
        if not wanted[~is_whole].any():
            whole = in_whole_units(members, continuous, fallback) if solver.only_rounds else fallback
            whole = topped_up(members, whole, wanted)
            return solver.having_to_buy(np.minimum(wanted, whole.sum(axis=1)), whole, (wanted,))

    reach, is_bound = members.most.sum(axis=1), (members.must_buy > 0) & ~is_whole
    certain = np.minimum(certain_need(members.batch), np.where(is_bound, wanted, reach))
    plausible = np.where(is_bound, wanted, np.minimum(plausible_need(members.batch), reach))
    certain, plausible = (np.maximum(need, wanted * is_whole) for need in (certain, plausible))
    if (start := _buying(solver, plausible)) is not None:
        return solver.having_to_buy(wanted, start)

    # Costs decide who goes short: of plausible demand if all certain demand fits, and else of that.
    full = np.minimum(wanted, certain), wanted
    if (certain < plausible).any() and (start := _buying(solver, certain)) is not None:
        rival, filled = members.having_to_buy(full[0], full), wanted
    else:
        lowest = members.batch.with_columns(**dict.fromkeys(rules.DEMAND_TERMS, members.batch.low))
        rival = replace(members, batch=lowest).having_to_buy(np.zeros(len(members)), full[:1])
        start, filled = fallback, full[0]
    shared = solver.for_members(rival, start, _SHARING_SHARE).minmax(0.0).quantities
    must_buy = np.minimum(filled, shared.sum(axis=1))
    start = with_every_lot_that_fits(members.having_to_buy(must_buy, full), shared)
    return solver.having_to_buy(must_buy, start, full)


def _buying(solver: FamilySolver, needs: Floats) -> Floats | None:
    """Any quantities within all limits that add up to the needs, or None if none are found."""
    members = solver.members
    lot, pack, can_order = members.min_lot[:, 0], members.pack_size[:, 0], members.most > 0
    # Those that can only order late must fit into the late periods.
    loads = members.use * np.minimum(round_up(needs, lot, pack), members.most.sum(axis=1))
    due = np.bincount(can_order.argmax(axis=1), loads, len(members.max_load))[::-1].cumsum()
    if (due > members.max_load[::-1].cumsum() * (1 + 1e-9)).any():
        return None
    hardest_first = np.lexsort((-members.use * np.maximum(lot, pack), can_order.sum(axis=1)))
    quantities = topped_up(members, solver.fallback, needs, hardest_first)
    if members.buys_enough(quantities, needs).all():
        return quantities
    if members.listed.sum() > MOST_MIP_QUANTITIES:
        return None
    from lotcore.multi_item.capacity.with_lots.lot_mip import buying_plan

    return buying_plan(members, needs, _SHARING_SHARE * (solver.deadline - time.monotonic()))
