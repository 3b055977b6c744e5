"""Where each plan runs short, and how surely."""

from typing import Any

import numpy as np

from flows.model.problems import Problems
from lotcore import BatchResult
from lotcore.model.arrays import per_run
from lotcore.single_item.cover import Cover, dust_of


def shortage_columns(problems: Problems, result: BatchResult, cover: Cover) -> dict[str, Any]:
    """Those of plan_scores."""
    batch, grid, calendar = problems.batch, problems.grid, problems.calendar
    dust = dust_of(batch, result.quantities)[grid.owner]
    columns: dict[str, Any] = {}
    stocks = {"first": result.stock_low, "likely": cover.stock_nominal, "certain": result.stock_high}
    for degree, stock in stocks.items():
        first = grid.first(stock < -dust)
        columns[f"{degree}_short_period"] = calendar.ordinals(first, first < 0)
        columns[f"{degree}_short_date"] = calendar.dates(first, first < 0)
    until_arrival = np.where(grid.before(batch.lead_time + 1), cover.necessity, 1)
    last = grid.offsets[1:] - 1
    unused = result.stock_low[last] + batch.open_later - grid.item_totals(result.quantities)
    unused -= batch.safety_stock
    excess = np.where(unused <= dust[last], 0, unused)
    short = np.abs(np.minimum(cover.stock_nominal, 0))
    return columns | {
        "cover_necessity": per_run(np.minimum, until_arrival, grid.offsets),
        "short_quantity": np.where(
            batch.loses_sales, grid.item_totals(short), per_run(np.maximum, short, grid.offsets)
        ),
        "excess_quantity": excess,
        "excess_value": excess * batch.unit_cost[last],
    }
