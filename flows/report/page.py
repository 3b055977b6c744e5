"""Read a run, and write its page."""

from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from connectors.common.files import atomic_path
from connectors.warehouse import Warehouse
from flows.presentation.console import item_name
from flows.presentation.ledger_text import account_lines
from flows.presentation.pages import render_page
from flows.report import advice, charts, drawings, grid, listings, meaning, pegging, wording, work
from flows.report.details import read_details
from flows.report.families import read_families
from flows.report.night import Extent, confirm_unmoved, read_night
from flows.report.overview import overview


@dataclass(frozen=True)
class Written:
    run_id: int
    items: int
    listed: int
    detailed: int
    size: int
    """In bytes."""


def write_report(warehouse: Warehouse, out: str | Path, extent: Extent, run_id: int | None = None) -> Written:
    """The page of this run, or of the newest published one. The file appears whole or not at all."""
    night = read_night(warehouse, run_id)
    details = read_details(warehouse, night, extent)
    families = read_families(warehouse, night, details)
    short_of, pegged = pegging.read_pegging(warehouse, night, details)
    account = [warehouse.read(table, night.run.run_id) for table in ("input_ledger", "unused_input")]
    confirm_unmoved(warehouse, night)

    detailed = {item.scores["rank"] for item in details}
    rank = pc.field("rank")
    listed = night.items.filter((rank <= extent.listed) | rank.isin(pa.array(detailed, pa.int64())))
    lengths = [len(item.plan) for item in details] + [len(family.loads) for family in families]
    periods, calendar = night.periods, night.periods.calendar
    page = render_page(
        "flows.report",
        "report.html",
        night=night,
        start=periods.today,
        periods=periods,
        overview=overview(night),
        named=[item for item in details if item.scores["item"] in extent.named],
        details=details,
        families=families,
        pegged=pegged,
        account=account_lines(*account),
        tables={
            "items": listings.items(night, listed, detailed),
            "suppliers": work.suppliers(night),
            "actions": work.actions(night, extent.listed, detailed),
            "shortages": work.shortages(night, extent.listed, detailed),
            "parts": pegging.part_shortages(night, short_of, detailed),
            "decisions": work.decisions(night, detailed),
            "excess": work.excess(night, detailed),
            "families": listings.families(night, {family.scores["rank"] for family in families}),
            "changes": listings.changes(night, detailed),
            "faults": listings.faults(night.faults),
            "plan_breaches": listings.plan_breaches(night.plan_breaches, periods),
            "limit_breaches": listings.limit_breaches(night.limit_breaches, periods),
        },
        shared={
            "charts": charts.detail_charts(dated=periods.bucket is not None),
            "grid": grid.headings(periods),
            "labels": [periods.label(calendar.ordinal(at)) for at in range(max(lengths, default=0))],
        },
        colours=charts.COLOURS,
        advice=advice,
        meaning=meaning,
        drawings=drawings,
        wording=wording,
        item_name=item_name,
    ).encode()
    with atomic_path(out) as draft:
        draft.write_bytes(page)
    return Written(night.run.run_id, len(night.items), len(listed), len(details), len(page))
