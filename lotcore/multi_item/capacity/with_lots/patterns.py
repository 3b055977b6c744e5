"""Between continuous plans and plans in lots: rounding one to the other, and refining what is left free."""

from dataclasses import replace

import numpy as np

from lotcore.model.arrays import Floats
from lotcore.multi_item.capacity.interior_point.without_lots import solve_continuous
from lotcore.multi_item.capacity.members import JointPlan, Members
from lotcore.multi_item.capacity.scenarios import Scenarios
from lotcore.multi_item.capacity.top_up import raised_to_minimum, topped_up
from lotcore.multi_item.lot_rules import round_down, round_up

_TIE = 1e-6
_DUST = 1e-9


def tracking(members: Members, guide: Floats, fallback: Floats) -> Floats:
    """A plan in lots whose supply follows the guide's. Periods that it cannot fit take the fallback."""
    lot, pack, use = members.min_lot[:, 0], members.pack_size[:, 0], members.use
    # Coarse lots go first, as fine ones can fill the gaps that they leave.
    order = np.argsort(-use * np.maximum(lot, pack), kind="stable")
    quantities, behind = members.least.copy(), np.zeros(len(members))
    for period, (least, most) in enumerate(zip(members.least.T, members.most.T, strict=True)):
        behind += guide[:, period]
        below, above = (rounded(behind.clip(0), lot, pack) for rounded in (round_down, round_up))
        wanted = np.where(behind - below <= above - behind, below, above).clip(least, most)
        wanted = np.where(wanted > _DUST * most, wanted, least)
        room = max(members.max_load[period] - use @ least, 0.0)
        for member in order[(wanted > least)[order]].tolist():
            if use[member] * (wanted[member] - least[member]) > room:
                fitting = round_down(least[member] + room / use[member], lot[member], pack[member])
                wanted[member] = max(float(fitting), least[member])
            room = max(room - use[member] * (wanted[member] - least[member]), 0.0)
        quantities[:, period] = wanted
        behind -= wanted
    quantities = raised_to_minimum(members, quantities)
    return topped_up(
        members, np.where(members.fits(use @ quantities), quantities, fallback), members.must_buy
    )


def keeping_orders(members: Members, quantities: Floats) -> Members:
    """The members, limited to plans with the same packs and no order in a further period."""
    pinned = (members.pack_size > 0) | (members.discrete & (quantities == 0))
    lot = np.maximum(members.least, members.min_lot).clip(max=members.most)
    return replace(
        members, least=np.where(pinned, quantities, lot), most=np.where(pinned, quantities, members.most)
    )


def polished(
    members: Members, scenarios: Scenarios, quantities: Floats, level: float, gap: float, deadline: float
) -> JointPlan:
    """The best plan with the same orders. It has no bound of its own."""
    continuous = keeping_orders(members, quantities)
    if (continuous.least < continuous.most).any():
        # The orders are paid for whatever their size.
        continuous = replace(continuous, batch=members.batch.with_columns(order_cost=0))
        quantities = solve_continuous(
            continuous, scenarios, level, gap / 10, deadline, min(_TIE, gap / 20)
        ).quantities
        quantities = topped_up(continuous, quantities, members.must_buy)
    return members.judged(quantities, level)
