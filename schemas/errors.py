"""The errors that reach a user as a message rather than as a traceback."""

from collections.abc import Mapping
from typing import Any


class LotcoreError(Exception):
    """Says where, what was found and what to do. Trying again will not help."""


class TransientError(LotcoreError):
    """A lost connection, or a file that changed while it was read: worth another try."""


class Unsettled(LotcoreError):
    """The input needs a setting. Where they are known, `answers` are its values and what each means."""

    def __init__(self, message: str, setting: str = "", answers: Mapping[Any, str] | None = None) -> None:
        super().__init__(message)
        self.setting, self.answers = setting, dict(answers or {})
