"""What makes an item valid. One set of rules raises for a `Problem` and rejects within a `Batch`."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotcore.model.arrays import Flags, Floats, Ints, so_far
from lotcore.model.errors import InvalidProblem, Reason

LARGEST = 1e30
"""Far above any real quantity or cost, and small enough that no product or sum overflows."""

CORNERS = ("low", "core_low", "core_high", "high")
DEMAND_TERMS = (*CORNERS, "nominal")
LIMITS = ("min_quantity", "max_quantity")
SUPPLY_TERMS = ("holding_cost", "backorder_cost", *LIMITS, "open_quantity", "order_cost", "unit_cost")
DECIDED_TERMS = ("firmed_quantity", "earlier_quantity")
"""NaN in the periods that have none."""
PERIOD_TERMS = DEMAND_TERMS + SUPPLY_TERMS + DECIDED_TERMS
ITEM_TERMS = (
    *("opening_stock", "lead_time", "min_lot", "pack_size", "budget", "capacity_use"),
    *("open_end", "open_later", "whole_units", "cumulative", "lost_sale_cost"),
)
GOAL_TERMS = ("cost_goal", "cost_limit")

_PACK_ROUNDING = 1e-9
_TOTAL_ROUNDING = 1e-12
Stated = Mapping[str, NDArray]


class Breach(NamedTuple):
    """Where a rule is broken, and a sentence whose fields are filled from the terms at that place."""

    where: Flags
    sentence: str

    def reason(self, row: int, found: Mapping[str, float]) -> Reason:
        """For the terms `found` in this row of an item."""
        sentence = self.sentence.format(period="{period}", **found)
        return Reason.in_period(row + 1, sentence) if "{period}" in sentence else Reason(sentence)


def out_of_range(terms: Stated, name: str, place: str = "", least: float = 0.0) -> Breach:
    values = terms[name]
    wanted = f"a finite number from {least:g} to {LARGEST:g}"
    return Breach(
        ~((values >= least) & (values <= LARGEST)), f"{name} is {{{name}:.10g}}{place}; it must be {wanted}."
    )


def _out_of_order(terms: Stated, smaller: str, larger: str, place: str = "") -> Breach:
    return Breach(
        terms[smaller] > terms[larger],
        f"{smaller} ({{{smaller}:.10g}}) is above {larger} ({{{larger}:.10g}}){place}.",
    )


IN_PERIOD = " in {period}"


_IN_ORDER = (("low", "high"), *pairwise(CORNERS), ("core_low", "nominal"), ("nominal", "core_high"))


def demand_breaches(terms: Stated, offsets: Ints) -> Iterator[Breach]:
    """A cumulative item's columns are steps, and only their totals need be in order."""
    for name in DEMAND_TERMS:
        yield out_of_range(terms, name, IN_PERIOD)
    if not terms["cumulative"].any():
        yield from (_out_of_order(terms, *pair, IN_PERIOD) for pair in _IN_ORDER)
        return
    is_step = np.repeat(terms["cumulative"] > 0, np.diff(offsets))
    with np.errstate(all="ignore"):
        totals = {name: so_far(np.add, terms[name], offsets) for name in DEMAND_TERMS}
    for smaller, larger in _IN_ORDER:
        own = _out_of_order(terms, smaller, larger, IN_PERIOD)
        yield Breach(own.where & ~is_step, own.sentence)
        crossed = is_step & (totals[smaller] * (1 - _TOTAL_ROUNDING) > totals[larger])
        yield Breach(crossed, f"The total of {smaller} up to {{period}} is above that of {larger}.")


def limit_breaches(terms: Stated, applies: Flags | bool = True) -> Iterator[Breach]:
    yield out_of_range(terms, "min_quantity", IN_PERIOD)
    yield Breach(
        ~(terms["max_quantity"] >= 0),
        "max_quantity is {max_quantity:.10g} in {period}; it must be 0 or more.",
    )
    crossed = _out_of_order(terms, "min_quantity", "max_quantity", IN_PERIOD)
    yield Breach(crossed.where & applies, crossed.sentence)


def check_family_limits(periods: int, least: Floats, most: Floats) -> None:
    """`periods` are those of its longest member."""
    if periods > len(least):
        raise InvalidProblem(f"The family has limits for {len(least)} periods, but a member has {periods}.")
    terms = {"min_quantity": least, "max_quantity": most}
    try:
        raise_first(limit_breaches(terms), terms)
    except InvalidProblem as breach:
        raise InvalidProblem(Reason.of(breach).after("The family's ")) from None


def supply_breaches(terms: Stated, offsets: Ints) -> Iterator[Breach]:
    for name in SUPPLY_TERMS:
        if name not in LIMITS:
            yield out_of_range(terms, name, IN_PERIOD)
    for name in DECIDED_TERMS:
        wanted = f"a finite number from 0 to {LARGEST:g}, or NaN for none"
        yield Breach(
            (terms[name] < 0) | (terms[name] > LARGEST),
            f"{name} is {{{name}:.10g}}{IN_PERIOD}; it must be {wanted}.",
        )
    lengths = np.diff(offsets)
    can_order = np.isnan(terms["firmed_quantity"])
    if terms["lead_time"].any():
        can_order &= np.arange(offsets[-1]) >= np.repeat(offsets[:-1] + terms["lead_time"], lengths)
    yield from limit_breaches(terms, can_order)
    if terms["min_lot"].any() or terms["pack_size"].any():
        lot, pack = np.repeat(terms["min_lot"], lengths), np.repeat(terms["pack_size"], lengths)
        yield from _lot_breaches(terms["min_quantity"], terms["max_quantity"], lot, pack, can_order)


