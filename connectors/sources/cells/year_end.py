"""Weeks and months that are numbered without their year: week 1 may well follow week 52."""

from collections.abc import Collection, Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from connectors.sources.raw import Request, YearEnd
from connectors.sources.source_options import PeriodNumbers

Step = tuple[int, int]
"""From one period of a series to the next, in the order of the rows or columns."""

LONGEST_YEAR = {PeriodNumbers.WEEK: 53, PeriodNumbers.MONTH: 12}


def settle_year_end(
    numbers: Collection[int], steps: Iterable[Step], unit: PeriodNumbers | None, request: Request
) -> YearEnd | None:
    """Demand decides for the tables that are read after it, so that all count alike."""
    shared = request.shared.year_end if request.table not in ("demand", "history") else None
    if shared and (shared.is_crossed or shared.unit is unit):
        found: YearEnd | None = shared
    elif unit in LONGEST_YEAR and numbers and min(numbers) >= 1 and max(numbers) <= LONGEST_YEAR[unit]:
        found = year_end(sorted(numbers), set(steps), unit)
    else:
        found = None
    if request.table == "demand":
        request.shared.year_end = found
    if found and (later := [number for number in numbers if 1 <= number < found.first]):
        request.note(
            f"the {found.unit}s have no year. {found.unit.title()} {min(later)} is taken to lie in the year "
            f"after {found.unit} {found.length}, and is period {min(later) + found.length}."
        )
    return found


def year_end(numbers: list[int], steps: set[Step], unit: PeriodNumbers) -> YearEnd:
    """`numbers` are in rising order. The horizon begins after a gap in them, and ends before it."""
    length = max(numbers[-1], 52 if unit is PeriodNumbers.WEEK else 12)
    around = numbers[0] + length - numbers[-1]
    if not (gap := _gap_by_order(numbers, steps, length)) and len(numbers) > 1:
        at = int(np.argmax(np.diff(numbers)))
        # Sorted by number, as a pivot table sorts them.
        if numbers[at + 1] - numbers[at] > length / 2 and around <= length / 12 + 1:
            gap = numbers[at], numbers[at + 1]
    if gap:
        return YearEnd(unit, (sum(gap) + 1) // 2, length, is_crossed=True)
    return YearEnd(unit, max(numbers[0] - around // 2, 1), length, is_crossed=False)


def _gap_by_order(numbers: list[int], steps: set[Step], length: int) -> Step | None:
    """Where some series falls from the year's end to its start, the one gap that no series steps over."""
    falls = [(start, end) for start, end in steps if start - end > length / 2]
    if not falls or any(0 < start - end <= length / 2 for start, end in steps):
        return None
    is_passed = np.zeros(length + 1, bool)
    for start, end in steps:
        is_passed[start:end] = True
    low, high = max(end for _, end in falls), min(start for start, _ in falls)
    gaps = [(one, other) for one, other in pairwise(numbers) if low <= one < high and not is_passed[one]]
    return max(gaps, key=lambda gap: gap[1] - gap[0], default=None)


def steps_within(series: NDArray[np.integer], numbers: NDArray[np.int64]) -> set[Step]:
    order = np.argsort(series, kind="stable")
    series, numbers = series[order], numbers[order]
    steps = np.unique((numbers[:-1] * 64 + numbers[1:])[series[:-1] == series[1:]])
    return {divmod(step, 64) for step in steps.tolist()}
