"""One past night: the nightly run's own convert and solve stages, on the tables as they stood then."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from flows.backtest.forecast import Forecast
from flows.backtest.learner import Learner
from flows.backtest.past_demand import Catalogue
from flows.backtest.strategies import BAND_COLUMNS, Rule
from flows.couplings import Coupling
from flows.couplings.families.membership import Families
from flows.intake.reading import Partition
from flows.layout.arrow_rows import with_columns
from flows.layout.grid import Grid
from flows.learning.bands import cover_necessity
from flows.model.supply.standing import Standing
from flows.presentation.notices import Notices
from flows.settings.policy import Policy
from flows.worker.convert import convert
from flows.worker.job import Earlier, Job
from lotcore import Batch
from lotcore.model.arrays import so_far


@dataclass(frozen=True)
class NightPlan:
    """Only the items that got a plan."""

    orders: tuple[np.ndarray, ...]
    """The same by seller: whose each is, its position and its quantity."""
    owner: np.ndarray
    position: np.ndarray
    """Counted from tonight."""
    quantity: np.ndarray
    open_quantity: np.ndarray
    necessity: np.ndarray | None = None
    """That stock lasts, where it was asked for."""


@dataclass(frozen=True)
class Planner:
    catalogue: Catalogue
    rule: Rule
    forecast: Forecast
    policy: Policy
    learner: Learner | None = None
    """With one, a rule's safety stock counts in deviations of the learnt forecast's error."""
    promises: bool = False

    def plan(self, night: int, stock: np.ndarray, arrivals: np.ndarray, last: NightPlan | None) -> NightPlan:
        """`arrivals` holds the orders released so far, by seller and period; `last` is last night's plan."""
        opening = pa.array(stock - self._buffer + self._apart)
        tables = {
            "demand": self.forecast.rows(self.catalogue, night, averaging=not self.learner),
            "items": self.catalogue.with_other_suppliers(self._terms.append_column("opening_stock", opening)),
            "supply": self._supply(night, arrivals),
        }
        job = Job(
            Partition(self._keys, tables),
            self._couplings,
            self.catalogue.calendar_at(night),
            self.policy,
            Earlier(self._standing(last) if last and self._remembers else None),
            learning=self.learner.learning(self.catalogue, night) if self.learner else None,
        )
        converted = convert(job, job.terms, [], Notices())
        problems, planned = converted.problems, np.flatnonzero(converted.planned)
        grid, trusted = problems.grid, problems.batch.nominal
        if converted.learnt and problems.learnt:
            buffer = (self.rule.safety_stock * converted.learnt.deviation)[planned][grid.owner]
            trusted = np.maximum(problems.learnt.forecast + buffer * grid.at(problems.batch.lead_time), 0)
        batch = trusting_in(trusted, problems.batch, self.rule.trusting[planned], grid)
        purchases = replace(problems.purchases, batch=batch)
        result, split, _ = purchases.solve(self.policy.criterion, self.policy.solver, scores=False)
        solved = ~np.isnan(result.quantities)
        columns = [planned[grid.owner], grid.position, result.quantities, batch.open_quantity]
        if self.promises and problems.learnt:
            inflow = result.quantities + batch.open_quantity - batch.nominal
            closing = closing_stock(batch.opening_stock, inflow, batch.lost_sale_cost > 0, grid)
            necessity = cover_necessity(closing, problems.learnt.margins, grid, batch.nominal)
            columns.append(np.where(problems.is_component[grid.owner], np.nan, necessity))
        orders = [column[solved & ~purchases.is_offered[grid.owner]] for column in columns[:3]]
        if offers := problems.offers:
            sellers = len(self.catalogue) + np.flatnonzero(
                converted.planned[self.catalogue.item_terms.offer_owner]
            )
            more = sellers[offers.grid.owner], offers.grid.position, split
            orders = [
                np.append(own, other[~np.isnan(split)]) for own, other in zip(orders, more, strict=True)
            ]
        return NightPlan(tuple(orders), *(column[solved] for column in columns))

    @cached_property
    def _couplings(self) -> list[Coupling]:
        made_of, families = self.catalogue.made_of, Families(self.catalogue.families)
        return [made_of.coupling(self._keys, self.catalogue.calendar), families] if made_of else [families]

    @cached_property
    def _keys(self) -> pa.Table:
        """Copies of an item share its code, so here each is named by its position."""
        names = pa.array(np.arange(len(self.catalogue))).cast(pa.string())
        return pa.table({"item": names, "site": self.catalogue.items["site"]})

    @cached_property
    def _terms(self) -> pa.Table:
        bands = dict(zip(BAND_COLUMNS, self.rule.bands.T, strict=True))
        # The rules that trust the forecast bring their own safety stock, or are meant to have none.
        kept = {"safety_stock": self.catalogue.terms["safety_stock"] * ~self.rule.trusting + self._apart}
        return with_columns(self.catalogue.item_rows, bands | kept)

    @cached_property
    def _buffer(self) -> np.ndarray:
        return self.rule.safety_stock * (not self.learner)

    @cached_property
    def _apart(self) -> np.ndarray:
        """The rule's safety stock where sales are lost, as there it cannot pass for a backlog."""
        return np.maximum(self._buffer, 0) * (self.catalogue.terms["lost_sale_cost"] > 0)

    def _supply(self, night: int, arrivals: np.ndarray) -> pa.Table:
        sellers = self.catalogue.sellers
        due = arrivals[:, night : sellers.arrivals(night).max() + 1]
        seller, ahead = np.nonzero(due)
        period, owner = (
            self.catalogue.calendar.beginnings(night + ahead),
            sellers.owner[seller].astype(np.int32),
        )
        ordered = pa.table({"owner": owner, "period": period, "open_quantity": due[seller, ahead]})
        if self.catalogue.other_suppliers:
            ordered = ordered.append_column("supplier", sellers.names.take(seller))
        if self.catalogue.supply is None:
            return ordered
        return pa.concat_tables([self.catalogue.supply, ordered], promote_options="default")

    @cached_property
    def _remembers(self) -> bool:
        return bool(self.policy.fence.periods or self.catalogue.slow.any())

    def _standing(self, plan: NightPlan) -> Standing:
        """Last night's plan from tonight on. The replay knows that its first period went as planned."""
        ahead, count = plan.position > 0, len(self.catalogue)
        values = {"quantity": plan.quantity, "open_quantity": plan.open_quantity}
        cells = pa.table({"owner": plan.owner, "position": plan.position - 1} | values).filter(ahead)
        planned_now, open_now = (
            np.bincount(plan.owner, each * (plan.position == 1), count) for each in values.values()
        )
        plans = {
            "owner": np.arange(count),
            "start": np.full(count, -1),
            "end": np.bincount(plan.owner, ahead, count),
            "total_open_quantity": np.bincount(plan.owner, plan.open_quantity * ahead, count),
            "planned_due": planned_now,
            "planned_now": planned_now,
            "open_due": open_now,
            "open_now": open_now,
        }
        return Standing(count, pa.table(plans), cells)


def closing_stock(opening: np.ndarray, inflow: np.ndarray, loses_sales: np.ndarray, grid: Grid) -> np.ndarray:
    """Negative for a backlog, or for the sales that the period itself loses."""
    offsets = np.unique(grid.offsets)
    closing = opening[grid.owner] + so_far(np.add, inflow, offsets)
    lost = np.roll(so_far(np.maximum, np.maximum(-closing, 0), offsets), 1) * (grid.position > 0)
    return closing + lost * loses_sales[grid.owner]


def trusting_in(demand: np.ndarray, batch: Batch, trusting: np.ndarray, grid: Grid) -> Batch:
    if not trusting.any():
        return batch
    cells = trusting[grid.owner]
    corners = ("low", "core_low", "nominal", "core_high", "high")
    crisp: dict[str, Any] = {name: np.where(cells, demand, getattr(batch, name)) for name in corners}
    return replace(batch, budget=np.where(trusting, -1, batch.budget), **crisp)
