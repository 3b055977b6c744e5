"""Settings that are proposed: those that are guessed, and those that only the user can know."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Guess:
    """A dot in `key` leads into a table, once: `columns.item`, `skip.Order status`."""

    key: str
    value: Any
    why: str = ""


Answer = tuple[Guess, ...]


@dataclass(frozen=True)
class Question:
    """`is_blocking`: nothing is planned without an answer, so a trial takes the first."""

    text: str
    answers: list[Answer]
    is_blocking: bool = False


@dataclass
class Section:
    """Of lotcore.toml. One that is `offered` counts only once the user has uncommented it."""

    name: str
    guesses: list[Guess] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    offered: str | None = None

    def guess(self, key: str, value: Any, why: str = "") -> None:
        self.guesses = [*(one for one in self.guesses if one.key != key), Guess(key, value, why)]

    def ask(self, text: str, *answers: Guess, is_blocking: bool = False) -> None:
        self.questions.append(Question(text, [(answer,) for answer in answers], is_blocking))

    @property
    def on_trial(self) -> dict[str, Any]:
        assumed = [guess for one in self.questions if one.is_blocking for guess in one.answers[0]]
        values: dict[str, Any] = {}
        for guess in (*self.guesses, *assumed):
            outer, _, inner = guess.key.partition(".")
            values[outer] = values.get(outer, {}) | {inner: guess.value} if inner else guess.value
        return values
