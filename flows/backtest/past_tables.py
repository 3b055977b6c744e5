"""Read HISTORY: a lone file of past demand, or a source that may also hold terms and customers' issues."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow.fs import FileType

from connectors.common.files import locate, url_scheme
from connectors.sources import Chunk, SourceOptions, open_source, read_file
from flows.couplings import COUPLINGS
from flows.intake.matching import match_items
from flows.intake.nameless import nameless, with_site, without_nameless
from flows.intake.suspects import Suspects
from flows.layout import item_keys
from flows.layout.arrow_rows import with_columns
from flows.learning.past_issues import states
from flows.learning.reading import RETURNED, without_returns
from flows.presentation.console import units
from schemas import key, table_faults
from schemas.checks.faults import gather
from schemas.errors import LotcoreError

TERM_TABLES = ("items", "supply", "bands", "calendars", *(kind.table for kind in COUPLINGS))
MOST_ROWS = 20_000_000


@dataclass
class Tables:
    """Whole tables, without the empty ones, and the faults that show within each."""

    label: str
    rows: dict[str, pa.Table] = field(default_factory=dict)
    faults: dict[str, pa.Table] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    learns: bool = False
    nameless: dict[str, tuple[pa.Table, pa.Table]] = field(default_factory=dict)
    """By table, the rows that belong to no item, and the reader's faults."""

    def add(self, table: str, chunks: Iterable[Chunk]) -> None:
        whole, count = [], 0
        for chunk in chunks:
            whole.append(chunk)
            if (count := count + chunk.rows.num_rows) > MOST_ROWS:
                raise LotcoreError(
                    f"{table} in {self.label} has more than {MOST_ROWS:,} rows, and a backtest holds "
                    "them all in memory. Replay part of the catalogue at a time."
                )
        if count == 0:
            return
        rows = pa.concat_tables(chunk.marked_rows for chunk in whole)
        if table == "history" and self.learns:
            rows, returned = without_returns(rows)
            self.notes += [RETURNED.format(units=units(returned.sum()))] * bool(returned.any())
        found = [gather(chunk.faults for chunk in whole)]
        if table != "calendars" and all(table != kind.table for kind in COUPLINGS):
            rows = with_site(rows)
            self.nameless[table] = rows.filter(nameless(rows)), found[0]
            rows, *found = without_nameless(table, rows, with_site(found[0]))
        self.rows[table], self.faults[table] = rows, gather([*found, table_faults(table, rows)])

    def match(self, spoilt: list[tuple[str, int, str]], *, joins: bool) -> None:
        """Settle whose each row is, as a run does. `spoilt` is as in `Ledger.suspects`."""
        past = "history" if "history" in self.rows else "demand"
        names = [name for name in self.nameless if self.rows.get(name)]
        if past not in names:
            return
        keys = pa.concat_tables(self.rows[name].select(["item", "site"]) for name in names)
        items = item_keys.split(pc.unique(item_keys.joined(keys)))
        owners = {name: item_keys.positions_in(items, self.rows[name]) for name in names}
        listed = {name: np.bincount(owner, minlength=len(items)) > 0 for name, owner in owners.items()}
        matches = match_items(items, listed, has_stock=False, joins=joins)
        self.notes += matches.notes
        for name in names if (matches.same_as != np.arange(len(items))).any() else ():
            for tables in (self.rows, self.faults):
                at = item_keys.positions_in(items, tables[name])
                same = items.take(pa.array(matches.same_as[at], mask=at < 0))
                codes = {
                    column: pc.coalesce(same[column], tables[name][column]) for column in ("item", "site")
                }
                tables[name] = with_columns(tables[name], codes)
        suspects, owners = Suspects(), {name: matches.same_as[owner] for name, owner in owners.items()}
        # A replay places its own orders, so those of today count for nothing.
        for name in {past, "items"} & self.nameless.keys():
            suspects.add(name, *self.nameless[name])
        for table, row, code in spoilt:
            if table in (past, "items"):
                suspects.add_code(table, row, code)

        def rows_of(name: str) -> list[pa.Table]:
            return [with_columns(self.rows[name], {"owner": owners[name]})] if name in owners else []

        if suspects:
            wanted, has_row = (
                np.isin(np.arange(len(items)), owners.get(name, ())) for name in (past, "items")
            )
            self.faults[past] = gather([self.faults[past], suspects.faults(items, wanted, has_row, rows_of)])

    @property
    def has_issues(self) -> bool:
        return "demand" in self.rows and states(self.rows["demand"], "issued_on")


def read_tables(location: str, options: SourceOptions, learns: bool = False) -> Tables:
    with open_source(location, options) as source:
        tables = Tables(source.label, notes=source.notes, learns=learns)
        if source.has("history"):
            tables.add("history", source.read("history"))
            if source.has("demand"):
                _add_issues(tables, source.read("demand"))
        elif _is_file(location):
            tables = _lone_file(location, options, tables, source.read("demand"))
        else:
            tables.add("demand", source.read("demand" if source.has("demand") else "history"))
        for table in TERM_TABLES:
            if source.has(table):
                tables.add(table, source.read(table))
    tables.match(source.ledger.suspects, joins=not options.exact_codes)
    return tables


def _is_file(location: str) -> bool:
    return url_scheme(location) in ("", "file", "s3") and locate(location).info().type == FileType.File


def _add_issues(tables: Tables, chunks: Iterable[Chunk]) -> None:
    tables.add("demand", chunks)
    if "demand" in tables.rows and not tables.has_issues:
        del tables.rows["demand"], tables.faults["demand"]
        tables.notes.append("demand has no issued_on, so nobody can tell when it was known. It is not used.")


def _has_lines(tables: Tables) -> bool:
    """Several rows for one period may be issues of a forecast, which add_duplicates must not add."""
    rows = tables.rows.get("history")
    return rows is not None and rows.group_by(list(key("history"))).aggregate([]).num_rows < rows.num_rows


def _lone_file(location: str, options: SourceOptions, tables: Tables, as_demand: Iterable[Chunk]) -> Tables:
    """A history, unless it makes sense only as a demand table, with its customers or issues."""
    history, refusal = Tables(tables.label, notes=list(tables.notes), learns=tables.learns), None
    try:
        history.add("history", read_file(location, "history", options, history.notes))
        if not any(faults.num_rows for faults in history.faults.values()) and not _has_lines(history):
            return history
    except LotcoreError as error:
        refusal = error
    try:
        tables.add("demand", as_demand)
    except LotcoreError as error:
        if refusal is None:
            return history
        raise refusal from error
    tells_more = tables.has_issues or ("demand" in tables.rows and states(tables.rows["demand"], "customer"))
    return tables if refusal or tells_more else history
