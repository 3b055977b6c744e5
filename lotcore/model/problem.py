"""One item's lot-sizing problem, as users state it."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lotcore.model import rules
from lotcore.model.arrays import Floats, as_number, per_period, read_only
from lotcore.model.demand import Demand
from lotcore.model.errors import InvalidProblem
from lotcore.model.options import HorizonEnd, one_of

_MOST_PERIODS = 2**31


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """Demand, costs and the supplier's terms. Raises `InvalidProblem` unless some plan satisfies them.

    Costs, limits and the terms named `..._quantity` are one number for all periods, or one for each.

    Attributes:
        holding_cost: for each unit in stock at the end of a period.
        backorder_cost: for each unit short at the end of a period.
        min_quantity, max_quantity: limits on what newly arrives in a period.
        opening_stock: stock before the first period; negative for a backlog.
        lead_time: nothing new arrives in this many first periods, and no minimum applies there.
        open_quantity: supply that is already ordered, by the period in which it arrives.
        min_lot, pack_size: a quantity is zero or at least the lot, and a multiple of the pack.
        order_cost, unit_cost: paid for each period with a new order, and for each new unit.
        budget: at most this many periods depart from nominal demand.
        capacity_use: how much of a family's capacity one unit takes.
        horizon_end: whether business goes on after the last period.
        open_later: supply that is already ordered, and arrives after the last period.
        whole_units: quantities are whole numbers, unless there is a `pack_size`.
        firmed_quantity: the period's quantity is exactly this, whatever the other terms say. NaN for none.
        earlier_quantity: a plan in lots to keep while it is within the gap. NaN where it does not reach.
        lost_sale_cost: unmet demand is lost at this cost a unit. It takes the place of `backorder_cost`.
    """

    demand: Demand
    holding_cost: Floats
    backorder_cost: Floats
    min_quantity: Floats
    max_quantity: Floats
    opening_stock: float
    lead_time: int
    open_quantity: Floats
    min_lot: float
    pack_size: float | None
    order_cost: Floats
    unit_cost: Floats
    budget: int | None
    capacity_use: float
    horizon_end: HorizonEnd
    open_later: float
    whole_units: bool
    firmed_quantity: Floats
    earlier_quantity: Floats
    lost_sale_cost: float | None

    def __init__(
        self,
        demand: Demand,
        holding_cost: ArrayLike,
        backorder_cost: ArrayLike | None = None,
        min_quantity: ArrayLike = 0,
        max_quantity: ArrayLike | None = None,
        opening_stock: float = 0,
        lead_time: int = 0,
        open_quantity: ArrayLike = 0,
        min_lot: float = 0,
        pack_size: float | None = None,
        order_cost: ArrayLike = 0,
        unit_cost: ArrayLike = 0,
        budget: int | None = None,
        capacity_use: float = 1,
        horizon_end: HorizonEnd | str = HorizonEnd.CLOSED,
        open_later: float = 0,
        whole_units: bool = False,
        firmed_quantity: ArrayLike | None = None,
        earlier_quantity: ArrayLike | None = None,
        lost_sale_cost: float | None = None,
    ) -> None:
        if not isinstance(demand, Demand):
            raise InvalidProblem(
                f"demand must be a Demand, not a {type(demand).__name__}. "
                "Make one with Demand.crisp, .interval, .triangular, .trapezoidal or .cumulative."
            )
        lost = np.nan if lost_sale_cost is None else as_number("lost_sale_cost", lost_sale_cost)
        if not np.isnan(lost):
            backorder_cost = lost
        elif backorder_cost is None:
            raise InvalidProblem("Give a backorder_cost, or a lost_sale_cost if unmet demand is lost.")
        most = np.inf if max_quantity is None else max_quantity
        supply = (holding_cost, backorder_cost, min_quantity, most, open_quantity, order_cost, unit_cost)
        decided = (np.nan if given is None else given for given in (firmed_quantity, earlier_quantity))
        stated = dict(zip(rules.SUPPLY_TERMS + rules.DECIDED_TERMS, (*supply, *decided), strict=True))
        rows = [getattr(demand, name) for name in rules.DEMAND_TERMS]
        rows += [per_period(*term, len(demand)) for term in stated.items()]
        # Held as one block, so that batching a problem takes one copy and not one for each term.
        block = read_only(np.array(rows))
        scalars = {
            "opening_stock": as_number("opening_stock", opening_stock),
            "lead_time": _count("lead_time", lead_time),
            "min_lot": as_number("min_lot", min_lot),
            "pack_size": 0.0 if pack_size is None else as_number("pack_size", pack_size),
            "budget": -1 if budget is None else _count("budget", budget),
            "capacity_use": as_number("capacity_use", capacity_use),
            "open_later": as_number("open_later", open_later),
            "whole_units": as_number("whole_units", whole_units),
        }
        end = one_of("horizon_end", horizon_end, tuple(HorizonEnd))
        numbers = scalars | {"open_end": end is HorizonEnd.OPEN, "cumulative": demand.is_cumulative}
        numbers["lost_sale_cost"] = lost
        packed = np.array([numbers[name] for name in rules.ITEM_TERMS], dtype=np.float64)

        terms = dict(zip(rules.PERIOD_TERMS, block, strict=True))
        terms |= dict(zip(rules.ITEM_TERMS, packed[:, None], strict=True))
        rules.raise_first(rules.item_breaches(terms), terms)
        rules.raise_first(rules.supply_breaches(terms, np.array([0, len(demand)])), terms)

        vars(self).update({name: terms[name] for name in stated}, **scalars)
        vars(self).update(
            demand=demand,
            pack_size=scalars["pack_size"] or None,
            budget=None if budget is None else scalars["budget"],
            horizon_end=end,
            lost_sale_cost=None if np.isnan(lost) else lost,
            whole_units=bool(scalars["whole_units"]),
            _packed=(block, packed),
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle from a release with fewer terms gets the defaults of the others.
        if any(term.name not in state for term in fields(self)):
            state = vars(
                Problem(**{term.name: state[term.name] for term in fields(self) if term.name in state})
            )
        vars(self).update(state)

    @property
    def periods(self) -> int:
        return len(self.demand)


def packed_terms(problem: Problem) -> tuple[Floats, Floats]:
    """The problem's `PERIOD_TERMS` as the rows of one array, and its `ITEM_TERMS` as another."""
    try:
        return problem._packed  # type: ignore[attr-defined]
    except AttributeError:
        raise InvalidProblem(f"Expected a Problem, not a {type(problem).__name__}.") from None


def _count(name: str, value: int) -> int:
    number = as_number(name, value)
    if not (0 <= number < _MOST_PERIODS and number.is_integer()):
        raise InvalidProblem(f"{name} is {number:g}; it must be a whole number of periods, 0 or more.")
    return int(number)
