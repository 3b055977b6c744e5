"""What a run's export holds, each table as a stream of pages, and how one becomes Parquet or CSV."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import sqlalchemy as sa

import schemas
from connectors.common.formulas import defused
from connectors.exports.options import TableFormat
from connectors.warehouse import Run, Warehouse

PLANS = "robust_plans"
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
}
# The customers' issues are input, and a run holds only those that it was the first to see.
_LEFT_OUT = ("partner_issues",)


@dataclass(frozen=True)
class RunTable:
    name: str
    schema: pa.Schema
    pages: Iterator[pa.Table]


def stored(warehouse: Warehouse, run: Run, table: str) -> RunTable:
    return RunTable(table, schemas.arrow_schema(table), warehouse.scan(table, run.run_id))


def results(warehouse: Warehouse, run: Run) -> Iterator[RunTable]:
    """The plans first, and the run's own row last."""
    yield stored(warehouse, run, PLANS)
    yield stored(warehouse, run, "plan_scores")
    for view in _VIEWS:
        yield _viewed(warehouse, run, view)
    for table in schemas.OUTPUT_TABLES:
        if table not in (PLANS, "plan_scores", "plan_runs", *_LEFT_OUT):
            yield stored(warehouse, run, table)
    yield stored(warehouse, run, "plan_runs")


def plan_rows(warehouse: Warehouse, run: Run) -> int:
    with warehouse.reading() as connection:
        return connection.scalar(sa.text(f"SELECT COUNT(*) FROM {PLANS} WHERE run_id = {run.run_id:d}"))


def _viewed(warehouse: Warehouse, run: Run, view: str) -> RunTable:
    with warehouse.reading() as connection:
        names = [column["name"] for column in sa.inspect(connection).get_columns(view)]
    schema = pa.schema((name, _TYPES.get(name, pa.float64())) for name in names)
    query = sa.text(f"SELECT * FROM {view} WHERE run_id = {run.run_id:d} ORDER BY {_VIEWS[view]}")

    def pages() -> Iterator[pa.Table]:
        with warehouse.reading() as connection:
            found = connection.execute(query.execution_options(stream_results=True))
            for rows in found.partitions(_ROWS_PER_PAGE):
                yield pa.table([pa.array(values) for values in zip(*rows, strict=True)], names).cast(schema)

    return RunTable(view, schema, pages())


def write_table(result: RunTable, path: Path, kind: TableFormat) -> int:
    """Returns the number of rows."""
    writer_for = pyarrow.csv.CSVWriter if kind is TableFormat.CSV else pyarrow.parquet.ParquetWriter
    count = 0
    with writer_for(str(path), result.schema) as writer:
        for page in result.pages:
            writer.write_table(defused(page) if kind is TableFormat.CSV else page)
            count += page.num_rows
    return count
