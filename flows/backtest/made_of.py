"""A catalogue's bill of materials: the items that it brings in, and what a night's releases take."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa

from flows.couplings.networks.links import as_components
from flows.couplings.networks.structure import BillOfMaterials
from flows.layout import item_keys
from flows.model.parts import Arcs, Parts
from lotcore.model.bom import MOST_LEVELS, networks_of
from schemas.calendar import Calendar


def with_components(sold: pa.Table, bom: BillOfMaterials) -> pa.Table:
    """These items and all that they are made of, in order of key."""
    items, rows = sold, bom.rows
    for _ in range(MOST_LEVELS + 1) if rows is not None else ():
        parts = as_components(rows.filter(item_keys.positions_in(items, rows) >= 0)).drop_null()  # type: ignore[union-attr]
        if not (new := parts.filter(item_keys.positions_in(items, parts) < 0)).num_rows:
            break
        items = pa.concat_tables(
            [items, new.group_by(["item", "site"]).aggregate([]).select(items.column_names)]
        )
    return items.sort_by([("item", "ascending"), ("site", "ascending")])


@dataclass(frozen=True)
class MadeOf:
    arcs: Arcs
    """Between the catalogue's items, with positions in its calendar."""
    is_sold: np.ndarray
    """Marks the items with a history of their own."""

    @cached_property
    def parts(self) -> Parts:
        return Parts(self.arcs, len(self.is_sold))

    @property
    def networks(self) -> np.ndarray:
        return networks_of(len(self.is_sold), self.arcs.parent, self.arcs.component)

    def take(self, chosen: np.ndarray) -> Self:
        """An item's second copy is made of the second copies of its components."""
        count, order = len(self.is_sold), np.argsort(chosen, kind="stable")
        copy = np.empty(len(chosen), np.int64)
        copy[order] = np.arange(len(chosen)) - np.searchsorted(chosen[order], chosen[order])
        place = np.full((copy.max(initial=0) + 1, count), -1)
        place[copy, chosen] = np.arange(len(chosen))
        parent, component = place[:, self.arcs.parent].ravel(), place[:, self.arcs.component].ravel()
        arcs = Arcs(parent, component, *(np.tile(column, len(place)) for column in self.arcs[2:]))
        return type(self)(arcs.at((parent >= 0) & (component >= 0)), self.is_sold[chosen])

    def exploded(self, demand: np.ndarray, night: int) -> np.ndarray:
        """Each item's demand, with what its parents' takes."""
        total = demand.copy()
        while (demand := self.parts.taken(demand, night)).any():
            total += demand
        return total

    def coupling(self, keys: pa.Table, calendar: Calendar) -> BillOfMaterials:
        """As a run would have read it, for items of these names."""
        arcs, latest = self.arcs, 10**6
        parent, component = keys.take(arcs.parent), keys.take(arcs.component)
        columns = {
            **{name: parent[name] for name in ("item", "site")},
            "component": component["item"],
            "component_site": component["site"],
            "quantity": arcs.quantity,
            "valid_from": calendar.beginnings(arcs.first),
            "valid_to": calendar.beginnings(np.minimum(arcs.last, latest) + 1) - 1,
            "is_faulty": np.zeros(len(parent), bool),
        }
        return BillOfMaterials(pa.table(columns), may_overlap=True)
