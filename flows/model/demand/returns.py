"""Negative demand is a return. It comes into stock, and so meets the demand that follows it."""

import numpy as np
import pandas as pd
import pyarrow as pa

from flows.layout.arrow_rows import numbers, with_columns
from flows.model.terms import ROUNDING, ItemTerms
from flows.presentation.notices import Notices
from schemas import caps
from schemas.calendar import period_numbers
from schemas.checks.across_columns import BOUNDS
from schemas.checks.faults import faults_at

NETTED = "negative demand is taken for returns, and {units} of them lessen the demand that follows."
BESIDE_TOTALS = "A return cannot be set against bounds on totals. Take it off the quantities and the bounds."
_CUMULATIVE = ("cumulative_low", "cumulative_high")
ONLY_RETURNS = (
    "quantity must be 0 or more, or a return that the item's other demand outweighs. If requirements are "
    "written as negative numbers, set turn_signs = true under [source.tables.demand]."
)


def is_return(rows: pa.Table) -> np.ndarray:
    """A negative quantity that has bounds, or is out of range, stays the fault that it is."""
    quantity = numbers(rows, "quantity")
    found = (quantity < 0) & (quantity >= -caps.MAX_QUANTITY)
    for bound in BOUNDS if found.any() else ():
        found &= np.isnan(numbers(rows, bound))
    return found


def netted(rows: pa.Table, terms: ItemTerms, notices: Notices, faults: list[pa.Table]) -> pa.Table:
    """The rows without returns. A past one is in the stock already, and lessens only what is past due."""
    returned = is_return(rows)
    if not returned.any():
        return rows
    owner, quantity = rows["owner"].to_numpy(), numbers(rows, "quantity")
    amounts = np.where(np.abs(quantity) <= caps.MAX_QUANTITY, quantity, 0)

    def by_item(values: np.ndarray) -> np.ndarray:
        return np.bincount(owner, values, terms.count)

    concerned = np.flatnonzero(np.isin(owner, owner[returned]))
    some, calendar = rows.take(concerned), terms.calendar
    day = period_numbers(some["period"])
    frame = pd.DataFrame({"owner": owner[concerned], "is_past": day < calendar.today}, concerned)
    frame["position"] = np.where(frame["is_past"], -1, calendar.positions(day))
    frame = frame.assign(is_demand=~returned[concerned], day=day, amount=amounts[concerned])
    ties = [name for name in ("customer", "horizon", "period_end", *BOUNDS) if name in rows.column_names]
    frame = frame.join(some.select(ties).to_pandas(date_as_object=False).set_axis(concerned))
    frame = frame.sort_values(list(frame.columns))
    groups = [frame["owner"], frame["is_past"]]
    needed = frame["amount"].groupby(groups).cumsum().clip(lower=0).groupby(groups).cummax()
    left = needed.groupby(groups).diff().fillna(needed).to_numpy()
    taken = np.zeros(len(rows))
    taken[frame.index] = np.where(frame["amount"] > 0, frame["amount"] - left, 0)
    taken[taken < ROUNDING * amounts] = 0
    is_sound = (by_item(amounts) > 0) | (by_item(taken) >= -by_item(amounts * returned) * (1 - ROUNDING))
    is_bounded = by_item(~np.isnan(np.fmin(*(numbers(rows, name) for name in _CUMULATIVE)))) > 0
    for wrong, reason in ((~is_sound, ONLY_RETURNS), (is_bounded, BESIDE_TOTALS)):
        faults.append(faults_at("demand", rows, np.flatnonzero(returned & wrong[owner]), "quantity", reason))
    notices.add_units(NETTED, terms.items, by_item(taken) * (is_sound & ~is_bounded))
    less = {
        name: pa.array(
            np.where(taken > 0, np.maximum(numbers(rows, name) - taken, 0), numbers(rows, name)),
            from_pandas=True,
        )
        for name in ("quantity", *BOUNDS)
        if name in rows.column_names
    }
    return with_columns(rows, less).filter(~returned)
