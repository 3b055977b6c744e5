"""Number the items as they stream past, then deal them into partitions."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows import item_keys
from flows.periods import Calendar, period_numbers
from schemas import limits

MOST_WORK = 250_000
LEAST_WORK = 20_000
"""Work in a partition, counted in item-periods. Below the least, its fixed costs would dominate."""

PARTITIONS_PER_WORKER = 4
SLOW_TERMS = ("min_lot", "pack_size", "order_cost", "budget", "family")
SLOWNESS = 30


class ItemIndex:
    """Holds a few numbers for each item, and no rows."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._rows = np.zeros(0, np.int64)
        self._last_period = np.zeros(0, np.int64)
        self._slow = np.zeros(0, bool)
        self._families: dict[int, str] = {}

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
        grown = (0, len(known) - len(self._rows))
        self._rows = np.pad(self._rows, grown) + np.bincount(numbers, minlength=len(known))
        self._last_period, self._slow = np.pad(self._last_period, grown), np.pad(self._slow, grown)
        if table == "demand":
            for name in {"period", "period_end"}.intersection(rows.column_names):
                np.maximum.at(self._last_period, numbers, period_numbers(rows[name]))
        for name in set(SLOW_TERMS).intersection(rows.column_names):
            used = np.asarray(rows[name].is_valid()) if name == "family" else rows[name].to_numpy() > 0
            self._slow[numbers[used]] = True
            if name == "family":
                self._families.update(
                    zip(numbers[used].tolist(), rows[name].drop_null().to_pylist(), strict=True)
                )
        return numbers

    def items(self) -> pa.Table:
        """item and site, by number."""
        return item_keys.split(pa.array(self._numbers, pa.string()))

    def deal(self, calendar: Calendar, workers: int, all_slow: bool) -> list[np.ndarray]:
        """The numbers of each partition's items, in order of key. A family goes with its first member."""
        by_key = pc.sort_indices(pa.array(self._numbers, pa.string())).to_numpy().astype(np.int64)
        rank = np.argsort(by_key)
        leader, first_member = rank.copy(), dict[str, int]()
        for number in sorted(self._families, key=rank.__getitem__):
            leader[number] = first_member.setdefault(self._families[number], rank[number])

        periods = np.clip(calendar.positions(self._last_period) + 1, 0, limits.MAX_PERIODS)
        work = np.maximum(self._rows, periods) * np.where(self._slow | all_slow, SLOWNESS, 1)
        share = np.clip(work.sum() / (workers * PARTITIONS_PER_WORKER), LEAST_WORK, MOST_WORK)
        led = np.bincount(leader, work, minlength=len(rank))
        partition = ((np.cumsum(led) - led) // share)[leader][by_key]
        order = np.argsort(partition, kind="stable")
        return np.split(by_key[order], np.flatnonzero(np.diff(partition[order])) + 1)
