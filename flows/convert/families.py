"""The limits that the items of a family share."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.convert.grid import Grid
from flows.convert.terms import ItemTerms, PeriodRows
from flows.intake.reading import Families
from flows.notices import Notices
from flows.periods import Calendar
from schemas.faults import faults_at


@dataclass(frozen=True)
class FamilyLimits:
    names: pa.Array
    of_item: np.ndarray
    """Each item's position in `names`; -1 for none, and for an item that is not planned."""
    grid: Grid
    least: np.ndarray
    most: np.ndarray


def faulty_family_faults(families: Families, terms: ItemTerms) -> pa.Table:
    family = terms.text("family")
    members = np.flatnonzero(pc.is_in(family, pa.array(sorted(families.faulty), pa.string())))
    reason = "The item's family has a faulty row in families, so its limits are unknown. Correct that row."
    return faults_at("items", terms.located(), members, "family", reason, family.take(members).to_pylist())


def family_limits(
    families: Families,
    terms: ItemTerms,
    grid: Grid,
    planned: np.ndarray,
    calendar: Calendar,
    notices: Notices,
) -> FamilyLimits:
    family = terms.text("family")
    listed = pa.array([], pa.string()) if families.rows is None else families.rows["family"]
    limited = np.asarray(pc.is_in(family, listed)) & planned
    text = "the family has no row in families, so the item is planned alone."
    notices.add(text, terms.items, np.flatnonzero(np.asarray(family.is_valid()) & planned & ~limited))

    names = pc.unique(family.filter(limited))
    of_item = np.where(planned, pc.index_in(family, names).fill_null(-1), -1)
    lengths = np.zeros(len(names), np.int64)
    np.maximum.at(lengths, of_item[limited], grid.lengths[limited])
    family_grid = Grid(lengths)
    least, most = np.zeros(family_grid.size), np.full(family_grid.size, np.inf)
    if families.rows is not None and len(names):
        rows = families.rows.filter(pc.is_in(families.rows["family"], names))
        stated = PeriodRows.inside(
            rows, np.asarray(pc.index_in(rows["family"], names)), family_grid, calendar
        )
        stated.lay_sums_over(least, "min_quantity")
        stated.lay_sums_over(most, "max_quantity")
    return FamilyLimits(names, of_item, family_grid, least, most)


def excuse_rejected_members(
    limits: FamilyLimits,
    terms: ItemTerms,
    grid: Grid,
    most: np.ndarray,
    rejected: np.ndarray,
    notices: Notices,
) -> None:
    """Lower the minimum of a family that lost a member, as far as the others cannot reach it."""
    bereft = pc.index_in(terms.text("family").filter(rejected), limits.names).drop_null().to_numpy()
    members = np.isin(limits.of_item, bereft)
    if not members.any():
        return
    text = "a member of the family was rejected; the others share all of the family's capacity."
    notices.add(text, terms.items, np.flatnonzero(members))
    use, pack = terms.number("capacity_use")[grid.owner], terms.number("pack_size")[grid.owner]
    able = members[grid.owner] & (grid.position >= terms.number("lead_time")[grid.owner]) & (use > 0)
    able &= most >= terms.number("min_lot")[grid.owner]
    largest = np.where((pack > 0) & np.isfinite(most), np.floor(most / pack + 1e-9) * pack, most)
    cells = limits.grid.cells(limits.of_item[grid.owner[able]], grid.position[able])
    reach = limits.grid.totals(cells, (largest * use)[able])
    np.minimum(limits.least, reach, out=limits.least, where=np.isin(limits.grid.owner, bereft))
