import pandas as pd
import pytest

from connectors.common.engines import create_engine
from flows import pipeline
from flows.intake.reading import Intake
from flows.settings import load_settings
from schemas.errors import LotcoreError, TransientError
from tests.support.databases import PASSWORD
from tests.support.runs import series


def statuses(plant):
    return [status for (status,) in plant.rows("select status from plan_runs order by run_id")]


def firm(quantity, item="A"):
    return series([quantity], item, horizon="freezing")


def test_a_repeat_adds_nothing_and_a_b_a_ends_with_a(plant):
    first = plant.run(demand=firm(1))
    again = plant.run()
    assert "nothing was added" in again
    assert again.splitlines()[:3] == first.splitlines()[:3]
    plant.run(demand=firm(2))
    plant.run(demand=firm(1))
    assert (statuses(plant), plant.plans().quantity.tolist()) == (["published"] * 3, [1])


def test_other_settings_are_no_repeat_but_other_workers_are(plant):
    plant.run("--workers", 1, demand=firm(1))
    plant.run("--workers", 2)
    plant.run("--criterion", "minmax")
    assert plant.rows("select criterion from plan_runs order by run_id") == [("goal",), ("minmax",)]


def test_a_draft_is_stored_but_not_shown_and_can_then_be_published(plant):
    plant.run(demand=firm(1))
    plant.run("--draft", demand=firm(2))
    assert plant.plans().quantity.tolist() == [1]
    plant.run()
    assert (statuses(plant), plant.plans().quantity.tolist()) == (["published", "draft", "published"], [2])


def test_one_bad_row_rejects_its_item_and_no_other(plant):
    said = plant.run(
        status=3, demand=series([5, -5]) + series([5, "many"], "B") + firm(1, "C") + firm(1, "D")
    )
    assert plant.scores().status.tolist() == ["rejected", "rejected", "optimal", "optimal"]
    assert plant.rows("select distinct item from latest_plans order by item") == [("C",), ("D",)]
    found = plant.rejections()[["source_table", "source_row", "item", "column_name", "value"]]
    assert found.to_numpy().tolist() == [
        ["demand", 3, "A", "quantity", "-5"],
        ["demand", 5, "B", "quantity", "many"],
    ]
    assert "demand row 3, item A, quantity = -5: " in said
    assert plant.rows("select items_planned, items_rejected from plan_runs") == [(2, 2)]
    plant.run(status=3)


def test_a_row_without_an_item_is_reported(plant):
    plant.run(status=3, demand=firm(1) + firm(2, "B") + firm(3, None))
    assert plant.rows("select source_row, item, column_name from latest_rejections") == [(4, None, "item")]


def test_costs_have_no_default(plant):
    plant.configure(defaults={})
    said = plant.run(
        status=3, demand=firm(1) + firm(1, "B"), items=[{"item": "B", "holding_cost": 1, "backorder_cost": 1}]
    )
    assert "The item has no holding_cost" in said
    assert plant.rejections().column_name.sort_values().tolist() == ["backorder_cost", "holding_cost"]


def test_too_many_rejections_publish_nothing_and_say_why(plant, warehouse_url):
    plant.url = warehouse_url
    plant.run(demand=firm(1))
    said = plant.run(status=1, demand=firm(2) + firm(-1, "B") + firm(-1, "C"))
    assert "2 of 3 items rejected" in said
    assert "demand row 3, item B" in said
    assert (statuses(plant), plant.plans().quantity.tolist()) == (["published", "failed"], [1])
    assert plant.rows("select item from rejected_rows order by item") == [("B",), ("C",)]
    assert plant.rows("select count(*) from robust_plans") == [(1,)]
    plant.configure(max_rejected_share=0.7)
    plant.run(status=3)


def test_a_solver_failure_stops_no_other_item(plant, monkeypatch):
    def broken(*_):
        raise RuntimeError("made to fail")

    monkeypatch.setattr("lotcore.single_item.lots.plan_lots._plan", broken)
    monkeypatch.setattr("lotcore.single_item.lots.lot_solver.LotSolver.minmax", broken)
    plant.run(status=3, demand=series([5, 5]) + firm(1, "B"), items=[{"item": "A", "pack_size": 2}])
    assert plant.scores().status.tolist() == ["failed", "optimal"]
    assert plant.rejections()["item"].tolist() == ["A"]


def test_check_ends_as_a_run_would_and_writes_nothing(plant, monkeypatch):
    monkeypatch.chdir(plant.folder)
    assert "1 item can be planned" in plant.check(demand=firm(1))
    assert "demand row 3" in plant.check(status=3, demand=firm(1) + firm(-1, "B"))
    assert "demand row 2" in plant.check(status=1, demand=firm(-1))
    assert sorted(path.name for path in plant.folder.iterdir()) == ["settings.toml", "source"]


@pytest.mark.parametrize("warehouse_url", ["postgres", "mariadb"], indirect=True)
def test_one_database_serves_as_source_and_warehouse(plant, warehouse_url):
    engine = create_engine(warehouse_url)
    pd.DataFrame(firm(4)).rename(columns={"item": "matnr"}).to_sql("needs", engine, index=False)
    engine.dispose()
    plant.source = plant.url = warehouse_url
    plant.configure(source={"tables": {"demand": {"table": "needs", "columns": {"item": "matnr"}}}})
    said = plant.run()
    assert plant.plans().quantity.tolist() == [4]
    assert "Warning" not in said
    assert PASSWORD not in said + str(plant.rows("select * from plan_runs"))


@pytest.mark.parametrize(("error", "attempts"), [(TransientError, 3), (LotcoreError, 1)])
def test_only_passing_trouble_is_tried_again(plant, monkeypatch, error, attempts):
    tried = []

    def failing(*_):
        tried.append(1)
        raise error("The source is away.")

    monkeypatch.setattr(Intake, "read", failing)
    with pytest.raises(error):
        pipeline.plan(
            load_settings(plant.config, source="any", warehouse=plant.url, retries=2, retry_seconds=0)
        )
    assert len(tried) == attempts
    assert plant.rows("select status, message from plan_runs") == [("failed", "The source is away.")]


def test_terminal_codes_and_markup_in_an_item_stay_text(plant):
    said = plant.run(status=3, demand=firm(-1, "[red]\x1b[2JA") + firm(1, "B"))
    assert "[red]\N{REPLACEMENT CHARACTER}[2JA" in said
