"""What customers' forecasts are worth: each one's bias by how far ahead it looks, and its weight."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from flows.learning.forecaster.fitting import faded_sums, fits_by_group, ratio, running_totals
from flows.learning.forecaster.levels import EDGES, MOST_SURPRISE, STRENGTH, Kind, Track, span_of

FIRST_WEIGHTS = np.array([0.0, 0.0, 1.0, 1.0])
"""Of the parts in `Told.parts`. Until its record shows otherwise, a customer is believed."""
FOLLOWED_FOR = 8
"""Nights for which a customer's silence on an item may mean that it has ended."""
RECENT_KEEP = 0.85
UNBIASED_FOR = 4.0
"""A customer starts with this many lines that came true."""


@dataclass(frozen=True)
class Lines:
    """What each customer's issue in force said, on each night, of each period ahead."""

    item: np.ndarray
    customer: np.ndarray
    """Those with a record of their own have the first numbers."""
    night: np.ndarray
    ahead: np.ndarray
    quantity: np.ndarray
    is_firm: np.ndarray

    def __len__(self) -> int:
        return len(self.item)

    def where(self, kept: np.ndarray) -> Self:
        return type(self)(*(getattr(self, part.name)[kept] for part in fields(self)))


@dataclass(frozen=True)
class Outcomes:
    """The forecasts for periods that are over, one for each item, customer, night and period."""

    lines: Lines
    taken: np.ndarray
    """By that customer, beyond its firm orders."""
    firm: np.ndarray
    share: np.ndarray
    """The customer's usual part of the item's demand."""

    @classmethod
    def of(cls, lines: Lines, demand: np.ndarray) -> Self:
        """History names no customer, so a period's demand is shared out by what each said of it last."""
        periods, items = demand.shape
        lines = lines.where(lines.night + lines.ahead < periods)
        lines = lines.where(~np.isnan(demand[lines.night + lines.ahead, lines.item]))
        customers = lines.customer.max(initial=0) + 1
        plans, plan = np.unique(lines.item * customers + lines.customer, return_inverse=True)
        _, first, cell = np.unique(
            (plan * periods + lines.night) * periods + lines.ahead, return_index=True, return_inverse=True
        )
        firm, said = (np.bincount(cell, lines.quantity * (lines.is_firm == kind)) for kind in (True, False))
        is_forecast = np.bincount(cell, ~lines.is_firm) > 0
        lines, plan = lines.where(first), plan[first]

        period, word = (
            lines.night + lines.ahead,
            np.unique(plan * periods + lines.night + lines.ahead, return_inverse=True)[1],
        )
        nearest = np.full(len(lines), periods)
        np.minimum.at(nearest, word, lines.ahead)
        is_last, place = lines.ahead == nearest[word], period * items + lines.item
        own_firm, own_said = (np.bincount(word, part * is_last)[word] for part in (firm, said))
        all_firm, all_said = (np.bincount(place, part * is_last)[place] for part in (firm, said))
        voices, whole = np.bincount(place, is_last)[place], demand[period, lines.item]
        rest = np.where(all_said > 0, np.maximum(whole - all_firm, 0), 0)
        taken = rest * ratio(own_said, all_said) + (whole - rest) * ratio(
            own_firm, all_firm, ratio(np.ones(1), voices)
        )
        by_plan = np.bincount(plan, taken * is_last, len(plans))
        share = ratio(by_plan[plan], np.bincount(plans // customers, by_plan, items)[lines.item], 1.0)
        forecasts = Lines(lines.item, lines.customer, lines.night, lines.ahead, said, lines.is_firm & False)
        return cls(
            forecasts.where(is_forecast),
            *(v[is_forecast] for v in (np.maximum(taken - firm, 0), firm, share)),
        )


def fit_bias(outcomes: Outcomes, track: Track, customers: int) -> np.ndarray:
    """Spans by customers, and one more for the others: what is taken of each unit that is forecast."""
    lines, spans = outcomes.lines, len(EDGES) - 1
    usual = ratio(np.bincount(lines.item, lines.quantity + outcomes.taken), 2.0 * np.bincount(lines.item))
    weight = ratio(track.say[lines.night - track.since, 0], usual[lines.item])
    place = span_of(lines.ahead, spans) * (customers + 1) + np.minimum(lines.customer, customers)
    taken, said = (
        np.bincount(place, weight * part, spans * (customers + 1)).reshape(spans, -1)
        for part in (outcomes.taken, lines.quantity)
    )
    bias = [(taken.sum(axis=0) + UNBIASED_FOR) / (said.sum(axis=0) + UNBIASED_FOR)]
    for span in range(spans):
        bias.append((taken[span] + UNBIASED_FOR * bias[-1]) / (said[span] + UNBIASED_FOR))
    return np.array(bias[1:])


@dataclass(frozen=True)
class Told:
    """Arrays are nights by periods ahead by items, unless they say otherwise."""

    track: Track
    own: np.ndarray
    """Our forecast of what comes on top of the firm orders."""
    firm: np.ndarray
    said: np.ndarray
    """The customers' forecasts, less their bias."""
    is_told: np.ndarray
    """Their forecasts reach this far."""
    is_closed: np.ndarray
    """Nothing comes but the firm orders."""
    is_followed: np.ndarray
    """Nights by items: a customer has forecast the item lately."""
    customer: np.ndarray
    """For each item, the one that forecasts most of it."""
    known_recent: np.ndarray | None = None

    @classmethod
    def of(cls, lines: Lines, track: Track, own: np.ndarray, bias: np.ndarray, freezing: np.ndarray) -> Self:
        """`freezing` is each item's freezing length, or NaN."""
        _, periods, items = own.shape
        lines = lines.where((lines.night >= track.since) & (lines.ahead < periods))
        lines = replace(lines, customer=np.minimum(lines.customer, bias.shape[1] - 1))
        cell = ((lines.night - track.since) * periods + lines.ahead) * items + lines.item

        def totals(values: np.ndarray) -> np.ndarray:
            return np.bincount(cell, values, own.size).reshape(own.shape).astype(float, copy=False)

        forecast = lines.quantity * ~lines.is_firm
        firm = totals(lines.quantity * lines.is_firm)
        said = totals(forecast * bias[span_of(lines.ahead, len(bias)), lines.customer])
        has_firm, has_forecast = totals(lines.is_firm) > 0, totals(~lines.is_firm) > 0
        in_firm, in_forecast = _up_to_last(has_firm), _up_to_last(has_forecast)
        ahead, forecast_so_far = np.arange(periods)[:, None], np.logical_or.accumulate(has_forecast, axis=1)
        by_rows = has_firm | (in_firm & in_forecast & ~forecast_so_far)
        is_closed = np.where(np.isnan(freezing), by_rows, (ahead < freezing) & (in_firm | in_forecast))
        is_closed &= ~has_forecast

        # Among orders with no forecast after them, ours fills the other periods only up to its own total.
        in_book, beyond_firm = in_firm & ~in_forecast, np.maximum(own - firm, 0) * ~is_closed
        wanted, offered = ((part * in_book).sum(axis=1, keepdims=True) for part in (own - firm, beyond_firm))
        beyond_firm *= np.where(in_book, ratio(wanted, offered).clip(0, 1), 1)

        order = np.argsort(
            np.bincount(plan := lines.item * bias.shape[1] + lines.customer, forecast)[plan], kind="stable"
        )
        customer = np.full(items, bias.shape[1] - 1)
        customer[lines.item[order]] = lines.customer[order]
        is_followed = running_totals(has_forecast.max(axis=1))
        is_followed = is_followed[1:] > is_followed[np.maximum(np.arange(len(own)) - FOLLOWED_FOR, 0)]
        return cls(track, beyond_firm, firm, said, in_forecast & ~is_closed, is_closed, is_followed, customer)

    def after(self, recent: np.ndarray, was_followed: np.ndarray) -> Self:
        """Tonight's alone, with what the nights before it have shown."""
        return replace(self, known_recent=recent[None], is_followed=self.is_followed | was_followed)

    @cached_property
    def taken(self) -> np.ndarray:
        """Beyond the firm orders; NaN where it is not known."""
        demand = self.track.ahead(self.track.demand, self.own.shape[1], np.nan)
        return np.maximum(demand - self.firm, 0) * ~self.is_closed

    @cached_property
    def recent(self) -> np.ndarray:
        """Nights by items: what has lately been taken of each unit forecast, after the customer's bias."""
        if self.known_recent is not None:
            return self.known_recent
        nights, periods, items = self.own.shape
        known = self.is_told & ~np.isnan(self.taken)
        sums = np.zeros((nights + periods, 3, items))
        for ahead in range(min(periods, EDGES[-1])):
            parts = (np.nan_to_num(self.taken[:, ahead]), self.said[:, ahead], np.ones((nights, items)))
            sums[ahead : ahead + nights] += np.stack(parts, axis=1) * known[:, None, ahead]
        sums = sums[: nights - 1]
        keep = np.where(sums[:, 2:] > 0, RECENT_KEEP, 1.0)
        taken, said, count = faded_sums(ratio(sums, sums[:, 2:]), keep).transpose(1, 0, 2)
        usual = ratio(taken + said, 2 * count)
        return ratio(taken + usual, said + usual, 1.0)

    def parts(self) -> list[np.ndarray]:
        """Ours where they forecast; theirs; theirs as it has lately come true; ours where they are silent."""
        own, said, is_told = self.own, self.said, self.is_told
        return [own * is_told, said, said * self.recent[:, None], own * ~is_told]

    def forecast(self, weights: "Weights") -> np.ndarray:
        """Of what comes on top of the firm orders."""
        own, kind = self.own, self.track.kind
        forecast, parts = np.empty(own.shape), self.parts()
        for span in range(spans := len(weights.by_kind)):
            ahead = slice(EDGES[span], EDGES[span + 1] if span + 1 < spans else None)
            found = weights.by_kind[span, kind] + weights.by_customer[span, self.customer]
            forecast[:, ahead] = sum(part[:, ahead] * found[:, None, :, at] for at, part in enumerate(parts))
        return np.where(self.is_followed[:, None], np.maximum(forecast, 0), own)


@dataclass(frozen=True)
class Weights:
    by_kind: np.ndarray
    """Spans by kinds by parts."""
    by_customer: np.ndarray
    """Spans by customers by parts, to be added."""

    @classmethod
    def first(cls, customers: int) -> Self:
        return cls(
            np.tile(FIRST_WEIGHTS, (1, len(Kind), 1)), np.zeros((1, customers + 1, len(FIRST_WEIGHTS)))
        )

    @classmethod
    def fit(cls, told: Told, spans: list[tuple[int, int]], customers: int) -> Self:
        known, track = ~np.isnan(told.taken), told.track
        parts = [part * known for part in (*told.parts(), np.nan_to_num(told.taken))]
        by_kind, by_customer = list(cls.first(customers).by_kind), list(cls.first(customers).by_customer)
        for first, end in spans:
            sums = np.array([part[:, first:end].sum(axis=1) for part in parts])
            night, item = np.nonzero(told.is_followed & (sums[:-1].sum(axis=0) > 0))
            sums, kind = sums[:, night, item], track.kind[night, item]
            sums /= (sums[:-1].sum(axis=0) + track.size[night, item] * (end - first)) / 3
            features, taken = sums[:-1], np.minimum(sums[-1], MOST_SURPRISE)
            weight, strength = track.say[night, 0], STRENGTH * np.sqrt(end - first) / 2
            # Our forecast where they are silent says nothing of a later span, which they may never reach.
            priors = by_kind[-1].copy()
            priors[:, -1] = 1
            by_kind.append(fits_by_group(features, taken, weight, kind, priors, strength))
            left = taken - (by_kind[-1][kind].T * features).sum(axis=0)
            by_customer.append(
                fits_by_group(features, left, weight, told.customer[item], by_customer[0], strength)
            )
        return cls(np.array(by_kind[1:]), np.array(by_customer[1:]))


def _up_to_last(marked: np.ndarray) -> np.ndarray:
    return np.logical_or.accumulate(marked[:, ::-1], axis=1)[:, ::-1]
