"""Who belongs to a family, and the limits that its rows state."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.couplings.families.capacity import Capacity
from flows.couplings.families.loads import FamilyLimits
from flows.couplings.interface import Coupling
from flows.layout.grid import Grid
from flows.model.draft import Draft
from flows.model.terms import ItemTerms, Limits, PeriodRows
from flows.presentation.notices import Notices
from schemas.checks.faults import faults_at

FAULTY = "The item's family has a faulty row in families, so its limits are unknown. Correct that row."
UNLISTED = "the family has no row in families, so the item is planned alone."
BEREFT = "a member of the family was rejected; the others share what its orders and standing plan leave."


class Families(Coupling):
    table, labels, result_tables = "families", ("family",), ("family_scores", "family_loads")

    def grouping(self, terms: ItemTerms) -> np.ndarray:
        return np.asarray(terms.text("family").dictionary_encode().indices.fill_null(-1))

    def faults(self, terms: ItemTerms) -> pa.Table:
        family = terms.text("family")
        members = np.flatnonzero(pc.is_in(family, _names(self.faulty)))
        found = family.take(members).to_pylist()
        return faults_at("items", terms.located(), members, "family", FAULTY, found)

    def share(self, draft: Draft, notices: Notices) -> FamilyLimits:
        terms, family, planned = draft.terms, draft.terms.text("family"), draft.planned
        limited = np.asarray(pc.is_in(family, _names(self.rows))) & planned
        notices.add(UNLISTED, terms.items, np.flatnonzero(np.asarray(family.is_valid()) & planned & ~limited))
        names = pc.unique(family.filter(limited))
        of_item = np.asarray(pc.index_in(family, names).fill_null(-1))
        notices.add(BEREFT, terms.items, np.flatnonzero(limited & np.isin(of_item, of_item[draft.rejected])))

        lengths = np.zeros(len(names), np.int64)
        np.maximum.at(lengths, of_item[limited], draft.grid.lengths[limited])
        grid = Grid(lengths)
        stated = Limits(np.zeros(grid.size), np.full(grid.size, np.inf))
        if self.rows is None or not len(names):
            return FamilyLimits(names, of_item[planned], grid, stated, stated, np.zeros(0))
        rows = self.rows.filter(pc.is_in(self.rows["family"], names))
        listed = PeriodRows.inside(rows, np.asarray(pc.index_in(rows["family"], names)), grid, terms.calendar)
        listed.lay_limits_over(stated.least, "min_quantity")
        listed.lay_limits_over(stated.most, "max_quantity")

        capacity = Capacity(draft, of_item, grid, stated)
        left = capacity.left_for_orders()
        draft.limits = draft.limits.without_own_minimum(capacity.overbooked(left))
        return FamilyLimits(names, of_item[planned], grid, stated, left, capacity.open_load)


def _names(rows: pa.Table | None) -> pa.Array:
    return pa.array([], pa.string()) if rows is None else rows["family"].drop_null()
