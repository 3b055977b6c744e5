"""The history, forecast and bands of an item that was planned with `--learn`."""

import json
from dataclasses import dataclass

import numpy as np

from flows.report.wording import Periods, Row, percent

KINDS = {
    "regular": "It sells regularly.",
    "intermittent": "It sells in some periods only.",
    "rare": "It sells rarely.",
    "silent": "It has missed several of its usual sales, and may have ended.",
    "young": "It is new, and borrows from other new items.",
    "unsold": "It has no history yet.",
}


@dataclass(frozen=True)
class Learnt:
    facts: Row
    """Its row of learnt_items."""
    rows: list[Row]
    periods: Periods

    @property
    def text(self) -> str:
        level = self.facts["service_level"]
        aim = (
            f" Its costs are least when stock lasts in {percent(level)} of the {self.periods.word}s."
            if level
            else ""
        )
        return KINDS[self.facts["kind"]] + aim

    def datasets(self) -> dict[str, dict]:
        """`course` starts with the history; `margins` are over the forecast's running total."""
        history = np.array(json.loads(self.facts["recent_history"]), float)
        before, after = np.full(len(history), np.nan), np.full(len(self.rows), np.nan)
        forecast, first = self._column("forecast"), self.rows[0]["period"]
        course = {
            "label": [
                self.periods.label(period) for period in range(first - len(history), first + len(after))
            ],
            "history": np.append(history, after),
            "forecast": np.append(before, forecast),
            "stated": np.append(before, self._column("customer_quantity")),
        }
        bounds = ("low", "high", "50", "80", "95")
        margins = {f"over_{name}": self._column(f"total_{name}") - forecast.cumsum() for name in bounds}
        return {"course": course, "margins": margins}

    def _column(self, name: str) -> np.ndarray:
        return np.array([row[name] for row in self.rows], float)
