"""Kinds of item. One item's past is too short to choose a width from, so each kind shares one."""

from dataclasses import dataclass, replace

import numpy as np

from flows.backtest.past_demand import Catalogue
from flows.backtest.scorer import Scorer

LEAST_SALES = 6
"""Training periods with demand. With fewer, an item's errors and its cost for each unit are mostly luck."""
REGULAR_FROM = 0.75
"""Share of the periods that have demand."""
TIGHT_BELOW = 2.0
"""max_quantity as a multiple of mean demand."""
LONG_FROM = 2
"""Periods of lead time."""
LEAST_PEERS = 10
SAMPLE, LEAST_SAMPLE, SLOW_SHARE = 80, 20, 4


@dataclass(frozen=True)
class ItemKind:
    name: str
    intermittent: bool
    tight: bool
    members: np.ndarray
    judges: np.ndarray
    """The items whose replay chooses the safety stock."""
    witnesses: np.ndarray
    """Those for the bands. They were of this kind halfway, so items that then faded are among them."""


def rated_items(training: Catalogue, least_sales: int = LEAST_SALES) -> np.ndarray:
    """Marks those with enough sales to learn from."""
    return (training.demand > 0).sum(axis=1) >= min(least_sales, training.periods // 2)


def kinds_of(scorer: Scorer, tuning_items: int | None) -> list[ItemKind]:
    catalogue = scorer.catalogue
    rated, mean = rated_items(catalogue), catalogue.mean_demand(catalogue.periods)
    halfway = replace(catalogue, demand=catalogue.demand[:, : scorer.nights[len(scorer.nights) // 2]])
    intermittent, was_intermittent = (
        (known.demand > 0).sum(axis=1) < REGULAR_FROM * (known.periods - known.first)
        for known in (catalogue, halfway)
    )
    was_rated = rated_items(halfway, round(LEAST_SALES * halfway.periods / catalogue.periods))
    tight = (scorer.mean_term("max_quantity") < TIGHT_BELOW * mean) | np.asarray(catalogue.family.is_valid())
    traits = np.column_stack([intermittent, tight, catalogue.lead_time >= LONG_FROM])
    found = np.unique(traits[rated], axis=0)
    kinds = []
    for own in found:
        members = np.flatnonzero(rated & (traits == own).all(axis=1))
        # A kind that is too small is tuned together with the items that are supplied alike.
        alike = np.flatnonzero(rated & (traits == own)[:, 1:].all(axis=1))
        peers = members if len(members) >= LEAST_PEERS else alike
        size = max(SAMPLE // len(found), LEAST_SAMPLE) // (SLOW_SHARE if catalogue.slow[peers].any() else 1)
        judges = _across_volumes(peers, mean, tuning_items or size)
        earlier = np.flatnonzero(
            was_rated & (was_intermittent == own[0]) & (traits == own)[:, 1:].all(axis=1)
        )
        witnesses = (
            _across_volumes(earlier, mean, tuning_items or size)
            if len(earlier) >= LEAST_PEERS and not own[1]
            else judges
        )
        kinds.append(
            ItemKind(
                _name(own, present=found.max(axis=0)), bool(own[0]), bool(own[1]), members, judges, witnesses
            )
        )
    return kinds


def _across_volumes(items: np.ndarray, mean_demand: np.ndarray, size: int) -> np.ndarray:
    if len(items) <= size:
        return items
    by_volume = items[np.argsort(mean_demand[items], kind="stable")]
    return np.sort(by_volume[((np.arange(size) + 0.5) * len(items) / size).astype(np.int64)])


def _name(traits: np.ndarray, present: np.ndarray) -> str:
    intermittent, tight, long = traits
    words = ["intermittent demand" if intermittent else "regular demand"]
    if present[1]:
        words.append("tight supply" if tight else "ample supply")
    if present[2]:
        words.append(f"lead time {LONG_FROM} or more" if long else f"lead time under {LONG_FROM}")
    return ", ".join(words)
