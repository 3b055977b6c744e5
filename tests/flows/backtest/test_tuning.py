import numpy as np
import pytest

from benchmarks.histories import made_up
from flows.backtest.assembly import assemble
from flows.backtest.past_tables import read_tables
from flows.backtest.study import Strategy, backtest
from flows.backtest.study_text import summaries
from flows.backtest.tuning import Trial, modest_best
from flows.backtest.widths import Form
from flows.settings import load_settings
from tests.support.runs import COSTS, series


def tried(*results):
    return [Trial(Form.UNITS, width, mean, score=score) for width, (mean, score) in enumerate(results)]


def test_a_narrower_band_wins_when_a_wider_one_adds_little():
    assert modest_best(tried((1, 1), (0.9, 0.9), (0.8, 0.71), (0.8, 0.7))).width == 2


def test_no_band_is_chosen_that_raised_the_mean_cost():
    assert modest_best(tried((1, 1), (1.01, 0.5), (1.2, 0.4))).width == 0


@pytest.mark.parametrize("kind", ["intermittent", "monthly"])
def test_bands_chosen_on_the_earlier_periods_pay_on_the_later_ones(trial, kind):
    trial.configure(defaults=COSTS | {"lead_time": 1}, backtest={"capacity": 1.3, "horizon": 8})
    trial.backtest(history=made_up(kind, 20).to_pylist())
    costs = trial.table("summary").set_index("policy").mean_cost
    assert costs["recommended_bands"] < 0.9 * costs["forecast"]


def test_intermittent_items_get_bands_in_units_rare_ones_none_and_new_ones_keep_theirs(trial):
    history = series([0, 0, 30, 0, 20, 25] * 8, "lumpy") + series([9] + [0] * 47, "rare")
    trial.backtest(history=history + series([5] * 26, "new", first=23))
    bands = trial.table("bands").set_index("item")
    assert bands.flexible_up.to_dict() == {"lumpy": 0, "new": 0.2, "rare": 0}
    assert (bands.flexible_up_units > 0).to_dict() == {"lumpy": True, "new": False, "rare": False}


def test_where_stock_is_dearer_than_shortage_both_policies_hold_less_than_the_forecast(trial):
    trial.configure(defaults={"holding_cost": 5, "backorder_cost": 1})
    trial.backtest(history=trial.history("ABCD", periods=40))
    stock = trial.table("summary").set_index("policy").mean_stock
    assert max(stock["recommended_bands"], stock["safety_stock"]) < stock["forecast"]


def test_on_real_sales_under_tight_limits_the_worst_items_cost_a_fifth_less(shared):
    settings = load_settings(defaults=COSTS, backtest={"capacity": 1.3})
    tables = read_tables(str(shared / "history" / "jewelry_weekly.csv"), settings.source)
    results = summaries(backtest(assemble(tables, settings.policy), settings.policy, settings.backtest, 2))
    ours, forecast = results[Strategy.RECOMMENDED], results[Strategy.FORECAST]
    assert ours["mean_cost"] < forecast["mean_cost"]
    assert ours["p95_cost"] < 0.8 * forecast["p95_cost"]


def test_bands_that_paid_only_early_in_training_are_not_recommended(trial):
    random = np.random.default_rng(0)
    fading = random.poisson(random.gamma(1, 8, (30, 60)) * np.where(np.arange(60) < 19, 1, 0.05))
    trial.backtest(
        history=[row for item, own in enumerate(fading) for row in series(own.tolist(), f"I{item}")]
    )
    assert not trial.table("bands").filter(like="_up").to_numpy().any()


def test_bands_that_lose_on_the_later_periods_are_called_so(trial):
    history = [row for seed in range(4) for row in series(trial.sales(30, seed) + [0] * 30, f"I{seed}")]
    assert "NOT RECOMMENDED" in trial.backtest(history=history)
    assert trial.table("summary").set_index("policy").total_rank["forecast"] == 1
