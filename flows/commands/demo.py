"""`lotcore demo`."""

from pathlib import Path

import click

from flows.commands import options
from flows.commands.run import run_nightly
from flows.presentation.waiting import watch
from flows.runtime.compiling import compiling_aside

FOLDER = Path("lotcore-demo")
SPARE_WAREHOUSE = "sqlite:///lotcore-demo.db"


@click.command("demo", short_help="Plan a made-up catalogue, to see what lotcore does.")
@options.warehouse
@options.direct
def command(warehouse: str | None, direct: bool) -> None:
    """Write a made-up catalogue to the folder lotcore-demo, and plan it."""
    watch.reason = "Getting ready, which takes a minute the first time"
    with compiling_aside():
        url = _prepare(warehouse)
        if not direct:
            from flows.orchestration.connection import prefect_server

            with prefect_server():
                import flows.nightly  # noqa: F401 - slow, so done while the solver compiles
    run_nightly(source=str(FOLDER), warehouse=url, direct=direct, config=FOLDER / "lotcore.toml")


def _prepare(warehouse: str | None) -> str:
    """Write the catalogue, and give the URL of a warehouse that holds no real plan."""
    from connectors.warehouse import open_warehouse
    from flows.commands.demo_catalogue import write_catalogue
    from flows.presentation.console import say

    url = options.load(warehouse=warehouse).warehouse.get_secret_value()
    with open_warehouse(url) as opened:
        newest = opened.latest_run()
    if newest is not None and Path(newest.source).name != FOLDER.name:
        say(f"{opened.label} holds a real plan, so the demo uses {SPARE_WAREHOUSE}.")
        url = SPARE_WAREHOUSE
    write_catalogue(FOLDER)
    say(f"The made-up catalogue is in {FOLDER}. Edit it and run the demo again to see the plan change.\n")
    return url
