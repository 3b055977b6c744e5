"""Mapped lines as rows of the demand table: one for each item, customer, span and horizon."""

import numpy as np
import pandas as pd
import pyarrow as pa

import schemas
from connectors.common.ledger import quantity_of
from connectors.partners.demand.account import Account
from schemas import Fate
from schemas.checks.faults import faults_at
from schemas.tables.inputs import DEMAND_AMOUNTS

_DECIMALS = 9


def demand_rows(
    lines: pd.DataFrame, account: Account | None = None, table: str = "demand"
) -> tuple[pa.Table, pa.Table]:
    """Rows and faults. An item with a `problem` keeps one row, without a quantity."""
    troubled = lines["problem"] != ""
    is_mark = troubled & ~lines.index.isin(
        lines.index[troubled][lines[troubled].duplicated(["item", "site"])]
    )
    rejected, (sums, merged) = lines[is_mark], _added_up(lines[~troubled], table)
    if account:
        account.leave_out(Fate.REJECTED, lines[troubled & ~is_mark])
        account.reduce(Fate.REJECTED, quantity=quantity_of(rejected["quantity"]))
        account.reduce(Fate.MERGED, rows=merged)
    rows = _table(sums, table)
    unknown = {name: np.nan for name in DEMAND_AMOUNTS if name in rows.column_names}
    marks = _table(rejected[rows.column_names].assign(**unknown), table)
    faults = faults_at(table, marks, np.arange(len(marks)), "quantity", rejected["problem"].tolist())
    return pa.concat_tables([rows, marks]), faults


def _added_up(lines: pd.DataFrame, table: str) -> tuple[pd.DataFrame, int]:
    """The sums, and how many lines joined another. A sum has a bound only if all its lines state one."""
    key = [name for name in schemas.key(table) if name in lines]
    amounts = [name for name in DEMAND_AMOUNTS if name in lines]
    groups = lines.groupby(key, dropna=False)
    rows = groups[amounts].sum(skipna=False).round(_DECIMALS)
    if "follows_fence" in lines:
        rows["follows_fence"] = groups["follows_fence"].min(skipna=False)
    if "unit" in lines and lines["unit"].notna().any():
        rows["unit"] = groups["unit"].first()
    rows["source_row"] = groups["source_row"].min()
    return rows.reset_index(), int((groups.size() - 1).sum())


def _table(rows: pd.DataFrame, table: str) -> pa.Table:
    columns = {}
    if "period_end" in rows:
        rows = rows.assign(period_end=rows["period_end"].mask(rows["period_end"] == rows["period"]))
    for name, column in schemas.columns(table).items():
        if name in rows:
            dated = column.kind is schemas.Kind.PERIOD and rows["period"].dtype.kind == "M"
            columns[name] = pa.array(rows[name]).cast(pa.date32() if dated else column.kind.arrow_type)
    return pa.table(columns | {"source_row": pa.array(rows["source_row"], pa.int64())})
