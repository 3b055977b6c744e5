from datetime import date, timedelta

import numpy as np
import pyarrow as pa
import pytest

from schemas.calendar import EPOCH, Bucket, Calendar, LeadTimes, day_number
from schemas.calendar.working_days import OpenDays, WorkingDays, national_days


def day(text):
    return day_number(date.fromisoformat(text))


def of(calendar, **lengths):
    count = len(next(iter(lengths.values())))
    codes = pa.array([""] * count), pa.array(["S"] * count)
    return LeadTimes.of(calendar, lambda column: np.array(lengths.get(column, [0] * count), float), *codes)


@pytest.mark.parametrize(
    ("calendar", "released"),
    [
        (Calendar(None, 5), 6),
        (Calendar(Bucket.WEEK, day("2027-01-04"), day("2027-01-07")), day("2027-01-11")),
        (Calendar(Bucket.MONTH, day("2027-01-01"), day("2027-01-31")), day("2027-02-01")),
    ],
)
def test_a_lead_time_in_periods_goes_from_one_beginning_to_another(calendar, released):
    times = of(calendar, lead_time=[0, 2])
    assert times.first_arrival.tolist() == times.last_due(calendar.today).tolist() == [0, 2]
    assert times.arrivals(released).tolist() == [1, 3]
    assert times.order_days(np.array([1, 0]), np.array([3, 1])).release.tolist() == [released] * 2


def test_a_faulty_length_counts_as_none():
    assert of(Calendar(None, 1), lead_time=[-1, 1e13, np.nan]).first_arrival.tolist() == [0, 0, 0]


def test_days_become_whole_ordinals():
    calendar = Calendar(None, 1, ordinal_length=Bucket.WEEK)
    times = of(calendar, lead_time_days=[7, 8, 0], lead_time_working_days=[0, 0, 10])
    assert times.first_arrival.tolist() == [1, 2, 2]


def test_a_country_brings_its_weekend_and_its_regions_holidays():
    epiphany, years = day("2027-01-06"), range(2027, 2028)
    assert epiphany in national_days("de-by", years).closed - national_days("DE", years).closed
    assert national_days("SA", years).weekdays == {6, 0, 1, 2, 3}


@pytest.mark.parametrize("seed", range(40))
def test_against_counting_day_by_day(seed):
    rng, start = np.random.default_rng(seed), day("2027-01-04")
    ours, theirs = (
        OpenDays(frozenset(range(rng.integers(4, 8))), frozenset((start + rng.integers(0, 60, 12)).tolist()))
        for _ in range(2)
    )
    step, length = int(rng.choice([1, 7])), int(rng.integers(1, 12))
    column, today = rng.choice(["lead_time_days", "lead_time_working_days"]), start + int(rng.integers(step))
    working = WorkingDays(ours, suppliers={"S": theirs})
    calendar = Calendar(Bucket.DAY if step == 1 else Bucket.WEEK, start, today, working_days=working)

    def is_open(when, *parties):
        weekday = (EPOCH + timedelta(when)).weekday()
        return all(weekday in party.weekdays and when not in party.closed for party in parties)

    open_days = [when for when in range(start - 60, start + 250) if is_open(when, ours, theirs)]

    def arrival(released):
        later = range(released + 1, released + 99)
        ready = [when for when in later if column == "lead_time_days" or is_open(when, theirs)][length - 1]
        return next(when for when in open_days if when >= ready)

    arrives = {when: arrival(when) for when in open_days if when < start + 170}
    soonest = next(when for when in open_days if when >= today)
    times = of(calendar, **{column: [length]})
    assert times.first_arrival[0] == (arrives[soonest] - start) // step
    for position in range(times.first_arrival[0], times.first_arrival[0] + 12):
        one = np.array([0]), np.array([position])
        received = [when for when in open_days if (when - start) // step == position]
        assert times.is_closed(*one)[0] == (not received)
        if received:
            release = max(soonest, *(when for when, there in arrives.items() if there <= received[0]))
            assert times.order_days(*one) == (release, max(received[0], arrives[release]))
            assert (position <= times.last_due(today, waits=False)[0]) == (release < start + step)
