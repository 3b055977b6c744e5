"""The convert stage: a partition's tables become one batch for the solver."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.couplings import SharedLimits, joined
from flows.layout import item_keys
from flows.layout.arrow_rows import with_columns
from flows.layout.grid import Grid
from flows.learning.learnt_demand import LearntDemand
from flows.model.draft import NO_DEMAND, Draft
from flows.model.problems import Problems
from flows.model.supply.order_lines import order_lines
from flows.model.supply.suppliers import with_offers
from flows.model.terms import ItemTerms
from flows.presentation.notices import Notices
from flows.results.actions.decided import decision_rows
from flows.worker.fates import Fates
from flows.worker.job import Job
from lotcore import Batch
from lotcore.model.sourcing import ShelfLives
from schemas.calendar import Bucket, lead_times
from schemas.checks.faults import gather, without_echoes

LABELS = ("supplier", "unit")
NOT_PLANNED = "listed in another table but not in demand, so not planned."
PAST_HORIZON = (
    "{units} on order arrive after the last period of demand. They could be brought forward or cancelled."
)
LEARNT_COMPONENT = (
    "a component's history is planned as sales on top of what its parents take. If it holds their use, leave "
    "that out, or it is bought twice."
)
SEVERAL_LEAD_TIMES = "the lead time is given in several units. Working days beat days, and days beat periods."
NO_CALENDAR = (
    "demand has no weekends, but orders may be released and received on them. Set working_days under "
    "[calendar]."
)
EXPIRES = (
    "{units} in stock, on order or in the smallest lots will outlast the shelf life at nominal demand. They "
    "are planned as demand in the period in which they expire."
)
LONG_LEAD_TIME = "the lead time reaches past the last period of demand, so no new order can arrive in time."


@dataclass(frozen=True)
class Converted:
    problems: Problems
    shared: list[SharedLimits]
    rejected: pa.Table
    """The same columns as `problems.items`."""
    faults: pa.Table
    rejected_without_demand: int
    fates: Fates
    order_lines: pa.Table | None
    """The open orders of the items that are not rejected."""
    decisions: pa.Table | None
    """Their rows of plan_decisions."""
    learnt: LearntDemand | None
    planned: np.ndarray
    """Marks the partition's items that are in `problems`."""


@np.errstate(all="ignore")  # Rejected items keep their faulty numbers until the batch is made.
def convert(
    job: Job, terms: ItemTerms, row_faults: Iterable[pa.Table], notices: Notices, fates: Fates | None = None
) -> Converted:
    """Draft each item alone, set the faulty ones aside, couple the rest, and take their columns."""
    terms, of_suppliers = with_offers(terms)
    couplings = [coupling.within(terms) for coupling in job.couplings]
    for coupling in couplings:
        terms = coupling.described(terms)
    lengthen = [coupling.reach for coupling in couplings]
    draft = Draft(terms, job.earlier.standing, job.policy, notices, job.expedited, lengthen, job.learning)

    found = [*of_suppliers, *draft.faults(), *(coupling.faults(terms) for coupling in couplings)]
    faults, every_item = without_echoes(gather(row_faults), gather(found)), np.arange(terms.count)
    at_fault = np.isin(every_item, item_keys.positions_in(terms.items, faults))
    faults = gather([faults, *(coupling.held_back(terms, at_fault) for coupling in couplings)])
    draft.rejected = rejected = np.isin(every_item, item_keys.positions_in(terms.items, faults))
    has_demand = np.isin(every_item, job.partition.tables.get("demand", NO_DEMAND)["owner"].to_numpy())
    _warn(draft, has_demand, notices)
    fates = fates or Fates(terms.items)
    fates.follow(draft)

    shared = [coupling.share(draft, notices) for coupling in couplings]

    labels = [*LABELS, *(label for coupling in job.couplings for label in coupling.labels)]
    items = with_columns(terms.items, {label: terms.text(label) for label in labels})
    problems, unwanted = _problems(draft, items, shared), int((rejected & ~has_demand).sum())
    lines = order_lines(draft.terms, items, ~rejected, draft.grid, draft.must_arrive)
    sound = draft.taken and draft.taken.decisions[~rejected[draft.taken.decisions.owner]]
    decided = None if sound is None else decision_rows(sound, terms, notices)
    # Any of its suppliers may hold orders for a rejected item.
    is_offered = np.isin(every_item, terms.offer_owner)
    items = with_columns(items, {"supplier": pc.if_else(is_offered, None, items["supplier"])})
    learnt = draft.foreseen if isinstance(draft.foreseen, LearntDemand) else None
    return Converted(
        problems,
        shared,
        items.filter(rejected),
        faults,
        unwanted,
        fates,
        lines,
        decided,
        learnt,
        draft.planned,
    )


