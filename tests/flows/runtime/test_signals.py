from signal import SIGINT, SIGKILL, SIGTERM

import pytest

from tests.support.prefect_server import ask_prefect
from tests.support.processes import eventually, is_alive
from tests.support.runs import series

STAGES = {
    "read": "flows.intake.reading:Intake._take",
    "validate": "flows.worker.work.validate",
    "convert": "flows.worker.work.convert",
    "solve": "flows.worker.work.result_tables",
    "publish": "connectors.warehouse.loading.run_writer:RunWriter._load",
}
COMMITTED = "connectors.warehouse.loading.run_writer:RunWriter._commit"


def firm(quantity):
    return series([quantity] * 2, horizon="freezing")


def newest(plant):
    return plant.rows("select run_id, quantity from latest_plans")


def statuses(plant):
    return [status for (status,) in plant.rows("select status from plan_runs order by run_id")]


def states(home):
    """Of the newest flow run, and of its tasks by name."""
    [(run, state)] = ask_prefect(home, "select id, state_name from flow_run order by created desc limit 1")
    tasks = ask_prefect(home, f"select name, state_name from task_run where flow_run_id = '{run}'")
    return state, {name.rpartition("-")[0]: state for name, state in tasks}


def assert_stopped(command, number):
    assert (command.status(), command.output) == (
        1,
        f"Error: Stopped by {number.name} before the work was done.\n",
    )


@pytest.mark.parametrize("number", [SIGKILL, SIGTERM], ids=lambda number: number.name)
def test_a_signal_in_any_stage_leaves_the_last_plan_and_nothing_else(any_plant, fork, number):
    plant = any_plant
    plant.run(demand=firm(1))
    plant.write(demand=firm(2))
    for stage, halt in STAGES.items():
        command = fork(plant, "--direct", halt=halt, deaf=stage == "solve")
        command.await_halt()
        assert (newest(plant), statuses(plant)[-1]) == ([(1, 1)] * 2, "running"), stage
        command.signal(number)
        if number == SIGKILL:
            assert command.status() == -SIGKILL
        else:
            assert_stopped(command, number)
            assert statuses(plant)[-1] == "failed", stage
        assert newest(plant) == [(1, 1)] * 2, stage

    assert fork(plant, "--direct").status() == 0
    assert statuses(plant) == ["published", *["failed"] * len(STAGES), "published"]
    assert newest(plant) == [(7, 2)] * 2
    for table in ("robust_plans", "plan_scores"):
        assert plant.rows(f"select distinct run_id from {table} order by 1") == [(1,), (7,)]


@pytest.mark.parametrize(
    ("stage", "number", "tasks"),
    [
        ("read", SIGTERM, {"read": "Crashed"}),
        ("solve", SIGTERM, {"read": "Completed", "plan-partition": "Cancelled"}),
        ("publish", SIGTERM, {"read": "Completed", "plan-partition": "Completed"}),
    ],
)
def test_prefect_learns_of_a_stop(fresh_plant, fork, prefect_server, prefect_api, stage, number, tasks):
    command = fork(fresh_plant, halt=STAGES[stage], deaf=stage == "solve")
    command.await_halt()
    command.signal(number)
    assert_stopped(command, number)
    assert statuses(fresh_plant) == ["failed"]
    eventually(lambda: states(prefect_server.home) == ("Crashed", tasks), 30)


def test_the_next_command_tells_prefect_of_a_killed_one(fresh_plant, fork, prefect_server, prefect_api):
    home = prefect_server.home
    killed = fork(fresh_plant, halt=STAGES["solve"])
    killed.await_halt()
    eventually(lambda: states(home)[1].get("plan-partition") == "Running")
    waiting = fork(fresh_plant)
    waiting.await_output("Waiting for another run")
    assert ask_prefect(home, "select count(*) from flow_run where state_name = 'Running'") == [(2,)]
    killed.signal(SIGKILL)
    assert (killed.status(), waiting.status(), fork(fresh_plant).status()) == (-SIGKILL, 0, 0)
    running = "select id from flow_run where state_name = 'Running'"
    eventually(lambda: not ask_prefect(home, f"{running} union {running.replace('flow_', 'task_')}"), 30)


def test_a_signal_after_the_commit_does_not_deny_the_plan(fresh_plant, fork, prefect_server, prefect_api):
    command = fork(fresh_plant, halt=COMMITTED)
    command.await_halt()
    command.signal(SIGTERM)
    command.resume()
    assert command.status() == 0
    assert "Published as run 1" in command.output
    assert states(prefect_server.home)[0] == "Completed"


def test_a_command_that_hangs_in_a_driver_is_ended_all_the_same(fresh_plant, fork):
    command = fork(fresh_plant, "--direct", halt=STAGES["read"], deaf=True)
    command.await_halt()
    command.signal(SIGTERM)
    assert command.status() == 1
    assert "`lotcore runs` shows what was published" in command.output
    assert "failed" in fresh_plant.command("runs", "--warehouse", fresh_plant.url)


@pytest.mark.parametrize(("number", "group"), [(SIGINT, True), (SIGKILL, False)], ids=["Ctrl-C", "SIGKILL"])
def test_the_embedded_server_ends_with_the_command(fresh_plant, fork, prefect_server, number, group):
    home = prefect_server.copy_home(fresh_plant.folder / "home")
    command = fork(fresh_plant, halt=STAGES["solve"], deaf=True, environment={"PREFECT_HOME": home})
    command.await_halt()
    _, server = command.signal(number, group=group)
    if number == SIGKILL:
        eventually(lambda: not is_alive(server), 30)
    else:
        assert_stopped(command, number)
        assert not is_alive(server)
        assert states(home) == ("Crashed", {"read": "Completed", "plan-partition": "Cancelled"})


def test_a_signal_while_the_server_starts_spoils_nothing(fresh_plant, fork):
    home = fresh_plant.folder / "home"
    command = fork(fresh_plant, environment={"PREFECT_HOME": home})
    eventually(lambda: (home / "prefect.db.draft").exists())
    _, server = command.signal(SIGTERM)
    assert_stopped(command, SIGTERM)
    assert not is_alive(server)
    assert not (home / "prefect.db").exists()
