"""Schedules that go from weeks to months, and give only the first day of each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pyarrow as pa

from connectors.common.chunk import Chunk
from connectors.sources import sizes
from connectors.sources.cells.arrays import combined, first_rows, group_numbers
from connectors.sources.raw import Request
from connectors.sources.rows.labels import Codes, Mask
from connectors.sources.rows.sums import plain_numbers
from schemas.calendar import months, period_numbers

_SAMPLE_ROWS = 2000
_SENDER, _SERIES = ("customer", "issued_on"), ("item", "site")
_NONE = np.iinfo(np.int32).min


@dataclass(frozen=True)
class _Found:
    """For each row: its last day or _NONE, and whether it is a month, or may be one and is left as it is."""

    ends: Codes
    is_month: Mask
    is_doubtful: Mask
    shorter: str = "week"
    longer: str = "month"


def with_months_spread(chunks: Iterator[Chunk], request: Request) -> Iterator[Chunk]:
    """A month's quantity would otherwise be needed on its first day. The first rows show whether to look."""
    first = next(chunks, None)
    if first is None:
        return
    chunks = chain([first], chunks)
    is_open = (
        request.table == "demand"
        and not request.options.as_written
        and "period_end" not in first.rows.column_names
    )
    if not (is_open and pa.types.is_date32(first.rows["period"].type) and _find(first.rows[:_SAMPLE_ROWS])):
        yield from chunks
        return
    held: list[Chunk] = []
    for chunk in chunks:
        held.append(chunk)
        if sum(one.rows.num_rows * one.rows.num_columns for one in held) >= sizes.MAX_JUDGED_CELLS:
            yield from _spread(held, request)
            held = []
    yield from _spread(held, request) if held else ()


def _spread(chunks: list[Chunk], request: Request) -> Iterator[Chunk]:
    rows = pa.concat_tables((chunk.rows for chunk in chunks), promote_options="default")
    found = None if "period_end" in rows.column_names else _find(rows)
    if found is None:
        yield from chunks
        return
    days = period_numbers(rows["period"])
    for mask, text in (
        (
            found.is_month,
            f"so each later date stands for its {found.longer}. If it does not, set "
            "as_written = true under [source].",
        ),
        (
            found.is_doubtful,
            "but each quantity is planned for its date. If those are months, write them as 2027-03.",
        ),
    ):
        if mask.any():
            turn = np.datetime64(int(days[mask].min()), "D")
            request.note(f"the dates go from {found.shorter}s to {found.longer}s at {turn}, {text}")
    ends, start = pa.array(found.ends.astype(np.int32), pa.date32(), mask=found.ends == _NONE), 0
    for chunk in chunks:
        at = chunk.rows.column_names.index("period") + 1
        own, start = ends.slice(start, chunk.rows.num_rows), start + chunk.rows.num_rows
        yield (
            replace(chunk, rows=chunk.rows.add_column(at, "period_end", own))
            if found.is_month.any()
            else chunk
        )


def _find(rows: pa.Table) -> _Found | None:
    """A customer's schedule has one calendar for all its items, or else one for each."""
    days, is_dated = period_numbers(rows["period"]), np.asarray(rows["period"].is_valid())
    quantities = plain_numbers(np.asarray(rows["quantity"], np.float64))
    for names in (_SENDER, _SENDER + _SERIES):
        columns = [rows[name].combine_chunks() for name in names if name in rows.column_names]
        groups = np.where(is_dated, group_numbers(columns) + 1 if columns else 1, 0)
        found = _in_groups(groups, days, quantities)
        # Among many items with scattered orders, a few are spaced like this by chance.
        matching = len(np.unique(groups[found.is_month | found.is_doubtful]))
        if matching and 4 * matching >= groups.max():
            return found
    return _in_quarters(days, quantities) if is_dated.all() else None


