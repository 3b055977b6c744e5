"""The first screen: a run's totals, over all of its items."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from flows.presentation.console import counted
from flows.report import charts
from flows.report.advice import change_counts
from flows.report.night import Night, total
from flows.report.queries import Change
from flows.report.wording import LIMIT_NAMES, compared, rounded_amount

NECESSITY_BANDS = {
    "1: all the way": charts.GREEN,
    "0.75 to 0.99": charts.BLUE,
    "0.50 to 0.74": charts.BLUE,
    "0.25 to 0.49": charts.ORANGE,
    "0.01 to 0.24": charts.ORANGE,
    "0: not at all": charts.RED,
}
LIMITS_NAMED = 2


@dataclass(frozen=True)
class Overview:
    planned: int
    rejected: int
    certain: int
    orders_now: int
    worst_cost: float
    nominal_cost: float
    at_risk: float
    items_at_risk: int
    rival: str
    """The plan that this one is set against."""
    rivalled: int
    """The items for which there is such a plan."""
    against_rival: str
    dearer_than_rival: bool
    cost_chart: charts.Spec
    spread: dict[str, int]
    spread_chart: charts.Spec
    attention: list[tuple[str, str]]
    """Sentences, each with the section that says more."""


def overview(night: Night) -> Overview:
    planned = night.planned
    own, rival, column = (
        ("given plan", "robust plan", "robust_worst_cost")
        if night.is_evaluation
        else ("robust plan", "midpoint plan", "midpoint_worst_cost")
    )
    both = planned.filter(pc.is_valid(planned[column]))
    cost, rival_cost = total(both["worst_cost"]), total(both[column])
    spread = _spread(planned["necessity"].to_numpy())
    return Overview(
        planned=len(planned),
        rejected=len(night.items) - len(planned),
        certain=total(pc.equal(planned["necessity"], 1)),
        orders_now=pc.count(planned["order_now"]).as_py(),
        worst_cost=total(planned["worst_cost"]),
        nominal_cost=total(planned["nominal_cost"]),
        at_risk=total(planned["at_risk"]),
        items_at_risk=total(pc.greater(planned["at_risk"], 0)),
        rival=rival,
        rivalled=len(both),
        against_rival=compared(cost, rival_cost),
        dearer_than_rival=cost > rival_cost * 1.0005,
        cost_chart=charts.bars(
            [own, rival, "goal"],
            [cost, rival_cost, total(both["cost_goal"])],
            [charts.BLUE, charts.GREY, charts.GREEN],
            step=36,
        ),
        spread=spread,
        spread_chart=charts.bars(
            list(spread), list(spread.values()), list(NECESSITY_BANDS.values()), step=24
        ),
        attention=list(_attention(night)),
    )


def _spread(necessity: np.ndarray) -> dict[str, int]:
    """Each item falls in the band of the two digits that the page shows for it."""
    band = np.select(
        [necessity == 1, necessity == 0], [0, 5], np.digitize(necessity.round(2), [0.75, 0.5, 0.25]) + 1
    )
    return dict(zip(NECESSITY_BANDS, np.bincount(band, minlength=len(NECESSITY_BANDS)).tolist(), strict=True))


def _attention(night: Night) -> Iterator[tuple[str, str]]:
    items = night.items
    if faults := night.faults.total:
        found, rejected = f"{counted(faults, 'fault')} in the input", len(items) - len(night.planned)
        yield f"{counted(rejected, 'item')} rejected, for {found}" if rejected else found, "rejections"
    if breaches := night.limit_breaches.total:
        yield f"{counted(breaches, 'breach', 'breaches')} of the terms of supply", "limit-breaches"
    if breaches := night.plan_breaches.total:
        yield f"{counted(breaches, 'breach', 'breaches')} of customers' earlier schedules", "plan-breaches"
    limits = night.limits.group_by("limit_name", use_threads=False).aggregate(
        [("item", "count"), ("saving", "sum")]
    )
    for limit in limits.sort_by([("saving_sum", "descending")])[:LIMITS_NAMED].to_pylist():
        held, saving = counted(limit["item_count"], "item"), rounded_amount(limit["saving_sum"])
        yield f"The {LIMIT_NAMES[limit['limit_name']]} holds back {held}, costing {saving} at worst", "items"
    if unproven := total(pc.equal(items["status"], "feasible")):
        yield f"{counted(unproven, 'plan')} without a proof", "items"
    if len(night.changes):
        deliveries = change_counts({kind: total(night.changes[kind]) for kind in Change})
        yield f"Deliveries since run {night.previous_run_id}: {deliveries}", "changes"
    if night.run.message:
        yield f"{counted(len(night.run.message.splitlines()), 'warning')} from the run", "warnings"
