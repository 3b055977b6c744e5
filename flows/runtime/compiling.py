"""Compile the solver in two processes while a first command gets ready. One process compiles on one core."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

SHARES = ("lots", "continuous")


@contextmanager
def compiling_aside() -> Iterator[None]:
    """Waits for them at its end. They only fill the cache, so if one fails, the run compiles for itself."""
    script, quiet = [sys.executable, "-P", "-m", "lotcore.api.warming"], subprocess.DEVNULL
    shares = () if "lotcore.single_item.planning" in sys.modules else SHARES
    started = [
        subprocess.Popen([*script, share], stdin=quiet, stdout=quiet, stderr=quiet) for share in shares
    ]
    try:
        yield
        for process in started:
            process.wait()
    finally:
        for process in started:
            process.kill()
            process.wait()
