import numpy as np
import pytest

from flows.learning.bands import PROMISES, bands_of
from flows.learning.forecaster.customers import Lines
from flows.learning.forecaster.model import Model, Past
from flows.learning.lessons import GUESSES

NO_LINES = Lines(*np.zeros((4, 0), np.int64), np.zeros(0), np.zeros(0, bool))


def outlook(demand, cycles=(52.0,), guesses=(), ahead=13):
    past = Past(demand.astype(float), NO_LINES, np.full(demand.shape[1], np.nan))
    return Model.fit(past, cycles, guesses, 0).outlook(past, NO_LINES, ahead, 1.0)


def drawn(mean, seed=0):
    random = np.random.default_rng(seed)
    return random.poisson(random.gamma(16, mean / 16))


def bands(seen, capacity=np.inf):
    items = len(seen.kind)
    return bands_of(seen, np.full(items, 0.8), np.zeros(items, np.int64), np.full(items, capacity))


def test_one_year_shows_the_catalogues_season_and_a_new_item_borrows_it():
    mean = np.where(np.arange(56) % 52 == 8, 300, 100)[:, None] * np.ones(60)
    mean[:50, 0] = 0
    own = outlook(drawn(mean)).own
    assert own[4, 1:].mean() == pytest.approx(300, rel=0.2) and own[8, 1:].mean() == pytest.approx(
        100, rel=0.1
    )
    assert own[4, 0] > 2 * own[8, 0]


def test_items_with_opposite_seasons_each_keep_their_own():
    mean = 100 + 60 * np.sin(2 * np.pi * np.arange(117) / 52)[:, None] * np.tile([1, -1], 30)
    own = outlook(drawn(mean[:104])).own
    assert [own[12, ::2].mean(), own[12, 1::2].mean()] == pytest.approx([160, 40], rel=0.25)


def test_noise_is_no_season_and_ordinals_find_their_cycle():
    noise = outlook(drawn(np.full((120, 40), 100.0)), (52.0,), GUESSES).own
    assert (noise.std(axis=0) < 3).all()
    weekdays = outlook(drawn(np.tile([100.0] * 5 + [0] * 2, 12)[:, None] * np.ones(3)), (), GUESSES).own
    assert (weekdays[5:7] < 10).all() and (weekdays[:5] > 75).all()


@pytest.mark.parametrize("mean", [0.4, 100.0])
def test_each_band_holds_as_often_as_it_promises_and_not_much_more(mean):
    demand = drawn(np.full((53, 1000), mean))
    promised = dict(zip(PROMISES, bands(outlook(demand[:40])).promised, strict=True))
    for level, most in ((0.5, 0.7), (0.8, 0.92), (0.95, 0.99)):
        held = demand[40:].cumsum(axis=0) <= promised[level].cumsum(axis=0)
        assert level <= held.mean() <= most


def test_a_supplier_with_little_to_spare_gets_a_reserve_and_an_ample_one_none():
    seen = outlook(drawn(np.full((40, 30), 100.0)))
    unlimited, ample, tight = (bands(seen, capacity).high[0] for capacity in (np.inf, 1000, 110))
    assert ample == pytest.approx(unlimited)
    assert tight.mean() > unlimited.mean() + 20
