"""`lotcore check`."""

import sys
from typing import Any

import click

from flows.commands import options

FAULTS_SHOWN = 200


@click.command("check", short_help="Validate the input and write nothing.")
@options.source
@options.as_of
@options.bucket
@options.horizon_end
@options.decisions
@options.learn
@click.option(
    "--all", "show_all", is_flag=True, help=f"List up to 100,000 faults, not the first {FAULTS_SHOWN}."
)
@options.workers
@options.config
def command(show_all: bool, **flags: Any) -> None:
    """Report every fault in SOURCE, and end with the exit status that a run would have."""
    from flows import pipeline
    from flows.commands.endings import conclude, pointing_to_init

    settings = options.settings_with_source(**flags)
    with pointing_to_init(is_mapped=bool(settings.source.tables)):
        conclude(lambda: pipeline.check(settings), sys.maxsize if show_all else FAULTS_SHOWN)
