"""All that the rest of lotcore knows of a partner format.

`lotcore --help` imports this and each format's `__init__`, so they import only the standard library.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class CodeLengths:
    """A format's limit on the characters of each kind of code; None for no limit."""

    party: int | None = None
    qualifier: int | None = None
    item: int | None = None
    site: int | None = None
    unit: int | None = None


@dataclass(frozen=True)
class PartnerFormat:
    name: str
    """Its value of `--format` and of the settings."""
    title: str
    documents: tuple[str, ...]
    """The kinds of message that it reads."""
    reader: str
    """The `incoming.intake.Reader` that detects and reads it, as module:class. It is imported when needed."""
    suffixes: tuple[str, ...] = ()
    """Those that no other kind of file has. They decide where no format knows a file's first bytes."""
    writer: str = ""
    """Likewise its `outgoing.Writer`, unless it is only read."""
    written_suffix: str = ""
    one_file_suffixes: tuple[str, ...] = ()
    """If several suppliers' schedules can follow each other in one file, what that may be called."""
    longest: CodeLengths = CodeLengths()
    shortest: CodeLengths = CodeLengths()
    most_digits: int | None = None
    """Of a quantity, its decimals included."""
