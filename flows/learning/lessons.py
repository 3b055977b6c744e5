"""What is known of some items' past, and what a sample of them teaches about all."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pandas.util import hash_array

from flows.layout import item_keys
from flows.layout.arrow_rows import numbers
from flows.layout.grid import Grid
from flows.learning.forecaster.customers import Lines
from flows.learning.forecaster.levels import EDGES
from flows.learning.forecaster.model import FITTED_NIGHTS, Model, Past
from flows.model.demand.horizons import FREEZING, UNSTATED, stated_horizons
from schemas.calendar import Bucket, Calendar

SAMPLE = 1000
"""Items that the catalogue's seasons, blends and errors are learnt from."""
MOST_CUSTOMERS = 200
"""With a record of their own. The others' bias is still learnt item by item."""
WEEKS_A_YEAR = 365.25 / 7
CYCLES = {Bucket.DAY: (7.0, 365.25), Bucket.WEEK: (WEEKS_A_YEAR,), Bucket.MONTH: (12.0,), None: ()}
GUESSES = (4.0, 5.0, 7.0, 12.0, 52.0)
"""For ordinals of no stated length."""


@dataclass(frozen=True)
class Record:
    calendar: Calendar
    """Starts with the first period of `demand`."""
    demand: np.ndarray
    """Periods by items, up to tonight; NaN where it is not known."""
    issues: pa.Table | None
    """As `issue_lines` gives them."""
    freezing: np.ndarray

    def past(self, customers: pa.Array) -> Past:
        """`customers` has every name in the issues. Only what was said of periods that are over is kept."""
        tonight, rows = len(self.demand), self.issues
        if not rows:
            nothing = np.zeros(0, np.int64)
            lines = Lines(nothing, nothing, nothing, nothing, np.zeros(0), np.zeros(0, bool))
            return Past(self.demand, lines, self.freezing)
        position = self.calendar.positions_of(rows["period"])
        since = np.maximum(
            rows["since"].to_numpy(), np.maximum(position - EDGES[-1] + 1, max(tonight - FITTED_NIGHTS, 0))
        )
        nights = Grid(np.maximum(rows["until"].to_numpy() - since, 0) * (position < tonight))
        row = nights.owner
        item, night = rows["owner"].to_numpy()[row].astype(np.int64), since[row] + nights.position
        ahead, stated = position[row] - night, stated_horizons(rows)[row]
        is_firm = (stated == FREEZING) | ((stated == UNSTATED) & (ahead < self.freezing[item]))
        lines = Lines(
            item, numbered(rows, customers)[row], night, ahead, numbers(rows, "quantity")[row], is_firm
        )
        return Past(self.demand, lines, self.freezing)


@dataclass(frozen=True)
class Lessons:
    model: Model
    customers: pa.Array
    """Those with a record of their own."""

    @classmethod
    def of(cls, sample: Record) -> Self:
        customers = pa.array([], pa.string())
        if sample.issues:
            over = sample.calendar.positions_of(sample.issues["period"]) < len(sample.demand)
            counts = pa.Table.from_struct_array(pc.value_counts(names_in(sample.issues).filter(over)))
            busiest = counts.sort_by([("counts", "descending"), ("values", "ascending")])
            customers = busiest["values"].combine_chunks()
        length, kept = sample.calendar.period_length, customers[:MOST_CUSTOMERS]
        return cls(
            Model.fit(sample.past(customers), CYCLES[length], () if length else GUESSES, len(kept)), kept
        )

    def customers_with(self, *tables: pa.Table | None) -> pa.Array:
        """Ours first, so that their numbers hold."""
        return pc.unique(
            pa.concat_arrays([self.customers, *(pc.unique(names_in(rows)) for rows in tables if rows)])
        )


def sample_of(items: pa.Table) -> np.ndarray:
    """Chosen by their codes alone, so that row order plays no part and a new item changes little."""
    codes = item_keys.joined(items).to_numpy()
    return np.argsort(hash_array(codes, categorize=False), kind="stable")[:SAMPLE]


def names_in(rows: pa.Table) -> pa.Array:
    if "customer" not in rows.column_names:
        return pa.repeat("", rows.num_rows)
    return rows["customer"].fill_null("").combine_chunks()


def numbered(rows: pa.Table, customers: pa.Array) -> np.ndarray:
    return np.asarray(pc.index_in(names_in(rows), customers).fill_null(0), np.int64)
