"""Limits that make the solvers keep a shelf life or a choice of suppliers of which they know nothing."""

from dataclasses import replace

import numpy as np

from lotcore.item import Item
from lotcore.model.arrays import Flags, Floats, per_run, running_totals
from lotcore.model.columns import ItemColumns
from lotcore.model.options import Options
from lotcore.model.posed import posed
from lotcore.model.results import BatchResult
from lotcore.model.rules import DEMAND_TERMS
from lotcore.model.sourcing import Offers, ShelfLives
from lotcore.single_item.restating.choices import Choices
from lotcore.single_item.sourcing.ceilings import Room
from lotcore.single_item.sourcing.sourced_plans import Sourced

STARVING = 100
"""A component that is short costs this many times the most that supplying it could."""


def narrower_limits(batch: ItemColumns, lives: ShelfLives, quantities: Floats, is_final: Flags) -> Floats:
    """For each row, what one order may cover, or finally what keeps these quantities under the ceiling."""
    choices, most = Choices.of(posed(batch)), np.empty(len(quantities))
    firmed = np.zeros(len(most)) if choices.firmed is None else choices.firmed
    for index, item in Item.each(choices.batch, np.ones(len(batch), bool)):
        rows = batch.rows(index)
        room = Room(item, lives.ceiling[rows] - firmed[rows].cumsum())
        most[rows] = _put_off(room, (quantities - firmed)[rows]) if is_final[index] else room.largest()
    return np.maximum(most, batch.min_quantity)


def _put_off(room: Room, quantities: Floats) -> Floats:
    """What does not fit is bought when needed, and what does as late as the same orders can bring it."""
    supply = quantities.cumsum()
    need = np.clip(np.cumsum(room.item.high - room.item.receipts), 0, supply)
    fitting = room.following(np.where(quantities > 0, supply, need))
    wanted, steps = fitting.cumsum(), np.maximum(fitting, quantities)
    for period in range(len(wanted) - 2, -1, -1):
        wanted[period] = max(min(wanted[period], need[period]), wanted[period + 1] - steps[period + 1])
    return room.following(wanted)


def as_component(
    batch: ItemColumns, offers: Offers | None, lives: ShelfLives | None, dependent: Floats, options: Options
) -> tuple[BatchResult, Floats]:
    """Each item's own plan and split for what its parents take, which it meets wherever it can."""
    own, lengths = posed(batch), np.diff(batch.offsets)
    usual = np.maximum(own.total(dependent + batch.nominal) / lengths, 1e-9)
    dearest = (
        own.total(batch.holding_cost) + per_run(np.maximum, batch.order_cost + 0.0, batch.offsets) / usual
    )
    lots = np.maximum(batch.min_lot, batch.pack_size)
    if offers is not None:
        terms = offers.terms
        price, fee = (
            per_run(np.maximum, cost, terms.offsets) for cost in (terms.unit_cost, terms.order_cost)
        )
        np.add.at(dearest, offers.owner, price + fee / usual[offers.owner])
        np.maximum.at(lots, offers.owner, np.maximum(terms.min_lot, terms.pack_size))
    alone = replace(
        batch,
        **{name: getattr(batch, name) + dependent for name in DEMAND_TERMS},
        backorder_cost=np.maximum(
            batch.backorder_cost, own.in_rows(STARVING * (dearest + (dearest == 0)) * (1 + lots / usual))
        ),
        bom=None,
    )
    if lives is not None:
        # A parent is not starved because the smallest lot outlasts the shelf life.
        need = running_totals(alone.nominal - alone.open_quantity, batch.offsets) - own.in_rows(
            own.opening_stock
        )
        ceiling = lives.ceiling_with(batch, dependent).clip(0)
        for index, item in Item.each(posed(alone), np.ones(len(batch), bool)):
            rows, item = (
                batch.rows(index),
                replace(item, min_lot=max(item.min_lot, lots[index] * (not item.has_lots))),
            )
            least = Room(item, np.full(item.periods, np.inf)).following(need[rows]).cumsum()
            ceiling[rows] = np.maximum(np.maximum.accumulate(ceiling[rows]), least)
        lives = replace(lives, ceiling=ceiling)
    return Sourced.of(alone, offers, lives).solve(False, options, scores=False)
