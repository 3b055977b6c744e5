"""Piecewise-linear functions on the whole numbers, which need be neither convex nor continuous.

A function is an array with one row for each piece, and a piece ends one short of the next one's start. The
first piece starts at -FAR, a closing row starts at +FAR, and the value is BARRED where no plan may go.
Whole-number breakpoints make every comparison of positions exact, however fine the grid is. A piece keeps
its value at its lower end, the anchor, so a small cost is never the difference of two large ones.
"""

import numpy as np

from lotcore.kernels.jit import inline, kernel
from lotcore.model.arrays import Floats

START, ANCHOR, VALUE, SLOPE = range(4)
FAR = 1e18
BARRED = 1e200
NOISE = 1e-13
MOVE_GROWTH = 12
"""The most pieces that `best_move` makes of one: three events, and four lines between two events."""


@inline
def value_at(pieces: Floats, index: int, position: float) -> float:
    return pieces[index, VALUE] + pieces[index, SLOPE] * (position - pieces[index, ANCHOR])


@inline
def put(pieces: Floats, index: int, start: float, anchor: float, value: float, slope: float) -> int:
    """Write one row and return the index of the next."""
    pieces[index, START], pieces[index, ANCHOR] = start, anchor
    pieces[index, VALUE], pieces[index, SLOPE] = value, slope
    return index + 1


@inline
def begin(pieces: Floats) -> int:
    return put(pieces, 0, -FAR, 0.0, BARRED, 0.0)


@inline
def close(pieces: Floats, count: int, last: float) -> int:
    """Bar everything past `last`, and return the number of rows."""
    return put(pieces, put(pieces, count, last + 1, 0.0, BARRED, 0.0), FAR, 0.0, BARRED, 0.0)


@inline
def zero_on(first: float, last: float, out: Floats) -> int:
    return close(out, put(out, begin(out), first, first, 0.0, 0.0), last)


@inline
def _extend(pieces: Floats, count: int, start: float, end: float, value: float, slope: float) -> int:
    """Append a line on [start, end] with the least value `value`, unless it continues the last piece."""
    anchor, top = (end, start) if slope < 0 else (start, end)
    highest = value + slope * (top - anchor)
    if abs(value_at(pieces, count - 1, anchor) - value) > NOISE * abs(value) or abs(
        value_at(pieces, count - 1, top) - highest
    ) > NOISE * abs(highest):
        return put(pieces, count, start, anchor, value, slope)
    if pieces[count - 1, SLOPE] < 0:
        pieces[count - 1, ANCHOR], pieces[count - 1, VALUE] = end, value + slope * (end - anchor)
    return count


@kernel
def add(one: Floats, other: Floats, first: float, last: float, out: Floats) -> int:
    """Write the sum of two functions on [first, last]."""
    size, left, right, start = begin(out), 0, 0, first
    while start <= last:
        while one[left + 1, START] <= start:
            left += 1
        while other[right + 1, START] <= start:
            right += 1
        end = min(one[left + 1, START], other[right + 1, START], last + 1) - 1
        slope = one[left, SLOPE] + other[right, SLOPE]
        anchor = end if slope < 0 else start
        value = value_at(one, left, anchor) + value_at(other, right, anchor)
        if value < BARRED:
            size = put(out, size, start, anchor, value, slope)
        elif size == 1 or out[size - 1, VALUE] < BARRED:
            size = put(out, size, start, start, BARRED, 0.0)
        start = end + 1
    return close(out, size, last)


@inline
def span_below(pieces: Floats, count: int, ceiling: float) -> tuple[float, float]:
    """The first and last positions with a value under `ceiling`, in the wrong order if there is none."""
    first, last = FAR, -FAR
    for index in range(1, count - 2):
        room, slope = ceiling - pieces[index, VALUE], abs(pieces[index, SLOPE])
        if room > 0:
            reach = np.floor(room / slope) if slope > 0 else FAR
            first = min(first, max(pieces[index, START], pieces[index, ANCHOR] - reach))
            last = min(pieces[index + 1, START] - 1, pieces[index, ANCHOR] + reach)
    return first, last


