"""Bring demand, orders and history to each item's own unit, and reject what lacks a factor."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.model.terms import ItemTerms
from schemas.checks.faults import faults_at
from schemas.units import OUR_UNIT, converted, unit_code, unit_factor

STATING = ("demand", "supply", "history")
ADVICE = (
    "Give each unit a row with its factor in item_map. If the column is no unit of measure, list it in "
    "ignore under [source.tables.{table}]."
)


def in_own_units(terms: ItemTerms) -> tuple[ItemTerms, list[pa.Table]]:
    """The tables without their column `unit`. An item that states no unit has the one that its rows share."""
    tables, faults = dict(terms.tables), []
    stating = [name for name in STATING if name in tables and "unit" in tables[name].column_names]
    if not stating:
        return terms, []
    names: dict[str, int] = {}

    def numbered(texts: pa.Array) -> np.ndarray:
        distinct = texts.dictionary_encode()
        found = [text if text == OUR_UNIT else unit_code(text) for text in distinct.dictionary.to_pylist()]
        codes = np.array([*(names.setdefault(name, len(names)) for name in found), -1])
        return codes[distinct.indices.fill_null(len(found)).to_numpy()]

    stated = own = numbered(terms.text("unit"))
    for table in stating:
        rows = tables[table]
        owner, unit = rows["owner"].to_numpy(), numbered(rows["unit"].combine_chunks())
        is_open = own < 0
        own = np.where(is_open, _least(owner, unit, terms.count, [*names]), own)
        base, words = len(names) + 1, [*names]
        differs = np.flatnonzero((unit >= 0) & (unit != own[owner]))
        pairs, pair = np.unique(unit[differs] * base + own[owner[differs]], return_inverse=True)
        known = [_factors(words[one // base], words[one % base]) for one in pairs.tolist()]
        by_guess, by_statement = np.array(known).reshape(-1, 2).T
        factor = np.ones(len(rows))
        factor[differs] = np.where(stated[owner[differs]] >= 0, by_statement[pair], by_guess[pair])
        wrong = np.flatnonzero(np.isnan(factor))
        wrong = wrong[np.unique(owner[wrong] * base + unit[wrong], return_index=True)[1]]
        reasons = [
            f"{'The item is counted' if stated[item] >= 0 else 'Other rows of the item are'} in "
            f"{words[own[item]]}, and nothing converts this unit to that. {ADVICE.format(table=table)}"
            for item in owner[wrong].tolist()
        ]
        faults.append(faults_at(table, rows, wrong, "unit", reasons))
        tables[table] = converted(rows.drop_columns("unit"), np.nan_to_num(factor, nan=1))
    return replace(terms, tables=tables), faults


def _least(owner: np.ndarray, unit: np.ndarray, items: int, names: list[str]) -> np.ndarray:
    """One of each item's units, whatever the order of its rows; -1 if they state none."""
    order = np.append(pc.sort_indices(pa.array(names, pa.string())).to_numpy().astype(np.int64), -1)
    rank, least = np.append(np.argsort(order[:-1]), len(names)), np.full(items, len(names))
    np.minimum.at(least, owner, rank[unit])
    return order[least]


def _factors(unit: str, own: str) -> tuple[float, float]:
    """Where the item's unit is only guessed, and where it is stated. Without one, item_map gives pieces."""
    if OUR_UNIT in (unit, own):
        return 1.0 if "PCE" in (unit, own) else np.nan, 1.0
    return np.nan, unit_factor(unit, own) or np.nan
