"""Questions about every item's plan, which the database answers so that the plans need not be read."""

from enum import StrEnum
from typing import Any

import pyarrow as pa
import sqlalchemy as sa

from connectors.warehouse import Run, Warehouse


class Change(StrEnum):
    """The kinds in the view plan_changes."""

    NEW = "new"
    RAISED = "raised"
    CUT = "cut"
    CANCELLED = "cancelled"


KEY = {"item": pa.string(), "site": pa.string()}
WHEN = {"period": pa.int64()}

# For the runs that stored neither actions nor degrees of shortage.
RELEASES = """
SELECT p.item, p.site, s.supplier, s.unit, 'release', p.period, p.quantity
FROM robust_plans p JOIN plan_scores s ON s.run_id = p.run_id AND s.item = p.item AND s.site = p.site
WHERE p.run_id = :run AND p.release_period = :now AND p.quantity > 1e-6"""
CERTAIN_SHORTAGES = """
SELECT item, site, MIN(period) FROM robust_plans
WHERE run_id = :run AND stock_high < -1e-6 - 1e-9 * demand_high GROUP BY item, site"""
PREVIOUS_RUN = "SELECT MAX(run_id) FROM plan_runs WHERE status = 'published' AND run_id < :run"
OF_EACH_KIND = ", ".join(f"COUNT(CASE WHEN change_type = '{kind}' THEN 1 END)" for kind in Change)
CHANGES_BY_ITEM = f"""
SELECT item, site, MIN(period), COUNT(*), {OF_EACH_KIND}
FROM plan_changes GROUP BY item, site"""
CHANGES_OF_ITEMS = """
SELECT item, site, period, change_type, previous_quantity - ordered_since, quantity
FROM plan_changes WHERE item IN :items ORDER BY item, site, period"""


def releases(warehouse: Warehouse, run: Run) -> pa.Table:
    rows = _ask(warehouse, RELEASES, run=run.run_id, now=warehouse.calendar(run).ordinal(0))
    texts = dict.fromkeys(["supplier", "unit", "action"], pa.string())
    return _table(rows, KEY | texts | WHEN | {"quantity": pa.float64()})


def certain_shortages(warehouse: Warehouse, run: Run) -> pa.Table:
    rows = _ask(warehouse, CERTAIN_SHORTAGES, run=run.run_id)
    return _table(rows, KEY | {"certain_short_period": pa.int64()})


def previous_run_id(warehouse: Warehouse, run: Run) -> int | None:
    """The run that plan_changes compares this one with. The view knows only of the newest published run."""
    if warehouse.latest_run() != run:
        return None
    return _ask(warehouse, PREVIOUS_RUN, run=run.run_id)[0][0]


def changes_by_item(warehouse: Warehouse, previous: int | None) -> pa.Table:
    """Each item's count of changed deliveries, and the period of the first."""
    counts = dict.fromkeys(["changes", *(kind.value for kind in Change)], pa.int64())
    return _table(_ask(warehouse, CHANGES_BY_ITEM) if previous else [], KEY | WHEN | counts)


def changes_of(warehouse: Warehouse, previous: int | None, items: list[str]) -> pa.Table:
    columns = KEY | WHEN | {"change_type": pa.string(), "before": pa.float64(), "quantity": pa.float64()}
    return _table(_ask(warehouse, CHANGES_OF_ITEMS, items=items) if previous and items else [], columns)


def _ask(warehouse: Warehouse, query: str, **values: Any) -> list[tuple]:
    bound: list[sa.BindParameter] = [
        sa.bindparam(name, value, expanding=isinstance(value, list)) for name, value in values.items()
    ]
    statement = sa.text(query).bindparams(*bound)
    with warehouse.reading() as connection:
        return list(map(tuple, connection.execute(statement)))


def _table(rows: list[tuple], columns: dict[str, pa.DataType]) -> pa.Table:
    return pa.Table.from_struct_array(pa.array(rows, pa.struct(columns)))
