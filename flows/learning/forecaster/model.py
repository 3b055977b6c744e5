"""What a sample of the catalogue teaches, and the outlook that this gives for any item."""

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
    is_told: np.ndarray
    is_closed: np.ndarray
    kind: np.ndarray
    slipped: np.ndarray
    has_record: np.ndarray
    """These three have one value for each item."""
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
        forecast = own = levels.own_forecast(track, blends, spans[-1][1])
        lines = past.lines.where(past.lines.night >= since)
        bias = fit_bias(Outcomes.of(lines, demand), track, customers)
        told = Told.of(lines, track, own, bias, past.freezing) if len(lines) else None
        weights = Weights.fit(told, spans, customers) if told else Weights.first(customers)
        taken, exposure = track.ahead(demand, spans[-1][1], np.nan), track.ahead(track.index, spans[-1][1])
        if told:
            forecast, taken, exposure = told.forecast(weights), told.taken, exposure * ~told.is_closed

        judged, sums = [], np.zeros((5, *track.kind.shape))
        for first, end in spans:
            span = np.s_[:, first:end]
            known = ~np.isnan(taken[span])
            for at, part in enumerate((forecast, exposure, taken)):
                sums[at] += part[span].sum(axis=1, where=known)
            if told:
                sums[3] += _disagreement(told, span, track.kind).sum(axis=1, where=known)
            sums[4] += known.sum(axis=1)
            is_known = (sums[4] >= LEAST_KNOWN * end) & (np.arange(since, periods + 1) + end <= periods)[
                :, None
            ]
            judged.append((end, Totals(*sums[[0, 1, 3]]), sums[2].copy(), is_known))
        errors = Errors.fit(track, judged, *_groups(track, told, customers), customers)
        return cls(seasons, is_cut, blends, bias, weights, errors)

    def outlook(self, past: Past, tonight: Lines, periods: int, share_left: float) -> Outlook:
        """`share_left` is how much of the first period is still to come."""
        demand, slipped = cleaned(past.demand)
        if self.is_cut_short:
            demand[-1] = np.nan
        since = _first_night(len(demand), RECENT_NIGHTS) if len(past.lines) else len(demand)
        index = _index(self.seasons, demand, max(periods, EDGES[-1]))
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
        forecast, is_closed = told.forecast(self.weights)[0], told.is_closed[0]
        parts = (forecast, exposure * ~is_closed, _disagreement(told, np.s_[:], track.kind)[0])
        totals = Totals(*(running_totals(part)[ends_covering(periods)] for part in parts))
        group, customer = (part[0] for part in _groups(track, told, self.bias.shape[1] - 1))
        variation = self.errors.variation(track, totals, group, customer)
        return Outlook(
            own[0],
            told.firm[0],
            forecast,
            variation,
            told.is_told[0],
            is_closed,
            track.kind[0],
            slipped,
            has_record,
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


def _disagreement(told: Told, span: slice | tuple[slice, ...], kind: np.ndarray) -> np.ndarray:
    return (told.said[span] - told.own[span]) * told.is_told[span] * (kind != Kind.UNSOLD)[:, None]


def _groups(track: Track, told: Told | None, customers: int) -> tuple[np.ndarray, np.ndarray]:
    """Nights by items: the kind, apart for items that customers forecast; and the customer, if any."""
    if told is None:
        return track.kind, np.full(track.kind.shape, customers + 1)
    return track.kind + len(Kind) * told.is_followed, np.where(told.is_followed, told.customer, customers + 1)
