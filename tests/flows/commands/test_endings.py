"""Neither the terminal nor a failure after publishing changes a command's status."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from flows.cli import main
from tests.support.runs import series, week

NAME, ESCAPED = "Łuk東", r"\u0141uk\u6771"


@pytest.fixture
def foreign(plant):
    """One item is short, so that it is listed in a table, and one is rejected."""
    demand = series([5, 5], NAME, period=week) + series([-1], f"{NAME}2", period=week)
    plant.write(demand=demand, items=[{"item": NAME, "max_quantity": 1, "supplier": "S"}])
    return plant


def said(plant, charset, *arguments, status):
    arguments = [*map(str, arguments), "--config", str(plant.config)]
    result = CliRunner(charset).invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output_bytes.decode("ascii")


@pytest.mark.parametrize("charset", ["ascii", "cp1252"])
def test_letters_that_the_terminal_lacks_are_escaped_by_every_command(foreign, charset):
    folder, store = foreign.folder, ["--warehouse", foreign.url]
    source = foreign.source.rename(folder / NAME)
    (folder / "one.csv").write_text("item,period,quantity\nA,1,1\n")
    output = said(foreign, charset, "run", source, "--direct", *store, status=3)
    rules = [line.index("+") for line in output.splitlines() if line.startswith("---")]
    rows = [line.index("|") for line in output.splitlines() if line.startswith(f" {ESCAPED} ")]
    assert rows == rules != []
    for status, *arguments in [
        (3, "check", source),
        (0, "runs", *store),
        (0, "export", "--format", "csv", "--out", source / "out", *store),
        (0, "import", folder / "one.csv", "--out", source / "one.parquet"),
        (1, "backtest", source / "demand.csv", "--out", folder / "study"),
        (1, "run", source / "absent", "--direct", *store),
        (2, "run", source, "--bucket", NAME),
    ]:
        assert ESCAPED in said(foreign, charset, *arguments, status=status), arguments


def test_a_path_that_the_locale_could_not_read_is_an_error_that_says_so(plant):
    assert "Use a UTF-8 locale" in said(plant, "ascii", "check", "caf\udce9", status=1)


@pytest.mark.parametrize(
    "step", ["flows.intake.reading.Intake.close", "flows.commands.endings.print_summary"]
)
def test_a_failure_after_publishing_leaves_the_status(foreign, monkeypatch, caplog, step):
    def fail(*arguments):
        raise OSError("secret")

    monkeypatch.setattr(step, fail)
    assert "secret" not in foreign.run(status=3)
    assert "done and stored, but a later step failed (OSError)" in caplog.text
    assert foreign.rows("select status from plan_runs") == [("published",)]
    foreign.source = foreign.folder / "absent"
    foreign.run(status=1)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_that_cannot_be_written_fails_only_a_command_that_does_nothing_else(foreign):
    def start(*arguments, **streams):
        where = ["--warehouse", foreign.url, "--config", foreign.config]
        buffered = os.environ | {"PYTHONUNBUFFERED": ""}
        return subprocess.run([sys.executable, "-m", "flows", *arguments, *where], env=buffered, **streams)

    reader, abandoned = os.pipe()
    os.close(reader)
    with Path("/dev/full").open("w") as full, os.fdopen(abandoned, "w") as pipe:
        assert start("run", foreign.source, "--direct", stdout=pipe, stderr=full).returncode == 3
        listing = start("runs", "--json", stdout=full, stderr=subprocess.PIPE, text=True)
    assert listing.returncode == 1
    assert listing.stderr == "Warning: The output could not be written: No space left on device.\n"
    assert foreign.rows("select status from plan_runs") == [("published",)]
