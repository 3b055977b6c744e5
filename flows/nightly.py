"""The Prefect flows that plan and evaluate. Each returns a `Summary`, or raises `LotcoreError`.

A parameter that is None comes from the environment or the config. A deployment stores its parameters in
clear, so a URL with a password belongs there, or in a Secret block named as prefect-block://NAME.
"""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, Literal

from prefect.client.schemas.objects import State
from prefect.states import Completed

from flows import pipeline
from flows.orchestration.tasks import TaskRunner, discreet_flow, leave_artifact, state_name
from flows.presentation.console import counted
from flows.presentation.summary_text import escaped, markdown
from flows.runtime.completion import despite_late_failure
from flows.settings import Guard, Settings, load_settings
from flows.summary import Summary, TooManyRejected
from lotcore import Criterion, HorizonEnd
from schemas.calendar import Bucket
from schemas.errors import LotcoreError

__all__ = ["evaluation", "nightly"]


@discreet_flow("lotcore-nightly")
def nightly(
    source: str | Path | None = None,
    warehouse: str | None = None,
    criterion: Criterion | None = None,
    as_of: int | date | Literal["today"] | None = None,
    bucket: Bucket | None = None,
    draft: bool = False,
    workers: int | None = None,
    config: Path | None = None,
    dask_scheduler: str | None = None,
    horizon_end: HorizonEnd | None = None,
    guard: Guard | None = None,
    force: bool = False,
    decisions: str | Path | None = None,
    learn: bool | None = None,
) -> State:
    """Read the customers' plans, plan every item and publish the result."""
    return _reported("lotcore-nightly", partial(pipeline.plan, draft=draft, force=force), **locals())


@discreet_flow("lotcore-evaluation")
def evaluation(
    plan: str | Path,
    source: str | Path | None = None,
    warehouse: str | None = None,
    criterion: Criterion | None = None,
    as_of: int | date | Literal["today"] | None = None,
    bucket: Bucket | None = None,
    workers: int | None = None,
    config: Path | None = None,
    dask_scheduler: str | None = None,
    horizon_end: HorizonEnd | None = None,
    learn: bool | None = None,
) -> State:
    """Score a plan that came from elsewhere beside the robust plan, and list the limits that it breaks."""
    return _reported("lotcore-evaluation", partial(pipeline.evaluate, given_plan=plan), **locals())


def _reported(key: str, stages: Callable[..., Summary], config: Path | None, **parameters: Any) -> State:
    """Leave the run's summary as an artifact, and end in a state that tells the three endings apart."""
    flags = {
        name: value for name, value in parameters.items() if name in (*Settings.model_fields, "decisions")
    }
    try:
        settings = load_settings(config, **flags)
        runner = TaskRunner(settings.pauses, settings.workers, settings.dask_scheduler, settings.dask_seconds)
        summary = despite_late_failure(lambda: stages(settings, runner=runner))
    except LotcoreError as error:
        text = f"**Failed; nothing was published.**\n\n{escaped(str(error))}"
        if isinstance(error, TooManyRejected) and error.summary:
            text += f"\n\n{markdown(error.summary, faults_only=True)}"
        leave_artifact(key, text)
        raise
    leave_artifact(key, markdown(summary))
    message = f"{counted(summary.items_planned, 'item')} done and {summary.items_rejected:,} rejected."
    return Completed(name=state_name(summary), message=message, data=summary)
