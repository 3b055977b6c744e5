"""The settings beside the tables: the safe ones for a nightly job, the length of a period, and the costs."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

from connectors.common.secrets import hide_password
from connectors.survey import Guess, Question, Section, Survey, ask_about_spelling, survey
from flows.summary import Summary, TooManyRejected
from schemas.calendar import Bucket
from schemas.checks.across_columns import EDITIONS_ADVICE, LINES_ADVICE
from schemas.errors import LotcoreError, TransientError, Unsettled

Check = Callable[[dict[str, Any]], Summary]
"""Checks the source under these settings."""

_COSTS = (
    Guess("holding_cost", 1, "of one unit in stock for a period"),
    Guess("backorder_cost", 19, "of one unit short for a period; 19 to 1 is a service level of 95%"),
)
_RATES = (
    Guess("service_level", 0.95, "the higher, the more stock is held against a shortage"),
    Guess("holding_rate", 0.2, "what stock costs a year, as a share of its price"),
)


@dataclass(frozen=True)
class Setup:
    """`outcome` is that of a check with the first answer to each question that needs one."""

    sections: list[Section]
    found: Survey
    outcome: Summary | LotcoreError


def propose(location: str, check: Check) -> Setup:
    found = survey(location)
    ask_about_spelling(location, found.parts)
    top, defaults = Section(""), _costs(found)
    sections = [top, defaults, _source(location, found), *found.sections]

    # An old export is tried from its own first day.
    start = date.today() if found.last_day and found.last_day >= date.today() else None
    monday = "monday" if all(part.is_orders for part in found.parts if part.table == "demand") else None

    def tried(bucket: Bucket | None) -> Summary | LotcoreError:
        try:
            return check(
                _settings(sections, location) | {"as_of": start, "bucket": bucket, "week_start": monday}
            )
        except TooManyRejected as error:
            return error.summary or error
        except TransientError:
            raise
        except LotcoreError as error:
            return error

    bucket, why = _stated_bucket(found)
    outcome = tried(bucket=bucket)
    if isinstance(outcome, Unsettled) and outcome.setting == "bucket":
        bucket, why, outcome = Bucket.WEEK, "The dates are not evenly spaced.", tried(bucket=Bucket.WEEK)
    if isinstance(outcome, Summary) and _ask_about_twins(outcome, found):
        outcome = tried(bucket=bucket)
    is_numbered = isinstance(outcome, Summary) and outcome.calendar.bucket is None
    if is_numbered:
        top.remarks.append(
            "The periods are numbers, so planning starts at the first. Give --as-of each night."
        )
    else:
        top.guess("as_of", "today", "Else one overdue line would move the start of planning back.")
        chosen = (outcome.calendar.bucket if isinstance(outcome, Summary) else None) or Bucket.WEEK
        top.guess("bucket", chosen.value, f"{why} Or day, week, month.".strip())
        if chosen is Bucket.WEEK and monday:
            top.guess("week_start", "monday", "Else it could change with the dates of each night.")
    top.guess("guard", "refuse", "Publish nothing when an export looks broken.")
    _ask_about_consumption(top, found)
    return Setup(sections, found, outcome)


def _settings(sections: list[Section], location: str) -> dict[str, Any]:
    named = {section.name: section.on_trial for section in sections}
    tables: dict[str, Any] = {}
    for section in (one for one in sections if one.name.startswith("source.") and not one.offered):
        table = section.name.split(".")[2]
        if table in tables:
            tables[table].setdefault("also", []).append(section.on_trial)
        else:
            tables[table] = section.on_trial
    return {"defaults": named["defaults"], "source": {"location": location, "tables": tables}, "guard": "off"}


def _source(location: str, found: Survey) -> Section:
    source, shown = Section("source"), hide_password(location)
    if shown == location:
        source.guess("location", location)
    else:
        source.remarks.append(
            f"The source is {shown}. Its password is not kept here: put the URL in LOTCORE_SOURCE."
        )
    if found.has_messages:
        source.remarks.append("The demand comes from partners' messages.")
    source.remarks += found.remarks
    if not found.columns("opening_stock"):
        source.remarks.append(
            "No stock was found, so all demand would be ordered. Export it, and use init again."
        )
    if not any(part.table == "supply" for part in found.parts):
        source.remarks.append("No open purchase orders were found. Any that exist would be ordered again.")
    return source


def _costs(found: Survey) -> Section:
    """No ERP holds what a shortage costs."""

    def is_given(*names: str) -> bool:
        columns = [
            one for name in names for table in ("items", "supply") for one in found.columns(name, table)
        ]
        return any(one.cells and all(re.search("[1-9]", cell) for cell in one.cells) for one in columns)

    defaults = Section("defaults")
    has_holding, has_shortage = is_given("holding_cost"), is_given("backorder_cost", "service_level")
    if has_holding or is_given("unit_cost"):
        lacking = [
            *([] if has_shortage else _RATES[:1]),
            *([] if has_holding or is_given("holding_rate") else _RATES[1:]),
        ]
    else:
        lacking = list(_COSTS[: 1 if has_shortage else 2])
    if lacking:
        which = "both" if len(lacking) > 1 else "this"
        text = f"What do stock and shortage cost, where items do not say? Uncomment and adapt {which}."
        defaults.questions.append(Question(text, [tuple(lacking)], is_blocking=True))
    if not any(found.columns(name) for name in ("low", "high", "free_up")):
        defaults.remarks.append(
            "A forecast may be off by 20% where flexible and 50% where free. That sets the stock: "
            "`lotcore backtest` finds better values of flexible_down, flexible_up, free_down and free_up."
        )
    if not any(found.columns(name) for name in ("lead_time", "lead_time_days", "lead_time_working_days")):
        defaults.remarks.append(
            "Items without a lead time arrive at once. To give them one, add lead_time_days here."
        )
    return defaults


def _stated_bucket(found: Survey) -> tuple[Bucket | None, str]:
    """A lead time in weeks needs periods of a week. Orders are planned by week, wherever their dates fall."""
    for column in found.columns("lead_time"):
        for bucket in (Bucket.WEEK, Bucket.MONTH):
            if bucket.value in column.header.casefold():
                return bucket, f"As in {column.header!r}."
    is_per_period = any(found.columns(name) for name in ("lead_time", "holding_cost", "max_quantity"))
    if any(part.is_orders for part in found.parts) and not is_per_period:
        return Bucket.WEEK, "Orders fall on any day."
    return None, "As the dates are spaced."


def _ask_about_twins(outcome: Summary, found: Survey) -> bool:
    faults = outcome.examples.get("rejected_rows")
    reasons = faults["reason"].to_pylist() if faults is not None else []
    asked = False
    for part in (part for part in found.parts if not part.section.offered):
        endings = tuple(advice.format(table=part.table) for advice in (LINES_ADVICE, EDITIONS_ADVICE))
        if reason := next((reason for reason in reasons if reason.endswith(endings)), None):
            rows = reason.removesuffix(endings[0]).rstrip(".")
            text = f"Do rows for the same item and period add up? Else their items are rejected. {rows}."
            answers = [Guess("add_duplicates", True, "They are separate lines, not copies or versions.")]
            if column := part.version_column:
                text = f"Which {column.header!r} counts? An item has several for one period."
                answers = [Guess(f"keep.{column.header}", [value]) for value in column.values]
            part.section.ask(text, *answers, is_blocking=True)
            asked = True
    return asked


def _ask_about_consumption(top: Section, found: Survey) -> None:
    kinds = {part.is_orders for part in found.parts if part.table == "demand" and not part.section.offered}
    is_mixed = any(
        len(one.values) > 1 and one.header != "horizon" for one in found.columns("horizon", "demand")
    )
    if len(kinds) > 1 or is_mixed:
        top.ask(
            "Does the forecast include the firm orders?",
            Guess("consume_forecast", True, "Yes: orders use it up. Export this period's shipped ones too."),
            Guess("consume_forecast", False, "No: they add to it, as without an answer."),
        )
