"""Loading against bare ADBC, the analysts' views, and one item's rows as nights pile up.

    python -m benchmarks.warehouse [--quick] [--items N] [--server URL]

The rows are made up. A server's database, PostgreSQL or MariaDB, must be empty, and is left full.
"""

import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import sqlalchemy as sa

import schemas
from benchmarks import measure
from connectors.warehouse import Warehouse, open_warehouse
from connectors.warehouse.loading.loaders import ROWS_PER_COPY_MESSAGE
from connectors.warehouse.views import VIEWS

PERIODS = 52
ITEMS_PER_WRITE = 2000
NIGHTS = 30
ONE_ITEM = "item = 'item-000007'"
QUERIES = {
    "`latest_plans`, one item": f"SELECT * FROM latest_plans WHERE {ONE_ITEM}",
    "`orders_to_release`, by supplier": "SELECT supplier, SUM(quantity) FROM orders_to_release GROUP BY 1",
    "`items_at_risk`, first 20": "SELECT * FROM items_at_risk WHERE risk_rank <= 20",
    "`plan_changes`, one item": f"SELECT * FROM plan_changes WHERE {ONE_ITEM}",
    "`plan_changes`, one supplier": "SELECT * FROM plan_changes WHERE supplier = 'supplier-7'",
    "`plan_changes`, all, by type": "SELECT change_type, COUNT(*) FROM plan_changes GROUP BY 1",
    "`necessity_history`, one item": f"SELECT * FROM necessity_history WHERE {ONE_ITEM}",
}


def night(items: int, week: int, moved: float = 0.025) -> Iterator[tuple[str, pa.Table]]:
    """A run's rows. Each week the start moves on, and this share of the quantities departs from a pattern."""
    random = np.random.default_rng(week)
    for first in range(0, items, ITEMS_PER_WRITE):
        numbers = np.arange(first, min(first + ITEMS_PER_WRITE, items))
        codes = pa.array([f"item-{number:06}" for number in numbers])
        owner, step = np.divmod(np.arange(len(numbers) * PERIODS), PERIODS)
        dates = np.datetime64("2027-01-04") + 7 * (step + week)
        quantity = 10.5 + (owner + step + week) % 7 + (random.random(len(step)) < moved) * (week + 1)
        figures = ["demand_low", "demand_nominal", "demand_high", "worst_demand", "stock_low", "stock_high"]
        figures += ["stock_nominal", "cover_necessity"]
        plans = {"item": codes.take(owner), "site": "", "period": step + 1, "period_start": dates}
        plans |= {"horizon": "flexible", "quantity": quantity, "open_quantity": 0.0, "min_quantity": 0.0}
        plans |= {name: 20 * random.random(len(step)) for name in figures}
        yield (
            "robust_plans",
            filled("robust_plans", plans | {"release_period": step + 1, "release_date": dates}),
        )
        scores = {"item": codes, "site": "", "status": "optimal", "criterion": "goal", "lead_time": 0}
        scores |= {name: random.random(len(codes)) for name in ("worst_cost", "cost_goal", "necessity")}
        scores |= {"supplier": np.char.add("supplier-", (numbers % 200).astype(str))}
        yield "plan_scores", filled("plan_scores", scores | {"first_short_period": 1})
        yield from details(codes)


def details(codes: pa.Array) -> Iterator[tuple[str, pa.Table]]:
    """For every item its fuzzy costs, a binding limit and two actions."""
    cuts: dict[str, Any] = {"cut": np.linspace(0, 1, 5), "best_cost": 1.0, "worst_cost": 2.0}
    limit: dict[str, Any] = {
        "limit_name": np.array(["maximum"]),
        "periods": "1-3",
        "first_period": 1,
        "saving": 1.0,
    }
    actions: dict[str, Any] = {
        "action_number": np.array([1, 2]),
        "period": 1,
        "action": "postpone",
        "quantity": 5.0,
    }
    actions |= {"value": 9.0, "saving": 1.0, "reason": "Even the highest demand is met if it comes later."}
    for table, columns in (("fuzzy_costs", cuts), ("binding_limits", limit), ("plan_actions", actions)):
        name, values = next(iter(columns.items()))
        rows = {"item": codes.take(np.arange(len(codes)).repeat(len(values))), "site": ""}
        yield table, filled(table, rows | columns | {name: np.tile(values, len(codes))})


def filled(table: str, columns: dict) -> pa.Table:
    schema, count = schemas.arrow_schema(table, with_run_id=False), len(columns["item"])
    values = [columns.get(name) for name in schema.names]
    whole = [value if hasattr(value, "__array__") else pa.repeat(value, count) for value in values]
    return pa.table(whole, names=schema.names).cast(schema)


