"""`lotcore execute`, with which a Prefect worker starts a flow run."""

import os
import runpy
import signal
import sys
import threading
import time

import click


@click.command("execute", hidden=True)
def command() -> None:
    """Run the flow run that PREFECT__FLOW_RUN_ID names.

    Prefect's own command looks for a flow in the working folder first, where a user's flows/ would hide ours.
    """
    if "PREFECT__FLOW_RUN_ID" not in os.environ:
        raise click.UsageError("This command is for Prefect's workers. Did you mean `lotcore run`?")
    threading.Thread(target=_end_with_worker, args=[os.getppid()], daemon=True).start()
    from flows.orchestration.prefect_records import flush_records

    del sys.argv[1:]
    try:
        runpy.run_module("prefect.engine", run_name="__main__")
    finally:
        flush_records()


def _end_with_worker(worker: int) -> None:
    while os.getppid() == worker:
        time.sleep(1)
    os.kill(os.getpid(), signal.SIGTERM)
