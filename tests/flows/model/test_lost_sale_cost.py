from pytest import approx

from tests.support.runs import series


def test_a_run_does_not_buy_what_the_lead_time_loses(plant):
    terms = {"lead_time": 2, "opening_stock": 30}
    plant.run(
        demand=[row for item in "ABC" for row in series([100] * 4, item, horizon="freezing")],
        items=[
            {"item": item, "lost_sale_cost": cost} | terms
            for item, cost in zip("ABC", (3, None, 0), strict=True)
        ],
    )
    plans, scores = plant.plans(), plant.scores()
    assert plans.quantity.tolist() == [0, 0, 100, 100]
    assert plans.stock_nominal.tolist() == [-70, -100, 0, 0]
    assert plans.cover_necessity.tolist() == [0, 0, 1, 1]
    assert scores.loc["A", ["status", "worst_cost", "short_quantity"]].tolist() == ["optimal", 510, 170]
    assert plant.plans("B").quantity.tolist() == plant.plans("C").quantity.tolist() == [0, 0, 270, 100]


def test_a_default_yields_to_an_items_own_backorder_cost_and_evaluate_counts_losses_once(plant):
    plant.configure(defaults={"holding_cost": 1, "lost_sale_cost": 4})
    plant.evaluate(
        demand=[row for item in "AB" for row in series([10] * 3, item, low=8, high=12)],
        items=[{"item": "B", "backorder_cost": 4}],
        plan=[row for item in "AB" for row in series([0, 10, 10], item)],
    )
    costs = plant.rows("select worst_cost, nominal_cost from plan_comparisons order by item")
    assert costs == [approx((4 * 16, 40)), approx((4 * (12 + 14 + 16), 120))]
