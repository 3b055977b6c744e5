"""The families' limits as the solver takes them, and their loads and scores as it gives them back."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from flows.couplings.interface import SharedLimits
from flows.layout.arrow_rows import laid_out, periods_of
from flows.layout.grid import Grid
from flows.model.problems import Problems, has_plan
from flows.model.terms import Limits
from lotcore import Batch, BatchResult, Status
from schemas import Limit

SCORES = ("worst_cost", "lower_bound", "cost_goal", "cost_limit", "necessity")


@dataclass(frozen=True)
class FamilyLimits(SharedLimits):
    limit = Limit.FAMILY

    names: pa.Array
    of_item: np.ndarray
    """Each planned item's position in `names`; -1 for none."""
    grid: Grid
    stated: Limits
    left: Limits
    open_load: np.ndarray

    def columns(self) -> dict[str, np.ndarray]:
        limits = {"family_min": self.left.least, "family_max": self.left.most}
        return {"family": self.of_item, "family_offsets": self.grid.offsets} | limits

    def grouping(self, batch: Batch) -> np.ndarray:
        return batch.family

    def lifted(self, batch: Batch) -> Batch:
        return replace(batch, family=np.full(len(batch), -1))

    def loads(self, problems: Problems, quantity: np.ndarray, own: np.ndarray) -> np.ndarray:
        batch, grid = problems.batch, problems.grid
        members = batch.family[grid.owner] >= 0
        cells = self.grid.cells(batch.family[grid.owner[members]], grid.position[members])
        use = batch.capacity_use[grid.owner[members]]
        load = self.grid.totals(cells, np.nan_to_num(quantity[members] * use))[cells]
        load += np.nan_to_num((own - quantity)[members] * use)
        found = np.zeros((3, grid.size))
        found[:, members] = load, np.clip(load, *self.left.at(cells)), self.open_load[cells]
        return found

    def tables(self, problems: Problems, result: BatchResult) -> dict[str, pa.Table]:
        unplanned, family = (Status.REJECTED, Status.FAILED), problems.batch.family
        plans = {at: plan for at, plan in sorted(result.families.items()) if plan.status not in unplanned}
        if not plans:
            return {}
        indices = np.array(list(plans))
        scores = {
            "family": self.names.take(indices),
            "status": [plan.status.value for plan in plans.values()],
            "members": np.bincount(family[has_plan(result) & (family >= 0)])[indices],
            **{name: np.array([getattr(plan, name) for plan in plans.values()], float) for name in SCORES},
        }
        grid = Grid(np.array([len(plan.load) for plan in plans.values()]))
        cells = self.grid.cells(indices[grid.owner], grid.position)
        opened, least, stated = self.open_load[cells], self.left.least[cells], self.stated.at(cells)
        loads = {
            "family": self.names.take(indices[grid.owner]),
            **periods_of(problems.calendar, grid.position),
            "load": np.concatenate([plan.load for plan in plans.values()]) + opened,
            "open_load": opened,
            "min_quantity": np.where(least > 0, least + opened, np.minimum(stated.least, opened)),
            "max_quantity": stated.most,
            "capacity_value": np.concatenate([plan.capacity_value for plan in plans.values()]),
        }
        tables = {"family_scores": scores, "family_loads": loads}
        return {name: laid_out(name, columns) for name, columns in tables.items()}

    def fingerprint(self, batch: Batch, members: np.ndarray) -> bytes:
        spans = [slice(*self.grid.offsets[at : at + 2]) for at in np.setdiff1d(batch.family[members], -1)]
        columns = (*self.left, *self.stated, self.open_load)
        return b"".join(column[span].tobytes() for span in spans for column in columns)
