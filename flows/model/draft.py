"""The steps that take every item of a partition, each on its own, from its rows to the solver's columns."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout.grid import Grid
from flows.model.decisions.taking import take_decisions
from flows.model.demand.consumption import consumed, warn_of_double_counting
from flows.model.demand.fuzzy import Foreseen, SpreadDemand
from flows.model.demand.lapsing import without_lapsed
from flows.model.demand.spreading import spread
from flows.model.horizon_end import closed_lengths, open_lengths, urgent_quantities
from flows.model.supply.amendments import with_moves
from flows.model.supply.fence import Fencing
from flows.model.supply.follow_up import FollowUp, Received
from flows.model.supply.offer_totals import OfferTotals, offered_lengths
from flows.model.supply.order_book import OrderBook
from flows.model.supply.order_limits import OrderLimits, order_limits
from flows.model.supply.shelf_life import expiry
from flows.model.supply.standing import Standing
from flows.model.supply.suppliers import with_supply_divided
from flows.model.supply.top_ups import carried_out_as_planned, covered_as_planned
from flows.model.terms import ItemTerms, period_terms
from flows.presentation.notices import Notices
from flows.settings.policy import Policy
from lotcore import HorizonEnd
from schemas import FAULTS
from schemas.checks.across_tables import days_without_dates, goal_faults, period_term_faults
from schemas.units import is_counted

AS_STATED = (
    *("opening_stock", "safety_stock", "cost_goal", "cost_limit"),
    *("min_lot", "pack_size", "budget", "capacity_use"),
)
"""The terms that the solver takes as they are."""
IN_DAYS = ("lead_time_days", "lead_time_working_days", "shelf_life_days")
NO_DEMAND = pa.schema({"owner": pa.int32(), "period": pa.int64(), "quantity": pa.float64()}).empty_table()


BELOW_SAFETY_STOCK = 9
"""In holding costs: what a component without a backorder_cost pays for each unit under its safety stock."""


class Reach(NamedTuple):
    """For each item, its periods, and whether other items take from it."""

    lengths: np.ndarray
    is_component: np.ndarray


class Draft:
    """Faulty items stay in it, and are then marked as `rejected`. Couplings may change its `limits`."""

    def __init__(
        self,
        terms: ItemTerms,
        standing: Standing | None,
        policy: Policy,
        notices: Notices,
        expedited: pa.Table | None = None,
        lengthen: Sequence[Callable[[Reach, bool], Reach]] = (),
        learning: Callable[[SpreadDemand, Notices], Foreseen] | None = None,
    ) -> None:
        self.standing, self.policy = standing, policy
        self.is_open = policy.horizon_end is HorizonEnd.OPEN

        # What is wanted, and what is on its way.
        stated = spread(terms.tables.get("demand", NO_DEMAND), terms.calendar)
        pieces = without_lapsed(stated, terms, policy.lapse_forecast, notices)
        self.demand = demand = SpreadDemand(
            consumed(pieces, stated, terms) if policy.consume_forecast else pieces, terms
        )
        if not policy.consume_forecast:
            warn_of_double_counting(pieces, demand.horizons, terms, notices)
        self.foreseen = foreseen = learning(demand, notices) if learning else demand
        self.taken = (
            take_decisions(terms, standing, foreseen.totals) if terms.tables.get("decisions") else None
        )
        terms = with_moves(self.taken.terms if self.taken else terms, expedited)
        terms, self._unknown_suppliers = with_supply_divided(terms, notices)
        self.terms, self.book = terms, (book := OrderBook.of(terms))

        # The periods to plan, with their demand and terms.
        lengths = open_lengths if self.is_open else closed_lengths
        reach = Reach(lengths(foreseen.totals, book, terms), np.zeros(terms.count, bool))
        if terms.offered:
            must_buy = self.is_open & (foreseen.totals.nominal > terms.free_stock + book.open.by_item())
            reach = reach._replace(lengths=offered_lengths(reach.lengths, terms, must_buy))
        for step in lengthen:
            reach = step(reach, self.is_open)
        self.grid = grid = Grid(reach.lengths)
        self.is_component = reach.is_component
        self.fuzzy = foreseen.by_cell(grid)
        self.stated = period_terms(terms, grid, demand.totals.lengths)
        self.is_unsold = self.is_component & (foreseen.totals.lengths == 0)
        if self.is_unsold.any():
            costs, rate = self.stated.values, BELOW_SAFETY_STOCK * (terms.number("safety_stock") > 0)
            unstated = self.is_unsold[grid.owner] & np.isnan(costs["backorder_cost"])
            costs["backorder_cost"][unstated] = np.nan_to_num(costs["holding_cost"] * rate[grid.owner])[
                unstated
            ]

        # What has become of the standing plan.
        self.received = Received.of(standing, book, terms, foreseen.totals)
        self.follow_up = standing and FollowUp.of(standing, book, self.received, terms, grid)
        self.opened = book.open.by_cell(grid)
        self.booked = self.opened + np.where(grid.position == 0, self.received.in_period[grid.owner], 0)

        # What may be ordered: by the supplier and the buyer, by our fence, and by what cannot wait.
        taken = self.booked * policy.open_orders_use_capacity
        limits = order_limits(self.stated.limits, taken, book, terms, grid, notices)
        self.offers, firmed_offers = self._of_offers(notices), np.zeros(terms.count)
        if self.offers:
            totals, prices = (
                OfferTotals(terms, grid, self.offers.grid, self.offers.limits),
                self.stated.values,
            )
            limits, firmed_offers = replace(limits, supplier=totals.limits(limits.supplier)), totals.firmed
            prices["unit_cost"] = totals.lowest(self.offers.stated.values["unit_cost"], prices["unit_cost"])
        self.clashes = FAULTS.empty_table()
        if self.follow_up and policy.fence.periods:
            fencing = Fencing(policy.fence, self.follow_up, terms, grid)
            limits, self.clashes = fencing.hold(limits, self.stated.limits, taken, notices)
        self.urgent = urgent_quantities(demand.totals, book, terms, grid, limits.together) * self.is_open
        if firmed_offers.any():
            self.urgent = np.maximum(self.urgent - firmed_offers[grid.owner], 0)
        self.limits: OrderLimits = limits.at_least(self.urgent)

        # What expires has to be replaced, as if a customer had taken it.
        flows = self.fuzzy.values["nominal"], self.opened
        self.expiry = expiry(terms, grid, flows, limits, (self.is_whole, self.is_component))
        if self.expiry:
            more = {name: values + self.expiry.waste for name, values in self.fuzzy.values.items()}
            self.fuzzy = replace(self.fuzzy, values=more)
        self.rejected = np.zeros(terms.count, bool)
        self.settled = np.zeros(grid.size, bool)
        if self.follow_up and policy.keep_earlier_plan:
            self._settle(self.follow_up)

    def _settle(self, follow_up: FollowUp) -> None:
        """Mark the orders that have been placed and need no top-up, each supplier's first among them."""
        terms, grid, last = self.terms, self.grid, follow_up.standing
        is_covered = (
            covered_as_planned(last, self.fuzzy.values, self.opened, terms, grid) & ~self.is_component
        )
        self.settled = self.is_placed & is_covered[grid.owner]
        if (offers := self.offers) and last.cells is not None:
            is_done = carried_out_as_planned(
                follow_up, self.fuzzy.values["nominal"], self.opened, terms, grid
            )
            cells = grid.cells(terms.offer_owner[offers.grid.owner], offers.grid.position)
            offers.settled = offers.is_placed & (is_done & ~self.is_component[grid.owner])[cells]

    @property
    def is_placed(self) -> np.ndarray:
        return self.grid.at(self.terms.first_arrival) & (self.booked > 0)

    def _of_offers(self, notices: Notices) -> "Draft | None":
        """Each supplier is drafted as an item of its own, without demand."""
        if (offered := self.terms.offered) is None:
            return None
        reach = Reach(self.grid.lengths[self.terms.offer_owner], np.zeros(offered.count, bool))
        return Draft(offered, None, self.policy, notices, None, [lambda *_: reach])

    @cached_property
    def is_whole(self) -> np.ndarray:
        units = self.terms.text("unit")
        counted = [unit for unit in pc.unique(units).drop_null().to_pylist() if is_counted(unit)]
        return np.asarray(pc.is_in(units, pa.array(counted, pa.string()))) & self.policy.whole_units

    @property
    def planned(self) -> np.ndarray:
        return (self.grid.lengths > 0) & ~self.rejected

    @property
    def must_arrive(self) -> np.ndarray:
        """What is to stay of each cell's open orders: the supplier's minimum, or all that is frozen."""
        is_frozen = self.grid.position < self.policy.fence.frozen_periods
        least = np.maximum(self.stated.limits.least - (self.booked - self.opened), 0)
        return np.where(is_frozen, np.inf, least * self.policy.open_orders_use_capacity)

    def faults(self) -> Iterator[pa.Table]:
        """Those that show only once the tables are laid over each other."""
        terms, grid, items = self.terms, self.grid, self.terms.located()
        yield from self.stated.faults
        yield from self.demand.faults()
        yield from period_term_faults(
            items, grid.owner, self.stated.values, lambda cell: terms.calendar.name(grid.position[cell])
        )
        yield from goal_faults(items, terms.number("cost_goal"), terms.number("cost_limit"))
        if terms.calendar.period_length is None:
            yield from days_without_dates(items, {name: terms.number(name) for name in IN_DAYS})
        yield from self.taken.faults if self.taken else ()
        yield from (self.clashes, self._unknown_suppliers)
        yield from self.offers.faults() if self.offers else ()

    def period_columns(self) -> dict[str, np.ndarray]:
        terms, grid, opened = self.terms, self.grid, self.opened
        firmed, (least, most) = self.limits.firmed, self.limits.together
        # Not even the ideal supplier, whose limits are lifted, delivers on a closed day.
        firmed = np.where(self.stated.closed & np.isnan(firmed), 0, firmed)
        columns = self.fuzzy.values | self.stated.values | {"min_quantity": least, "max_quantity": most}
        firmed = np.where(self.settled & np.isnan(firmed) & (least == 0), 0, firmed)
        if self.follow_up and self.policy.keep_earlier_plan and self.follow_up.standing.cells is not None:
            columns["earlier_quantity"] = self.follow_up.still_to_order(grid.before(terms.first_arrival))
        return columns | {"open_quantity": opened, "firmed_quantity": firmed}

    def item_columns(self) -> dict[str, np.ndarray]:
        terms = self.terms
        return {name: terms.number(name) for name in AS_STATED} | {
            "cumulative": self.fuzzy.cumulative,
            "lost_sale_cost": np.where(self.is_unsold, np.nan, terms.lost_sale_cost),
            "lead_time": terms.first_arrival,
            "open_end": np.full(terms.count, self.is_open),
            "open_later": self.book.open.after(self.grid.lengths),
            "urgent_quantity": self.grid.item_totals(self.urgent),
            "whole_units": self.is_whole,
        }
