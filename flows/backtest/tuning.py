"""Choose bands and safety stock by one rule, from replays of the training periods alone."""

import math
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from flows.backtest.forecast import forecast_errors
from flows.backtest.kinds import ItemKind, kinds_of, rated_items
from flows.backtest.past_demand import Catalogue
from flows.backtest.replay import Replayer
from flows.backtest.scorer import Scorer
from flows.backtest.strategies import BAND_COLUMNS, Rule
from flows.backtest.widths import WIDTHS, Form, Yardsticks
from flows.presentation.console import progress
from flows.settings.sections import BacktestOptions

TAIL = 0.1
ENOUGH_OF_THE_GAIN = 0.85
"""The rest of the gain is mostly luck of the training periods, and costs much if demand changes."""
NEW_FOR = 12
"""An item whose first row lies within this many of the last training periods is new, not rare."""
RARE, NEW = "too few sales", "new"


@dataclass(frozen=True)
class Trial:
    """Costs are relative to planning to the forecast."""

    form: Form
    width: float
    mean_cost: float = 1.0
    tail_cost: float = 1.0
    score: float = 1.0


@dataclass(frozen=True)
class Choice:
    kind: str
    items: int
    bands: Trial
    safety_stock: Trial
    trials: list[Trial]


@dataclass(frozen=True)
class Tuning:
    bands: np.ndarray
    safety_stock: np.ndarray
    kind: np.ndarray
    rated: np.ndarray
    choices: list[Choice]

    @property
    def trials(self) -> pa.Table:
        rows = [
            {"kind": choice.kind} | vars(trial) | {"chosen": trial in (choice.bands, choice.safety_stock)}
            for choice in self.choices
            for trial in choice.trials
        ]
        return pa.Table.from_pylist(rows)


def tune(replayer: Replayer, training: Catalogue, nights: range, options: BacktestOptions) -> Tuning:
    """`training` holds no demand after `nights`, so that nothing later can sway the choice."""
    scorer = Scorer(training, nights)
    yardsticks = Yardsticks(
        forecast_errors(training, replayer.forecast, nights),
        training.lead_time,
        training.mean_demand(training.periods),
        scorer.mean_term("holding_cost"),
        scorer.mean_term("backorder_cost"),
    )
    kinds = kinds_of(scorer, options.tuning_items)
    costs = _candidate_costs(replayer, scorer, yardsticks, np.concatenate([kind.judges for kind in kinds]))

    rated = rated_items(training)
    new = ~rated & (training.first >= training.periods - NEW_FOR)
    names = np.where(new, NEW, RARE).astype(object)
    bands = np.column_stack([training.terms[name] for name in BAND_COLUMNS]) * new[:, None]
    safety_stock = np.zeros(len(training))
    choices = [_choice(kind, costs, options.caution) for kind in kinds]
    for kind, choice in zip(kinds, choices, strict=True):
        names[kind.members] = kind.name
        bands[kind.members] = yardsticks.rule(choice.bands.form, choice.bands.width).bands[kind.members]
        buffered = yardsticks.rule(Form.SAFETY_STOCK, choice.safety_stock.width)
        safety_stock[kind.members] = buffered.safety_stock[kind.members]
    return Tuning(bands, safety_stock, names, rated, choices)


Costs = dict[tuple[Form, float], np.ndarray]
_FORECAST = (Form.SAFETY_STOCK, 0.0)


def _candidate_costs(replayer: Replayer, scorer: Scorer, yardsticks: Yardsticks, judges: np.ndarray) -> Costs:
    """Each item's cost, relative to its volume and cost rates; NaN for the items that are not replayed."""
    catalogue, nights = scorer.catalogue, scorer.nights
    replayed = np.flatnonzero(np.isin(catalogue.leader, catalogue.leader[judges]))
    sample = Scorer(catalogue.take(replayed), nights)
    candidates = [_FORECAST, *((form, float(width)) for form, widths in WIDTHS.items() for width in widths)]
    rules: list[Rule] = [yardsticks.rule(*candidate).take(replayed) for candidate in candidates]
    with progress("Choosing the bands", len(replayed) * len(rules) * len(nights)) as advance:
        traces = replayer.compare(sample.catalogue, rules, nights, advance)
    costs = np.full((len(candidates), len(catalogue)), np.nan)
    costs[:, replayed] = [sample.score(trace).cost for trace in traces]
    scale = yardsticks.mean_demand * (yardsticks.holding_cost + yardsticks.backorder_cost)
    return dict(zip(candidates, costs / np.where(scale > 0, scale, np.inf), strict=True))


def _choice(kind: ItemKind, costs: Costs, caution: float) -> Choice:
    def measures(candidate: tuple[Form, float]) -> np.ndarray:
        ranked = np.sort(costs[candidate][kind.judges])
        # The tiny term keeps the ratio defined where the forecast is never wrong.
        return np.array([ranked.mean(), ranked[-math.ceil(TAIL * len(ranked)) :].mean()]) + 1e-9

    # A share gives no width around a forecast of zero.
    forms = [form for form in Form if not (form is Form.SHARE and kind.intermittent)]
    trials = []
    for form in forms:
        trials.append(Trial(form, 0.0))
        for width in WIDTHS[form]:
            mean, tail = (measures((form, width)) / measures(_FORECAST)).tolist()
            trials.append(Trial(form, float(width), mean, tail, (1 - caution) * mean + caution * tail))
    banded = [trial for trial in trials if trial.form is not Form.SAFETY_STOCK]
    buffered = [trial for trial in trials if trial.form is Form.SAFETY_STOCK]
    return Choice(kind.name, len(kind.members), modest_best(banded), modest_best(buffered), trials)


def modest_best(trials: list[Trial]) -> Trial:
    """The narrowest that earns most of the best one's gain, among those that do not raise the mean cost."""
    safe = [trial for trial in trials if trial.mean_cost <= 1]
    best = min(safe, key=lambda trial: trial.score)
    wanted = ENOUGH_OF_THE_GAIN * (1 - best.score)
    enough = [trial for trial in safe if trial.form is best.form and 1 - trial.score >= wanted]
    return min(enough, key=lambda trial: trial.width)
