"""Read a source into plain Python values."""

from dataclasses import dataclass

from connectors.sources import SourceOptions, open_source


@dataclass
class Read:
    rows: list
    faults: list
    notes: list

    def __getitem__(self, column):
        return [row.get(column) for row in self.rows]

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
