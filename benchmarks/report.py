"""The report's size, and the time to write and to open it, as the catalogue grows.

    python -m benchmarks.report [--quick]

The warehouses are made up and hold two nights. Opening is timed where Playwright and Chromium are installed.
"""

import shutil
import tempfile
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pyarrow as pa

from benchmarks import measure
from connectors.warehouse import Warehouse, open_warehouse
from flows.commands.report import DETAILED, LISTED
from flows.presentation.pages.bundle import chart_library
from flows.report.night import Extent
from flows.report.page import write_report
from schemas.vocabulary import Action

SIZES = [(1_000, 52), (10_000, 52), (100_000, 6)]
QUICK_SIZES = [(1_000, 6)]
CUTS = np.linspace(0, 1, 5)


def made_up_night(items: int, periods: int, seed: int) -> dict[str, pa.Table]:
    """Tables of the right shape and width. The figures come from no solver."""
    random = np.random.default_rng(seed)
    codes = pa.array([f"PART-{number:06}" for number in range(items)])

    def table(rows_per_item: int, **columns: object) -> pa.Table:
        owner = np.repeat(np.arange(items), rows_per_item)
        values = {"item": codes.take(owner), "site": "NORTH"} | columns
        return pa.table({k: pa.repeat(v, len(owner)) if np.isscalar(v) else v for k, v in values.items()})

    demand, period = random.uniform(50, 150, (items, periods)), np.tile(np.arange(1, periods + 1), items)
    spread = 0.2 * demand.cumsum(axis=1).ravel()
    goal, necessity = random.lognormal(7, 1.5, items), random.uniform(0, 1, items)
    worst, demand = goal / (0.2 + 0.8 * necessity), demand.ravel()
    bands = {"demand_low": 0.8 * demand, "demand_nominal": demand, "demand_high": 1.2 * demand}
    costs = {"worst_cost": worst, "best_cost": goal / 9, "nominal_cost": goal / 3, "assured_cost": goal}
    suppliers = [f"SUPPLIER-{number % 400}" for number in range(items)]
    is_short, excess = necessity < 0.1, np.where(necessity > 0.9, goal, 0)
    return {
        "robust_plans": table(
            periods, period=period, release_period=period, horizon="flexible", quantity=1.1 * demand, **bands,
            worst_demand=demand, stock_low=-spread / 2, stock_high=1.5 * spread, open_quantity=0.0,
            min_quantity=0.0, max_quantity=165.0, stock_nominal=spread / 2, cover_necessity=0.5,
        ),
        "plan_scores": table(
            1, status="optimal", criterion="goal", **costs, cost_goal=goal, cost_limit=1.1 * goal,
            necessity=necessity, midpoint_worst_cost=2 * worst, first_short_period=1, lead_time=0,
            supplier=suppliers, cover_necessity=necessity, short_quantity=np.where(is_short, 40.0, 0),
            likely_short_period=pa.array(random.integers(1, periods + 1, items), mask=~is_short),
            excess_quantity=excess, excess_value=3 * excess,
        ),
        "plan_actions": table(
            1, action_number=1, supplier=suppliers, period=1, quantity=110.0, value=goal, saving=goal / 50,
            action=random.choice(list(Action), items).tolist(), reason="Without it, stock is 40 short.",
        ),
        "fuzzy_costs": table(
            len(CUTS), cut=np.tile(CUTS, items), best_cost=np.repeat(goal / 9, len(CUTS)),
            worst_cost=np.outer(worst, 1 - 0.8 * CUTS).ravel(),
        ),
        "binding_limits": table(1, limit_name="maximum", periods="2-4", first_period=2, saving=worst - goal),
    }  # fmt: skip


def publish(warehouse: Warehouse, tables: dict[str, pa.Table]) -> None:
    with warehouse.begin_run(source="made up", settings="{}", version="0", criterion="goal") as run:
        for name, rows in tables.items():
            run.write(name, rows)
        run.publish()


def browser_times(page: Path) -> list[str]:
    """The tab's processor time to open the page, for one search, and to open an item."""
    program = shutil.which("chromium")
    if program is None or find_spec("playwright") is None:
        return ["-", "-", "-"]
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=program).new_page(offline=True)
        session = tab.context.new_cdp_session(tab)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy_seconds() -> float:
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

        tab.goto(page.as_uri())
        times = [0, busy_seconds()]
        tab.fill("#filters input", "supplier-7")
        times.append(busy_seconds())
        tab.press("#filters input", "Enter")
        tab.wait_for_selector("[aria-busy]", state="detached", strict=False)
        return list(map(measure.duration, np.diff([*times, busy_seconds()])))


def measured(items: int, periods: int, folder: Path) -> list[str]:
    page = folder / "report.html"
    with open_warehouse(f"sqlite:///{folder}/{items}.db") as warehouse:
        for night in range(2):
            publish(warehouse, made_up_night(items, periods, night))
        written = measure.once(lambda: write_report(warehouse, page, Extent(LISTED, DETAILED)))
    size = f"{written.result.size / 1e6:.1f} MB"
    return [f"{items:,} x {periods}", size, measure.duration(written.seconds), *browser_times(page)]


def rows(sizes: list[tuple[int, int]]) -> Iterator[list[str]]:
    chart_library()  # Bundled once for each installation, not for each report.
    with tempfile.TemporaryDirectory() as folder:
        for items, periods in sizes:
            yield measured(items, periods, Path(folder))


def main() -> None:
    arguments = measure.parser(__doc__).parse_args()
    print(measure.machine())
    header = ["items x periods", "file", "writing", "opening", "a search", "an item"]
    measure.print_table(
        "The report, in processor time", header, rows(QUICK_SIZES if arguments.quick else SIZES)
    )


if __name__ == "__main__":
    main()
