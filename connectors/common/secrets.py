"""Keep passwords out of labels and messages, and turn database errors into ours."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import quote, quote_plus, unquote, unquote_plus

from schemas.errors import LotcoreError, TransientError

_MASK = "***"
# Up to the last "@": people paste passwords that hold "@", "/" or "?" without escaping them.
_BEFORE_HOST = re.compile(
    r"^(?:[\w+.-]+:/+|(?![\w+.-]+:/))[^:/\\]*:(?![/\\])(.+)@|^[\w+.-]+://[^:/]*:(.+)@", re.S
)
# The whole of odbc_connect goes, since it is a connection string of its own.
_PARAMETER = re.compile(
    r"[?&;\s][\w.-]*(?:password|passwd|pwd|secret|token|signature|credential|key|odbc_connect)\w*=([^&]+)",
    re.I,
)

_DRIVERS = ("sqlalchemy", "alembic", "sqlite3", "psycopg", "pymysql", "MySQLdb", "adbc_driver_")
_PASSING = re.compile(
    "connection (refused|reset|timeout|timed out|is closed|is lost|is bad)|server closed the connection"
    "|terminating connection|no connection to the server|could not (connect|send|receive)|can't connect"
    "|lost connection|gone away|broken pipe|eof detected|consuming input failed|connection was killed"
    "|system is (starting up|shutting down|in recovery|not yet accepting)|shutdown in progress"
    "|too many (clients|connections)|temporary failure in name resolution|no route to host|is unreachable"
    "|database is (locked|busy)|deadlock|lock wait timeout|lock timeout|could not serialize",
    re.I,
)
_ADVICE = {
    "authentication failed|access denied for user.*using password|no password supplied": (
        "Check the user name and password in the URL."
    ),
    "permission denied|command denied|access denied|must be owner|read-?only": (
        "Give this user the missing permission, or use another."
    ),
    "is full|no space left|disk full|file too large|quota exceeded": "Free some disk space and try again.",
    "invalid byte sequence for encoding": (
        "If the database's encoding is SQL_ASCII, name its text's in the URL: ?client_encoding=win1252."
    ),
    "has no equivalent in encoding": "Use a database whose encoding is UTF8.",
    "transaction blocks not allowed|query_wait_timeout": (
        "Set the pooler to transaction or session mode, with at least 4 connections for this user."
    ),
    "disk i/o error": "Check that the disk is neither full nor failing.",
    'database "[^"]*" does not exist|unknown database': (
        "Create the database, or correct its name in the URL."
    ),
    "unable to open database file": "Check that the folder exists and that this user may write to it.",
    "not a database|malformed": "Check the path; restore a damaged file from a backup.",
    "connection refused|can't connect|resolve host|translate host": (
        "Check the host and port, and that the server is running."
    ),
}


def hide_password(url: str) -> str:
    """The URL or path with its secrets masked. It need not be well formed."""
    for start, end in reversed(_secret_spans(url)):
        url = url[:start] + _MASK + url[end:]
    return url


def scrub(text: str, url: str) -> str:
    """The text without any secret of the URL, escaped or not."""
    written = [url[start:end] for start, end in _secret_spans(url)]
    plain = {form(secret) for secret in written for form in (str, unquote, unquote_plus)}
    plain |= {inner for secret in plain for inner in re.findall(r"(?i)(?:pwd|password)=\{?([^;}]+)", secret)}
    forms = plain | {escape(secret, safe="") for secret in plain for escape in (quote, quote_plus)}
    for secret in sorted(forms, key=len, reverse=True):
        text = text.replace(secret, _MASK)
    return text


@contextmanager
def database_errors(url: str, action: str) -> Iterator[None]:
    """Report a database's error as "Cannot <action> <url>: <cause>. <advice>", with no secret and no SQL.

    A lost connection or a busy database gives TransientError, anything else LotcoreError.
    """
    try:
        yield
    except Exception as error:
        if not any(kind.__module__.startswith(_DRIVERS) for kind in type(error).__mro__):
            raise
        translated = _translate(error, url, action)
        try:
            raise translated from None
        finally:
            # `from None` only hides the driver's error; whoever walks the chain would still find it.
            translated.__context__ = None


def _translate(error: Exception, url: str, action: str) -> LotcoreError:
    cause = getattr(error, "orig", None) or error
    words = " ".join(str(cause).split("\nQuery was:")[0].split()).rstrip(".") or type(cause).__name__
    advice = next((text for sign, text in _ADVICE.items() if re.search(sign, words, re.I)), "")
    state = str(getattr(cause, "sqlstate", None) or "")
    passing = (
        getattr(error, "connection_invalidated", False)
        or state.startswith(("08", "40", "57P"))
        or _PASSING.search(words)
    )
    message = f"Cannot {action} {hide_password(url)}: {scrub(words, url)}. {advice}".strip()
    return TransientError(message) if passing else LotcoreError(message)


def _secret_spans(url: str) -> list[tuple[int, int]]:
    """Where the secrets stand, in order and without overlaps."""
    found = [match.span(1) for match in _PARAMETER.finditer(url)]
    if match := _BEFORE_HOST.match(url):
        found.append(match.span(match.lastindex or 1))
    spans: list[tuple[int, int]] = []
    for start, end in sorted(found):
        if spans and start <= spans[-1][1]:
            spans[-1] = (spans[-1][0], max(end, spans[-1][1]))
        else:
            spans.append((start, end))
    return spans
