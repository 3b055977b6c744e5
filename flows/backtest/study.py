"""A whole backtest: choose on the earlier periods, then judge on the later ones."""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from flows.backtest.assembly import History
from flows.backtest.confidence import Ratio, cost_ratio
from flows.backtest.forecast import WINDOWS, Forecast
from flows.backtest.kinds import rated_items
from flows.backtest.learner import Learner
from flows.backtest.past_demand import Catalogue
from flows.backtest.replay import Replayer, Trace
from flows.backtest.scorer import ItemScores, Scorer
from flows.backtest.strategies import BAND_COLUMNS, Rule
from flows.backtest.tuning import Tuning, tune
from flows.presentation.console import counted, progress
from flows.presentation.notices import Notices
from flows.settings.policy import Policy
from flows.settings.sections import BacktestOptions
from lotcore import Criterion
from schemas.errors import LotcoreError

LEAST_PERIODS = 4
"""The training periods and the later ones each need this many beyond the lead time."""


class Strategy(StrEnum):
    """What the output calls a policy. In the code, `Policy` is the settings that shape a plan."""

    RECOMMENDED = "recommended_bands"
    CURRENT = "current_bands"
    FORECAST = "forecast"
    SAFETY_STOCK = "safety_stock"
    LEARNT_SAFETY_STOCK = "learnt_safety_stock"


@dataclass(frozen=True)
class Study:
    history: History
    replayer: Replayer
    scorer: Scorer
    """The replayed items and the later periods."""
    tuning: Tuning
    traces: dict[Strategy, Trace]
    capacity: float | None
    notes: list[str]
    learner: Learner | None = None

    @property
    def catalogue(self) -> Catalogue:
        return self.scorer.catalogue

    @cached_property
    def scores(self) -> dict[Strategy, ItemScores]:
        return {strategy: self.scorer.score(trace) for strategy, trace in self.traces.items()}

    @cached_property
    def mean_demand(self) -> np.ndarray:
        return self.catalogue.mean_demand(self.catalogue.periods)

    def unit_costs(self, strategy: Strategy) -> np.ndarray:
        """Each item's cost a period, over its mean demand in the whole history."""
        return self.scores[strategy].cost / np.where(self.mean_demand > 0, self.mean_demand, np.nan)

    @cached_property
    def ratios(self) -> dict[Strategy, tuple[Ratio, Ratio]]:
        """The recommended cost over each policy's: by item, and in total money."""
        by_item = self.tuning.rated / np.where(self.mean_demand > 0, self.mean_demand, np.inf)
        ours = self.scores[Strategy.RECOMMENDED].period_cost
        return {
            strategy: (
                cost_ratio(ours, theirs.period_cost, by_item),
                cost_ratio(ours, theirs.period_cost, np.ones(len(ours))),
            )
            for strategy, theirs in self.scores.items()
        }


def backtest(
    history: History, policy: Policy, options: BacktestOptions, workers: int, learner: Learner | None = None
) -> Study:
    """A `learner` that has served this history before saves learning again."""
    catalogue, notices = history.catalogue, Notices()
    split = min(options.train_periods or catalogue.periods // 2, catalogue.periods)
    forecast = Forecast(options.window or WINDOWS[catalogue.calendar.bucket], options.horizon)
    training, later = range(min(forecast.window, max(split // 4, 1)), split), range(split, catalogue.periods)
    catalogue = long_enough(catalogue, training, later, notices)
    if options.capacity is not None:
        catalogue = with_capacity(catalogue, options.capacity * catalogue.mean_demand(split))

    # Min-max is the quicker criterion, and uses the whole band. The config that is written names it.
    criterion = policy.criterion if "criterion" in policy.model_fields_set else Criterion.MINMAX
    policy = policy.model_copy(update={"criterion": criterion, "defaults": {}})
    replayer = Replayer(forecast, policy, workers)
    known = replace(catalogue, demand=catalogue.demand[:, :split])
    if not rated_items(known).any():
        raise LotcoreError(
            f"No item has demand in enough of the first {split:,} periods to learn a band from. Give more "
            "history, a longer bucket, or more train_periods under [backtest]."
        )
    if policy.learn:
        learner = learner or Learner.of(history.catalogue, policy.learn_horizon)
    tuning = tune(replayer, known, training, options, learner)
    rules = {
        Strategy.RECOMMENDED: Rule.robust(tuning.bands),
        Strategy.CURRENT: Rule.robust(np.column_stack([catalogue.terms[name] for name in BAND_COLUMNS])),
        Strategy.FORECAST: Rule.buffered(np.zeros(len(catalogue))),
        Strategy.SAFETY_STOCK: Rule.buffered(tuning.safety_stock),
    }
    learnt: dict[Strategy, Rule] = {}
    if learner:
        learnt[Strategy.RECOMMENDED] = rules.pop(Strategy.RECOMMENDED)
        learnt[Strategy.LEARNT_SAFETY_STOCK] = Rule.buffered(tuning.learnt_safety_stock)
    found: dict[Strategy, Trace] = {}
    with progress(
        "Replaying the later periods", len(catalogue) * len(rules | learnt) * len(later)
    ) as advance:
        for by, tried in ((replayer, rules), (replace(replayer, learner=learner, promises=True), learnt)):
            if tried:
                found |= zip(tried, by.compare(catalogue, list(tried.values()), later, advance), strict=True)
    traces = {strategy: found[strategy] for strategy in Strategy if strategy in found}

    missed = np.flatnonzero(sum(trace.missed_nights for trace in traces.values()))
    notices.add("on some nights the terms allowed no plan, so the last one stood.", catalogue.items, missed)
    notes = history.notes + notices.lines()
    return Study(
        history, replayer, Scorer(catalogue, later), tuning, traces, options.capacity, notes, learner
    )


def long_enough(catalogue: Catalogue, training: range, later: range, notices: Notices) -> Catalogue:
    """The items whose orders arrive in time to be judged."""
    fits = catalogue.lead_time + LEAST_PERIODS <= min(len(training), len(later))
    fits &= (catalogue.networks < 0) | ~np.isin(catalogue.networks, catalogue.networks[~fits])
    if not fits.any():
        lead_time = int(catalogue.lead_time.min())
        raise LotcoreError(
            f"The history is too short: of its {counted(catalogue.periods, 'period')}, {len(training)} can "
            f"be replayed to choose the bands and {len(later)} to judge them. With a lead time of "
            f"{lead_time}, each part needs {lead_time + LEAST_PERIODS}. Give more history, or change "
            "train_periods under [backtest]."
        )
    text = "the lead time is too long for this history, so not replayed."
    notices.add(text, catalogue.items, np.flatnonzero(~fits))
    return catalogue.take(np.flatnonzero(fits))


def with_capacity(catalogue: Catalogue, capacity: np.ndarray) -> Catalogue:
    """An item without demand so far has no mean to go by. Every limit leaves room for one order."""
    terms, every_item = catalogue.terms, np.arange(len(catalogue))
    least = np.maximum.reduce([terms["min_quantity"], terms["min_lot"], terms["pack_size"]])
    least = catalogue.item_terms.smallest_order(every_item, least)
    limit = np.where(capacity > 0, np.maximum(capacity, least), np.inf)
    return catalogue.with_terms(max_quantity=np.minimum(terms["max_quantity"], limit))
