"""Join the readers' account of the input with the workers', as `input_ledger` and `unused_input`."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from connectors.common.ledger import COUNTED_COLUMNS, Ledger, Tally
from flows.layout.arrow_rows import in_key_order, laid_out
from schemas import Fate

MOST_UNUSED = 1000
DECIMALS = 6
"""So that the order in which partitions are added leaves no trace."""


class Accounts:
    def __init__(self, ledger: Ledger, used_whole: list[str]) -> None:
        """The tables that are `used_whole` go to no worker, so what the readers passed on of them is used."""
        self._ledger = ledger
        self._fates: dict[tuple[str, Fate], Tally] = defaultdict(Tally)
        for table, fates in ledger.left_out.items():
            self.add({(table, fate): tally for fate, tally in fates.items()})
        self.add({(table, Fate.PLANNED): ledger.passed_on(table) for table in used_whole})

    def add(self, fates: Mapping[tuple[str, Fate], Tally]) -> None:
        for key, tally in fates.items():
            self._fates[key].add(tally.rows, tally.quantity)

    def tables(self) -> dict[str, pa.Table]:
        return {"input_ledger": self._ledger_rows(), "unused_input": self._unused_rows()}

    def _ledger_rows(self) -> pa.Table:
        kept = {key: one for key, one in self._fates.items() if one.rows or round(one.quantity, DECIMALS)}
        quantities = [
            round(one.quantity, DECIMALS) if table in COUNTED_COLUMNS else np.nan
            for (table, _), one in kept.items()
        ]
        columns = {
            "source_table": [table for table, _ in kept],
            "fate": [fate.value for _, fate in kept],
            "rows": [one.rows for one in kept.values()],
            "quantity": np.array(quantities, float),
        }
        return in_key_order("input_ledger", laid_out("input_ledger", columns))

    def _unused_rows(self) -> pa.Table:
        """The parts of a table in several files have the same columns, which are named once."""
        unused = list(dict.fromkeys((one.part.value, one.name, one.table) for one in self._ledger.unused))
        unused = sorted(unused, key=lambda one: one[2] or "")[:MOST_UNUSED]
        columns = {
            name: [one[at] for one in unused] for at, name in enumerate(("part", "name", "source_table"))
        }
        return laid_out("unused_input", columns | {"position": range(1, len(unused) + 1)})

    def imbalances(self) -> list[str]:
        """Rows are counted where they are read and again where they end, so that a loss shows."""
        ended: dict[str, int] = defaultdict(int)
        for (table, _), tally in self._fates.items():
            ended[table] += tally.rows
        return [
            f"{read.rows:,} rows of {table} were read, but input_ledger accounts for {ended[table]:,}. "
            "This is a fault in lotcore: check the plan against the input, and report it."
            for table, read in self._ledger.read.items()
            if read.rows != ended[table]
        ]
