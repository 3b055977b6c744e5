"""`lotcore evaluate`."""

from typing import Any

import click

from flows.commands import options


@click.command("evaluate", short_help="Score a plan from elsewhere beside the robust plan.")
@options.source
@click.option("--plan", required=True, metavar="FILE", help="The quantities: item, site, period, quantity.")
@options.warehouse
@options.criterion
@options.as_of
@options.bucket
@options.horizon_end
@options.learn
@options.direct
@options.workers
@options.dask_scheduler
@options.config
def command(plan: str, direct: bool, **flags: Any) -> None:
    """Score a given plan against the demand and terms in SOURCE, and list the limits that it breaks.

    The scores are stored as a run of their own; the published plan stays as it is.
    """
    from flows import pipeline
    from flows.commands.endings import conclude
    from flows.orchestration.connection import prefect_server

    settings = options.settings_with_source(**flags)
    if direct:
        conclude(lambda: pipeline.evaluate(settings, plan))
    with prefect_server():
        from flows.nightly import evaluation

        conclude(lambda: evaluation(plan, **flags))
