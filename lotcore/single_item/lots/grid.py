"""The grid on which an item's quantities are whole numbers, and the way to and from it.

A step is one pack. Without packs it is the power of ten that leaves about 15 digits for the total supply, so
nothing is lost that floating point would have kept, and decimal quantities stay as they were written.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lotcore.item import Item, Terms
from lotcore.kernels.jit import expanded, inline, jit, kernel
from lotcore.model.arrays import Floats
from lotcore.model.errors import InvalidProblem
from lotcore.single_item.lots.grid_item import CEILING, FLOOR, LEAST, MAY_SKIP, MOST, GridItem

MOST_STEPS = 2e15
_ROUNDING = 1e-15
_PACK_ROUNDING = 2e-9
_PIN_ROUNDING = 1e-12


class Lots(NamedTuple):
    """The pack is `times / over`: three tenths is nearer to 3 / 10 than to 3 * 0.1. `times` is 0 for none."""

    min_lot: float
    times: float
    over: float
    must_buy: float


class Scale(NamedTuple):
    """A step of `times / over` units, and the item's terms that do not depend on the cut."""

    times: float
    over: float
    least: Floats  # of an order, in units
    most: Floats
    given: Floats  # this and the rest as in `GridItem`
    holding: Floats
    backorder: Floats
    unit_cost: Floats
    rules: Floats


class Grid:
    def __init__(self, item: Item) -> None:
        times, over = as_fraction(item.pack_size)
        lots = Lots(item.min_lot, times, over, item.must_buy)
        self._item, self.scale = item, new_scale(item.terms, lots, item.high, item.receipts)
        self.step, self.rules = self.scale.times / self.scale.over, self.scale.rules
        if not self.step:
            raise InvalidProblem("The prices pay for holding stock, so the quantities need a max_quantity.")

    def model(self, level: float) -> GridItem:
        item = self._item
        kernels = item.uncertainty.worst_case.address, item.uncertainty.answer_mix.address
        bounds = self.steps(np.array(item.cut(level)[:4]))
        return model_of.py_func(self.scale, bounds, item.order_cost, item.parameter, *kernels)  # type: ignore[attr-defined]

    def steps(self, quantities: Floats) -> Floats:
        counts = np.array(quantities, dtype=np.float64, order="C")
        to_steps(self.scale.times, self.scale.over, counts.reshape(-1))
        return counts

    def quantities(self, plan: Floats) -> Floats:
        quantities = np.empty(len(plan))
        fill_quantities(self.scale, plan, quantities)
        return quantities


@lru_cache(4096)
def as_fraction(pack_size: float) -> tuple[float, float]:
    written = Fraction(repr(pack_size))
    is_short = max(written.numerator, written.denominator) <= 1e22
    return (float(written.numerator), float(written.denominator)) if is_short else (pack_size, 1.0)


@expanded
def model_of(
    scale: Scale, bounds: Floats, order_cost: Floats, parameter: float, worst_case: int, answer_mix: int
) -> GridItem:
    return GridItem(
        bounds,
        scale.given,
        scale.holding,
        scale.backorder,
        order_cost,
        scale.unit_cost,
        scale.rules,
        parameter,
        worst_case,
        answer_mix,
    )


