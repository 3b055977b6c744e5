"""A partition's rows of `bom` as arcs between its items: dated, with scrap, and through phantoms."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pyarrow as pa

from flows.layout import item_keys
from flows.layout.arrow_rows import numbers
from flows.model.draft import Reach
from flows.model.parts import Arcs, Parts
from flows.model.terms import ItemTerms
from flows.presentation.console import item_name
from lotcore.model.arrays import offsets_of, rows_of
from lotcore.model.bom import FOR_EVER, MOST_LEVELS, cycles_of, levels_of, networks_of
from schemas import caps
from schemas.calendar import Calendar, period_numbers
from schemas.checks.faults import faults_at
from schemas.errors import LotcoreError

OWN_TERMS = ("opening_stock", "safety_stock", "min_lot", "pack_size", "order_cost", "min_quantity")
"""An item with one of these is no phantom."""
CYCLE = "The item is made of itself: {path}. Remove or correct one of these rows of bom."
TOO_DEEP = f"The item lies {MOST_LEVELS} levels deep, past the limit. Remove some levels from bom."
OVERLAP = (
    "Another row for the same item and component is valid at the same time. End the older one with valid_to."
)
MOST_NAMED = 12


class Links:
    """`arcs` are those that hold now or later, from rows without a fault, with the phantoms taken out."""

    def __init__(self, rows: pa.Table, terms: ItemTerms, *, may_overlap: bool = False) -> None:
        self._terms, self.faults, self._may_overlap = terms, list[pa.Table](), may_overlap
        parent, component = ends_in(terms.items, rows)
        is_faulty, is_whole = rows["is_faulty"].to_numpy(), (parent >= 0) & (component >= 0)
        # A row without its parent may have been anybody's.
        named = np.where(parent >= 0, parent, component)[is_faulty]
        self.named_by_faulty_rows = np.unique(named[named >= 0])
        self._doubtful = parent[is_faulty & is_whole], component[is_faulty & is_whole]

        rows, ends = (
            rows.filter(is_whole & ~is_faulty),
            (at[is_whole & ~is_faulty] for at in (parent, component)),
        )
        quantity = numbers(rows, "quantity") * (1 + np.nan_to_num(numbers(rows, "scrap")))
        stated = self._dated(rows, Arcs(*ends, quantity, *validity(rows)))  # type: ignore[call-arg]
        self._stated = stated = stated.at((stated.first <= stated.last) & (stated.quantity > 0))
        levels = levels_of(terms.count, stated.parent, stated.component)
        if (is_too_deep := levels >= MOST_LEVELS).any():
            self.faults += self._depth_faults(is_too_deep)
            stated = stated.at(~is_too_deep[stated.component])
        self.is_phantom = self._phantoms(stated)
        self.arcs = _through(stated, self.is_phantom)
        self.parts = Parts(self.arcs, terms.count)
        self._has_plan = np.zeros(terms.count, bool)

    def reach(self, reach: Reach, is_open: bool) -> Reach:
        """A component is planned for as long as its parents. An open horizon waits for the slowest chain."""
        lengths, self._has_plan = reach.lengths.copy(), reach.lengths > 0
        if is_open:
            slowest = self.parts.chain_times(self._terms.first_arrival).clip(max=caps.MAX_PERIODS - 1)
            lengths = np.maximum(
                lengths, (slowest + 1) * (self._has_plan & (slowest > self._terms.first_arrival))
            )
        is_component = reach.is_component.copy()
        for arcs in self.parts.by_level:
            arcs = arcs.at(arcs.first < lengths[arcs.parent])
            np.maximum.at(lengths, arcs.component, lengths[arcs.parent])
            is_component[arcs.component] = True
        return Reach(lengths, is_component | self.is_phantom)

    @cached_property
    def networks(self) -> np.ndarray:
        """Ties the items that are wanted, for themselves or for a parent, also through faulty rows."""
        parent, component = (
            np.concatenate(ends) for ends in zip(self._stated[:2], self._doubtful, strict=True)
        )
        is_wanted, before = self._has_plan | self._has_rows_in("demand"), -1
        while before < (before := int(is_wanted.sum())):
            is_wanted[component[is_wanted[parent]]] = True
        return networks_of(self._terms.count, parent[is_wanted[parent]], component[is_wanted[parent]])

    def _dated(self, rows: pa.Table, in_days: Arcs) -> Arcs:
        """The arcs in periods. A row that ends on the day when the next one begins has given way by then."""
        order = np.lexsort((in_days.first, in_days.component, in_days.parent))
        arcs, calendar = in_days.at(order), self._terms.calendar
        follows = np.flatnonzero((np.diff(arcs.parent) == 0) & (np.diff(arcs.component) == 0))
        follows = follows[:0] if self._may_overlap else follows
        arcs.last[follows] -= arcs.last[follows] == arcs.first[follows + 1]
        clashing = follows[arcs.last[follows] >= np.maximum(arcs.first[follows + 1], calendar.today)]
        self.faults.append(faults_at("bom", rows, order[clashing], None, OVERLAP))
        first = np.where(arcs.first <= calendar.today, 0, _position(calendar, arcs.first - 1) + 1)
        return arcs._replace(
            first=first, last=np.where(arcs.last < calendar.today, -1, _position(calendar, arcs.last))
        )

    def _depth_faults(self, is_too_deep: np.ndarray) -> Iterator[pa.Table]:
        items, (parent, component) = self._terms.items, self._stated[:2]
        network, knotted = networks_of(len(items), parent, component), []
        for members, path in cycles_of(len(items), parent, component):
            names = [item_name(**row) for row in items.take(path[:MOST_NAMED]).to_pylist()]
            reason = CYCLE.format(path=" > ".join(names + ["..."] * (len(path) > MOST_NAMED)))
            knotted.append(network[members[0]])
            yield faults_at("bom", items, members, "component", reason)
        yield faults_at(
            "bom", items, np.flatnonzero(is_too_deep & ~np.isin(network, knotted)), "component", TOO_DEEP
        )

    def _phantoms(self, arcs: Arcs) -> np.ndarray:
        """Made and used at once: they state no lead time, stock, limit or cost of holding."""
        terms, every = self._terms, np.arange(self._terms.count)
        is_phantom = (
            np.isin(every, arcs.parent) & np.isin(every, arcs.component) & (terms.lead_times.length == 0)
        )
        is_phantom &= ~self._has_rows_in("demand") & ~self._has_rows_in("supply")
        is_phantom &= np.isinf(terms.number("max_quantity")) & np.asarray(terms.text("family").is_null())
        is_phantom &= ~np.any([terms.number(name) != 0 for name in OWN_TERMS], axis=0)
        is_held = ~np.isnan(terms.number("holding_cost")) | (terms.number("unit_cost") > 0)
        return is_phantom & ~(is_held & self._has_rows_in("items"))

    def _has_rows_in(self, table: str) -> np.ndarray:
        rows = self._terms.tables.get(table)
        owners = np.zeros(0, np.int64) if rows is None else rows["owner"].to_numpy()
        return np.bincount(owners, minlength=self._terms.count) > 0


def as_components(rows: pa.Table) -> pa.Table:
    return rows.select(["component", "component_site"]).rename_columns(["item", "site"])


def ends_in(items: pa.Table, rows: pa.Table) -> tuple[np.ndarray, np.ndarray]:
    """Where each row's parent and component stand in `items`; -1 for one that is not there."""
    return item_keys.positions_in(items, rows), item_keys.positions_in(items, as_components(rows))


