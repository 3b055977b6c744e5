"""What to do with open orders beside a plan: bring them forward, put them off or cancel them.

The two directions are judged at different demands, so that an ordinary miss moves nothing. An order is
brought forward where nominal demand runs short, or where the plan buys again what is already on order. It is
put off or cancelled only as far as even the highest demand does not need it, with no help from new orders.
"""

from typing import NamedTuple

import numpy as np

from lotcore.kernels.jit import inline, jit, private
from lotcore.model.arrays import Flags, Floats, Ints

ROUNDING = 1e-9


class Periods(NamedTuple):
    """For each period of each item. `reschedule` changes `stock`, `room`, `planned` and `optional`."""

    stock: Floats  # at nominal demand, under the plan
    wanted: Floats  # the stock that would balance the costs of the lowest and the highest demand
    need: Floats  # what orders must have brought so far, at the highest demand
    room: Floats  # what the supplier can deliver on top
    keeps: Floats  # the most stock that is used within its shelf life
    planned: Floats
    optional: Floats  # the part of `planned` that no minimum, fence or buyer insists on
    holding: Floats
    backorder: Floats
    price: Floats


class Items(NamedTuple):
    offsets: Ints
    line_offsets: Ints
    min_lot: Floats
    pack: Floats
    shares_room: Flags  # others may need its room, so it cannot count on a later period
    loses_sales: Flags


class Lines(NamedTuple):
    """The open orders of each item, in order of date."""

    due: Ints  # a position, which may lie before or past the item's periods
    quantity: Floats
    bound: Floats  # the part that must arrive when it is due
    worth_postponing_to: Ints
    is_decided: Flags  # no advice is wanted on it


class Advice(NamedTuple):
    """For each line. What is not cancelled can move once, whole or in part."""

    cancelled: Floats
    cancel_saving: Floats
    moved: Floats
    moved_to: Ints
    move_saving: Floats
    replaced: Floats  # the planned quantity that the move makes needless


class Damping(NamedTuple):
    least_saving: float
    least_share: float  # of a line, for a part that is split off without a shortage


class _Item(NamedTuple):
    periods: Periods
    damping: Damping
    floor: Floats  # the stock below which no move may take it
    dropped: Floats  # of `planned`, by the move that was last tried
    min_lot: float
    pack: float
    dust: float
    loses_sales: bool


@jit
def reschedule(periods: Periods, items: Items, lines: Lines, damping: Damping, advice: Advice) -> None:
    """Fill `advice`, which starts as zeros. Savings are those at nominal demand."""
    for index in range(len(items.min_lot)):
        first, last = items.line_offsets[index], items.line_offsets[index + 1]
        if first == last:
            continue
        start, end = items.offsets[index], items.offsets[index + 1]
        own = _slice(periods, start, end)
        dust = ROUNDING * (abs(own.need[0]) + abs(own.need[-1]))
        work, lot, pack = np.empty((2, end - start)), items.min_lot[index], items.pack[index]
        item = _Item(own, damping, work[0], work[1], lot, pack, dust, items.loses_sales[index])

        supplied, before_orders = 0.0, own.stock[0] - own.planned[0]
        for line in range(first, last):
            before_orders -= lines.quantity[line] if lines.due[line] <= 0 else 0.0
            supplied += _cancel(item, lines, line, supplied, advice)

        _set_floor(item, items.shares_room[index])
        supplied = 0.0
        for line in range(first, last):
            kept, due = lines.quantity[line] - advice.cancelled[line], lines.due[line]
            short = -(before_orders + supplied)
            is_open = kept > 0 and not lines.is_decided[line]
            if is_open and due < 0 and short > item.dust:
                advice.moved[line], advice.move_saving[line] = kept, own.backorder[0] * min(short, kept)
            elif is_open:
                is_moved = _expedite(item, lines, line, kept, advice)
                if not is_moved and not items.shares_room[index] and lines.bound[line] == 0:
                    _postpone(item, lines, line, kept, supplied, advice)
            supplied += kept


