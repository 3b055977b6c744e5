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


def write_parts(folder: Path, items: int, *, lots: bool = True) -> Path:
    """Purchased parts on terms like a manufacturer's: rare demand, large packs, long lead times, no limits.

    The median part sells 1.7 units a week and the mean 8. Without `lots`, all else stays the same.
    """
    random = np.random.default_rng(0)
    codes = pa.array([f"part-{number:06}" for number in range(items)])
    mean = random.lognormal(np.log(1.7), 1.76, items)
    busy = np.clip(0.25 * mean**0.4, 0.04, 0.95)[:, None]
    sizes = np.ceil(random.gamma(2, 0.5, (items, WEEKS)) * mean[:, None] / busy)
    quantity = sizes * (random.random((items, WEEKS)) < busy)
    owner, week = np.divmod(np.arange(items * WEEKS), WEEKS)
    demand = {
        "item": codes.take(owner),
        "period": np.datetime64("2027-01-04") + 7 * week,
        "horizon": pa.array(HORIZONS).take(week),
        "quantity": quantity.ravel(),
    }
    price = np.round(random.lognormal(np.log(7.5), 1.37, items), 2) + 0.01
    lead_time = random.choice([4, 8, 12, 16, 20], items, p=[0.05, 0.1, 0.1, 0.7, 0.05])
    terms = {
        "item": codes,
        "unit_cost": price,
        "holding_cost": 0.2 * price / WEEKS,
        "backorder_cost": 19 * 0.2 * price / WEEKS,
        "lead_time": lead_time,
        "opening_stock": np.round(mean * lead_time * random.uniform(0.5, 1.8, items)),
    }
    if lots:
        packs = [1, 10, 20, 25, 30, 40, 50, 100, 250, 1000]
        shares = [0.04, 0.06, 0.25, 0.15, 0.1, 0.1, 0.2, 0.06, 0.03, 0.01]
        terms |= {
            "pack_size": random.choice(packs, items, p=shares),
            "min_lot": random.choice([1, 2, 4, 8, 16, 100], items, p=[0.4, 0.15, 0.15, 0.15, 0.1, 0.05]),
            "order_cost": np.round(random.uniform(3, 7, items), 2),
        }
    folder.mkdir(exist_ok=True)
    pq.write_table(pa.table(demand), folder / "demand.parquet")
    pq.write_table(pa.table(terms), folder / "items.parquet")
    return folder
