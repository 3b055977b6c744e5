"""What `lotcore run --learn` would have learnt on each past night."""

import threading
from dataclasses import dataclass, field

import numpy as np

from flows.backtest.past_demand import Catalogue
from flows.layout.arrow_rows import with_columns
from flows.learning.learnt_demand import Learning
from flows.learning.lessons import Lessons, Record, sample_of
from flows.learning.timeline import LONGEST, unknown_where


@dataclass(frozen=True)
class Learner:
    sample: Catalogue
    horizon: int | None
    _lessons: dict[int, Lessons] = field(default_factory=dict)
    _fitting: threading.Lock = field(default_factory=threading.Lock)

    @classmethod
    def of(cls, catalogue: Catalogue, horizon: int | None) -> "Learner":
        return cls(catalogue.take(sample_of(catalogue.items)), horizon)

    def learning(self, catalogue: Catalogue, night: int) -> Learning:
        with self._fitting:
            if night not in self._lessons:
                self._lessons[night] = Lessons.of(record_on(self.sample, night))
        return Learning(self._lessons[night], record_on(catalogue, night), self.horizon)


def record_on(catalogue: Catalogue, night: int) -> Record:
    """It holds no demand from that night on."""
    first = max(night - LONGEST[catalogue.calendar.period_length], 0)
    demand = np.ascontiguousarray(catalogue.demand[:, first:night].T)
    stockout = (
        np.zeros(demand.shape, bool) if catalogue.stockout is None else catalogue.stockout[:, first:night].T
    )
    is_known = np.ones(len(demand), bool) if catalogue.is_known is None else catalogue.is_known[first:night]
    if (issues := catalogue.issues) and first:
        issues = with_columns(issues, {name: issues[name].to_numpy() - first for name in ("since", "until")})
    known = unknown_where(demand, stockout, is_known)
    return Record(catalogue.calendar_at(first), known, issues, catalogue.terms["freezing_periods"])
