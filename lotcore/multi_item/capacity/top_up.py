"""Adding lots to a joint plan, in the room that it leaves, until the members have bought what they need."""

import numpy as np

from lotcore.model.arrays import Floats, Ints
from lotcore.multi_item.capacity.members import TOLERANCE, Members, least_total
from lotcore.multi_item.lot_rules import round_down, round_up


def topped_up(members: Members, quantities: Floats, totals: Floats, order: Ints | None = None) -> Floats:
    """Afterwards no lot fits for a member that is short of its total. By default the dearest goes first."""
    quantities, is_short = quantities.copy(), ~members.buys_enough(quantities, totals)
    if order is None:
        harm = members.backorder_cost.max(axis=1) / np.where(members.use > 0, members.use, 1.0)
        order = np.argsort(-harm, kind="stable")
    load = members.use @ quantities
    for member in order[is_short[order]].tolist():
        own, use = quantities[member], members.use[member]
        lot, pack = members.min_lot[member, 0], members.pack_size[member, 0]
        to_the_end = members.unit_cost[member] + members.holding_cost[member, ::-1].cumsum()[::-1]
        while own.sum() < least_total(totals[member], pack):
            short, most = totals[member] - own.sum(), members.most[member]
            if use > 0:
                room = np.where(load < members.max_load * (1 - TOLERANCE), members.max_load - load, 0.0)
                most = round_down(np.minimum(own + room / use, most), lot, pack).clip(max=most)
                # Rounding to packs forgives more than the family's limit does.
                is_over = load + use * (most - own) > members.max_load * (1 + TOLERANCE / 2)
                most = np.where(is_over, round_down(most - pack, lot, pack) if pack else own, most)
            raised = np.minimum(round_up(own + short, lot, pack), most)
            gains = raised - own
            fitting = np.flatnonzero(gains > TOLERANCE * raised)[::-1]  # a tie goes to the latest
            if not fitting.size:
                break
            costs = (members.order_cost[member] * (own == 0) + gains * to_the_end)[fitting]
            period = fitting[(costs / np.minimum(gains[fitting], short)).argmin()]
            own[period] = raised[period]
            load[period] += use * gains[period]
    return quantities


def with_every_lot_that_fits(members: Members, quantities: Floats) -> Floats:
    """Spare room goes to those whose `must_buy` was lowered: first for certain demand, then for plausible."""
    for totals in members.full_needs:
        quantities = topped_up(members, quantities, totals)
    return quantities


def raised_to_minimum(members: Members, start: Floats) -> Floats:
    """Raise one member after another towards the family's minimum, those with the coarsest lots first."""
    quantities = start.copy()
    load = members.use @ quantities
    step = members.use * np.maximum(members.min_lot, members.pack_size)[:, 0]
    for member in np.argsort(-step, kind="stable"):
        use, own, short = members.use[member], quantities[member], ~members.fits(load)
        if not short.any():
            break
        if use > 0:
            lot_rules = members.min_lot[member], members.pack_size[member]
            wanted = np.minimum(
                round_up(own + (members.min_load - load) / use, *lot_rules), members.most[member]
            )
            allowed = round_down(np.minimum(wanted, own + (members.max_load - load) / use), *lot_rules)
            raised = np.where(short, allowed.clip(own, members.most[member]), own)
            load += use * (raised - own)
            quantities[member] = raised
    return quantities