def _warn(draft: Draft, has_demand: np.ndarray, notices: Notices) -> None:
    terms, planned, totals, opened = draft.terms, draft.planned, draft.foreseen.totals, draft.book.open
    notices.add(NOT_PLANNED, terms.items, np.flatnonzero(~planned & ~draft.rejected & ~draft.is_component))
    is_continued = totals.lengths > draft.demand.totals.lengths
    notices.add(LEARNT_COMPONENT, terms.items, np.flatnonzero(planned & draft.is_component & is_continued))
    notices.add_units(PAST_HORIZON, terms.items, opened.after(draft.grid.lengths) * planned)
    for text, concerned in draft.stated.assumptions.items():
        notices.add(text, terms.items, concerned[planned[concerned]])
    ways = np.sum([terms.number(name) > 0 for name in lead_times.COLUMNS], axis=0)
    notices.add(SEVERAL_LEAD_TIMES, terms.items, np.flatnonzero(planned & (ways > 1)))
    if terms.calendar.bucket is Bucket.DAY and not any(terms.lead_times.diaries):
        days = terms.calendar.beginnings(draft.demand.pieces.position.clip(0)).astype("datetime64[D]")
        if np.is_busday(days).all() and totals.lengths.max() >= 7:
            notices.add(NO_CALENDAR, terms.items, np.flatnonzero(planned & (terms.first_arrival > 0)))
    if draft.expiry:
        notices.add_units(EXPIRES, terms.items, draft.grid.item_totals(draft.expiry.waste) * planned)
    is_short = planned & has_demand & (totals.nominal > terms.number("opening_stock") + opened.by_item())
    too_slow = is_short & (terms.first_arrival >= totals.lengths)
    notices.add(LONG_LEAD_TIME, terms.items, np.flatnonzero(too_slow))


def _problems(draft: Draft, items: pa.Table, shared: list[SharedLimits]) -> Problems:
    planned = draft.planned
    cells = slice(None) if planned[draft.grid.lengths > 0].all() else planned[draft.grid.owner]
    columns: dict[str, Any] = {
        **{name: values[cells] for name, values in draft.period_columns().items()},
        **{name: values[planned] for name, values in draft.item_columns().items()},
        **{name: values for limits in shared for name, values in limits.columns().items()},
    }
    batch = Batch(offsets=Grid(draft.grid.lengths[planned]).offsets, **columns)
    expiry, offered = draft.expiry, None
    if (offers := draft.offers) is not None:
        offers.rejected = ~planned[draft.terms.offer_owner]
        labels = {label: offers.terms.text(label) for label in LABELS}
        offered = _problems(offers, with_columns(offers.terms.items.drop_columns("owner"), labels), [])
    return Problems(
        offers=offered,
        lives=expiry and ShelfLives(expiry.periods[planned], expiry.ceiling[cells]),
        items=items.filter(planned),
        batch=batch,
        lead_times=draft.terms.lead_times.select(planned),
        group=joined(len(batch), (limits.grouping(batch) for limits in shared)),
        received=draft.received.in_period[planned],
        firm_demand=draft.demand.totals.firm[planned],
        horizon=draft.fuzzy.horizon[cells],
        limits=draft.limits.at(cells),
        learnt=draft.fuzzy.learnt and draft.fuzzy.learnt.at(cells),
    )
