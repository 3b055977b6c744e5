"""All settings. Flags beat LOTCORE_* variables, which beat lotcore.toml."""

import difflib
import os
import tomllib
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import psutil
from pydantic import Field, SecretStr, ValidationError

from connectors.common.files import url_scheme
from connectors.partners.partner_options import ExportOptions
from flows.settings.blocks import Resolver, read_block, with_blocks_read
from flows.settings.policy import Policy
from flows.settings.sections import BacktestOptions, ExchangeOptions, Guard, ServeOptions, SourceSettings
from schemas.errors import LotcoreError

DEFAULT_CONFIG = Path("lotcore.toml")
PREFIX = "LOTCORE_"
MOST_WORKERS_BY_DEFAULT = 8
LONGEST_PAUSE_SECONDS = 300
TODAY = "today"


def available_cores() -> int:
    process = psutil.Process()
    cores = len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else os.cpu_count() or 1
    return min(cores, MOST_WORKERS_BY_DEFAULT)


class Settings(Policy):
    source: SourceSettings = Field(default_factory=SourceSettings)
    export: ExportOptions = Field(default_factory=ExportOptions)
    exchange: ExchangeOptions = Field(default_factory=ExchangeOptions)
    warehouse: SecretStr = SecretStr("sqlite:///lotcore.db")
    """A SQLAlchemy URL."""
    workers: int = Field(default_factory=available_cores, ge=1, le=1024)
    """Partitions worked on at once; else the cores, up to 8."""
    dask_scheduler: str | None = None
    """A Dask cluster to solve on."""
    dask_seconds: float = Field(default=30.0, gt=0)
    """How long to wait for its scheduler or a worker."""
    guard: Guard = Guard.WARN
    """What to do when the input looks broken."""
    reuse: bool = True
    """Reuse the published plans of unchanged items with lots, budgets or families."""
    retries: int = Field(default=3, ge=0, le=100)
    """Further tries after a transient error."""
    retry_seconds: float = Field(default=2.0, ge=0)
    """The first pause, which doubles up to 300."""
    lock_seconds: float = Field(default=3600.0, ge=0)
    """How long to wait for another run."""
    keep_days: int = Field(default=90, ge=0, le=36500)
    """History that `prune` keeps."""
    serve: ServeOptions = ServeOptions()
    backtest: BacktestOptions = BacktestOptions()

    @property
    def policy(self) -> Policy:
        values = {name: getattr(self, name) for name in Policy.model_fields}
        return Policy.model_construct(self.model_fields_set & values.keys(), **values)

    @property
    def today(self) -> date:
        """Where the schedule is, which need not be where the machine's clock is."""
        is_stated = "timezone" in self.serve.model_fields_set
        return datetime.now(ZoneInfo(self.serve.timezone) if is_stated else None).date()

    @property
    def pauses(self) -> list[float]:
        """Before each retry."""
        return [min(self.retry_seconds * 2**retry, LONGEST_PAUSE_SECONDS) for retry in range(self.retries)]

    @property
    def location(self) -> str:
        return self.source.address


def config_in_use(config: Path | None) -> Path | None:
    if named := config or os.environ.get(f"{PREFIX}CONFIG"):
        return Path(named)
    return DEFAULT_CONFIG if DEFAULT_CONFIG.exists() else None


def load_settings(config: Path | None = None, *, resolve: Resolver = read_block, **flags: Any) -> Settings:
    """A flag that is None was not given. `source` may be the location alone. `resolve` reads a block."""
    path = config_in_use(config)
    layers = [(str(path), read_config(path))] if path else []
    handed_back = decisions_layer(flags.pop("decisions", None))
    layers += [*environment_layers(), ("the command line", flags), ("the command line", handed_back)]
    merged: dict[str, Any] = {}
    for _, layer in layers:
        if isinstance(layer.get("source"), str | Path):
            layer["source"] = {"location": str(layer["source"])}
        merged = laid_over(merged, layer)
    folder = path.parent if path else Path()
    if from_today := str(merged.get("as_of")).lower() == TODAY:
        del merged["as_of"]
    try:
        settings = Settings.model_validate(with_blocks_read(merged, resolve), context={"folder": folder})
    except ValidationError as error:
        # pydantic's own text quotes the input, which may hold a password.
        problems = dict.fromkeys(explained(problem, layers) for problem in error.errors())
        raise LotcoreError("\n".join(problems)) from None
    return settings.model_copy(update={"as_of": settings.today}) if from_today else settings


def decisions_layer(file: str | Path | None) -> dict[str, Any]:
    """A flag's path starts from the working folder, and a table's from the source."""
    if not file:
        return {}
    path = str(file) if url_scheme(str(file)) else str(Path(file).expanduser().absolute())
    return {"source": {"tables": {"decisions": {"path": path}}}}


def read_config(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
        return tomllib.loads(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise LotcoreError(f"Cannot read the config {path}: {error.strerror}. Check --config.") from None
    except UnicodeDecodeError:
        raise LotcoreError(f"The config {path} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise LotcoreError(f"The config {path} is not valid TOML: {error}. Correct that line.") from None


def environment_layers() -> Iterator[tuple[str, dict[str, Any]]]:
    """LOTCORE_SOLVER__GAP is gap under [solver]. Variables that resemble no setting are ignored."""
    for variable, value in sorted(os.environ.items()):
        names = variable.removeprefix(PREFIX).lower().split("__")
        if variable.startswith(PREFIX) and value and resembling(names[0], cutoff=0.9):
            layer: Any = value
            for name in reversed(names):
                layer = {name: layer}
            yield variable, layer


def resembling(name: str, cutoff: float) -> list[str]:
    return difflib.get_close_matches(name, Settings.model_fields, n=1, cutoff=cutoff)


def laid_over(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(under)
    for name, value in over.items():
        if isinstance(value, dict):
            merged[name] = laid_over(merged[name] if isinstance(merged.get(name), dict) else {}, value)
        elif value is not None:
            merged[name] = value
    return merged


def explained(problem: Any, layers: list[tuple[str, dict[str, Any]]]) -> str:
    origin, names = "the settings", list[str]()
    for name, layer in layers:
        found = names_present(layer, problem["loc"])
        if found and len(found) >= len(names):
            origin, names = name, found
    if problem["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        close = resembling(names[0], cutoff=0.6) if len(names) == 1 else []
        advice = f"Did you mean {close[0]}?" if close else "docs/reference/settings.md lists the settings."
        return f"In {origin}, {'.'.join(names)} is not a setting. {advice}"
    message = problem["msg"].removeprefix("Value error, ").rstrip(".")
    return f"In {origin}, {'.'.join(names) or 'a setting'} is wrong: {message}."


def names_present(layer: Any, location: tuple[Any, ...]) -> list[str]:
    """The leading part of an error's location that this layer sets."""
    names = []
    for name in location:
        if not isinstance(layer, dict) or layer.get(name) is None:
            break
        names.append(name)
        layer = layer[name]
    return names
