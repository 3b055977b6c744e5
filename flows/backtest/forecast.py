"""The demand table of one past night, from what was known then, and how wrong it proved."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from flows.backtest.past_demand import Catalogue
from flows.layout.grid import Grid
from flows.learning.past_issues import current_lines
from flows.model.demand.fuzzy import SpreadDemand
from flows.model.demand.horizons import FLEXIBLE, FREE, HORIZON_LENGTHS
from flows.model.demand.spreading import spread
from schemas import Horizon
from schemas.calendar import Bucket

WINDOWS = {Bucket.DAY: 28, Bucket.WEEK: 26, Bucket.MONTH: 12, None: 26}


@dataclass(frozen=True)
class Forecast:
    window: int
    horizon: int

    def level(self, catalogue: Catalogue, night: int) -> np.ndarray:
        """The mean of the last `window` periods, or of as many as the item has."""
        since = max(night - self.window, 0)
        counted = np.maximum(night - np.maximum(catalogue.first, since), 1)
        return catalogue.demand[:, since:night].sum(axis=1) / counted

    def rows(self, catalogue: Catalogue, night: int, *, averaging: bool = True) -> pa.Table:
        """Customers' issues, and the moving average for items whose issues end within the lead time."""
        calendar = catalogue.calendar
        covered = np.zeros(len(catalogue), np.int64)
        issued = []
        if catalogue.issues:
            lines = current_lines(catalogue.issues, night)
            owner, position = lines["owner"].to_numpy(), calendar.positions(lines["period"].to_numpy())
            issued.append(lines.filter(position < catalogue.reach[owner]))
            np.maximum.at(covered, owner, position - night + 1)
        wanted = np.minimum(catalogue.chain_time + self.horizon, catalogue.reach - night)
        wanted *= catalogue.made_of.is_sold if catalogue.made_of else 1
        grid = Grid(np.maximum(wanted - covered, 0) * (covered <= catalogue.lead_time) * averaging)
        made = {
            "owner": grid.owner.astype(np.int32),
            "period": calendar.beginnings(night + covered[grid.owner] + grid.position),
            "quantity": self.level(catalogue, night)[grid.owner],
        }
        if not all(np.isnan(catalogue.terms[name]).all() for name in HORIZON_LENGTHS):
            # Our own forecast is never firm, even inside the item's freezing length.
            made |= {
                "horizon": pa.repeat(Horizon.FLEXIBLE.value, grid.size),
                "follows_fence": np.ones(grid.size),
            }
        return pa.concat_tables([*issued, pa.table(made)], promote_options="default")


@dataclass(frozen=True)
class Errors:
    """Root mean square errors of each item's demand table."""

    flexible: np.ndarray
    free: np.ndarray
    """Of one period in that horizon."""
    lead_time: np.ndarray
    """Of the lead time and one period more, with the periods' errors taken as independent."""


def forecast_errors(catalogue: Catalogue, forecast: Forecast, nights: range) -> Errors:
    """Only periods within `nights` are looked at."""
    squares, cells = np.zeros((2, 3, len(catalogue)))
    for night in nights:
        rows = forecast.rows(catalogue, night)
        demand = SpreadDemand(spread(rows, catalogue.calendar_at(night)), catalogue.item_terms)
        grid = Grid(demand.totals.lengths)
        told = demand.by_cell(grid)
        owner, period = grid.owner, night + grid.position
        seen = (period < nights.stop) & (catalogue.first[owner] < night)
        error = catalogue.demand[owner, np.where(seen, period, 0)] - told.values["nominal"]
        exposed = grid.before(catalogue.lead_time + 1)
        for kind, marked in enumerate((told.horizon == FLEXIBLE, told.horizon == FREE, exposed)):
            squares[kind] += grid.item_totals(error**2 * (marked & seen))
            cells[kind] += grid.item_totals(marked & seen)
    flexible, free, exposed = np.sqrt(squares / np.maximum(cells, 1))
    return Errors(
        np.where(cells[0] > 0, flexible, free),
        np.where(cells[1] > 0, free, flexible),
        exposed * np.sqrt(catalogue.lead_time + 1),
    )
