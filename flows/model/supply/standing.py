"""Each item's last good plan, placed in tonight's calendar."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from flows.layout.arrow_rows import numbers
from flows.layout.grid import Grid


@dataclass(frozen=True)
class Standing:
    """Rows name their item by `owner`, and their period by its `position` in tonight's calendar."""

    count: int
    """Of the items, with or without a plan."""
    plans: pa.Table
    """A row for each plan: the positions of its `start` and `end`; whether `time_passed` since; columns of
    plan_scores; and `demand`, `open` and `planned` summed up to tonight's first period (`demand_due`, ...)
    and in that period alone (`demand_now`, ...), as `received` is."""
    cells: pa.Table | None = None
    """`quantity` and `open_quantity`, where one is not 0."""
    promises: pa.Table | None = None
    """The rows of fence_promises."""
    carried_out: pa.Table | None = None
    """The rows of plan_decisions, of any run, for releases that were seen to be placed."""

    def __getitem__(self, column: str) -> np.ndarray:
        """A column of `plans`, by item; NaN for an item without a plan."""
        values = np.full(self.count, np.nan)
        values[self.plans["owner"].to_numpy()] = numbers(self.plans, column)
        return values

    def by_cell(self, column: str, grid: Grid, absent: float = 0.0) -> np.ndarray:
        values = np.full(grid.size, absent)
        for rows in (self.cells, self.promises):
            if rows is not None and column in rows.column_names:
                owner, position = rows["owner"].to_numpy(), rows["position"].to_numpy()
                held = grid.holds(owner, position)
                values[grid.cells(owner, position)[held]] = numbers(rows, column)[held]
        return values
