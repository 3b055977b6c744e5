"""Checks that compare the columns of a row, or the rows of a table.

They stand beside the pandera models because pandera reports a frame-level failure once for every
column of the row, and cannot name the other row of a duplicate.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow as pa

from schemas import marks
from schemas.checks.faults import faults_at, shown
from schemas.tables.catalogue import is_unique, key, ordered_columns
from schemas.units import OUR_UNIT, unit_code
from schemas.vocabulary import Horizon

BOUNDS = ("low", "core_low", "core_high", "high")
MOST_ROWS_NAMED = 5
LINES_ADVICE = (
    ". If one is a copy, another version or in another unit, keep one. If they are separate lines, export "
    "their order and line numbers too, or set add_duplicates = true under [source.tables.{table}]."
)
EDITIONS_ADVICE = (
    ", and differ in what looks like a version, export date, key figure, unit or subtotal. Keep one kind. "
    "Only if they really add up, set add_duplicates = true under [source.tables.{table}]."
)


def across_column_faults(table: str, rows: pa.Table, frame: pd.DataFrame) -> Iterator[pa.Table]:
    for chain in ordered_columns(table):
        yield from out_of_order(table, rows, frame, [name for name in chain if name in frame])
    yield from duplicates(table, rows, frame)
    if table in marks.LINE_TABLES and "unit" in frame:
        yield mixed_units(table, rows, frame)
    if table == "demand":
        yield from undated_among_issues(rows, frame)
        if "horizon" in frame and not set(BOUNDS).isdisjoint(frame):
            yield from firm_with_bounds(rows, frame["horizon"].isin([Horizon.FREEZING.value]).to_numpy())


def out_of_order(table: str, rows: pa.Table, frame: pd.DataFrame, chain: list[str]) -> Iterator[pa.Table]:
    """Report a row once, at the first pair of its columns that is the wrong way round."""
    unreported = np.ones(len(frame), bool)
    for lesser, greater in combinations(chain, 2):
        positions = np.flatnonzero((frame[lesser] > frame[greater]).to_numpy() & unreported)
        unreported[positions] = False
        reasons = [
            out_of_order_sentence(lesser, greater, other)
            for other in rows[greater].take(positions).to_pylist()
        ]
        yield faults_at(table, rows, positions, lesser, reasons)


def out_of_order_sentence(lesser: str, greater: str, greater_value: object) -> str:
    relation = "after" if lesser in ("period", "valid_from") else "above"
    return f"{lesser} is {relation} {greater}, which is {shown(greater_value)}. Correct one of the two."


def duplicates(table: str, rows: pa.Table, frame: pd.DataFrame) -> Iterator[pa.Table]:
    """Rows with the same key are order lines if a column tells them apart and none makes them versions."""
    if (marks.ADDS_UP in frame and frame[marks.ADDS_UP].all()) or not is_unique(table):
        return
    identifying = [name for name in dict.fromkeys((*key(table), "supplier")) if name in frame]
    place = [name for name in identifying if name != "order_number"]
    place += [marks.ORIGIN] * (marks.ORIGIN in frame)
    repeated = frame.duplicated(place, keep=False).to_numpy()
    for mark in {marks.SETTLED, marks.ADDS_UP} & set(frame):
        repeated = repeated & ~np.asarray(rows[mark].fill_null(False))
    if not repeated.any():
        return
    required = [name for name in ("item", "component", "family", "period") if name in identifying]
    twins = frame[repeated].dropna(subset=required)
    column = required[-1] if required else identifying[0]

    def faults(found: pd.DataFrame, same: list[str], sentence: str) -> pa.Table:
        groups = found.groupby(same, dropna=False).ngroup()
        lines = found["source_row"].groupby(groups).agg(list).map(row_list)
        stated = [name for name in same if name in identifying]
        names = ", ".join(name for name in stated if name != "site" or (found["site"] != "").any())
        reasons = [
            f"Rows {listed} are duplicates: they have the same {names}{sentence}" for listed in lines[groups]
        ]
        return faults_at(table, rows, found.index.to_numpy(), column, reasons)

    if marks.EDITION in twins:
        editions = twins.groupby(place, dropna=False)[marks.EDITION].transform("nunique", dropna=False)
        yield faults(twins[editions > 1], place, EDITIONS_ADVICE.format(table=table))
        twins = twins[editions <= 1]
    line = [*identifying, *(name for name in (marks.LINE, marks.ORIGIN) if name in twins)]
    advice = LINES_ADVICE.format(table=table) if table in marks.LINE_TABLES else ". Keep one, or merge them."
    yield faults(twins[twins.duplicated(line, keep=False)], line, advice)


def mixed_units(table: str, rows: pa.Table, frame: pd.DataFrame) -> pa.Table:
    """For those who take the rows as they are. A run converts them first."""
    item = [name for name in ("item", "site") if name in frame]
    stated = frame[[*item, "unit"]].dropna(subset="unit").drop_duplicates()
    stated = stated.assign(unit=stated["unit"].replace(OUR_UNIT, "PCE").map(unit_code)).drop_duplicates()
    reason = "The item's rows come in several units. Give each a row with its factor in item_map."
    return faults_at(
        table, rows, stated.index[stated.duplicated(item, keep=False)].to_numpy(), "unit", reason
    )


def row_list(source_rows: list[int]) -> str:
    named = [str(row) for row in sorted(source_rows)[:MOST_ROWS_NAMED]]
    if len(source_rows) > MOST_ROWS_NAMED:
        named.append(f"{len(source_rows) - MOST_ROWS_NAMED} more")
    return f"{', '.join(named[:-1])} and {named[-1]}"


def firm_with_bounds(rows: pa.Table, firm: np.ndarray) -> Iterator[pa.Table]:
    """`firm` marks the demand rows in the freezing horizon, by their own word or by the item's fence."""
    quantity = rows["quantity"].to_numpy()
    for bound in BOUNDS:
        if bound in rows.column_names:
            positions = np.flatnonzero(firm & (np.abs(rows[bound].to_numpy() - quantity) > 0))
            reasons = [
                f"Demand in the freezing horizon is exactly its quantity, {shown(value)}. "
                f"Clear {bound}, or mark the row as flexible."
                for value in quantity[positions]
            ]
            yield faults_at("demand", rows, positions, bound, reasons)


def undated_among_issues(rows: pa.Table, frame: pd.DataFrame) -> Iterator[pa.Table]:
    if "issued_on" not in frame or not frame["issued_on"].isna().any():
        return
    sender = [name for name in ("item", "site", "customer") if name in frame]
    dated = frame.groupby(sender, dropna=False)["issued_on"].transform("count") > 0
    reason = "issued_on is empty, while this customer's other rows for the item have one. Fill it in."
    yield faults_at("demand", rows, np.flatnonzero(dated & frame["issued_on"].isna()), "issued_on", reason)


def firming_rows(plan: np.ndarray, first_period: np.ndarray, horizon: np.ndarray) -> np.ndarray:
    """Mark the rows that are firmer than an earlier row of the same plan, which deserves a warning.

    `plan` numbers each customer's plan for an item from 0; `horizon` is a position in `Horizon`.
    """
    firming = np.zeros(len(plan), bool)
    for looser in range(1, len(Horizon)):
        begins = np.full(plan.max(initial=0) + 1, np.iinfo(np.int64).max)
        np.minimum.at(begins, plan[horizon == looser], first_period[horizon == looser])
        firming |= (horizon < looser) & (first_period > begins[plan])
    return firming
