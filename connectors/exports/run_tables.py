"""What a run's export holds, each table as a stream of pages, and how one becomes Parquet or CSV."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet
import sqlalchemy as sa

import schemas
from connectors.exports import action_sheet
from connectors.exports.delimited import write_csv
from connectors.exports.options import TableFormat
from connectors.warehouse import Run, Warehouse

PLANS = "robust_plans"
_PROPOSED_PERIODS = ("proposed_period", "proposed_new_period")
_ROWS_PER_PAGE = 50_000
# The views describe the newest published run alone. Each is given with the order of its rows.
_VIEWS = {
    "orders_to_release": "supplier, item, site",
    "items_at_risk": "risk_rank",
    "plan_changes": "item, site, period",
}
_TYPES = {
    **{field.name: field.type for table in schemas.OUTPUT_TABLES for field in schemas.arrow_schema(table)},
    "previous_run_id": pa.int64(),
    "risk_rank": pa.int64(),
    "change_type": pa.string(),
    "shortage": pa.string(),
    "approved": pa.string(),
    "proposed_release_date": pa.date32(),
}
# The customers' issues are input, and a run holds only those that it was the first to see.
# The actions are written as the buyer's list.
_LEFT_OUT = ("partner_issues", "plan_actions")


@dataclass(frozen=True)
class RunTable:
    name: str
    schema: pa.Schema
    pages: Iterator[pa.Table]


def stored(warehouse: Warehouse, run: Run, table: str) -> RunTable:
    return RunTable(table, schemas.arrow_schema(table), warehouse.scan(table, run.run_id))


def results(warehouse: Warehouse, run: Run) -> Iterator[RunTable]:
    """The actions first, then the plans, and the run's own row last."""
    yield _queried(warehouse, action_sheet.NAME, action_sheet.query(run), dated=bool(run.bucket))
    yield stored(warehouse, run, PLANS)
    yield stored(warehouse, run, "plan_scores")
    for view, order in _VIEWS.items():
        yield _queried(
            warehouse, view, f"SELECT * FROM {view} WHERE run_id = {run.run_id:d} ORDER BY {order}"
        )
    for table in schemas.OUTPUT_TABLES:
        if table not in (PLANS, "plan_scores", "plan_runs", *_LEFT_OUT):
            yield stored(warehouse, run, table)
    yield stored(warehouse, run, "plan_runs")


def plan_rows(warehouse: Warehouse, run: Run) -> int:
    with warehouse.reading() as connection:
        return connection.scalar(sa.text(f"SELECT COUNT(*) FROM {PLANS} WHERE run_id = {run.run_id:d}"))


def _queried(warehouse: Warehouse, name: str, query: str, *, dated: bool = True) -> RunTable:
    with warehouse.reading() as connection:
        names = list(connection.execute(sa.text(f"SELECT * FROM ({query}) listed WHERE 1 = 0")).keys())
    types = _TYPES | dict.fromkeys(_PROPOSED_PERIODS, pa.date32() if dated else pa.int64())
    schema = pa.schema((column, types.get(column, pa.float64())) for column in names)

    def pages() -> Iterator[pa.Table]:
        with warehouse.reading() as connection:
            found = connection.execute(sa.text(query).execution_options(stream_results=True))
            for rows in found.partitions(_ROWS_PER_PAGE):
                yield pa.table([pa.array(values) for values in zip(*rows, strict=True)], names).cast(schema)

    return RunTable(name, schema, pages())


def write_table(
    result: RunTable, path: Path, kind: TableFormat, delimiter: str = ",", decimal: str = "."
) -> int:
    """Returns the number of rows."""
    if kind is TableFormat.CSV:
        return write_csv(result.schema, result.pages, path, delimiter, decimal)
    count = 0
    with pyarrow.parquet.ParquetWriter(str(path), result.schema) as writer:
        for page in result.pages:
            writer.write_table(page)
            count += page.num_rows
    return count
