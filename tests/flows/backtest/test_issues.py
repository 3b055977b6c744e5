from datetime import timedelta

import pytest

from tests.support.runs import series, week

PERIODS = 12


def issue(night, quantities, *, days_late=0, period=week, **columns):
    sent = week(night) + timedelta(days=days_late)
    return series(quantities, first=night, period=period, issued_on=sent, **columns)


def true_issues(sales, **options):
    return [row for night in range(1, PERIODS + 1) for row in issue(night, sales[night - 1 :][:3], **options)]


@pytest.mark.parametrize("period", [week, int])
def test_issues_that_come_true_leave_nothing_to_pay(trial, period):
    sales = trial.sales(PERIODS)
    said = trial.backtest(history=series(sales, period=period), demand=true_issues(sales, period=period))
    assert "customers' newest issues for 1 item" in said
    assert trial.orders("forecast").ordered.tolist() == pytest.approx(sales[6:])
    assert trial.table("bands").iloc[0, 2:].sum() == 0


def test_an_issue_is_unknown_until_the_first_night_after_it_was_sent(trial):
    demand = issue(1, [10] * 20) + issue(9, [50] * 8, days_late=1)
    trial.backtest(history=series([10] * PERIODS, period=week), demand=demand)
    assert trial.orders("forecast").ordered.tolist() == pytest.approx([10, 10, 10, 50, 10, 10])


def test_an_undated_restatement_of_past_periods_does_not_reach_back_to_their_nights(trial):
    sales = trial.sales(PERIODS)
    first = issue(1, [10] * 20, period=int)
    hindsight = series(sales, issued_on=week(PERIODS))
    trial.backtest(history=series(sales), demand=first + hindsight)
    assert trial.orders("forecast").stock.tolist() == pytest.approx([10 - sold for sold in sales[6:]])


def test_customers_add_up_and_a_range_loses_the_periods_that_have_passed(trial):
    spanning = issue(1, [200], customer="Y", period_end=week(21) - timedelta(days=1))
    trial.backtest(
        history=series([15] * PERIODS, period=week), demand=issue(1, [5] * 20, customer="X") + spanning
    )
    assert trial.orders("forecast").ordered.tolist() == pytest.approx([15] * 6)


def test_the_moving_average_takes_over_where_the_issues_end(trial):
    trial.backtest(history=series([10] * PERIODS, period=week), demand=issue(1, [14] * 8))
    assert trial.orders("forecast").stock.tolist() == pytest.approx([4, 4, 0, 0, 0, 0])


def test_a_lone_file_of_issues_is_its_own_history(trial):
    sales = trial.sales(PERIODS)
    said = trial.backtest(location=trial.source / "demand.csv", demand=true_issues(sales))
    assert "what its last issue said" in said
    assert trial.orders().demand.tolist() == sales[6:]


def test_issues_that_nightly_runs_stored_are_replayed_once(trial):
    trial.run(demand=issue(1, [12] * 20, customer="X"))
    trial.run(demand=issue(9, [17] * 20, customer="X"))
    trial.backtest("--warehouse", trial.url, history=series([10] * PERIODS, period=week))
    assert trial.orders("forecast").stock.tolist() == pytest.approx([2, 2, 7, 7, 7, 7])


def test_bounds_that_customers_state_are_used_and_said_to_beat_the_bands(trial):
    said = trial.backtest(
        history=series([10] * PERIODS, period=week), demand=issue(1, [10] * 30, low=4, high=16)
    )
    assert "state their own low or high" in said
    assert trial.orders().stock.tolist() == pytest.approx([4] * 6)
    assert trial.orders("forecast").stock.tolist() == pytest.approx([0] * 6)


def test_an_issues_bounds_on_its_total_outlive_its_first_lines(trial):
    totals = {
        "cumulative_low": [10 * n - 6 for n in range(1, 21)],
        "cumulative_high": list(range(16, 216, 10)),
    }
    trial.backtest(history=series([10] * PERIODS, period=week), demand=issue(1, [10] * 20, **totals))
    assert trial.orders("current_bands").stock.tolist() == pytest.approx([4] * 6)
