"""Reading a made-up demand table, against the bare library that each format is read with."""

import os
import sqlite3
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq
import xlsxwriter
from python_calamine import CalamineWorkbook

from benchmarks import measure
from connectors.sources import SourceOptions, open_source

WEEKS = 52


def demand(items: int) -> pa.Table:
    item, week = np.divmod(np.arange(items * WEEKS), WEEKS)
    return pa.table(
        {
            "item": pa.array([f"SKU{number:07}" for number in range(items)]).take(item),
            "site": pa.array(["north", "south"]).take(item % 2),
            "period": np.datetime64(date(2027, 1, 4)) + 7 * week,
            "horizon": pa.array(["freezing", "flexible", "free"]).take(np.digitize(week, [4, 16])),
            "quantity": np.random.default_rng(0).integers(0, 4000, len(item)) / 4,
        }
    )


def write_sqlite(table: pa.Table, path: Path) -> None:
    with closing(sqlite3.connect(path)) as connection:
        table.to_pandas().astype({"period": str}).to_sql("demand", connection, index=False)


def read_sqlite(path: Path) -> object:
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("SELECT * FROM demand").fetchall()


def write_xlsx(table: pa.Table, path: Path) -> None:
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet("demand")
        for at, (name, cells) in enumerate(table.to_pydict().items()):
            sheet.write_column(0, at, [name, *cells])


def read_xlsx(path: Path) -> object:
    return CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()


def read_ours(path: Path) -> tuple[float, int]:
    """The total quantity, and the most bytes that Arrow held at once."""
    total, most, before = 0.0, 0, pa.total_allocated_bytes()
    with open_source(path, SourceOptions(quiet_seconds=0)) as source:
        for chunk in source.read("demand"):
            total += pc.sum(chunk.rows["quantity"]).as_py()
            most = max(most, pa.total_allocated_bytes() - before)
    return total, most


def processor_time() -> float:
    """With that of the process which parses workbooks."""
    children = os.times()
    return time.process_time() + children.children_user + children.children_system


def compare(
    path: Path, items: int, write: Callable[[pa.Table, Path], object], bare: Callable[[Path], object]
) -> list[str]:
    table = demand(items)
    write(table, path)
    ours = measure.fastest(lambda: read_ours(path), clock=processor_time)
    theirs = measure.fastest(lambda: bare(path), clock=processor_time)
    measure.require_agreement(path.name, ours.result[0], pc.sum(table["quantity"]).as_py())
    seconds = map(measure.duration, (ours.seconds, theirs.seconds))
    ratio = measure.times(ours.seconds / theirs.seconds)
    return [path.suffix[1:], f"{len(table):,}", *seconds, ratio, f"{ours.result[1] >> 20} MB"]


def main() -> None:
    shrink = 50 if measure.parser(__doc__).parse_args().quick else 1
    cases = [
        ("parquet", 20_000, pq.write_table, pq.read_table),
        ("parquet", 100_000, pq.write_table, pq.read_table),
        ("csv", 20_000, pyarrow.csv.write_csv, pyarrow.csv.read_csv),
        ("sqlite", 5_000, write_sqlite, read_sqlite),
        ("xlsx", 1_000, write_xlsx, read_xlsx),
    ]
    print(measure.machine())
    with tempfile.TemporaryDirectory() as folder:
        measure.print_table(
            "Reading demand, in processor time",
            ["format", "rows", "lotcore", "bare library", "ratio", "Arrow memory held"],
            (
                compare(Path(folder, f"demand.{kind}"), items // shrink, write, bare)
                for kind, items, write, bare in cases
            ),
        )


if __name__ == "__main__":
    main()
