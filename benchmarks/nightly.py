"""The whole run under `goal`: its stages, its time against the I/O floor, its memory, workers and reuse.

    python -m benchmarks.nightly [--quick] [--items N] [--postgres URL]

The catalogue is made up. On the PostgreSQL server, the benchmark creates databases and drops them again.
"""

import os
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from functools import partial
from pathlib import Path

import psutil
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks import measure
from benchmarks.catalogue import WEEKS, write_catalogue
from benchmarks.warehouse import adbc_cursor, load_by_adbc
from connectors.common.engines import create_engine, parse_url
from connectors.warehouse import Run, open_warehouse
from flows.intake.reading import Intake
from flows.results.reuse import ITEM_TABLES
from flows.run.publishing import STAGES
from flows.runtime.runners import Runner
from flows.settings import load_settings
from flows.worker.job import Job
from flows.worker.work import plan_partition

Rows = Iterator[tuple[str, ...]]
EmptyWarehouse = Callable[[], AbstractContextManager[str]]
wall = partial(measure.once, clock=time.perf_counter)


@contextmanager
def empty_sqlite() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        yield f"sqlite:///{folder}/warehouse.db"


@contextmanager
def empty_postgres(server: str) -> Iterator[str]:
    name, engine = f"lotcore_{uuid.uuid4().hex}", create_engine(server, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        try:
            yield parse_url(server).set(database=name).render_as_string(hide_password=False)
        finally:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


def command(source: Path, url: str, *flags: str) -> measure.Timed[int]:
    """The seconds of `lotcore run` from start to exit, and the most bytes that its processes held."""
    arguments = [str(Path(sys.executable).with_name("lotcore")), "run", str(source), *flags]
    environment = os.environ | {"LOTCORE_WAREHOUSE": url}
    peak, began = 0, time.perf_counter()
    with psutil.Popen(arguments, env=environment, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(part.memory_info().rss for part in [process, *process.children(True)]))
            time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"lotcore run ended with status {process.returncode}")
    return measure.Timed(peak, time.perf_counter() - began)


def newest_run(url: str) -> Run:
    with open_warehouse(url) as warehouse:
        return warehouse.runs(1)[0]


def result_rows(url: str) -> list[tuple[str, pa.Table]]:
    parts = []
    with adbc_cursor(url) as cursor:
        for table in ITEM_TABLES:
            if url.startswith("sqlite"):
                cursor.adbc_statement.set_options(**{"adbc.sqlite.query.batch_rows": "100000"})
            cursor.execute(f"SELECT * FROM {table}")
            parts.append((table, cursor.fetch_arrow_table().drop_columns("run_id")))
    return parts


def floors(source: Path, url: str, empty: EmptyWarehouse) -> tuple[float, float]:
    """Seconds to read the input and load the stored run's rows: into bare tables, and into a warehouse."""
    parts = result_rows(url)
    reading = wall(lambda: [pq.read_table(path) for path in source.iterdir()]).seconds
    with empty() as other:
        bare = wall(partial(load_by_adbc, other, parts)).seconds
    with empty() as other:
        with open_warehouse(other):
            pass
        keyed = wall(partial(load_by_adbc, other, parts, bare=False)).seconds
    return reading + bare, reading + keyed


def stages(source: Path, items: int) -> Rows:
    with empty_sqlite() as url:
        command(source, url, "--direct", "--workers", "1")
        run = newest_run(url)
    for stage in STAGES:
        seconds = getattr(run, f"{stage}_seconds")
        yield stage, measure.duration(seconds), measure.duration(seconds / items)


def whole_run(small: Path, large: Path, empty: EmptyWarehouse) -> Rows:
    with empty() as url:
        tenth = command(small, url, "--direct")
    with empty() as url:
        direct = command(large, url, "--direct")
        bare, keyed = floors(large, url, empty)
    with empty() as url:
        orchestrated = command(large, url)
    yield "I/O floor, bare tables", measure.duration(bare), "", ""
    yield "I/O floor, the warehouse's tables", measure.duration(keyed), "", ""
    for name, run in (("`--direct`", direct), ("through Prefect's embedded server", orchestrated)):
        yield (
            name,
            measure.duration(run.seconds),
            f"{measure.times(run.seconds / bare)}, {measure.times(run.seconds / keyed)}",
            f"{run.result / 1e6:,.0f} MB",
        )
    growth = f"ten times the items take {measure.times(direct.seconds / tenth.seconds)}"
    yield (
        "`--direct`, a tenth of the items",
        measure.duration(tenth.seconds),
        growth,
        f"{tenth.result / 1e6:,.0f} MB",
    )


def two_workers(source: Path) -> float:
    """How much faster two workers validate, convert and solve the same partitions than one."""
    settings = load_settings(source=source, workers=2)
    start = (None, None, None, settings.calendar)
    with closing(Intake.read(settings.location, settings.source, start, None)) as intake:
        jobs = [
            Job(part, intake.couplings, intake.calendar, settings.policy)
            for part in intake.partitions(settings.defaults, settings.workers)
        ]
    plan_partition(jobs[0])

    def work(workers: int) -> float:
        outcomes = Runner([], workers).map(plan_partition, jobs)
        return wall(lambda: sum(outcome.items for outcome in outcomes)).seconds

    return work(1) / work(2)


def reuse(folder: Path, items: int) -> float:
    """How much faster the stages are on a second night, on which one item in twenty has changed."""
    seconds = []
    with empty_sqlite() as url:
        for changed_share in (0, 0.05):
            command(write_catalogue(folder, items, lots=True, changed_share=changed_share), url, "--direct")
            run = newest_run(url)
            seconds.append(sum(getattr(run, f"{stage}_seconds") for stage in STAGES))
    return seconds[0] / seconds[1]


def main() -> None:
    parser = measure.parser(__doc__)
    parser.add_argument("--items", type=int, default=100_000)
    parser.add_argument("--postgres", metavar="URL", help="also measure on this server")
    arguments = parser.parse_args()
    items = 4000 if arguments.quick else arguments.items
    warehouses: dict[str, EmptyWarehouse] = {"SQLite": empty_sqlite}
    if arguments.postgres:
        warehouses["PostgreSQL"] = partial(empty_postgres, arguments.postgres)
    print(measure.machine())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["PREFECT_HOME"] = str(folder / "prefect")
        small, large = (
            write_catalogue(folder / "small", items // 10),
            write_catalogue(folder / "large", items),
        )
        with empty_sqlite() as url:  # Compiles the kernels and creates Prefect's database.
            command(write_catalogue(folder / "first", 20, lots=True), url)
            command(small, url, "--direct")

        title = f"Stages, {items // 10:,} items x {WEEKS} weeks, one worker"
        measure.print_table(title, ["stage", "time", "an item"], stages(small, items // 10))
        for backend, empty in warehouses.items():
            header = ["", "time", "against the floors", "peak memory"]
            measure.print_table(f"{items:,} items into {backend}", header, whole_run(small, large, empty))
        gains = [
            (f"Two workers against one, {items:,} items", measure.times(two_workers(large))),
            (f"Reuse, {items // 200:,} items with lots", measure.times(reuse(folder / "lots", items // 200))),
        ]
        measure.print_table("Workers and reuse", ["", "times as fast"], gains)


if __name__ == "__main__":
    main()
