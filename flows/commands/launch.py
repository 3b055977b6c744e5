"""Start a flow from the command line, and end the command as its outcome demands."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

from connectors.secrets import hide_password
from flows.commands.options import Exit
from flows.console import progress
from flows.pipeline import TooManyRejected
from flows.summary import Summary
from flows.summary_text import FAULTS_SHOWN, print_summary
from schemas.errors import LotcoreError


@contextmanager
def prefect_server() -> Iterator[None]:
    """Inside, flows report to the configured server, or else to an embedded one."""
    # The command says what happened in its own words; Prefect's log still goes to its server.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with progress("Starting Prefect"):
        from prefect.client.orchestration import get_client

        try:
            with get_client(sync_client=True) as client:
                trouble, address = client.api_healthcheck(), str(client.api_url)
        except (RuntimeError, ValueError) as error:
            raise LotcoreError(
                f"Prefect's embedded server did not start ({str(error).splitlines()[0]}). "
                "Set PREFECT_API_URL to a running server, or use --direct."
            ) from None
    if trouble is not None:
        raise LotcoreError(
            f"The Prefect server at {hide_password(address)} does not answer ({type(trouble).__name__}). "
            "Start it, correct PREFECT_API_URL, or use --direct."
        )
    yield


def conclude(run: Callable[[], Summary], faults_shown: int = FAULTS_SHOWN) -> NoReturn:
    try:
        summary = run()
    except TooManyRejected as error:
        if error.summary:
            print_summary(error.summary, faults_shown, faults_only=True)
        raise
    print_summary(summary, faults_shown)
    sys.exit(Exit.SOME_REJECTED if summary.has_rejections else Exit.DONE)
