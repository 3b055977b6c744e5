"""Bounds on cumulative demand as an uncertainty set. A cut's `low` and `high` are the bounds' steps."""

import numpy as np

from lotcore.model.arrays import Flags, Floats
from lotcore.model.posed import Posed
from lotcore.uncertainty.cumulative.best_case import best_case
from lotcore.uncertainty.cumulative.best_path import best_path
from lotcore.uncertainty.cumulative.worst_case import answer_mix, worst_case
from lotcore.uncertainty.uncertainty_set import UncertaintySet


class Cumulative(UncertaintySet):
    worst_case, best_case, answer_mix, best_path = worst_case, best_case, answer_mix, best_path
    splits_in_time = True

    def claims(self, batch: Posed) -> Flags:
        """Demand that is known exactly is left to the intervals."""
        stated = batch.cumulative > 0
        return stated & batch.any_of(batch.low != batch.high) if stated.any() else stated

    def into_cut(self, scenarios: Floats, low: Floats, nominal: Floats, high: Floats) -> Floats:
        return np.diff(scenarios.cumsum(-1).clip(low.cumsum(-1), high.cumsum(-1)), prepend=0.0)
