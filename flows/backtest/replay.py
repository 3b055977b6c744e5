"""Night after night: plan, release the order that is due, meet the period's demand and carry the rest."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flows.backtest.forecast import Forecast
from flows.backtest.learner import Learner
from flows.backtest.past_demand import Catalogue
from flows.backtest.planner import NightPlan, Planner
from flows.backtest.promises import LEVELS, kept_promises
from flows.backtest.strategies import Rule
from flows.intake.item_index import SLOWNESS
from flows.layout.grid import Grid
from flows.model.supply.shelf_life import shelf_lives
from flows.settings.policy import Policy

LEAST_WORK, MOST_WORK = 500, 4000
"""Plain items in one part of a replay: enough to outweigh a night's fixed costs, few enough for the cache."""


class Trace(NamedTuple):
    """What one policy did. Tables are items by nights."""

    ordered: np.ndarray
    arrived: np.ndarray
    stock: np.ndarray
    """At the end of the period; negative for a backlog, or for the sales that the period has lost."""
    replanned: np.ndarray
    """How far each item's plans moved between nights, summed over the periods that both could order for."""
    planned: np.ndarray
    """The earlier night's quantities in those periods."""
    missed_nights: np.ndarray
    """Nights without a plan, on which the last one stood."""
    promises: np.ndarray
    """As `kept_promises` counts them."""
    spent: np.ndarray
    """On orders, on prices above the lowest, and on what has expired."""


@dataclass(frozen=True)
class Replayer:
    forecast: Forecast
    policy: Policy
    workers: int = 1
    learner: Learner | None = None
    promises: bool = False

    def compare(
        self, catalogue: Catalogue, rules: Sequence[Rule], nights: range, advance: Callable[[int], None]
    ) -> list[Trace]:
        """One trace for each rule. `advance` is told of every item planned, of items x rules x nights."""
        copies, rule = catalogue.copies(len(rules)), Rule.side_by_side(rules)
        parts = self._parts(copies)
        stopping = threading.Event()

        def step(items: int) -> None:
            if stopping.is_set():
                raise InterruptedError
            advance(items)

        def replay_part(part: np.ndarray) -> Trace:
            planner = Planner(
                copies.take(part), rule.take(part), self.forecast, self.policy, self.learner, self.promises
            )
            return replay(planner, nights, step)

        with ThreadPoolExecutor(self.workers) as pool:
            try:
                traces = list(pool.map(replay_part, parts))
            finally:
                stopping.set()  # After Ctrl-C the other threads stop at their next night.
        order = np.argsort(np.concatenate(parts))
        whole = (np.concatenate(columns)[order] for columns in zip(*traces, strict=True))
        return [Trace(*own) for own in zip(*(np.split(part, len(rules)) for part in whole), strict=True)]

    def _parts(self, catalogue: Catalogue) -> list[np.ndarray]:
        work = np.bincount(catalogue.leader, np.where(catalogue.slow, SLOWNESS, 1))
        rounds = np.ceil(work.sum() / (MOST_WORK * self.workers))
        share = max(work.sum() / (rounds * self.workers), LEAST_WORK)
        part = ((np.cumsum(work) - work) // share)[catalogue.leader]
        return [np.flatnonzero(part == number) for number in np.unique(part)]


def replay(planner: Planner, nights: range, advance: Callable[[int], None]) -> Trace:
    """Every policy starts alike: with the forecast of its lead time in stock, and nothing on order."""
    catalogue = planner.catalogue
    count, sellers, life = len(catalogue), catalogue.sellers, shelf_lives(catalogue.item_terms)
    level, made_of = planner.forecast.level(catalogue, nights.start), catalogue.made_of
    stock = (made_of.exploded(level, nights.start) if made_of else level) * catalogue.lead_time
    arrivals = np.zeros((len(sellers.owner), sellers.arrivals(nights.stop).max() + 1))
    standing: np.ndarray = np.full(arrivals.shape, np.nan)
    ordered, carried, expired = np.zeros((3, count, len(nights)))
    received = np.column_stack([np.zeros(count), np.repeat(stock[:, None], len(nights), axis=1)])
    replanned, planned, missed_nights = np.zeros((3, count))
    promises = np.zeros((count, len(LEVELS), 2))
    plan: NightPlan | None = None
    for column, night in enumerate(nights):
        plan, arrival = planner.plan(night, stock, arrivals, plan), sellers.arrivals(night)
        is_wanted = catalogue.demand[:, :night].any(axis=1) if planner.learner else True
        missed_nights += (np.bincount(plan.owner, minlength=count) == 0) & is_wanted
        promises += kept_promises(plan, stock, catalogue, night)

        seller, position, quantity = plan.orders
        if (missing := night + position.max(initial=0) + 1 - standing.shape[1]) > 0:
            standing = np.pad(standing, ((0, 0), (0, missing + len(nights))), constant_values=np.nan)
        before = standing[seller, night + position]
        comparable = ~np.isnan(before) & (night + position >= arrival[seller])
        owner = sellers.owner[seller[comparable]]
        replanned += np.bincount(owner, np.abs(quantity - before)[comparable], count)
        planned += np.bincount(owner, before[comparable], count)
        standing[seller, night + position] = quantity

        # Closed days leave some nights without a release, and others with several.
        due = Grid(np.maximum(sellers.last_due(night) + 1 - arrival, 0))
        cells = due.owner, arrival[due.owner] + due.position
        released = np.nan_to_num(standing[cells])
        arrivals[cells] += released
        ordered[:, column], standing[cells] = sellers.by_item(due.item_totals(released)), 0
        arriving = sellers.by_item(arrivals[:, night])
        if made_of:
            stock = stock - made_of.parts.taken(ordered[:, column], night)
        stock = carried[:, column] = stock + arriving - catalogue.demand[:, night]
        if life.any():
            # First in, first out: only what arrived within the shelf life can stay.
            received[:, column + 1 :] += arriving[:, None]
            young = (
                received[:, column + 1] - received[np.arange(count), (column + 2 - life).clip(0, column + 1)]
            )
            expired[:, column] = np.maximum(stock - young, 0) * (life > 0)
            stock = stock - expired[:, column]
        stock = np.where(catalogue.terms["lost_sale_cost"] > 0, np.maximum(stock, 0), stock)
        advance(count)
    arrived = arrivals[:, nights.start : nights.stop]
    spent = sellers.spent(arrived, expired, nights)
    return Trace(
        ordered, sellers.by_item(arrived), carried, replanned, planned, missed_nights, promises, spent
    )
