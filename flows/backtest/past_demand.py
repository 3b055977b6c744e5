"""Past demand with its items' terms, as one array for each."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.backtest.made_of import MadeOf
from flows.backtest.sellers import Sellers
from flows.couplings import COUPLINGS, joined
from flows.layout.grid import Grid
from flows.model.supply.suppliers import with_offers, with_supply_divided
from flows.model.terms import SLOW_TERMS, ItemTerms
from flows.presentation.notices import Notices
from schemas.calendar import Calendar


@dataclass(frozen=True)
class Catalogue:
    """Every array has one row for each item; a table's `owner` column gives a row's item."""

    items: pa.Table
    """item and site."""
    calendar: Calendar
    demand: np.ndarray
    """Items by periods."""
    first: np.ndarray
    """The position of the item's first row."""
    reach: np.ndarray
    """Periods for which the item has costs. No plan extends past them."""
    terms: dict[str, np.ndarray]
    """Each numeric column of the items table, with its defaults filled in."""
    family: pa.Array
    supply: pa.Table | None = None
    families: pa.Table | None = None
    issues: pa.Table | None = None
    stockout: np.ndarray | None = None
    """Marks the demand that is understated, if any is."""
    is_known: np.ndarray | None = None
    """For each period, whether the export covers it."""
    supplier: pa.Array | None = None
    other_suppliers: pa.Table | None = None
    """The terms of an item's suppliers beside the cheapest, whose are in `terms`."""
    made_of: MadeOf | None = None

    def __len__(self) -> int:
        return len(self.demand)

    @property
    def periods(self) -> int:
        return self.demand.shape[1]

    @cached_property
    def item_rows(self) -> pa.Table:
        """The table items, without the other suppliers."""
        items = pa.table(self.terms | {"owner": np.arange(len(self), dtype=np.int32), "family": self.family})
        return items.append_column("supplier", self.supplier) if self.supplier else items

    def with_other_suppliers(self, rows: pa.Table) -> pa.Table:
        others = self.other_suppliers
        return pa.concat_tables([rows, others], promote_options="default") if others else rows

    @cached_property
    def item_terms(self) -> ItemTerms:
        tables = {"items": self.with_other_suppliers(self.item_rows)} | (
            {"supply": self.supply} if self.supply else {}
        )
        terms, _ = with_offers(ItemTerms(self.items, tables, {}, self.calendar))
        return with_supply_divided(terms, Notices())[0]

    @cached_property
    def sellers(self) -> Sellers:
        return Sellers(self.item_terms)

    @property
    def lead_time(self) -> np.ndarray:
        """In periods, on the first night."""
        return self.item_terms.first_arrival

    @cached_property
    def chain_time(self) -> np.ndarray:
        """The lead time, with that of an item's slowest chain of components."""
        slowest = self.item_terms.slowest_arrival
        return self.made_of.parts.chain_times(slowest) if self.made_of else slowest

    @cached_property
    def networks(self) -> np.ndarray:
        return self.made_of.networks if self.made_of else np.full(len(self), -1)

    @cached_property
    def slow(self) -> np.ndarray:
        """Marks the items that leave the solver's compiled path."""
        used = [self.terms[name] > 0 for name in SLOW_TERMS]
        used.append(np.isin(np.arange(len(self)), self.item_terms.offer_owner))
        return np.any([*used, self.networks >= 0, np.asarray(self.family.is_valid())], axis=0)

    @cached_property
    def leader(self) -> np.ndarray:
        """The first item of its group, or the item itself: those with one leader stay together."""
        group = joined(len(self), (self.networks, *(kind().grouping(self.item_terms) for kind in COUPLINGS)))
        return np.where(group >= 0, group, np.arange(len(self)))

    def mean_demand(self, until: int) -> np.ndarray:
        """From the item's first row on; 0 if that is later."""
        return self.demand[:, :until].sum(axis=1) / np.maximum(until - self.first, 1)

    def calendar_at(self, night: int) -> Calendar:
        return replace(self.calendar, start=self.calendar.beginning(night))

    def with_terms(self, **terms: np.ndarray) -> Self:
        return replace(self, terms=self.terms | terms)

    def take(self, chosen: np.ndarray) -> Self:
        """The items at these positions, which may repeat."""
        return replace(
            self,
            items=self.items.take(chosen),
            **{name: getattr(self, name)[chosen] for name in ("demand", "first", "reach")},
            terms={name: values[chosen] for name, values in self.terms.items()},
            family=self.family.take(chosen),
            made_of=self.made_of and self.made_of.take(chosen),
            supplier=self.supplier and self.supplier.take(chosen),
            stockout=None if self.stockout is None else self.stockout[chosen],
            other_suppliers=self.other_suppliers and _rows_of(self.other_suppliers, chosen),
            supply=self.supply and _rows_of(self.supply, chosen),
            issues=self.issues and _rows_of(self.issues, chosen),
        )

    def copies(self, count: int) -> Self:
        """The whole catalogue `count` times over, so that one replay tries as many policies side by side."""
        tiled = self.take(np.tile(np.arange(len(self)), count))
        if self.families is None:
            return tiled
        limits = pa.concat_tables([self.families] * count)
        renamed = _by_copy(limits["family"].combine_chunks(), count)
        families = limits.drop_columns("family").append_column("family", renamed)
        return replace(tiled, family=_by_copy(tiled.family, count), families=families)


def _by_copy(names: pa.Array, count: int) -> pa.Array:
    copy = pa.array(np.repeat(np.arange(count), len(names) // count)).cast(pa.string())
    return pc.binary_join_element_wise(copy, names, " ")


def _rows_of(rows: pa.Table, chosen: np.ndarray) -> pa.Table:
    owner = rows["owner"].to_numpy()
    order = np.argsort(owner, kind="stable")
    begins, ends = (np.searchsorted(owner[order], chosen, side) for side in ("left", "right"))
    runs = Grid(ends - begins)
    taken = rows.drop_columns("owner").take(order[begins[runs.owner] + runs.position])
    return taken.append_column("owner", pa.array(runs.owner, pa.int32()))
