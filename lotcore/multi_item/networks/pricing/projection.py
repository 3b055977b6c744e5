"""The nearest path from 0 whose steps keep their limits.

Going forwards, the least squared distance so far is convex in where the path is now, and its derivative is
piecewise linear. Two stacks hold the bends on either side of its root, each with the slope beyond it.
"""

import numpy as np

from lotcore.kernels.jit import inline
from lotcore.model.arrays import Floats

_WALL = 1e7
"""The slope that holds the path's start at 0."""


@inline
def project(path: Floats, least: Floats, most: Floats, stacks: Floats) -> None:
    """In place. `stacks` is scratch space of four rows, each twice as long as the path."""
    below, below_slope, above, above_slope = stacks[0], stacks[1], stacks[2], stacks[3]
    lower = upper = 0
    root = lower_shift = upper_shift = 0.0
    slope = _WALL
    for t in range(len(least)):
        # Each period adds 1 to every slope, so they are stored less the period.
        below[lower], below_slope[lower] = root - lower_shift, slope - t
        above[upper], above_slope[upper] = root - upper_shift, slope - t
        start, end, lower, upper = root + least[t], root + most[t], lower + 1, upper + 1
        lower_shift, upper_shift = lower_shift + least[t], upper_shift + most[t]
        if most[t] == np.inf:
            upper, upper_shift = 0, 0.0
        root, slope = path[t], 1.0
        if root < start:
            at, excess = start, start - root
            while lower and root < at:
                above[upper], above_slope[upper] = at - upper_shift, slope - t - 1
                lower, upper = lower - 1, upper + 1
                slope, root = below_slope[lower] + t + 1, at
                root -= excess / slope
                bend = below[lower - 1] + lower_shift if lower else -np.inf
                at, excess = bend, excess - slope * (at - bend)
        elif root > end:
            at, excess = end, root - end
            while upper and root > at:
                below[lower], below_slope[lower] = at - lower_shift, slope - t - 1
                lower, upper = lower + 1, upper - 1
                slope, root = above_slope[upper] + t + 1, at
                root += excess / slope
                bend = above[upper - 1] + upper_shift if upper else np.inf
                at, excess = bend, excess - slope * (bend - at)
        path[t] = root
    for t in range(len(least) - 1, 0, -1):
        path[t - 1] = min(max(path[t - 1], path[t] - most[t]), path[t] - least[t])
