"""Read a source into plain Python values."""

from dataclasses import dataclass, field

import pytest

from connectors.common.ledger import COUNTED_COLUMNS
from connectors.sources import SourceOptions, open_source


@dataclass
class Read:
    rows: list
    faults: list
    notes: list
    left_out: dict = field(default_factory=dict)

    def __getitem__(self, column):
        return [row.get(column) for row in self.rows]

    @property
    def by_item(self):
        """Each item's quantity in each period, of a table without faults."""
        assert not self.faults
        items = {}
        for row in self.rows:
            periods, period = items.setdefault(row["item"], {}), str(row["period"])
            periods[period] = periods.get(period, 0) + row["quantity"]
        return items

    @property
    def faulty_cells(self):
        return [(fault["source_row"], fault["column_name"], fault["value"]) for fault in self.faults]


def source_options(**options):
    return SourceOptions.model_validate({"quiet_seconds": 0, **options})


def read(location, table="demand", **options):
    with open_source(location, source_options(**options)) as source:
        return gathered(source.read(table), source.notes)


def gathered(chunks, notes=()):
    chunks = list(chunks)
    rows = [row for chunk in chunks for row in chunk.rows.to_pylist()]
    return Read(rows, [fault for chunk in chunks for fault in chunk.faults.to_pylist()], notes)


def accounted(location, table="demand", **options):
    """Like `read`, and the ledger must hold exactly what is passed on. Also gives what is left out."""
    with open_source(location, source_options(**options)) as source:
        found = gathered(source.read(table), source.notes)
    passed, counted = source.ledger.passed_on(table), COUNTED_COLUMNS[table]
    assert passed.rows == len(found.rows)
    assert passed.quantity == pytest.approx(sum(filter(None, found[counted])))
    found.left_out = {fate: tally.quantity for fate, tally in source.ledger.left_out[table].items()}
    return found


def demand_in(folder, text, **options):
    (folder / "demand.csv").write_text(text, encoding="utf-8")
    return accounted(folder, **options)
