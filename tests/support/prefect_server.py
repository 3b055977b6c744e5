"""A real Prefect server on loopback, started on first use and once per test process."""

import os
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import httpx
import pytest

from flows.orchestration.local_server import LocalServer


@dataclass
class PrefectServer:
    address: str
    home: Path

    def copy_home(self, folder):
        """A PREFECT_HOME whose database needs no migrating, which takes longer than most tests."""
        folder.mkdir()
        with (
            closing(sqlite3.connect(self.home / "prefect.db")) as ours,
            closing(sqlite3.connect(folder / "prefect.db")) as copy,
        ):
            ours.backup(copy)
            copy.executescript("DELETE FROM task_run; DELETE FROM flow_run")
        return folder


def ask_prefect(home, query):
    with closing(sqlite3.connect(home / "prefect.db", timeout=60)) as connection:
        return connection.execute(query).fetchall()


def all_records(home):
    tables = ask_prefect(home, "SELECT name FROM sqlite_master WHERE type = 'table'")
    return str([ask_prefect(home, f'SELECT * FROM "{table}"') for (table,) in tables])


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    home = tmp_path_factory.mktemp("prefect")
    environment = {"PREFECT_HOME": str(home), "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.3"}
    with mock.patch.dict(os.environ, environment):
        server = LocalServer()
    try:
        yield PrefectServer(server.address(), home)
    finally:
        from flows.orchestration.prefect_records import flush_records

        flush_records()
        server.stop()


@pytest.fixture
def prefect_api(prefect_server, monkeypatch):
    """Point this process and its children at the server, and give a client for its REST API."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    monkeypatch.setenv("PREFECT_API_URL", prefect_server.address)
    with (
        temporary_settings({PREFECT_API_URL: prefect_server.address}),
        httpx.Client(base_url=prefect_server.address, trust_env=False, timeout=60) as client,
    ):
        yield client