@private
def _slice(of: Periods, start: int, end: int) -> Periods:
    return Periods(
        of.stock[start:end],
        of.wanted[start:end],
        of.need[start:end],
        of.room[start:end],
        of.keeps[start:end],
        of.planned[start:end],
        of.optional[start:end],
        of.holding[start:end],
        of.backorder[start:end],
        of.price[start:end],
    )


@inline
def _rounded_up(item: _Item, quantity: float) -> float:
    if quantity <= item.dust:
        return 0.0
    quantity = max(quantity, item.min_lot)
    return np.ceil(quantity / item.pack - ROUNDING) * item.pack if item.pack else quantity


@private
def _cancel(item: _Item, lines: Lines, line: int, supplied: float, to: Advice) -> float:
    """Gives what is kept of the line. `supplied` is what is kept of those before it."""
    own, quantity, due = item.periods, lines.quantity[line], max(lines.due[line], 0)
    if lines.is_decided[line]:
        return quantity
    cut = quantity - _rounded_up(item, max(own.need[-1] - supplied, lines.bound[line]))
    saving = cut * own.price[min(due, len(own.stock) - 1)]
    for t in range(due, len(own.stock)):
        saving += cut * own.holding[t]
    if cut <= item.dust or cut < item.damping.least_share * quantity or saving < item.damping.least_saving:
        return quantity
    to.cancelled[line], to.cancel_saving[line] = cut, saving
    for t in range(due, len(own.stock)):
        own.stock[t] -= cut
        own.room[t] += cut if t == due else 0.0
    return quantity - cut


@private
def _set_floor(item: _Item, shares_room: bool) -> None:
    """Stock above what is wanted is spare, unless it is built up for a period without room."""
    own, slack = item.periods, np.inf
    for t in range(len(own.stock) - 1, -1, -1):
        slack = min(slack, max(own.stock[t] - own.wanted[t], 0.0))
        item.floor[t] = own.stock[t] - slack
        slack += 0.0 if shares_room else own.room[t]


@private
def _postpone(item: _Item, lines: Lines, line: int, kept: float, supplied: float, to: Advice) -> None:
    """To the last period with room, and no higher price, before the highest demand needs the line."""
    own, due = item.periods, max(lines.due[line], 0)
    target, saving, held = due, 0.0, 0.0
    for t in range(due + 1, len(own.stock)):
        if own.need[t - 1] > supplied + item.dust:
            break
        held += kept * own.holding[t - 1]
        if own.room[t] >= kept - item.dust and own.price[t] <= own.price[due]:
            target, saving = t, held
    if target > due and target >= lines.worth_postponing_to[line] and saving >= item.damping.least_saving:
        to.moved[line], to.moved_to[line], to.move_saving[line] = kept, target, saving
        own.room[due] += kept
        own.room[target] -= kept
        for t in range(due, target):
            own.stock[t] -= kept


