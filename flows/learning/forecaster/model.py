"""What a sample of the catalogue teaches, and the outlook that this gives for any item."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from flows.learning.forecaster import levels
from flows.learning.forecaster.cleaning import cleaned, is_cut_short
from flows.learning.forecaster.customers import Lines, Outcomes, Told, Weights, fit_bias
from flows.learning.forecaster.errors import Errors, Totals
from flows.learning.forecaster.fitting import running_totals
from flows.learning.forecaster.levels import EDGES, Kind, Track
from flows.learning.forecaster.seasons import Season

FITTED_NIGHTS, RECENT_NIGHTS = 104, 52
"""The past nights that a fit looks at, and those on which a customer's record for one item is judged."""
WEEKS = 52
LEAST_KNOWN = 0.7
"""A total is judged if this share of its periods is known."""
LEAST_EXPLAINED = 0.05
"""By a cycle that nothing but the figures suggests."""


class Past(NamedTuple):
    demand: np.ndarray
    """Periods by items, up to the last before tonight."""
    lines: Lines
    freezing: np.ndarray
    """Each item's freezing length, or NaN."""


@dataclass(frozen=True)
class Outlook:
    """Tonight's, as periods ahead by items."""

    own: np.ndarray
    firm: np.ndarray
    forecast: np.ndarray
    """Of what comes on top of the firm orders."""
    variation: np.ndarray
    """Of the total of that up to each of `ends_covering`."""
    timing: np.ndarray
    """By how much each running total would rise if the year's pattern came a week early or late."""
    overdue: np.ndarray
    """For each item, what has failed to come of a peak in the last period."""
    is_told: np.ndarray
    is_closed: np.ndarray
    kind: np.ndarray
    slipped: np.ndarray
    has_record: np.ndarray
    is_whole: np.ndarray
    sales: np.ndarray
    """These five have one value for each item."""
    errors: Errors
    record: tuple[Outcomes, np.ndarray] | None
    """How the customers' forecasts came out, and ours of each of those nights and periods."""


@dataclass(frozen=True)
class Model:
    seasons: list[Season]
    is_cut_short: bool
    blends: np.ndarray
    bias: np.ndarray
    weights: Weights
    errors: Errors

    @classmethod
    def fit(cls, past: Past, cycles: tuple[float, ...], guesses: tuple[float, ...], customers: int) -> Self:
        """`cycles` are the seasons that the calendar has; of `guesses`, at most one is taken."""
        demand = cleaned(past.demand)[0]
        periods, since = len(demand), _first_night(len(demand), FITTED_NIGHTS)
        seasons = _seasons(demand, cycles, guesses)
        track = Track.of(demand, _index(seasons, demand, EDGES[-1]), since)
        expected = levels.FIRST_BLEND @ track.levels[:-1] * track.index[since:periods]
        if is_cut := is_cut_short(demand[since:], expected):
            demand[-1] = np.nan
            seasons = _seasons(demand, cycles, guesses)
            track = Track.of(demand, _index(seasons, demand, EDGES[-1]), since)

        spans, blends = levels.spans_within(periods - since), levels.fit_blends(track)
        own = levels.own_forecast(track, blends, spans[-1][1])
        lines = past.lines.where(past.lines.night >= since)
        bias = fit_bias(Outcomes.of(lines, demand), track, customers)
        told = Told.of(lines, track, own, bias, past.freezing) if len(lines) else None
        weights = Weights.fit(told, spans, customers) if told else Weights.first(customers)
        taken, exposure = track.ahead(demand, spans[-1][1], np.nan), track.ahead(track.index, spans[-1][1])
        parts, group, customer = [own, None, exposure, None], track.kind, np.full(demand.shape[1], customers)
        if told:
            parts, taken = list(_steps(told, weights, exposure)), told.taken
            group, customer = _group(told), told.customer
        judged = list(_judged(spans, parts, taken))
        errors = Errors.fit(track, judged, group, customer, customers)
        return cls(seasons, is_cut, blends, bias, weights, errors)

    def outlook(self, past: Past, tonight: Lines, periods: int, share_left: float) -> Outlook:
        """`share_left` is how much of the first period is still to come."""
        demand, slipped = cleaned(past.demand)
        if self.is_cut_short:
            demand[-1] = np.nan
        since = _first_night(len(demand), RECENT_NIGHTS) if len(past.lines) else len(demand)
        index = _index(self.seasons, demand, max(periods, EDGES[-1]) + 1)
        track, recent, record = Track.of(demand, index, since), np.ones(demand.shape[1]), None
        was_followed = np.zeros(demand.shape[1], bool)
        if len(lines := past.lines.where((past.lines.night >= since) & (past.lines.ahead < EDGES[-1]))):
            own = levels.own_forecast(track, self.blends, int(lines.ahead.max()) + 1)
            before = Told.of(lines, track, own, self.bias, past.freezing)
            recent, was_followed, outcomes = (
                before.recent[-1],
                before.is_followed[-1],
                Outcomes.of(lines, demand),
            )
            record = outcomes, own[outcomes.lines.night - since, outcomes.lines.ahead, outcomes.lines.item]

        track, has_record = track.at_tonight(), np.bincount(lines.item, minlength=len(recent)) > 0
        own, exposure = (
            levels.own_forecast(track, self.blends, periods),
            index[len(demand) :][:periods].copy(),
        )
        own[:, 0] *= share_left
        exposure[0] *= share_left
        told = Told.of(tonight, track, own, self.bias, past.freezing).after(recent, was_followed)
        steps, is_closed = _steps(told, self.weights, exposure[None]), told.is_closed[0]
        forecast, totals = (
            steps.forecast[0],
            Totals(*(running_totals(part[0])[ends_covering(periods)] for part in steps)),
        )
        variation = self.errors.variation(track, totals, _group(told)[0], told.customer)
        timing, overdue = np.zeros(forecast.shape), np.zeros(len(recent))
        if any(round(season.length) == WEEKS for season in self.seasons):
            # A peak that has failed to come has just pulled the quick levels down.
            around, level = index[len(demand) - 1 :][: periods + 2], track.levels[0, -1]
            moved = np.maximum(around[2:] - around[1], around[0] - around[1:-1]).clip(0)
            is_ours = ~(told.is_told[0] | is_closed)
            timing = moved * np.maximum(own[0] / around[1:-1], level) * is_ours
            missed = np.nan_to_num(level * around[0] - demand[-1])
            overdue = np.minimum(missed, level * (around[0] - around[1])).clip(0) * is_ours[0]
        return Outlook(
            own[0],
            told.firm[0],
            forecast,
            variation,
            timing,
            overdue,
            told.is_told[0],
            is_closed,
            track.kind[0],
            slipped,
            has_record,
            ~(demand % 1 > 0).any(axis=0),
            (demand > 0).sum(axis=0),
            self.errors,
            record,
        )


