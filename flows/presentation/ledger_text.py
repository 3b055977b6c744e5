"""The account of the input in a few lines, for the terminal and the report. A clean input has none."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from connectors.common.wording import some_of
from flows.presentation.console import counted, units
from schemas import Fate

WHY = {
    Fate.REJECTED: "rejected",
    Fate.SUPERSEDED: "superseded by a newer issue",
    Fate.LAPSED: "lapsed, as forecast for a time that has passed",
    Fate.CONSUMED: "used up by firm orders",
    Fate.EXPIRED: "no longer valid",
    Fate.NO_DEMAND: "for items without demand",
    Fate.PAST_HORIZON: "due after the last period",
    Fate.CLOSED: "closed",
    Fate.CANCELLED: "cancelled",
    Fate.DELIVERED: "already delivered",
    Fate.RETURNED: "returned",
    Fate.FILTERED: "filtered out by the settings",
    Fate.TOTAL: "in totals of other rows",
    Fate.TEST: "in test messages",
    Fate.DUPLICATE: "in repeated messages",
}
"""The other fates take nothing from a plan."""

MOST_NAMED = 8
Row = dict[str, Any]


def account_lines(ledger: pa.Table | None, unused: pa.Table | None) -> list[str]:
    """From one run's rows of input_ledger and unused_input."""
    return [
        *_not_planned(ledger.to_pylist() if ledger else []),
        *_not_read(unused.to_pylist() if unused else []),
    ]


def _not_planned(ledger: list[Row]) -> Iterator[str]:
    tables: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in ledger:
        tables[row["source_table"]][row["fate"]] = row
    for table, fates in tables.items():
        if parts := [f"{_amount([fates[fate]])} {why}" for fate, why in WHY.items() if fate in fates]:
            yield f"Not planned, of {_amount([*fates.values()])} in {table}: {'; '.join(parts)}."


def _amount(entries: list[Row]) -> str:
    rows, quantity = (sum(entry[name] or 0 for entry in entries) for name in ("rows", "quantity"))
    if rows and quantity:
        return f"{counted(rows, 'row')} ({units(quantity)})"
    return counted(rows, "row") if rows else units(quantity)


def _not_read(unused: list[Row]) -> Iterator[str]:
    groups: dict[tuple[str, str | None], list[str]] = defaultdict(list)
    for row in unused:
        groups[row["part"], row["source_table"]].append(row["name"])
    parts = [
        f"the {part}{'s' * (len(names) > 1)} {some_of(names, MOST_NAMED)}" + (f" of {table}" if table else "")
        for (part, table), names in groups.items()
    ]
    if parts:
        yield f"Not used: {'; '.join(parts)}."