def _in_quarters(days: Codes, quantities: np.ndarray) -> _Found | None:
    """Months and then quarters, on one calendar for all, where the quantities grow with them."""
    day, which = np.unique(days, return_inverse=True)
    month = months(day).astype(np.int64)
    steps = np.diff(month)
    turn = int(np.argmax(np.append(steps, 0) != 1))
    if not 1 < turn < len(steps) or (months(day - 1) == months(day)).any():
        return None
    size = np.bincount(which, quantities)
    if (steps[turn:] != 3).any() or month[turn] % 3 or size[turn:].min() < 2 * size[:turn].mean():
        return None
    is_tail = which >= turn
    ends = np.where(is_tail, _last_days(days, 3), _last_days(days, 1))
    return _Found(ends, is_tail, np.zeros(len(days), bool), "month", "quarter")


def _in_groups(groups: Codes, days: Codes, quantities: np.ndarray) -> _Found:
    pairs = combined([groups, days - days.min()], len(days))
    firsts = first_rows(pairs)
    order = np.lexsort((days[firsts], groups[firsts]))
    group, day, size = groups[firsts][order], days[firsts][order], np.bincount(pairs, quantities)[order]
    is_last = np.append(np.diff(group) != 0, True)
    step = np.where(is_last, 0, np.append(np.diff(day), 0))

    def count(mask: np.ndarray) -> np.ndarray:
        """For each date, over its whole group."""
        return np.bincount(group, mask)[group]

    is_first = months(day - 1) < months(day)
    # After the first of a month, some may be left out, or quarters may follow.
    is_monthly = (step >= 28) & ((step <= 35) | (is_first & np.roll(is_first, -1) & (step <= 92)))
    # The months are the dates after the group's last step of another length.
    others = np.cumsum(~is_monthly & ~is_last)
    is_tail = (
        others - (~is_monthly & ~is_last) == others[np.flatnonzero(is_last)[np.cumsum(is_last) - is_last]]
    )
    is_head, is_turn = ~is_tail, ~is_tail & np.append(is_tail[1:], False)
    inner = is_head & ~is_turn
    fits = (group > 0) & (count(is_tail) > 1) & (count(is_head & (step == 7)) > 1)
    fits &= (
        (count(inner & (step > 14)) == 0)
        & (4 * count(inner & (step > 7)) <= count(inner))
        & (count(is_turn & (step > 35)) == 0)
    )
    month_ends = _last_days(day, 1)
    is_early, is_late = months(day - 7) < months(day), day == month_ends
    begins = (count(is_tail & ~is_early) == 0) | (count(is_tail & (step % 7 != 0)) == 0)
    is_larger = count(size * is_tail) * count(is_head) >= 2 * count(size * is_head) * count(is_tail)
    spreads = fits & begins & is_larger & (count(is_tail & ~is_late) > 0)
    is_doubtful = (
        fits & ~spreads & ((count(is_tail & ~is_early) == 0) | (count(is_tail & ~is_late) == 0) | is_larger)
    )
    is_week = (
        is_head & np.is_busday(day.astype("datetime64[D]"), "Mon") & ((step >= 7) | (np.roll(step, 1) == 7))
    )
    ends = np.where(
        is_last,
        np.where(is_early, month_ends, day + 27),
        day + np.where(is_tail, step, np.minimum(step, 7)) - 1,
    )
    is_apart = is_tail & (np.where(is_last, np.roll(step, 1), step) > 35)
    is_near = is_tail & ~is_apart
    is_quarter = (months(day).astype(np.int64) % 3 == 0) & (size * count(is_near) > 2 * count(size * is_near))
    ends = np.where(
        is_apart, np.where(is_quarter & (is_last | (step > 88)), _last_days(day, 3), month_ends), ends
    )
    ends = np.where(spreads & (is_tail | is_week), ends, _NONE)
    back = np.argsort(order)[pairs]
    return _Found(ends[back], (spreads & is_tail)[back], (is_doubtful & is_tail)[back])


def _last_days(days: Codes, count: int) -> Codes:
    """Of so many months, from that of each day."""
    return (months(days) + count).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) - 1
