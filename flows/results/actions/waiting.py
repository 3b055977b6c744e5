"""What parents would take of their components if none of those were late.

A plan holds a parent back rather than run a component short, so the component's own stock shows no lack.
"""

from typing import NamedTuple

import numpy as np

from flows.model.problems import Problems
from lotcore.model.arrays import per_run, running_totals, steps_of


class Waiting(NamedTuple):
    """For each cell."""

    quantity: np.ndarray
    """What the parents would have taken so far, on top of their plans."""
    backorder_cost: np.ndarray
    """The item's own or, where that is more, what a unit holds back of a parent's."""


def waiting_parents(problems: Problems, stock: np.ndarray, room: np.ndarray) -> Waiting:
    """`stock` is at nominal demand. A parent makes up for a shortage as far as lead time and `room` allow."""
    batch, grid, bom = problems.batch, problems.grid, problems.batch.bom
    taken = np.zeros(grid.size)
    if not bom:
        return Waiting(taken, batch.backorder_cost)
    could_make = running_totals(np.where(problems.in_lead_time, 0, room), grid.offsets)
    own, passed_on = per_run(np.maximum, batch.backorder_cost, grid.offsets), np.zeros(len(batch))
    for _ in range(bom.levels.max()):
        lacking = np.nan_to_num(np.clip(taken - stock, 0, could_make))
        taken = running_totals(batch.dependent_demand(steps_of(lacking, grid.offsets)), grid.offsets)
        np.maximum.at(passed_on, bom.component, np.maximum(own, passed_on)[bom.parent] / bom.quantity)
    return Waiting(np.maximum(taken, 0), np.maximum(batch.backorder_cost, passed_on[grid.owner]))
