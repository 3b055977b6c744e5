"""A whole night of purchased parts on a manufacturer's terms, also with learning and a bill of materials.

The parts are made up: most weeks have no demand, the median part sells 1.7 units a week and the mean 8,
packs are large, lead times long, and no supplier has a limit.
"""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks import measure
from benchmarks.catalogue import HORIZONS, WEEKS
from benchmarks.nightly import command, empty_sqlite

PAST_WEEKS = 156
PACKS = {1: 0.04, 10: 0.06, 20: 0.25, 25: 0.15, 30: 0.1, 40: 0.1, 50: 0.2, 100: 0.06, 250: 0.03, 1000: 0.01}
MIN_LOTS = {1: 0.4, 2: 0.15, 4: 0.15, 8: 0.15, 16: 0.1, 100: 0.05}
LEAD_TIMES = {4: 0.05, 8: 0.1, 12: 0.1, 16: 0.7, 20: 0.05}
PRODUCTS, PARTS_A_PRODUCT = 0.2, 6


def write_parts(
    folder: Path, items: int, *, lots: bool = True, history: bool = False, bom: bool = False
) -> Path:
    """With `bom`, the first fifth are products, each made of six of the others."""
    random, codes = np.random.default_rng(0), pa.array([f"part-{number:06}" for number in range(items)])

    def drawn(shares: dict[int, float]) -> np.ndarray:
        return random.choice(list(shares), items, p=list(shares.values()))

    def sales(first_week: int, weeks: int) -> dict[str, object]:
        sizes = np.ceil(random.gamma(2, 0.5, (items, weeks)) * mean[:, None] / busy)
        owner, week = np.divmod(np.arange(items * weeks), weeks)
        return {
            "item": codes.take(owner),
            "period": np.datetime64("2027-01-04") + 7 * (first_week + week),
            "quantity": (sizes * (random.random((items, weeks)) < busy)).ravel(),
        }

    mean = random.lognormal(np.log(1.7), 1.76, items)
    busy = np.clip(0.25 * mean**0.4, 0.04, 0.95)[:, None]
    price, lead_time = np.round(random.lognormal(np.log(7.5), 1.37, items), 2) + 0.01, drawn(LEAD_TIMES)
    cover = lead_time * random.uniform(0.5, 1.8, items)
    terms = {
        "item": codes,
        "unit_cost": price,
        "lead_time": lead_time,
        "opening_stock": np.round(mean * cover),
    }
    terms |= {"holding_rate": np.full(items, 0.2), "service_level": np.full(items, 0.95)}
    tables = {"items": terms, "demand": sales(0, WEEKS) | {"horizon": pa.array(HORIZONS * items)}}
    if lots:
        terms |= {
            "pack_size": drawn(PACKS),
            "min_lot": drawn(MIN_LOTS),
            "order_cost": random.uniform(3, 7, items),
        }
    if history:
        tables["history"] = sales(-PAST_WEEKS, PAST_WEEKS)
    if bom:
        products = int(PRODUCTS * items)
        parent = np.arange(products).repeat(PARTS_A_PRODUCT)
        parent, part = np.unique([parent, random.integers(products, items, len(parent))], axis=1)
        tables["bom"] = {"item": codes.take(parent), "component": codes.take(part), "quantity": 1 + part % 3}
        lead_time[:products] = 2
        price += np.bincount(parent, price[part] * (1 + part % 3), items)
        terms["opening_stock"] += np.round(np.bincount(part, mean[parent] * (1 + part % 3), items) * cover)
    folder.mkdir(exist_ok=True)
    for name, columns in tables.items():
        pq.write_table(pa.table(columns), folder / f"{name}.parquet")
    return folder


def night(source: Path, *flags: str) -> tuple[measure.Timed[int], float]:
    """The run, and the share of its items that are proven."""
    with empty_sqlite() as url:
        run = command(source, url, *flags)
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as warehouse:
            return run, warehouse.execute("SELECT avg(status != 'feasible') FROM plan_scores").fetchone()[0]


def against_no_lots(folder: Path, items: int) -> Iterator[list[str]]:
    plain, real = (write_parts(folder / f"lots-{lots}", items, lots=lots) for lots in (False, True))
    for name, flags in (("`--direct`", ["--direct"]), ("through Prefect", [])):
        (without, _), (run, proven) = night(plain, *flags), night(real, *flags)
        seconds = map(measure.duration, (without.seconds, run.seconds))
        yield [name, *seconds, measure.times(run.seconds / without.seconds), f"{proven:.2%}"]


def nights(folder: Path, sizes: list[int]) -> Iterator[list[str]]:
    for name, learn, bom in (
        ("plain", False, False),
        ("`--learn`", True, False),
        ("with a `bom`", False, True),
    ):
        for items in sizes:
            source = write_parts(folder / f"{learn}-{bom}-{items}", items, history=learn, bom=bom)
            run, proven = night(source, *(["--learn"] if learn else []))
            yield [
                name,
                f"{items:,}",
                measure.duration(run.seconds),
                f"{run.result / 1e9:.1f} GB",
                f"{proven:.1%}",
            ]


def main() -> None:
    parser = measure.parser(__doc__)
    parser.add_argument("--items", type=int, nargs="+", default=[10_000, 100_000], help="in a whole night")
    arguments = parser.parse_args()
    items, sizes = (1000, [500]) if arguments.quick else (18_720, arguments.items)
    print(measure.machine())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["PREFECT_HOME"] = str(folder / "prefect")
        # These compile the kernels and create Prefect's database.
        night(write_parts(folder / "first", 200, history=True), "--learn")
        for lots in (False, True):
            night(write_parts(folder / "second", 200, lots=lots, bom=lots), "--direct")
        header = ["run", "without lots, packs and order costs", "with them", "ratio", "proven"]
        measure.print_table(f"{items:,} parts x {WEEKS} weeks", header, against_no_lots(folder, items))
        header = ["night", "parts", "time", "peak memory", "proven"]
        measure.print_table("`lotcore run`, into SQLite", header, nights(folder, sizes))


if __name__ == "__main__":
    main()
