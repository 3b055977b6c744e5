"""What learning is worth: each public history's later half, as a share of what planners do today.

python -m benchmarks.learning FOLDER [--only NAME...]      the histories named in docs/measurements.md
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import measure
from flows.backtest.assembly import assemble
from flows.backtest.learner import Learner
from flows.backtest.past_demand import Catalogue
from flows.backtest.past_tables import Tables, read_tables
from flows.backtest.promises import promise_rows
from flows.backtest.study import Strategy, Study, backtest
from flows.backtest.study_text import summaries
from flows.settings import load_settings

FILES = {
    "jewelry": "jewelry_weekly.csv",
    "supplygraph": "supplygraph_daily.csv",
    "vn2": "vn2_weekly.parquet",
    "raf": "raf_monthly.parquet",
    "intel": "intel_weekly.csv",
}
LIMITS, LEAD_TIMES = {"loose": None, "tight": 1.3}, (0, 2)
KNOWN_AHEAD = 5
"""Weeks. Intel's forecasts have no issue date."""
CONTEST = {"holding_cost": 0.2, "lost_sale_cost": 1, "lead_time": 2, "unit": "EA"}
CONTEST_WEEKS = 26
HEADER = [
    "history",
    "limit",
    "lead time",
    "learnt bands",
    "learnt safety stock",
    "bands, in money",
    "covered at 0.5, 0.8, 0.95",
]


@cache
def tables_of(path: Path) -> Tables:
    source = load_settings().source
    if path.name != FILES["intel"]:
        return read_tables(str(path), source)
    rows = pd.read_csv(path, parse_dates=["period"])
    issues = [
        rows[["item", "period"]].assign(
            quantity=rows.forecast, issued_on=rows.period - pd.Timedelta(weeks=ahead)
        )
        for ahead in range(KNOWN_AHEAD + 1)
    ]
    with TemporaryDirectory() as folder:
        rows.drop(columns="forecast").to_csv(Path(folder, "history.csv"), index=False)
        pd.concat(issues).to_csv(Path(folder, "demand.csv"), index=False)
        return read_tables(folder, source)


LEARNERS: dict[Path, Learner] = {}
"""What is learnt does not depend on the terms, so the cases of one history share it."""


def studied(path: Path, defaults: dict[str, Any], **options: Any) -> Study:
    settings = load_settings(learn=True, defaults=defaults, backtest=options, workers=1)
    history = assemble(replace(tables_of(path), notes=[]), settings.policy)
    learner = LEARNERS.setdefault(path, Learner.of(history.catalogue, None))
    return backtest(history, settings.policy, settings.backtest, settings.workers, learner)


def held(study: Study) -> str:
    rows = promise_rows(study.traces[Strategy.RECOMMENDED].promises).to_pandas().set_index("necessity")
    return ", ".join(f"{share:.3f}" for share in rows.covered_share[[0.5, 0.8, 0.95]])


def shares(study: Study, rivals: list[Strategy], cost: str) -> list[str]:
    results = summaries(study)
    pairs = (
        (Strategy.RECOMMENDED, cost),
        (Strategy.LEARNT_SAFETY_STOCK, cost),
        (Strategy.RECOMMENDED, "total_cost"),
    )
    return [
        f"{results[ours][name] / min(results[rival][name] for rival in rivals):.3f}" for ours, name in pairs
    ]


def contest_benchmark(catalogue: Catalogue, nights: range, start: np.ndarray) -> float:
    """Its cost a week: order up to four weeks of the last 13 weeks' mean in stock, by a pooled season."""
    sales = np.where(np.asarray(catalogue.stockout), np.nan, catalogue.demand)
    weeks = np.arange(catalogue.periods + 4)
    week = (
        pd.to_datetime(catalogue.calendar.beginnings(weeks), unit="D")
        .isocalendar()
        .week.to_numpy(int)
        .clip(max=52)
    )
    stock, due, costs = start, np.zeros((len(weeks), len(catalogue))), []
    for night in nights:
        season = pd.Series(np.nanmean(sales[:, :night], axis=0)).groupby(week[:night]).mean()
        index = season[week].to_numpy()
        level = pd.DataFrame(sales[:, night - 13 : night] / index[night - 13 : night]).mean(axis=1).fillna(0)
        wanted = (
            level.to_numpy() * index[night : night + 4].sum() - stock - due[night : night + 2].sum(axis=0)
        )
        due[night + 2] = np.maximum(wanted, 0).round()
        left = stock + due[night] - catalogue.demand[:, night]
        stock = np.maximum(left, 0)
        costs.append(0.2 * stock.sum() + (stock - left).sum())
    return float(np.mean(costs[2:]))


def contest(path: Path) -> list[object]:
    periods = len(set(tables_of(path).rows["history"]["period"].to_pylist()))
    study = studied(path, CONTEST, train_periods=periods - CONTEST_WEEKS)
    catalogue, nights, results = study.catalogue, study.scorer.nights, summaries(study)
    start = study.replayer.forecast.level(catalogue, nights.start) * catalogue.lead_time
    theirs = contest_benchmark(catalogue, nights, start)
    ours, buffered = (
        f"{results[name]['total_cost'] / theirs:.3f}"
        for name in (Strategy.RECOMMENDED, Strategy.LEARNT_SAFETY_STOCK)
    )
    return ["vn2, its own rules", "loose", 2, ours, buffered, ours, held(study)]


def rows(folder: Path, names: list[str], limits: list[str]) -> Iterator[list[object]]:
    for name in names:
        if name == "contest":
            yield contest(folder / FILES["vn2"])
            continue
        for limit in limits:
            for lead_time in LEAD_TIMES:
                costs = {"holding_cost": 1, "backorder_cost": 5, "lead_time": lead_time}
                study = studied(folder / FILES[name], costs, capacity=LIMITS[limit])
                if name == "intel":
                    found = shares(study, [Strategy.FORECAST], "total_cost")
                else:
                    found = shares(study, [Strategy.FORECAST, Strategy.SAFETY_STOCK], "mean_cost")
                yield [name, limit, lead_time, *found, held(study)]


def main() -> None:
    parser, names = measure.parser(__doc__), [*FILES, "contest"]
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--limits", nargs="+", choices=list(LIMITS), default=list(LIMITS))
    arguments = parser.parse_args()
    print(measure.machine())
    title = "Cost as a share of the better of forecast and safety_stock; for Intel, of forecast, in money"
    measure.print_table(title, HEADER, rows(arguments.folder, arguments.only, arguments.limits))
    print(f"{measure.duration(time.process_time())} of CPU")


if __name__ == "__main__":
    main()
