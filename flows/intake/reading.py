"""The read stage: one pass over the source, after which the run no longer depends on it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Self

import numpy as np
import pyarrow as pa

from connectors.common.ledger import COUNTED_COLUMNS, Ledger, quantity_of
from connectors.sources import Chunk, Source, SourceOptions, open_source
from flows.couplings import COUPLINGS, Coupling
from flows.intake.census import PeriodCensus, require_one_kind
from flows.intake.closed_days import with_working_days
from flows.intake.digest import Digest
from flows.intake.history import calendars
from flows.intake.item_index import ItemIndex
from flows.intake.matching import DESCRIBING, match_items, respelt
from flows.intake.nameless import nameless, with_site, without_nameless
from flows.intake.plan_file import read_plan
from flows.intake.spool import Slot, Spool
from flows.intake.suspects import Suspects
from flows.intake.taken_off import count_in_own_units
from flows.layout import item_keys
from flows.layout.arrow_rows import keys_of, with_columns
from flows.learning.timeline import Timeline
from flows.model.decisions.sheet import is_decided
from flows.settings.policy import Calendars
from schemas import Fate, table_faults
from schemas.calendar import Bucket, Calendar, Weekday, day_number, period_numbers
from schemas.checks.faults import gather
from schemas.errors import LotcoreError
from schemas.marks import SETTLED, SHIPPED

ITEM_TABLES = ("demand", "items", "supply", "bands")
ROWS_AT_A_TIME = 500_000
UNREADABLE = "unreadable"
"""The reader's faults travel with their items, as one more table."""
Start = tuple[date | int | None, Bucket | None, Weekday | None, Calendars]
"""The settings as_of, bucket, week_start and calendar."""

LONGEST_PERIOD_IN_DAYS = 31


@dataclass(frozen=True)
class Partition:
    """Every row of some items. Each table's `owner` column gives a row's position in `items`."""

    items: pa.Table
    tables: dict[str, pa.Table]
    is_coupled: bool = False


