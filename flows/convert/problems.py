"""The convert stage: a partition's tables become one batch for the solver."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa

from flows import item_keys
from flows.convert.families import excuse_rejected_members, family_limits, faulty_family_faults
from flows.convert.fence import fence_limits
from flows.convert.grid import Grid
from flows.convert.horizons import fuzzy_demand
from flows.convert.terms import ItemTerms, Limits, period_terms
from flows.notices import Notices
from flows.periods import Calendar
from flows.planning.job import Job
from flows.planning.validate import Validated
from lotcore import Batch
from schemas import across_tables
from schemas.across_columns import firm_with_bounds
from schemas.faults import gather, without_echoes

ITEM_TERMS = (
    "opening_stock",
    "cost_goal",
    "cost_limit",
    "lead_time",
    "min_lot",
    "pack_size",
    "budget",
    "capacity_use",
)
LABELS = ("supplier", "unit", "family")
NO_DEMAND = pa.schema(
    [("owner", pa.int32()), ("period", pa.int64()), ("quantity", pa.float64())]
).empty_table()


@dataclass(frozen=True)
class Problems:
    """The items that passed every check, in order of key."""

    items: pa.Table
    """item, site, supplier, unit and family."""
    batch: Batch
    calendar: Calendar
    horizon: np.ndarray
    supplier: Limits
    fence: Limits
    """The batch has the narrower of these two."""
    family_names: pa.Array

    @cached_property
    def grid(self) -> Grid:
        return Grid(np.diff(self.batch.offsets))

    @cached_property
    def in_lead_time(self) -> np.ndarray:
        return self.grid.position < self.batch.lead_time[self.grid.owner]

    def select(self, chosen: np.ndarray) -> Self:
        """The items that `chosen` marks."""
        if chosen.all():
            return self
        cells = chosen[self.grid.owner]
        return replace(
            self,
            items=self.items.filter(chosen),
            batch=self.batch.select(np.flatnonzero(chosen)),
            horizon=self.horizon[cells],
            supplier=self.supplier.at(cells),
            fence=self.fence.at(cells),
        )


@dataclass(frozen=True)
class Converted:
    problems: Problems
    rejected: pa.Table
    """The same columns as `problems.items`."""
    faults: pa.Table
    rejected_without_demand: int


@np.errstate(all="ignore")  # Rejected items keep their faulty numbers until the batch is made.
def convert(job: Job, validated: Validated, notices: Notices) -> Converted:
    items, calendar = job.partition.items, job.calendar
    terms = ItemTerms(items, validated.tables, job.policy.defaults)
    rows = validated.tables.get("demand", NO_DEMAND)
    demand = fuzzy_demand(rows, terms, calendar)
    grid = demand.grid
    supply = period_terms(terms, grid, calendar)

    found = [
        *supply.faults,
        *firm_with_bounds(rows, demand.firm_by_fence),
        *across_tables.period_term_faults(
            terms.located(), grid.owner, supply.values, lambda cell: calendar.name(grid.position[cell])
        ),
        *across_tables.goal_faults(terms.located(), terms.number("cost_goal"), terms.number("cost_limit")),
        faulty_family_faults(job.families, terms),
    ]
    least, most = supplier = Limits(supply.values["min_quantity"], supply.values["max_quantity"])
    fence = Limits(np.zeros(grid.size), np.full(grid.size, np.inf))
    if job.earlier.baseline is not None:
        fence, clashes = fence_limits(
            job.policy.fence, job.earlier.baseline, terms, supply, grid, calendar, notices
        )
        least, most = np.clip(fence.least, *supplier), np.clip(fence.most, *supplier)
        found.append(clashes)
    faults = without_echoes(gather(validated.faults), gather(found))

    every_item = np.arange(items.num_rows)
    rejected = np.isin(every_item, item_keys.positions_in(items, faults))
    has_demand = np.isin(every_item, job.partition.tables.get("demand", NO_DEMAND)["owner"].to_numpy())
    planned = (grid.lengths > 0) & ~rejected
    text = "listed in another table but not in demand, so not planned."
    notices.add(text, items, np.flatnonzero(~has_demand & ~rejected))

    families = family_limits(job.families, terms, grid, planned, calendar, notices)
    excuse_rejected_members(families, terms, grid, most, rejected, notices)
    cells = slice(None) if planned[grid.lengths > 0].all() else planned[grid.owner]
    per_period = demand.values | supply.values | {"min_quantity": least, "max_quantity": most}
    batch = Batch(
        offsets=Grid(grid.lengths[planned]).offsets,
        **{name: values[cells] for name, values in per_period.items()},
        **{name: terms.number(name)[planned] for name in ITEM_TERMS},
        family=families.of_item[planned],
        family_offsets=families.grid.offsets,
        family_min=families.least,
        family_max=families.most,
    )
    for label in LABELS:
        items = items.append_column(label, terms.text(label))
    problems = Problems(
        items.filter(planned),
        batch,
        calendar,
        demand.horizon[cells],
        supplier.at(cells),
        fence.at(cells),
        families.names,
    )
    return Converted(problems, items.filter(rejected), faults, int((rejected & ~has_demand).sum()))
