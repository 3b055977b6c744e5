"""The table `bom` as a whole: which items it brings in, which it ties together, and its faults."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.couplings.interface import Coupling
from flows.couplings.networks.links import Links, as_components, ends_in, validity
from flows.couplings.networks.supplies import Networks
from flows.layout import item_keys
from flows.layout.arrow_rows import with_columns
from flows.model.draft import Draft, Reach
from flows.model.terms import ItemTerms
from flows.presentation.console import item_name
from flows.presentation.notices import Notices
from lotcore.model.bom import MOST_LEVELS, networks_of
from schemas import NETWORK, Fate, caps
from schemas.checks.faults import faults_at, gather
from schemas.errors import LotcoreError

FAULTY = "A faulty row in bom names the item, so what it takes or is needed for is unknown. Correct that row."
SEVERAL_SUPPLIERS = (
    "A parent takes its components when it is released, so it can have only one supplier. Keep one row."
)
HELD_BACK = (
    "Held back because {item} cannot be planned: the bill of materials ties the two together, so this plan "
    "would lack a demand or a part. Correct {item}."
)


@dataclass(frozen=True)
class BillOfMaterials(Coupling):
    table = "bom"
    codes = ("item", "component")
    result_tables = ("network_scores", "pegging", "part_shortages", "limit_breaches")

    links: Links | None = None
    """Of one partition."""
    may_overlap: bool = False
    """Whether rows for one item and component add up, as those do that phantoms have left."""

    def with_items(self, known: pa.Table) -> tuple[Self, dict[str, pa.Table]]:
        if self.rows is None or self.faulty is None:
            return self, {}
        if self.rows.num_rows > caps.MAX_BOM_ROWS:
            raise LotcoreError(
                f"bom has {self.rows.num_rows:,} rows, and at most {caps.MAX_BOM_ROWS:,} can be planned. "
                "Leave out the rows that are no longer valid, or plan the sites apart."
            )
        marked = [self.rows.append_column("is_faulty", pa.repeat(False, len(self.rows)))]
        marked.append(self.faulty.append_column("is_faulty", pa.repeat(True, len(self.faulty))))
        rows = pa.concat_tables(marked)
        rows = _at_sites(rows.append_column("number", pa.array(np.arange(len(rows)))), known)
        rows = with_columns(rows, {"component_site": rows["site"]})
        parents, components = rows.select(["item", "site"]).drop_null(), as_components(rows).drop_null()
        # A phantom needs no row in items, so nobody should look for one.
        is_phantom = item_keys.positions_in(parents, components) >= 0
        is_phantom &= item_keys.positions_in(known, components) < 0
        return replace(self, rows=rows, faulty=None), {
            "bom": parents,
            "components": components.filter(~is_phantom),
        }

    def renamed(self, before: pa.Table, after: pa.Table) -> Self:
        if (rows := self.rows) is None:
            return self
        parent, component = (after.take(pa.array(at, mask=at < 0)) for at in ends_in(before, rows))
        names = {"component": component["item"], "component_site": component["site"]}
        return replace(
            self, rows=with_columns(rows, {"item": parent["item"], "site": parent["site"]} | names)
        )

    def left_out(self, items: pa.Table, is_wanted: np.ndarray, today: int) -> dict[Fate, int]:
        if self.rows is None:
            return {}
        rows = self.rows.filter(pc.invert(self.rows["is_faulty"]))
        (parent, component), (_, last) = ends_in(items, rows), validity(rows)
        holds, number, before = last >= today, rows["number"].to_numpy(), -1
        while before < (before := int(is_wanted.sum())):
            is_wanted = is_wanted | (
                np.bincount(component[holds & is_wanted[parent]], minlength=len(items)) > 0
            )
        current, used = (len(np.unique(number[marked])) for marked in (holds, holds & is_wanted[parent]))
        return {Fate.EXPIRED: len(np.unique(number)) - current, Fate.NO_DEMAND: current - used}

    def grouping(self, terms: ItemTerms) -> np.ndarray:
        if self.rows is None:
            return np.full(terms.count, -1)
        parent, component = ends_in(terms.items, self.rows)
        is_whole = (parent >= 0) & (component >= 0)
        return networks_of(terms.count, parent[is_whole], component[is_whole])

    def within(self, terms: ItemTerms) -> Self:
        if self.rows is None:
            return self
        codes = terms.items["item"]
        own = self.rows.filter(pc.or_(*(pc.is_in(self.rows[name], codes) for name in ("item", "component"))))
        return replace(self, links=Links(own, terms, may_overlap=self.may_overlap) if own.num_rows else None)

    def described(self, terms: ItemTerms) -> ItemTerms:
        return terms if self.links is None else replace(terms, parts=self.links.parts)

    def reach(self, reach: Reach, is_open: bool) -> Reach:
        return reach if self.links is None else self.links.reach(reach, is_open)

    def faults(self, terms: ItemTerms) -> pa.Table:
        if (links := self.links) is None:
            return gather([])
        unknown = faults_at("items", terms.located(), links.named_by_faulty_rows, None, FAULTY)
        parents = np.intersect1d(links.arcs.parent, terms.offer_owner)
        offered = faults_at("items", terms.located(), parents, "supplier", SEVERAL_SUPPLIERS)
        return gather([unknown, offered, *links.faults])

    def held_back(self, terms: ItemTerms, rejected: np.ndarray) -> pa.Table:
        if (links := self.links) is None or not rejected.any():
            return gather([])
        network, culprit = links.networks, np.full(terms.count, -1)
        faulty = np.flatnonzero(rejected & (network >= 0))[::-1]
        culprit[network[faulty]] = faulty
        held = np.flatnonzero(~rejected & (network >= 0) & (culprit[network] >= 0) & ~links.is_phantom)
        names = [item_name(**row) for row in terms.items.take(culprit[network[held]]).to_pylist()]
        return faults_at(
            NETWORK, terms.items, held, None, [HELD_BACK.format(item=name) for name in names], names
        )

    def share(self, draft: Draft, notices: Notices) -> Networks:
        return Networks.of(self.links, draft, notices)


def _at_sites(rows: pa.Table, known: pa.Table) -> pa.Table:
    """Rows without a site hold wherever their parent is needed and has no rows of its own."""
    site = rows["site"].fill_null("") if "site" in rows.column_names else pa.repeat("", rows.num_rows)
    rows = with_columns(
        rows, {"site": site, "item": _usable(rows["item"]), "component": _usable(rows["component"])}
    )
    rows = with_columns(rows, {"site": _usable(rows["site"])})
    is_general, wanted = pc.equal(rows["site"], ""), known.filter(pc.not_equal(known["site"], ""))
    general, stated = rows.filter(is_general), rows.filter(pc.invert(is_general))
    if not general.num_rows or not wanted.num_rows:
        return rows
    found, done = [rows], stated.select(["item", "site"])
    wanted = pa.concat_tables([wanted, stated.select(["component", "site"]).rename_columns(["item", "site"])])
    for _ in range(MOST_LEVELS + 1):
        wanted = (
            wanted.filter(item_keys.positions_in(done, wanted) < 0).group_by(["item", "site"]).aggregate([])
        )
        if not wanted.num_rows:
            break
        found.append(
            wanted.join(general.drop_columns("site"), "item", join_type="inner").select(rows.column_names)
        )
        done = pa.concat_tables([done, wanted.select(["item", "site"])])
        wanted = found[-1].select(["component", "site"]).rename_columns(["item", "site"]).drop_null()
    if not pc.any(pc.equal(known["site"], "")).as_py():
        # Those that no site has taken up stay, as their parent may only be spelt otherwise.
        taken_up = pc.is_in(general["item"], done["item"])
        found[0] = pa.concat_tables([stated, general.filter(pc.invert(taken_up))])
    return pa.concat_tables(found).sort_by([("source_row", "ascending"), ("site", "ascending")])


def _usable(codes: pa.ChunkedArray) -> pa.ChunkedArray:
    """Null for a code that cannot be a key. Its row is faulty."""
    too_long = pc.greater(pc.utf8_length(codes), caps.MAX_CODE_LENGTH)
    return pc.if_else(pc.or_(too_long, pc.match_substring(codes, item_keys.SEPARATOR)), None, codes)
