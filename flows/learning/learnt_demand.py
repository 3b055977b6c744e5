"""Tonight's demand with what has been learnt laid over the customers' rows."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from flows.layout.arrow_rows import numbers
from flows.layout.grid import Grid
from flows.learning.bands import PROMISES, bands_of
from flows.learning.forecaster.customers import Lines
from flows.learning.forecaster.levels import Kind
from flows.learning.forecaster.model import Outlook, ends_covering
from flows.learning.lessons import Lessons, Record, numbered
from flows.model.demand.fuzzy import FuzzyDemand, LearntCells, SpreadDemand
from flows.model.demand.horizons import FLEXIBLE, FREE, FREEZING, UNSTATED, horizons_by_length
from flows.model.demand.running_totals import shifted
from flows.model.demand.spreading import PAST_DUE
from flows.model.terms import ItemTerms, period_terms
from flows.presentation.notices import Notices
from schemas.calendar import Bucket

HORIZONS = {Bucket.DAY: 28, Bucket.WEEK: 26, Bucket.MONTH: 12, None: 26}
FURTHEST = 610
"""Periods ahead for which anything is learnt. Rows that lie further stay as they are."""
FAR_APART = 2.0

SLIPPED = "history has a figure far above all the others, which is not learnt from. Check it."
PART_OF_DEMAND = (
    "firm orders are under half of what history suggests, and are taken as all the demand of their periods. "
    "If more may come, set freezing_periods: after those, our forecast tops the orders up."
)
APART = (
    "the customers' forecast is more than double or under half of what history suggests. It is believed "
    "until their issues have a record. Check that it covers the same sales as the history."
)


@dataclass(frozen=True)
class Learning:
    lessons: Lessons
    record: Record
    horizon: int | None
    """Periods to forecast after the lead time."""

    def __call__(self, stated: SpreadDemand, notices: Notices) -> "LearntDemand":
        return LearntDemand(self, stated, notices)


class LearntDemand:
    """Firm demand stays as it is, and no path leaves the bounds that a row states."""

    def __init__(self, learning: Learning, stated: SpreadDemand, notices: Notices) -> None:
        self.stated, self.record = stated, learning.record
        terms, record = stated.terms, learning.record
        calendar, listed = terms.calendar, stated.totals.lengths
        wanted = terms.chain_time + (learning.horizon or HORIZONS[calendar.period_length])
        periods = ends_covering(min(int(np.maximum(wanted, listed).max(initial=1)), FURTHEST))[-1]

        self.customers = learning.lessons.customers_with(record.issues, stated.pieces.rows)
        self.tonight = _tonight(stated, self.customers, len(record.demand))
        share_left = (calendar.beginning(1) - calendar.today) / (calendar.beginning(1) - calendar.start)
        past = record.past(self.customers)
        self.outlook = outlook = learning.lessons.model.outlook(past, self.tonight, periods, share_left)
        self.service = _service(terms, listed)
        self._bands = bands_of(
            outlook, np.nan_to_num(self.service, nan=0.5), terms.first_arrival, terms.number("max_quantity")
        )

        # An item that has ended, and that nothing but the history knows of, is not worth a rejection.
        is_gone = (outlook.kind == Kind.SILENT) & np.isnan(self.service)
        goes_on = (outlook.kind != Kind.UNSOLD) & ~is_gone
        lengths = np.maximum(listed, np.minimum(wanted, periods) * goes_on)
        self._grid = Grid(lengths)
        self._fuzzy = self._laid_over(self._grid)
        nominal = self._fuzzy.values["nominal"]
        first = self._grid.item_totals(nominal * (self._grid.position == 0))
        whole = self._grid.item_totals(nominal)
        self.totals = replace(stated.totals, lengths=lengths, nominal=whole, in_first_period=first)
        _warn(outlook, terms, notices)

    @property
    def deviation(self) -> np.ndarray:
        """Of each item's total demand up to its first arrival."""
        outlook, arrival = self.outlook, self.stated.terms.first_arrival
        items, ends = np.arange(len(arrival)), ends_covering(len(outlook.forecast))
        arrival = np.minimum(arrival, ends[-1] - 1)
        return (
            outlook.variation[np.searchsorted(ends, arrival + 1), items]
            * outlook.forecast.cumsum(axis=0)[arrival, items]
        )

    def by_cell(self, grid: Grid) -> FuzzyDemand:
        fuzzy = self._fuzzy if np.array_equal(grid.lengths, self._grid.lengths) else self._laid_over(grid)
        return self.stated.with_moves(fuzzy, grid)

    def _laid_over(self, grid: Grid) -> FuzzyDemand:
        stated, outlook, terms = self.stated, self.outlook, self.stated.terms
        base, pieces = stated.on_time(grid), stated.pieces
        cells = grid.cells(pieces.owner, np.maximum(pieces.position, 0))
        is_firm = stated.horizons == FREEZING
        firm, said = (grid.totals(cells, pieces.amounts("quantity") * part) for part in (is_firm, ~is_firm))
        least, most = _stated_bounds(stated, grid, cells)

        at = np.minimum(grid.position, len(outlook.forecast) - 1), grid.owner
        is_kept = ~grid.before(np.minimum(self._grid.lengths, len(outlook.forecast)))
        is_kept |= base.cumulative[grid.owner] & grid.before(stated.totals.lengths)
        is_open = ~is_kept & ~outlook.is_closed[at]

        def laid(steps: np.ndarray, kept: np.ndarray) -> np.ndarray:
            return np.where(is_kept, kept, firm + np.clip(steps[at], least, most))

        values = base.values
        low, high = laid(self._bands.low, values["low"]), laid(self._bands.high, values["high"])
        forecast = laid(outlook.forecast, values["nominal"])
        # Where the aim lies below the mean, as for rare demand, the solver's nominal has to follow it.
        nominal = np.where(is_kept, forecast, np.minimum(forecast, high))

        early = terms.number("early_periods")
        margins = []
        for promise, steps in zip(PROMISES, self._bands.promised, strict=True):
            path = {"high": laid(steps, values["nominal"] + promise * (values["high"] - values["nominal"]))}
            margins.append(
                grid.running_totals(shifted(path, early, 0 * early, early, grid)["high"] - nominal)
            )
        learnt = LearntCells(
            np.where(is_kept, np.nan, outlook.own[at]),
            np.where(grid.before(stated.totals.lengths), firm + said, np.nan),
            forecast,
            np.column_stack(margins),
        )

        by_length = horizons_by_length(terms, grid.owner, grid.position)
        ours = np.where(by_length == UNSTATED, FREE, np.maximum(by_length, FLEXIBLE))
        horizon = np.where(is_open & ~outlook.is_told[at], ours, base.horizon)
        horizon = np.where(is_open, np.maximum(horizon, FLEXIBLE), horizon)

        # Bounds on totals alone would let demand move into or out of a period that has bounds of its own.
        is_bound = (firm > 0) | ~is_open | (least > 0) | np.isfinite(most)
        after_open = (
            grid.position > np.where((first := grid.first(is_open)) < 0, grid.size, first)[grid.owner]
        )
        by_period = (grid.item_totals(is_bound & after_open & ~is_kept) > 0) | (terms.number("budget") >= 0)
        by_period |= grid.item_totals(is_open & ((least > 0) | np.isfinite(most))) > 0
        corners = {"low": low, "core_low": nominal, "nominal": nominal, "core_high": nominal, "high": high}
        corners |= {core: np.where(is_kept, values[core], nominal) for core in ("core_low", "core_high")}
        return FuzzyDemand(horizon, corners, base.cumulative | (~by_period & (first >= 0)), learnt)


