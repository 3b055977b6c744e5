"""What every benchmark shares: a stopwatch, a check that answers agree, and Markdown tables."""

import argparse
import math
import os
import platform
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

T = TypeVar("T")


@dataclass(frozen=True)
class Timed(Generic[T]):
    """What a call returned and the seconds that it took."""

    result: T
    seconds: float


def once(work: Callable[[], T], *, clock: Callable[[], float] = time.process_time) -> Timed[T]:
    """Time one call. Processor time ignores a busy machine; pass `time.perf_counter` where I/O counts."""
    start = clock()
    result = work()
    return Timed(result, clock() - start)


def fastest(
    work: Callable[[], T], *, seconds: float = 0.5, clock: Callable[[], float] = time.process_time
) -> Timed[T]:
    """Time the fastest of as many calls as fill `seconds`, after one call that loads or compiles code."""
    work()
    best = once(work, clock=clock)
    spent = best.seconds
    while spent < seconds:
        run = once(work, clock=clock)
        spent += run.seconds
        best = min(best, run, key=lambda timed: timed.seconds)
    return best


def require_agreement(what: str, ours: ArrayLike, theirs: ArrayLike, tolerance: float = 1e-6) -> None:
    """Stop the benchmark when two answers differ relatively: the speed of a wrong answer means nothing."""
    first, second = np.broadcast_arrays(np.atleast_1d(ours), np.atleast_1d(theirs))
    differing = np.flatnonzero(~np.isclose(first, second, rtol=tolerance, atol=0.0))
    if differing.size:
        at = differing[0]
        raise SystemExit(
            f"{what}: {differing.size} of {first.size} answers differ, "
            f"first at position {at}: {first.flat[at]} against {second.flat[at]}"
        )


def use_one_core() -> None:
    """Keep this thread, and those that it starts, on one core where the system allows it."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def parser(description: str | None) -> argparse.ArgumentParser:
    """A command line with the `--quick` flag that every benchmark has."""
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("--quick", action="store_true", help="small sizes: a check, not a measurement")
    return arguments


def machine() -> str:
    """One line on the hardware, to print above the figures."""
    return (
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}"
    )


def duration(seconds: float) -> str:
    """Seconds in the unit that suits them: `34.1 µs`, `3.80 ms`, `44.0 s`."""
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{_three_digits(seconds / size)} {unit}"
    return f"{_three_digits(seconds / 1e-6)} µs"


def times(ratio: float) -> str:
    """A ratio as `1.70x` or `12,400x`."""
    return f"{_three_digits(ratio)}x"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table under a heading, each row as soon as `rows` yields it."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def _three_digits(value: float) -> str:
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    decimals = 2 - math.floor(math.log10(abs(value)))
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"
