from tests.support.runs import series, week


def test_certain_and_likely_shortages_lead_though_no_money_is_at_risk(plant):
    bounds = {"period": week, "low": 5, "high": 20}
    stocks = {"certain": 7, "likely": 17, "possible": 30, "safe": 100}
    demand = [row for item in stocks for row in series([10] * 4, item, **bounds)]
    items = [{"item": item, "opening_stock": n, "lead_time": 2, "unit_cost": 3} for item, n in stocks.items()]
    output = plant.run(demand=demand, items=items)

    assert "1 item certain and 1 item likely to run short." in output
    listed = [line.split()[:4] for line in output.partition("Shortages\n")[2].splitlines()[2:4]]
    assert listed == [["certain", "2027-01-11", "2027-01-04", "13.00"], ["likely", "-", "2027-01-11", "3.00"]]
    assert plant.rows("select item, shortage, money_at_risk from items_at_risk order by item") == [
        (item, item, 0) for item in ("certain", "likely", "possible")
    ]
    plans, scores = plant.plans("possible"), plant.scores()
    assert plans.stock_nominal[:2].tolist() == [20, 10]
    assert plans.cover_necessity[:2].tolist() == [1, 0.5]
    assert scores.cover_necessity.tolist() == [0, 0, 0.5, 1]
    assert scores.loc["safe", ["excess_quantity", "excess_value"]].tolist() == [20, 60]
    assert "1 item certain and 1 item likely" in plant.run()


def test_a_shortage_after_the_next_arrival_leaves_the_items_cover_alone(plant):
    plant.run(
        demand=series([10, 10, 50], horizon="freezing"),
        items=[{"item": "A", "max_quantity": 10, "lead_time": 1, "opening_stock": 10}],
    )
    assert plant.rows("select cover_necessity, certain_short_period from items_at_risk") == [(1, 3)]
