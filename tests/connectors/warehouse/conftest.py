import pytest

from connectors.warehouse import open_warehouse
from connectors.warehouse.tables import TABLES
from tests.support.writers import Writer


@pytest.fixture(scope="session", params=["sqlite", "postgres", "mariadb"])
def kind(request):
    return request.param


@pytest.fixture(scope="session")
def server(kind, request):
    return None if kind == "sqlite" else request.getfixturevalue(f"{kind}_server")


@pytest.fixture(scope="session")
def url(server, tmp_path_factory):
    """Migrating costs more than most tests do, so they share a database."""
    return server.new_database() if server else f"sqlite:///{tmp_path_factory.mktemp('shared')}/warehouse.db"


@pytest.fixture
def warehouse(url):
    """An empty warehouse at `url`."""
    with open_warehouse(url) as opened:
        with opened.transaction() as connection:
            for table in TABLES.values():
                connection.execute(table.delete())
        yield opened


@pytest.fixture
def writer_process():
    writers = []

    def start(url, quantity):
        writers.append(Writer(url, quantity))
        return writers[-1]

    yield start
    for writer in writers:
        writer.kill()
