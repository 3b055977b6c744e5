"""A partition's networks as the solver takes them, and their scores and pegging as it gives them back."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa

from flows.couplings.interface import SharedLimits
from flows.couplings.networks.links import Links
from flows.couplings.networks.pegging import Customers, pegging_rows
from flows.couplings.networks.tracing import shortage_tables
from flows.layout.arrow_rows import keys_of, laid_out
from flows.layout.grid import Grid
from flows.model.draft import Draft
from flows.model.problems import Problems
from flows.presentation.notices import Notices
from lotcore import Batch, BatchResult, Bom, Options
from lotcore.model.bom import networks_of
from schemas import Limit

SCORES = ("worst_cost", "lower_bound", "cost_goal", "cost_limit", "necessity")
CHEAPER_MADE = (
    "cheaper to hold than the components that it is made of, so a plan may make it early, or only to use "
    "them up. Raise its holding_cost, or its unit_cost, to at least theirs."
)


@dataclass(frozen=True)
class Networks(SharedLimits):
    limit = Limit.COMPONENT

    bom: Bom | None = None
    """Between the planned items."""
    customers: Customers | None = None

    @classmethod
    def of(cls, links: Links | None, draft: Draft, notices: Notices) -> Self:
        if links is None:
            return cls()
        planned, terms, lengths = draft.planned, draft.terms, draft.grid.lengths
        arcs = links.arcs.at(planned[links.arcs.parent] & (links.arcs.first < lengths[links.arcs.parent]))
        if not len(arcs.parent):
            return cls()
        holding, now = draft.stated.values["holding_cost"], arcs.at(arcs.first == 0)
        own = holding[draft.grid.offsets[:-1].clip(max=len(holding) - 1)]
        parts = np.bincount(now.parent, now.quantity * own[now.component], terms.count)
        notices.add(CHEAPER_MADE, terms.items, np.flatnonzero(planned & (parts > own * 1.001)))

        place, grid = np.cumsum(planned) - 1, Grid(lengths[planned])
        lead_times, release = terms.lead_times.select(planned), grid.position.copy()
        made = np.flatnonzero(np.isin(np.arange(len(grid.lengths)), place[arcs.parent])[grid.owner])
        days = lead_times.release_days(grid.owner[made], grid.position[made])
        release[made] = np.where(
            grid.position[made] < lead_times.first_arrival[grid.owner[made]],
            0,
            terms.calendar.positions(days),
        )
        ends = place[arcs.parent], place[arcs.component]
        return cls(Bom(*ends, *arcs[2:], release=release.clip(0, grid.position)), Customers.of(draft))

    def columns(self) -> dict[str, Any]:
        return {"bom": self.bom}

    def grouping(self, batch: Batch) -> np.ndarray:
        return (
            networks_of(len(batch), batch.bom.parent, batch.bom.component)
            if batch.bom
            else np.full(len(batch), -1)
        )

    def lifted(self, batch: Batch) -> Batch:
        return replace(batch, bom=None) if batch.bom else batch

    def loads(self, problems: Problems, quantity: np.ndarray, own: np.ndarray) -> np.ndarray:
        """A component's load is what its parents have taken so far. All its supply so far is allowed."""
        batch, grid, found = problems.batch, problems.grid, np.zeros((3, problems.grid.size))
        if batch.bom:
            taken = batch.dependent_demand(quantity)
            stock = np.where(
                grid.item_totals(batch.high) > 0, batch.opening_stock.clip(0), batch.opening_stock
            )
            supplied = stock[grid.owner] + grid.running_totals(np.nan_to_num(own) + batch.open_quantity)
            found[0] = grid.running_totals(taken) * (taken > 0)
            found[1] = np.minimum(found[0], supplied.clip(0))
        return found

    def tables(self, problems: Problems, result: BatchResult) -> dict[str, pa.Table]:
        if not result.networks:
            return {}
        plans = [plan for _, plan in sorted(result.networks.items())]
        products = [plan.members[np.argmin(problems.is_component[plan.members])] for plan in plans]
        scores = {
            **keys_of(problems.items, np.array(products)),
            "status": [plan.status.value for plan in plans],
            "members": [len(plan.members) for plan in plans],
            **{name: np.array([getattr(plan, name) for plan in plans], float).clip(0) for name in SCORES},
        }
        pegging = pegging_rows(problems, result, self.customers)
        return {"network_scores": laid_out("network_scores", scores), "pegging": pegging}

    def explanation(self, problems: Problems, result: BatchResult, options: Options) -> dict[str, pa.Table]:
        return shortage_tables(problems, result, options) if result.networks else {}

    def fingerprint(self, batch: Batch, members: np.ndarray) -> bytes:
        if not (bom := batch.bom):
            return b""
        assert bom.release is not None
        first, end = (np.searchsorted(bom.parent, members, side=side) for side in ("left", "right"))
        arcs = np.concatenate([np.arange(*span) for span in zip(first.tolist(), end.tolist(), strict=True)])
        ends = (np.searchsorted(members, column[arcs]) for column in (bom.parent, bom.component))
        parts = [*ends, bom.quantity[arcs], bom.first[arcs], bom.last[arcs]]
        parts += [bom.release[batch.rows(item)] for item in members[end > first].tolist()]
        customers = self.customers.fingerprint(members) if self.customers and len(arcs) else b""
        return b"".join(part.tobytes() for part in parts) + customers
