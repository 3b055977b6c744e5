"""Run the pandera models and put what they find in a planner's words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pandera.errors
import pyarrow as pa
import pyarrow.compute as pc

from schemas import caps
from schemas.checks.across_columns import across_column_faults
from schemas.checks.faults import faults_at, gather
from schemas.tables.catalogue import columns, model_schema

SENTENCES = {
    "not_nullable": "{column} is empty. Fill it in or remove the row.",
    "greater_than_or_equal_to": "{column} must be a finite number, {min_value:g} or more. Correct it.",
    "greater_than": "{column} must be more than {min_value:g}. Correct it.",
    "less_than_or_equal_to": "{column} must be a finite number, {max_value:g} or less. Correct it.",
    "less_than": "{column} must be less than {max_value:g}. Correct it.",
    "whole_number": "{column} counts periods, so it must be a whole number. Correct it.",
    "isin": "{column} must be one of {allowed_values}. Correct it or leave it empty.",
    "without": "{column} holds a NUL character, which databases cannot store. Remove it.",
    "str_length": f"{{column}} is longer than {caps.MAX_CODE_LENGTH} characters. Use a shorter code.",
}
ADVICE = {
    ("scrap", "less_than_or_equal_to"): " It is a share: write 0.05 for 5%.",
    ("max_quantity", "less_than_or_equal_to"): " For no limit, leave it empty.",
    ("flexible_down", "less_than_or_equal_to"): " It is a share: write 0.2 for 20%.",
    ("free_down", "less_than_or_equal_to"): " It is a share: write 0.5 for 50%.",
    ("holding_rate", "less_than_or_equal_to"): " It is a share: write 0.25 for 25% a year.",
    ("service_level", "less_than"): " It is a share: write 0.95 for 95%, and 0.999 for nearly always.",
}


def table_faults(table: str, rows: pa.Table) -> pa.Table:
    """Every fault that shows within one input table. `rows` has our columns and `source_row`."""
    if rows.num_rows == 0:
        return gather([])
    frame = as_frame(rows)
    return gather([*column_faults(table, rows, frame), *across_column_faults(table, rows, frame)])


def check_output(table: str, rows: pa.Table) -> None:
    """Raise if results break their model's checks, which would be a fault of ours.

    A range holds for a column when it holds for its extremes, so only those go through pandera.
    """
    for name, column in model_schema(table).columns.items():
        if not column.checks or rows[name].null_count == rows.num_rows:
            continue
        is_text = rows[name].type == pa.string()
        values = (
            pc.unique(rows[name]).to_pylist() if is_text else list(pc.min_max(rows[name]).as_py().values())
        )
        for check in column.checks:
            if not check(pd.Series(values)).check_passed:
                raise ValueError(f"{table}.{name} holds {values}, which breaks its check {check.error}")


def as_frame(rows: pa.Table) -> pd.DataFrame:
    strings = {pa.string(): pd.StringDtype("pyarrow")}
    return rows.to_pandas(
        date_as_object=False, types_mapper=strings.get, split_blocks=True, use_threads=False
    )


def column_faults(table: str, rows: pa.Table, frame: pd.DataFrame) -> Iterator[pa.Table]:
    try:
        model_schema(table).validate(frame, lazy=True, inplace=True)
    except pandera.errors.SchemaErrors as errors:
        reported = {name: np.empty(0, np.int64) for name in columns(table)}
        for error in errors.schema_errors:
            if not isinstance(error.failure_cases, pd.DataFrame):
                raise  # A wrong type or a missing column is the reader's fault, not the user's.
            column = error.schema.name
            positions = np.setdiff1d(error.failure_cases["index"].to_numpy(np.int64), reported[column])
            reported[column] = np.union1d(reported[column], positions)
            yield faults_at(table, rows, positions, column, sentence(column, error.check))


def sentence(column: str, check: "str | pandera.Check") -> str:
    name = check if isinstance(check, str) else str(check.name)
    statistics = {} if isinstance(check, str) else dict(check.statistics or {})
    if "allowed_values" in statistics:
        statistics["allowed_values"] = ", ".join(map(str, statistics["allowed_values"]))
    return SENTENCES[name].format(column=column, **statistics) + ADVICE.get((column, name), "")
