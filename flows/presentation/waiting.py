"""A line now and then while a first start is silent. A night's log stays free of them."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flows.presentation.streams import SafeStream

QUIET_SECONDS = 2.0
COMPILING = "Compiling the solver, which is needed only once"


class Watch:
    def __init__(self) -> None:
        self.reason: str | None = None
        """What to say in a silence that is not the compiler's. None says nothing."""
        self._under_way: set[int] | None = None

    @contextmanager
    def keeping(self) -> Iterator[None]:
        ended = threading.Event()
        threading.Thread(target=self._keep, args=[ended], daemon=True).start()
        try:
            yield
        finally:
            self.reason = None
            ended.set()

    def _keep(self, ended: threading.Event) -> None:
        began = time.monotonic()
        while not ended.wait(QUIET_SECONDS / 10):
            text, now = COMPILING if self._is_compiling() else self.reason, time.monotonic()
            if text and now - max(SafeStream.last_write, began) >= QUIET_SECONDS:
                print(f"{text}: {now - began:.0f} s", file=sys.stderr, flush=True)

    def _is_compiling(self) -> bool:
        """Numba is slow to import, so it is listened to only once the command has loaded it."""
        events: Any = sys.modules.get("numba.core.event")
        if self._under_way is None and hasattr(events, "register"):
            under_way = self._under_way = set()
            hooks = {
                "on_start": lambda _, event: under_way.add(id(event.data)),
                "on_end": lambda _, event: under_way.discard(id(event.data)),
            }
            events.register("numba:compile", type("Compilations", (events.Listener,), hooks)())
        return bool(self._under_way)


watch = Watch()
