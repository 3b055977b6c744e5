"""Table formats whose log says which of their files count. Read as plain Parquet, deleted rows come back."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath

from pyarrow.fs import FileSelector, FileType

from connectors.common.files import Location
from connectors.sources.raw import Request
from schemas.errors import LotcoreError

DELTA = "Delta"
DELTA_LOG = "_delta_log"

# Each pattern must fit some entry of the table's folder.
_SIGNS = {
    DELTA: [DELTA_LOG],
    "Apache Hudi": [r"\.hoodie(_partition_metadata.*)?"],
    "Apache Iceberg": ["metadata", r"metadata/.*(\.metadata\.json(\.gz)?|version-hint\.text)"],
    "Apache Paimon": ["snapshot", "schema", "manifest"],
    "Lance": ["_versions"],
    "Hive ACID": [r"(delete_)?delta_\d{7}_\d{7}.*|base_\d{7}.*"],
    "DuckLake": [r"ducklake-[\da-f-]+(-delete)?\.parquet"],
    "Spark streaming": ["_spark_metadata"],
}


def log_format(folder: Location) -> str | None:
    names = _names(folder)
    if "metadata" in names and (folder / "metadata").info().type == FileType.Directory:
        names += [f"metadata/{name}" for name in _names(folder / "metadata")]
    listed = "\n".join(names)
    found = (
        name
        for name, signs in _SIGNS.items()
        if all(re.search(f"^({sign})$", listed, re.M) for sign in signs)
    )
    return next(found, None)


def require_no_log(folder: Location, parts: list[str], request: Request) -> None:
    """Nor may it be a partition or the data folder of such a table, or hold one."""
    places = {"it": folder}
    for name in sorted({part.partition("/")[0] for part in parts if "/" in part}):
        places |= {} if "=" in name else {f"its folder {name!r}": folder / name}
    while ("=" in folder.name or folder.name == "data") and (above := PurePosixPath(folder.path).parent).name:
        folder = replace(folder, path=str(above))
        with suppress(LotcoreError):  # This user may see no more than the folder that was named.
            places |= {f"the folder {above.name!r} above it": folder} if log_format(folder) else {}
    for name, place in places.items():
        if (found := log_format(place)) == DELTA:
            raise request.error(f"{name} is a Delta table. Name that table's own folder.")
        if found:
            raise request.error(
                f"{name} is a table in the {found} format, which lotcore cannot read: only its log says "
                "which rows still count. Export it as plain Parquet, or write it as Delta."
            )


def _names(folder: Location) -> list[str]:
    with folder.errors("list"):
        return [info.base_name for info in folder.filesystem.get_file_info(FileSelector(folder.path))]