def _lot_breaches(
    least: Floats, most: Floats, lot: Floats, pack: Floats, can_order: Flags
) -> Iterator[Breach]:
    must_order = (least > 0) & can_order
    yield Breach(
        must_order & (lot > most),
        "min_quantity ({min_quantity:.10g}) forces an order in {period}, "
        "but min_lot ({min_lot:.10g}) is above max_quantity ({max_quantity:.10g}).",
    )
    with np.errstate(all="ignore"):
        packs = np.maximum(np.ceil(np.maximum(least, lot) / pack - _PACK_ROUNDING), 1)
        too_many = must_order & (pack > 0) & (packs > most / pack + _PACK_ROUNDING)
    forced = "min_quantity ({min_quantity:.10g}) forces an order in {period}, but no multiple of "
    room = "pack_size ({pack_size:.10g}) lies between %s and max_quantity ({max_quantity:.10g})."
    yield Breach(too_many & (lot <= least), forced + room % "it")
    yield Breach(too_many, forced + room % "min_lot ({min_lot:.10g})")


def item_breaches(terms: Stated) -> Iterator[Breach]:
    yield out_of_range(terms, "opening_stock", least=-LARGEST)
    for name in ("lead_time", "min_lot", "pack_size", "capacity_use", "open_later"):
        yield out_of_range(terms, name)
    for name in ("open_end", "whole_units", "cumulative"):
        yield Breach((terms[name] != 0) & (terms[name] != 1), f"{name} is {{{name}:g}}; it must be 0 or 1.")
    yield Breach(terms["budget"] < -1, "budget is {budget}; it must be a number of periods, 0 or more.")
    loses, has_budget = ~np.isnan(terms["lost_sale_cost"]), terms["budget"] >= 0
    lost_sale_cost = out_of_range(terms, "lost_sale_cost")
    yield Breach(lost_sale_cost.where & loses, lost_sale_cost.sentence)
    yield Breach(
        has_budget & (terms["cumulative"] > 0),
        "A budget counts periods, so it cannot go with bounds on cumulative demand. Clear one of the two.",
    )
    yield Breach(
        has_budget & loses,
        "A budget cannot go with a lost_sale_cost, as their worst case is not known exactly. "
        "Clear the budget; bounds on cumulative demand also let errors cancel.",
    )


def goal_breaches(terms: Stated) -> Iterator[Breach]:
    """NaN stands for an absent goal or limit."""
    for name in GOAL_TERMS:
        yield Breach(
            (terms[name] < 0) | np.isinf(terms[name]),
            f"{name} is {{{name}:.10g}}; it must be a finite number, 0 or more.",
        )
    yield _out_of_order(terms, "cost_goal", "cost_limit")
    yield Breach(
        np.isnan(terms["cost_goal"]) & ~np.isnan(terms["cost_limit"]),
        "cost_limit ({cost_limit:.10g}) is given without a cost_goal. Give a cost_goal too, or neither.",
    )


def raise_first(breaches: Iterator[Breach], terms: Stated) -> None:
    """Raise for the first rule that the terms of a single item break."""
    for breach in breaches:
        if breach.where.any():
            row = int(breach.where.argmax())
            found = {name: values[min(row, len(values) - 1)] for name, values in terms.items()}
            raise InvalidProblem(breach.reason(row, found))


def first_rows(where: Flags, offsets: Ints) -> list[tuple[int, int]]:
    """Each item that has a flagged row, with the first of them."""
    if not where.any():
        return []
    rows = np.flatnonzero(where)
    items, first = np.unique(np.searchsorted(offsets, rows, side="right") - 1, return_index=True)
    return list(zip(items.tolist(), rows[first].tolist(), strict=True))


def rejections(terms: Stated, offsets: Ints) -> dict[int, Reason]:
    """The first broken rule of each invalid item among many."""
    reasons = dict.fromkeys(
        np.flatnonzero(np.diff(offsets) == 0).tolist(), Reason("The item has no periods.")
    )
    per_item = {name: terms[name] for name in (*ITEM_TERMS, *GOAL_TERMS, "safety_stock")}

    def at(item: int) -> dict[str, float]:
        return {name: values[item] for name, values in per_item.items()}

    for rule in (item_breaches(terms), goal_breaches(terms), [out_of_range(terms, "safety_stock")]):
        for breach in rule:
            for item in np.flatnonzero(breach.where).tolist():
                reasons.setdefault(item, breach.reason(0, at(item)))
    for rule in (demand_breaches(terms, offsets), supply_breaches(terms, offsets)):
        for breach in rule:
            for item, row in first_rows(breach.where, offsets):
                if item not in reasons:
                    found = {name: terms[name][row] for name in PERIOD_TERMS}
                    reasons[item] = breach.reason(row - offsets[item], found | at(item))
    return reasons
