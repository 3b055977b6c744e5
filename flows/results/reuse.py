"""Reuse the published results of a slow item (lots, a budget or a coupling) whose problem has not changed."""

import hashlib
from collections.abc import Mapping
from dataclasses import fields
from importlib.metadata import version

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.couplings import SharedLimits
from flows.layout import item_keys
from flows.layout.arrow_rows import with_columns
from flows.model.problems import Problems
from flows.results.plan_tables import order_dates
from flows.results.supplier_orders import stored_split, supplier_order_rows, with_first_releases
from lotcore.model.rules import PERIOD_TERMS
from schemas import key

ITEM_TABLES = ("robust_plans", "plan_scores", "fuzzy_costs", "binding_limits", "supplier_orders")
NO_PART = ("offsets", "earlier_quantity")
"""One depends on an item's neighbours in the batch; the other is the very answer that is reused."""


def reusable(stored: Mapping[str, pa.Table], problems: Problems) -> tuple[np.ndarray, dict[str, pa.Table]]:
    """Marks the items whose fingerprint is stored, with those of all their group, and gives their rows."""
    if not stored:
        return np.zeros(len(problems.batch), bool), {}
    is_stored = pc.is_in(problems.items["fingerprint"], stored["plan_scores"]["fingerprint"].drop_null())
    kept = ~problems.with_coupled(~np.asarray(is_stored, bool))
    items, tables = problems.items.filter(kept), {}
    for name, rows in stored.items():
        on = [column for column in key(name) if column in items.column_names and column != "supplier"]
        tables[name] = rows.filter(pc.is_in(item_keys.joined(rows, on), item_keys.joined(items, on)))
    tables["robust_plans"] = _dated_afresh(tables["robust_plans"], problems)
    if orders := tables["supplier_orders"]:
        tables["supplier_orders"] = orders = supplier_order_rows(problems, stored_split(problems, orders))
        tables["robust_plans"] = with_first_releases(tables["robust_plans"], orders)
    return kept, tables


def _dated_afresh(plans: pa.Table, problems: Problems) -> pa.Table:
    """Today's date and the closed days move an order's days, even where they leave its quantity alone."""
    owner = item_keys.positions_in(problems.items, plans)
    position = plans["period"].to_numpy() - problems.calendar.ordinal(0)
    return with_columns(
        plans, order_dates(problems.lead_times, owner, position, plans["quantity"].to_numpy())
    )


def fingerprints(problems: Problems, shared: list[SharedLimits], *choices: object) -> pa.Array:
    """Null for an item that is quicker to solve than to look up. `choices` are the settings that matter."""
    batch = problems.batch
    slow = np.flatnonzero(
        problems.is_discrete | (batch.budget >= 0) | (problems.group >= 0) | problems.is_sourced
    )
    if not len(slow):
        return pa.nulls(len(batch), pa.string())

    common = repr((version("lotcore"), problems.calendar, *choices)).encode()
    elsewhere = {*NO_PART, *(name for each in shared for name in each.columns())}
    digests, offers = np.full(len(batch), None), problems.purchases.offers
    digests[slow] = _own_digests(problems, slow, elsewhere, common)
    if offers and problems.offers:
        every = np.arange(len(offers.owner))
        for item, own in zip(
            offers.owner.tolist(), _own_digests(problems.offers, every, elsewhere, b""), strict=True
        ):
            digests[item] = digest(digests[item], own)

    for group in np.unique(problems.group[problems.group >= 0]):
        members = np.flatnonzero(problems.group == group)
        whole = digest(*(each.fingerprint(batch, members) for each in shared), *digests[members])
        digests[members] = np.array([digest(whole, own) for own in digests[members]], object)
    return pa.array([own and own.hex() for own in digests], pa.string())


def _own_digests(problems: Problems, items: np.ndarray, elsewhere: set[str], common: bytes) -> np.ndarray:
    batch, limits, lives = problems.batch, problems.limits, problems.lives
    names = [field.name for field in fields(batch) if field.name not in elsewhere]
    per_item = [getattr(batch, name) for name in names if name not in PERIOD_TERMS]
    per_item += [problems.received, problems.firm_demand.astype(np.float32), problems.last_due]
    per_item += [lives.periods if lives else np.zeros(len(batch))]
    per_period = [getattr(batch, name) for name in names if name in PERIOD_TERMS]
    per_period += [problems.horizon, limits.firmed, *limits.supplier, *limits.own]
    per_period += [problems.learnt.margins] if problems.learnt else []
    of_items, of_cells = np.column_stack(per_item), np.column_stack(per_period)
    digests = np.full(len(items), None)
    for place, (item, labels) in enumerate(
        zip(items.tolist(), problems.items.take(items).to_pylist(), strict=True)
    ):
        numbers = of_items[item].tobytes() + of_cells[batch.rows(item)].tobytes()
        digests[place] = digest(common, repr(labels).encode(), numbers)
    return digests


def digest(*parts: bytes) -> bytes:
    return hashlib.blake2b(b"".join(parts), digest_size=16).digest()