def ends_covering(periods: int) -> np.ndarray:
    """Of the spans, which go on growing past those that are fitted. The last covers `periods`."""
    ends = [1, 2]
    while ends[-1] < periods:
        ends.append(ends[-1] + ends[-2])
    return np.array(ends)


def _first_night(periods: int, nights: int) -> int:
    """At the start of a history every item looks newly launched, so those nights teach nothing."""
    return max(periods - nights, min(4, periods // 3))


def _seasons(demand: np.ndarray, cycles: tuple[float, ...], guesses: tuple[float, ...]) -> list[Season]:
    """Each on what the shorter ones leave."""
    tried = [Season.fit(demand, length, first_trust=0) for length in guesses if len(demand) >= 1.5 * length]
    best = max(tried, key=lambda season: season.explained, default=None)
    found = [best] if best and best.explained > LEAST_EXPLAINED else []
    for length in cycles:
        if len(demand) >= round(length):
            found.append(Season.fit(_without(demand, _index(found, demand, 0)), length))
    return found


def _index(seasons: list[Season], demand: np.ndarray, ahead: int) -> np.ndarray:
    index = np.ones((len(demand) + ahead, demand.shape[1]))
    for done, season in enumerate(seasons):
        index *= season.index(_without(demand, index[: len(demand)]) if done else demand, ahead)
    return index


def _without(demand: np.ndarray, index: np.ndarray) -> np.ndarray:
    """A day on which hardly anything sells says nothing of the time of year."""
    return np.where(index > 0.25, demand / index, np.nan)


def _steps(told: Told, weights: Weights, exposure: np.ndarray) -> Totals:
    """Of the totals, as nights by periods ahead by items."""
    forecast, has_own = told.forecast(weights), (told.track.kind != Kind.UNSOLD)[:, None]
    disagreement = (told.said - told.own) * told.is_told * has_own
    return Totals(
        forecast, forecast * told.is_told, exposure * ~(told.is_closed | told.is_told), disagreement
    )


def _judged(
    spans: list[tuple[int, int]], steps: Sequence[np.ndarray | None], taken: np.ndarray
) -> Iterator[tuple[int, Totals, np.ndarray, np.ndarray]]:
    """Each span's totals on the past nights, over the periods whose demand is known. None is all zeros."""
    sums, nights = np.zeros((len(steps) + 2, *taken[:, 0].shape)), np.arange(len(taken))[:, None]
    for first, end in spans:
        known, sums = ~np.isnan(taken[:, first:end]), sums.copy()
        for at, part in enumerate((*steps, taken)):
            if part is not None:
                sums[at] += np.where(known, part[:, first:end], 0).sum(axis=1)
        sums[-1] += known.sum(axis=1)
        yield end, Totals(*sums[:-2]), sums[-2], (sums[-1] >= LEAST_KNOWN * end) & (nights + end < len(taken))


def _group(told: Told) -> np.ndarray:
    """Nights by items: the kind, apart for the items that customers forecast."""
    return told.track.kind + len(Kind) * told.is_followed