@jit
def new_scale(terms: Terms, lots: Lots, high: Floats, receipts: Floats) -> Scale:
    """The step is 0 if ever more supply would cost ever less."""
    periods, rows = len(high), np.empty((6, len(high)))
    for period in range(periods):
        rows[0, period], rows[1, period] = max(terms.least[period], lots.min_lot), terms.most[period]
    supply = _most_useful_supply(terms, lots, rows[0], high, receipts)
    times, over = (lots.times, lots.over) if lots.times else (1.0, 1.0)
    is_pack = lots.times > 0 and supply <= MOST_STEPS * times / over
    if not is_pack:
        digits = np.ceil(math.log10(max(supply, 1e-100) / MOST_STEPS) - math.log10(times / over))
        times, over = times * 10.0 ** max(digits, 0.0), over * 10.0 ** max(-digits, 0.0)
    times, rules = times if supply < np.inf else 0.0, np.empty((5, periods))
    scale = Scale(times, over, rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rules)
    step, given, reach = times / over, 0.0, 0.0
    ceiling = np.ceil(supply / step) + periods
    for period in range(periods):
        given += _steps(times, over, receipts[period])
        scale.given[period], scale.unit_cost[period] = given, terms.unit_cost[period] * step
        scale.holding[period] = terms.holding[period] * step
        scale.backorder[period] = terms.backorder[period] * step
        least = _steps(times, over, scale.least[period])
        most = _steps(times, over, min(scale.most[period], 2 * ceiling * step))
        if is_pack:
            least, most = np.ceil(least - _PACK_ROUNDING), np.floor(most + _PACK_ROUNDING)
        else:
            # Limits between two steps round outwards, which keeps the bound. Quantities are put back.
            least, most = np.floor(least), np.ceil(most) if scale.least[period] <= scale.most[period] else 0.0
        least, most = max(least, 1.0), min(most, ceiling)
        rules[MAY_SKIP, period], rules[LEAST, period] = terms.least[period] == 0, least
        rules[MOST, period], rules[FLOOR, period], rules[CEILING, period] = most, 0.0, ceiling
        reach += most if least <= most else 0.0
    rules[FLOOR, -1] = abs(min(np.ceil(_steps(times, over, lots.must_buy) - _PACK_ROUNDING), reach))
    return scale


@inline
def _most_useful_supply(terms: Terms, lots: Lots, least: Floats, high: Floats, receipts: Floats) -> float:
    """Past the highest need, an optimal plan orders only what is forced and what pays for itself."""
    need, net, largest, more, holding = lots.must_buy, 0.0, 0.0, 0.0, 0.0
    for period in range(len(high)):
        net += high[period] - receipts[period]
        order = least[period] + lots.times / lots.over
        need, largest = max(need, net), max(largest, order)
        more += order if terms.least[period] > 0 else 0.0
    for period in range(len(high) - 1, -1, -1):
        holding += terms.holding[period]
        more += terms.most[period] if terms.unit_cost[period] + holding < 0 else 0.0
    return need + largest + more


@inline
def _steps(times: float, over: float, quantity: float) -> float:
    """Whole where only rounding says otherwise."""
    count = quantity * over / times
    whole = np.rint(count)
    return whole if abs(count - whole) <= _ROUNDING * abs(count) else count


@kernel
def to_steps(times: float, over: float, quantities: Floats) -> None:
    for place in range(len(quantities)):
        quantities[place] = _steps(times, over, quantities[place])


@kernel
def fill_quantities(scale: Scale, plan: Floats, quantities: Floats) -> None:
    before = 0.0
    for period in range(len(plan)):
        count, before = plan[period] - before, plan[period]
        exact = min(max(count * scale.times / scale.over, scale.least[period]), scale.most[period])
        quantities[period] = exact if count > 0 else 0.0


@kernel
def pin(scale: Scale, pins: Floats, rules: Floats) -> bool:
    """Hold periods of `rules` to their pins. False if they are too large for the grid, far beyond any use."""
    total = 0.0
    for period in range(len(pins)):
        if not np.isnan(pins[period]):
            steps = np.rint(_steps(scale.times, scale.over, pins[period]))
            rules[MAY_SKIP, period], rules[LEAST, period] = steps == 0, max(steps, 1.0)
            rules[MOST, period] = steps
            total += steps
    for period in range(len(pins)):
        rules[CEILING, period] += total
    if total >= rules[FLOOR, -1] * (1 - _PIN_ROUNDING):
        rules[FLOOR, -1] = 0
    return total <= 2 * MOST_STEPS
