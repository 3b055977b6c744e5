import sys
from signal import SIGKILL

import numpy as np
import pandas as pd
import pytest
from distributed import Client

from flows.orchestration.parcel import work_on
from tests.support.processes import eventually, free_port
from tests.support.runs import Plant

TABLES = {"robust_plans": "item, period", "plan_scores": "item", "fuzzy_costs": "1, 2, 3, 4"}
BOM = [{"item": "P0000", "component": "P1199", "quantity": 1}]


def catalogue(items=1200, periods=52):
    """Enough for several partitions. Any seed will do."""
    quantities = np.random.default_rng(0).integers(1, 100, items * periods)
    codes = np.repeat([f"P{number:04}" for number in range(items)], periods)
    return {"item": codes, "period": np.tile(np.arange(1, periods + 1), items), "quantity": quantities}


def start_scheduler(program):
    port = free_port()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    program("dask", "scheduler", "--port", port, *local).await_output("Scheduler at")
    return f"tcp://127.0.0.1:{port}", local


def test_two_workers_give_the_local_plan_though_one_is_killed(tmp_path, program, fork, prefect_api):
    address, local = start_scheduler(program)
    here, there = Plant(tmp_path / "here"), Plant(tmp_path / "there")
    there.write(demand=catalogue(), bom=BOM)
    there.configure(dask_scheduler=address, dask_seconds=1)
    assert "has had no worker for 1 seconds" in there.command(
        "run", there.source, "--warehouse", there.url, status=1
    )

    options = ["--nthreads", 1, "--no-nanny", "--death-timeout", 60, "--local-directory", tmp_path, *local]
    workers = {name: program("dask", "worker", address, "--name", name, *options) for name in ("a", "b")}
    there.configure()
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, 120)
        command = fork(there, "--dask-scheduler", address)
        busy = eventually(lambda: [worker for worker, tasks in client.processing().items() if tasks])
        workers[client.scheduler_info()["workers"][busy[0]]["name"]].signal(SIGKILL)
        assert command.status() == 0, command.output
        assert len(client.nthreads()) == 1
    assert command.output.startswith("Planned 1,200 items")

    here.run("--workers", 1, demand=catalogue(), bom=BOM)
    for table, order in TABLES.items():
        ours, theirs = (
            plant.ask(f"select * from {table} order by {order}").drop(columns="run_id")
            for plant in (here, there)
        )
        assert len(ours) >= 1200
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def run(plant, *flags, status):
    return plant.command("run", plant.source, "--warehouse", plant.url, *flags, status=status)


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{}", "nonsense://127.0.0.1:{}"])
def test_an_absent_scheduler_is_named(fresh_plant, prefect_api, address):
    fresh_plant.configure(dask_seconds=0.2)
    address = address.format(free_port())
    assert f"No Dask scheduler answers at {address}" in run(
        fresh_plant, "--dask-scheduler", address, status=1
    )
    assert fresh_plant.rows("select status from plan_runs") == [("failed",)]


def test_a_missing_extra_is_named(fresh_plant, prefect_api, monkeypatch):
    monkeypatch.setitem(sys.modules, "prefect_dask", None)
    said = run(fresh_plant, "--dask-scheduler", f"tcp://127.0.0.1:{free_port()}", status=1)
    assert "pip install 'lotcore[dask]'" in said


def test_a_direct_run_takes_no_scheduler(fresh_plant):
    assert "--direct" in run(fresh_plant, "--dask-scheduler", "tcp://127.0.0.1:1", "--direct", status=2)


def test_a_worker_of_another_version_refuses_the_work():
    with pytest.raises(ImportError, match="may plan differently"):
        work_on(b"", "0.0.0")
