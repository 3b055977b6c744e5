"""Questions about every item's plan, which the database answers so that the plans need not be read."""

from enum import StrEnum

import pyarrow as pa
import sqlalchemy as sa

from connectors.warehouse import Run, Warehouse


class Change(StrEnum):
    """The kinds in the view plan_changes."""

    NEW = "new"
    RAISED = "raised"
    CUT = "cut"
    CANCELLED = "cancelled"


# As the view orders_to_release, for any run. All plans of a run start in one period.
ORDERS_NOW = """
SELECT s.item, s.site, p.quantity
FROM plan_scores s CROSS JOIN robust_plans p
WHERE s.run_id = :run AND p.run_id = s.run_id AND p.item = s.item AND p.site = s.site AND p.quantity > 1e-6
  AND p.period = COALESCE(s.lead_time, 0) + (
      SELECT MIN(period) FROM robust_plans
      WHERE run_id = :run AND item = (SELECT MIN(item) FROM robust_plans WHERE run_id = :run))"""
PREVIOUS_RUN = "SELECT MAX(run_id) FROM plan_runs WHERE status = 'published' AND run_id < :run"
CHANGES = f"""
SELECT item, site, COUNT(*), {", ".join(f"COUNT(CASE WHEN change_type = '{kind}' THEN 1 END)" for kind in Change)}
FROM plan_changes GROUP BY item, site"""


def orders_now(warehouse: Warehouse, run: Run) -> pa.Table:
    return _by_item(_ask(warehouse, ORDERS_NOW, run), {"order_now": pa.float64()})


def changes_by_item(warehouse: Warehouse, run: Run) -> tuple[Run | None, pa.Table]:
    """The run before, and each item's changed deliveries. Only the newest published run has them."""
    counts = dict.fromkeys(["changes", *(kind.value for kind in Change)], pa.int64())
    [(previous_id,)] = _ask(warehouse, PREVIOUS_RUN, run)
    if previous_id is not None and warehouse.latest_run() == run:
        rows = _ask(warehouse, CHANGES, run)
        if warehouse.latest_run() == run:  # Or the view has moved on to a run published meanwhile.
            return warehouse.run(previous_id), _by_item(rows, counts)
    return None, _by_item([], counts)


def _ask(warehouse: Warehouse, query: str, run: Run) -> list[tuple]:
    with warehouse.reading() as connection:
        return list(map(tuple, connection.execute(sa.text(query), {"run": run.run_id})))


def _by_item(rows: list[tuple], columns: dict[str, pa.DataType]) -> pa.Table:
    fields = pa.struct({"item": pa.string(), "site": pa.string()} | columns)
    return pa.Table.from_struct_array(pa.array(rows, fields))
