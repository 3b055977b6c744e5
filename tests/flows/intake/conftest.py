import shutil

import pytest

from connectors.warehouse import open_warehouse


@pytest.fixture(scope="session")
def empty_warehouse(tmp_path_factory):
    file = tmp_path_factory.mktemp("empty") / "warehouse.db"
    with open_warehouse(f"sqlite:///{file}"):
        return file


@pytest.fixture
def plant(plant, empty_warehouse):
    """Migrating a new warehouse would cost more than any of these runs."""
    shutil.copy(empty_warehouse, plant.folder)
    return plant
