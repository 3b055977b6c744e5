"""A study in a planner's words, for the terminal and for the page."""

import math
import shlex
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from flows.backtest import folder, study_tables
from flows.backtest.assembly import History
from flows.backtest.confidence import Ratio
from flows.backtest.study import Strategy, Study
from flows.backtest.tuning import NEW, RARE, Trial
from flows.backtest.widths import Form
from flows.presentation.console import counted, figure, say, show_table, warn
from flows.presentation.summary_text import FAULTS_SHOWN, TextTable, fault_list

NAMES = {
    Strategy.RECOMMENDED: "Recommended bands",
    Strategy.CURRENT: "Current bands",
    Strategy.FORECAST: "Plan to the forecast",
    Strategy.SAFETY_STOCK: "Safety stock",
    Strategy.LEARNT_SAFETY_STOCK: "Learnt forecast, safety stock",
}
FORMS = {Form.UNITS: "in units", Form.SHARE: "as a share"}
SAME_WITHIN = 0.005
"""Costs that differ by less than this share read as the same."""


def print_faults(history: History) -> None:
    if total := history.faults.num_rows:
        say(fault_list(history.faults[:FAULTS_SHOWN].to_pylist(), total))
        say()


def print_study(study: Study, out: Path) -> None:
    for note in study.notes:
        warn(note)
    say("\n".join([scope(study), *setting(study)]))
    for table in (comparison(study), choices(study)):
        say(f"\n{table.title}", "bold")
        show_table(table.header, table.rows, table.text_columns)
    say("\n" + "\n".join(verdict(study)))
    if assumption := cost_assumption(study):
        say(f"\n{assumption}", "bold yellow")
    say(f"\nOpen {out / folder.PAGE}; the tables are beside it.")
    opening = "To plan with these bands" + " all the same" * has_lost(study)
    say(f"{opening}: lotcore run SOURCE --config {shlex.quote(str(out / folder.CONFIG))}")


def cost_assumption(study: Study) -> str | None:
    if not (costs := study.history.assumed_costs):
        return None
    return (
        f"ASSUMED COSTS: none were given, so a unit in stock costs {costs['holding_cost']:g} a period and "
        f"a unit short costs {costs['backorder_cost']:g}. The bands depend on that ratio. Set holding_cost "
        "and backorder_cost under [defaults] in a config, and run again."
    )


def period_word(study: Study) -> str:
    return study.catalogue.calendar.bucket or "period"


def scope(study: Study) -> str:
    calendar, later, word = study.catalogue.calendar, study.scorer.nights, period_word(study)
    span = " to ".join(calendar.text_of(calendar.beginning(night)) for night in (later[0], later[-1]))
    rejected = f" ({study.history.rejected:,} more rejected)" if study.history.rejected else ""
    chosen = "Bands learnt afresh each night; safety stock tuned" if study.learner else "Bands chosen"
    return (
        f"{counted(len(study.catalogue), 'item')}{rejected}. {chosen} on the first "
        f"{counted(later.start, word)}, and judged on the other {len(later):,} ({span})."
    )


def setting(study: Study) -> Iterator[str]:
    catalogue, forecast, word = study.catalogue, study.replayer.forecast, period_word(study)
    average = f"the mean of the last {counted(forecast.window, word)}"
    if catalogue.issues:
        in_time = catalogue.issues["since"].to_numpy() < catalogue.periods
        items = counted(len(np.unique(catalogue.issues["owner"].to_numpy()[in_time])), "item")
        yield f"Forecast: customers' newest issues for {items}; where there is none, {average}."
    else:
        yield f"Forecast: {average}, for the lead time and {forecast.horizon} more."
    if study.learner:
        yield "The recommended bands and the learnt safety stock use the learnt forecast instead."
    shortest, longest = catalogue.lead_time.min(), catalogue.lead_time.max()
    lead_time = f"lead time {shortest}" + (f" to {longest}" if longest > shortest else "")
    limited = int(np.isfinite(study.scorer.terms["max_quantity"]).any(axis=1).sum())
    limits = f"a max_quantity for {counted(limited, 'item')}" if limited else "no max_quantity"
    if study.capacity is not None:
        limits += f" ({study.capacity:g} times mean demand)"
    families = ", family limits" if catalogue.families else ""
    yield f"Supply: {lead_time}, {limits}{families}. Criterion: {study.replayer.policy.criterion}."


