"""The open orders that should be brought forward, put off or cancelled."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyarrow as pa

from flows.layout import item_keys
from flows.layout.arrow_rows import laid_out, periods_of, with_columns
from flows.model.problems import Problems
from flows.results.actions.projection import Projection
from flows.results.actions.sentences import sentences
from flows.results.actions.waiting import waiting_parents
from flows.settings.policy import ActionOptions
from lotcore.model.arrays import offsets_of, running_totals
from lotcore.single_item.rescheduling import Advice, Damping, Items, Lines, Periods, reschedule
from schemas.calendar import Calendar
from schemas.vocabulary import Action

NO_DEMAND = "The item has no demand."


@dataclass(frozen=True)
class Rescheduled:
    """The advice on the `lines` of the items that have a plan."""

    problems: Problems
    is_short: np.ndarray
    """Marks the cells in which nominal demand, or a parent, has to wait."""
    lines: pa.Table
    """Their `owner` is a position in `problems`."""
    advice: Advice
    quantities: np.ndarray
    """Each cell's planned quantity, if the advice is taken."""

    @classmethod
    def of(cls, problems: Problems, plan: Projection, lines: pa.Table, options: ActionOptions) -> Self:
        batch, grid, calendar = problems.batch, problems.grid, problems.calendar
        owner = item_keys.positions_in(problems.items, lines)
        has_plan = np.append(~np.isnan(plan.quantity[grid.offsets[:-1]]), False)[owner]
        lines, owner = lines.filter(has_plan), owner[has_plan]
        day, due, quantity, bound = (
            np.array(lines[name]) for name in ("day", "position", "quantity", "bound")
        )
        price = batch.unit_cost[grid.cells(owner, np.clip(due, 0, grid.lengths[owner] - 1))]
        price = np.where(problems.purchases.is_offered[owner], lines["unit_cost"].to_numpy(), price)
        # A move's length counts to the first day of the period that it goes to.
        soonest = calendar.positions(day + options.min_postponement_days - 1) + 1 if calendar.bucket else due

        periods = _periods(problems, plan, grid.gathered(owner, np.maximum(due, 0), quantity))
        is_short = periods.stock < 0
        items = Items(
            grid.offsets,
            offsets_of(np.bincount(owner, minlength=len(batch))),
            batch.min_lot.copy(),
            np.where(batch.pack_size > 0, batch.pack_size, batch.whole_units),
            batch.family >= 0,
            np.array(batch.loses_sales, bool),
        )
        advice = Advice._make(np.zeros(len(owner)) for _ in Advice._fields)
        advice = advice._replace(moved_to=np.zeros(len(owner), np.int64))
        orders = Lines(due, quantity, bound, soonest, np.array(lines["is_decided"]))
        reschedule(periods, items, orders, Damping(options.min_saving, options.min_share), advice)
        lines = with_columns(lines, {"owner": owner, "unit_cost": price})
        return cls(problems, is_short, lines, advice, np.minimum(periods.planned, plan.quantity))

    @property
    def expedited(self) -> pa.Table:
        """The `row` of each line that comes sooner, with the `quantity` that does and its new `position`."""
        moved, target = self.advice.moved, self.advice.moved_to
        moves = pa.table({"row": self.lines["row"], "quantity": moved, "position": target})
        return moves.filter((moved > 0) & (target < self.lines["position"].to_numpy()))

    def rows(self) -> pa.Table:
        return pa.concat_tables([self._moves(), self._cancellations()])

    def _moves(self) -> pa.Table:
        grid, calendar = self.problems.grid, self.problems.calendar
        chosen = self.advice.moved > 0
        lines, advice = self.lines.filter(chosen), Advice._make(values[chosen] for values in self.advice)
        due, target, replaces = lines["position"].to_numpy(), advice.moved_to, advice.replaced > 0
        is_later = target > np.maximum(due, 0)
        owner = lines["owner"].to_numpy()
        is_short = self.is_short[grid.cells(owner, target)]
        instead = "It replaces {replaced} that you would otherwise have to order."
        reasons = [
            (is_later, "Even the highest demand is met if it comes {when}."),
            (due < 0, "It is overdue, and needed now."),
            (is_short & self.problems.is_component[owner], "A parent's order waits for it {when}."),
            (is_short & replaces, f"Stock is short {{when}}. {instead}"),
            (replaces, f"It is needed {{when}}. {instead}"),
            (True, "Stock is short {when}, before it is due."),
        ]
        columns = {
            "action": pa.array(np.where(is_later, Action.POSTPONE.value, Action.EXPEDITE.value), pa.string()),
            "new_period": calendar.ordinals(target),
            "new_period_start": calendar.dates(target),
            "replaced_quantity": np.where(replaces, advice.replaced, np.nan),
            "saving": advice.move_saving,
            "reason": sentences(reasons, calendar, when=target, replaced=advice.replaced),
        }
        return _rows(lines, advice.moved, calendar, columns)

    def _cancellations(self) -> pa.Table:
        grid, calendar = self.problems.grid, self.problems.calendar
        chosen = self.advice.cancelled > 0
        lines, cut = self.lines.filter(chosen), self.advice.cancelled[chosen]
        owner, kept = lines["owner"].to_numpy(), lines["quantity"].to_numpy() - cut
        until = "up to the end of the plan, {end}."
        reasons = [
            (kept > 0, f"Keep {{kept}}: even the highest demand needs no more {until}"),
            (True, f"Even the highest demand does not need it {until}"),
        ]
        columns = {
            "action": Action.CANCEL.value,
            "saving": self.advice.cancel_saving[chosen],
            "reason": sentences(reasons, calendar, kept=kept, end=grid.lengths[owner] - 1),
        }
        return _rows(lines, cut, calendar, columns)


