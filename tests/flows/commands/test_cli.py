import subprocess
import sys
from importlib.metadata import version

import pytest
from click.testing import CliRunner

from flows.cli import COMMANDS, main

HEAVY = {"numpy", "pandas", "pyarrow", "prefect", "sqlalchemy", "pydantic"}


def modules_after(*arguments):
    program = (
        "import sys, flows.cli; flows.cli.main(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments], capture_output=True, text=True, check=True
    )
    return set(done.stdout.split())


def test_help_lists_every_command_and_loads_nothing_heavy():
    printed = modules_after("--help")
    assert printed >= set(COMMANDS)
    assert not printed & HEAVY


def test_version():
    assert CliRunner().invoke(main, ["--version"]).output == f"lotcore {version('lotcore')}\n"


@pytest.mark.parametrize(
    "arguments",
    ["run", "run . --criterion best", "run . --as-of soon", "run . --workers 0", "evaluate .", "plan"],
)
def test_wrong_usage_ends_with_2(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert CliRunner().invoke(main, arguments.split()).exit_code == 2


def test_a_missing_source_is_an_error_without_a_traceback(plant):
    plant.source = plant.folder / "absent"
    said = plant.run(status=1)
    assert said.startswith("Error: ")
    assert "absent" in said
