"""The head of the page: today's totals, what needs attention, and how the plan's cost compares."""

from collections.abc import Iterator
from dataclasses import dataclass

import pyarrow.compute as pc

from flows.presentation.console import counted, item_name
from flows.report.advice import change_counts
from flows.report.night import Night, total
from flows.report.queries import Change
from flows.report.urgency import Shortage
from flows.report.wording import LIMIT_NAMES, compared, rounded_amount, series
from schemas.vocabulary import Action, Outcome

LIMITS_NAMED = 2
ITEMS_NAMED = 3


@dataclass(frozen=True)
class Tile:
    label: str
    count: int
    remark: str
    section: str
    kind: str = ""
    """What a click narrows that section to."""


@dataclass(frozen=True)
class Overview:
    tiles: list[Tile]
    attention: list[tuple[str, str]]
    """Sentences, each with the section that says more."""
    cost: str
    limits: list[str]


def overview(night: Night) -> Overview:
    return Overview(list(_tiles(night)), list(_attention(night)), _cost(night), list(_limits(night)))


def _tiles(night: Night) -> Iterator[Tile]:
    """Only what the run has stored gets a tile, since a 0 would claim that there is nothing."""

    def worth(value: float) -> str:
        return f"worth {rounded_amount(value)}" if value else ""

    for degree in [Shortage.CERTAIN] if night.predates_actions else [Shortage.CERTAIN, Shortage.LIKELY]:
        short = night.items.filter(pc.field("shortage") == degree.value)
        since = f"from {night.periods.label(pc.min(short['short_period']).as_py())}" if len(short) else ""
        yield Tile(f"{degree.title()} shortages", len(short), since, "shortages", degree)
    for action in [] if night.is_evaluation else Action:
        is_withheld = night.run.is_doubted and action in (Action.POSTPONE, Action.CANCEL)
        if action is Action.RELEASE or not (night.predates_actions or is_withheld):
            rows = night.actions.filter(pc.field("action") == action.value)
            yield Tile(f"To {action}", len(rows), worth(total(rows["value"])), "actions", action)
    if not night.predates_actions:
        excess = night.excess
        yield Tile("Items in excess", len(excess), worth(total(excess["excess_value"])), "excess")


def _attention(night: Night) -> Iterator[tuple[str, str]]:
    items = night.items
    for degree in (Shortage.CERTAIN, Shortage.LIKELY):
        if count := len(short := items.filter(pc.field("shortage") == degree.value)):
            names = [item_name(row["item"], row["site"]) for row in short[:ITEMS_NAMED].to_pylist()]
            names += [f"{count - len(names):,} more"] * (count > len(names))
            yield f"{counted(count, 'item')} {degree} to run short: {series(names)}", "shortages"
    if faults := night.faults.total:
        found, rejected = f"{counted(faults, 'fault')} in the input", len(items) - len(night.planned)
        unseen = f"{counted(rejected, 'item')} rejected, for {found}, and so not checked for shortages"
        yield unseen if rejected else found, "rejections"
    for outcome, words in {Outcome.LATE: "can no longer arrive in time", Outcome.LAPSED: "lapsed"}.items():
        if count := total(pc.equal(night.decisions["outcome"], outcome.value)):
            yield f"{counted(count, 'decision')} of yours {words}", "decisions"
    if breaches := night.limit_breaches.total:
        yield f"{counted(breaches, 'breach', 'breaches')} of the terms of supply", "limit-breaches"
    if breaches := night.plan_breaches.total:
        yield f"{counted(breaches, 'breach', 'breaches')} of customers' earlier schedules", "plan-breaches"
    if len(night.changes):
        deliveries = change_counts({kind: total(night.changes[kind]) for kind in Change})
        yield f"Deliveries since run {night.previous_run_id}: {deliveries}", "changes"
    if night.run.message:
        yield f"{counted(len(night.run.message.splitlines()), 'warning')} from the run", "warnings"


def _cost(night: Night) -> str:
    planned = night.planned
    rival, column = (
        ("robust plan", "robust_worst_cost")
        if night.is_evaluation
        else ("midpoint plan", "midpoint_worst_cost")
    )
    nominal, worst = (rounded_amount(total(planned[name])) for name in ("nominal_cost", "worst_cost"))
    text = f"The plan costs {nominal} with demand as forecast, and {worst} at worst."
    if len(both := planned.filter(pc.is_valid(planned[column]))):
        text += f" That is {compared(total(both['worst_cost']), total(both[column]))} the {rival}'s worst"
        text += "." if len(both) == len(planned) else f", over the {counted(len(both), 'item')} with both."
    if night.is_evaluation and night.limit_breaches.total:
        text += " It breaks terms of supply that the robust plan keeps."
    if unproven := total(pc.equal(planned["status"], "feasible")):
        text += f" There is no proof for {counted(unproven, 'plan')}."
    return text


def _limits(night: Night) -> Iterator[str]:
    limits = night.limits.group_by("limit_name", use_threads=False).aggregate(
        [("item", "count"), ("saving", "sum")]
    )
    for limit in limits.sort_by([("saving_sum", "descending")])[:LIMITS_NAMED].to_pylist():
        held, saving = counted(limit["item_count"], "item"), rounded_amount(limit["saving_sum"])
        yield f"The {LIMIT_NAMES[limit['limit_name']]} holds back {held}, costing {saving} at worst."
