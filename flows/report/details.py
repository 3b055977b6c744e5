"""Choose the items and families that get charts, and read their periods."""

import difflib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.warehouse import Warehouse
from flows.layout import item_keys
from flows.report import queries
from flows.report.learnt import Learnt
from flows.report.night import Extent, Night
from flows.report.wording import ROUNDING, Periods, Row
from schemas.errors import LotcoreError

PERIODS_PER_ITEM = 100
"""With longer plans than this, fewer items are detailed, so that the file stays small."""
LEAST_PERIODS = 50_000
ITEMS_PER_READ = 50


@dataclass(frozen=True)
class Detail:
    """One item. A rejected one has only `scores` and `faults`."""

    scores: Row
    plan: list[Row]
    orders: list[Row]
    """In order of release: the periods that have a quantity, each supplier's apart where it has several."""
    actions: list[Row]
    cuts: list[Row]
    limits: list[Row]
    faults: list[Row]
    limit_breaches: list[Row]
    plan_breaches: list[Row]
    changes: list[Row]
    family: Row | None
    periods: Periods
    learnt: Learnt | None = None

    def column(self, name: str) -> np.ndarray:
        return np.array([row[name] for row in self.plan], float)

    def periods_where(self, marked: np.ndarray) -> list[int]:
        return [self.plan[position]["period"] for position in np.flatnonzero(marked)]

    @property
    def in_network(self) -> bool:
        return bool(self.plan) and self.plan[0]["dependent_demand"] is not None

    @cached_property
    def dust(self) -> float:
        """Stock within this of 0 is rounding."""
        flow = self.column("demand_high").sum() + self.column("quantity").sum()
        return float(1e-9 * flow + 1e-14 * abs(self.column("stock_high")).max())

    @cached_property
    def nominal_stock(self) -> np.ndarray:
        if self.plan[0]["stock_nominal"] is not None:
            return self.column("stock_nominal")
        flow = self.column("quantity") + self.column("open_quantity") - self.column("demand_nominal")
        return self.opening_stock + np.cumsum(flow)

    @cached_property
    def is_firm(self) -> bool:
        return bool((self.column("stock_high") - self.column("stock_low") <= self.dust).all())

    @property
    def has_terms(self) -> bool:
        """Whether the run stored its opening stock and budget, which came in with uncovered_quantity."""
        return self.scores["uncovered_quantity"] is not None

    @cached_property
    def has_budget(self) -> bool:
        if self.has_terms:
            return self.scores["budget"] is not None
        # A budget makes the stock range narrower than the demands add up to.
        width = (self.column("demand_high") - self.column("demand_low")).sum()
        return self.plan[-1]["stock_high"] - self.plan[-1]["stock_low"] < width * (1 - ROUNDING) - self.dust

    @cached_property
    def opening_stock(self) -> float:
        if self.has_terms:
            return self.scores["opening_stock"]
        # Under a budget of 0 the stock range is that of the nominal demand alone.
        first = self.plan[0]
        demand = first["demand_low" if first["stock_high"] > first["stock_low"] else "demand_nominal"]
        stock = first["stock_high"] + demand - first["quantity"] - first["open_quantity"]
        return stock if abs(stock) > self.dust else 0.0


def named_items(night: Night, codes: Sequence[str]) -> pa.Table:
    """At every site, in the order in which they were named."""
    position = pc.index_in(night.items["item"], pa.array(_in_utf8(codes), pa.string()))
    found = night.items.take(pc.sort_indices(position)[: pc.count(position).as_py()])
    known = set(found["item"].to_pylist())
    for code in codes:
        if code not in known:
            raise LotcoreError(f"Run {night.run.run_id} has no item {code!r}. {_hint(code, night.items)}")
    return found


def read_details(warehouse: Warehouse, night: Night, extent: Extent) -> list[Detail]:
    """The named items, then the most urgent."""
    named = named_items(night, extent.named)
    urgent = night.planned[: extent.detailed]
    urgent = urgent.filter(item_keys.positions_in(named, urgent) < 0)
    details = list(_each(warehouse, night, named))
    room = max(LEAST_PERIODS, PERIODS_PER_ITEM * extent.detailed)
    for detail in _each(warehouse, night, urgent):
        if (room := room - len(detail.plan)) < 0:
            break
        details.append(detail)
    return details


def _each(warehouse: Warehouse, night: Night, items: pa.Table) -> Iterator[Detail]:
    for start in range(0, len(items), ITEMS_PER_READ):
        yield from _read(warehouse, night, items[start : start + ITEMS_PER_READ])


def _read(warehouse: Warehouse, night: Night, items: pa.Table) -> list[Detail]:
    def by_item(rows: pa.Table) -> dict[int, list[Row]]:
        owners, grouped = item_keys.positions_in(items, rows), defaultdict(list)
        for owner, row in zip(owners[owners >= 0], rows.filter(owners >= 0).to_pylist(), strict=True):
            grouped[owner].append(row)
        return grouped

    codes = items["item"].to_pylist()
    changes = by_item(queries.changes_of(warehouse, night.previous_run_id, codes))
    actions = by_item(night.actions.filter(pc.is_in(night.actions["rank"], items["rank"])))
    plans, splits, cuts, limits, faults, limit_breaches, plan_breaches = (
        by_item(warehouse.read(table, night.run.run_id, items=codes))
        for table in (
            *("robust_plans", "supplier_orders", "fuzzy_costs", "binding_limits"),
            *("rejected_rows", "limit_breaches", "plan_breaches"),
        )
    )
    facts, learnt = (
        by_item(warehouse.read(table, night.run.run_id, items=codes))
        for table in ("learnt_items", "learnt_demand")
    )
    families = night.families.take(pc.index_in(items["family"], night.families["family"])).to_pylist()
    return [
        Detail(
            scores,
            plans[at],
            sorted(
                (row for row in splits[at] or plans[at] if row["quantity"] > 0),
                key=itemgetter("release_period"),
            ),
            actions[at],
            cuts[at],
            sorted(limits[at], key=lambda limit: -limit["saving"]),
            faults[at],
            limit_breaches[at],
            plan_breaches[at],
            changes[at],
            families[at] if families[at]["family"] is not None else None,
            night.periods,
            Learnt(facts[at][0], learnt[at], night.periods) if learnt[at] else None,
        )
        for at, scores in enumerate(items.to_pylist())
    ]


def _in_utf8(codes: Sequence[str]) -> list[str]:
    """A shell can pass bytes that are no text."""
    return [code.encode(errors="replace").decode() for code in codes]


def _hint(code: str, items: pa.Table) -> str:
    by_lower_case = {item.lower(): item for item in items["item"].to_pylist()}
    near = difflib.get_close_matches(code.lower(), by_lower_case, n=1, cutoff=0.8)
    return f"Did you mean {by_lower_case[near[0]]!r}?" if near else "Give its code alone, without the site."
