"""`lotcore export`."""

from datetime import datetime
from typing import Any

import click

from connectors.exports.options import WRITTEN, ScheduleFormat, TableFormat
from flows.commands import options

TABLES = [kind.value for kind in TableFormat]
IN_ONE_FILE = {name: known.one_file_suffixes[0] for name, known in WRITTEN.items() if known.one_file_suffixes}
HELP = f"""Write a run's results. Files appear whole or not at all.

parquet and csv write a folder with a file for each table, or the plans alone if PATH ends in .parquet or
.csv. xlsx writes one workbook. The other formats ({", ".join(WRITTEN)}) write a folder with a schedule for
each supplier; {" and ".join(IN_ONE_FILE)} put them all in one file if PATH ends in
{" or ".join(dict.fromkeys(IN_ONE_FILE.values()))}.
"""


@click.command("export", help=HELP, short_help="Write the results as tables, or as suppliers' schedules.")
@click.option(
    "--format", "kind", required=True, type=click.Choice([*TABLES, *WRITTEN]), help="What to write."
)
@click.option("--out", required=True, metavar="PATH", help="A folder, a file or an s3:// URL.")
@options.warehouse
@options.run_id("The run to write.")
@click.option(
    "--first-date",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="When period 1 begins, for schedules of a plan with ordinal periods.",
)
@click.option("--delimiter", type=click.Choice([",", ";", "tab", "|"]), help="Between the cells of csv.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark of csv; a comma implies ;.")
@click.option("--force", is_flag=True, help="Send cancellations although the guard doubts the run.")
@options.config
def command(
    kind: str, out: str, run_id: int | None, first_date: datetime | None, force: bool, **flags: Any
) -> None:
    from flows.commands.endings import hand_over
    from flows.exchange.exporting import export_run
    from flows.runtime.runners import Runner

    chosen = TableFormat(kind) if kind in TABLES else ScheduleFormat(kind)
    marks = {name: flags.pop(name) for name in ("delimiter", "decimal")}
    settings = options.load(export={"first_date": first_date and first_date.date(), **marks}, **flags)
    runner = Runner(settings.pauses)
    hand_over(runner.patiently(lambda: export_run(chosen, out, settings, run_id, force=force)))
