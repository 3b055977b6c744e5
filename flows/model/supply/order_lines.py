"""The open orders one by one, as a buyer knows them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout.arrow_rows import keys_of, numbers
from flows.layout.grid import Grid
from flows.model.supply.amendments import DECIDED
from flows.model.supply.suppliers import price_of, suppliers_in
from flows.model.terms import ItemTerms
from schemas.calendar import period_numbers


def order_lines(
    terms: ItemTerms, items: pa.Table, chosen: np.ndarray, grid: Grid, must_arrive: np.ndarray
) -> pa.Table | None:
    """Those of the chosen items, by item and date, with the labels in `items`. None if there are none.

    `row` is the line's place in `supply`. `bound` is its part of what `must_arrive` in its cell, which the
    cell's earliest lines bear.
    """
    supply = terms.tables.get("supply")
    if supply is None or "open_quantity" not in supply.column_names:
        return None
    is_open = (numbers(supply, "open_quantity") > 0) & chosen[supply["owner"].to_numpy()]
    if not is_open.any():
        return None
    has_numbers = "order_number" in supply.column_names
    lines = pa.table(
        {
            "owner": supply["owner"],
            "day": period_numbers(supply["period"]),
            "order_number": supply["order_number"] if has_numbers else pa.nulls(len(supply), pa.string()),
            "quantity": supply["open_quantity"],
            "supplier": suppliers_in(supply),
            "is_decided": numbers(supply, DECIDED) > 0,
            "row": np.arange(len(supply)),
        }
    ).filter(is_open)
    lines = lines.sort_by([(name, "ascending") for name in lines.column_names])
    owner, quantity = lines["owner"].to_numpy(), lines["quantity"].to_numpy()
    position, bound = terms.calendar.positions(lines["day"].to_numpy()), np.zeros(len(lines))
    if must_arrive.any():
        held = grid.holds(owner, np.maximum(position, 0))
        cells, sizes = grid.cells(owner, np.maximum(position, 0))[held], quantity[held]
        so_far = Grid(np.unique(cells, return_counts=True)[1]).running_totals(sizes)
        bound[held] = np.clip(must_arrive[cells] - (so_far - sizes), 0, sizes)
    columns = {name: lines[name] for name in lines.column_names} | keys_of(items, owner)
    columns |= {
        "supplier": pc.coalesce(lines["supplier"], items["supplier"].take(owner)),
        "unit": items["unit"].take(owner),
    }
    price = price_of(terms, owner, suppliers_in(lines))
    return pa.table(columns | {"position": position, "bound": bound, "unit_cost": price})
