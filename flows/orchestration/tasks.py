"""What every Prefect flow of ours shares: tasks for the stages, masked parameters and final states."""

import logging
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from prefect import Flow, Task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.futures import PrefectFuture
from prefect.states import Cancelled
from prefect.task_runners import ThreadPoolTaskRunner

from flows.orchestration.cluster import connect
from flows.orchestration.prefect_records import claim_run, connect_logs, masked
from flows.runtime.completion import Ending
from flows.runtime.runners import Runner, attempt, in_background, in_order
from schemas.errors import TransientError

logger = logging.getLogger(__name__)
J = TypeVar("J")
T = TypeVar("T")
MOST_DELAYS = 50
"""That Prefect takes for one task. It repeats the last."""

# A stage's result is large and is used once: Prefect must neither hash nor store it.
UNSTORED: dict[str, Any] = {
    "cache_policy": NO_CACHE,
    "persist_result": False,
    "cache_result_in_memory": False,
}


connect_logs()


class DiscreetFlow(Flow):
    """Prefect records a flow's parameters as they were given, before it makes secrets of any."""

    def serialize_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        return masked(super().serialize_parameters(parameters))

    def validate_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        super().validate_parameters(masked(parameters))  # If one is wrong, Prefect logs them all.
        return super().validate_parameters(parameters)


def discreet_flow(name: str) -> Callable[[Callable[..., Any]], Flow]:
    return lambda function: DiscreetFlow(function, name=name, persist_result=False, on_running=[claim_run])


@dataclass(frozen=True)
class TaskRunner(Runner):
    """Runs each stage, and each partition, as a Prefect task."""

    dask_scheduler: str | None = None
    dask_seconds: float = 0.0

    def stage(self, name: str, step: Callable[[], T]) -> T:
        def run_stage() -> T:
            return attempt(name, step)

        delays = list(self.pauses[:MOST_DELAYS]) or None
        retrying: dict[str, Any] = {"retries": len(self.pauses), "retry_delay_seconds": delays}
        return Task(run_stage, name=name, retry_condition_fn=is_transient, **retrying, **UNSTORED)()

    def map(self, work: Callable[[J], T], jobs: Iterable[J]) -> Generator[T, None, None]:
        if self.dask_scheduler is None:
            yield from as_tasks(work.__name__, work, jobs, self.workers)
            return
        with connect(self.dask_scheduler, self.dask_seconds) as cluster:
            yield from as_tasks(work.__name__, partial(cluster.run, work), jobs, cluster.threads)


def as_tasks(name: str, work: Callable[[J], T], jobs: Iterable[J], workers: int) -> Iterator[T]:
    """A task only waits for its solver, which cannot be interrupted, so it can end when the run does."""
    ended = Future[Any]()
    waiting: dict[int, J] = {}
    done: dict[int, T] = {}

    # Jobs and results go by number, since Prefect holds on to a task's arguments and result.
    def await_result(partition: int) -> State | None:
        solving = in_background(partial(work, waiting.pop(partition)))
        wait([solving, ended], return_when=FIRST_COMPLETED)
        if not solving.done():
            return Cancelled(message="The run has ended.")
        done[partition] = solving.result()
        return None

    def submit(numbered: tuple[int, J]) -> Callable[[], T]:
        partition, job = numbered
        waiting[partition] = job
        return partial(collect, partition, pool.submit(task, {"partition": partition}))

    def collect(partition: int, task_run: PrefectFuture[Any]) -> T:
        task_run.result()  # Raises what the work raised.
        return done.pop(partition)

    task = Task(await_result, name=name.replace("_", "-"), **UNSTORED)
    with ThreadPoolTaskRunner[Any](workers) as pool:
        try:
            yield from in_order(submit, enumerate(jobs, 1), workers)
        finally:
            ended.set_result(None)


def is_transient(task: Any, task_run: Any, state: State) -> bool:
    error = state.result(raise_on_failure=False)
    if isinstance(error, TransientError) and task_run.run_count <= task.retries:
        logger.warning("%s Trying again.", error)
    return isinstance(error, TransientError)


def state_name(ending: Ending) -> str:
    """An automation can trigger on it."""
    return "PartlyRejected" if ending.has_rejections else "Completed"


def leave_artifact(key: str, text: str) -> None:
    try:
        create_markdown_artifact(text, key=key, description="Summary of the run")
    except Exception as error:
        # The warehouse already has the outcome, which trouble with Prefect's server must not hide.
        logger.warning("Prefect did not take the summary: %s.", type(error).__name__)
