"""The charts of items and families. They are made once, and the page fills in their data."""

from functools import cache

import altair as alt

from flows.presentation.pages import INK, MUTED, PALETTE, Spec, chart_spec
from schemas import Horizon

BLUE, ORANGE, GREEN, RED = (PALETTE[name] for name in ("blue", "orange", "green", "red"))
COLOURS = PALETTE | {
    "ink": INK,
    "pale-blue": "#a9c8ea",
    "pale-red": "#e8aaa3",
    "pale-green": "#e0f0e9",
    "pale-grey": "#b4bec8",
    "lead-time": "#f3ecdf",
    Horizon.FREEZING: "#dbe3ec",
    Horizon.FLEXIBLE: "#ecf1f6",
    Horizon.FREE: "#fafbfc",
}
"""By the names that the page's legends use."""
HEIGHT = 170


@cache
def detail_charts(*, dated: bool) -> dict[str, Spec]:
    in_time = {
        "quantities": _quantities("new delivery", with_orders=True),
        "stock": _stock(),
        "load": _quantities("load", with_orders=False),
        "capacity_value": _capacity_value(),
        "margins": _margins(),
    }
    others = {"cost": _framed(_cost()), "course": _framed(_course(dated))}
    return {name: _along_time(chart, dated) for name, chart in in_time.items()} | others


def _stock() -> alt.LayerChart:
    totals = _data("stocks").encode(x="at:Q")
    # The band changes colour at 0, which a gradient does exactly even between two periods.
    zero = "stock_top > stock_bottom ? clamp(stock_top / (stock_top - stock_bottom), 0, 1) : 1"
    stops = ", ".join(f"{{offset: {zero}, color: '{COLOURS[name]}'}}" for name in ("pale-blue", "pale-red"))
    fill = alt.ExprRef(f"{{gradient: 'linear', x1: 0, x2: 0, y1: 0, y2: 1, stops: [{stops}]}}")
    return _layers(
        *_horizons(),
        totals.mark_area(fill=fill, opacity=0.85).encode(y=_figures("stock_low"), y2="stock_high:Q"),
        _data("terms").mark_rule(color=MUTED).encode(y=alt.datum(0)),
        _data("terms")
        .mark_rule(
            color=ORANGE, strokeWidth=2, strokeDash=[5, 3], opacity=alt.ExprRef("datum.safety ? 1 : 0")
        )
        .encode(y="safety:Q"),
        totals.mark_line(color=BLUE, strokeWidth=2).encode(y="stock:Q"),
        _hover({"stock_high": "most", "stock": "as forecast", "stock_low": "least"}),
    ).add_params(
        alt.param("stock_top", expr="extent(pluck(data('stocks'), 'stock_high'))[1]"),
        alt.param("stock_bottom", expr="extent(pluck(data('stocks'), 'stock_low'))[0]"),
    )


def _quantities(title: str, *, with_orders: bool) -> alt.LayerChart:
    periods = _columns().transform_calculate(both="datum.quantity + datum.open")
    layers = [
        periods.mark_rect(color=BLUE).encode(y=_figures("quantity"), y2=alt.datum(0)),
        _limit("least", ORANGE),
        _limit("most", RED),
    ]
    titles = {"quantity": title, "least": "minimum", "most": "maximum"}
    if with_orders:
        titles |= {"open": "on order", "demand": "demand"}
        middles = _data("bars").transform_calculate(middle="datum.at + 0.5")
        layers.append(middles.mark_line(color=INK, strokeWidth=1.5).encode(x="middle:Q", y="demand:Q"))
        layers[:0] = [
            _data("lead_time")
            .mark_rect(color=COLOURS["lead-time"], opacity=0.8)
            .encode(x="end:Q", x2=alt.datum(0)),
            periods.mark_rect(color=COLOURS["pale-grey"]).encode(y="both:Q", y2="quantity:Q"),
            periods.transform_filter("datum.binds")
            .mark_rect(color=RED)
            .encode(y=alt.value(-11), y2=alt.value(-6)),
        ]
    return _layers(*layers, _hover(titles))


