"""`lotcore backtest`."""

import sys
from pathlib import Path
from typing import Any

import click

from flows.commands import options


@click.command("backtest", short_help="Replay past demand, and recommend the bands.")
@click.argument("history")
@click.option(
    "--out",
    required=True,
    metavar="FOLDER",
    type=click.Path(file_okay=False, path_type=Path),
    help="Folder for the tables, the page and the bands.",
)
@click.option(
    "--warehouse", metavar="URL", help="Also use the customers' issues that this warehouse has stored."
)
@options.choice("--criterion", "goal minmax", "What each night optimises.", "minmax")
@options.bucket
@options.horizon_end
@options.learn
@options.workers
@options.config
def command(history: str, out: Path, warehouse: str | None, **flags: Any) -> None:
    """Replay the nightly run on HISTORY, and compare it with planning to the forecast and with safety stock.

    HISTORY is a file of item, period and quantity, or a source with that table as `history`, beside items,
    supply, families and customers' issues in demand. Bands are chosen on its first half and judged on the
    rest. Costs, lead times and limits come from those tables or from [defaults] in the config.
    """
    from flows.backtest import folder, study_text
    from flows.backtest.assembly import assemble
    from flows.backtest.past_tables import read_tables
    from flows.backtest.study import backtest
    from flows.backtest.study_page import page
    from flows.runtime.runners import Runner

    settings = options.load(**flags)
    folder.refuse_to_overwrite(out)
    tables = Runner(settings.pauses).patiently(lambda: read_tables(history, settings.source, settings.learn))
    past = assemble(tables, settings.policy, warehouse)
    study_text.print_faults(past)
    past.require_enough(settings.max_rejected_share)
    folder.make_folder(out)  # Before the replay, which may be long.
    study = backtest(past, settings.policy, settings.backtest, settings.workers)
    folder.write_folder(out, study, settings.policy, page(study))
    study_text.print_study(study, out)
    sys.exit(options.Exit.SOME_REJECTED if past.faults else options.Exit.DONE)
