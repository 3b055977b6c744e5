"""A convex piecewise-linear function, held as the kinks on the two sides of its minimum.

The right side is stored mirrored, so on both sides the kink nearest to the minimum is the greatest.
A new kink enters a heap. Once the minimum has passed it, it lives on a stack, where a move costs O(1).
"""

from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.numpy_support import from_dtype
from numpy.typing import NDArray

from lotcore.kernels.jit import inline, jit

Store = NDArray[np.void]

_KINK = np.dtype([("at", np.float64), ("weight", np.float64)], align=True)  # weight: the jump in slope
_TALLY = np.dtype(
    [("stacked", np.int64), ("heaped", np.int64), ("shift", np.float64), ("wall", np.float64)], align=True
)


class Side(NamedTuple):
    """A kink's position is its `at` plus the tally's shift. The function is infinite beyond the wall.

    The stack's entry 0, and the root (entry 1) of an empty heap, lie at minus infinity.
    """

    tally: Any
    stack: Any
    heap: Any


@jit
def new_store(periods: int, kinks_per_period: int) -> Store:
    """Room for the two stacks and two heaps of one function."""
    return np.empty((4, (kinks_per_period + 3) * periods + 2), _KINK)


@intrinsic
def _local_tally(_: Any) -> Any:
    """A record in the calling kernel's own frame. Unlike one in an array, it can live in registers."""
    record = from_dtype(_TALLY)

    def allocate(context: Any, builder: Any, *_: Any) -> Any:
        slot = cgutils.alloca_once(builder, context.get_data_type(record))
        slot.align = 8
        return slot

    return record(), allocate


@numba.njit(inline="always")  # by Numba and not by LLVM, so that the tallies are the caller's
def new_sides(store: Store) -> tuple[Side, Side]:
    """The left and right sides of the function that is 0 everywhere."""
    left, right = Side(_local_tally(), store[0], store[1]), Side(_local_tally(), store[2], store[3])
    left.stack[0].at = left.tally.wall = right.stack[0].at = right.tally.wall = -np.inf
    clear(left)
    clear(right)
    return left, right


@inline
def clear(side: Side) -> None:
    side.tally.stacked = side.tally.heaped = 0
    side.tally.shift = 0.0
    side.heap[1].at = -np.inf


@inline
def top(side: Side) -> float:
    """The position of the kink nearest to the minimum, which may lie beyond the wall."""
    return max(side.stack[side.tally.stacked].at, side.heap[1].at) + side.tally.shift


@inline
def push(side: Side, at: float, weight: float) -> None:
    """Add a kink that is nearer to the minimum than all others."""
    side.tally.stacked += 1
    kink = side.stack[side.tally.stacked]
    kink.at, kink.weight = at - side.tally.shift, weight


@inline
def pop(side: Side) -> float:
    """Remove the nearest kink and return its weight."""
    tally, stack, heap = side
    if stack[tally.stacked].at >= heap[1].at:
        tally.stacked -= 1
        return stack[tally.stacked + 1].weight
    weight = heap[1].weight
    last = heap[tally.heaped]
    last_at, last_weight = last.at, last.weight
    last.at = -np.inf
    tally.heaped -= 1
    if tally.heaped:
        hole = 1
        while 2 * hole <= tally.heaped:
            child = 2 * hole + (heap[2 * hole + 1].at > heap[2 * hole].at)
            if heap[child].at <= last_at:
                break
            heap[hole].at, heap[hole].weight = heap[child].at, heap[child].weight
            hole = child
        heap[hole].at, heap[hole].weight = last_at, last_weight
    return weight


@inline
def _insert(side: Side, at: float, weight: float) -> None:
    tally, _, heap = side
    at -= tally.shift
    tally.heaped += 1
    hole = tally.heaped
    while hole > 1 and heap[hole >> 1].at < at:
        heap[hole].at, heap[hole].weight = heap[hole >> 1].at, heap[hole >> 1].weight
        hole >>= 1
    heap[hole].at, heap[hole].weight = at, weight


@inline
def add_kink(left: Side, right: Side, at: float, rise: float, fall: float) -> float:
    """Add max(rise * (x - at), fall * (at - x)), and return its slope between the two sides."""
    if at <= left.tally.wall:
        return rise
    if -at <= right.tally.wall:
        return -fall
    if rise + fall == 0:
        return 0.0
    if -at <= top(right):
        _insert(right, -at, rise + fall)
        return -fall
    if at < top(left):
        _insert(left, at, rise + fall)
    else:
        push(left, at, rise + fall)
    return rise


@inline
def settle(left: Side, right: Side, slope: float) -> None:
    """Given the slope between the two sides, move kinks across until the function is flat there."""
    if slope > 0:
        _descend(left, right, slope)
    elif slope < 0:
        _descend(right, left, -slope)


@inline
def _descend(source: Side, target: Side, excess: float) -> None:
    while excess > 0:
        at = top(source)
        if at <= source.tally.wall:
            clear(source)
            if source.tally.wall > -np.inf:
                push(target, -source.tally.wall, excess)
            return
        weight = pop(source)
        if weight > excess:
            push(source, at, weight - excess)
        push(target, -at, min(weight, excess))
        excess -= weight
