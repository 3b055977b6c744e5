"""The candidates: one width sets every item's band, or safety stock, from its own forecast error."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

import numpy as np
from scipy.special import ndtri

from flows.backtest.forecast import Errors
from flows.backtest.strategies import BAND_COLUMNS, Rule
from schemas import caps

DIGITS = 4


class Form(StrEnum):
    UNITS = "units"
    SHARE = "share"
    SAFETY_STOCK = "safety_stock"
    LEARNT_SAFETY_STOCK = "learnt_safety_stock"


_STEPS = (0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 3, 4.5, 7, 10)
WIDTHS = {
    Form.UNITS: _STEPS,
    Form.SHARE: (0.5, 1, 1.5, 2, 3, 4.5, 7),
    Form.SAFETY_STOCK: _STEPS,
    Form.LEARNT_SAFETY_STOCK: _STEPS[:-2],
}


@dataclass(frozen=True)
class Yardsticks:
    """What a width of 1 means for each item."""

    errors: Errors
    lead_time: np.ndarray
    mean_demand: np.ndarray
    holding_cost: np.ndarray
    backorder_cost: np.ndarray

    def rule(self, form: Form, width: float) -> Rule:
        if form is Form.SAFETY_STOCK:
            return Rule.buffered(width * self._textbook_factor() * self.errors.lead_time)
        if form is Form.LEARNT_SAFETY_STOCK:
            return Rule.buffered(width * self._textbook_factor())
        bands = dict.fromkeys(BAND_COLUMNS, np.zeros(len(self.lead_time)))
        for horizon, error in (("flexible", self.errors.flexible), ("free", self.errors.free)):
            # Bands add up over the lead time, while independent errors grow only with its square root.
            units = width * error / np.sqrt(self.lead_time + 1)
            if form is Form.UNITS:
                units = np.minimum(units, caps.MAX_QUANTITY)
                bands |= {f"{horizon}_down_units": units, f"{horizon}_up_units": units}
            else:
                share = units / np.where(self.mean_demand > 0, self.mean_demand, np.inf)
                bands[f"{horizon}_down"] = np.minimum(share, 1)
                bands[f"{horizon}_up"] = np.minimum(share, caps.MAX_SHARE)
        return Rule.robust(_rounded(np.column_stack(list(bands.values()))))

    def knowing_only(self, errors: Errors, rated: np.ndarray, spared: np.ndarray) -> Self:
        """With these errors of some of the periods, scaled to the catalogue's in all of them.

        The `spared` items keep theirs.
        """
        say = rated / np.where(self.mean_demand > 0, self.mean_demand, np.inf)
        scaled = {
            name: part * (say @ getattr(self.errors, name) + 1e-9) / (say @ part + 1e-9)
            for name, part in vars(errors).items()
        }
        for name, part in scaled.items():
            part[spared] = getattr(self.errors, name)[spared]
        return replace(self, errors=Errors(**scaled))

    def _textbook_factor(self) -> np.ndarray:
        """The normal quantile of the newsvendor's service level, kept away from 0 so that widths differ."""
        both = self.holding_cost + self.backorder_cost
        factor = ndtri(self.backorder_cost / np.where(both > 0, both, 1))
        return np.copysign(np.clip(np.abs(factor), 0.25, 3), factor)


def _rounded(values: np.ndarray) -> np.ndarray:
    """Rounded before the replay, so that what is written is what was replayed."""
    scale = 10 ** np.maximum(DIGITS - np.ceil(np.log10(np.where(values > 1e-12, values, 1))), 0)
    return np.round(values * scale) / scale
