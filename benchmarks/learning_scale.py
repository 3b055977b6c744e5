"""What learning adds to a run: the made-up catalogue with and without 156 weeks of history.

python -m benchmarks.learning_scale [--quick] [--items N]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks import measure
from benchmarks.catalogue import WEEKS, write_catalogue

PAST_WEEKS, ITEMS_AT_A_TIME = 156, 5000


def write_history(folder: Path) -> None:
    """Each item's year of demand, three times over with noise."""
    demand, random = pq.read_table(folder / "demand.parquet"), np.random.default_rng(1)
    schema = demand.select(["item", "period", "quantity"]).schema
    with pq.ParquetWriter(folder / "history.parquet", schema) as writer:
        for first in range(0, demand.num_rows, ITEMS_AT_A_TIME * WEEKS):
            part = demand.slice(first, ITEMS_AT_A_TIME * WEEKS)
            owner, week = np.divmod(np.arange(part.num_rows // WEEKS * PAST_WEEKS), PAST_WEEKS)
            rows = part.take(owner * WEEKS + week % WEEKS)
            period = rows["period"].to_numpy() - 7 * (PAST_WEEKS - week + week % WEEKS)
            quantity = np.round(rows["quantity"].to_numpy() * random.gamma(16, 1 / 16, len(week)))
            writer.write_table(pa.table([rows["item"], period, quantity], schema=schema))


def run(source: Path, *flags: str) -> tuple[float, int]:
    """Seconds of CPU and the most bytes held."""
    with tempfile.TemporaryDirectory() as folder:
        where = ["--direct", "--warehouse", f"sqlite:///{folder}/warehouse.db"]
        arguments = [sys.executable, "-m", "flows", "run", str(source), *where, *flags]
        with subprocess.Popen(arguments, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("lotcore run failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024


def main() -> None:
    parser = measure.parser(__doc__)
    parser.add_argument("--items", type=int, default=100_000)
    arguments = parser.parse_args()
    items = 500 if arguments.quick else arguments.items
    print(measure.machine())
    with tempfile.TemporaryDirectory() as folder:
        source = write_catalogue(Path(folder), items)
        write_history(source)
        found = {"without": run(source), "`--learn`": run(source, "--learn")}
        (source / "demand.parquet").unlink()
        found["`--learn`, from the history alone"] = run(source, "--learn")
    rows = (
        [
            name,
            measure.duration(seconds),
            measure.times(seconds / found["without"][0]),
            f"{peak / 1e6:,.0f} MB",
        ]
        for name, (seconds, peak) in found.items()
    )
    measure.print_table(f"{items:,} items", ["run", "CPU", "ratio", "memory"], rows)


if __name__ == "__main__":
    main()
