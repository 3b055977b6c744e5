"""Time bounds on cumulative demand, and lost sales, against bounds for each period, on one core."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.measure import duration, fastest, machine, parser, print_table, use_one_core
from benchmarks.solver.instances import NAMES, irregular, paper_triangles, sample, three_horizons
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


def timed(batch: Batch, criterion: str) -> tuple[float, float]:
    """Seconds an item with all its scores, and the share of plans with a proof."""
    solve_batch(batch.select([0]), criterion)
    run = fastest(lambda: solve_batch(batch, criterion), seconds=0.3)
    if run.result.reasons:
        raise SystemExit(next(iter(run.result.reasons.values())))
    return run.seconds / len(batch), float(np.mean(run.result.status != Status.FEASIBLE))


def rows(items: int, lot_items: int) -> Iterator[tuple[object, ...]]:
    samples = {
        NAMES[kind]: sample(kind, PERIODS, items) for kind in (three_horizons, paper_triangles, irregular)
    }
    samples["three horizons, whole units"] = sample(three_horizons, PERIODS, items // 4, whole_units=True)
    samples["three horizons, packs of 10"] = [
        replace(problem, min_quantity=0, pack_size=10)
        for problem in sample(three_horizons, PERIODS, lot_items)
    ]
    for name, problems in samples.items():
        batch = Batch.from_problems(problems)
        cancelling = with_errors_that_cancel(batch)
        for criterion in ("minmax", "goal"):
            seconds, _ = timed(batch, criterion)
            variants = cancelling, a_period_early_or_late(batch), losing(batch), losing(cancelling)
            found = [timed(variant, criterion) for variant in variants]
            proven = f"{min(share for _, share in found[:2]):.0%}"
            yield name, criterion, duration(seconds), *(f"{own / seconds:.1f}x" for own, _ in found), proven


def main() -> None:
    quick = parser(__doc__).parse_args().quick
    use_one_core()
    print(f"{machine()}. Processor time an item, with every score, on one core.")
    cumulative, lost = ("errors that cancel", "a period early or late"), ("lost sales", "lost, cancelling")
    print_table(
        f"As multiples of the time for each period's bounds, T={PERIODS} (target for cumulative ones: 3x)",
        ("set", "criterion", "each period", *cumulative, *lost, "cumulative proven"),
        rows(60, 4) if quick else rows(1000, 40),
    )


if __name__ == "__main__":
    main()
