"""How hard a search tries, counted in pieces of the dynamic programme: plans do not depend on the machine."""

from lotcore.model.options import SMALLEST_GAP, Options

AIM = 0.1
"""The share of the gap that a search aims for, as long as that takes no more than WORK_TO_AIM."""
WORK_TO_AIM = 10_000
"""A plan at the very edge of its gap would fall out of it with tomorrow's smallest change."""
WORK_AT_PRICES = 200_000
WORK_WHEN_CRISP = 4_000_000
WORK_TO_COMPLETE = 40_000
"""For the best orders around those that are kept."""
QUICK_WORK, THOROUGH_WORK = 20_000, 1_600_000
"""For the proof that a kept plan is within the gap."""
FIRST_TURN = 100_000
LEAN = 1.4
"""Order costs put more weight on high demand than is best without lots; starting there saves rounds."""


def work_to_close(periods: int, options: Options) -> float:
    """Where the bound stays weak: enough to prove a quarter of weeks, and one turn for a year.

    More work than that seldom saves 2%. A time limit above the default buys it.
    """
    return FIRST_TURN * max((52 / periods) ** 3, 1.0) * max(options.time_limit / Options.time_limit, 1.0)


def gaps(gap: float, options: Options, *, is_crisp: bool) -> tuple[float, float]:
    """The gap to aim for and the gap to prove, as shares of the cost."""
    if is_crisp:
        gap = min(gap, options.gap)
    # The gap then also holds against the bound, the smaller of the two costs.
    gap /= 1 + 1.001 * gap
    return max(0.0 if is_crisp else AIM * gap, min(gap, SMALLEST_GAP)), gap
