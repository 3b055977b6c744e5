"""Each item's plan and stock in the layout of its problem, whether solved tonight or reused."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from flows.layout import item_keys
from flows.model.problems import Problems
from flows.results.supplier_orders import stored_split


class Projection(NamedTuple):
    """The columns of robust_plans with these names, for each cell; NaN for an item without a plan."""

    quantity: np.ndarray
    stock_low: np.ndarray
    stock_nominal: np.ndarray
    stock_high: np.ndarray
    split: np.ndarray
    """For each cell of the offers, from supplier_orders."""

    @classmethod
    def of(cls, problems: Problems, tables: Mapping[str, pa.Table]) -> Self:
        """The tables have whole items in any order."""
        grid, plans, names = problems.grid, tables.get("robust_plans"), cls._fields[:-1]
        columns = np.full((len(names), grid.size), np.nan)
        if plans is not None:
            position = plans["period"].to_numpy() - problems.calendar.ordinal(0)
            is_first = position == 0
            owners = item_keys.positions_in(problems.items, plans.select(["item", "site"]).filter(is_first))
            cells = grid.cells(owners[np.cumsum(is_first) - 1], position)
            for column, name in zip(columns, names, strict=True):
                column[cells] = plans[name].to_numpy()
        return cls._make([*columns, stored_split(problems, tables.get("supplier_orders"))])
