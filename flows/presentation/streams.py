"""Standard output and error that never raise, so that printing cannot change how a command ends."""

import errno
import io
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import TextIO, cast


def encodable(text: str, encoding: str | None) -> str:
    """With an escape such as \\u0141 for each letter that the encoding lacks."""
    encoding = encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


class SafeStream(io.TextIOBase):
    """It has no `buffer`, or click would write UTF-8 to that when the encoding is ASCII."""

    last_write = 0.0
    """When any of them was last written to, by `time.monotonic`."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()  # None if the command was started with it closed.
        self.failure: OSError | None = None
        """Why output was lost, other than because its reader had seen enough."""

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._stream.encoding or "utf-8"

    def isatty(self) -> bool:
        return not self._stream.closed and self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()

    def writable(self) -> bool:
        return True

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError("write() takes text")  # Which is how click tells that this is no binary stream.
        SafeStream.last_write = time.monotonic()
        with self._noting_failure():
            self._stream.write(encodable(text, self.encoding))
        return len(text)

    def flush(self) -> None:
        with self._noting_failure(), suppress(ValueError):  # Also called when this object is collected.
            self._stream.flush()

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno != errno.EPIPE:
                self.failure = error


@contextmanager
def safe_streams() -> Iterator[SafeStream]:
    """Gives standard output."""
    output, errors = SafeStream(sys.stdout), SafeStream(sys.stderr)
    with redirect_stdout(cast(TextIO, output)), redirect_stderr(cast(TextIO, errors)):
        yield output


def drop_unwritable_output() -> None:
    """Python would try it once more as it ends, and make the status 120."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
