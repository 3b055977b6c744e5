"""From pieces of rows to one fuzzy demand for each item and period."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa

from flows.layout.arrow_rows import numbers
from flows.layout.grid import Grid
from flows.model.demand.horizons import FREEZING, UNSTATED, cell_horizons, piece_horizons, stated_horizons
from flows.model.demand.running_totals import StatedTotals, shifted, states_totals
from flows.model.demand.spreading import PAST_DUE, Pieces
from flows.model.terms import ItemTerms
from schemas.checks.across_columns import firm_with_bounds
from schemas.checks.faults import faults_at


@dataclass(frozen=True)
class DemandTotals:
    """For each item, before its horizon is settled."""

    lengths: np.ndarray
    """Periods up to its last row."""
    nominal: np.ndarray
    firm: np.ndarray
    firm_periods: np.ndarray
    """Periods up to its last firm demand."""
    in_first_period: np.ndarray
    past_due: np.ndarray
    """A part of the first period's."""


class LearntCells(NamedTuple):
    own: np.ndarray
    stated: np.ndarray
    forecast: np.ndarray
    """From the history alone, as the customers state it, and both combined."""
    margins: np.ndarray
    """By cell and level of necessity: the stock at nominal demand that it takes."""

    def at(self, cells: np.ndarray | slice) -> "LearntCells":
        return LearntCells(*(values[cells] for values in self))


@dataclass(frozen=True)
class FuzzyDemand:
    horizon: np.ndarray
    values: dict[str, np.ndarray]
    """low, core_low, nominal, core_high and high."""
    cumulative: np.ndarray
    """Marks the items whose values are the steps of bounds on their running total."""
    learnt: LearntCells | None = None


class Foreseen(Protocol):
    """The demand to plan for: as the rows state it, or as it has been learnt."""

    @property
    def totals(self) -> DemandTotals: ...

    def by_cell(self, grid: Grid) -> FuzzyDemand: ...


@dataclass(frozen=True)
class SpreadDemand:
    pieces: Pieces
    terms: ItemTerms

    @cached_property
    def horizons(self) -> np.ndarray:
        return piece_horizons(self.pieces, self.terms)

    @cached_property
    def totals(self) -> DemandTotals:
        owner, position, quantity = self.pieces.owner, self.pieces.position, self.pieces.amounts("quantity")
        lengths, firm_periods = np.zeros((2, self.terms.count), np.int64)
        reach, is_firm = np.maximum(position, 0) + 1, self.horizons == FREEZING
        np.maximum.at(lengths, owner, reach)
        np.maximum.at(firm_periods, owner, reach * (is_firm & (quantity > 0)))
        parts = (True, is_firm, position <= 0, position == PAST_DUE)
        nominal, firm, *first = (np.bincount(owner, quantity * part, self.terms.count) for part in parts)
        return DemandTotals(lengths, nominal, firm, firm_periods, *first)

    @cached_property
    def stated_totals(self) -> StatedTotals | None:
        return StatedTotals(self.pieces.rows) if states_totals(self.pieces.rows) else None

    def bounds(self) -> dict[str, np.ndarray]:
        """Of each piece: as its row states them, else by the bands that are shares."""
        pieces, nominal = self.pieces, self.pieces.amounts("quantity")

        def stated_or(column: str, otherwise: np.ndarray) -> np.ndarray:
            if column not in pieces.rows.column_names:
                return otherwise
            stated = pieces.amounts(column)
            return np.where(np.isnan(stated) | (self.horizons == FREEZING), otherwise, stated)

        down, up = (band(self.terms, side, pieces.owner, self.horizons) for side in ("down", "up"))
        core_low, core_high = stated_or("core_low", nominal), stated_or("core_high", nominal)
        low = stated_or("low", np.minimum(core_low, nominal * (1 - down)))
        high = stated_or("high", np.maximum(core_high, nominal * (1 + up)))
        return {"low": low, "core_low": core_low, "nominal": nominal, "core_high": core_high, "high": high}

    def by_cell(self, grid: Grid) -> FuzzyDemand:
        return self.with_moves(self.on_time(grid), grid)

    def on_time(self, grid: Grid) -> FuzzyDemand:
        """The periods of the grid that lie past an item's last row have no demand."""
        pieces, bounds = self.pieces, self.bounds()
        on_totals, cumulative = np.zeros(len(pieces.row), bool), np.zeros(self.terms.count, bool)
        if stated := self.stated_totals:
            bounds = stated.laid_over(bounds, pieces, self.horizons == FREEZING)
            on_totals = stated.has_bounds[pieces.row]
            cumulative[pieces.owner[on_totals]] = True
        cells = grid.cells(pieces.owner, np.maximum(pieces.position, 0))
        values = {name: grid.totals(cells, amounts) for name, amounts in bounds.items()}
        horizon = cell_horizons(grid, cells, self.horizons, self.terms)

        # Bands in units apply once to a period, however many rows it has, unless they all state the bound.
        for bound, side in (("low", "down_units"), ("high", "up_units")):
            if not (units := band(self.terms, side, grid.owner, horizon)).any():
                continue
            banded = np.isnan(numbers(pieces.rows, bound))[pieces.row] & (self.horizons != FREEZING)
            banded &= ~on_totals
            if bound == "high":
                is_gap = (np.bincount(cells, minlength=grid.size) == 0) & grid.before(self.totals.lengths)
                is_gap &= ~cumulative[grid.owner]
                values[bound] += units * ((grid.totals(cells, banded) > 0) | is_gap)
            else:
                values[bound] -= np.minimum(units, grid.totals(cells, bounds[bound] * banded))
        return FuzzyDemand(horizon, values, cumulative)

    def with_moves(self, fuzzy: FuzzyDemand, grid: Grid) -> FuzzyDemand:
        early, late = map(self.terms.number, ("early_periods", "late_periods"))
        if not (moves := early + late > 0).any():
            return fuzzy
        values = shifted(fuzzy.values, early, late, self.totals.past_due, grid)
        return replace(fuzzy, values=values, cumulative=fuzzy.cumulative | moves)

    def faults(self) -> Iterator[pa.Table]:
        pieces = self.pieces
        yield from firm_with_bounds(pieces.rows, self.firm_by_length())
        early, late, budget = map(self.terms.number, ("early_periods", "late_periods", "budget"))
        if len(both := np.flatnonzero((early + late > 0) & (budget >= 0))):
            reason = "A budget cannot go with early_periods or late_periods. Clear the one or the others."
            yield faults_at("items", self.terms.located(), both, "budget", reason, budget[both])
        if self.stated_totals:
            is_loose = (self.horizons != FREEZING) | (pieces.position == PAST_DUE)
            yield from self.stated_totals.faults(np.bincount(pieces.row, is_loose, pieces.rows.num_rows) == 0)

    def firm_by_length(self) -> np.ndarray:
        """Marks the rows that state no horizon, and lie within their item's freezing length."""
        pieces, firm = self.pieces, np.zeros(self.pieces.rows.num_rows, bool)
        firm[pieces.row[(self.horizons == FREEZING) & (pieces.position != PAST_DUE)]] = True
        firm[pieces.row[self.horizons != FREEZING]] = False
        return firm & (stated_horizons(pieces.rows) == UNSTATED)


def band(terms: ItemTerms, side: str, owner: np.ndarray, horizon: np.ndarray) -> np.ndarray:
    """The item's `flexible_<side>` or `free_<side>`, and 0 in the freezing horizon."""
    flexible, free = terms.number(f"flexible_{side}"), terms.number(f"free_{side}")
    return np.stack([np.zeros_like(free), flexible, free])[horizon, owner]
