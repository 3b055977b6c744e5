"""What one more unit of capacity in each period would take off the family's min-max cost."""

from dataclasses import replace

import numpy as np

from lotcore.arrays import Floats
from lotcore.families.members import JointPlan
from lotcore.families.programme import Units
from lotcore.families.relaxation import solve_relaxed
from lotcore.families.solver import FamilySolver

# A family is solved again for each period with a price while that makes no more quantities than this.
_MOST_SOLVED_AGAIN = 10_000
_NUDGE = 1e-6
_CLOSE_GAP = 1e-8


def capacity_values(solver: FamilySolver, minmax: JointPlan) -> Floats:
    """The saving itself for a small family; for a large one the marginal price, which is never below it."""
    members = solver.members
    if solver.has_lots:
        prices = solver.packer.prices
        return (
            np.zeros(len(members.max_load))
            if prices is None
            else np.where(np.isfinite(members.max_load), prices.clip(0), 0.0)
        )
    is_full = members.use @ minmax.quantities >= members.max_load * (1 - 1e-4)
    if not is_full.any():
        return np.zeros(len(is_full))
    units = Units.of(members)
    is_small = members.least.size * is_full.sum() <= _MOST_SOLVED_AGAIN

    def solve_with(more: Floats | float) -> tuple[float, Floats]:
        roomier = replace(members, max_load=members.max_load + more)
        plan = solve_relaxed(
            roomier, solver.scenarios, 0.0, _CLOSE_GAP if is_small else solver.gap, solver.deadline
        )
        return plan.cost, plan.prices

    # At a kink the price lies anywhere between the last unit's worth and the next one's; a nudge picks the next.
    prices = solve_with(_NUDGE * units.load)[1]
    values = np.where(is_full & (prices * units.load > 1e-7 * units.cost.min()), prices, 0.0)
    if is_small and values.any():
        cost = solve_with(0.0)[0]
        for period in np.flatnonzero(values):
            saving = cost - solve_with(1.0 * (np.arange(len(values)) == period))[0]
            # Where a unit is lost in the last digits of the costs, the price is the better figure.
            if saving < values[period] - _CLOSE_GAP * cost:
                values[period] = max(saving, 0.0)
    return np.full(len(values), np.nan) if solver.is_late() else values
