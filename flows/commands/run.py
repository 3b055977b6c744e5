"""`lotcore run`."""

from typing import Any, NoReturn

import click

from flows.commands import options


@click.command("run", short_help="Plan every item and publish the plan.")
@options.source
@options.warehouse
@options.criterion
@options.as_of
@options.bucket
@options.horizon_end
@options.decisions
@options.learn
@click.option("--draft", is_flag=True, help="Store the plan without making it the latest.")
@click.option("--force", is_flag=True, help="Publish and trust an input that the guard doubts.")
@options.direct
@options.workers
@options.dask_scheduler
@options.config
def command(**flags: Any) -> None:
    """Plan every item in SOURCE, and publish plans and scores to the warehouse.

    SOURCE is a folder with a file for each table, a workbook with a sheet for each, a SQLAlchemy URL, or a
    lone demand file.
    """
    run_nightly(**flags)


def run_nightly(*, direct: bool, draft: bool = False, force: bool = False, **flags: Any) -> NoReturn:
    from flows import pipeline
    from flows.commands.endings import conclude, pointing_to_init
    from flows.orchestration.connection import prefect_server

    settings = options.settings_with_source(**flags)
    with pointing_to_init(is_mapped=bool(settings.source.tables)):
        if direct:
            conclude(lambda: pipeline.plan(settings, draft=draft, force=force))
        with prefect_server():
            from flows.nightly import nightly

            conclude(lambda: nightly(draft=draft, force=force, **flags))
