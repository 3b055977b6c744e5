"""A real Prefect server on loopback, started on first use and once per test process."""

import os
import socket
import subprocess
import sys
import time

import httpx
import pytest

import flows  # noqa: F401 - turns telemetry off before Prefect is imported

# The shell stops the server when its standard input closes, which also happens when pytest is killed.
_WATCHDOG = '"$@" & server=$!; read _; kill -s KILL $server'


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    """The server's API address."""
    home = tmp_path_factory.mktemp("prefect")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"http://127.0.0.1:{port}/api"
    start = [
        sys.executable,
        "-m",
        "prefect",
        "server",
        "start",
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
        "--no-ui",
    ]
    environment = os.environ | {"PREFECT_HOME": str(home), "PREFECT_API_URL": address}
    with (
        (home / "server.log").open("w") as log,
        subprocess.Popen(
            ["sh", "-c", _WATCHDOG, "sh", *start],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=environment,
        ),
    ):
        deadline = time.monotonic() + 180
        while not _answers(address):
            assert time.monotonic() < deadline, (home / "server.log").read_text()
            time.sleep(0.25)
        yield address


@pytest.fixture
def prefect_api(prefect_server, monkeypatch):
    """Point this process and its children at the server, and give a client for its REST API."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    monkeypatch.setenv("PREFECT_API_URL", prefect_server)
    with (
        temporary_settings({PREFECT_API_URL: prefect_server}),
        httpx.Client(base_url=prefect_server, trust_env=False, timeout=60) as client,
    ):
        yield client


def _answers(address):
    try:
        return httpx.get(f"{address}/health", trust_env=False).is_success
    except httpx.TransportError:
        return False
