import json
from datetime import datetime

import pytest
from click.testing import CliRunner

from connectors.warehouse import open_warehouse
from flows.cli import main
from tests.support.databases import PASSWORD
from tests.support.stored_runs import RUN, store


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lotcore(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def store_history(url):
    with open_warehouse(url) as warehouse:
        for year in (2001, 2002, 2003):
            store(warehouse, fields={"started_at": datetime(year, 1, 1), "items_planned": 1200})
        with warehouse.begin_run(**RUN) as run:
            run.fail("No demand for [bold]\x1b[2J.")


def test_runs_lists_the_history_and_says_why_a_run_failed(postgres_url):
    store_history(postgres_url)
    shown = lotcore("runs", "--warehouse", postgres_url, "--limit", "2").output
    assert shown.index("failed") < shown.index("2003-01-01 00:00")
    assert "1,200" in shown and "2002-01-01" not in shown and "older runs" in shown
    assert "Run 4 failed: No demand for [bold]" in shown and "\x1b" not in shown
    assert "The current plan is run 3" in shown
    assert PASSWORD not in shown + lotcore("prune", "--warehouse", postgres_url).output


def test_runs_prints_json_for_scripts():
    store_history("sqlite:///lotcore.db")
    runs = json.loads(lotcore("runs", "--json").stdout)
    assert [run["status"] for run in runs] == ["failed", "published", "published", "published"]
    assert runs[-1]["started_at"] == "2001-01-01T00:00:00.000000Z"


def test_prune_applies_the_retention_period(tmp_path):
    store_history("sqlite:///lotcore.db")
    assert "Would remove 1 run older than 90 days" in lotcore("prune", "--dry-run").output
    (tmp_path / "lotcore.toml").write_text("keep_days = 36500")
    assert "Removed 0 runs" in lotcore("prune").output
    assert "Removed 2 runs" in lotcore("prune", "--keep-days", "0").output
    assert [run["run_id"] for run in json.loads(lotcore("runs", "--json").stdout)] == [3, 2]
    assert lotcore("prune", "--keep-days", "-1").exit_code == 2


@pytest.mark.parametrize("command", ["runs", "prune"])
def test_a_mistyped_warehouse_is_not_created(command, tmp_path):
    result = lotcore(command, "--warehouse", "sqlite:///typo.db")
    assert result.exit_code == 1 and "There is no warehouse" in result.stderr
    assert list(tmp_path.iterdir()) == []
