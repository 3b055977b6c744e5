"""An order that has been placed is not topped up while nothing has changed for the worse.

Placing an order moves the ties and the rounding of the next solve, which would ask for a trickle every night.
"""

import numpy as np

from flows.layout.grid import Grid
from flows.model.supply.follow_up import FollowUp
from flows.model.supply.standing import Standing
from flows.model.terms import ROUNDING, ItemTerms


def stock_at_arrival(grid: Grid, arrival: np.ndarray, stock: np.ndarray, inflow: np.ndarray) -> np.ndarray:
    """At the end of each item's first period in which a new order can arrive."""
    return stock + grid.item_totals(inflow * grid.before(arrival + 1))


def covered_as_planned(
    last: Standing, demand: dict[str, np.ndarray], opened: np.ndarray, terms: ItemTerms, grid: Grid
) -> np.ndarray:
    """Marks the items whose open orders give the cover that was planned earlier in this period."""
    stock = terms.number("opening_stock")
    cover = stock_at_arrival(grid, terms.first_arrival, stock, opened - demand["high"])
    likely = stock_at_arrival(grid, terms.first_arrival, stock, opened - demand["nominal"])
    dust = ROUNDING * (grid.item_totals(demand["high"]) + np.abs(stock))
    need = grid.item_totals(demand["nominal"] - opened) - stock
    needed = last["total_demand"] - last["opening_stock"] - last["total_open_quantity"]
    is_covered = (cover >= last["arrival_cover"] - dust) & (likely >= terms.number("safety_stock") - dust)
    return (
        (last["start"] == 0)
        & (last["lead_time"] == terms.first_arrival)
        & is_covered
        & (need <= needed + dust)
    )


def carried_out_as_planned(
    follow_up: FollowUp, nominal: np.ndarray, opened: np.ndarray, terms: ItemTerms, grid: Grid
) -> np.ndarray:
    """Marks the cells whose orders have all been placed in this period, and that need no more than they did.

    That serves a slower supplier, for whose first arrival no cover is stored.
    """
    last, left = follow_up.standing, np.nan_to_num(follow_up.still_to_order(grid.before(terms.first_arrival)))
    stock = terms.number("opening_stock")
    dust = ROUNDING * (grid.item_totals(nominal) + np.abs(stock))
    need = grid.item_totals(nominal - opened + follow_up.placed) - stock
    needed = last["total_demand"] - last["opening_stock"] - last["total_open_quantity"]
    likely = terms.free_stock[grid.owner] + grid.running_totals(opened + left - nominal)
    is_unchanged = (last["start"] == 0) & (need <= needed + dust)
    return (
        is_unchanged[grid.owner] & (left == 0) & ~np.isnan(follow_up.planned) & (likely >= -dust[grid.owner])
    )
