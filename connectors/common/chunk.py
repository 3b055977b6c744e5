"""The unit in which every reader hands on its rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pyarrow as pa


@dataclass(frozen=True)
class Chunk:
    """Rows with our names and types and their `source_row`. A cell listed in `faults` is null in `rows`."""

    rows: pa.Table
    faults: pa.Table
    marks: Mapping[str, pa.Array] = field(default_factory=dict)
    is_mapped: bool = False
    """item_map has been applied."""

    @property
    def marked_rows(self) -> pa.Table:
        """With the columns of `schemas.marks`, without which order lines are taken for duplicates."""
        rows = self.rows
        for name, values in self.marks.items():
            rows = rows.append_column(name, values)
        return rows

    def with_columns(self, columns: Mapping[str, pa.Array]) -> Self:
        """Each takes the place of the column with its name, or else goes last."""
        kept = {name: self.rows[name] for name in self.rows.column_names}
        return replace(self, rows=pa.table(kept | dict(columns)))

    def filter(self, kept: np.ndarray) -> Self:
        """The faults stay as they are."""
        marks = {name: values.filter(kept) for name, values in self.marks.items()}
        return replace(self, rows=self.rows.filter(kept), marks=marks)
