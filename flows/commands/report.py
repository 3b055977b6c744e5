"""`lotcore report`."""

from typing import Any

import click

from flows.commands import options

LISTED, DETAILED = 5000, 500


def count_option(flag: str, default: int, text: str) -> Any:
    counts = click.IntRange(0, 10**9)
    return click.option(flag, type=counts, default=default, metavar="N", help=f"{text}  [default: {default}]")


def html_file(ctx: click.Context, param: click.Parameter, value: str) -> str:
    """A mistyped --out must not overwrite the warehouse or a source."""
    if not value.partition("?")[0].lower().endswith((".html", ".htm")):
        raise click.BadParameter("name a file that ends in .html.")
    return value


@click.command("report", short_help="Write a run as one HTML page that works offline.")
@click.option(
    "--out",
    default="report.html",
    show_default=True,
    metavar="FILE.html",
    callback=html_file,
    help="A file or an s3:// URL.",
)
@options.warehouse
@options.run_id("A draft, an evaluation or an older run.")
@click.option("--item", "named", multiple=True, metavar="CODE", help="Detail this item too. May be repeated.")
@count_option("--top", DETAILED, "Most urgent items to detail.")
@count_option("--rows", LISTED, "Most urgent items, actions and shortages to list.")
@options.config
def command(out: str, run_id: int | None, named: tuple[str, ...], top: int, rows: int, **flags: Any) -> None:
    """Write a run as one HTML page that works offline and can be mailed.

    It opens on today's actions, shortages and excess stock. The totals cover every item; the most urgent are
    listed, and the first of them get a grid and charts.
    """
    from connectors.common.secrets import hide_password
    from connectors.warehouse import open_warehouse
    from flows.presentation.console import counted, say
    from flows.report.night import Extent
    from flows.report.page import write_report

    settings = options.load(**flags)
    with open_warehouse(settings.warehouse.get_secret_value(), create=False) as store:
        page = write_report(store, out, Extent(rows, top, named), run_id)
    say(
        f"Wrote run {page.run_id} to {hide_password(out)} ({page.size / 1e6:.1f} MB): "
        f"{counted(page.items, 'item')}, {page.listed:,} listed, {page.detailed:,} in detail."
    )
