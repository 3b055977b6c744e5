"""An item in plain sentences: what its score means, what holds it back, and what to do."""

from collections.abc import Iterator

import numpy as np

from flows.console import counted
from flows.report.details import Detail
from flows.report.queries import Change
from flows.report.wording import (
    LIMIT_NAMES,
    ROUNDING,
    Row,
    amount,
    compared,
    ordinals_in,
    percent,
    rounded_amount,
    score,
    series,
)
from schemas import Limit

ORDERS_NAMED = 3
LEAST_ORDER = 1e-6
REMEDIES = {
    Limit.MAXIMUM: "Ask the supplier for more capacity",
    Limit.MINIMUM: "Ask the supplier for a lower minimum",
    Limit.LEAD_TIME: "Ask the supplier to expedite",
    Limit.LOT: "Ask the supplier for smaller lots or packs",
    Limit.FAMILY: "Ask the supplier to widen the family's limits",
    Limit.FENCE: "Agree a change inside your own fence",
}


def meaning(item: Detail) -> str:
    scores, necessity = item.scores, item.scores["necessity"]
    if item.family is not None:
        return family_meaning(item.family)
    worst, assured, goal = amount(scores["worst_cost"]), amount(scores["assured_cost"]), goal_of(scores)
    if item.is_firm:
        verdict = "meets" if necessity == 1 else "partly meets" if necessity > 0 else "misses"
        return f"Demand is taken as firm, so this plan costs {worst}, which {verdict} {goal}."
    if necessity == 1:
        return f"Whatever demand does within its range, this plan costs at most {worst}, which meets {goal}."
    if necessity > 0:
        return (
            f"Demand can stray {percent(necessity)} of the way from the forecast to the edge of its range, and "
            f"this plan still costs at most {assured}, against {goal}; past that it can cost up to {worst}."
        )
    if scores["assured_cost"] <= scores["cost_limit"] * (1 + ROUNDING):
        return f"There is no room for error: if demand strays at all, this plan can miss {goal}."
    return (
        f"Even with demand as forecast this plan can cost {assured}, which misses {goal}; at worst, {worst}."
    )


def family_meaning(family: Row) -> str:
    together = f"the {counted(family['members'], 'item')} of family {family['family']}"
    necessity, goal, worst = family["necessity"], goal_of(family), amount(family["worst_cost"])
    if necessity == 1:
        return f"Whatever demand does within its range, the total for {together} meets {goal}."
    if necessity > 0:
        return (
            f"Demand can stray {percent(necessity)} of the way from the forecast to the edge of its range, and "
            f"the total for {together} is still acceptable against {goal}; past that it can reach {worst}."
        )
    return f"The total for {together} cannot be promised to meet {goal}; at worst it is {worst}."


def goal_of(scores: Row) -> str:
    goal, limit = amount(scores["cost_goal"]), amount(scores["cost_limit"])
    return f"the goal of {goal}" + ("" if goal == limit else f" (tolerable up to {limit})")


def example(item: Detail) -> str | None:
    """The share in units, for the period with the widest range. A core wider than the forecast covers more."""
    necessity = item.scores["necessity"]
    if item.is_firm or necessity == 0:
        return None
    row = item.plan[int(np.argmax(item.column("demand_high") - item.column("demand_low")))]
    low, nominal, high = row["demand_low"], row["demand_nominal"], row["demand_high"]
    covered = nominal - necessity * (nominal - low), nominal + necessity * (high - nominal)
    return (
        f"For example, {item.periods.during(row['period'])} the forecast is {rounded_amount(nominal)}, within "
        f"{_between(low, high)}; the score covers {'all of that' if necessity == 1 else _between(*covered)}."
    )


def _between(low: float, high: float) -> str:
    return f"{rounded_amount(low)} to {rounded_amount(high)}"


def causes(item: Detail) -> Iterator[str]:
    scores = item.scores
    for limit in item.limits:
        yield (
            f"The {LIMIT_NAMES[limit['limit_name']]} binds {item.periods.throughout(ordinals_in(limit['periods']))}. "
            f"Lifting it would lower the least possible worst cost by {amount(limit['saving'])}."
        )
    if scores["robust_worst_cost"] is not None:
        yield from _against_robust_plan(item)
    elif scores["necessity"] == 1:
        yield "Nothing keeps this item from its goal."
    elif not item.limits and item.family is not None:
        yield "No one limit holds this item back. Its score is that of its family, so look at the other members."
    elif not item.limits:
        yield "No one limit is to blame: lifting any of them alone is not shown to save anything."
        if (scores["lower_bound"] or 0) > scores["cost_goal"] * (1 + ROUNDING):
            yield f"No plan has a worst cost below {amount(scores['lower_bound'])}, so check the goal and the range."
    if scores["status"] == "goal_unreachable":
        yield "No plan can promise the goal, so this is the one with the least worst cost."
    if scores["status"] == "feasible":
        yield "The search stopped before its proof, so a better plan may exist."
    if item.plan_breaches:
        partners = series(dict.fromkeys(row["partner"] or "The customer" for row in item.plan_breaches))
        yield f"{partners} broke the bounds of the previous schedule {counted(len(item.plan_breaches), 'time')}."


def _against_robust_plan(item: Detail) -> Iterator[str]:
    scores = item.scores
    yield (
        f"The given plan's worst cost is {compared(scores['worst_cost'], scores['robust_worst_cost'])} that of the "
        f"robust plan ({amount(scores['robust_worst_cost'])}), whose necessity is {score(scores['robust_necessity'])}."
    )
    for limit, name in LIMIT_NAMES.items():
        if broken := [row["period"] for row in item.limit_breaches if row["limit_name"] == limit]:
            yield f"It breaks the {name} {item.periods.throughout(broken)}."


def actions(item: Detail) -> Iterator[str]:
    yield from _orders(item)
    if item.limits:
        limit = item.limits[0]
        since = item.periods.name(limit["first_period"])
        yield f"{REMEDIES[limit['limit_name']]}, starting with {since}."
    if short := item.periods_where(item.column("stock_high") < -item.dust):
        yield f"Warn the customer: the item is short {item.periods.throughout(short)}, whatever demand does."
    elif (first := item.scores["first_short_period"]) is not None:
        yield f"Watch the stock: high demand can first leave it short {item.periods.during(first)}."


def _orders(item: Detail) -> Iterator[str]:
    orders, now = [row for row in item.plan if row["quantity"] > LEAST_ORDER], item.plan[0]["period"]
    if not orders:
        yield "The plan has no order to release."
    elif orders[0]["release_period"] > now:
        yield "There is nothing to release now."
    for order in orders[:ORDERS_NAMED]:
        quantity = " ".join(filter(None, [amount(order["quantity"]), item.scores["unit"]]))
        release, due = order["release_period"], item.periods.during(order["period"])
        if release < now:
            yield f"{quantity} cannot arrive {due}: it is too late to release the order."
        else:
            when = "now" if release == now else item.periods.during(release)
            yield f"Release {quantity} {when}" + (
                "." if release == order["period"] else f", to arrive {due}."
            )


def change_counts(counts: Row) -> str:
    return series(f"{counts[kind]:,} {kind}" for kind in Change if counts[kind])
