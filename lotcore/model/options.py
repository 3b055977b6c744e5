"""What to optimise, by which method and how closely; and how a solve can end."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

from lotcore.model.arrays import as_number
from lotcore.model.errors import InvalidProblem

SMALLEST_GAP = 1e-9
_Word = TypeVar("_Word", bound=StrEnum)


class Criterion(StrEnum):
    GOAL = "goal"
    """The greatest necessity that the cost meets the goal."""
    MINMAX = "minmax"
    """The least worst cost over the demand intervals."""


class HorizonEnd(StrEnum):
    CLOSED = "closed"
    """Nothing counts after the last period, as in the paper."""
    OPEN = "open"
    """Business goes on: what is owed then is bought later, and what is left is used later."""


class Status(StrEnum):
    OPTIMAL = "optimal"
    """Proven best, within the gap."""
    GOAL_UNREACHABLE = "goal_unreachable"
    """No plan has a necessity above 0, so this is the min-max plan."""
    FEASIBLE = "feasible"
    """Within every limit and exactly costed, but the search stopped before its proof."""
    EVALUATED = "evaluated"
    """The plan was given, and only scored."""
    REJECTED = "rejected"
    """The item's terms are invalid or contradict each other."""
    FAILED = "failed"
    """A solver gave no plan."""


class Method(StrEnum):
    """How a plan is found. The first four can be asked for; the others are what `AUTO` reports."""

    AUTO = "auto"
    CUTS = "cuts"
    PAPER_MIP = "paper_mip"
    PAPER_DP = "paper_dp"

    CLOSED_FORM = "closed_form"
    SWEEP = "sweep"
    LOT_DP = "lot_dp"
    LOT_MIP = "lot_mip"  # no solver reports it now, but stored plans and released programs name it
    BUDGET = "budget"
    FAMILY = "family"
    NETWORK = "network"
    SUPPLIERS = "suppliers"
    NONE = "none"


SELECTABLE_METHODS = (Method.AUTO, Method.CUTS, Method.PAPER_MIP, Method.PAPER_DP)


def one_of(name: str, value: str, choices: tuple[_Word, ...]) -> _Word:
    """The enum member that `value` spells."""
    for choice in choices:
        if value == choice:
            return choice
    raise InvalidProblem(f"{name} must be one of {', '.join(choices)}, not {str(value)!r}.")


@dataclass(frozen=True)
class Options:
    """Relative gaps at which a plan counts as optimal, the seconds one item may take, and the method."""

    gap: float = 1e-6
    """A plan is `optimal` when proven within this share of the least cost."""
    lot_gap: float = 0.01
    """The same with lots, packs, order costs or whole units."""
    family_gap: float = 1e-4
    """The same for a family, or a network of parents and components."""
    time_limit: float = 10.0
    """Seconds an item: 70% for its plan, 20% for the default goal, 10% for the midpoint plan."""
    method: Method = Method.AUTO
    """For plain items, the slower `cuts` (OR-Tools alone), `paper_mip` or `paper_dp`."""

    def __post_init__(self) -> None:
        for name in ("gap", "lot_gap", "family_gap"):
            gap = as_number(name, getattr(self, name))
            if not 0 <= gap < 1:
                raise InvalidProblem(f"{name} must be at least 0 and below 1, not {gap:g}.")
            # Floating point cannot prove a gap of 0, so that asks for the closest that it can.
            object.__setattr__(self, name, max(gap, SMALLEST_GAP))
        seconds = as_number("time_limit", self.time_limit)
        if not 0 < seconds < math.inf:
            raise InvalidProblem(f"time_limit must be a positive number of seconds, not {seconds:g}.")
        object.__setattr__(self, "time_limit", seconds)
        object.__setattr__(self, "method", one_of("method", self.method, SELECTABLE_METHODS))


def checked(options: Options | None) -> Options:
    """The options that a caller gave, or else the defaults."""
    if options is None:
        return _DEFAULTS
    if not isinstance(options, Options):
        raise InvalidProblem(f"options must be given as Options(...), not {options!r:.60}.")
    return options


_DEFAULTS = Options()
