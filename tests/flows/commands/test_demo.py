from pathlib import Path

import pytest
from click.testing import CliRunner

from flows.cli import main
from flows.commands.demo_catalogue import write_catalogue
from tests.support.runs import series

EXAMPLE = Path(__file__).resolve().parents[3] / "examples" / "catalogue"


@pytest.fixture
def demo(plant, monkeypatch):
    monkeypatch.chdir(plant.folder)
    plant.url = f"sqlite:///{plant.folder / 'lotcore.db'}"

    def run():
        result = CliRunner().invoke(main, ["demo", "--direct"], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.output

    return run


def test_the_example_is_the_demos_catalogue(tmp_path):
    write_catalogue(tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        path.name: path.read_text() for path in EXAMPLE.iterdir()
    }


def test_the_demo_shows_every_kind_of_result(plant, demo):
    assert "made-up" in demo()
    for table in (
        "latest_plans",
        "binding_limits",
        "family_loads",
        "plan_breaches",
        "pegging",
        "part_shortages",
    ):
        assert plant.rows(f"select count(*) from {table}") != [(0,)]
    assert "nothing was added" in demo()


def test_the_demo_never_replaces_a_real_plan(plant, demo):
    plant.run(demand=series([1]))
    assert "lotcore-demo.db" in demo()
    assert plant.scores().index.tolist() == ["A"]
