"""Fixtures that give a test an empty database. A server starts on first use, once per process."""

import os

import pytest
import sqlalchemy as sa

from connectors.common.engines import create_engine
from tests.support.servers import PASSWORD, MariaDbServer, PgBouncer, PostgresServer, find_binary

__all__ = ["PASSWORD"]


def require_binaries(names):
    if missing := [name for name in names if not find_binary(name)]:
        message = f"not installed: {', '.join(missing)}"
        if os.environ.get("CI"):
            pytest.fail(f"{message} (CI must run the database tests)", pytrace=False)
        pytest.skip(message)


@pytest.fixture(scope="session")
def postgres_server():
    require_binaries(PostgresServer.binaries)
    with PostgresServer() as server:
        yield server


@pytest.fixture(scope="session")
def mariadb_server():
    require_binaries(MariaDbServer.binaries)
    with MariaDbServer() as server:
        yield server


@pytest.fixture(scope="session")
def pgbouncer(postgres_server):
    require_binaries(PgBouncer.binaries)
    with PgBouncer(postgres_server) as server:
        yield server


@pytest.fixture
def pgbouncer_url(pgbouncer):
    return pgbouncer.new_database()


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path / 'warehouse.db'}"


@pytest.fixture
def postgres_url(postgres_server):
    return postgres_server.new_database()


@pytest.fixture
def mariadb_url(mariadb_server):
    return mariadb_server.new_database()


@pytest.fixture(params=["sqlite", "postgres", "mariadb"])
def warehouse_url(request):
    """Narrow it with `@pytest.mark.parametrize("warehouse_url", ["sqlite", "postgres"], indirect=True)`."""
    return request.getfixturevalue(f"{request.param}_url")


def execute(url, *statements):
    with create_engine(url, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT").connect() as connection:
        for statement in statements:
            connection.execute(sa.text(statement))
