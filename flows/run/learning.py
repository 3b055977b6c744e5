"""The step before a learning run's partitions: fit what they all share, on a sample of the items."""

from collections.abc import Callable
from dataclasses import replace

import pyarrow as pa

from flows.intake.reading import Intake, Partition
from flows.learning.lessons import Lessons, sample_of
from flows.learning.reading import record_of
from flows.model.terms import ItemTerms
from flows.presentation.console import progress
from flows.settings.policy import Policy
from flows.worker.job import Teaching

CUT_SHORT = (
    "The last period of history, {period}, is far below the others across the catalogue. It is taken to be "
    "incomplete, and is not learnt from."
)


def teaching(
    intake: Intake, policy: Policy, stored_issues: Callable[[Partition], pa.Table | None]
) -> Teaching | None:
    if (timeline := intake.timeline) is None:
        return None
    with progress("Learning from the history"):
        sample = intake.some(sample_of)
        terms = ItemTerms(sample.items, sample.tables, policy.defaults, intake.calendar)
        record = record_of(terms, stored_issues(sample), timeline)
        lessons = Lessons.of(record)
    if lessons.model.is_cut_short:
        calendar = timeline.calendar
        intake.notes.append(
            CUT_SHORT.format(period=calendar.text_of(calendar.beginning(timeline.periods - 1)))
        )
    return Teaching(lessons, replace(timeline, notes=[]))
