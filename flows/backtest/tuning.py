"""Choose bands and safety stock from replays of the training periods alone."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from flows.backtest.forecast import forecast_errors
from flows.backtest.kinds import ItemKind, kinds_of, rated_items
from flows.backtest.learner import Learner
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
CLEAR_BY = 1.0
"""Standard errors by which bands must beat the bare forecast on the later training periods."""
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
    held_up: bool = True
    """For bands: they also paid, clearly and in money, on periods that their widths did not come from."""


@dataclass(frozen=True)
class Choice:
    kind: str
    items: int
    bands: Trial | None
    """None where they are learnt."""
    safety_stock: Trial
    learnt_safety_stock: Trial | None
    trials: list[Trial]


@dataclass(frozen=True)
class Tuning:
    bands: np.ndarray
    safety_stock: np.ndarray
    learnt_safety_stock: np.ndarray
    kind: np.ndarray
    rated: np.ndarray
    choices: list[Choice]

    @property
    def trials(self) -> pa.Table:
        rows = [
            {"kind": choice.kind}
            | vars(trial)
            | {"chosen": trial in (choice.bands, choice.safety_stock, choice.learnt_safety_stock)}
            for choice in self.choices
            for trial in choice.trials
        ]
        return pa.Table.from_pylist(rows)


def tune(
    replayer: Replayer,
    training: Catalogue,
    nights: range,
    options: BacktestOptions,
    learner: Learner | None = None,
) -> Tuning:
    """`training` holds no demand after `nights`, so that nothing later can sway the choice.

    Learnt bands are not tuned at all: they are what `lotcore run --learn` makes.
    """
    scorer, rated = Scorer(training, nights), rated_items(training)
    yardsticks = Yardsticks(
        forecast_errors(training, replayer.forecast, nights),
        training.lead_time,
        training.mean_demand(training.periods),
        scorer.mean_term("holding_cost"),
        scorer.mean_term("backorder_cost"),
    )
    kinds = kinds_of(scorer, options.tuning_items)
    judges = np.concatenate([kind.judges for kind in kinds])

    def rules(form: Form, by: Yardsticks = yardsticks) -> dict[Candidate, Rule]:
        return {(form, float(width)): by.rule(form, width) for width in (0, *WIDTHS[form])}

    costs = _costs(replayer, scorer, yardsticks, judges, rules(Form.SAFETY_STOCK))
    if learner:
        learning = replace(replayer, learner=learner)
        costs |= _costs(learning, scorer, yardsticks, judges, rules(Form.LEARNT_SAFETY_STOCK))
    else:
        # A band that is sized on the very errors that it is tried on flatters itself.
        earlier = forecast_errors(training, replayer.forecast, nights[: len(nights) // 2])
        # Under a tight limit far more is lost by too narrow a band, which noisier errors would choose.
        tight = np.concatenate([kind.members[: len(kind.members) * kind.tight] for kind in kinds])
        blind = yardsticks.knowing_only(earlier, rated, tight)
        banded = {
            key: rule
            for form in (Form.UNITS, Form.SHARE)
            for key, rule in rules(form, blind).items()
            if key[1]
        }
        plain, witnesses = (
            yardsticks.rule(Form.SAFETY_STOCK, 0),
            np.concatenate([kind.witnesses for kind in kinds]),
        )
        costs |= _costs(replayer, scorer, yardsticks, witnesses, {(Form.UNITS, 0.0): plain} | banded)

    new = ~rated & (training.first >= training.periods - NEW_FOR)
    names = np.where(new, NEW, RARE).astype(object)
    bands = np.column_stack([training.terms[name] for name in BAND_COLUMNS]) * (new[:, None] | bool(learner))
    safety_stock, learnt_safety_stock = np.zeros((2, len(training)))
    choices = [_choice(kind, costs, options.caution) for kind in kinds]
    for kind, choice in zip(kinds, choices, strict=True):
        own = kind.members
        names[own] = kind.name
        if choice.bands:
            bands[own] = yardsticks.rule(choice.bands.form, choice.bands.width).bands[own]
        for stocks, trial in (
            (safety_stock, choice.safety_stock),
            (learnt_safety_stock, choice.learnt_safety_stock),
        ):
            if trial:
                stocks[own] = yardsticks.rule(trial.form, trial.width).safety_stock[own]
    return Tuning(bands, safety_stock, learnt_safety_stock, names, rated, choices)


class Cost(NamedTuple):
    """Of each item; NaN for those that are not replayed."""

    relative: np.ndarray
    """To its volume and cost rates."""
    later: np.ndarray
    """The same in the later half of the periods."""
    money: np.ndarray


Candidate = tuple[Form, float]


def _costs(
    replayer: Replayer,
    scorer: Scorer,
    yardsticks: Yardsticks,
    judges: np.ndarray,
    rules: dict[Candidate, Rule],
) -> dict[Candidate, Cost]:
    catalogue, nights = scorer.catalogue, scorer.nights
    replayed = np.flatnonzero(np.isin(catalogue.leader, catalogue.leader[judges]))
    sample, tried = Scorer(catalogue.take(replayed), nights), [rule.take(replayed) for rule in rules.values()]
    with progress("Choosing on the earlier periods", len(replayed) * len(rules) * len(nights)) as advance:
        traces = replayer.compare(sample.catalogue, tried, nights, advance)
    scale = yardsticks.mean_demand * (yardsticks.holding_cost + yardsticks.backorder_cost)
    scale, costs = np.where(scale > 0, scale, np.inf), {}
    for candidate, scores in zip(rules, map(sample.score, traces), strict=True):
        money, later = np.full((2, len(catalogue)), np.nan)
        money[replayed], later[replayed] = (
            scores.cost,
            np.nanmean(scores.period_cost[:, len(nights) // 2 :], axis=1),
        )
        costs[candidate] = Cost(money / scale, later / scale, money)
    return costs


def _choice(kind: ItemKind, costs: dict[Candidate, Cost], caution: float) -> Choice:
    def measures(cost: Cost, items: np.ndarray) -> np.ndarray:
        ranked = np.sort(cost.relative[items])
        # The tiny term keeps the ratio defined where the forecast is never wrong.
        return np.array([ranked.mean(), ranked[-math.ceil(TAIL * len(ranked)) :].mean()]) + 1e-9

    def held_up(cost: Cost, plain: Cost) -> bool:
        gains = (plain.later - cost.later)[kind.witnesses]
        if not kind.tight:
            # With ample supply little is at stake, so a gain that has been fading is expected to fade on.
            whole = (plain.relative - cost.relative)[kind.witnesses]
            gains = gains - 2 * max(whole.mean() - gains.mean(), 0)
        is_clear = gains.mean() > CLEAR_BY * gains.std() / math.sqrt(len(gains))
        return bool(is_clear and (plain.money - cost.money)[kind.witnesses].sum() >= 0)

    trials: dict[Form, list[Trial]] = {}
    for (form, width), cost in costs.items():
        # A share gives no width around a forecast of zero.
        if width and not (form is Form.SHARE and kind.intermittent):
            is_band = form in (Form.UNITS, Form.SHARE)
            plain, items = (
                (costs[Form.UNITS, 0.0], kind.witnesses) if is_band else (costs[form, 0.0], kind.judges)
            )
            mean, tail = (measures(cost, items) / measures(plain, items)).tolist()
            held = not is_band or held_up(cost, plain)
            trial = Trial(form, width, mean, tail, (1 - caution) * mean + caution * tail, held)
            trials.setdefault(form, [Trial(form, 0.0)]).append(trial)
    banded, learnt = (
        trials.get(Form.UNITS, []) + trials.get(Form.SHARE, []),
        trials.get(Form.LEARNT_SAFETY_STOCK),
    )
    return Choice(
        kind.name,
        len(kind.members),
        modest_best(banded) if banded else None,
        modest_best(trials[Form.SAFETY_STOCK]),
        modest_best(learnt) if learnt else None,
        [trial for form in Form for trial in trials.get(form, [])],
    )


def modest_best(trials: list[Trial]) -> Trial:
    """The narrowest that earns most of the best one's gain, among those that do not raise the mean cost."""
    safe = [trial for trial in trials if trial.mean_cost <= 1 and trial.held_up]
    best = min(safe, key=lambda trial: trial.score)
    wanted = ENOUGH_OF_THE_GAIN * (1 - best.score)
    enough = [trial for trial in safe if trial.form is best.form and 1 - trial.score >= wanted]
    return min(enough, key=lambda trial: trial.width)
