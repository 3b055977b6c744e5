"""Time bounds on cumulative demand, and lost sales, against bounds for each period, on one core."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.catalogue import HORIZONS, write_catalogue
from benchmarks.measure import duration, fastest, machine, once, parser, print_table, use_one_core
from benchmarks.solver.instances import irregular, sample, three_horizons
from lotcore import Batch, Status, solve_batch
from lotcore.model.arrays import running_totals, steps_of

PERIODS = 52


def with_errors_that_cancel(batch: Batch) -> Batch:
    """Each bound lies the root of the summed squares of the periods' departures from the nominal total."""
    nominal, totals = running_totals(batch.nominal, batch.offsets), {}
    for name, sign in (("low", -1), ("high", 1)):
        squares = running_totals((getattr(batch, name) - batch.nominal) ** 2, batch.offsets)
        totals[name] = steps_of(nominal + sign * np.sqrt(squares), batch.offsets).clip(0)
    return replace(batch, low=totals["low"], high=totals["high"], cumulative=np.ones(len(batch), np.int64))


def a_period_early_or_late(batch: Batch) -> Batch:
    nominal = batch.nominal.reshape(-1, PERIODS)
    low, high = np.zeros((2, *nominal.shape))
    low[:, 1:], high[:, :-1] = nominal[:, :-1], nominal[:, 1:]
    high[:, 0] += nominal[:, 0]
    return replace(batch, low=low.ravel(), high=high.ravel(), cumulative=np.ones(len(batch), np.int64))


def losing(batch: Batch) -> Batch:
    return replace(batch, lost_sale_cost=batch.backorder_cost[batch.offsets[:-1]])


def timed(batch: Batch) -> tuple[float, float]:
    """Seconds an item with all its scores, and the share of plans with a proof."""
    run = fastest(lambda: solve_batch(batch), seconds=0.3)
    if run.result.reasons:
        raise SystemExit(next(iter(run.result.reasons.values())))
    return run.seconds / len(batch), float(np.mean(run.result.status != Status.FEASIBLE))


def solver_rows(items: int) -> Iterator[tuple[object, ...]]:
    tight = sample(three_horizons, PERIODS, items)
    least, most = np.zeros(PERIODS), np.full(PERIODS, np.inf)
    loose = [replace(problem, min_quantity=least, max_quantity=most, lead_time=2) for problem in tight]
    few = loose[: max(items // 25, 2)]
    samples = {
        "no limits, lead time 2": loose,
        "in packs of 50": [replace(problem, pack_size=50) for problem in few],
        "a supplier that is often tight": tight,
        "costs and limits that jump about": sample(irregular, PERIODS, items // 5),
    }
    for name, problems in samples.items():
        batch = Batch.from_problems(problems)
        (seconds, _), cancelling = timed(batch), with_errors_that_cancel(batch)
        variants = cancelling, a_period_early_or_late(batch), losing(batch), losing(cancelling)
        found = [timed(variant) for variant in variants]
        proven = " and ".join(f"{share:.0%}" for _, share in found[:2])
        yield name, duration(seconds), *(f"{own / seconds:.1f}x" for own, _ in found), proven


def run_seconds(source: Path, demand: pa.Table, items: pa.Table) -> float:
    pq.write_table(demand, source / "demand.parquet")
    pq.write_table(items, source / "items.parquet")
    with tempfile.TemporaryDirectory() as folder:
        run = [sys.executable, "-m", "flows", "run", str(source), "--direct", "--workers", "1"]
        run += ["--warehouse", f"sqlite:///{folder}/warehouse.db"]
        call = partial(subprocess.run, run, check=True, stdout=subprocess.DEVNULL)
        return once(call, clock=lambda: sum(os.times()[2:4])).seconds


def run_rows(count: int) -> Iterator[tuple[object, ...]]:
    """The nightly benchmark's catalogue, in which every item has a maximum."""
    with tempfile.TemporaryDirectory() as folder:
        source = write_catalogue(Path(folder), count)
        demand, items = (pq.read_table(source / f"{name}.parquet") for name in ("demand", "items"))
        quantity = demand["quantity"].to_numpy().reshape(count, PERIODS)
        bands = np.array([{"freezing": 0, "flexible": 0.2, "free": 0.5}[word] for word in HORIZONS])
        total, leeway = quantity.cumsum(axis=1), np.sqrt(((bands * quantity) ** 2).cumsum(axis=1))
        totals = demand.append_column("cumulative_low", pa.array((total - leeway).ravel()))
        totals = totals.append_column("cumulative_high", pa.array((total + leeway).ravel()))
        moving = items.append_column("early_periods", pa.repeat(1, count))
        moving = moving.append_column("late_periods", pa.repeat(1, count))
        lost = items.append_column("lost_sale_cost", items["backorder_cost"])
        seconds = run_seconds(source, demand, items)
        variants = (totals, items), (demand, moving), (demand, lost), (totals, lost)
        yield (
            f"{count:,}",
            duration(seconds),
            *(f"{run_seconds(source, *own) / seconds:.1f}x" for own in variants),
        )


def main() -> None:
    quick = parser(__doc__).parse_args().quick
    use_one_core()
    print(f"{machine()}. Processor time on one core, T={PERIODS}, under `goal` with every score.")
    header = ("each period", "errors that cancel", "a period early or late", "lost sales", "lost, cancelling")
    print_table(
        "The solver, an item", ("items", *header, "cumulative proven"), solver_rows(50 if quick else 500)
    )
    print_table(
        "A whole run (target for cumulative bounds: 3x)",
        ("items", *header),
        run_rows(100 if quick else 10_000),
    )


if __name__ == "__main__":
    main()
