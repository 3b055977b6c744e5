"""What a replayed policy cost, and how well it served."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flows.backtest.past_demand import Catalogue
from flows.backtest.replay import Trace
from flows.layout.grid import Grid
from flows.model.terms import period_terms


@dataclass(frozen=True)
class ItemScores:
    """One value for each item, as a mean over its counted periods unless it says otherwise."""

    period_cost: np.ndarray
    """Items by nights; NaN in the periods that do not count."""
    cost: np.ndarray
    demand: np.ndarray
    served: np.ndarray
    """Demand met in its own period."""
    stock: np.ndarray
    backlog: np.ndarray


@dataclass(frozen=True)
class Scorer:
    """An item's periods count from its first order's arrival: until then all policies agree."""

    catalogue: Catalogue
    nights: range

    def score(self, trace: Trace) -> ItemScores:
        stock, backlog = np.maximum(trace.stock, 0), np.maximum(-trace.stock, 0)
        terms = self.terms
        cost = terms["holding_cost"] * stock + terms["backorder_cost"] * backlog + trace.spent
        served = self.demand - np.minimum(backlog, self.demand)
        means = (self._mean(values) for values in (cost, self.demand, served, stock, backlog))
        return ItemScores(np.where(self.counted, cost, np.nan), *means)

    @cached_property
    def demand(self) -> np.ndarray:
        return self.catalogue.demand[:, self.nights.start : self.nights.stop]

    @cached_property
    def counted(self) -> np.ndarray:
        return np.arange(len(self.nights)) >= self.catalogue.lead_time[:, None]

    def mean_term(self, name: str) -> np.ndarray:
        return self.terms[name].mean(axis=1)

    @cached_property
    def terms(self) -> dict[str, np.ndarray]:
        """Costs and limits, items by nights."""
        grid, nights = Grid(np.full(len(self.catalogue), self.nights.stop)), self.nights
        terms = period_terms(self.catalogue.item_terms, grid).values
        terms["backorder_cost"] = np.nan_to_num(terms["backorder_cost"])  # A component needs none.
        return {name: values.reshape(-1, nights.stop)[:, nights.start :] for name, values in terms.items()}

    def _mean(self, values: np.ndarray) -> np.ndarray:
        return (values * self.counted).sum(axis=1) / np.maximum(self.counted.sum(axis=1), 1)
