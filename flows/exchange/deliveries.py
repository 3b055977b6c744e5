"""Partners' files, of messages or a spreadsheet, and the one demand table that they make together."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

import schemas
from connectors.common.files import locate, require
from connectors.common.wording import refusal_text
from connectors.partners.demand.in_force import demand_in_force
from connectors.partners.demand.item_map import ItemMap
from connectors.partners.demand.totals import demand_rows
from connectors.partners.incoming.messages import Message
from connectors.partners.receiving import read_messages
from connectors.sources import SourceOptions, read_file
from connectors.sources.readers.file_formats import PARTNER, format_of
from flows.layout.arrow_rows import with_columns
from flows.model.demand.returns import is_return
from schemas.checks.faults import gather
from schemas.errors import LotcoreError
from schemas.marks import IS_TOTAL, TOTALS_KEY

PLAN = ["item", "site", "customer"]


@dataclass(frozen=True, eq=False)
class Delivery:
    """One file: its messages, or else its rows of the demand table."""

    label: str
    messages: Sequence[Message] = ()
    sheet: pa.Table | None = None

    @property
    def is_dated(self) -> bool:
        return self.sheet is None or pa.types.is_date32(self.sheet["period"].type)

    @property
    def holds_totals(self) -> bool:
        sheet = self.sheet
        return sheet is not None and IS_TOTAL in sheet.column_names and pc.all(sheet[IS_TOTAL]).as_py()

    @property
    def lines(self) -> int:
        return sum(len(message.lines) for message in self.messages) if self.sheet is None else len(self.sheet)


@dataclass(frozen=True)
class Combined:
    rows: pa.Table
    """An item whose quantities cannot be added up has one row, without a quantity."""
    rejected: dict[tuple[str, str], str]
    """The reason, by item and site."""
    decisive: frozenset[Delivery]
    """The files that decide the demand of at least one item."""


def read_delivery(
    path: str | Path,
    options: SourceOptions,
    notes: list[str],
    customer: str | None = None,
    issued_on: datetime | None = None,
) -> Delivery:
    """Read a file whole or refuse it whole. A spreadsheet may take its customer and date from here."""
    file = locate(path)
    if require(file) == pa.fs.FileType.File and format_of(file) is PARTNER:
        return Delivery(file.label, read_messages(file, options.edi, notes))
    chunks = list(read_file(path, "demand", options, notes))
    if not chunks:
        raise LotcoreError(f"{file.label} has no rows of demand. Ask for it again.")
    rows = pa.concat_tables(chunk.marked_rows for chunk in chunks)
    rows = _filled(rows, "site", pa.scalar(""))
    rows = _filled(rows, "customer", pa.scalar(customer or ""))
    rows = _filled(rows, "issued_on", pa.scalar(issued_on, pa.timestamp("us")))
    unitless = rows.select([name for name in rows.column_names if name != "unit"])  # item_map comes later.
    # A return is no duplicate of the order beside it. The run nets it, or rejects its item.
    returned = is_return(unitless)
    returns = unitless.filter(returned)
    checked = unitless.filter(~returned), with_columns(returns, {"quantity": pc.abs(returns["quantity"])})
    found = [schemas.table_faults("demand", part) for part in checked if part.num_rows]
    faults = gather([*(chunk.faults for chunk in chunks), *found])
    if faults.num_rows:
        raise LotcoreError(refusal_text(file.label, faults))
    return Delivery(file.label, sheet=rows)


def _filled(rows: pa.Table, name: str, value: pa.Scalar) -> pa.Table:
    column = rows[name].fill_null(value) if name in rows.column_names else pa.repeat(value, len(rows))
    return with_columns(rows, {name: column})


def combine(
    deliveries: Sequence[Delivery], options: SourceOptions, item_map: ItemMap, notes: list[str]
) -> Combined:
    """For each customer and item the newest issue counts; of two that are as new, the later file's."""
    if len({delivery.is_dated for delivery in deliveries}) > 1:
        numbered = next(delivery.label for delivery in deliveries if not delivery.is_dated)
        raise LotcoreError(f"{numbered} numbers its periods, but other files have dates. Use dates in all.")
    sheets = [delivery for delivery in deliveries if delivery.sheet is not None]
    parts = [_mapped(delivery.sheet, item_map, notes) for delivery in sheets]
    decisive: set[Delivery] = set()
    if messages := [message for delivery in deliveries for message in delivery.messages]:
        found = demand_in_force(messages, options.edi, item_map, notes)
        parts.append((found.rows, found.faults))
        decisive |= {delivery for delivery in deliveries if found.decisive.intersection(delivery.messages)}

    rows = pa.concat_tables([rows for rows, _ in parts], promote_options="default")
    origin = np.repeat(np.arange(len(parts)), [len(rows) for rows, _ in parts])
    if len(parts) > 1:
        kept = _newest(rows, origin, notes)
        rows, origin = rows.filter(kept), origin[kept]
    decisive |= {sheets[part] for part in np.unique(origin) if part < len(sheets)}

    reasons = {(row["item"], row["site"]): row["reason"] for _, faults in parts for row in faults.to_pylist()}
    marked = rows.filter(rows["quantity"].is_null()).select(["item", "site"]).to_pylist()
    rejected = {key: reasons[key] for key in ((row["item"], row["site"]) for row in marked)}
    rows = rows.select([name for name in schemas.columns("demand") if name in rows.column_names])
    rows = _with_totals_recorded(rows, origin, sheets)
    return Combined(
        rows.sort_by([(name, "ascending") for name in (*PLAN, "period")]), rejected, frozenset(decisive)
    )


def _with_totals_recorded(rows: pa.Table, origin: np.ndarray, sheets: Sequence[Delivery]) -> pa.Table:
    """Name in the metadata the customers whose rows are all periods' totals, so that a run still knows it."""
    is_total = np.isin(origin, [part for part, delivery in enumerate(sheets) if delivery.holds_totals])
    with_totals, with_lines = (
        set(pc.unique(rows["customer"].filter(chosen)).to_pylist()) for chosen in (is_total, ~is_total)
    )
    customers = sorted(with_totals - with_lines)
    return rows.replace_schema_metadata({TOTALS_KEY: "\0".join(customers)} if customers else None)


def _mapped(sheet: pa.Table, item_map: ItemMap, notes: list[str]) -> tuple[pa.Table, pa.Table]:
    """A spreadsheet's site stands in for the ship-to. Its order lines are summed."""
    lines = sheet.to_pandas(date_as_object=False)
    unit = lines["unit"].fillna("") if "unit" in lines else ""
    return demand_rows(
        item_map.apply(lines.assign(customer_item=lines["item"], ship_to=lines["site"], unit=unit), notes)
    )


def _newest(rows: pa.Table, origin: np.ndarray, notes: list[str]) -> np.ndarray:
    """Marks the rows that come from the file with their plan's newest issue."""
    frame = rows.select([*PLAN, "issued_on"]).to_pandas()
    frame = frame.assign(origin=origin, plan=frame.groupby(PLAN).ngroup())
    ranked = frame.sort_values(["issued_on", "origin"], na_position="first")
    kept = origin == ranked.groupby("plan")["origin"].last().to_numpy()[frame["plan"]]
    doubtful: pd.DataFrame = frame[~kept & ((frame["customer"] == "") | frame["issued_on"].isna())]
    if len(doubtful):
        notes.append(
            f"Several files list the same items (such as {doubtful['item'].iloc[0]!r}) without a customer or "
            "a date of issue, so the later file replaces the earlier. Demands add up only between customers."
        )
    return kept
