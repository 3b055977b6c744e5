"""Where an export goes: one file, or a folder on this machine or on object storage."""

import re
from pathlib import Path, PurePosixPath

from pyarrow.fs import FileType

from connectors.files import locate, url_scheme


def names_file(out: str, suffixes: tuple[str, ...]) -> bool:
    """Whether `out` is a file of one of these kinds rather than a folder."""
    place = locate(out)
    has_suffix = PurePosixPath(place.name).suffix.lower() in suffixes
    return has_suffix and not out.endswith("/") and place.info().type != FileType.Directory


def within(folder: str, name: str) -> str:
    """The path or URL of a file in a folder. A URL keeps its options."""
    if not url_scheme(folder):
        return str(Path(folder, name))
    options = re.search(r"\?[^@]*$", folder)
    end = options.start() if options else len(folder)
    return f"{folder[:end].rstrip('/')}/{name}{folder[end:]}"
