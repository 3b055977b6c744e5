"""`lotcore init`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from flows.setup.choices import Setup
    from flows.summary import Summary

FAULTS_SHOWN = 5


@click.command("init", short_help="Look at an export, and write the settings for it.")
@click.argument("source", envvar="LOTCORE_SOURCE")
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    default="lotcore.toml",
    show_default=True,
    help="The settings file to write.",
)
@click.option("--force", is_flag=True, help="Replace that file if it exists.")
def command(source: str, out: Path, force: bool) -> None:
    """Find the tables and columns in SOURCE, and write a commented lotcore.toml.

    SOURCE is a folder of exports under any names, a workbook, a SQLAlchemy URL, or a lone file. Each guess is
    written with the values that were seen, and each doubt as a question with the line to uncomment.
    """
    from connectors.common.files import atomic_path
    from flows import pipeline
    from flows.settings import Settings
    from flows.setup.choices import propose
    from flows.setup.config_text import config_text, open_questions
    from schemas.errors import LotcoreError

    def check(settings: dict[str, Any]) -> "Summary":
        return pipeline.check(Settings.model_validate(settings, context={"folder": Path()}))

    if not source.strip():
        raise click.UsageError("SOURCE is empty. Name a folder, a file or a database URL.")
    if out.exists() and not force:
        raise LotcoreError(f"{out} exists. Name another file with --out, or replace it with --force.")
    setup = propose(source, check)
    text = config_text(setup.sections)
    with atomic_path(out) as draft:
        draft.write_text(text, encoding="utf-8")
    report(setup, out, open_questions(text))


def report(setup: "Setup", out: Path, questions: list[int]) -> None:
    from datetime import date

    from flows.presentation.console import counted, say, warn
    from flows.presentation.summary_text import print_summary
    from flows.summary import Summary

    for part in (part for part in setup.found.parts if not part.section.offered):
        say(f"{part.table}: {part.sheet.label}")
    say(f"\nA trial{', with the first answer wherever one is needed' if questions else ''}:")
    config = "" if out == Path("lotcore.toml") else f" --config {out}"
    if isinstance(setup.outcome, Summary):
        print_summary(setup.outcome, FAULTS_SHOWN)
        if (setup.found.last_day or date.max) < date.today():
            start = setup.outcome.calendar.start_text
            warn(f"All of the demand lies before today. To try this old export, run with --as-of {start}.")
    else:
        warn(str(setup.outcome))
    lines = ", ".join(map(str, questions))
    todo = (
        f"Answer its {counted(len(questions), 'question')} (line {lines})"
        if questions
        else "Check its guesses"
    )
    say(f"\nWrote {out}. {todo}, and then use: lotcore run{config}")
