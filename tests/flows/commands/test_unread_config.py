from click.testing import CliRunner

from flows.cli import main
from tests.support.runs import COSTS, series


def test_a_config_in_the_source_folder_is_pointed_out_until_one_is_in_use(plant, monkeypatch):
    def check():
        return CliRunner().invoke(main, ["check", str(plant.source)]).output

    monkeypatch.chdir(plant.folder)
    plant.write(demand=series([5, 5]), items=[{"item": "A", **COSTS}])
    assert "--config" not in check()

    (plant.source / "lotcore.toml").write_text("criterion = 'minmax'")
    assert f"add --config {plant.source / 'lotcore.toml'}" in check()
    assert "--config" not in plant.check()

    monkeypatch.chdir(plant.source)
    assert "--config" not in check()