class Intake:
    calendar: Calendar
    ledger: Ledger
    is_past: bool
    """All of the demand ends before the start of planning."""
    timeline: Timeline | None = None
    """Of the history, where the run learns."""

    def __init__(self) -> None:
        self.couplings, self.notes = list[Coupling](), list[str]()
        self.ownerless_faults: list[pa.Table] = []
        self.demand_rows = self.nameless_demand_rows = 0
        self._census, self._digest, self._index, self._spool = PeriodCensus(), Digest(), ItemIndex(), Spool()
        self._history = PeriodCensus("history")
        self._dated: dict[str, bool] = {}
        self._slots: list[tuple[str, Slot]] = []
        self._suspects, self._has_stock = Suspects(), False
        self._renumbered = np.zeros(0, np.int32)

    @classmethod
    def read(
        cls,
        location: str,
        options: SourceOptions,
        start: Start,
        plan: Path | str | None,
        learn: bool = False,
        consumes: bool = False,
    ) -> Self:
        with ExitStack() as on_failure:
            intake = on_failure.enter_context(closing(cls()))
            intake._read(location, options, start, plan, learn, consumes)
            on_failure.pop_all()
        return intake

    @property
    def input_hash(self) -> str:
        return self._digest.text()

    @property
    def used_whole(self) -> list[str]:
        """The tables that were read, and whose rows go to no partition."""
        return [table for table in self.ledger.read if table not in dict(self._slots)]

    def __len__(self) -> int:
        return len(self._index)

    def partitions(self, defaults: Mapping[str, float | str], workers: int) -> Iterator[Partition]:
        learnt = self.timeline.periods if self.timeline else 0
        members = self._index.deal(self.couplings, self.calendar, defaults, workers, learnt)
        items = self._index.items()
        with closing(Spool()) as dealt:
            slots = self._deal_rows([numbers for numbers, _ in members], dealt)
            for (numbers, is_coupled), slices in zip(members, slots, strict=True):
                own, tables = items.take(numbers), {}
                for table, found in slices.items():
                    rows = pa.concat_tables(map(dealt.get, found), promote_options="default")
                    tables[table] = with_columns(rows, keys_of(own, rows["owner"]))
                yield Partition(own, tables, is_coupled)

    def some(self, choose: Callable[[pa.Table], np.ndarray]) -> Partition:
        """A few of the items with a history, ahead of the partitions. Their rows lack item and site."""
        items, numbers = self._index.items(), np.flatnonzero(self._index.listed().get("history", []))
        numbers, owner_of = numbers[choose(items.take(numbers))], np.full(len(self), -1, np.int32)
        owner_of[numbers] = np.arange(len(numbers))
        found = defaultdict(list)
        for table, slot in self._slots:
            rows = self._get(slot)
            owner = owner_of[rows["owner"].to_numpy()]
            found[table].append(with_columns(rows, {"owner": owner}).filter(owner >= 0))
        return Partition(
            items.take(numbers), {table: pa.concat_tables(rows) for table, rows in found.items()}
        )

    def close(self) -> None:
        self._digest.close()
        self._spool.close()

    def _read(
        self,
        location: str,
        options: SourceOptions,
        start: Start,
        plan: Path | str | None,
        learn: bool,
        consumes: bool,
    ) -> None:
        with open_source(location, options) as source:
            self.ledger = source.ledger
            if learn:
                self._take_history(source)
            for table in ITEM_TABLES:
                if (table == "demand" and not learn) or source.has(table):
                    self._take(table, _without_old_settled(source.read(table), start[0], consumes))
            if plan is None and source.has("decisions"):
                self._take("decisions", map(self._decided, source.read("decisions")))
            for kind in COUPLINGS:
                chunks = source.read(kind.table) if source.has(kind.table) else ()
                self.couplings.append(self._whole(kind, list(chunks)))
            closures = list(source.read("calendars")) if source.has("calendars") else []
        self.notes += source.notes
        if self.demand_rows == 0 and not learn:
            left_out = [f"{one.rows:,} {fate}" for fate, one in self.ledger.left_out["demand"].items()]
            advice = f" left ({', '.join(left_out)}). Check the settings and" if left_out else ". Check"
            raise LotcoreError(f"demand in {source.label} has no rows{advice} the job that fills it.")
        if self.nameless_demand_rows == self.demand_rows > 0:
            raise LotcoreError(f"No row of demand in {source.label} names an item. Fill in the item column.")
        if learn:
            require_one_kind(self._dated)
            calendar, self.timeline = calendars(self._census, self._history, *start[:3])
            self.notes += self.timeline.notes
        else:
            calendar = self._census.calendar(*start[:3])
        self.calendar = self._with_closures(calendar, start[3], closures)
        if plan is not None:
            self._take("plan", read_plan(plan, options, self.calendar, self.notes, self.ledger))
        self._match(joins=not options.exact_codes)
        count_in_own_units(self.ledger, self._index.items(), self._rows_of("items"))
        require_one_kind(self._dated)
        self.notes += self._census.warnings(self.calendar) if self._census.rows_by_period else []
        self.is_past = self.demand_rows > 0 and self._census.is_past(self.calendar)

    def _take_history(self, source: Source) -> None:
        if not source.has("history"):
            raise LotcoreError(
                f"--learn needs past demand, and {source.label} has no history table. Give a folder with "
                "history.csv of item, period and quantity, or set path under [source.tables.history]."
            )
        self._take("history", source.read("history"))

    def _take(self, table: str, chunks: Iterable[Chunk]) -> None:
        for chunk in in_larger_chunks(chunks):
            rows, unreadable = with_site(chunk.rows), with_site(chunk.faults)
            self._note(table, rows, unreadable)
            named, unreadable, ownerless = without_nameless(table, rows, unreadable)
            if named is not rows or unreadable.num_rows:
                self._set_aside(table, rows.filter(nameless(rows)), chunk.faults)
            self._has_stock |= table == "items" and "opening_stock" in rows.column_names
            self.ownerless_faults.append(ownerless)
            self._store(UNREADABLE, unreadable)
            rows = self._store(table, named)
            if table == "demand":
                self.demand_rows += chunk.rows.num_rows
                self.nameless_demand_rows += chunk.rows.num_rows - rows.num_rows
                self._census.add(rows)
            elif table == "history":
                self._history.add(rows)

    def _decided(self, chunk: Chunk) -> Chunk:
        decided = is_decided(chunk.rows)
        self.ledger.leave_out("decisions", Fate.UNDECIDED, int((~decided).sum()))
        return Chunk(chunk.rows.filter(decided), chunk.faults)

    def _set_aside(self, table: str, lost: pa.Table, unreadable: pa.Table) -> None:
        counted = COUNTED_COLUMNS.get(table)
        quantity = quantity_of(lost[counted]) if counted in lost.column_names else 0
        self.ledger.leave_out(table, Fate.REJECTED, lost.num_rows, quantity)
        self._suspects.add(table, lost, unreadable)

    def _match(self, *, joins: bool) -> None:
        """Settle whose each row is, now that every item is known."""
        for at, coupling in enumerate(self.couplings):
            if coupling.rows is not None:
                if joins and coupling.codes:
                    coupling = self._respelt(coupling)
                self.couplings[at], named = coupling.with_items(self._index.items())
                for part, items in named.items():
                    if items.num_rows:
                        self._index.add(part, items)
        listed, spelt = self._index.listed(), self._index.items()
        listed.pop(UNREADABLE, None)
        matches = match_items(spelt, listed, has_stock=self._has_stock, joins=joins)
        self.notes += matches.notes
        self._renumbered = self._index.merge(matches.same_as)
        if joined := len(self._renumbered) - len(self):
            self.couplings = [each.renamed(spelt, spelt.take(matches.same_as)) for each in self.couplings]
            self._digest.add({"joined": pa.table({"items": [joined]})})
        for coupling in (each for each in self.couplings if each.rows is not None):
            listed = self._index.listed()
            is_wanted = np.any([listed[name] for name in ("demand", "history") if name in listed], axis=0)
            for fate, rows in coupling.left_out(self._index.items(), is_wanted, self.calendar.today).items():
                self.ledger.leave_out(coupling.table, fate, rows)
        for suspect in self.ledger.suspects:
            self._suspects.add_code(*suspect)
        if self._suspects:
            listed, nowhere = self._index.listed(), np.zeros(len(self), bool)
            wanted = np.any(
                [rows for name, rows in listed.items() if name not in (*DESCRIBING, UNREADABLE)], 0
            )
            has_row = listed.get("items", nowhere)
            faults = self._suspects.faults(self._index.items(), wanted, has_row, self._rows_of)
            if faults.num_rows:
                first_numbers = np.flatnonzero(matches.same_as == np.arange(len(matches.same_as)))
                owner = first_numbers[item_keys.positions_in(self._index.items(), faults)]
                self._put(UNREADABLE, faults.append_column("owner", pa.array(owner, pa.int32())))

    def _respelt(self, coupling: Coupling) -> Coupling:
        """With the other tables' spelling, before its rows are followed from one item to the next."""
        tables = [coupling.rows, coupling.faulty]
        (rows, faulty), notes = respelt(coupling.table, tables, coupling.codes, self._index.items())
        if notes:
            self.notes += notes
            self._digest.add({"respelt": rows})
        return replace(coupling, rows=rows, faulty=faulty)

    def _rows_of(self, table: str) -> Iterator[pa.Table]:
        return (self._get(slot) for name, slot in self._slots if name == table)

    def _get(self, slot: Slot) -> pa.Table:
        rows = self._spool.get(slot)
        return with_columns(rows, {"owner": self._renumbered[rows["owner"].to_numpy()]})

    def _note(self, table: str, rows: pa.Table, unreadable: pa.Table) -> None:
        self._digest.add({table: rows, UNREADABLE: unreadable})
        for name in ("period", "valid_from", "valid_to"):
            if name in rows.column_names and rows[name].null_count < rows.num_rows:
                self._dated[table] = pa.types.is_date32(rows[name].type)

    def _store(self, table: str, rows: pa.Table) -> pa.Table:
        if rows.num_rows:
            rows = rows.append_column("owner", pa.array(self._index.add(table, rows)))
            self._put(table, rows)
        return rows

    def _put(self, table: str, rows: pa.Table) -> None:
        # `owner` stands for the two codes, which would otherwise be a third of the scratch data.
        blanks = dict.fromkeys(("item", "site"), pa.nulls(rows.num_rows))
        self._slots.append((table, self._spool.put(with_columns(rows, blanks))))

    def _whole(self, kind: type[Coupling], whole: list[Chunk]) -> Coupling:
        if not any(chunk.rows.num_rows for chunk in whole):
            return kind()
        rows = pa.concat_tables(part.rows for part in whole)
        unreadable = gather(part.faults for part in whole)
        self._note(kind.table, rows, unreadable)
        self.ownerless_faults.append(faults := gather([unreadable, table_faults(kind.table, rows)]))
        coupling = kind.of(rows, faults)
        self.ledger.leave_out(kind.table, Fate.REJECTED, coupling.faulty.num_rows if coupling.faulty else 0)
        return coupling

    def _with_closures(self, calendar: Calendar, stated: Calendars, whole: list[Chunk]) -> Calendar:
        rows = faults = None
        if any(chunk.rows.num_rows for chunk in whole):
            rows = pa.concat_tables(part.rows for part in whole)
            faults = gather([*(part.faults for part in whole), table_faults("calendars", rows)])
            self._digest.add({"calendars": rows})
        return with_working_days(calendar, stated, rows, faults, self.notes)

    def _deal_rows(self, members: list[np.ndarray], dealt: Spool) -> list[dict[str, list[Slot]]]:
        partition_of, owner_of = np.empty((2, len(self)), np.int32)
        for partition, numbers in enumerate(members):
            partition_of[numbers], owner_of[numbers] = partition, np.arange(len(numbers))
        slots: list[dict[str, list[Slot]]] = [defaultdict(list) for _ in members]
        for table, slot in self._slots:
            rows = self._get(slot)
            numbers = rows["owner"].to_numpy()
            rows = rows.drop_columns("owner").append_column("owner", pa.array(owner_of[numbers]))
            partitions = partition_of[numbers]
            if (np.diff(partitions) < 0).any():
                rows = rows.take(np.argsort(partitions, kind="stable"))
            counts = np.bincount(partitions)
            starts = np.cumsum(counts) - counts
            for partition in np.flatnonzero(counts).tolist():
                slots[partition][table].append(dealt.put(rows.slice(starts[partition], counts[partition])))
        return slots


