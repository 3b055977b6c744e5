"""Count on the buyer's decisions until the order book shows them, and never on top of it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from flows.layout import item_keys
from flows.layout.arrow_rows import numbers
from flows.model.decisions.sheet import decisions_of, sheet_faults
from flows.model.demand.fuzzy import DemandTotals
from flows.model.supply.amendments import with_firmed, with_moves
from flows.model.supply.follow_up import Received
from flows.model.supply.order_book import OrderBook
from flows.model.supply.standing import Standing
from flows.model.supply.suppliers import first_arrival_of, offer_of, suppliers_in
from flows.model.terms import ROUNDING, ItemTerms
from schemas.calendar import period_numbers
from schemas.checks.faults import faults_at
from schemas.vocabulary import Action, Outcome

LINE = ["owner", "order_number", "day", "size"]
"""An open order that has changed in any of these is no longer the one that was decided on."""
DECIMALS = 2
"""Of a quantity that went through a spreadsheet."""
TOO_MUCH = "More is moved or cancelled than the order's open_quantity. For more, add a row to release."


@dataclass(frozen=True)
class Taken:
    terms: ItemTerms
    """With the decisions in force among the rows of `supply`."""
    decisions: pd.DataFrame
    """Those of `decisions_of`, each with its `outcome`."""
    faults: list[pa.Table]


def take_decisions(terms: ItemTerms, standing: Standing | None, demand: DemandTotals) -> Taken:
    rows, decisions = terms.tables["decisions"], decisions_of(terms)
    decisions = decisions[decisions.quantity.between(0, np.inf, "left")]
    is_release = decisions.action == Action.RELEASE

    changes = _matched(decisions[~is_release], terms)
    in_force = changes[changes.outcome.isin([Outcome.FIRMED, Outcome.REFUSED])]
    taken = in_force.quantity.where(in_force.outcome == Outcome.FIRMED, 0)
    too_much = taken.groupby(in_force.row).transform("sum") > in_force.open_quantity + 10**-DECIMALS
    moves = {
        "row": in_force.row.astype(np.int64),
        "quantity": np.minimum(taken, in_force.open_quantity),
        "position": in_force.target.where(taken > 0).astype("Int64"),
    }
    terms = with_moves(terms, pa.table(moves), decided=True)

    releases = _followed_up(decisions[is_release], terms, standing, demand)
    terms = _firm(releases[~releases.outcome.isin([Outcome.CARRIED_OUT, Outcome.LAPSED])], terms)
    excess = faults_at("decisions", rows, in_force.index[too_much].to_numpy(), "quantity", TOO_MUCH)
    return Taken(terms, pd.concat([changes, releases]).sort_index(), [*sheet_faults(rows), excess])


def _matched(changes: pd.DataFrame, terms: ItemTerms) -> pd.DataFrame:
    """Each with the `row` of its open order in `supply`. Like rows go to like lines in turn."""
    supply, row, size = terms.tables.get("supply"), np.nan, changes.open_quantity
    if supply is not None:
        has_numbers = "order_number" in supply.column_names
        lines = pd.DataFrame(
            {
                "owner": supply["owner"].to_numpy(),
                "order_number": supply["order_number"].fill_null("").to_numpy() if has_numbers else "",
                "day": period_numbers(supply["period"]),
                "open_quantity": numbers(supply, "open_quantity"),
            }
        ).dropna()
        lines = lines.assign(size=lines.open_quantity.round(DECIMALS), row=lines.index)
        lines["turn"] = lines.groupby(LINE).cumcount()
        sought = changes.assign(size=size.round(DECIMALS))
        sought["turn"] = sought.groupby([*LINE, "action"], dropna=False).cumcount()
        keys = dict.fromkeys(["order_number"], object)
        found = sought[[*LINE, "turn"]].astype(keys).merge(lines.astype(keys), "left", [*LINE, "turn"])
        row, size = found.row.to_numpy(), np.where(found.row.isna(), size, found.open_quantity)
    is_whole = (changes.quantity - size).abs() < 10**-DECIMALS / 2
    changes = changes.assign(row=row, open_quantity=size, quantity=changes.quantity.mask(is_whole, size))
    outcomes = {
        Outcome.CARRIED_OUT: changes.row.isna(),
        Outcome.REFUSED: changes.is_refused | (changes.quantity == 0),
        Outcome.LAPSED: changes.target < 0,
    }
    return changes.assign(outcome=_first_that_holds(outcomes))


def _followed_up(
    releases: pd.DataFrame, terms: ItemTerms, last: Standing | None, demand: DemandTotals
) -> pd.DataFrame:
    """A release is placed when more is on order than the list knew of, in all or from its period on.

    Where that is mistaken, the plan is merely free again. The opposite mistake would order twice.
    """
    book, owner = OrderBook.of(terms), releases.owner.to_numpy()
    received, is_first_run = Received.of(last, book, terms, demand), np.ones(len(owner), bool)
    lines = pd.DataFrame({"owner": book.open.owner, "due": book.open.position, "open": book.open.quantity})
    pairs = releases[["owner", "position"]].reset_index().merge(lines, on="owner")
    later = pairs[pairs.due.clip(lower=0) >= pairs.position].groupby("index").open.sum()
    later = later.reindex(releases.index, fill_value=0) + received.in_period[owner] * (releases.position <= 0)
    in_all = (book.open.by_item() + received.since)[owner]
    placed = np.maximum(in_all - releases.on_order, later - releases.on_order_later)
    placed = placed.where(placed > 10**-DECIMALS + ROUNDING * in_all, 0)

    was_placed = np.zeros(len(owner), bool)
    if last is not None:
        is_first_run = ~(last["run_id"][owner] > releases.run_id) & releases.run_id.notna()
        was_placed = _are_among(releases, last.carried_out, terms)
    quantity = releases.quantity.mask(releases.is_refused, 0)
    arrival = first_arrival_of(terms, owner, releases.supplier.to_numpy())
    outcomes = {
        Outcome.CARRIED_OUT: was_placed | ((quantity > 0) & (placed >= quantity / 2)),
        Outcome.LAPSED: np.where(
            quantity > 0, (releases.target < 0) & ~is_first_run, releases.position < arrival
        ),
        Outcome.REFUSED: quantity == 0,
        Outcome.LATE: releases.target < arrival,
    }
    return releases.assign(quantity=quantity, placed=placed, outcome=_first_that_holds(outcomes))


def _are_among(releases: pd.DataFrame, stored: pa.Table | None, terms: ItemTerms) -> np.ndarray:
    """An order that was seen once stays placed, even when it has arrived and is gone from the book."""
    if not stored:
        return np.zeros(len(releases), bool)
    days = stored["period_start" if terms.calendar.bucket else "period"]
    known = (
        item_keys.positions_in(terms.items, stored),
        np.asarray(stored["listed_by_run_id"].fill_null(0)),
        terms.calendar.positions_of(days),
    )
    sought = releases.owner, releases.run_id.fillna(0).astype(np.int64), releases.position
    return pd.MultiIndex.from_arrays(sought).isin(pd.MultiIndex.from_arrays(known))


def _firm(releases: pd.DataFrame, terms: ItemTerms) -> ItemTerms:
    """The listed period gets 0 unless it is the target. What `supply` firms was in the listed order."""
    if releases.empty:
        return terms
    firmed = {
        "owner": np.tile(releases.owner, 2),
        "position": np.append(releases.target, releases.position).astype(np.int64),
        "supplier": pa.array(
            np.tile(releases.supplier.replace("", None).to_numpy(object, na_value=None), 2), pa.string()
        ),
        "quantity": np.append((releases.quantity - releases.placed).clip(lower=0), np.zeros(len(releases))),
    }
    replaced = None
    if (supply := terms.tables.get("supply")) is not None and "firmed_quantity" in supply.column_names:
        listed = releases[releases.run_id.notna()]
        stated = (
            supply["owner"].to_numpy(),
            suppliers_in(supply),
            terms.calendar.positions_of(supply["period"]),
        )
        decided = (listed[name].to_numpy() for name in ("owner", "supplier", "position"))
        replaced = _orders(terms, *stated).isin(_orders(terms, *decided))
    return with_firmed(terms, pa.table(firmed), replaced)


def _orders(
    terms: ItemTerms, owner: np.ndarray, supplier: pa.Array | np.ndarray, due: np.ndarray
) -> pd.MultiIndex:
    """Which order a firmed quantity goes into."""
    due = np.maximum(due, first_arrival_of(terms, owner, supplier))
    return pd.MultiIndex.from_arrays((owner, offer_of(terms, owner, supplier), due))


def _first_that_holds(outcomes: dict[Outcome, np.ndarray]) -> np.ndarray:
    holds = [np.asarray(marks, bool) for marks in outcomes.values()]
    return np.select(holds, [outcome.value for outcome in outcomes], Outcome.FIRMED.value)
