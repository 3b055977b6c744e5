"""What goes to a worker and what comes back. Neither holds a connection or a password."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

import pyarrow as pa

from connectors.common.ledger import Tally
from flows.couplings import Coupling
from flows.intake.reading import Partition
from flows.learning.learnt_demand import Learning
from flows.learning.lessons import Lessons
from flows.learning.timeline import Timeline
from flows.model.supply.standing import Standing
from flows.model.terms import ItemTerms
from flows.presentation.notices import Notices
from flows.settings.policy import Policy
from schemas import Fate
from schemas.calendar import Calendar


@dataclass(frozen=True)
class Earlier:
    """What earlier runs stored about a partition's items."""

    standing: Standing | None = None
    issues: pa.Table | None = None
    """Each partner's newest stored issue; None where issues are not compared."""
    now: datetime | None = None
    """The date given to an issue that states none."""
    reusable: dict[str, pa.Table] = field(default_factory=dict)
    """The published results of the slow items, by table."""
    past_issues: pa.Table | None = None
    """The stored lines for periods that are over, where the run learns."""


@dataclass(frozen=True)
class Teaching:
    """What every partition of a learning run is given."""

    lessons: Lessons
    timeline: Timeline


@dataclass(frozen=True)
class Job:
    partition: Partition
    couplings: list[Coupling]
    calendar: Calendar
    policy: Policy
    earlier: Earlier = field(default_factory=Earlier)
    expedited: pa.Table | None = None
    """The moves of open orders that the plan is to count on."""
    teaching: Teaching | None = None
    learning: Learning | None = None
    """That teaching together with these items' own past."""

    @property
    def terms(self) -> ItemTerms:
        """From the rows as they were read."""
        return ItemTerms(self.partition.items, self.partition.tables, self.policy.defaults, self.calendar)


@dataclass
class Stopwatch:
    seconds: Counter[str] = field(default_factory=Counter)

    @contextmanager
    def __call__(self, stage: str) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds.update({stage: time.perf_counter() - began})


@dataclass
class JobResult:
    items: int
    tables: dict[str, pa.Table] = field(default_factory=dict)
    notices: Notices = field(default_factory=Notices)
    stopwatch: Stopwatch = field(default_factory=Stopwatch)
    fates: Mapping[tuple[str, Fate], Tally] = field(default_factory=dict)
    rejected_without_demand: int = 0
    passed_unplanned: int = 0
    """Items that a check found sound."""

    def include(self, tables: dict[str, pa.Table]) -> None:
        for name, rows in tables.items():
            if rows.num_rows:
                self.tables[name] = pa.concat_tables([*filter(None, [self.tables.get(name)]), rows])