def _without_old_settled(
    chunks: Iterable[Chunk], as_of: date | int | None, consumes: bool
) -> Iterator[Chunk]:
    """Lines that were closed long ago would bring every item that was ever sold into the plan.

    Those that may lie in the first period stay where they use up its forecast.
    """
    grace = LONGEST_PERIOD_IN_DAYS if consumes and isinstance(as_of, date) else 0
    for chunk in chunks:
        if as_of is None or SETTLED not in chunk.marks:
            yield chunk
            continue
        since = day_number(as_of) - grace * (np.asarray(chunk.marks[SHIPPED]) > 0)
        is_old = (period_numbers(chunk.rows["period"]) < since) & np.asarray(chunk.marks[SETTLED])
        if not is_old.all():
            yield chunk.filter(~is_old)


def in_larger_chunks(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    """Numbering a chunk's items costs a step for each distinct one, so few chunks are cheaper than many."""
    pending: list[Chunk] = []

    def merged() -> Chunk:
        rows = pa.concat_tables(
            (chunk.marked_rows for chunk in pending), promote_options="default"
        ).combine_chunks()
        return Chunk(rows, gather(chunk.faults for chunk in pending))

    for chunk in chunks:
        pending.append(chunk)
        if sum(chunk.rows.num_rows for chunk in pending) >= ROWS_AT_A_TIME:
            yield merged()
            pending = []
    if pending:
        yield merged()
