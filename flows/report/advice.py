"""What holds an item back, what to do, and what has changed, in plain sentences."""

from collections.abc import Iterator

from flows.presentation.console import counted, score
from flows.report.details import Detail
from flows.report.queries import Change
from flows.report.wording import LIMIT_NAMES, ROUNDING, Row, amount, compared, ordinals_in, series
from schemas import Limit

ORDERS_NAMED = CHANGES_NAMED = 3
LEAST_ORDER = 1e-6
REMEDIES = {
    Limit.MAXIMUM: "Ask for more capacity",
    Limit.MINIMUM: "Ask for a lower minimum",
    Limit.LEAD_TIME: "Ask for a rush delivery",
    Limit.LOT: "Ask for smaller lots or packs",
    Limit.FAMILY: "Ask for wider limits on the family",
    Limit.FENCE: "Ask to change the agreed schedule",
}
# By lotcore.Status, which is not imported because the solver would come with it.
STATUS_NOTES = {
    "goal_unreachable": "No plan can promise the goal, so this is the one with the least worst cost.",
    "feasible": "This plan is exactly costed, but not proven to have the least worst cost.",
}


def causes(item: Detail) -> Iterator[str]:
    scores = item.scores
    for limit in item.limits:
        when = item.periods.throughout(ordinals_in(limit["periods"]))
        yield (
            f"The {LIMIT_NAMES[limit['limit_name']]} binds {when}. "
            f"Lifting it would save {amount(limit['saving'])} of worst cost."
        )
    if scores["robust_worst_cost"] is not None:
        yield from _against_robust_plan(item)
    elif scores["necessity"] == 1:
        yield "Nothing keeps this item from its goal."
    elif not item.limits and item.family is not None:
        yield "No one limit holds this item back. Its score is its family's, so look at the other members."
    elif not item.limits:
        yield "No one limit is to blame: lifting any of them alone is not shown to save anything."
        if (least := scores["lower_bound"] or 0) > scores["cost_goal"] * (1 + ROUNDING):
            yield f"No plan has a worst cost below {amount(least)}, so check the goal and the range."
    if scores["status"] in STATUS_NOTES:
        yield STATUS_NOTES[scores["status"]]
    if item.plan_breaches:
        partners = series(dict.fromkeys(row["partner"] or "The customer" for row in item.plan_breaches))
        periods = counted(len({row["period"] for row in item.plan_breaches}), item.periods.word)
        yield f"{partners} broke the bounds of the previous schedule in {periods}."


def actions(item: Detail) -> Iterator[str]:
    yield from _orders(item)
    if item.limits:
        limit = item.limits[0]
        yield f"{REMEDIES[limit['limit_name']]}, first for {item.periods.name(limit['first_period'])}."
    if short := item.periods_where(item.column("stock_high") < -item.dust):
        yield f"Warn the customer: the item is short {item.periods.throughout(short)}, whatever demand does."
    elif (first := item.scores["first_short_period"]) is not None:
        yield f"Watch the stock: it can first run short {item.periods.during(first)}."


def changes(item: Detail) -> str:
    """The earliest deliveries are listed one by one, since the supplier must hear of them first."""
    soonest, periods = item.changes[:CHANGES_NAMED], item.periods
    steps = (
        f"{amount(row['before'])} to {amount(row['quantity'])} "
        # After a change of bucket the earlier plan's periods are none of this one's.
        + ("in a period of the old calendar" if row["period"] is None else periods.during(row["period"]))
        for row in soonest
    )
    opening = "From" if soonest == item.changes else "The soonest go from"
    return f"{change_counts(item.scores)}. {opening} {series(steps)}."


def change_counts(counts: Row) -> str:
    return series(f"{counts[kind]:,} {kind}" for kind in Change if counts[kind])


def _against_robust_plan(item: Detail) -> Iterator[str]:
    cost, robust = item.scores["worst_cost"], item.scores["robust_worst_cost"]
    yield (
        f"The given plan's worst cost is {compared(cost, robust)} that of the robust plan, "
        f"which is {amount(robust)} with a necessity of {score(item.scores['robust_necessity'])}."
    )
    for limit, name in LIMIT_NAMES.items():
        if broken := [row["period"] for row in item.limit_breaches if row["limit_name"] == limit]:
            yield f"It breaks the {name} {item.periods.throughout(broken)}."


def _orders(item: Detail) -> Iterator[str]:
    during, now = item.periods.during, item.plan[0]["period"]
    every = [row for row in item.plan if row["quantity"] > LEAST_ORDER]
    orders = [row for row in every if row["release_period"] >= now][:ORDERS_NAMED]
    if overdue := [row["period"] for row in every if row["release_period"] < now]:
        yield f"It is too late to order what should arrive {item.periods.throughout(overdue)}."
    if not orders:
        yield "The plan has no order to release."
        return
    first, *later = orders
    release = first["release_period"]
    quantity = " ".join(filter(None, [amount(first["quantity"]), item.scores["unit"]]))
    arrival = "" if release == first["period"] else f", to arrive {during(first['period'])}"
    if release == now:
        yield f"Release {quantity} now{arrival}."
    else:
        yield f"Order nothing now. Release {quantity} {during(release)}{arrival}."
    if later:
        steps = series(f"{amount(row['quantity'])} {during(row['release_period'])}" for row in later)
        yield f"Then release {steps}."
