"""The guard against broken exports: compare tonight's input with the last published one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from flows.intake.reading import Intake
from flows.layout import item_keys
from flows.presentation.console import counted, units
from flows.run.standing_plans import StandingPlans
from flows.summary import Summary
from schemas.calendar import Calendar
from schemas.errors import LotcoreError

TOTALS = ("item", "site", "opening_stock", "total_demand", "total_open_quantity")
"""The columns of plan_scores that are compared. They are null for a rejected item."""
REFUSED = "The input looks broken, so nothing is published. Export it again or, if it is right, add --force."
UNTRUSTED = (
    "The plan is published, but no supplier is sent a cancellation for it. If the input is right, run "
    'again with --force. With guard = "refuse", such an input is not published.'
)


def doubts(tonight: pa.Table, intake: Intake, standing: StandingPlans | None) -> list[str]:
    found = [f"All of the demand lies before the start of planning, {intake.calendar.start_text}."]
    return found * intake.is_past + (list(_beside(standing, tonight, intake.calendar)) if standing else [])


def with_doubts(summary: Summary, found: list[str], *, is_untrusted: bool = False) -> Summary:
    warnings = [f"The input looks broken. {doubt}" for doubt in found] + [UNTRUSTED] * is_untrusted
    summary = replace(summary, warnings=summary.warnings + warnings, doubts=tuple(found))
    return summary.taking_nothing_away() if is_untrusted else summary


def refusal(found: list[str]) -> LotcoreError:
    return LotcoreError(" ".join([*found, REFUSED]))


def _beside(standing: StandingPlans, tonight: pa.Table, calendar: Calendar) -> Iterator[str]:
    newest = standing.newest
    last = standing.plans.filter(standing.plans["run_id"].to_numpy() == newest.run.run_id)
    place = item_keys.positions_in(tonight, last)
    is_listed = place >= 0
    if not is_listed.any():
        return  # Another catalogue.

    def then(column: str) -> np.ndarray:
        return last[column].to_numpy()

    def now(column: str) -> np.ndarray:
        return np.where(is_listed, tonight[column].to_numpy()[place], 0)

    run, passed = f"run {newest.run.run_id}", newest.days_passed or 0
    if passed < 0 and newest.now < newest.first + (calendar.as_of is not None):
        start = calendar.text_of(calendar.today)
        yield f"Planning starts at {start}, before {newest.run.planning_start}, where {run} started."

    # What fell due since then has been shipped, and an item with no other demand has rightly gone.
    shipped = then("demand_due") - (0 if passed > 0 else then("demand_now"))
    ahead = np.where(shipped < then("total_demand") * (1 - 1e-9), then("total_demand") - shipped, 0)
    expected = is_listed | (ahead > 0)
    if (gone := int((expected & ~is_listed).sum())) > expected.sum() / 2:
        yield f"{gone:,} of the {counted(int(expected.sum()), 'item')} that {run} planned are gone."

    is_part = (then("in_network") > 0) & (then("total_demand") == 0)
    stays = is_listed & (then("in_network") > 0) & ~is_part
    if (gone := int((is_part & ~is_listed).sum())) > is_part.sum() / 2 and stays.any():
        parts = counted(int(is_part.sum()), "component")
        yield f"{gone:,} of the {parts} that {run} planned are gone. Check bom."

    sound = ~np.isnan(now("total_demand"))
    if (left := float(np.nansum(tonight["total_demand"].to_numpy()))) < ahead[sound].sum() / 2:
        yield f"The demand ahead has fallen from {units(ahead[sound].sum())} in {run} to {units(left)}."

    # Arrivals may have been shipped already, even on a day that the start of planning does not show.
    could_ship = (
        then("most_demand_due")
        if passed > 0
        else np.maximum(then("total_demand") - now("total_demand"), 0).clip(max=then("demand_due"))
    )
    arrived = np.maximum(now("opening_stock") - then("opening_stock") + could_ship + then("dependent_due"), 0)
    compared = sound & is_listed
    missing = np.maximum(then("total_open_quantity") - now("total_open_quantity") - arrived, 0)
    before = then("total_open_quantity")[compared].sum()
    if missing[compared].sum() > before / 2:
        missing = np.maximum(missing - standing.to_cancel(last), 0)
    if (lost := missing[compared].sum()) > before / 2:
        yield (
            f"Open orders have vanished with no stock to show for them: {units(lost)} of the {units(before)} "
            f"that {run} had on order."
        )