def _tonight(stated: SpreadDemand, customers: pa.Array, night: int) -> Lines:
    """What is past due belongs to periods that are over, so it says nothing of the first."""
    pieces, quantity = stated.pieces, stated.pieces.amounts("quantity")
    lines = Lines(
        pieces.owner.astype(np.int64),
        numbered(pieces.rows, customers)[pieces.row],
        np.full(len(quantity), night),
        pieces.position,
        np.where(np.isfinite(quantity), np.maximum(quantity, 0), 0),
        stated.horizons == FREEZING,
    )
    return lines.where(pieces.position != PAST_DUE)


def _service(terms: ItemTerms, listed: np.ndarray) -> np.ndarray:
    """The newsvendor's level, at the costs of the first arrival; NaN for an item that lacks one."""
    grid = Grid(np.minimum(terms.first_arrival, FURTHEST) + 1)
    costs = period_terms(terms, grid, listed).values
    holding, shortage = (costs[name][grid.offsets[1:] - 1] for name in ("holding_cost", "backorder_cost"))
    return np.where(holding + shortage == 0, 0.5, shortage / (holding + shortage))


def _stated_bounds(stated: SpreadDemand, grid: Grid, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """On each cell's forecast rows together. One row without a bound leaves that side open."""
    pieces = stated.pieces
    if np.isnan([numbers(pieces.rows, side) for side in ("low", "high")]).all():
        return np.zeros(grid.size), np.full(grid.size, np.inf)
    is_loose = stated.horizons != FREEZING
    least, most = (
        grid.totals(
            cells, np.where(is_loose, np.nan_to_num(pieces.amounts(side), nan=otherwise, posinf=np.inf), 0)
        )
        for side, otherwise in (("low", 0), ("high", np.inf))
    )
    return least, np.where(grid.totals(cells, is_loose) > 0, most, np.inf)


def _warn(outlook: Outlook, terms: ItemTerms, notices: Notices) -> None:
    notices.add(SLIPPED, terms.items, np.flatnonzero(outlook.slipped))
    is_steady = outlook.kind == Kind.REGULAR
    ours, firm = ((part * outlook.is_closed).sum(axis=0) for part in (outlook.own, outlook.firm))
    is_short = (FAR_APART * firm < ours) & np.isnan(terms.number("freezing_periods"))
    notices.add(PART_OF_DEMAND, terms.items, np.flatnonzero(is_steady & is_short))
    ours, theirs = (
        (part * outlook.is_told).sum(axis=0) for part in (outlook.own, outlook.forecast + outlook.firm)
    )
    is_apart = (theirs > FAR_APART * ours) | (ours > FAR_APART * theirs)
    notices.add(APART, terms.items, np.flatnonzero(is_steady & is_apart & ~outlook.has_record))
