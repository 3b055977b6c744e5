"""Options that several commands share, and the exit statuses."""

import os
from datetime import date
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flows.orchestration.local_server import start_early
from flows.runtime.completion import Ending

if TYPE_CHECKING:
    from flows.settings import Settings


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    SOME_REJECTED = 3

    @classmethod
    def after(cls, ending: Ending) -> "Exit":
        return cls.SOME_REJECTED if ending.has_rejections else cls.DONE


class PeriodType(click.ParamType):
    name = "date"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value.lower() == "today":
            return "today"  # Each run reads the clock when it loads its settings.
        try:
            return int(value) if value.isdecimal() and len(value) < 8 else date.fromisoformat(value)
        except ValueError:
            self.fail(f"{value!r} is not today, a date such as 2027-01-04 or an ordinal such as 3.")


decisions = click.option(
    "--decisions", metavar="FILE", help="An exported action list, with the buyer's changes."
)


def load(config: Path | None = None, **flags: Any) -> "Settings":
    from flows.settings import load_settings

    return load_settings(config, resolve=_read_block, **flags)


def _read_block(name: str) -> str:
    """A command reads its settings before it has turned to Prefect."""
    from flows.orchestration.connection import prefect_server
    from flows.settings.blocks import read_block

    with prefect_server():
        return read_block(name)


def settings_with_source(config: Path | None, **flags: Any) -> "Settings":
    from flows.presentation.console import warn
    from flows.settings.loading import DEFAULT_CONFIG, config_in_use
    from flows.setup.config_text import open_questions

    settings = load(config, **flags)
    if settings.source.location is None:
        raise click.UsageError("Missing argument 'SOURCE'. Give it, or set LOTCORE_SOURCE.")
    # Not read unasked: whoever fills the source folder could then choose the warehouse.
    beside = Path(settings.location) / DEFAULT_CONFIG
    if config_in_use(config) is None and os.path.isfile(beside):  # noqa: PTH113 - Path's fails on a long URL
        warn(f"The source holds a config, which is not read. To use it, add --config {beside}")
    path = config_in_use(config)
    if path and path.is_file() and (lines := open_questions(path.read_text("utf-8", "replace"))):
        where = ", ".join(map(str, lines))
        warn(f"{path} has a question without an answer, in line {where}. Uncomment one, or delete it.")
    return settings


def choice(flag: str, words: str, text: str, default: str | None = None) -> Any:
    """The default, else the first word, is only shown: a flag that is not given leaves the setting be."""
    choices = click.Choice(words.split())
    return click.option(flag, type=choices, help=f"{text}  [default: {default or words.split()[0]}]")


source = click.argument("source", required=False)
config = click.option(
    "--config",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Settings file.  [default: lotcore.toml, if there is one]",
)
warehouse = click.option(
    "--warehouse", metavar="URL", help="SQLAlchemy URL of the warehouse.  [default: sqlite:///lotcore.db]"
)
criterion = choice("--criterion", "goal minmax", "Highest necessity of the cost goal, or lowest worst cost.")
as_of = click.option(
    "--as-of",
    type=PeriodType(),
    help="Start of planning: today or a date.  [default: the earliest period in demand]",
)
horizon_end = choice("--horizon-end", "open closed", "Whether business goes on after the last period.")
bucket = choice("--bucket", "day week month", "Length of a period.", "inferred")
learn = click.option(
    "--learn/--no-learn", default=None, help="Make the forecast and bands from the history table."
)
workers = click.option(
    "--workers", type=click.IntRange(min=1), metavar="N", help="Cores to use.  [default: all, up to 8]"
)
direct = click.option(
    "--direct",
    is_flag=True,
    is_eager=True,
    callback=start_early,
    help="Run the same stages without Prefect, for a quick answer.",
)


def run_id(what: str) -> Any:
    text = f"{what}  [default: the newest published]"
    return click.option("--run", "run_id", type=click.IntRange(1, 2**62), metavar="ID", help=text)


def _not_direct(context: click.Context, option: click.Parameter, address: str | None) -> str | None:
    if address and context.params.get("direct"):
        raise click.BadParameter("Dask is reached through Prefect, so it does not go with --direct.")
    return address


dask_scheduler = click.option(
    "--dask-scheduler", metavar="ADDRESS", callback=_not_direct, help="Solve on this Dask cluster."
)
