"""Made-up runs, written straight into a warehouse."""

from datetime import date, timedelta

import numpy as np
import pyarrow as pa
import sqlalchemy as sa

import schemas
from schemas import Kind, RunStatus

RUN = {"source": "made-up", "settings": "{}", "version": "0", "criterion": "goal"}
MONDAY = date(2027, 1, 4)

_FILLERS = {
    Kind.TEXT: "",
    Kind.NUMBER: 0.0,
    Kind.INTEGER: 1,
    Kind.TIMESTAMP: np.datetime64("2027-01-01", "us"),
}


def rows(table, **columns):
    """Rows with these columns, given as lists or single values, and fillers in the other required ones."""
    count = max(len(values) for values in columns.values() if isinstance(values, list | np.ndarray))
    required = [column for column in schemas.columns(table).values() if column.required]
    fillers = {column.name: _FILLERS[column.kind] for column in required if column.name != "run_id"}
    return pa.table(
        {
            name: values if isinstance(values, list | np.ndarray) else pa.repeat(values, count)
            for name, values in (fillers | columns).items()
        }
    )


def plan(item, quantities, *, week=0, dated=True, lead_time=0, **columns):
    """One item's weekly plan, made `week` weeks after the first Monday."""
    weeks = [week + step for step in range(len(quantities))]
    periods = [number + 1 - (week if dated else 0) for number in weeks]
    return rows(
        "robust_plans",
        item=item,
        period=periods,
        period_start=[MONDAY + timedelta(weeks=number) if dated else None for number in weeks],
        quantity=[float(quantity) for quantity in quantities],
        release_period=[p - lead_time if q else None for p, q in zip(periods, quantities, strict=True)],
        **columns,
    )


def catalogue(items, periods=10, quantity=1.0, first=0):
    codes = np.repeat([f"item-{number:06}" for number in range(first, first + items)], periods)
    return rows(
        "robust_plans", item=codes, period=np.tile(np.arange(1, periods + 1), items), quantity=quantity
    )


def store(warehouse, status=RunStatus.PUBLISHED, fields=None, **tables):
    """Publish a run of these tables, each one Arrow table or a list of them, and return its id."""
    with warehouse.begin_run(**RUN) as run:
        for table, parts in tables.items():
            for part in parts if isinstance(parts, list) else [parts]:
                run.write(table, part)
        run.publish(status, **(fields or {}))
    return run.run_id


def ask(warehouse, query):
    with warehouse.reading() as connection:
        return [tuple(row) for row in connection.execute(sa.text(query))]