@kernel
def best_move(
    pieces: Floats,
    fees: tuple[float, float],
    window: tuple[float, float],
    domain: tuple[float, float],
    queue: Floats,
    out: Floats,
) -> int:
    """Write min(fees[0] + f(X), fees[1] + the least f on X + window) for each X in the domain.

    Between two events (X or an end of its window enters a new piece) four lines compete: staying, the
    window's two ends, and the lowest breakpoint inside it, which a monotone queue supplies.
    """
    (stay, fee), (least, most), (position, last) = fees, window, domain
    head = tail = here = near = far = 0
    size = begin(out)
    while position <= last:
        while pieces[here + 1, START] <= position:
            here += 1
        while pieces[near + 1, START] <= position + least:
            near += 1
        while pieces[far + 1, START] <= position + most:
            far += 1
            edge = pieces[far, START]
            low = min(value_at(pieces, far, edge), value_at(pieces, far - 1, edge - 1))
            while tail > head and queue[tail - 1, VALUE] >= low:
                tail -= 1
            queue[tail, START], queue[tail, VALUE] = edge, low
            tail += 1
        while head < tail and queue[head, START] <= position + least:
            head += 1
        inside = fee + queue[head, VALUE] if head < tail else BARRED
        event = min(pieces[here + 1, START], pieces[near + 1, START] - least, pieces[far + 1, START] - most)
        end = min(event - 1, last)
        slopes = (pieces[here, SLOPE], pieces[near, SLOPE], pieces[far, SLOPE], 0.0)
        while position <= end:
            values = (
                stay + value_at(pieces, here, position),
                fee + value_at(pieces, near, position + least),
                fee + value_at(pieces, far, position + most),
                inside,
            )
            line, value, slope, span = _lowest_line(values, slopes, end - position)
            stop = position + span
            if slope < 0:
                if line == 0:
                    value = stay + value_at(pieces, here, stop)
                elif line == 1:
                    value = fee + value_at(pieces, near, stop + least)
                else:
                    value = fee + value_at(pieces, far, stop + most)
            size = _extend(out, size, position, stop, value, slope) if size > 1 or value < BARRED else size
            position = stop + 1
    return close(out, size, last)


@inline
def _lowest_line(
    values: tuple[float, float, float, float], slopes: tuple[float, float, float, float], span: float
) -> tuple[int, float, float, float]:
    """The line that starts lowest, its value and slope, and for how many more steps it stays lowest."""
    value = min(values[0], values[1], values[2], values[3])
    if value >= BARRED:
        return 0, BARRED, 0.0, span
    tie, lowest, slope = value + NOISE * abs(value), 0, np.inf
    for line in range(4):
        if values[line] <= tie and slopes[line] < slope:
            lowest, slope = line, slopes[line]
    for line in range(4):
        if values[line] - value < (slope - slopes[line]) * span:
            span = np.floor((values[line] - value) / (slope - slopes[line]))
    return lowest, value, slope, span


@kernel
def thin(pieces: Floats, count: int, room: int) -> int:
    """Replace the function, in place, by one that is nowhere higher and has at most `room` rows.

    Neighbours merge where the loss is small beside their height above the minimum, so the states that good
    plans visit stay exact the longest.
    """
    if count <= room:
        return count
    lowest, share = least_value(pieces, count), 1e-3
    while count > room:
        count, share = merge_above(pieces, count, lowest, -np.inf, share), 2 * share
    return count


@inline
def least_value(pieces: Floats, count: int) -> float:
    lowest = BARRED
    for index in range(count):
        lowest = min(lowest, pieces[index, VALUE])
    return lowest


@kernel
def merge_above(pieces: Floats, count: int, lowest: float, height: float, share: float) -> int:
    """One pass of `thin`, over the pieces that lie at least `height` above the `lowest` value."""
    size = 2
    for index in range(2, count - 2):
        start, middle, end = pieces[size - 1, START], pieces[index, START], pieces[index + 1, START] - 1
        least, slope, merge = min(pieces[size - 1, VALUE], pieces[index, VALUE]), 0.0, False
        if least >= lowest + height:
            left, right = value_at(pieces, size - 1, start), value_at(pieces, index, end)
            if max(left, right) >= BARRED:
                merge = share > 1.0
            else:
                slope = (right - left) / (end - start)
                before = value_at(pieces, size - 1, middle - 1) - left - slope * (middle - 1 - start)
                after = value_at(pieces, index, middle) - left - slope * (middle - start)
                loss = max(0.0, before, after) - min(0.0, before, after)
                merge = share > 1e3 or loss <= share * (least - lowest + 1e-3 * abs(lowest))
                least = min(left, right) + min(0.0, before, after)
        if merge:
            put(pieces, size - 1, start, end if slope < 0 else start, least, slope)
        else:
            size = put(
                pieces, size, middle, pieces[index, ANCHOR], pieces[index, VALUE], pieces[index, SLOPE]
            )
    return close(pieces, size, pieces[count - 2, START] - 1)
