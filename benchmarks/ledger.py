"""What the account of the input costs: its share of a run's processor time.

    python -m benchmarks.ledger [--quick] [--items N]

The catalogue is made up. Every step of the account is timed on its own thread, within one run.
"""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import wraps
from pathlib import Path
from typing import Any
from unittest.mock import patch

import pyarrow.compute as pc
import pyarrow.parquet as pq

from benchmarks import measure
from benchmarks.catalogue import WEEKS, write_catalogue
from connectors.sources.rows import amounts
from flows import pipeline
from flows.intake.reading import Intake
from flows.layout.arrow_rows import with_columns
from flows.run.accounts import Accounts
from flows.settings import load_settings
from flows.worker.fates import Fates

STEPS = {
    amounts: ["quantity_of"],
    Intake: ["_set_aside", "_match"],
    Fates: ["receive", "leave_out", "follow", "totals"],
    Accounts: ["add", "tables", "imbalances"],
}


def timed_run(source: Path, warehouse: Path) -> tuple[float, float]:
    """The seconds of the account, and those of the whole run."""
    spent: list[float] = []

    def timed(step: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(step)
        def call(*arguments: Any, **options: Any) -> Any:
            began = time.thread_time()
            result = step(*arguments, **options)
            spent.append(time.thread_time() - began)
            return result

        return call

    settings = load_settings(source=source, warehouse=f"sqlite:///{warehouse}", workers=1)
    with ExitStack() as stack:
        for owner, names in STEPS.items():
            for name in names:
                stack.enter_context(patch.object(owner, name, timed(getattr(owner, name))))
        whole = measure.once(lambda: pipeline.plan(settings)).seconds
    return sum(spent), whole


def cases(folder: Path, items: int) -> Iterator[tuple[str, ...]]:
    timed_run(write_catalogue(folder / "small", 50), folder / "small.db")
    source = write_catalogue(folder / "large", items)
    for number, name in enumerate(("clean", "every code in items in another case")):
        if number:
            rows = pq.read_table(source / "items.parquet")
            other = with_columns(rows, {"item": pc.utf8_swapcase(rows["item"])})
            pq.write_table(other, source / "items.parquet")
        account, whole = timed_run(source, folder / f"{number}.db")
        yield name, measure.duration(account), measure.duration(whole), f"{account / whole:.1%}"


def main() -> None:
    parser = measure.parser(__doc__)
    parser.add_argument("--items", type=int, default=100_000)
    arguments = parser.parse_args()
    items = 200 if arguments.quick else arguments.items
    print(measure.machine())
    with tempfile.TemporaryDirectory() as name:
        measure.print_table(
            f"{items:,} items x {WEEKS} weeks", ["input", "account", "run", "share"], cases(Path(name), items)
        )


if __name__ == "__main__":
    main()
