"""An item with backorders whose plan suits one with lost sales, when plans are made afresh every period.

The fixed plan with the least worst cost does not: it holds a spare unit to the end and pays for a lost one
once, so it orders little more than the lowest demand. The stand-in weighs one period's holding against one
lost sale, and never buys demand that has been lost.
"""

from dataclasses import replace

import numpy as np

from lotcore.model.arrays import Flags, Floats, per_run, so_far, steps_of
from lotcore.model.posed import Posed
from lotcore.single_item.lost_sales.known_demand import Supply, cheapest, spread_bounds
from lotcore.single_item.restating.must_buy import DUST, must_buy_of

_RISING = ("low", "core_low", "nominal", "core_high", "high")
_NOMINAL = _RISING.index("nominal")


def stand_in(batch: Posed) -> Posed:
    """Each path of demand less what it loses in the lead time, or for want of room. Other items stay."""
    demands, offsets = np.array([getattr(batch, name) for name in _RISING]), batch.offsets
    # A backlog at the start is part of the first period's demand, and may be lost with it.
    opening_stock = np.where(batch.loses_sales, np.maximum(batch.opening_stock, 0.0), batch.opening_stock)
    losses = _cheapest(batch, demands)[0]
    demands[:, offsets[:-1]] += opening_stock - batch.opening_stock
    losses[:, ~batch.in_rows(batch.loses_sales)] = 0.0
    changed = batch.any_of(losses.max(axis=0) > 0)
    if changed.any():
        # What only high demand would lose still counts in its own period, as a reason to order more.
        at_risk = np.maximum(losses - losses[_NOMINAL], 0.0) * batch.past_lead_time
        totals = so_far(np.add, demands - losses, offsets) + at_risk
        totals = np.sort(so_far(np.minimum, totals, offsets, backwards=True), axis=0)
        # No order can tell how demand is spread within the lead time, so bounds for each period often serve.
        position = np.arange(offsets[-1]) - batch.in_rows(offsets[:-1])
        totals[:, position + 1 < batch.in_rows(np.minimum(batch.lead_time, np.diff(offsets)))] = 0.0
        demands = np.where(batch.in_rows(changed), np.maximum(steps_of(totals, offsets), 0.0), demands)
        crossed = batch.any_of((demands[:-1] - demands[1:] > DUST * totals[-1]).any(axis=0))
        changed &= crossed
        demands = np.where(batch.in_rows(crossed), demands, np.sort(demands, axis=0))
    served = replace(
        batch,
        **dict(zip(_RISING, demands, strict=True)),
        cumulative=batch.cumulative | changed,
        lost_sale_cost=np.full(len(batch), np.nan),
        opening_stock=opening_stock - batch.safety_stock,
        safety_stock=np.zeros(len(batch)),
    )
    return _with_needs(served, batch)


def after_certain_loss(served: Posed, batch: Posed, quantities: Floats) -> tuple[Posed, Flags]:
    """The stand-in without the backlog that its plan leaves even at the lowest demand, and who has one."""
    offsets, arrivals = served.offsets, quantities + _receipts(served)
    arrivals[offsets[:-1]] += batch.safety_stock
    lost = so_far(np.maximum, np.maximum(so_far(np.add, served.low - arrivals, offsets), 0.0), offsets)
    has_loss = batch.loses_sales & (lost[offsets[1:] - 1] > DUST * served.total(served.high))
    excused = served.open_quantity + steps_of(lost, offsets) * served.in_rows(has_loss)
    return _with_needs(served.with_columns(open_quantity=excused), batch), has_loss


