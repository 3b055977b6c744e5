"""The `lotcore` command."""

import gc
import keyword
import logging
import sys
from importlib import import_module
from typing import Any, cast

import click

from flows.commands.options import Exit
from flows.presentation.streams import SafeStream, drop_unwritable_output, safe_streams
from flows.presentation.waiting import watch
from flows.runtime.completion import Ending, warn_of_late_failure, when_done
from flows.runtime.signals import exit_at_once, is_still_working, stopper

COMMANDS = [
    "init",
    "run",
    "check",
    "evaluate",
    "import",
    "export",
    "report",
    "exchange",
    "backtest",
    "demo",
    "serve",
    "runs",
    "prune",
]
HIDDEN_COMMANDS = ["execute"]
PRINTING_COMMANDS = ["runs"]
"""What they print is all that they do, so they fail if it is lost."""


class Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from flows.presentation.console import warn

        if all(handler.level > record.levelno for handler in logging.root.handlers):  # Or Prefect shows it.
            warn(record.getMessage())


class Commands(click.Group):
    def __call__(self, *arguments: Any, **options: Any) -> Any:
        """The whole process is the command, as opposed to `main`, which another program may call."""
        stopper.install()
        for package in ("flows", "connectors"):
            logging.getLogger(package).addHandler(Warnings(logging.WARNING))
        # Imports make objects by the million and no garbage; Python's default looks for some every 700.
        gc.set_threshold(50_000)
        try:
            with watch.keeping():
                return self.main(*arguments, **options)
        except SystemExit as ending:
            if stopper.received or is_still_working():
                exit_at_once(ending.code if isinstance(ending.code, int) else Exit.FAILED)
            gc.freeze()
            raise
        finally:
            drop_unwritable_output()

    def main(self, *arguments: Any, **options: Any) -> Any:
        """Work that is stored decides the status, whatever fails afterwards."""

        def earn(result: Ending) -> None:
            stopper.earned_status = Exit.after(result)

        stopper.earned_status = None
        with safe_streams() as output, when_done(earn):
            try:
                return super().main(*arguments, **options)
            except (Exception, KeyboardInterrupt, SystemExit) as error:
                # Under a Prefect worker 0 stays 0: it would take 3 for a crash.
                if stopper.earned_status is None or (isinstance(error, SystemExit) and not error.code):
                    raise
                if not isinstance(error, SystemExit):
                    warn_of_late_failure(error)
                sys.exit(stopper.earned_status)
            finally:
                output.flush()
                if lost := output.failure:
                    click.echo(f"Warning: The output could not be written: {lost.strerror}.", err=True)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS + HIDDEN_COMMANDS:
            return None
        module = f"{cmd_name}_" if keyword.iskeyword(cmd_name) else cmd_name
        return import_module(f"flows.commands.{module}").command

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
            if ctx.invoked_subcommand in PRINTING_COMMANDS and cast(SafeStream, sys.stdout).failure:
                sys.exit(Exit.FAILED)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except (Exception, KeyboardInterrupt) as error:
            if stopper.earned_status is not None:
                raise
            if stopper.received:  # Libraries turn an interruption into all sorts of errors.
                click.echo(f"Error: Stopped by {stopper.received.name} before the work was done.", err=True)
                sys.exit(Exit.FAILED)
            from schemas.errors import LotcoreError

            if isinstance(error, UnicodeEncodeError) and is_about_a_name(error):
                raise click.ClickException(
                    f"The name {error.object[:200]!r} does not fit this locale's encoding, "
                    f"{sys.getfilesystemencoding()}. Use a UTF-8 locale, or change the name."
                ) from None
            if not isinstance(error, LotcoreError | OSError):
                raise
            click.echo(f"Error: {error}", err=True)
            sys.exit(Exit.FAILED)


def is_about_a_name(error: UnicodeEncodeError) -> bool:
    """A file's name that the locale cannot write, or an argument whose bytes it could not read."""
    return error.encoding == sys.getfilesystemencoding() or "surrogates" in error.reason


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="lotcore", message="lotcore %(version)s")
def main() -> None:
    """Supply plans that hold up when demand is firm, flexible or only a forecast.

    Exit status: 0 all done; 3 done, with some items rejected; 1 failed, nothing published; 2 wrong usage.
    """