def validity(rows: pa.Table) -> Iterator[np.ndarray]:
    for column, absent in (("valid_from", -FOR_EVER), ("valid_to", FOR_EVER)):
        if column in rows.column_names:
            stated = period_numbers(rows[column]).clip(-FOR_EVER, FOR_EVER)
            yield np.where(rows[column].is_valid(), stated, absent)
        else:
            yield np.full(rows.num_rows, absent)


def _position(calendar: Calendar, days: np.ndarray) -> np.ndarray:
    return calendar.positions(days).clip(-1, FOR_EVER)


def _through(arcs: Arcs, is_phantom: np.ndarray) -> Arcs:
    """Each arc to a phantom gives way to the phantom's own, multiplied."""
    inner = arcs.at(is_phantom[arcs.parent])
    inner, arcs = inner.at(np.argsort(inner.parent, kind="stable")), arcs.at(~is_phantom[arcs.parent])
    starts = offsets_of(np.bincount(inner.parent, minlength=len(is_phantom)))
    while (passing := is_phantom[arcs.component]).any():
        upper = arcs.at(passing)
        counts = np.diff(starts)[upper.component]
        if counts.sum() + len(passing) > 2 * caps.MAX_BOM_ROWS:
            raise LotcoreError(
                f"With its phantoms multiplied out, bom has more than {2 * caps.MAX_BOM_ROWS:,} rows. "
                "Give the most used of them a holding_cost in items, so that they are planned."
            )
        lower, upper = (
            inner.at(rows_of(starts, upper.component)),
            upper.at(np.repeat(np.arange(len(counts)), counts)),
        )
        window = np.maximum(upper.first, lower.first), np.minimum(upper.last, lower.last)
        joined = Arcs(upper.parent, lower.component, upper.quantity * lower.quantity, *window)
        arcs = _summed(
            Arcs(*map(np.concatenate, zip(arcs.at(~passing), joined.at(window[0] <= window[1]), strict=True)))
        )
    return arcs


def _summed(arcs: Arcs) -> Arcs:
    """One arc for those that differ only in quantity."""
    keys, same = np.unique(np.column_stack([*arcs[:2], *arcs[3:]]), axis=0, return_inverse=True)
    order = np.argsort(arcs.quantity)
    return Arcs(
        keys[:, 0], keys[:, 1], np.bincount(same[order], arcs.quantity[order]), keys[:, 2], keys[:, 3]
    )
