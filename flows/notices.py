"""Warnings that may concern many items, each said once with a few examples."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from flows.console import counted, item_name

EXAMPLES = 3


@dataclass
class Notices:
    found: dict[str, tuple[int, list[str]]] = field(default_factory=dict)

    def add(self, text: str, items: pa.Table, concerned: np.ndarray) -> None:
        """`concerned` holds positions in `items`, with or without repeats."""
        positions = np.unique(concerned)
        if len(positions):
            first = items.take(positions[:EXAMPLES]).to_pylist()
            self._count(text, len(positions), [item_name(row["item"], row["site"]) for row in first])

    def merge(self, other: "Notices") -> None:
        for text, (count, examples) in other.found.items():
            self._count(text, count, examples)

    def lines(self) -> list[str]:
        return [
            f"{counted(count, 'item')} ({', '.join(examples)}{', ...' if count > EXAMPLES else ''}): {text}"
            for text, (count, examples) in sorted(self.found.items())
        ]

    def _count(self, text: str, count: int, examples: list[str]) -> None:
        earlier_count, earlier = self.found.get(text, (0, []))
        self.found[text] = (earlier_count + count, sorted(earlier + examples)[:EXAMPLES])
