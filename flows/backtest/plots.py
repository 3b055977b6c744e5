"""The charts of the backtest's page."""

import altair as alt
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.backtest import study_tables
from flows.backtest.promises import promise_rows
from flows.backtest.study import Strategy, Study
from flows.backtest.study_text import NAMES, period_word
from flows.backtest.widths import Form
from flows.presentation.pages import PALETTE, Spec, chart_spec, records

LEARNT = "#a05fb4"
COLOURS = {
    Strategy.RECOMMENDED: PALETTE["blue"],
    Strategy.CURRENT: PALETTE["green"],
    Strategy.FORECAST: PALETTE["orange"],
    Strategy.SAFETY_STOCK: PALETTE["grey"],
    Strategy.LEARNT_SAFETY_STOCK: LEARNT,
}
TRIALS = {
    Form.UNITS: ("Bands in units", PALETTE["blue"]),
    Form.SHARE: ("Bands as a share", PALETTE["green"]),
    Form.SAFETY_STOCK: ("Safety stock", PALETTE["grey"]),
    Form.LEARNT_SAFETY_STOCK: ("Learnt forecast, safety stock", LEARNT),
}
WORST_SHOWN = 2
"""Widths that score worse would flatten the part of the curve in which the choice is made."""


def running_cost(study: Study) -> Spec:
    costs = {name: np.nansum(scores.period_cost, axis=0).cumsum() for name, scores in study.scores.items()}
    return _policy_lines(_periods(study), costs, _time_axis(study), "cost so far")


def cost_spread(study: Study) -> Spec:
    percentiles = np.arange(1, 100)
    costs = {
        name: np.percentile(study.unit_costs(name)[study.tuning.rated], percentiles) for name in study.scores
    }
    axis = alt.X("x:Q", title="percentile of items")
    return _policy_lines(pa.array(percentiles), costs, axis, "cost for each unit of demand")


def item_stock(study: Study, item: int) -> Spec:
    stocks = {name: trace.stock[item] for name, trace in study.traces.items()}
    return _policy_lines(_periods(study), stocks, _time_axis(study), "stock; below 0, backlog")


def item_orders(study: Study, item: int) -> Spec:
    rows = {"demand": study.scorer.demand[item], "arrivals": study.traces[Strategy.RECOMMENDED].arrived[item]}
    chart = alt.Chart(records(pa.table({"x": _periods(study)} | {k: _short(v) for k, v in rows.items()})))
    colour = _legend({"Demand": "#cbd2d9", "Arrivals, recommended": PALETTE["blue"]})
    chart = chart.encode(x=_time_axis(study), color=colour)
    demand = chart.transform_calculate(name="'Demand'").mark_area(interpolate="step")
    arrivals = chart.transform_calculate(name="'Arrivals, recommended'").mark_line(interpolate="step")
    return chart_spec(demand.encode(y=_figures("demand", "units")) + arrivals.encode(y="arrivals:Q"))


def trial_costs(study: Study, kind: str) -> Spec:
    trials = study.tuning.trials.filter((pc.field("kind") == kind) & (pc.field("score") <= WORST_SHOWN))
    names = pa.array([TRIALS[Form(form)][0] for form in trials["form"].to_pylist()])
    chart = alt.Chart(records(trials.append_column("name", names))).encode(
        x=alt.X("width:Q", title="width, in forecast errors"),
        y=alt.Y("score:Q", title="score; planning to the forecast is 1", scale=alt.Scale(zero=False)),
        color=_legend({name: colour for name, colour in TRIALS.values() if name in names.to_pylist()}),
        tooltip=[alt.Tooltip("name:N", title="policy"), "width:Q", alt.Tooltip("score:Q", format=".3f")],
    )
    chosen = chart.transform_filter("datum.chosen").mark_point(size=160, strokeWidth=2.5)
    return chart_spec(chart.mark_line(point=True) + chosen, height=220)


def promised_cover(study: Study) -> Spec:
    rows = promise_rows(study.traces[Strategy.RECOMMENDED].promises)
    scale, colour = (
        alt.Scale(zero=False),
        _legend({"Observed": PALETTE["blue"], "Promised": PALETTE["grey"]}),
    )
    chart = alt.Chart(records(rows)).encode(
        x=alt.X("necessity:Q", title="cover_necessity of at least", scale=scale), color=colour
    )
    share = alt.Y(
        "covered_share:Q", title="share of those periods covered", scale=scale, axis=alt.Axis(format="%")
    )
    tooltip = [
        "necessity:Q",
        alt.Tooltip("covered_share:Q", format=".1%"),
        alt.Tooltip("periods:Q", format=","),
    ]
    promised = (
        chart.transform_calculate(name="'Promised'").mark_line(strokeDash=[4, 4]).encode(y="necessity:Q")
    )
    observed = (
        chart.transform_calculate(name="'Observed'").mark_line(point=True).encode(y=share, tooltip=tooltip)
    )
    return chart_spec(observed + promised)


def _policy_lines(x: pa.Array, values: dict[Strategy, np.ndarray], axis: alt.X, title: str) -> Spec:
    # The recommended bands come last, so that their line lies on top.
    columns = {NAMES[name]: _short(values[name]) for name in reversed(values)}
    chart = alt.Chart(records(pa.table({"x": x} | columns))).transform_fold(list(columns), as_=["name", "y"])
    tooltip = [alt.Tooltip("name:N", title="policy")]
    colour = _legend({NAMES[name]: COLOURS[name] for name in values})
    return chart_spec(chart.mark_line().encode(x=axis, y=_figures("y", title), color=colour, tooltip=tooltip))


def _legend(colours: dict[str, str]) -> alt.Color:
    scale = alt.Scale(domain=list(colours), range=list(colours.values()))
    return alt.Color("name:N", scale=scale, legend=alt.Legend(columns=2, labelLimit=240, symbolStrokeWidth=3))


def _figures(field: str, title: str) -> alt.Y:
    short = "abs(datum.value) < 1000 ? format(datum.value, '~g') : format(datum.value, '~s')"
    return alt.Y(f"{field}:Q", title=title, axis=alt.Axis(labelExpr=short))


def _periods(study: Study) -> pa.Array:
    return study_tables.period_labels(study, np.asarray(study.scorer.nights))


def _time_axis(study: Study) -> alt.X:
    if study.catalogue.calendar.bucket is None:
        return alt.X("x:Q", title=period_word(study), scale=alt.Scale(zero=False, nice=False))
    return alt.X("x:T", title=None, scale=alt.Scale(type="utc"), axis=alt.Axis(tickCount=6, grid=False))


def _short(values: np.ndarray) -> list[float]:
    """Five digits draw the same line as seventeen, in a third of the bytes."""
    return [float(f"{value:.5g}") for value in values]