def with_due_orders(served: Posed, batch: Posed) -> Posed:
    """An item in lots that has run out orders at once, if its sales pay for lots at all.

    With backorders it pays to start each cycle short. A lost backlog never grows, so that order would be put
    off night after night.
    """
    if not (chosen := batch.loses_sales & batch.has_lots & _pays_for_lots(batch)).any():
        return served
    offsets, places = served.offsets, np.arange(served.offsets[-1])
    can_order = served.past_lead_time & (served.max_quantity > 0) & np.isnan(served.firmed_quantity)
    first = per_run(np.minimum, np.where(can_order, places, offsets[-1]), offsets)
    items = np.flatnonzero(chosen & (first < offsets[-1]))
    rows, lot, pack = first[items], served.min_lot[items], served.pack_size[items]
    short = so_far(np.add, served.nominal - _receipts(served) - np.fmax(served.firmed_quantity, 0), offsets)[
        rows
    ]
    short -= batch.safety_stock[items]
    smallest = np.where(lot + pack > 0, np.maximum(lot, pack), np.minimum(short, served.max_quantity[rows]))
    smallest = np.where(pack > 0, np.ceil(smallest / np.where(pack > 0, pack, 1) - DUST) * pack, smallest)
    is_due = (short > _mean(batch, batch.nominal)[items] / 2) & (smallest <= served.max_quantity[rows])
    least = served.min_quantity.copy()
    least[rows] = np.maximum(least[rows], smallest * is_due)
    return served.with_columns(min_quantity=least)


def without_backlog(served: Posed) -> Posed:
    """Known demand in any quantities has lost all that it should. The rest is worth any price on time."""
    is_settled = ~(served.any_of(served.low != served.high) | served.has_lots | (served.whole_units > 0))
    if not is_settled.any():
        return served
    dearest = served.total(served.holding_cost + served.unit_cost) * is_settled
    return served.with_columns(backorder_cost=served.backorder_cost + served.in_rows(dearest))


def lower_bounds(batch: Posed) -> Floats:
    """No plan's worst cost under lost sales is below these."""
    supply, offsets = _supply(batch), batch.offsets
    known = _cheapest(batch, np.array([batch.low, batch.high]))[1].max(axis=0)
    # The upper scenario leads by a width that never shrinks, so that its steps are never the smaller.
    widths = so_far(np.minimum, so_far(np.add, batch.high - batch.low, offsets), offsets, backwards=True)
    spread, low = np.empty(len(batch)), batch.low.copy()
    spread_bounds(supply, low, low + steps_of(np.maximum(widths, 0.0), offsets), spread)
    forced = _limits(batch)[0]
    return np.maximum(known, spread) + batch.total(batch.unit_cost * forced + batch.order_cost * (forced > 0))


def _with_needs(served: Posed, batch: Posed) -> Posed:
    must_buy = must_buy_of(served) * (~batch.has_lots | _pays_for_lots(batch))
    return replace(served, must_buy=np.where(batch.loses_sales, must_buy, batch.must_buy))


def _pays_for_lots(batch: Posed) -> Flags:
    """Whether steady demand at the item's mean costs less to serve in its best lots than to lose."""
    rate, holding, ordering = (
        _mean(batch, each) for each in (batch.nominal, batch.holding_cost, batch.order_cost)
    )
    with np.errstate(all="ignore"):
        lot = np.max([np.sqrt(2 * ordering * rate / holding), rate, batch.min_lot, batch.pack_size], axis=0)
        return ~(ordering * rate / lot + holding * (lot - rate) / 2 > batch.lost_sale_cost * rate)


def _mean(batch: Posed, column: Floats) -> Floats:
    return batch.total(column) / np.diff(batch.offsets)


def _receipts(batch: Posed) -> Floats:
    receipts = batch.open_quantity.copy()
    receipts[batch.offsets[:-1]] += batch.opening_stock
    return receipts


def _limits(batch: Posed) -> Floats:
    limits = np.where(batch.past_lead_time, [batch.min_quantity, batch.max_quantity], 0.0)
    return np.where(np.isnan(batch.firmed_quantity), limits, batch.firmed_quantity)


def _supply(batch: Posed) -> Supply:
    least, most = _limits(batch)
    costs = batch.unit_cost, batch.holding_cost, batch.lost_sale_cost
    return Supply(batch.offsets, _receipts(batch) + least, most - least, *costs)


def _cheapest(batch: Posed, demands: Floats) -> tuple[Floats, Floats]:
    losses, costs = np.empty(demands.shape), np.empty((len(demands), len(batch)))
    cheapest(_supply(batch), demands, losses, costs)
    return losses, costs
