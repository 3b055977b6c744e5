"""One registration is all that a new format needs. Choices are fixed on import, hence the other process."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from connectors.exports.options import ScheduleFormat

ROOT = Path(__file__).parents[4]
CONFIG = """
bucket = "week"
defaults = { holding_cost = 1, backorder_cost = 5 }
source = { quiet_seconds = 0 }
export = { sender = "US" }
exchange = { formats = { ACME = "postcard", NORTH = "postcard" } }
"""
LINES = "BOLT freezing 2027-01-04 2027-01-10 10\nBOLT freezing 2027-01-11 2027-01-17 {}\n"
FILES = {
    "lotcore.toml": CONFIG,
    "first.txt": "POSTCARD NORTH 2027-01-01\n" + LINES.format(20),
    "faulty.txt": "POSTCARD NORTH 2027-01-01\n" + LINES.format("many"),
    "plant/second": "POSTCARD NORTH 2027-01-02\n"
    + LINES.format(25)
    + "WASHER freezing 2027-01-04 2027-01-10 1",
    "plant/items.csv": "item,supplier\nBOLT,ACME\nWASHER,ZED\n",
}
COMMANDS = {
    "import": "import first.txt --out demand.csv",
    "faulty": "import faulty.txt --out nothing.csv",
    "first run": "run demand.csv --direct",
    "second run": "run plant --direct",
    "export": "export --format postcard --out sent",
    "one file": "export --format postcard --out all.card",
    "exchange": "exchange --outbox outbox --direct",
    "only read": "export --format telegram --out nowhere",
    **{f"{command} help": f"{command} --help" for command in ("import", "export", "exchange")},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("postcards")
    (folder / "plant").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture(scope="module")
def said(folder):
    """Each command's exit status and output."""
    program = [sys.executable, "-m", "tests.support.postcard", *COMMANDS.values()]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(program, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return dict(zip(COMMANDS, json.loads(done.stdout), strict=True))


def test_it_is_imported_and_planned(said):
    assert [said[step][0] for step in ("import", "first run", "second run")] == [0, 0, 0], said
    assert "(30.00 freezing)" in said["import"][1]


def test_a_fault_is_placed_in_the_formats_own_terms(said):
    status, output = said["faulty"]
    assert status == 1 and "faulty.txt, line 3 (" in output


def test_it_is_exported_with_its_suffix_and_its_further_documents(said, folder):
    files = {path.name: path.read_text() for path in (folder / "sent").iterdir()}
    assert files.pop("ACME-000000001.card").partition("\n")[2] == LINES.format(25)
    assert files == {"NORTH-run2-1.card": "BOLT was changed to 25"}


def test_what_it_cannot_carry_is_refused(said):
    assert said["export"][0] == 3
    assert "'WASHER' is longer than the 5 characters that Postcard allows" in said["export"][1]
    assert said["one file"] == [1, "Error: all.card names a file of another kind. Name a folder."]


def test_the_settings_choose_it_for_one_supplier(said, folder):
    names = sorted(path.name for path in (folder / "outbox").iterdir())
    assert names == ["ACME-000000002.card", "NORTH-run2-1.card", "ZED-000000003.edi"]


def test_the_help_offers_it_and_no_format_that_is_only_read_is_written(said):
    assert "Postcard (wish), Telegram (wish)" in said["import help"][1]
    assert "|postcard]" in said["export help"][1] and "|postcard]" in said["exchange help"][1]
    assert said["only read"][0] == 2


def test_the_released_names_keep_their_values():
    assert (ScheduleFormat.DELFOR, ScheduleFormat.X12) == ("delfor", "x12")