@private
def _expedite(item: _Item, lines: Lines, line: int, kept: float, to: Advice) -> bool:
    """To the first period with room that is short, or whose planned order the line can replace."""
    own, due = item.periods, min(lines.due[line], len(item.floor))
    spare = np.inf if due == len(own.stock) else own.stock[max(due, 0)] - item.floor[max(due, 0)]
    # An order is replaced only by a line that is mostly spare when it is due. Else it is merely put off.
    replaceable = 2 * spare if lines.bound[line] == 0 else 0.0
    for t in range(due):
        is_short = own.stock[t] < -item.dust
        freed = _dropped(item, t, due, kept, replaceable) if own.optional[t] > 0 else 0.0
        if not is_short and (freed == 0 or own.stock[t] - freed >= item.floor[t] - item.dust):
            continue
        most = min(kept, own.room[t] + freed, own.keeps[t] - own.stock[t] + freed)
        if most < kept - item.dust:
            most = np.floor(most / item.pack + ROUNDING) * item.pack if item.pack else most
            if most <= item.dust or most < item.min_lot:
                continue
        else:
            most = kept
        needed = _try(item, t, due, most, replaceable)
        # All that can move if half of it is needed, else what is needed, else what is needed first.
        for attempt in range(0 if 2 * needed >= most else 1, 3):
            amount = needed if attempt == 1 else max(min(freed, needed), -own.stock[t])
            amount = min(_rounded_up(item, amount), most) if attempt else most
            _try(item, t, due, amount, replaceable)
            saving = _carry_out(item, t, due, amount, False)
            fits = amount <= own.room[t] + item.dropped[t] + item.dust
            is_worth_a_split = is_short or amount >= item.damping.least_share * kept
            if amount > 0 and fits and is_worth_a_split and saving >= item.damping.least_saving:
                to.moved[line], to.moved_to[line], to.move_saving[line] = amount, t, saving
                for s in range(t, due):
                    to.replaced[line] += item.dropped[s]
                _carry_out(item, t, due, amount, True)
                return True
        break
    return False


@private
def _dropped(item: _Item, t: int, due: int, brought: float, most: float) -> float:
    """What the planned order of period t can shrink by, if `brought` more has come by then."""
    own, slack = item.periods, np.inf
    if own.optional[t] > brought + item.dust:
        for s in range(t, due):
            slack = min(slack, own.stock[s] - item.floor[s])
    wanted = own.optional[t] if own.optional[t] <= brought + slack + item.dust else brought
    dropped = own.planned[t] - _rounded_up(item, own.planned[t] - wanted)
    return dropped if item.dust < dropped <= most else 0.0


@private
def _try(item: _Item, start: int, due: int, amount: float, replaceable: float) -> float:
    """Fill `dropped` for a move of this amount, and give how much of it is needed before it is due."""
    own, gone, needed = item.periods, 0.0, 0.0
    for t in range(start, due):
        item.dropped[t] = 0.0
        if own.optional[t] > 0:
            item.dropped[t] = _dropped(item, t, due, amount - gone, replaceable - gone)
        gone += item.dropped[t]
        level = own.wanted[t] if own.stock[t] < -item.dust else item.floor[t]
        needed = max(needed, gone + level - own.stock[t])
        gone += _sold(item, own.stock[t], amount - gone)
    return needed


@private
def _carry_out(item: _Item, start: int, due: int, amount: float, really: bool) -> float:
    """The saving of the move that was last tried. What it drops is planned again once stock needs it."""
    own, gone, saving = item.periods, 0.0, 0.0
    for t in range(start, len(own.stock)):
        spare = max(own.stock[t] - item.floor[t], 0.0)
        dropped = item.dropped[t] if t < due else -max(gone - spare, 0.0)
        gone += dropped
        before, brought = own.stock[t], amount if t < due else 0.0
        after = before + brought - gone
        saving += dropped * own.price[t] + _stock_cost(own, t, before) - _stock_cost(own, t, after)
        gone += _sold(item, before, brought - gone)
        if really:
            own.stock[t], item.floor[t] = after, max(item.floor[t], min(own.wanted[t], after))
            own.planned[t] -= dropped
            own.optional[t] -= dropped
            own.room[t] += dropped - (amount if t == start else -amount if t == due else 0.0)
    # Not to buy what is never needed pays, even where no price says how much.
    return max(saving, 0.0) if gone > item.dust and own.price[start] == 0 else saving


@inline
def _sold(item: _Item, stock: float, more: float) -> float:
    """What `more` stock saves of a period's lost sales. It is then no longer there for later periods."""
    return max(min(more, -stock), 0.0) if item.loses_sales else 0.0


@inline
def _stock_cost(own: Periods, t: int, stock: float) -> float:
    return max(own.holding[t] * stock, -own.backorder[t] * stock)