def publish(warehouse: Warehouse, parts: list[tuple[str, pa.Table]]) -> None:
    with warehouse.begin_run(source="made-up", settings="{}", version="0", criterion="goal") as run:
        for table, rows in parts:
            run.write(table, rows)
        run.publish()


@contextmanager
def adbc_cursor(url: str) -> Iterator[Any]:
    parsed = sa.make_url(url)
    name = parsed.get_backend_name()
    place = parsed.database if name == "sqlite" else parsed.set(drivername=name).render_as_string(False)
    with (
        import_module(f"adbc_driver_{name}.dbapi").connect(place) as connection,
        connection.cursor() as cursor,
    ):
        yield cursor
        connection.commit()


def load_by_adbc(url: str, parts: list[tuple[str, pa.Table]], *, bare: bool = True) -> None:
    """The floor: into new tables with no key, index or constraint, or else into the warehouse's own."""
    with adbc_cursor(url) as cursor:
        for table, rows in parts:
            batches = rows.add_column(0, "run_id", pa.repeat(1, len(rows))).to_reader(ROWS_PER_COPY_MESSAGE)
            if bare:
                cursor.adbc_ingest(f"floor_{table}", batches, mode="create_append")
            else:
                cursor.adbc_ingest(table, batches, mode="append")


def query_seconds(warehouse: Warehouse, query: str) -> float:
    with warehouse.reading() as connection:

        def fetch() -> object:
            return connection.execute(sa.text(query)).all()

        seconds = measure.once(fetch, clock=time.perf_counter).seconds
        return (
            seconds if seconds > 0.2 else measure.fastest(fetch, seconds=0.2, clock=time.perf_counter).seconds
        )


def view_ratios(warehouse: Warehouse, views: Iterable[str], when: str = "") -> Iterator[tuple[str, str]]:
    """The time to read all of each view against that of `latest_plans`."""

    def read(view: str) -> tuple[int, float]:
        query, began = sa.text(f"SELECT * FROM {view}"), time.perf_counter()
        with warehouse.reading() as connection:
            found = connection.execute(query.execution_options(stream_results=True))
            return sum(map(len, found.partitions(50_000))), time.perf_counter() - began

    _, plans = min(read("latest_plans") for _ in range(2))
    yield f"All of `latest_plans`{when}", measure.duration(plans)
    for view in views:
        rows, seconds = read(view)
        yield f"All of `{view}` against that{when}, {rows:,} rows", f"{seconds / plans:.2f}x"


def figures(url: str, items: int) -> Iterator[tuple[str, str]]:
    with open_warehouse(url) as warehouse:
        one_item = partial(query_seconds, warehouse, QUERIES["`latest_plans`, one item"])
        small = list(night(items // 100, 0))
        publish(warehouse, small)
        after_one = one_item()
        for _ in range(NIGHTS - 1):
            publish(warehouse, small)
        yield (
            f"One item, {NIGHTS} nights of {items // 100:,} items against one",
            measure.times(one_item() / after_one),
        )

        parts = list(night(items, 0))
        # ADBC brings its own SQLite, which must not share a file with the open warehouse.
        floor_url = f"{url}.floor" if url.startswith("sqlite") else url
        ours = measure.once(partial(publish, warehouse, parts), clock=time.perf_counter).seconds
        yield "Publishing a night", measure.duration(ours)
        if url.startswith(("sqlite", "postgresql")):
            floor = measure.once(partial(load_by_adbc, floor_url, parts), clock=time.perf_counter).seconds
            yield "The same, against bare ADBC", measure.times(ours / floor)
        parts.clear()
        publish(warehouse, list(night(items, 1)))
        for name, query in QUERIES.items():
            yield name, measure.duration(query_seconds(warehouse, query))
        yield from view_ratios(warehouse, (view for view in VIEWS if view != "latest_plans"))
        publish(warehouse, list(night(items, 2, moved=1)))
        yield from view_ratios(warehouse, ["plan_changes"], ", every quantity changed")


def main() -> None:
    parser = measure.parser(__doc__)
    parser.add_argument("--items", type=int, default=100_000)
    parser.add_argument(
        "--server", "--postgres", metavar="URL", help="measure this empty database instead of SQLite"
    )
    arguments = parser.parse_args()
    items = 2000 if arguments.quick else arguments.items
    print(measure.machine())
    with tempfile.TemporaryDirectory() as folder:
        url = arguments.server or f"sqlite:///{Path(folder) / 'warehouse.db'}"
        title = f"{sa.make_url(url).get_backend_name()}, {items:,} items x {PERIODS} weeks"
        measure.print_table(title, ["what", "measured"], figures(url, items))


if __name__ == "__main__":
    main()
