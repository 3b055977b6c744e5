"""Where an export goes: one file, or a folder on this machine or on object storage."""

import re
from pathlib import Path, PurePosixPath

from pyarrow.fs import FileType

from connectors.files import locate, url_scheme
from schemas.errors import LotcoreError


def names_file(out: str, suffixes: tuple[str, ...]) -> bool:
    """Whether `out` is a file of one of these kinds rather than a folder. Another kind of file is refused."""
    place = locate(out)
    found = place.info().type
    if PurePosixPath(place.name).suffix.lower() in suffixes and not out.endswith("/"):
        return found != FileType.Directory
    if found == FileType.File:
        raise LotcoreError(
            f"{place.label} is a file of another kind. Name a folder, or a {suffixes[0]} file."
        )
    return False


def within(folder: str, name: str) -> str:
    """The path or URL of a file in a folder. A URL keeps its options."""
    if not url_scheme(folder):
        return str(Path(folder, name))
    options = re.search(r"\?[^@]*$", folder)
    end = options.start() if options else len(folder)
    return f"{folder[:end].rstrip('/')}/{name}{folder[end:]}"
