"""Reject the items that a faulty row may belong to, since one of them would be planned without it."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout.arrow_rows import marked, numbers, with_columns
from schemas import key, marks
from schemas.checks.faults import faults_at, gather

NAMELESS = (
    "{table} row {row} names no item and may be this item's, which is not planned without it. Fill in the "
    "item, or leave such rows out with skip under [source.tables.{table}]."
)
SPOILT = (
    "{table} row {row} cannot be read and may be this item's, which is not planned without it. Correct it."
)
_AMOUNTS = {
    "demand": ("quantity",),
    "history": ("quantity",),
    "supply": ("open_quantity", "firmed_quantity"),
}
"""Without one of these, a row of the table changes no order."""


class Suspects:
    """What a row may belong to follows from the values alone, never from the rows that lie beside it."""

    def __init__(self) -> None:
        self._nameless: dict[str, list[pa.Table]] = {table: [] for table in ("items", *_AMOUNTS)}
        self._codes: dict[tuple[str, str], int] = {}

    def __bool__(self) -> bool:
        return bool(self._codes) or any(self._nameless.values())

    def add(self, table: str, nameless: pa.Table, unreadable: pa.Table) -> None:
        """`nameless` are the rows without a usable key, and `unreadable` the reader's faults in any row."""
        siteless = unreadable.filter(pc.equal(unreadable["column_name"], "site"))
        for rows in (siteless, nameless):
            named = rows.select(["item", "source_row"]).drop_null()
            for code, row in zip(*named.to_pydict().values(), strict=True):
                self.add_code(table, row, code)
        nameless = nameless.filter(nameless["item"].is_null())
        if amounts := _AMOUNTS.get(table):
            is_faulty = pc.is_in(nameless["source_row"], _rows_at_fault(unreadable, amounts))
            counts = np.any([numbers(nameless, name) > 0 for name in amounts], axis=0)
            nameless = nameless.filter(counts | np.asarray(is_faulty))
        elif table == "items":
            stated = [
                numbers(nameless, field.name) for field in nameless.schema if field.type == pa.float64()
            ]
            nameless = nameless.filter(np.nan_to_num([np.zeros(nameless.num_rows), *stated]).any(axis=0))
        if nameless.num_rows and table in self._nameless:
            self._nameless[table].append(nameless)

    def add_code(self, table: str, row: int, code: str) -> None:
        """The row may be this item's, at any site."""
        self._codes.setdefault((table, code), row)

    def faults(
        self,
        items: pa.Table,
        wanted: np.ndarray,
        has_row: np.ndarray,
        rows_of: Callable[[str], Iterable[pa.Table]],
    ) -> pa.Table:
        """`has_row` marks the items that the items table lists. `rows_of` gives a table's owned rows."""
        found = [*self._by_code(items, wanted)]
        if parts := self._nameless["items"]:
            found.append(
                _at_its_site(
                    "items", pa.concat_tables(parts, promote_options="default"), items, wanted & ~has_row, 0
                )
            )
        for table in filter(self._nameless.get, _AMOUNTS):
            rows = pa.concat_tables(self._nameless[table], promote_options="default")
            for own, possible in _by_supplier(rows, wanted, rows_of("items")):
                is_open = _may_be_a_line(own) | np.asarray(own["period"].is_null())
                found.append(_at_its_site(table, own.filter(is_open), items, possible, 0))
                if not is_open.all():
                    own, taken = _places_taken(table, own.filter(~is_open), items, rows_of(table))
                    found.append(_at_its_site(table, own, items, possible, taken))
        return gather(found)

    def _by_code(self, items: pa.Table, wanted: np.ndarray) -> Iterator[pa.Table]:
        for table in dict.fromkeys(table for table, _ in self._codes):
            rows = {code: row for (name, code), row in self._codes.items() if name == table}
            is_named = np.asarray(pc.is_in(items["item"], pa.array(rows, pa.string())))
            positions = np.flatnonzero(is_named & wanted)
            codes = items["item"].take(positions).to_pylist()
            yield faults_at(
                table,
                items,
                positions,
                None,
                [SPOILT.format(table=table, row=rows[code]) for code in codes],
            )