def unwanted_rows(lines: pa.Table, calendar: Calendar, options: ActionOptions) -> pa.Table:
    """For the lines of items that are not planned, since nothing asks for them."""
    quantity = lines["quantity"].to_numpy()
    saving = quantity * lines["unit_cost"].to_numpy()
    columns = {"action": Action.CANCEL.value, "saving": saving, "reason": NO_DEMAND}
    return _rows(lines, quantity, calendar, columns).filter(saving >= options.min_saving)


def _rows(lines: pa.Table, quantity: np.ndarray, calendar: Calendar, columns: dict[str, Any]) -> pa.Table:
    of_line = {
        **{name: lines[name] for name in ("item", "site", "supplier", "unit", "order_number")},
        **periods_of(calendar, lines["position"].to_numpy()),
        "due_date": calendar.as_dates(lines["day"].to_numpy()),
        "open_quantity": lines["quantity"],
        "quantity": quantity,
        "value": quantity * lines["unit_cost"].to_numpy(),
    }
    return laid_out("plan_actions", of_line | columns)


def _periods(problems: Problems, plan: Projection, opened: np.ndarray) -> Periods:
    """Demand is read off the plan's stock, so that it holds whatever the plan had to meet."""
    batch, grid = problems.batch, problems.grid
    holding, backorder, safety = batch.holding_cost, batch.backorder_cost, batch.safety_stock[grid.owner]
    share = np.divide(backorder, holding + backorder, out=np.zeros(grid.size), where=backorder > 0)
    spread = share * (plan.stock_high - plan.stock_low) - (plan.stock_high - plan.stock_nominal)
    is_free = np.isnan(batch.firmed_quantity) & ~problems.in_lead_time
    need = running_totals(plan.quantity + opened, grid.offsets) - plan.stock_low
    if batch.loses_sales.any():  # What such a plan loses does not show in its later stock.
        whole = running_totals(batch.high, grid.offsets) - batch.opening_stock[grid.owner]
        need = np.where(batch.loses_sales[grid.owner], np.maximum(need, whole), need)
    is_closed = problems.lead_times.is_closed(grid.owner, grid.position)
    room = np.where(is_closed, 0, np.maximum(problems.limits.supplier.most - plan.quantity, 0))
    waiting = waiting_parents(problems, plan.stock_nominal, room)
    keeps = np.full(grid.size, np.inf)
    if lives := problems.purchases.lives:
        keeps = plan.stock_nominal + lives.ceiling - running_totals(plan.quantity, grid.offsets)
        # The ceiling leaves later open orders their demand, but it is one of those that would move.
        last = np.minimum(np.arange(grid.size) + lives.periods[grid.owner], grid.offsets[grid.owner + 1]) - 1
        demand = running_totals(batch.nominal, grid.offsets)
        keeps = np.maximum(keeps, demand[np.maximum(last, np.arange(grid.size))] - demand)
    return Periods(
        stock=plan.stock_nominal - waiting.quantity,
        wanted=safety + np.maximum(spread, 0),
        need=need + safety + waiting.quantity,
        room=room,
        keeps=keeps,
        planned=plan.quantity.copy(),
        optional=np.where(is_free, np.maximum(plan.quantity - batch.min_quantity, 0), 0),
        holding=holding.copy(),
        backorder=waiting.backorder_cost.copy(),
        price=batch.unit_cost.copy(),
    )
