import pytest

from tests.support.runs import series, week


def firm(quantity, first=1, item="A"):
    return series([quantity] * 5, item, first=first, period=week, horizon="freezing")


@pytest.fixture
def fenced(plant):
    plant.configure(fence={"frozen_periods": 1, "flexible_periods": 2, "band": 0.1})
    plant.run(demand=firm(100) + firm(1, item="B"))
    return plant


def test_quantities_stay_fixed_then_within_the_band_then_free(fenced):
    fenced.run(demand=firm(200, first=2))
    assert fenced.plans().quantity.tolist() == pytest.approx([100, 110, 110, 480, 200])
    assert fenced.rows("select limit_name, periods from binding_limits where run_id = 2") == [
        ("fence", "1-3")
    ]


def test_repeating_a_night_does_not_let_the_band_creep(fenced):
    for quantity in (200, 201, 202):
        fenced.run(demand=firm(quantity, first=2))
        assert fenced.plans().quantity[:3].tolist() == pytest.approx([100, 110, 110])
    fenced.run(demand=firm(202, first=3))
    assert fenced.plans().quantity[:2].tolist() == pytest.approx([110, 121])


def test_a_draft_is_never_the_baseline(fenced):
    fenced.run("--draft", demand=firm(200, first=2))
    fenced.run(demand=firm(200, first=3))
    assert fenced.plans().quantity[:2].tolist() == pytest.approx([100, 110])


def test_what_has_been_ordered_since_counts_towards_the_promise(fenced):
    fenced.run(demand=firm(100, first=2), supply=series([0], first=2, period=week, open_quantity=100))
    assert fenced.plans().quantity.tolist() == pytest.approx([0, 100, 100, 100, 100])


def test_a_clash_with_the_supplier_names_both_constraints(fenced):
    demand = firm(100, first=2) + firm(1, first=2, item="B")
    fenced.run(status=3, demand=demand, items=[{"item": "A", "max_quantity": 95}])
    (reason,) = fenced.rejections().reason
    assert "period 1 (2027-01-11), our own frozen fence fixes the quantity at 100" in reason
    assert "max_quantity is 95" in reason


def test_a_clash_with_a_new_pack_size_names_the_fence_too(fenced):
    demand = firm(100, first=2) + firm(1, first=2, item="B")
    fenced.run(status=3, demand=demand, items=[{"item": "A", "pack_size": 30}])
    (reason,) = fenced.rejections().reason
    assert "pack_size (30)" in reason
    assert "Our own fence" in reason


def test_a_change_of_bucket_is_refused(fenced):
    assert "other periods" in fenced.run("--bucket", "month", status=1)
