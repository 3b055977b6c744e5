"""What the cover scores and the action list add to a run.

    python -m benchmarks.actions [--quick] [--items N]

The catalogue is made up. Each item has four open orders, early or late, of one to three weeks' demand.
"""

import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks import measure
from benchmarks.catalogue import WEEKS, write_catalogue
from flows import pipeline
from flows.results import covering, plan_tables
from flows.settings import load_settings
from flows.worker import convert, work

LINES = 4
STEPS: dict[str, list[tuple[Any, str]]] = {
    "cover and shortages": [(covering, "cover"), (plan_tables, "shortage_columns")],
    "the action list": [
        (convert, "order_lines"),
        (work.Projection, "of"),
        (work, "action_rows"),
        (work, "numbered"),
    ],
}


def write_orders(folder: Path) -> None:
    demand, random = pq.read_table(folder / "demand.parquet"), np.random.default_rng(1)
    first = np.arange(0, len(demand), WEEKS).repeat(LINES)
    rows = demand.take(first + random.integers(0, 13, len(first)))
    supply = {
        **{name: rows[name] for name in ("item", "period")},
        "open_quantity": rows["quantity"].to_numpy() * random.integers(1, 4, len(rows)),
        "order_number": pa.array(np.arange(len(rows))).cast(pa.string()),
    }
    pq.write_table(pa.table(supply), folder / "supply.parquet")


def shares(folder: Path, items: int) -> list[tuple[str, str]]:
    """Of the processor time of one run with one worker."""
    write_orders(write_catalogue(source := folder / "source", items))
    spent: dict[str, float] = dict.fromkeys(STEPS, 0.0)

    def timed(step: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            began, result = time.thread_time(), function(*arguments)
            spent[step] += time.thread_time() - began
            return result

        return call

    settings = load_settings(source=source, warehouse=f"sqlite:///{folder / 'warehouse.db'}", workers=1)
    with ExitStack() as patches:
        for step, places in STEPS.items():
            for owner, name in places:
                patches.enter_context(patch.object(owner, name, timed(step, getattr(owner, name))))
        began, summary = time.process_time(), pipeline.plan(settings)
    whole = time.process_time() - began
    listed = ("actions listed", f"{summary.rows['plan_actions']:,}")
    return [*((step, f"{seconds / whole:.1%}") for step, seconds in spent.items()), listed]


def main() -> None:
    parser = measure.parser(__doc__)
    parser.add_argument("--items", type=int, default=100_000)
    arguments = parser.parse_args()
    items = 5000 if arguments.quick else arguments.items
    print(measure.machine())
    for count in (20, items):  # The first loads the kernels.
        with tempfile.TemporaryDirectory() as folder:
            found = shares(Path(folder), count)
    measure.print_table(f"{items:,} items x {WEEKS} weeks, SQLite", ["what", "share of the run"], found)


if __name__ == "__main__":
    main()
