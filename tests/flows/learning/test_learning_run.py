import json
from datetime import timedelta

import numpy as np
import pytest

from tests.support.runs import COSTS, series, week
from tests.support.ubl_messages import activity, report

NOW = 41
"""The first week after the histories here."""


def noisy(periods=NOW - 1, seed=3, mean=100):
    return np.random.default_rng(seed).gamma(25, mean / 25, periods).round().tolist()


def history(quantities=None, item="A", **columns):
    return series(noisy() if quantities is None else quantities, item, period=week, **columns)


def ahead(quantities, item="A", **columns):
    return series(quantities, item, first=NOW, period=week, **columns)


def learnt(plant, item="A"):
    return plant.ask(f"select * from latest_learnt_demand where item = '{item}' order by period")


def test_history_alone_is_planned_from_the_week_after_it_to_past_the_lead_time(plant):
    plant.run("--learn", history=history(), items=[{"item": "A", "lead_time": 2, "opening_stock": 200}])
    plans, used = plant.plans(), learnt(plant)
    assert (plans.period_start[0], len(plans)) == (str(week(NOW)), 28)
    assert used.forecast.to_numpy() == pytest.approx(100, rel=0.1)
    assert (used.total_50 < used.total_80).all() and (used.total_80 < used.total_95).all()
    # Three weeks' errors of 20 each, and a shortage that costs five times as much as stock.
    assert 15 < plans.stock_nominal[2] < 60
    assert 0.7 < plans.cover_necessity[2] < 0.85
    assert json.loads(plant.rows("select recent_history from learnt_items")[0][0]) == noisy()
    assert plant.ledger("history") == {"planned": (40, sum(noisy()))}


def test_the_band_follows_the_items_costs(plant):
    items = [{"item": item, "backorder_cost": cost} for item, cost in zip("ABC", (0.2, 5, 50), strict=True)]
    plant.run("--learn", history=[row for item in "ABC" for row in history(item=item)], items=items)
    first = [plant.plans(item).quantity[0] for item in "ABC"]
    assert first[0] < 95 < 110 < first[1] < first[2] - 10


def test_firm_demand_and_stated_bounds_stand_and_demand_goes_on_after_the_last_row(plant):
    horizons, none = ["freezing"] * 2 + ["flexible"] * 2, [None] * 2
    demand = ahead([70, 0, 150, 150], horizon=horizons, low=[*none, 148, 149], high=[*none, 151, 152])
    plant.run("--learn", history=history(), demand=demand)
    plans = plant.plans()
    for column in ("demand_low", "demand_nominal", "demand_high"):
        assert plans[column][:2].tolist() == [70, 0]
        assert 148 <= plans[column][2] <= 151 and 149 <= plans[column][3] <= 152
    assert plans.cover_necessity[:2].tolist() == [1, 1]
    assert plans.demand_nominal[4:].to_numpy() == pytest.approx(100, rel=0.1)
    assert set(plans.horizon[4:]) == {"free"}


def test_one_far_order_does_not_empty_the_weeks_before_it(plant):
    plant.run(
        "--learn",
        "--as-of",
        week(NOW),
        history=history(),
        demand=ahead([0] * 9 + [100], horizon="freezing")[-1:],
    )
    assert plant.plans().demand_nominal[:9].to_numpy() == pytest.approx(100, rel=0.1)


def test_past_the_freezing_length_our_forecast_tops_firm_orders_up(plant):
    demand = ahead([10] * 4, horizon="freezing")
    assert "set freezing_periods" in plant.run("--learn", history=history(), demand=demand)
    assert plant.plans().demand_nominal[:4].tolist() == [10] * 4
    plant.run("--learn", items=[{"item": "A", "freezing_periods": 2}])
    assert plant.plans().demand_nominal[:4].tolist() == pytest.approx([10, 10, 100, 100], rel=0.1)


def test_demand_that_may_come_early_and_stated_totals_keep_their_meaning(plant):
    tables = {
        "history": history() + history(item="B") + history(item="C"),
        "demand": ahead([100] * 3, "C", cumulative_low=[90, 195, 300], cumulative_high=[110, 205, 300]),
    }
    plant.run("--learn", items=[{"item": "B", "early_periods": 1}], **tables)
    on_time, early, stated = (learnt(plant, item) for item in "ABC")
    assert early.total_high[0] == pytest.approx(on_time.total_high[1])
    assert early.total_95[0] == pytest.approx(on_time.total_95[1])
    assert stated.total_high[:3].tolist() == [110, 205, 300]


