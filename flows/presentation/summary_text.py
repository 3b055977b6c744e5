"""A run's summary in a planner's words, for the terminal and for Prefect's artifact."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from flows.presentation.console import counted, figure, item_name, printable, say, score, show_table, warn
from flows.presentation.ledger_text import account_lines
from flows.summary import Summary
from lotcore import Status
from schemas import RunStatus
from schemas.vocabulary import Action, Outcome

FAULTS_SHOWN = 20
STATUS_WORDS = {
    Status.OPTIMAL: "proven optimal",
    Status.GOAL_UNREACHABLE: "with the goal out of reach (given the min-max plan)",
    Status.FEASIBLE: "without a proof",
}
PERIOD_WORDS = {None: "by period", "day": "by day", "week": "by week", "month": "by month"}
DATES = {"period": "period_start"} | {
    f"{degree}_short_period": f"{degree}_short_date" for degree in ("first", "likely", "certain")
}
TABLES = {
    "shortages": (
        "Shortages",
        3,
        {"certain from": "certain_short_period", "likely from": "likely_short_period"}
        | {"likely short by": "short_quantity", "cover necessity": "cover_necessity"},
    ),
    "plan_scores": (
        "Least certain to meet their cost goal",
        2,
        {"can run short from": "first_short_period", "necessity": "necessity"}
        | {"worst cost": "worst_cost", "goal": "cost_goal"},
    ),
    "plan_comparisons": (
        "Given plan beside the robust plan",
        1,
        {"worst cost": "worst_cost", "robust worst cost": "robust_worst_cost"}
        | {"necessity": "necessity", "robust necessity": "robust_necessity"},
    ),
    "limit_breaches": (
        "Breaches of the terms of supply",
        3,
        {"period": "period", "limit": "limit_name", "allowed": "allowed", "quantity": "quantity"},
    ),
    "plan_breaches": (
        "Changes that break a customer's previous plan",
        3,
        {"customer": "partner", "period": "period"}
        | {"allowed from": "allowed_low", "to": "allowed_high", "now": "new_quantity"},
    ),
}
"""The title, the number of columns that hold text, and the field under each heading after the item."""
Row = dict[str, Any]


@dataclass(frozen=True)
class TextTable:
    title: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1


def print_summary(summary: Summary, faults_shown: int = FAULTS_SHOWN, *, faults_only: bool = False) -> None:
    for warning in summary.warnings:
        warn(warning)
    for position, block in enumerate((faults if faults_only else blocks)(summary, faults_shown)):
        if position:
            say()
        if isinstance(block, TextTable):
            say(block.title, "bold")
            show_table(block.header, block.rows, block.text_columns)
        else:
            say(block)


def markdown(summary: Summary, *, faults_only: bool = False) -> str:
    parts = [f"Warning: {escaped(warning)}" for warning in summary.warnings]
    for block in (faults if faults_only else blocks)(summary, FAULTS_SHOWN):
        if isinstance(block, TextTable):
            lines = [[*map(escaped, line)] for line in (block.header, *block.rows)]
            lines.insert(1, ["---"] * len(block.header))
            parts.append(f"**{block.title}**\n\n" + "\n".join(f"| {' | '.join(line)} |" for line in lines))
        else:
            parts += map(escaped, block.split("\n"))
    return "\n\n".join(parts)


def escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|#!&~])", r"\\\1", printable(text).replace("\n", " "))


def blocks(summary: Summary, faults_shown: int) -> Iterator[str | TextTable]:
    yield from faults(summary, faults_shown)
    yield "\n".join(headline(summary))
    if account := account_lines(summary.examples.get("input_ledger"), summary.examples.get("unused_input")):
        yield "\n".join(account)
    yield from tables(summary)
    if summary.status is not None:
        yield whereabouts(summary)


def headline(summary: Summary) -> Iterator[str]:
    calendar, items = summary.calendar, counted(summary.items_planned, "item")
    when = f"{PERIOD_WORDS[calendar.bucket]} from {calendar.start_text}"
    rejected = f"{summary.items_rejected:,} rejected"
    if summary.status is None:
        yield f"{items} can be planned, {when}; {rejected}."
    elif summary.status is RunStatus.EVALUATED:
        yield f"Scored the given plan for {items}, {when}; {rejected}."
        yield against(summary.worst_cost, summary.robust_worst_cost, "the robust plan")
    else:
        yield f"Planned {items}, {when}; {rejected}."
        yield shortages(summary)
        yield to_do(summary)
        yield from decisions(summary)
        counts = [(summary.statuses.get(status), words) for status, words in STATUS_WORDS.items()]
        yield f"Criterion {summary.criterion}: {', '.join(f'{n:,} {words}' for n, words in counts if n)}."
        yield against(summary.worst_cost, summary.midpoint_worst_cost, "planning to the midpoint")


def shortages(summary: Summary) -> str:
    counts = " and ".join(f"{counted(n, 'item')} {degree}" for degree, n in summary.shortages.items())
    return f"{counts or 'No item is likely'} to run short."


def to_do(summary: Summary) -> str:
    found = [(action, *summary.actions[action]) for action in Action if action in summary.actions]
    parts = (f"{action} {n:,}" + (f" (worth {figure(value)})" if value else "") for action, n, value in found)
    return f"Orders to {', '.join(parts)}." if found else "There is no order to release or change."


def decisions(summary: Summary) -> Iterator[str]:
    if counts := [(summary.decisions[each], each) for each in Outcome if each in summary.decisions]:
        yield f"Your decisions: {', '.join(f'{n:,} {outcome}' for n, outcome in counts).replace('_', ' ')}."
    if summary.rows.get("plan_comparisons"):
        costs = against(summary.compared_worst_cost, summary.robust_worst_cost, "the plan without them")
        yield f"On their items: {costs[0].lower()}{costs[1:]}"


def against(cost: float, other: float, name: str) -> str:
    change = cost / other - 1 if other else 0
    share = f" ({abs(change):.1%} {'less' if change < 0 else 'more'})" if abs(change) >= 5e-4 else ""
    return f"Worst cost {figure(cost)}, against {figure(other)} for {name}{share}."


def faults(summary: Summary, shown: int) -> Iterator[str]:
    if total := summary.rows.get("rejected_rows", 0):
        rows = examples(summary, "rejected_rows", shown)
        yield fault_list(rows, total, "; `lotcore check --all` lists them")


def fault_list(shown: list[Row], total: int, where_the_rest_are: str = "") -> str:
    lines = [f"{counted(total, 'fault')} in the input:", *(f"  {fault_line(row)}" for row in shown)]
    if total > len(shown):
        lines.append(f"  ... and {total - len(shown):,} more{where_the_rest_are}.")
    return "\n".join(lines)


def fault_line(row: Row) -> str:
    place = [row["source_table"] + ("" if row["source_row"] is None else f" row {row['source_row']}")]
    if row["item"] is not None:
        place.append(f"item {name_of(row)}")
    if row["column_name"] is not None:
        place.append(row["column_name"] + ("" if row["value"] is None else f" = {row['value']}"))
    return f"{', '.join(place)}: {row['reason']}".replace("\n", " ")


def tables(summary: Summary) -> Iterator[TextTable]:
    for name, (title, text_columns, columns) in TABLES.items():
        rows, total = examples(summary, name), summary.rows.get(name, 0)
        total = sum(summary.shortages.values()) if name == "shortages" else total
        if name == "plan_scores" and summary.status is RunStatus.EVALUATED:
            continue
        if name == "plan_comparisons" and summary.decisions:
            title = "Your decisions beside the robust plan"
        if name != "plan_scores" and len(rows) < total:
            title += f" ({len(rows)} of {total:,})"
        if cells := [[name_of(row), *(cell(row, field) for field in columns.values())] for row in rows]:
            yield TextTable(title, ["item", *columns], cells, text_columns)


def cell(row: Row, field: str) -> str:
    if field in DATES:
        return str(row[DATES[field]] or ("-" if row[field] is None else f"period {row[field]}"))
    if row[field] is None or isinstance(row[field], str):
        return "-" if row[field] is None else row[field]
    return score(row[field]) if field.endswith("necessity") else figure(row[field])


def whereabouts(summary: Summary) -> str:
    run = f"run {summary.run_id} in {summary.warehouse}"
    look = {
        RunStatus.PUBLISHED: "See latest_actions and latest_plans there, or run `lotcore report`.",
        RunStatus.DRAFT: f"See robust_plans and plan_scores where run_id = {summary.run_id}.",
        RunStatus.EVALUATED: f"See plan_comparisons and limit_breaches where run_id = {summary.run_id}.",
    }[summary.status or RunStatus.PUBLISHED]
    if summary.repeated:
        return f"Input and settings are those of {run}, so nothing was added.\n{look}"
    if summary.status is RunStatus.PUBLISHED:
        return f"Published as {run}.\n{look}"
    return f"Stored as {run}; the published plan is unchanged.\n{look}"


def examples(summary: Summary, table: str, most: int | None = None) -> list[Row]:
    return summary.examples[table][:most].to_pylist() if table in summary.examples else []


def name_of(row: Row) -> str:
    return item_name(row["item"], row["site"])
