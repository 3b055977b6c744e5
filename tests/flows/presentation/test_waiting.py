import threading

import numba

from flows.presentation import waiting
from flows.presentation.streams import safe_streams


def test_a_silence_is_broken_only_for_a_reason_or_the_compiler(monkeypatch, capsys):
    monkeypatch.setattr(waiting, "QUIET_SECONDS", 0.01)
    watch = waiting.Watch()

    def heard(text):
        for _ in range(1000):
            threading.Event().wait(0.01)
            if text in capsys.readouterr().err:
                return True
        return False

    def slow_to_compile():
        raise NotImplementedError

    @numba.extending.overload(slow_to_compile)
    def _():
        assert heard(waiting.COMPILING)
        return lambda: 1

    with safe_streams(), watch.keeping():
        threading.Event().wait(0.1)
        assert capsys.readouterr().err == ""
        watch.reason = "Getting ready"
        assert heard("Getting ready: ")
        assert numba.njit(lambda: slow_to_compile())() == 1