def issues(sales, item, customer, inflation, nights):
    """Each week's issue knows the next four weeks exactly, and inflates those after the first."""
    return [
        row | {"quantity": row["quantity"] * (inflation if step else 1)}
        for night in nights
        for step, row in enumerate(
            series(
                sales[night - 1 : night + 3],
                item,
                first=night,
                period=week,
                customer=customer,
                issued_on=week(night),
            )
        )
    ]


def test_each_customers_bias_is_learnt_by_how_far_ahead_it_looks(plant):
    sales = {"A": noisy(50, 1), "B": noisy(50, 2)}
    demand = issues(sales["A"], "A", "eager", 1.5, range(10, NOW + 1))
    demand += issues(sales["B"], "B", "exact", 1, range(10, NOW + 1))
    plant.run("--learn", demand=demand, history=[row for it in "AB" for row in history(sales[it][:40], it)])
    for item in "AB":
        assert learnt(plant, item).forecast[:4].tolist() == pytest.approx(sales[item][40:44], rel=0.06)
    exact = learnt(plant, "B")
    assert exact.total_95[3] - exact.forecast[:4].sum() < 30  # From the history alone it would be about 80.
    view = plant.ask("select * from customer_accuracy").set_index(["partner", "ahead_from"])
    assert view.bias["eager"].to_dict() == pytest.approx({0: 0, 1: 0.5, 2: 0.5, 3: 0.5})
    assert view.error["exact"].tolist() == pytest.approx([0] * 4)
    assert view.value_added["eager", 1] < -0.2 and view.value_added["exact", 1] > 0.1


def test_issues_that_earlier_nights_stored_are_learnt_from_even_without_a_date(plant):
    for night in range(NOW - 6, NOW + 1):
        demand = series([250] * 3, first=night, period=week, customer="eager")
        output = plant.run("--learn", history=history(noisy()[: night - 1]), demand=demand)
        if night == NOW - 6:
            assert learnt(plant).forecast[0] == 250
            assert "It is believed until" in output
    assert learnt(plant).forecast[0] == pytest.approx(100, rel=0.2)


def test_two_customers_of_one_item_are_told_apart_by_what_they_ordered_in_the_end(plant):
    own = {"eager": noisy(50, 1), "exact": noisy(50, 2)}
    demand = issues(own["eager"], "A", "eager", 2, range(20, NOW + 1)) + issues(
        own["exact"], "A", "exact", 1, range(20, NOW + 1)
    )
    plant.run("--learn", demand=demand, history=history(np.sum(list(own.values()), axis=0)[:40].tolist()))
    bias = plant.rows("select partner, bias from customer_accuracy where ahead_from = 1 order by 1")
    assert dict(bias) == pytest.approx({"eager": 1, "exact": 0})


def test_history_from_the_start_of_planning_on_is_not_read(plant):
    plant.run("--learn", history=history())
    before = plant.plans().drop(columns="run_id")
    output = plant.run("--learn", "--as-of", week(NOW), history=history(noisy() + [900] * 5))
    assert "history has 5 rows from" in output
    assert plant.plans().drop(columns="run_id").equals(before)


def test_row_order_and_workers_play_no_part(plant):
    rows = [row for seed in range(30) for row in history(noisy(60, seed), f"I{seed}")]
    plant.run("--learn", "--workers", 1, history=rows)
    before = plant.ask("select quantity from latest_plans order by item, period")
    plant.configure(max_rejected_share=0.4)
    plant.run("--learn", "--workers", 2, history=rows[::-1])
    assert plant.ask("select quantity from latest_plans order by item, period").equals(before)


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda rows: rows[-3].update(quantity=100_000), "far above all the others"),
        (lambda rows: rows[-30].update(quantity=-40), "negative quantities"),
        (lambda rows: rows[-1].update(quantity=5), "taken to be incomplete"),
        (lambda rows: [row.update(quantity=3, stockout=1) for row in rows[-6:]], ""),
    ],
)
def test_bad_history_does_not_move_the_forecast(plant, spoil, said):
    spoil(rows := history(stockout=0))
    assert said in plant.run("--learn", history=rows)
    assert learnt(plant).forecast[0] == pytest.approx(100, rel=0.1)
    assert plant.plans().quantity[0] < 160


def test_weeks_that_the_export_lacks_are_not_weeks_without_demand(plant):
    rows = [
        row for item in "ABCDEF" for row in history(item=item) if not week(36) <= row["period"] < week(40)
    ]
    assert "No item has a row of history in 4 periods" in plant.run("--learn", history=rows)
    assert learnt(plant).forecast[0] == pytest.approx(100, rel=0.1)
    assert "Demand in between is read as not known" in plant.run("--learn", "--as-of", week(NOW + 8))
    assert learnt(plant).forecast[0] == pytest.approx(100, rel=0.1)


