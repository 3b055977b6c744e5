"""The errors of the mathematics, and the reasons that they give."""

from typing import Self


class InvalidProblem(ValueError):
    """The input is malformed, or its terms contradict each other."""


class SolverFailure(RuntimeError):
    """A solver gave no usable plan for a valid item."""


class Reason(str):
    """A sentence that says why an item has no plan. If it is about one period, `period` is that, from 1."""

    period: int | None = None
    held_by: int | None = None
    """The index of the item whose fault it is, if that is another."""
    _template: str

    @classmethod
    def on_account_of(cls, item: int) -> Self:
        reason = cls(f"Held back: item {item}, to which the bill of materials ties it, cannot be planned.")
        reason.held_by = item
        return reason

    @classmethod
    def in_period(cls, period: int, template: str) -> Self:
        """`template` has "{period}" where the period is named."""
        reason = cls(template.replace("{period}", f"period {period}"))
        reason.period, reason._template = int(period), template
        return reason

    @classmethod
    def of(cls, error: Exception) -> Self:
        given = error.args[0] if error.args else None
        return given if isinstance(given, cls) else cls(error)

    def after(self, words: str) -> Self:
        if self.period is None:
            return type(self)(words + self)
        return self.in_period(self.period, words + self._template)

    def with_period_named(self, name: str) -> str:
        """The sentence with a date, say, in place of "period 3"."""
        return str(self) if self.period is None else self._template.replace("{period}", name)
