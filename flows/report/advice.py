"""What holds an item back, what to do, and what has changed, in plain sentences."""

from collections.abc import Iterator

from flows.presentation.console import counted, score
from flows.report.details import Detail
from flows.report.queries import Change
from flows.report.wording import LIMIT_NAMES, ROUNDING, Row, amount, compared, ordinals_in, series
from schemas import Limit
from schemas.vocabulary import Action

CHANGES_NAMED = 3
LEAST_ORDER = 1e-6
REMEDIES = {
    Limit.MAXIMUM: "Ask for more capacity",
    Limit.MINIMUM: "Ask for a lower minimum",
    Limit.LEAD_TIME: "Ask for a rush delivery",
    Limit.LOT: "Ask for smaller lots or packs",
    Limit.FAMILY: "Ask for wider limits on the family",
    Limit.FENCE: "Ask to change the agreed schedule",
    Limit.COMPONENT: "Ask for the part that keeps it short",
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
    elif not item.limits and item.in_network:
        yield "No one limit is shown to hold this item back. Look at the other items of its network."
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


def remedy(item: Detail) -> Iterator[str]:
    for limit in item.limits[:1]:
        yield f"{REMEDIES[limit['limit_name']]}, first for {item.periods.name(limit['first_period'])}."


def actions(item: Detail) -> Iterator[str]:
    for action in item.actions:
        yield f"{_order(action, item)} {action['reason'] or ''}".rstrip()
    now, during = item.plan[0]["period"], item.periods.during
    orders = [row for row in item.orders if row["quantity"] > LEAST_ORDER]
    if overdue := [row["period"] for row in orders if row["release_period"] < now]:
        yield f"It is too late to order what should arrive {item.periods.throughout(overdue)}."
    if not orders:
        yield "The plan has no order to release."
    elif not item.actions and (ahead := [row for row in orders if row["release_period"] >= now]):
        release, arrival = ahead[0]["release_period"], ahead[0]["period"]
        yield (
            f"The next release is {_units(ahead[0]['quantity'], item)} {during(release)}"
            + ("." if release == arrival else f", to arrive {during(arrival)}.")
        )


def outlook(item: Detail) -> Iterator[str]:
    """Whether stock lasts, and whether there is too much."""
    scores, periods = item.scores, item.periods
    certain = item.periods_where(item.column("stock_high") < -item.dust)
    likely = item.periods_where(item.nominal_stock < -item.dust)
    if certain:
        yield f"It is short {periods.throughout(certain)}, whatever demand does."
    if likely:
        deepest = _units(scores["short_quantity"] or -item.nominal_stock.min(), item)
        when = "" if likely == certain else f" {periods.throughout(likely)},"
        yield f"With demand as forecast it is short{when} by up to {deepest}."
    elif (first := scores["first_short_period"]) is not None:
        yield f"It lasts as forecast, but high demand can first exhaust it {periods.during(first)}."
    else:
        yield "It lasts whatever demand does within its range."
    if excess := scores["excess_quantity"]:
        yield f"Even the highest demand leaves {_units(excess, item)} unused{_worth(scores['excess_value'])}."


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
        f"This plan's worst cost is {compared(cost, robust)} that of the robust plan, "
        f"which is {amount(robust)} with a necessity of {score(item.scores['robust_necessity'])}."
    )
    for limit, name in LIMIT_NAMES.items():
        if broken := [row["period"] for row in item.limit_breaches if row["limit_name"] == limit]:
            yield f"It breaks the {name} {item.periods.throughout(broken)}."


def _order(action: Row, item: Detail) -> str:
    kind, periods = action["action"], item.periods
    what = f"{kind.title()} {_units(action['quantity'], item)}"
    due = periods.on(action["due_date"], action["period"])
    if kind == Action.RELEASE:
        source = f" to {action['supplier']}" if action["supplier"] else ""
        when = periods.on(action["release_date"]) if action["release_date"] else "now"
        return f"{what}{source} {when}, to arrive {due}{_worth(action['value'])}."
    order = f"order {action['order_number']}" if action["order_number"] else "the order"
    moved = "" if action["new_period"] is None else f", to arrive {periods.during(action['new_period'])}"
    return f"{what} of {order}, due {due}{moved}."


def _units(quantity: float, item: Detail) -> str:
    return f"{amount(quantity)} {item.scores['unit'] or ''}".rstrip()


def _worth(value: float | None) -> str:
    return f", worth {amount(value)}" if value else ""
