"""Checks on an item's terms once `supply`, `items` and the defaults have been laid over each other.

`items` has one row for each item, with its `source_row` in the items table if it has one. `owner`
gives the item of each value, and `name_period` puts the value's period in words.
"""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pyarrow as pa

from schemas.checks.across_columns import out_of_order_sentence
from schemas.checks.faults import faults_at, shown

INSTEAD = {
    "holding_cost": "A unit_cost above 0 with a holding_rate or a service_level will also do.",
    "backorder_cost": "A service_level will also do, where stock costs more than 0.",
}


def first_of_each_item(owner: np.ndarray, marked: np.ndarray) -> np.ndarray:
    positions = np.flatnonzero(marked)
    return positions[np.unique(owner[positions], return_index=True)[1]]


def period_term_faults(
    items: pa.Table, owner: np.ndarray, terms: Mapping[str, np.ndarray], name_period: Callable[[int], str]
) -> Iterator[pa.Table]:
    for column in ("holding_cost", "backorder_cost"):
        cells = first_of_each_item(owner, np.isnan(terms[column]))
        reasons = [
            f"The item has no {column} for {name_period(cell)}. "
            f"Give one in items or supply, or under [defaults] in the config. {INSTEAD[column]}"
            for cell in cells
        ]
        yield faults_at("items", items, owner[cells], column, reasons)

    least, most = terms["min_quantity"], terms["max_quantity"]
    cells = first_of_each_item(owner, least > most)
    reasons = [
        f"In {name_period(cell)}, min_quantity is above max_quantity, which is {shown(most[cell])}. "
        "Correct one of the two, in supply, items or [defaults]."
        for cell in cells
    ]
    yield faults_at(
        "supply", items.drop_columns("source_row"), owner[cells], "min_quantity", reasons, least[cells]
    )


def days_without_dates(items: pa.Table, terms: Mapping[str, np.ndarray]) -> Iterator[pa.Table]:
    for column, days in terms.items():
        reason = f"{column} counts days, but the periods are ordinals. Set bucket to say how long one is."
        yield faults_at("items", items, np.flatnonzero(days > 0), column, reason, days[days > 0])


def goal_faults(items: pa.Table, cost_goal: np.ndarray, cost_limit: np.ndarray) -> Iterator[pa.Table]:
    alone = np.flatnonzero(np.isnan(cost_goal) & ~np.isnan(cost_limit))
    reason = "cost_limit has no cost_goal beside it. Give both, cost_goal alone, or neither."
    yield faults_at("items", items, alone, "cost_limit", reason, cost_limit[alone])

    crossed = np.flatnonzero(cost_goal > cost_limit)
    reasons = [out_of_order_sentence("cost_goal", "cost_limit", limit) for limit in cost_limit[crossed]]
    yield faults_at("items", items, crossed, "cost_goal", reasons, cost_goal[crossed])