def _limit(field: str, colour: str) -> alt.Chart:
    """Hidden where there is none rather than filtered out, since Vega complains of a layer without rows."""
    shown = f"isValid(datum.{field}) && datum.{field} <= datum.top"
    steps = _data("bars").transform_calculate(next="datum.at + 1", limit=f"{shown} ? datum.{field} : 0")
    rules = steps.mark_rule(color=colour, strokeWidth=2, opacity=alt.ExprRef(f"{shown} ? 1 : 0"))
    return rules.encode(x="at:Q", x2="next:Q", y="limit:Q")


def _capacity_value() -> alt.LayerChart:
    valued = _columns().transform_calculate(saving="datum.value || 0").mark_rect(color=GREEN)
    return _layers(valued.encode(y=_figures("saving"), y2=alt.datum(0)), _hover({"value": "saving"}))


def _margins() -> alt.LayerChart:
    totals = _data("margins").transform_calculate(end="datum.at + 1").encode(x="end:Q")
    return _layers(
        totals.mark_area(color=COLOURS["pale-blue"], opacity=0.85).encode(
            y=_figures("over_low"), y2="over_high:Q"
        ),
        _data("terms").mark_rule(color=MUTED).encode(y=alt.datum(0)),
        totals.mark_line(color=GREEN, strokeWidth=2).encode(y="over_80:Q"),
        totals.mark_line(color=GREEN, strokeWidth=2, strokeDash=[5, 3]).encode(y="over_95:Q"),
        _hover({"over_95": "for 0.95", "over_80": "for 0.8", "over_50": "for 0.5"}, "margins"),
    )


def _course(dated: bool) -> alt.LayerChart:
    """It has a time axis of its own, which starts with the history."""
    count, label = "length(data('course'))", "(data('course')[floor(datum.value)] || datum).label"
    axis = alt.Axis(
        values=alt.ExprRef(f"sequence(0.5, {count}, ceil({count} * 64 / max(width, 64)))"),
        labelExpr=f"[slice({label}, 0, -5), slice({label}, -4)]" if dated else f"slice({label}, 7)",
        labelFlush=False,
        grid=False,
        title=None if dated else "period",
    )
    periods = _data("course").transform_calculate(
        left="datum.at + 0.1", right="datum.at + 0.9", middle="datum.at + 0.5", sold="datum.history || 0"
    )
    left = alt.X("left:Q", axis=axis, scale=alt.Scale(domain=[0, alt.ExprRef(count)], nice=False))
    # Hidden where there is none, as the limits are.
    stated = periods.transform_calculate(said="datum.stated || 0").mark_rule(
        color=ORANGE, strokeWidth=2, opacity=alt.ExprRef("isValid(datum.stated) ? 1 : 0")
    )
    return _layers(
        periods.mark_rect(color=COLOURS["pale-grey"]).encode(
            x=left, x2="right:Q", y=_figures("sold"), y2=alt.datum(0)
        ),
        periods.mark_line(color=BLUE, strokeWidth=2).encode(x="middle:Q", y="forecast:Q"),
        stated.encode(x="left:Q", x2="right:Q", y="said:Q"),
        _hover(
            {"history": "history", "forecast": "forecast", "stated": "customers"}, "course", "datum.label"
        ),
    )


def _cost() -> alt.LayerChart:
    axis = alt.Axis(format="%", values=[0, 0.25, 0.5, 0.75, 1], grid=False)
    strayed = alt.X("share:Q", title="how far demand strays, as a share of its range", axis=axis)
    cuts, reach = _data("cuts").encode(x=strayed.scale(domain=[0, 1])), _data("necessity")
    tooltip = [alt.Tooltip("share:Q", title="demand strays", format=".0%")]
    tooltip += [alt.Tooltip(f"{name}:Q", title=f"{name} cost", format=",.6~r") for name in ("worst", "best")]
    band = cuts.mark_area(color=COLOURS["pale-blue"], opacity=0.6)
    return _layers(
        reach.mark_rect(color=COLOURS["pale-green"], opacity=0.8).encode(x="share:Q", x2=alt.datum(0)),
        band.encode(y=_figures("best").scale(zero=False), y2="worst:Q"),
        cuts.mark_line(color=BLUE, strokeWidth=2.5).encode(y="worst:Q"),
        cuts.transform_filter("datum.stored")
        .mark_circle(color=BLUE, size=40, opacity=1)
        .encode(y="worst:Q", tooltip=tooltip),
        _data("goal").mark_line(color=RED, strokeWidth=2, strokeDash=[6, 3]).encode(x="share:Q", y="cost:Q"),
        reach.mark_circle(color=INK, size=130, opacity=1, stroke="white").encode(x="share:Q", y="cost:Q"),
    )


