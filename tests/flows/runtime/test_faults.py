import re
import shutil

import pytest

from tests.support.databases import PASSWORD
from tests.support.prefect_server import ask_prefect
from tests.support.processes import free_port
from tests.support.runs import Plant, series, week

FIRST_WRITE = "connectors.warehouse.loading.run_writer:RunWriter._load"
TRACES = shutil.which("strace") is not None


def test_two_commands_on_an_empty_warehouse_publish_one_plan(any_plant, fork):
    any_plant.write(demand=series([10, 10]))
    commands = [fork(any_plant, "--direct") for _ in range(2)]
    assert [command.status() for command in commands] == [0, 0]
    assert sorted("nothing was added" in command.output for command in commands) == [False, True]
    assert any_plant.rows("select status from plan_runs") == [("published",)]
    assert len(any_plant.plans()) == 2


def test_two_first_commands_share_a_new_prefect_home_quietly_and_offline(fresh_plant, fork, program):
    plant, trace = fresh_plant, fresh_plant.folder / "trace"
    home = {"PREFECT_HOME": plant.folder / "new" / "home"}
    tracing = ["strace", "-f", "--seccomp-bpf", "-e", "trace=connect,bind,sendto", "-o", trace]
    where = [plant.source, "--warehouse", plant.url, "--config", plant.config]
    installed = program("lotcore", "run", *where, environment=home, through=tracing if TRACES else [])
    commands = [installed, fork(plant, environment=home)]

    assert [command.status() for command in commands] == [0, 0], [command.output for command in commands]
    said = [
        line for line in installed.output.splitlines() if not line.startswith(("Warning: Wait", "Compiling"))
    ]
    assert said[0].startswith("Planned 2 items")
    assert said[-1].startswith("See latest_actions")
    assert plant.rows("select status from plan_runs") == [("published",)]
    assert ask_prefect(home["PREFECT_HOME"], "select state_name from flow_run") == [("Completed",)] * 2
    if TRACES:
        addresses = set(re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]+)"', trace.read_text()))
        assert "127.0.0.1" in addresses
        assert addresses <= {"127.0.0.1", "::1"}
        assert "htons(53)" not in trace.read_text()


@pytest.mark.parametrize("flags", [["--direct"], []], ids=["direct", "through Prefect"])
def test_a_run_outlives_a_restart_of_the_database(tmp_path, postgres_server, fork, prefect_api, flags):
    plant = Plant(tmp_path, postgres_server.new_database())
    plant.configure(retries=8, retry_seconds=0.2)
    plant.write(demand=series([10, 10]) + series([5], "B"))
    command = fork(plant, *flags, halt=FIRST_WRITE)
    command.await_halt()
    postgres_server.stop()
    try:
        command.resume()
        command.await_output("Trying again")
    finally:
        postgres_server.start()
    assert command.status() == 0
    assert plant.rows("select run_id, count(*) from robust_plans group by 1") == [(1, 3)]
    assert plant.rows("select status from plan_runs") == [("published",)]
    assert PASSWORD not in command.output
    assert "Traceback" not in command.output


@pytest.mark.parametrize(("year", "bucket"), [(2207, "day"), (9027, "week")])
def test_a_mistyped_year_rejects_its_item_within_a_memory_cap(plant, fork, year, bucket):
    rows = [row for item in range(200) for row in series([10] * 4, f"P{item}", period=week)]
    rows[5]["period"] = rows[5]["period"].replace(year=year)
    plant.write(demand=rows)
    command = fork(plant, "--direct", "--bucket", bucket, "--workers", 1, memory=2**30)
    assert command.status() == 3, command.output
    [(item, reason)] = plant.rows("select item, value || reason from latest_rejections")
    assert (item, str(year) in reason) == ("P1", True)
    assert plant.rows("select count(distinct item) from latest_plans") == [(199,)]


def test_a_prefect_server_that_is_away_is_named(fresh_plant, fork):
    address = f"http://admin:{PASSWORD}@127.0.0.1:{free_port()}/api"
    command = fork(fresh_plant, environment={"PREFECT_API_URL": address})
    assert command.status() == 1
    assert command.output.startswith("Error: The Prefect server at http://admin:***@127.0.0.1")
    assert "--direct" in command.output


def test_a_prefect_server_that_dies_after_publishing_leaves_the_status(fresh_plant, fork, prefect_server):
    home = prefect_server.copy_home(fresh_plant.folder / "home")
    environment = {"PREFECT_HOME": home, "PREFECT_CLIENT_MAX_RETRIES": "0"}
    command = fork(
        fresh_plant, environment=environment, halt="connectors.warehouse.loading.run_writer:RunWriter.publish"
    )
    command.await_halt()
    [server] = command.process.children()
    server.kill()
    command.resume()
    assert command.status() == 0, command.output
    assert "Prefect's server could not be told" in command.output
    assert "Published as run 1" in command.output
    assert "Traceback" not in command.output