def _rows_at_fault(unreadable: pa.Table, columns: tuple[str, ...]) -> pa.ChunkedArray:
    named = unreadable["column_name"]
    return unreadable["source_row"].filter(pc.or_(pc.is_in(named, pa.array(columns)), named.is_null()))


def _by_supplier(
    rows: pa.Table, wanted: np.ndarray, terms: Iterable[pa.Table]
) -> Iterator[tuple[pa.Table, np.ndarray]]:
    """Rows and the items that they may be for. An order with one supplier is not for another's item."""
    is_told = np.asarray(rows["supplier"].is_valid()) if "supplier" in rows.column_names else np.False_
    if not is_told.all():
        yield rows.filter(~is_told) if is_told.any() else rows, wanted
    if is_told.any():
        rows, has_one, has_this = rows.filter(is_told), *np.zeros((2, len(wanted)), bool)
        for part in (part for part in terms if "supplier" in part.column_names):
            owner, theirs = part["owner"].to_numpy(), pc.utf8_lower(part["supplier"])
            has_one[owner[np.asarray(theirs.is_valid())]] = True
            has_this[owner[np.asarray(pc.is_in(theirs, pc.utf8_lower(rows["supplier"])))]] = True
        yield rows, wanted & (has_this | ~has_one)


def _may_be_a_line(rows: pa.Table) -> np.ndarray:
    """Whether a row could stand beside another for the same item and period."""
    is_told = np.asarray(rows[marks.LINE].is_valid()) if marks.LINE in rows.column_names else False
    if "order_number" in rows.column_names:
        is_told = is_told | np.asarray(rows["order_number"].is_valid())
    return marked(rows, marks.ADDS_UP) | (is_told & ~marked(rows, marks.IS_TOTAL))


def _places_taken(
    table: str, rows: pa.Table, items: pa.Table, owned: Iterable[pa.Table]
) -> tuple[pa.Table, np.ndarray]:
    """One row for each place, and in how many of those each item has a row already."""
    place = [
        name for name in key(table) if name not in ("item", "order_number") and name in rows.column_names
    ]
    frame = rows.select(place).to_pandas()
    is_first = ~frame.duplicated().to_numpy()
    places, taken = frame[is_first].assign(place=np.arange(is_first.sum())), []
    for part in owned:
        is_alike = np.asarray(pc.is_in(part["period"], pc.unique(rows["period"])))
        part = part.filter(is_alike & ~marked(part, marks.SETTLED) & ~(numbers(part, "quantity") < 0))
        named = with_columns(part, {"site": items["site"].take(part["owner"])}).select([*place, "owner"])
        for sites in (named["site"], pa.repeat("", named.num_rows)):
            found = with_columns(named, {"site": sites}).to_pandas().merge(places, on=place)
            taken.append(found[["owner", "place"]])
    owners = pd.concat(taken).drop_duplicates()["owner"].to_numpy() if taken else np.zeros(0, int)
    return rows.filter(is_first), np.bincount(owners, minlength=items.num_rows)


def _at_its_site(
    table: str, rows: pa.Table, items: pa.Table, possible: np.ndarray, taken: np.ndarray | int
) -> pa.Table:
    """A row without a site may be for any."""
    frame = rows.select(["site", "source_row"]).to_pandas()
    by_site = frame.groupby("site")["source_row"].agg(["size", "min"])
    sites = items["site"].to_pandas()
    own = by_site.drop("", errors="ignore").reindex(sites)
    anywhere = by_site.reindex([""]).iloc[0]
    fitting = np.nan_to_num(own["size"].to_numpy()) + np.nan_to_num(anywhere["size"])
    positions = np.flatnonzero(possible & (fitting > taken))
    first = np.fmin(own["min"].to_numpy(), anywhere["min"])[positions].astype(np.int64)
    several = " or a later one" * (len(frame) > 1)
    reasons = [NAMELESS.format(table=table, row=f"{row}{several}") for row in first.tolist()]
    return faults_at(table, items, positions, None, reasons)
