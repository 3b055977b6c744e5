"""Which files in the inbox have arrived in full."""

import signal
import stat
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from schemas.errors import LotcoreError

# What file-transfer clients, browsers and office programs call a file while they work on it.
_UNFINISHED_PREFIXES = (".", "~$")
_UNFINISHED_SUFFIXES = (".part", ".partial", ".filepart", ".tmp", ".temp", ".crdownload", ".lock", "~")
_LONGEST_STALL_SECONDS = 900


@dataclass(frozen=True)
class Arrival:
    path: Path
    state: tuple[int, int, int]
    """Time of the last write in nanoseconds, size and inode."""

    @property
    def modified(self) -> float:
        return self.state[0] / 1e9

    @property
    def is_unchanged(self) -> bool:
        return _state(self.path) == self.state


def arrivals(inbox: Path, settle_seconds: float) -> tuple[list[Arrival], list[Path]]:
    """The settled files, oldest first, and those that are still being written. Links are passed over."""
    if not inbox.is_dir():
        raise LotcoreError(
            f"The inbox {inbox} is not a folder. Create it, or correct inbox under [exchange]."
        )
    found = [
        Arrival(path, state)
        for path in inbox.rglob("*")
        if not _is_unfinished(path.relative_to(inbox)) and (state := _state(path))
    ]
    if found:
        youngest = time.time() - max(arrival.modified for arrival in found)
        time.sleep(min(max(settle_seconds - youngest, 0), settle_seconds))
    found.sort(key=lambda arrival: (arrival.modified, arrival.path))
    settled = [
        arrival for arrival in found if arrival.is_unchanged and not _is_open_for_writing(arrival.path)
    ]
    return settled, sorted({arrival.path for arrival in found} - {arrival.path for arrival in settled})


def _is_unfinished(path: Path) -> bool:
    names = [part.lower() for part in path.parts]
    return any(name.startswith(_UNFINISHED_PREFIXES) or name.endswith(_UNFINISHED_SUFFIXES) for name in names)


def _is_open_for_writing(path: Path) -> bool:
    """Shows a sender who stalls. Linux refuses a read lease on such a file; elsewhere there is no telling."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        with path.open("rb") as file:
            # A writer who comes during the lease raises a signal, and the usual one would end this process.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        # NFS and SMB refuse most leases in the same words, so a file that is long quiet is let through.
        return (
            isinstance(error, BlockingIOError) and time.time() - path.stat().st_mtime < _LONGEST_STALL_SECONDS
        )
    return False


def _state(path: Path) -> tuple[int, int, int] | None:
    try:
        found = path.lstat()
    except FileNotFoundError:
        return None
    return (found.st_mtime_ns, found.st_size, found.st_ino) if stat.S_ISREG(found.st_mode) else None
