"""Connect a command to the configured Prefect server, or to one of its own."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from connectors.common.secrets import hide_password
from flows.orchestration.local_server import local_server
from flows.presentation.console import progress
from schemas.errors import LotcoreError


@contextmanager
def prefect_server() -> Iterator[str]:
    """Inside, flows report to the configured server, or else to an embedded one. Gives its address."""
    # The command says what happened in its own words; Prefect's log still goes to its server.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_INTERNAL_LOGGING_LEVEL", "CRITICAL")
    with progress("Starting Prefect"):
        import httpx
        from prefect.settings import PREFECT_API_URL, temporary_settings

        import flows.orchestration.tasks  # noqa: F401 - slow, so done while the server starts
        from flows.orchestration.prefect_records import close_abandoned_runs, flush_records

        address = PREFECT_API_URL.value() or _embedded_address()
    with temporary_settings({PREFECT_API_URL: address}):
        _require_answer(address)
        try:
            close_abandoned_runs()
            yield address
        except httpx.HTTPError as error:
            raise LotcoreError(
                f"The Prefect server at {hide_password(address)} failed ({_cause(error)}). "
                "`lotcore runs` shows whether a plan was published; --direct needs no server."
            ) from None
        finally:
            flush_records()


def _embedded_address() -> str:
    # A company's proxy cannot reach this machine's loopback, and has no business with it.
    direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if direct != "*":
        os.environ["no_proxy"] = f"{direct},127.0.0.1" if direct else "127.0.0.1"
    return local_server().address()


def _require_answer(address: str) -> None:
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            client.hello()
    except Exception as error:
        raise LotcoreError(
            f"The Prefect server at {hide_password(address)} does not answer ({_cause(error)}). "
            "Start it, correct PREFECT_API_URL or its credentials, or use --direct."
        ) from None


def _cause(error: Exception) -> str:
    """Not the error's own text, which quotes the address."""
    response = getattr(error, "response", None)
    return type(error).__name__ if response is None else f"{response.status_code} {response.reason_phrase}"
