"""What a run did, as the flows return it."""

from dataclasses import dataclass, field, replace
from typing import Self

import pyarrow as pa

from lotcore import Criterion
from schemas import RunStatus
from schemas.calendar import Calendar
from schemas.errors import LotcoreError
from schemas.vocabulary import Action


@dataclass(frozen=True, kw_only=True)
class Summary:
    """Costs are sums over the planned items. The tables hold examples; the warehouse has every row."""

    run_id: int | None = None
    status: RunStatus | None = None
    """None for a check, which stores nothing."""
    warehouse: str | None = None
    repeated: bool = False
    """The input and settings were those of run `run_id`, so nothing was added."""
    criterion: Criterion
    calendar: Calendar
    items_planned: int
    items_rejected: int
    statuses: dict[str, int]
    worst_cost: float
    midpoint_worst_cost: float
    robust_worst_cost: float
    """The worst cost of our own plan for the items that are evaluated, or that the buyer has decided on."""
    compared_worst_cost: float = 0.0
    """That of the given or decided plan for those items."""
    decisions: dict[str, int] = field(default_factory=dict)
    """How many of the buyer's had each outcome."""
    rows: dict[str, int]
    """How many rows each table got."""
    shortages: dict[str, int] = field(default_factory=dict)
    """How many items are `certain` to run short, and how many more are `likely` to."""
    actions: dict[str, tuple[int, float]] = field(default_factory=dict)
    """How many of each kind there are in `latest_actions`, and their value."""
    warnings: list[str]
    doubts: tuple[str, ...] = ()
    """Why the input looks broken beside the last published one. They are among the warnings too."""
    examples: dict[str, pa.Table] = field(repr=False)

    @property
    def has_rejections(self) -> bool:
        return bool(self.items_rejected or self.rows.get("rejected_rows"))

    def taking_nothing_away(self) -> Self:
        """With the actions that stand while the input is doubted."""
        return replace(
            self, actions={a: sums for a, sums in self.actions.items() if not Action(a).takes_away}
        )


class TooManyRejected(LotcoreError):
    """Carries what was found, since a run that publishes nothing must still say why."""

    def __init__(self, message: str, summary: Summary | None = None) -> None:
        super().__init__(message)
        self.summary = summary
