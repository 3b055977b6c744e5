"""Networks to measure on: two public structures, and a made-up one of any size."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.catalogue import HORIZONS, WEEKS
from lotcore import Batch, Bom
from lotcore.model.arrays import Floats, Ints

LEVELS = 6
WIDTH = np.select([np.array(HORIZONS) == "freezing", np.array(HORIZONS) == "flexible"], [0.0, 0.2], 0.5)


def adventureworks(folder: Path) -> Batch:
    """Its current structure, lead times and prices, with 5% of the bought parts tight."""
    arcs = pd.read_csv(folder / "bom.csv").query("valid_to.isna() and parent.notna()")
    codes = pd.Index(sorted({*arcs["parent"], *arcs["component"]}))
    bought = (
        pd.read_csv(folder / "suppliers.csv")
        .groupby("item")[["lead_time_days", "price"]]
        .mean()
        .reindex(codes)
    )
    days = pd.read_csv(folder / "items.csv", index_col="item")["days_to_manufacture"].reindex(codes)
    bom = Bom(
        codes.get_indexer(arcs["parent"]), codes.get_indexer(arcs["component"]), arcs["quantity"].to_numpy()
    )
    lead_time = np.ceil(bought["lead_time_days"] / 7).fillna((days > 1) * 1).to_numpy(np.int64)
    return with_made_up_demand(bom, lead_time, bought["price"].fillna(1).to_numpy(), tight_share=0.05)


def made_up(items: int) -> Batch:
    """Product lines of 50 items on 6 levels. One arc in five goes to a part that any line may use."""
    random, sizes = np.random.default_rng(0), np.array([10, 6, 6, 6, 8, 14])
    level, starts = np.tile(np.repeat(np.arange(LEVELS), sizes), items // 50), np.cumsum(sizes) - sizes
    parent = np.flatnonzero(level < LEVELS - 1).repeat(3)
    below = np.where(np.arange(len(parent)) % 3 == 2, LEVELS - 1, level[parent] + 1)
    is_common = (below == LEVELS - 1) & (random.random(len(parent)) < 0.5)
    line = np.where(is_common, (items // 50 * random.random(len(parent)) ** 2).astype(int), parent // 50)
    component = line * 50 + starts[below] + random.integers(sizes[below])
    # Every item below the top has a parent in its own line.
    lower = np.flatnonzero(level > 0)
    upper = lower // 50 * 50 + starts[level[lower] - 1] + random.integers(sizes[level[lower] - 1])
    pairs = np.unique(np.column_stack([np.append(parent, upper), np.append(component, lower)]), axis=0)
    bom = Bom(pairs[:, 0], pairs[:, 1], random.choice([1, 2, 4], len(pairs), p=[0.7, 0.2, 0.1]))
    lead_time = np.where(
        level == LEVELS - 1, random.integers(1, 5, len(level)), random.integers(0, 2, len(level))
    )
    return with_made_up_demand(bom, lead_time, random.lognormal(1, 1, len(level)), tight_share=0.02)


def with_made_up_demand(bom: Bom, lead_time: Ints, price: Floats, tight_share: float) -> Batch:
    """Seasonal demand for the products, and stock for about a lead time. A tight part can make its mean use.

    An assembly is worth a fifth more than its parts, and holding costs a quarter of the worth a year.
    """
    random, count, levels = np.random.default_rng(1), len(lead_time), bom.levels
    is_bought = np.bincount(bom.parent, minlength=count) == 0
    season = 1 + 0.3 * np.sin(2 * np.pi * (np.arange(WEEKS) / WEEKS + random.normal(0.9, 0.1, (count, 1))))
    nominal = random.lognormal(3, 0.7, (count, 1)) * season * random.uniform(0.7, 1.3, (count, WEEKS))
    nominal = np.round(nominal) * (levels == 0)[:, None]
    use, worth = nominal.mean(axis=1), price * is_bought
    for level in range(levels.max()):
        down, up = levels[bom.parent] == level, levels[bom.parent] == levels.max() - 1 - level
        use += np.bincount(bom.component[down], (bom.quantity * use[bom.parent])[down], count)
        worth += np.bincount(bom.parent[up], (1.2 * bom.quantity * worth[bom.component])[up], count)
    holding = worth * 0.25 / WEEKS
    is_tight = is_bought & (random.random(count) < tight_share)
    return Batch(
        offsets=np.arange(count + 1) * WEEKS,
        low=(nominal * (1 - WIDTH)).ravel(),
        core_low=nominal.ravel(),
        core_high=nominal.ravel(),
        high=(nominal * (1 + WIDTH)).ravel(),
        holding_cost=holding.repeat(WEEKS),
        backorder_cost=(holding * random.uniform(5, 20, count) * (levels == 0)).repeat(WEEKS),
        max_quantity=np.where(is_tight, np.ceil(use * random.uniform(1, 1.2, count)), np.inf).repeat(WEEKS),
        opening_stock=np.round(use * (lead_time + 0.5) * random.uniform(0.8, 1.5, count)),
        lead_time=lead_time,
        bom=bom,
    )


def with_lots(batch: Batch) -> Batch:
    """Packs of a quarter of a week's use, lots of a week's, and for bought parts an order cost."""
    assert batch.bom is not None
    weekly = batch.opening_stock / (batch.lead_time + 0.5)
    pack, is_bought = np.ceil(weekly / 4), np.bincount(batch.bom.parent, minlength=len(batch)) == 0
    pack = np.minimum(pack, np.ceil(batch.max_quantity[batch.offsets[:-1]] / 16))
    order_cost = 2 * (weekly * is_bought).repeat(WEEKS) * batch.holding_cost
    return replace(batch, pack_size=pack, min_lot=4 * pack, order_cost=order_cost)


def tablets(folder: Path) -> Batch:
    """Its demand in the three horizons, with each machine as a family."""
    items = pd.read_csv(folder / "items.csv", index_col="item")
    arcs, codes = pd.read_csv(folder / "bom.csv"), items.index
    nominal = (
        pd.read_csv(folder / "demand.csv").pivot_table("quantity", "item", "period").reindex(codes).fillna(0)
    )
    capacity = pd.read_csv(folder / "capacity.csv").pivot_table("capacity", "resource", "period")[
        nominal.columns
    ]
    demand, periods = nominal.to_numpy(), nominal.shape[1]
    return Batch(
        offsets=np.arange(len(codes) + 1) * periods,
        low=(demand * (1 - WIDTH[:periods])).ravel(),
        core_low=demand.ravel(),
        core_high=demand.ravel(),
        high=(demand * (1 + WIDTH[:periods])).ravel(),
        holding_cost=items["holding_cost"].to_numpy().repeat(periods),
        backorder_cost=items["backorder_cost"].to_numpy().repeat(periods),
        opening_stock=(items["on_hand"] - items["backorder"]).to_numpy(),
        lead_time=items["lead_time"].to_numpy(),
        capacity_use=items["time_per_unit"].to_numpy(),
        family=np.asarray(capacity.index.get_indexer(items["resource"])),
        family_offsets=np.arange(len(capacity) + 1) * periods,
        family_max=capacity.to_numpy().ravel(),
        bom=Bom(
            codes.get_indexer(arcs["parent"]),
            codes.get_indexer(arcs["component"]),
            arcs["quantity"].to_numpy(),
        ),
    )


def write_source(batch: Batch, folder: Path) -> Path:
    """A network from `with_made_up_demand`, as Parquet. The default bands give its bounds."""
    assert batch.bom is not None
    codes, first = pa.array([f"item-{number:06}" for number in range(len(batch))]), batch.offsets[:-1]
    is_sold = batch.backorder_cost > 0
    owner, week = np.divmod(np.flatnonzero(is_sold), WEEKS)
    demand = {"item": codes.take(owner), "period": np.datetime64("2027-01-04") + 7 * week}
    demand |= {"horizon": pa.array(HORIZONS).take(week), "quantity": batch.nominal[is_sold]}
    items = {name: getattr(batch, name) for name in ("opening_stock", "lead_time", "min_lot", "pack_size")}
    for name in ("holding_cost", "backorder_cost", "max_quantity", "order_cost"):
        items[name] = pa.array(values := getattr(batch, name)[first], mask=np.isinf(values))
    bom = {"item": codes.take(batch.bom.parent), "component": codes.take(batch.bom.component)}
    folder.mkdir(exist_ok=True)
    for name, columns in (
        ("demand", demand),
        ("items", {"item": codes} | items),
        ("bom", bom | {"quantity": batch.bom.quantity}),
    ):
        pq.write_table(pa.table(columns), folder / f"{name}.parquet")
    return folder
