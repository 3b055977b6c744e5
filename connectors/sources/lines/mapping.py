"""Apply `item_map` to the rows of a table, as it is applied to partners' messages."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from connectors.common.chunk import Chunk
from connectors.common.ledger import COUNTED_COLUMNS, Ledger, quantity_of
from connectors.partners.demand.item_map import ItemMap, Rule, Units
from connectors.sources.cells.arrays import first_rows, group_numbers
from schemas import marks
from schemas.checks.faults import faults_at, gather
from schemas.units import OUR_UNIT, converted, unit_code

_THEIRS = ("customer", "item", "site", "unit")
_AS_IMPORTED = {"site", "customer", "issued_on"}
"""The columns that `import` and `exchange` always write. They have applied item_map already."""


def mapped(chunks: Iterator[Chunk], table: str, item_map: ItemMap, ledger: Ledger) -> Iterator[Chunk]:
    mapper = _Mapper(table, item_map)
    counted = COUNTED_COLUMNS[table]
    start = len(ledger.taken_off[table])
    for chunk in chunks:
        ours = chunk if chunk.is_mapped else mapper.apply(chunk)
        if counted in chunk.rows.column_names:
            ledger.count_read(table, 0, quantity_of(ours.rows[counted]) - quantity_of(chunk.rows[counted]))
        yield ours
    taken_off = ledger.taken_off[table]
    for at, theirs in enumerate(taken_off[start:], start):
        taken_off[at] = mapper.of_sums(theirs)
        ledger.convert(table, theirs, taken_off[at]["quantity"])


class _Mapper:
    def __init__(self, table: str, item_map: ItemMap) -> None:
        self._table, self._map, self._ours = table, item_map, item_map.our_codes
        self._may_be_ours = table != "demand"
        self._units: dict[tuple[str, str], Units] = defaultdict(Units)

    def apply(self, chunk: Chunk) -> Chunk:
        rows, present = chunk.rows, set(chunk.rows.column_names)
        blank = pa.nulls(len(rows), pa.string())
        theirs = pa.table({name: rows[name] if name in present else blank for name in _THEIRS})
        kind = group_numbers([column.combine_chunks() for column in theirs.columns])
        kinds = theirs.take(first_rows(kind)).to_pydict()
        self._may_be_ours |= present >= _AS_IMPORTED
        found = [
            self._target(*(text or "" for text in one), may_be_ours=self._may_be_ours)
            for one in zip(*kinds.values(), strict=True)
        ]
        item, site, unit, factor, origin, problem = zip(*found, strict=True)

        def each_row(texts: tuple[str, ...]) -> pa.Array:
            return pa.array([text or None for text in texts], pa.string()).take(kind)

        added = {"item": each_row(item)}
        added |= {"site": each_row(site)} if "site" in present or self._map.has_sites else {}
        added |= {"unit": each_row(unit)} if "unit" in present else {}
        ours = Chunk(converted(rows, np.array(factor)[kind]), chunk.faults, chunk.marks).with_columns(added)
        problems = each_row(problem)
        troubled = np.intersect1d(np.flatnonzero(problems.is_valid()), first_rows(kind))
        faults = faults_at(
            self._table,
            ours.rows,
            troubled,
            "unit",
            problems.take(troubled),
            theirs["unit"].take(troubled).to_pylist(),
        )
        hashes = pd.util.hash_array(np.array(origin, object)) * np.array([bool(text) for text in origin])
        own = {marks.ORIGIN: pa.array(hashes[kind], mask=hashes[kind] == 0)}
        if marks.SHIPPED in chunk.marks:
            own[marks.SHIPPED] = pa.array(np.asarray(chunk.marks[marks.SHIPPED]) * np.array(factor)[kind])
        return Chunk(
            ours.rows, gather([_follow(chunk.faults, rows, ours.rows), faults]), {**chunk.marks, **own}
        )

    def of_sums(self, sums: pa.Table) -> pa.Table:
        """Quantities that stand in no row, and so can have no fault."""
        rows = sums.append_column("source_row", pa.repeat(0, len(sums)))
        return self.apply(Chunk(rows, gather([]))).rows.drop_columns("source_row")

    def _target(
        self, customer: str, code: str, site: str, stated: str, *, may_be_ours: bool
    ) -> tuple[str, str, str, float, str, str]:
        """Our item, site and unit; the factor; what the row was called, if that differs; and any problem."""
        unchanged, unit = (code, site, stated, 1.0, "", ""), unit_code(stated)
        rule, missing = self._map.rule_for(customer, code, site, unit, stated.upper())
        if rule is None:
            return unchanged
        is_own_code = rule.item == code
        # Our own figures need no more than a named unit converted, whatever partners mean by the same code.
        is_ours = may_be_ours and (code in self._ours or self._table == "supply")
        if (is_ours and not (is_own_code and rule.unit)) or (is_own_code and missing):
            return unchanged
        target = rule.item, site if is_ours else rule.site_for(site)
        units = self._units[target]
        units.add(rule, unit)
        origin = f"{code}\0{site}" if target != (code, site) else ""
        return *target, _unit_after(rule, stated), rule.factor or 1.0, origin, missing or units.problem()


def _unit_after(rule: Rule, stated: str) -> str:
    return OUR_UNIT if stated and (rule.unit or rule.factor) else stated


def _follow(faults: pa.Table, before: pa.Table, after: pa.Table) -> pa.Table:
    """The faults, each under the item that its row now has."""
    if not faults.num_rows:
        return faults

    def places(rows: pa.Table) -> pa.ChunkedArray:
        return pc.binary_join_element_wise(
            rows["source_row"].cast(pa.string()), rows["item"].fill_null(""), " "
        )

    row = pc.index_in(places(faults), places(before))
    for name in {"item", "site"} & set(after.column_names):
        faults = faults.set_column(faults.column_names.index(name), name, after[name].take(row))
    return faults
