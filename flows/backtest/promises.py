"""Whether `cover_necessity` held: each night's plan, left as it was, against the demand that came."""

import numpy as np
import pyarrow as pa

from flows.backtest.past_demand import Catalogue
from flows.backtest.planner import NightPlan, closing_stock
from flows.layout.grid import Grid

LEVELS = np.array([0.5, 0.6, 0.7, 0.8, 0.9, 0.95])


def kept_promises(plan: NightPlan, stock: np.ndarray, catalogue: Catalogue, night: int) -> np.ndarray:
    """By item and level: the periods with at least that necessity, and those of them that were covered."""
    counts = np.zeros((len(catalogue), len(LEVELS), 2))
    if plan.necessity is None or not len(plan.owner):
        return counts
    grid, period = Grid(np.bincount(plan.owner, minlength=len(catalogue))), night + plan.position
    is_over = period < catalogue.periods
    demand, loses_sales = (
        catalogue.demand[plan.owner, period * is_over],
        catalogue.terms["lost_sale_cost"] > 0,
    )
    closing = closing_stock(stock, plan.quantity + plan.open_quantity - demand, loses_sales, grid)
    is_covered = closing >= -1e-9 * grid.item_totals(demand)[plan.owner]
    for at, level in enumerate(LEVELS):
        promised = is_over & (plan.necessity >= level - 1e-9)
        counts[:, at, 0], counts[:, at, 1] = (
            np.bincount(plan.owner, marked, len(catalogue)) for marked in (promised, promised & is_covered)
        )
    return counts


def promise_rows(counts: np.ndarray) -> pa.Table:
    periods, covered = counts.sum(axis=0).T
    share = pa.array(covered / np.maximum(periods, 1), mask=periods == 0)
    return pa.table({"necessity": LEVELS, "periods": periods.astype(np.int64), "covered_share": share})
