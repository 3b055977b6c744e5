"""What a necessity promises, in one sentence and one example."""

import numpy as np

from flows.presentation.console import counted
from flows.report.details import Detail
from flows.report.wording import ROUNDING, Row, amount, percent, rounded_amount


def of_item(item: Detail) -> str:
    if item.in_network:
        cost = f"Its own worst cost is {amount(item.scores['worst_cost'])}."
        return f"The score is that of all the items that the bill of materials ties it to, together. {cost}"
    if item.family is not None:
        return of_family(item.family)
    scores, necessity = item.scores, item.scores["necessity"]
    worst, assured, goal = amount(scores["worst_cost"]), amount(scores["assured_cost"]), _goal(scores)
    if item.is_firm:
        verdict = "meets" if necessity == 1 else "partly meets" if necessity > 0 else "misses"
        return f"Demand is taken as firm, so this plan costs {worst}, which {verdict} {goal}."
    if necessity == 1:
        return f"Whatever demand does within its range, this plan costs at most {worst}, which meets {goal}."
    if necessity > 0:
        return (
            f"{_room(necessity)}, and this plan still costs at most {assured}, against {goal}; "
            f"past that it can cost up to {worst}."
        )
    if scores["assured_cost"] <= scores["cost_limit"] * (1 + ROUNDING):
        return f"There is no room for error: if demand strays at all, this plan can miss {goal}."
    return f"Even with demand as forecast this plan can cost {assured}, which misses {goal}."


def of_family(family: Row) -> str:
    together = f"the total for the {counted(family['members'], 'item')} of family {family['family']}"
    necessity, goal, worst = family["necessity"], _goal(family), amount(family["worst_cost"])
    if necessity == 1:
        return f"Whatever demand does within its range, {together} meets {goal}."
    if necessity > 0:
        return (
            f"{_room(necessity)}, and {together} is still acceptable against {goal}; "
            f"past that it can reach {worst}."
        )
    return f"Nothing promises that {together} meets {goal}; at worst it is {worst}."


def example(item: Detail) -> str:
    """The share in units, where the range is widest. A core wider than the forecast covers still more."""
    necessity = item.scores["necessity"]
    if item.is_firm or necessity == 0:
        return ""
    row = item.plan[int(np.argmax(item.column("demand_high") - item.column("demand_low")))]
    low, nominal, high = row["demand_low"], row["demand_nominal"], row["demand_high"]
    covered = _between(nominal - necessity * (nominal - low), nominal + necessity * (high - nominal))
    return (
        f"For example, {item.periods.during(row['period'])} the forecast is {rounded_amount(nominal)}, "
        f"within {_between(low, high)}; the score covers {'all of that' if necessity == 1 else covered}."
    )


def _room(necessity: float) -> str:
    return f"Demand can stray {percent(necessity)} of the way from the forecast to the edge of its range"


def _goal(scores: Row) -> str:
    goal, limit = amount(scores["cost_goal"]), amount(scores["cost_limit"])
    return f"the goal of {goal}" + ("" if goal == limit else f" (tolerable up to {limit})")


def _between(low: float, high: float) -> str:
    return f"{rounded_amount(low)} to {rounded_amount(high)}"
