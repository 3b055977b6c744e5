"""With the packs and the periods of the orders decided, what is left of a family with lots is gradual."""

from dataclasses import replace

import numpy as np

from lotcore.arrays import Floats
from lotcore.families.members import JointPlan, Members
from lotcore.families.relaxation import solve_relaxed
from lotcore.families.scenarios import Scenarios

_TIE = 1e-6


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
    gradual = keeping_orders(members, quantities)
    if (gradual.least < gradual.most).any():
        # The orders are paid for whatever their size.
        gradual = replace(gradual, order_cost=np.zeros(quantities.shape))
        quantities = solve_relaxed(
            gradual, scenarios, level, gap / 10, deadline, min(_TIE, gap / 20)
        ).quantities
    return members.costed(quantities, level)
