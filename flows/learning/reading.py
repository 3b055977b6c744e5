"""A run's rows of history and of customers' issues, as the record that is learnt from."""

import numpy as np
import pyarrow as pa

from flows.layout import item_keys
from flows.layout.arrow_rows import numbers, with_columns
from flows.learning.lessons import Record
from flows.learning.past_issues import issue_lines, joined_issues, states
from flows.learning.timeline import Timeline
from flows.model.demand.spreading import period_range
from flows.model.own_units import in_own_units
from flows.model.terms import ItemTerms

LONGEST_LINE = 400
"""Days or ordinals. A longer range in an old issue is a slip, and says nothing of any one period."""
RETURNED = "history has negative quantities, such as returns. They are read as no demand: {units}."


def record_of(terms: ItemTerms, stored: pa.Table | None, timeline: Timeline) -> Record:
    """From the rows as they were read, superseded issues included. Faulty rows are passed over."""
    terms = in_own_units(terms)[0]
    listed, sent = terms.tables.get("demand"), None
    if listed is not None and states(listed, "issued_on"):
        first, last = period_range(listed)
        quantity, is_dated = numbers(listed, "quantity"), np.asarray(listed["issued_on"].is_valid())
        is_sound = np.isfinite(quantity) & (quantity >= 0) & (last - first <= LONGEST_LINE)
        sent = listed.filter(is_sound & is_dated & np.asarray(listed["period"].is_valid()))
    if stored:
        owner = item_keys.positions_in(terms.items, stored)
        sent = joined_issues(
            sent, stored.append_column("owner", pa.array(owner, pa.int32())).filter(owner >= 0)
        )
    if sent:
        sent = sent.filter(period_range(sent)[0] < terms.calendar.start)
    issues = issue_lines(sent, timeline.calendar) if sent else None
    demand = timeline.demand(terms.tables.get("history"), terms.count)
    return Record(timeline.calendar, demand, issues, terms.number("freezing_periods"))


def without_returns(history: pa.Table) -> tuple[pa.Table, np.ndarray]:
    """The rows, and what each had returned."""
    quantity = numbers(history, "quantity")
    returned = np.where(np.isfinite(quantity) & (quantity < 0), -quantity, 0)
    if returned.any():
        history = with_columns(history, {"quantity": pa.array(quantity + returned, from_pandas=True)})
    return history, returned
