"""The real command, played night after night against a made-up ERP that keeps its own books."""

import os
from collections import Counter
from datetime import date, timedelta

import pytest

from tests.support.erp import Erp, monday_of

NIGHTS = 24
DUST = 1e-6
FENCES = [
    {},
    {"frozen_periods": 3},
    {"frozen_periods": 1, "flexible_periods": 3, "band": 0.2, "band_units": 2},
]
# Any seeds will do. These three give each fence once; set ERP_SEEDS to play more.
SEEDS = range(1, 1 + int(os.environ.get("ERP_SEEDS", 3)))


class Department:
    """Runs lotcore each night, checks its proposals against the ERP's books, and places them."""

    def __init__(self, plant, seed):
        self.plant, self.erp, self.fence = plant, Erp(seed), FENCES[seed % len(FENCES)]
        self.settings = {
            "bucket": "week",
            "criterion": ("goal", "minmax")[seed % 2],
            "fence": self.fence,
            "explain": False,
            "guard": "refuse",
            "workers": 1,
            "solver": {"lot_gap": 0.05},
        }
        self.frozen, self.missed = {}, Counter()

    def run(self, broken=None, **settings):
        self.plant.configure(**self.settings | settings)
        self.plant.run("--as-of", self.erp.today, status=3 if broken else 0, **self.erp.tables(broken))
        plans = self.plant.ask("select * from standing_plans order by item, period")
        return plans.assign(week=plans.period_start.map(date.fromisoformat))

    def releases(self):
        rows = self.plant.rows("select item, period_start, quantity from orders_to_release")
        return [(item, date.fromisoformat(week), quantity) for item, week, quantity in rows]

    def night(self, broken=None, misses=0.0):
        plans = self.run(broken)
        assert set(plans.item) == set(self.erp.items)
        current = plans[plans.is_current == 1]
        assert set(current.item) == set(self.erp.items) - {broken}
        for item, plan in current.groupby("item"):
            self.check_books(item, plan)
            self.check_terms(item, plan)
            self.check_fence(item, plan)
        self.check_family(current)
        for release in self.releases():
            if self.erp.random.random() >= misses:
                self.erp.place(*release)

    def check_books(self, item, plan):
        erp, score = self.erp, self.plant.scores().loc[item]
        forecast = sum(quantity for (own, _), quantity in erp.forecast.items() if own == item)
        assert plan.demand_nominal.sum() == pytest.approx(erp.owed(item) + forecast)
        assert score.total_open_quantity == pytest.approx(erp.on_order(item))
        supply = erp.stock[item] + plan.open_quantity.sum() + plan.quantity.sum()
        assert plan.stock_high.iloc[-1] == pytest.approx(supply - plan.demand_low.sum(), abs=DUST)
        unbought = erp.owed(item) - erp.stock[item] - erp.on_order(item) - plan.quantity.sum()
        assert score.uncovered_quantity == pytest.approx(max(unbought, 0), abs=DUST)
        if unbought > DUST:
            assert plan.max_quantity.notna().all() or erp.items[item]["family"], f"{item} is left unbought"

    def check_terms(self, item, plan):
        terms = self.erp.items[item]
        assert not plan.quantity[: terms["lead_time"]].any()
        for week, quantity in plan[plan.quantity > 0][["week", "quantity"]].to_numpy():
            assert self.erp.booked[item, week] + quantity <= (terms["max_quantity"] or 1e9) + DUST, (
                item,
                week,
            )
            assert quantity >= (terms["min_lot"] or 0) - DUST
            if step := terms["pack_size"] or terms["unit"] == "PCE":
                assert quantity % step == 0

    def check_family(self, plans):
        use = {item: terms["capacity_use"] for item, terms in self.erp.items.items() if terms["family"]}
        for week, rows in plans[plans.item.isin(use)].groupby("week"):
            load = sum(use[item] * self.erp.booked[item, week] for item in use)
            assert load + (rows.quantity * rows.item.map(use)).sum() <= self.erp.family_limit + DUST, week

    def check_fence(self, item, plan):
        """A frozen week never gets more than it had, except for what the buyer has missed."""
        lead_time, this_week = self.erp.items[item]["lead_time"], monday_of(self.erp.today)
        for (own, week), quantity in list(self.frozen.items()):
            if own == item and week < this_week + timedelta(weeks=lead_time):
                self.missed[item] += max(quantity - self.erp.booked[item, week], 0)
                del self.frozen[item, week]
        frozen_weeks = self.fence.get("frozen_periods", 0)
        for ahead, (week, quantity) in enumerate(plan[["week", "quantity"]].to_numpy()):
            total = self.erp.booked[item, week] + quantity
            if lead_time <= ahead < frozen_weeks and (item, week) in self.frozen:
                assert total <= self.frozen[item, week] + self.missed[item] + DUST, (item, week)
            if ahead >= lead_time:
                self.frozen[item, week] = total

    def check_nothing_is_ordered_twice(self):
        """With every release placed, the same night asks for no more."""
        self.night()
        assert self.releases() == []

    def check_the_plan_stands_still(self):
        """Another share of rejections changes nothing but makes lotcore solve again."""
        before = self.run()
        after = self.run(max_rejected_share=0.6, reuse=False)
        assert after.run_id.max() > before.run_id.max()
        assert after.quantity.tolist() == pytest.approx(before.quantity.tolist(), abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_orders_are_right_night_after_night(plant, seed):
    department = Department(plant, seed)
    erp = department.erp
    for night in range(NIGHTS):
        if night % 8 == 5:
            department.night()
            department.check_nothing_is_ordered_twice()
            department.check_the_plan_stands_still()
        else:
            department.night(
                broken=erp.random.choice(list(erp.items)) if night % 8 == 2 else None, misses=0.2
            )
        erp.live(1 if night % 20 < 12 else 7)

    erp.is_selling = False
    for _ in range(20):
        erp.live(7)
        if not erp.sales:
            break
        department.settings["guard"] = "off"
        department.night()
    assert erp.sales == [], "firm demand was never bought"
