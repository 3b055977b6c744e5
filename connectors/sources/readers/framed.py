"""Lists that are drawn with bars and dashes, as SAP saves them "unconverted"."""

import re

from connectors.sources.layout.header_rows import header_score
from connectors.sources.raw import Request

_RULE = r"[|+: ]*[-=]{3}[-=|+: ]*"
# A line with two bars or more is a row, even if it has lost its frame.
_NO_ROW = re.compile(rf"^(?:{_RULE}|[^|\n]*\|?[^|\n]*)$".encode(), re.M)
_QUOTED = re.compile(rb'(?<=\|) *"[^|\n]*')


def is_framed(lines: list[str], request: Request) -> bool:
    """Whether there is a rule, and a header that begins with a bar."""
    rows = [line.split("|") for line in lines if line.lstrip(" \f").startswith("|")]
    has_rule = bool(rows) and any(re.fullmatch(_RULE, line[:5000].strip()) for line in lines)
    return has_rule and any(header_score(row, request) for row in rows)


def unframed(block: bytes) -> bytes:
    """Rules and the titles of pages become empty lines, so that rows keep their numbers. Quotes are text."""
    block = _NO_ROW.sub(b"", block.replace(b"\f", b""))
    return _QUOTED.sub(lambda cell: b'"%b"' % cell[0].strip().replace(b'"', b'""'), block)
