"""The folder that a backtest leaves: tables, a page, and the bands with a config that reads them."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from connectors.common.files import atomic_path
from connectors.common.formulas import defused
from flows.backtest import study_tables
from flows.backtest.promises import promise_rows
from flows.backtest.study import Strategy, Study
from flows.settings.policy import Policy
from schemas.errors import LotcoreError

PAGE, BANDS, CONFIG, FAULTS = "backtest.html", "bands.csv", "lotcore.toml", "rejected_rows.csv"
PROMISES = "necessity.csv"
SIGNATURE = "# Written by `lotcore backtest`, which replaces this file when it runs again."


def refuse_to_overwrite(folder: Path) -> None:
    """The user's own config and bands may have the same names as those that a backtest writes."""
    config = folder / CONFIG
    if config.is_file() and config.read_bytes().startswith(SIGNATURE.encode()):
        return
    for name in (CONFIG, BANDS):
        if (folder / name).exists():
            raise LotcoreError(
                f"{folder} holds a {name} that no backtest wrote. Give another folder as --out."
            )


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise LotcoreError(f"Cannot make {folder}: {error.strerror}. Give another folder as --out.") from None


def write_folder(folder: Path, study: Study, policy: Policy, page: str) -> None:
    _write_text(folder / CONFIG, "\n".join(config_lines(study, policy, folder / BANDS)) + "\n")
    if study.learner:
        _write_csv(folder / PROMISES, [promise_rows(study.traces[Strategy.RECOMMENDED].promises)])
    else:
        _write_csv(folder / BANDS, [study_tables.band_rows(study)])
    (folder / (BANDS if study.learner else PROMISES)).unlink(missing_ok=True)  # An earlier backtest's.
    _write_csv(folder / "summary.csv", [study_tables.summary_rows(study)])
    _write_csv(folder / "by_item.csv", [study_tables.item_rows(study)])
    _write_csv(folder / "orders.csv", (study_tables.order_rows(study, strategy) for strategy in study.traces))
    _write_csv(folder / "tuning.csv", [study.tuning.trials])
    _write_csv(folder / FAULTS, [study.history.faults])
    _write_text(folder / PAGE, page)


def config_lines(study: Study, policy: Policy, bands: Path) -> Iterator[str]:
    """The settings that the replay planned with. Those of the source stay out: they may hold a password."""
    yield SIGNATURE
    yield "# Plan with it: lotcore run SOURCE --config lotcore.toml"
    bands_setting = "learn" if study.learner else "[source.tables.bands]"
    yield f"# Or copy criterion and {bands_setting} into a config of your own."
    yield from _assignments({"criterion": study.replayer.policy.criterion})
    yield from _assignments({"bucket": policy.bucket, "week_start": policy.week_start})
    if study.learner:
        yield from _assignments({"learn": True, "learn_horizon": policy.learn_horizon})
    else:
        yield "\n[source.tables.bands]"
        yield from _assignments(
            {"path": str(bands.resolve()), "encoding": "utf-8", "delimiter": ",", "decimal": "."}
        )
    if defaults := study.history.assumed_costs | policy.defaults:
        yield "\n[defaults]"
        if study.history.assumed_costs:
            yield "# These two costs are ASSUMED, because the backtest was given none. Put in your own."
        yield from _assignments(defaults)
    for name, section in (("solver", asdict(policy.solver)), ("fence", policy.fence.model_dump())):
        if name in policy.model_fields_set:
            yield f"\n[{name}]"
            yield from _assignments(section)


def _assignments(values: dict) -> Iterator[str]:
    """TOML spells text and finite numbers as JSON does."""
    for name, value in values.items():
        if value is not None:
            yield f"{name} = {json.dumps(value, ensure_ascii=False)}"


def _write_text(path: Path, text: str) -> None:
    with atomic_path(path) as draft:
        draft.write_text(text, encoding="utf-8")


def _write_csv(path: Path, parts: Iterable[pa.Table]) -> None:
    with atomic_path(path) as draft, draft.open("wb") as file:
        for position, rows in enumerate(parts):
            pyarrow.csv.write_csv(defused(rows), file, pyarrow.csv.WriteOptions(include_header=position == 0))
