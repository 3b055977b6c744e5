"""Read the plan that `evaluate` scores, which may number its periods as robust_plans does."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pyarrow as pa

from connectors.common.ledger import Ledger
from connectors.sources import Chunk, SourceOptions, read_file
from flows.layout.arrow_rows import with_columns
from schemas import caps
from schemas.calendar import Calendar
from schemas.errors import LotcoreError


def read_plan(
    path: Path | str, options: SourceOptions, calendar: Calendar, notes: list[str], ledger: Ledger
) -> Iterator[Chunk]:
    """Beside dated demand, ordinals give way to a column period_start, or else count from the start."""
    chunks = read_file(path, "plan", options, notes, ledger)
    for chunk in chunks:
        if not calendar.bucket or pa.types.is_date32(chunk.rows["period"].type):
            yield chunk
        elif _has_dates(path, _by_period_start(options)):
            yield from read_file(path, "plan", _by_period_start(options), ledger=ledger)
            return
        else:
            notes.append(
                f"The plan numbers its periods. Period 1 is taken to begin on {calendar.start_text}."
            )
            yield _dated(chunk, calendar)
            yield from (_dated(later, calendar) for later in chunks)


def _by_period_start(options: SourceOptions) -> SourceOptions:
    own = options.for_table("plan")
    own = own.model_copy(update={"columns": own.columns | {"period": "period_start"}})
    return options.model_copy(update={"tables": options.tables | {"plan": own}})


def _has_dates(path: Path | str, options: SourceOptions) -> bool:
    with suppress(LotcoreError):  # The file has just been read, so what it lacks is that column.
        periods = next(read_file(path, "plan", options)).rows["period"]
        return pa.types.is_date32(periods.type) and periods.null_count < len(periods)
    return False


def _dated(chunk: Chunk, calendar: Calendar) -> Chunk:
    """An ordinal that is out of range becomes an empty period, which rejects its item."""
    ordinals = chunk.rows["period"].fill_null(0).to_numpy()
    absent = (ordinals < 1) | (ordinals > caps.MAX_PERIODS)
    dates = calendar.dates(np.where(absent, 0, ordinals - 1), absent)
    return Chunk(with_columns(chunk.rows, {"period": dates}), chunk.faults)
