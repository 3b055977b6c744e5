"""Number the items as they stream past, then deal them into partitions."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.couplings import COUPLINGS, Coupling, joined
from flows.layout import item_keys
from flows.layout.arrow_rows import with_columns
from flows.model.terms import SLOW_TERMS, ItemTerms
from schemas import caps
from schemas.calendar import Calendar, period_numbers

MOST_WORK = 250_000
LEAST_WORK = 20_000
"""Work in a partition, counted in item-periods. Below the least, its fixed costs would dominate."""

PARTITIONS_PER_WORKER = 4
SLOWNESS, SLOWNESS_OF_LOTS = 30, 2
LEARNT_PERIODS = 26
"""About how long a plan is that no row of demand gives its length."""


class ItemIndex:
    """Holds a few numbers for each item, and no rows."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._rows = np.zeros(0, np.int64)
        self._last_period = np.zeros(0, np.int64)
        self._terms: list[pa.Table] = []
        self._listed: dict[str, list[np.ndarray]] = defaultdict(list)

    def __len__(self) -> int:
        return len(self._numbers)

    def add(self, table: str, rows: pa.Table) -> np.ndarray:
        """Take note of these rows, and return the number of each one's item."""
        # Most sources list an item's rows together, and then only the first of them needs looking up.
        opens = np.zeros(rows.num_rows, bool)
        opens[0] = True
        for name in ("item", "site"):
            opens[1:] |= np.asarray(pc.not_equal(rows[name][1:], rows[name][:-1]), bool)
        firsts = rows.select(["item", "site"]).filter(opens)
        encoded = item_keys.joined(firsts).combine_chunks().dictionary_encode()
        known = self._numbers
        distinct = [known.setdefault(key, len(known)) for key in encoded.dictionary.to_pylist()]
        numbers = np.array(distinct, np.int32)[encoded.indices.to_numpy()][np.cumsum(opens) - 1]
        self._listed[table].append(np.array(distinct, np.int32))
        grown = (0, len(known) - len(self._rows))
        self._rows = np.pad(self._rows, grown) + np.bincount(numbers, minlength=len(known)) * (
            table != "history"
        )
        self._last_period = np.pad(self._last_period, grown)
        if table == "demand":
            for name in {"period", "period_end"}.intersection(rows.column_names):
                np.maximum.at(self._last_period, numbers, period_numbers(rows[name]))
        if table == "items":
            telling = [*SLOW_TERMS, *(label for kind in COUPLINGS for label in kind.labels)]
            terms = rows.select([name for name in telling if name in rows.column_names])
            self._terms.append(terms.append_column("owner", pa.array(numbers)))
        return numbers

    def items(self) -> pa.Table:
        """item and site, by number."""
        return item_keys.split(pa.array(self._numbers, pa.string()))

    def listed(self) -> dict[str, np.ndarray]:
        """Marks, for each table, the items that have a row in it."""
        parts = self._listed.items()
        return {table: np.bincount(np.concatenate(found), minlength=len(self)) > 0 for table, found in parts}

    def merge(self, same_as: np.ndarray) -> np.ndarray:
        """Give each item's rows to the one that it is the same as. Returns their new numbers."""
        stays = same_as == np.arange(len(self))
        renumbered = (np.cumsum(stays, dtype=np.int32) - 1)[same_as]
        if not stays.all():
            self._numbers = {key: number for number, key in enumerate(compress(self._numbers, stays))}
            self._rows = np.bincount(renumbered, self._rows).astype(np.int64)
            self._last_period = self._last_period[stays]
            self._terms = [
                with_columns(rows, {"owner": renumbered[rows["owner"].to_numpy()]}) for rows in self._terms
            ]
            for found in self._listed.values():
                found[:] = [renumbered[numbers] for numbers in found]
        return renumbered

    def deal(
        self,
        couplings: list[Coupling],
        calendar: Calendar,
        defaults: Mapping[str, float | str],
        workers: int,
        learnt: int = 0,
    ) -> list[tuple[np.ndarray, bool]]:
        """The numbers of each partition's items, in order of key, and whether any of them is coupled.

        Coupled items go with the first of their group. `learnt` is the number of periods of history.
        """
        by_key = pc.sort_indices(pa.array(self._numbers, pa.string())).to_numpy().astype(np.int64)
        stated = {"items": pa.concat_tables(self._terms)} if self._terms else {}
        terms = ItemTerms(self.items(), stated, defaults, calendar)
        group = joined(len(self), (coupling.grouping(terms)[by_key] for coupling in couplings))
        leader = np.where(group >= 0, group, np.arange(len(self)))
        has = {name: terms.number(name)[by_key] > 0 for name in SLOW_TERMS}
        slowness = np.where(np.any(list(has.values()), axis=0), SLOWNESS_OF_LOTS, 1)
        slowness[(group >= 0) | has["budget"]] = SLOWNESS

        periods = np.clip(calendar.positions(self._last_period) + 1, 0, caps.MAX_PERIODS)
        periods = np.maximum(periods, LEARNT_PERIODS if learnt else 0)
        work = np.maximum(self._rows, periods)[by_key] * slowness + learnt
        share = np.clip(work.sum() / (workers * PARTITIONS_PER_WORKER), LEAST_WORK, MOST_WORK)
        led = np.bincount(leader, work, minlength=len(self))
        partition = ((np.cumsum(led) - led) // share)[leader]
        order = np.argsort(partition, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(partition[order])) + 1)
        return [(by_key[part], bool((group[part] >= 0).any())) for part in parts]
