"""The `lotcore` command."""

import keyword
import sys
from importlib import import_module

import click

from flows.commands.options import Exit

COMMANDS = [
    "run",
    "check",
    "evaluate",
    "import",
    "export",
    "report",
    "exchange",
    "backtest",
    "demo",
    "runs",
    "prune",
]


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = f"{cmd_name}_" if keyword.iskeyword(cmd_name) else cmd_name
        return import_module(f"flows.commands.{module}").command

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
            raise
        except Exception as error:
            from schemas.errors import LotcoreError

            if not isinstance(error, LotcoreError | OSError):
                raise
            click.echo(f"Error: {error}", err=True)
            sys.exit(Exit.FAILED)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="lotcore", message="lotcore %(version)s")
def main() -> None:
    """Supply plans that hold up when demand is firm, flexible or only a forecast.

    Exit status: 0 all done; 3 done, with some items rejected; 1 failed, nothing published; 2 wrong usage.
    """