def test_daily_sales_that_end_within_a_week_start_the_plan_with_the_rest_of_it(plant):
    rows = series([10] * (7 * 20 + 3), period=lambda day: week(1) + timedelta(days=day - 1))
    plant.run("--learn", "--bucket", "week", history=rows)
    assert learnt(plant).forecast[:2].tolist() == pytest.approx([40, 70])


def test_an_item_that_ended_long_ago_gets_no_order_and_without_costs_no_rejection(plant):
    plant.configure(defaults={})
    rows = history() + history(noisy(10), "ended") + history(noisy(10), "unlisted")
    plant.run("--learn", history=rows, items=[{"item": item} | COSTS for item in ("A", "ended")])
    assert plant.scores().index.tolist() == ["A", "ended"]
    assert plant.plans("ended").quantity[0] < 1


def test_what_cannot_be_learnt_from_is_refused_with_the_reason(plant):
    assert "has no history table" in plant.run("--learn", demand=ahead([5, 5]), status=1)
    monthly = [{"item": "A", "period": f"2026-{month:02}-01", "quantity": 9} for month in range(1, 13)]
    assert "history has a row a month" in plant.run("--learn", history=monthly, status=1)
    assert "no row in the 209 weeks before" in plant.run("--learn", history=ahead([1, 2]), status=1)
    assert "differ in kind" in plant.run("--learn", history=series([1, 2]), status=1)


@pytest.mark.parametrize("quantities", [[7], [7, 9], [0, 0, 7]])
def test_the_shortest_histories_get_a_plan(plant, quantities):
    plant.run("--learn", history=series(quantities))
    assert 7 <= plant.plans().quantity[0] < 20


def test_a_changed_history_is_a_new_run_and_no_plan_in_lots_is_reused(plant):
    plant.configure(learn=True, learn_horizon=6, defaults=COSTS | {"min_lot": 150})
    plant.run(history=history())
    before = plant.plans().quantity.sum()
    plant.run(history=history(noisy(mean=200)))
    assert plant.plans().quantity.sum() > 1.6 * before
    assert "demand" in plant.run("--no-learn", status=1)


def test_history_in_another_unit_is_converted_and_a_faulty_item_spoils_no_other(plant):
    rows = (
        history([12_000] * 40, unit="g")
        + history(item="B")
        + [{"item": "B", "period": "soon", "quantity": 1}]
    )
    plant.run("--learn", history=rows, items=[{"item": "A", "unit": "kg"}], status=3)
    assert learnt(plant).forecast[0] == pytest.approx(12)
    assert plant.rejections()[["source_table", "item"]].to_numpy().tolist() == [["history", "B"]]


def test_the_report_draws_history_forecast_and_bands(plant, open_page):
    plant.run("--learn", history=history(), demand=ahead([120, 120]))
    plant.command("report", "--warehouse", plant.url, "--out", plant.folder / "report.html")
    page = open_page(plant.folder / "report.html")
    page.evaluate("location.hash = '#item-1'")
    for chart in ("course", "margins"):
        page.wait_for_selector(f"[data-chart={chart}] svg")
    assert "It sells regularly." in page.inner_text("#item-1")


def test_partners_reports_of_their_sales_serve_as_the_history(plant):
    (plant.source / "history").mkdir()
    weeks = [activity({"A": 10}, days=number) for number in range(1, 13)]
    (plant.source / "history" / "sales.xml").write_text(report(*weeks))
    plant.run("--learn")
    assert (learnt(plant).period_start[0], learnt(plant).forecast[0]) == (str(week(13)), pytest.approx(10))


@pytest.mark.parametrize(
    ("terms", "tables"),
    [
        ({"lost_sale_cost": 5}, {}),
        ({"shelf_life": 4}, {}),
        ({"budget": 2}, {}),
        ({"family": "F"}, {"families": [{"family": "F", "period": week(NOW), "max_quantity": 500}]}),
        ({}, {"bom": [{"item": "A", "component": "part", "quantity": 2}]}),
    ],
)
def test_learnt_demand_goes_with_the_other_terms(plant, terms, tables):
    plant.configure(learn=True, learn_horizon=4)
    plant.run(history=history(), items=[{"item": "A"} | terms], **tables)
    assert 100 < plant.plans().quantity[0] < 140
    assert 0.6 < plant.plans().cover_necessity[0] < 0.95