def _layers(*charts: alt.Chart) -> alt.LayerChart:
    return alt.LayerChart(layer=list(charts))


def _data(name: str) -> alt.Chart:
    return alt.Chart(alt.NamedData(name))


def _columns() -> alt.Chart:
    gap = "(count > 120 ? -0.25 : 0.12)"  # Gaps thinner than a pixel shimmer, so dense bars overlap.
    sides = _data("bars").transform_calculate(left=f"datum.at + {gap}", right=f"datum.at + 1 - {gap}")
    return sides.encode(x="left:Q", x2="right:Q")


def _horizons() -> tuple[alt.Chart, alt.Chart]:
    shades = alt.Scale(domain=list(Horizon), range=[COLOURS[horizon] for horizon in Horizon])
    stretches = _data("horizons").encode(x="start:Q")
    fits = alt.ExprRef("(datum.end - datum.start) * width / count > 5.8 * length(datum.horizon) ? 1 : 0")
    names = stretches.mark_text(align="left", baseline="bottom", dx=2, dy=-3, color=MUTED, opacity=fits)
    return (
        stretches.mark_rect(opacity=0.75).encode(
            x2="end:Q", color=alt.Color("horizon:N", scale=shades, legend=None)
        ),
        names.encode(y=alt.value(0), text="horizon:N"),
    )


def _hover(titles: dict[str, str], data: str = "bars", label: str = "labels[datum.at]") -> alt.Chart:
    """An unseen column over each period, which carries its figures."""
    texts = {
        f"{name}_text": f"isValid(datum.{name}) ? {_spelled(f'datum.{name}')} : 'none'" for name in titles
    }
    tooltip = [alt.Tooltip(f"{name}_text:N", title=title) for name, title in titles.items()]
    return (
        _data(data)
        .transform_calculate(left="datum.at", right="datum.at + 1", title=label, **texts)
        .mark_rect(opacity=0, aria=False)
        .encode(x="left:Q", x2="right:Q", tooltip=[alt.Tooltip("title:N"), *tooltip])
    )


def _spelled(value: str) -> str:
    return f"format({value}, abs({value}) >= 1000 ? ',.0f' : '.4~g')"


def _figures(field: str) -> alt.Y:
    size = "abs(datum.value)"
    notation = f"{size} >= 1e15 ? '.4~g' : {size} >= 1e6 ? '~s' : ',~g'"
    label = f"replace(replace(replace(format(datum.value, {notation}), 'M', 'm'), 'G', 'bn'), 'T', 'tn')"
    return alt.Y(f"{field}:Q", title=None, axis=alt.Axis(labelExpr=label, tickCount=5, minExtent=44))


def _along_time(chart: alt.LayerChart, dated: bool) -> Spec:
    """The page sets the parameters `count` and `labels`. Each label stands under the middle of its period."""
    label = "labels[floor(datum.value)]"
    axis = alt.Axis(
        values=alt.ExprRef(
            "sequence(0.5, count + 0.5 - count * 18 / max(width, 64), ceil(count * 64 / max(width, 64)))"
        ),
        labelExpr=f"[slice({label}, 0, -5), slice({label}, -4)]" if dated else f"slice({label}, 7)",
        labelFlush=False,
        grid=False,
        title=None if dated else "period",
    )
    scale = alt.Scale(domain=[0, alt.ExprRef("count")], nice=False)
    chart.layer[-1].encoding.x = alt.X("left:Q", axis=axis, scale=scale)
    return _framed(chart)


def _framed(chart: alt.LayerChart) -> Spec:
    """Room above the plot whether or not it is used, so that neighbouring charts line up."""
    spacer = _data("bars").transform_filter("!datum.at").mark_rule(opacity=0).encode(y=alt.value(-16))
    return chart_spec(chart + spacer, HEIGHT)