def summaries(study: Study) -> dict[Strategy, dict[str, Any]]:
    return {Strategy(row["policy"]): row for row in study_tables.summary_rows(study).to_pylist()}


def comparison(study: Study) -> TextTable:
    spellings: dict[str, Callable[[float], str]] = dict.fromkeys(
        ("mean_cost", "p95_cost", "total_cost"), figure
    )
    spellings |= {"fill_rate": percent, "mean_stock": figure, "plan_change": percent}
    rows = [
        [NAMES[strategy], *(spell(row[name]) for name, spell in spellings.items())]
        for strategy, row in summaries(study).items()
    ]
    header = ["policy", "mean cost", "95th percentile", f"total a {period_word(study)}"]
    title = "Cost for each unit of demand over the items, and totals"
    return TextTable(title, [*header, "fill rate", "stock", "plan change"], rows)


def choices(study: Study) -> TextTable:
    rows = [
        [
            choice.kind,
            band_text(choice.bands),
            f"{choice.safety_stock.width:g} x textbook",
            *([f"{choice.learnt_safety_stock.width:g} x textbook"] if choice.learnt_safety_stock else []),
            f"{choice.items:,}",
        ]
        for choice in study.tuning.choices
    ]
    for kind, band in ((NEW, "as they are now"), (RARE, "none")):
        if count := int((study.tuning.kind == kind).sum()):
            chosen = [band_text(None), "none", "none"] if study.learner else [band, "none"]
            rows.append([f"{kind} (in the totals only)", *chosen, f"{count:,}"])
    header = ["kind of item", "bands", "safety stock", *["on the learnt forecast"] * bool(study.learner)]
    return TextTable("Chosen on the training periods", [*header, "items"], rows, len(header))


def band_text(trial: Trial | None) -> str:
    if trial is None:
        return "learnt"
    return f"{trial.width:g} x forecast error, {FORMS[trial.form]}" if trial.width else "none"


def verdict(study: Study) -> Iterator[str]:
    results = summaries(study)
    ours = results[Strategy.RECOMMENDED]
    for rival, name in (
        (Strategy.FORECAST, "planning to the forecast"),
        (Strategy.SAFETY_STOCK, "safety stock"),
    ):
        mean, tail = (change(ours[cost], results[rival][cost]) for cost in ("mean_cost", "p95_cost"))
        yield f"Against {name}, the recommended bands' mean cost is {mean}, the 95th percentile {tail}."
        by_item, in_money = study.ratios[rival]
        yield (
            f"Their total cost in money is {change(in_money.found, 1)}. "
            f"By item that is {sureness(by_item)}, and in money {sureness(in_money)}."
        )
    for measure, words in (("mean", "by item"), ("total", "in total money")):
        ranked = sorted(results, key=lambda strategy: results[strategy][f"{measure}_rank"])
        yield f"Cheapest first, {words}: {'; '.join(NAMES[strategy].lower() for strategy in ranked)}."
    if learnt := results.get(Strategy.LEARNT_SAFETY_STOCK):
        forecast = change(learnt["mean_cost"], results[Strategy.SAFETY_STOCK]["mean_cost"])
        yield (
            f"The learnt forecast alone makes safety stock's mean cost {forecast}; with bands in place of "
            f"that safety stock it is then {change(ours['mean_cost'], learnt['mean_cost'])}."
        )
    if has_lost(study):
        yield "NOT RECOMMENDED: on the later periods these bands cost more than planning to the forecast."


def has_lost(study: Study) -> bool:
    """By both measures, or clearly by one."""
    ratios = study.ratios[Strategy.FORECAST]
    return all(ratio.found > 1 + SAME_WITHIN for ratio in ratios) or any(
        ratio.low > 1 + SAME_WITHIN for ratio in ratios
    )


def sureness(ratio: Ratio) -> str:
    word = "clear" if ratio.high < 1 or ratio.low > 1 else "within chance"
    return f"{word} ({ratio.low - 1:+.0%} to {ratio.high - 1:+.0%})"


def change(cost: float, other: float) -> str:
    if abs(cost - other) <= SAME_WITHIN * other:
        return "the same"
    if other == 0:
        return "higher"
    return f"{abs(cost / other - 1):.0%} {'lower' if cost < other else 'higher'}"


def percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{share:.1%}"
