import pandas as pd
import pytest
from prefect.blocks.system import Secret
from prefect.client.schemas.objects import FlowRun
from prefect.flow_engine import run_flow

from connectors.common.engines import create_engine
from flows.nightly import nightly
from flows.orchestration.prefect_records import flush_records
from schemas.errors import LotcoreError
from tests.support.databases import PASSWORD
from tests.support.prefect_server import all_records, ask_prefect
from tests.support.processes import Forked, eventually
from tests.support.runs import Plant, series

WRONG = f"{PASSWORD}-mistyped"


@pytest.fixture
def erp(tmp_path, postgres_url, prefect_api):
    """One database is the source and the warehouse, so both URLs hold the password."""
    plant = Plant(tmp_path, postgres_url)
    engine = create_engine(postgres_url)
    pd.DataFrame(series([10, 10])).to_sql("demand", engine, index=False)
    engine.dispose()
    return plant


def everything_stored(plant):
    names = plant.rows("select tablename from pg_tables where schemaname = 'public'")
    return str([plant.rows(f"select * from {name}") for (name,) in names])


def prefect_records(server):
    """Once the newest run's last event has been stored."""
    flush_records()
    [(run, state)] = ask_prefect(
        server.home, "select id, state_name from flow_run order by created desc limit 1"
    )
    last = f"select 1 from events where resource_id = 'prefect.flow-run.{run}' and event like '%.{state}'"
    eventually(lambda: ask_prefect(server.home, last), 30)
    return all_records(server.home)


def outcomes(url):
    """Source, warehouse and whether that works."""
    wrong = url.replace(PASSWORD, WRONG)
    return [(url, url, True), (wrong, url, False), (url, wrong, False)]


@pytest.mark.parametrize("given_as", ["flags", "variables"])
def test_the_command_shows_and_stores_no_password(erp, incubator, prefect_server, given_as):
    for source, warehouse, works in outcomes(erp.url):
        flags = [source, "--warehouse", warehouse] if given_as == "flags" else []
        variables = {} if flags else {"LOTCORE_SOURCE": source, "LOTCORE_WAREHOUSE": warehouse}
        command = Forked(incubator, erp.folder, "run", *flags, "--config", erp.config, environment=variables)
        assert command.status() == (0 if works else 1)
        assert "planner:***@" in command.output
        assert PASSWORD not in command.output
    assert erp.rows("select status from plan_runs order by run_id") == [("published",), ("failed",)]
    records = prefect_records(prefect_server)
    assert "password authentication failed" in records
    assert PASSWORD not in records + everything_stored(erp)


def test_the_flow_logs_and_stores_no_password_from_its_parameters(erp, prefect_server, caplog):
    caplog.set_level("DEBUG", "prefect")
    for source, warehouse, works in outcomes(erp.url):
        state = nightly(source, warehouse, config=erp.config, return_state=True)
        assert state.is_completed() == works
        assert PASSWORD not in repr(state.result(raise_on_failure=False))
    assert nightly(erp.url, erp.url, workers=erp.url, return_state=True).is_failed()
    assert "planner:***@" in caplog.text
    assert PASSWORD not in caplog.text + prefect_records(prefect_server) + everything_stored(erp)


def test_a_password_that_the_server_was_given_for_a_run_is_masked_when_it_starts(erp, prefect_api):
    flow = prefect_api.post("/flows/", json={"name": nightly.name}).json()
    parameters = {"source": erp.url, "warehouse": erp.url, "config": str(erp.config)}
    order = {"flow_id": flow["id"], "parameters": parameters, "state": {"type": "PENDING"}}
    run = FlowRun.model_validate(prefect_api.post("/flow_runs/", json=order).json())
    assert run_flow(nightly, flow_run=run).items_planned == 1
    assert "planner:***@" in prefect_api.get(f"/flow_runs/{run.id}").json()["parameters"]["warehouse"]


def test_urls_come_from_secret_blocks(erp, prefect_server):
    Secret(value=erp.url).save("erp", overwrite=True)
    block = "prefect-block://erp"
    assert nightly(block, block, config=erp.config).items_planned == 1
    assert "nothing was added" in erp.command("run", block, "--warehouse", block)
    assert "published" in erp.command("runs", "--warehouse", block)
    assert PASSWORD not in prefect_records(prefect_server) + everything_stored(erp)

    with pytest.raises(LotcoreError, match="no Secret block named 'absent'"):
        nightly(block, "prefect-block://absent", config=erp.config)
