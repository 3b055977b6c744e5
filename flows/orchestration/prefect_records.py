"""Keep Prefect's record of a run true, readable and free of passwords."""

import logging
import pkgutil
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowFilter, FlowRunFilter, TaskRunFilter
from prefect.client.schemas.objects import FlowRun, State, StateType
from prefect.context import FlowRunContext
from prefect.exceptions import TerminationSignal
from prefect.logging.handlers import APILogHandler
from prefect.states import Crashed

from connectors.common.secrets import hide_password
from schemas.errors import LotcoreError

_FLUSH_SECONDS = 3
_SENDERS = ("prefect.events.worker:EventsWorker", "prefect.logging.handlers:APILogWorker")
_MACHINE, _PROCESS = "lotcore.machine", "lotcore.process"


def masked(parameters: dict[str, Any]) -> dict[str, Any]:
    def mask(value: Any) -> Any:
        if isinstance(value, list):
            return [mask(inner) for inner in value]
        return hide_password(value) if isinstance(value, str) else value

    return {name: mask(value) for name, value in parameters.items()}


def claim_run(flow: Any, flow_run: FlowRun, state: Any) -> None:
    """A hook. Note which process runs it, and mask what the server stored for a deployment's run."""
    with get_client(sync_client=True) as client:
        if (parameters := masked(flow_run.parameters)) != flow_run.parameters:
            client.update_flow_run(flow_run.id, parameters=parameters)
        client.update_flow_run_labels(flow_run.id, {_MACHINE: _machine(), _PROCESS: psutil.Process().pid})


def close_abandoned_runs() -> None:
    """A process that is killed cannot tell Prefect, so the next one on its machine does."""
    running = {"state": {"type": {"any_": [StateType.RUNNING]}}}
    crashed: State = Crashed(message="Its process was killed.")
    with get_client(sync_client=True) as client:
        for run in client.read_flow_runs(
            flow_filter=FlowFilter.model_validate({"name": {"like_": "lotcore-"}}),
            flow_run_filter=FlowRunFilter.model_validate(running),
        ):
            if run.labels.get(_MACHINE) != _machine() or _is_alive(int(run.labels[_PROCESS])):
                continue
            for task_run in client.read_task_runs(
                flow_run_filter=FlowRunFilter.model_validate({"id": {"any_": [run.id]}}),
                task_run_filter=TaskRunFilter.model_validate(running),
            ):
                client.set_task_run_state(task_run.id, crashed, force=True)
            client.set_flow_run_state(run.id, crashed)  # Refused if it has just ended after all.


def flush_records() -> None:
    """Prefect sends tasks' states and logs in the background, and otherwise waits only at a calm exit."""
    for name in _SENDERS:
        with suppress(Exception):  # They are internal. Without them, only the last records may be lost.
            pkgutil.resolve_name(name).drain_all(timeout=_FLUSH_SECONDS)


def connect_logs() -> None:
    """Our warnings go to the run's log. Our errors explain themselves there, without a traceback."""
    for package in ("flows", "connectors"):
        logging.getLogger(package).addHandler(_RunLog(logging.WARNING))
    for name in ("prefect.flow_runs", "prefect.task_runs", "prefect.engine"):
        logging.getLogger(name).addFilter(_drop_needless_traceback)


class _RunLog(APILogHandler):
    def emit(self, record: logging.LogRecord) -> None:
        if FlowRunContext.get():
            super().emit(record)


def _drop_needless_traceback(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(
        record.exc_info[1], LotcoreError | KeyboardInterrupt | TerminationSignal
    ):
        record.exc_info = None
    return True


def _machine() -> str:
    """Containers can share a host name without sharing their processes."""
    with suppress(OSError):
        return f"{socket.gethostname()} {Path('/proc/self/ns/pid').readlink()}"
    return socket.gethostname()


def _is_alive(process: int) -> bool:
    try:
        return psutil.Process(process).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
