"""A made-up catalogue of any size, as Parquet: seasonal weekly demand in three horizons."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

WEEKS = 52
HORIZONS = ["freezing"] * 4 + ["flexible"] * 9 + ["free"] * (WEEKS - 13)


def write_catalogue(folder: Path, items: int, *, lots: bool = False, changed_share: float = 0.0) -> Path:
    """Every item has a maximum, of 1.1 to 2.5 times its mean demand, so that many miss their goal."""
    random = np.random.default_rng(0)
    codes = pa.array([f"item-{number:06}" for number in range(items)])
    mean = random.lognormal(5, 1, items)
    season = 1 + 0.3 * np.sin(2 * np.pi * (np.arange(WEEKS) / WEEKS + random.random((items, 1))))
    quantity = np.round(mean[:, None] * season * random.uniform(0.7, 1.3, (items, WEEKS)))
    quantity[: int(items * changed_share), 0] += 1
    owner, week = np.divmod(np.arange(items * WEEKS), WEEKS)
    demand = {
        "item": codes.take(owner),
        "period": np.datetime64("2027-01-04") + 7 * week,
        "horizon": pa.array(HORIZONS).take(week),
        "quantity": quantity.ravel(),
    }
    holding = random.uniform(0.1, 2, items)
    terms = {
        "item": codes,
        "holding_cost": holding,
        "backorder_cost": holding * random.uniform(2, 10, items),
        "opening_stock": np.round(mean * random.random(items)),
        "max_quantity": np.ceil(mean * random.uniform(1.1, 2.5, items)),
    }
    if lots:
        terms |= {"pack_size": np.ceil(mean / 5), "order_cost": holding * mean}
    folder.mkdir(exist_ok=True)
    pq.write_table(pa.table(demand), folder / "demand.parquet")
    pq.write_table(pa.table(terms), folder / "items.parquet")
    return folder
