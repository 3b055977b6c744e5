"""Delta tables. deltalake replays a local copy of the log, and the Parquet reader takes the files in force.

So deltalake needs no keys and opens no connection, whatever places a log may name.
"""

import json
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow.fs import FileSelector, FileType

from connectors.common.files import Location
from connectors.common.folders import visible
from connectors.common.secrets import hide_password
from connectors.common.wording import listing, quoted
from connectors.sources.raw import Request
from connectors.sources.readers.parquet import Part
from connectors.sources.readers.table_logs import DELTA_LOG
from schemas.errors import LotcoreError

_ENTRY = re.compile(r"(\d{20})\.(json|checkpoint(\.[\w-]+)*\.(json|parquet))")
_SIDECARS = "_sidecars"
_STORED_AS = "delta.columnMapping.physicalName"
# Those that change nothing about a file's rows, or that are dealt with here.
_FEATURES = {
    "columnMapping",
    "deletionVectors",
    "timestampNtz",
    "typeWidening",
    "typeWidening-preview",
    "v2Checkpoint",
    "vacuumProtocolCheck",
    "variantType",
    "variantType-preview",
}


def delta_parts(folder: Location, request: Request) -> tuple[list[Part], list[str]]:
    """The files and the columns of its newest version."""
    try:
        from deltalake import DeltaTable
    except ImportError:
        raise request.error("it is a Delta table. To read it, run pip install 'lotcore[delta]'.") from None
    with tempfile.TemporaryDirectory(prefix="lotcore-") as scratch, _explained(request):
        _copy_log(folder / DELTA_LOG, Path(scratch, DELTA_LOG), request)
        table = DeltaTable(scratch)
        if unknown := set(table.protocol().reader_features or ()) - _FEATURES:
            raise request.error(
                f"the Delta table uses {listing(sorted(unknown))}. Export it as plain Parquet."
            )
        fields = json.loads(table.schema().to_json())["fields"]
        is_mapped = table.metadata().configuration.get("delta.columnMapping.mode", "none") != "none"
        stored = {(one["metadata"][_STORED_AS] if is_mapped else one["name"]): one["name"] for one in fields}
        files = pa.table(table.get_add_actions())
        files = files.select(
            [name for name in ("path", "partition", "deletion_vector") if name in files.column_names]
        )
        added = sorted(files.to_pylist(), key=lambda file: file["path"])
        paths = [_inside(file["path"], request) for file in added]
        kept = _kept_rows(table, added, folder, Path(scratch), request)
    parts = [
        Part(folder / path, file.get("partition") or {}, stored, kept.get(path))
        for path, file in zip(paths, added, strict=True)
    ]
    return parts, [field["name"] for field in fields]


@contextmanager
def _explained(request: Request) -> Iterator[None]:
    try:
        yield
    except (LotcoreError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in deltalake is no Exception.
        cause = re.sub(r"\S*lotcore-\w+/?", "", str(error).strip().partition("\n")[0])[:200].rstrip(". ")
        raise request.error(
            f"the log of this Delta table is damaged or incomplete ({cause}). Write or copy the table again."
        ) from None


def _copy_log(log: Location, copy: Path, request: Request) -> None:
    """From the newest checkpoint that is one file."""
    with log.errors("list"):
        listed = log.filesystem.get_file_info(FileSelector(log.path))
    entries = [
        entry for info in listed if info.type == FileType.File and (entry := _ENTRY.fullmatch(info.base_name))
    ]
    whole = (entry[1] for entry in entries if entry[2] != "json" and entry[0].count(".") < 4)
    start = max(whole, default="")
    copy.mkdir()
    for name in (entry[0] for entry in entries if entry[1] >= start):
        _copy(log / name, copy / name)
        for sidecar in _sidecars(copy / name):
            path = f"{_SIDECARS}/{_inside(sidecar, request)}"
            _copy(log / path, copy / path)


def _sidecars(entry: Path) -> list[str]:
    """The further files that a checkpoint names."""
    if entry.suffix == ".json":
        actions = [json.loads(line) for line in entry.read_bytes().splitlines() if line.strip()]
    else:
        with pq.ParquetFile(entry) as file:
            actions = (
                file.read(["sidecar"]).drop_null().to_pylist() if "sidecar" in file.schema_arrow.names else []
            )
    return [action["sidecar"]["path"] for action in actions if action.get("sidecar")]


def _kept_rows(
    table: Any, added: list[dict[str, Any]], folder: Location, copy: Path, request: Request
) -> dict[str, pa.Array]:
    """By file, which rows no deletion vector has taken out."""
    vectors = [vector for file in added if (vector := file.get("deletion_vector"))]
    if not vectors:
        return {}
    for vector in vectors:
        place = vector["pathOrInlineDv"]
        if vector["storageType"] == "p":
            raise _outside(place, request)
        if vector["storageType"] == "u":
            _inside(f"{place[:-20] or '.'}/vector", request)  # A folder, and then 20 characters for the name.
    for name in visible(folder, deep=True):
        if PurePosixPath(name).match("deletion_vector_*.bin"):
            _copy(folder / name, copy / name)
    found = pa.table(table.deletion_vectors())
    paths = (unquote(path).partition(f"/{copy.name}/")[2] for path in found["filepath"].to_pylist())
    kept = {path: rows.values for path, rows in zip(paths, found["selection_vector"], strict=True)}
    if kept.keys() != {_inside(file["path"], request) for file in added if file.get("deletion_vector")}:
        raise ValueError("its deletion vectors do not match its files")
    return kept


def _inside(reference: str, request: Request) -> str:
    """A path that the log gives, which must lie in the table's folder."""
    path = unquote(reference)
    if re.match(r"[\x00-\x20/]|[^/]*:", reference) or re.search(r"^/|[\\\x00-\x1f]|(^|/)\.\.(/|$)", path):
        raise _outside(reference, request)
    return path


def _outside(reference: str, request: Request) -> LotcoreError:
    address = quoted(hide_password(reference).partition("?")[0])
    return request.error(
        f"the log of this Delta table names a file by its full address, {address}, as a shallow clone does. "
        "lotcore reads only within the table's folder. Make a deep clone."
    )


def _copy(file: Location, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with file.open() as stream, file.errors("read"), target.open("wb") as copy:
        shutil.copyfileobj(stream, copy)
