"""A study's results as tables."""

import numpy as np
import pyarrow as pa

from flows.backtest.strategies import BAND_COLUMNS
from flows.backtest.study import Strategy, Study
from flows.layout.arrow_rows import with_columns


def summary_rows(study: Study) -> pa.Table:
    """Figures over items use the cost of a unit of demand, so that large items do not dominate them."""
    rows = []
    for strategy, scores in study.scores.items():
        trace, unit_costs = study.traces[strategy], study.unit_costs(strategy)[study.tuning.rated]
        rows.append(
            {
                "policy": strategy.value,
                "mean_cost": unit_costs.mean(),
                "p95_cost": np.percentile(unit_costs, 95),
                "total_cost": scores.cost.sum(),
                "p95_total_cost": np.percentile(period_totals(study, strategy), 95),
                "fill_rate": _share(scores.served.sum(), scores.demand.sum()),
                "mean_stock": scores.stock.sum(),
                "mean_backlog": scores.backlog.sum(),
                "plan_change": _share(trace.replanned.sum(), trace.planned.sum()),
            }
        )
    table, ratios = pa.Table.from_pylist(rows), np.array(list(study.ratios.values()))
    for at, name in enumerate(("mean", "total")):
        costs = table[f"{name}_cost"].to_numpy()
        rank = (costs[:, None] > costs * (1 + 1e-9)).sum(axis=1) + 1
        added = {"rank": rank, "ratio_low": ratios[:, at, 1], "ratio_high": ratios[:, at, 2]}
        table = with_columns(table, {f"{name}_{part}": values for part, values in added.items()})
    return table


def period_totals(study: Study, strategy: Strategy) -> np.ndarray:
    """The catalogue's cost in each period that counts for every item."""
    return study.scores[strategy].period_cost[:, study.catalogue.lead_time.max() :].sum(axis=0)


def item_rows(study: Study) -> pa.Table:
    parts = []
    for strategy, scores in study.scores.items():
        trace = study.traces[strategy]
        values = {
            "policy": pa.repeat(strategy.value, len(study.catalogue)),
            "kind": study.tuning.kind,
            "rated": study.tuning.rated,
            "mean_demand": study.mean_demand,
            "cost": scores.cost,
            "cost_per_unit": study.unit_costs(strategy),
            "fill_rate": _share(scores.served, scores.demand),
            "mean_stock": scores.stock,
            "mean_backlog": scores.backlog,
            "plan_change": _share(trace.replanned, trace.planned),
            "safety_stock": study.tuning.safety_stock * (strategy is Strategy.SAFETY_STOCK),
        }
        parts.append(_with_keys(study.catalogue.items, values))
    return pa.concat_tables(parts)


def order_rows(study: Study, strategy: Strategy) -> pa.Table:
    catalogue, nights, trace = study.catalogue, study.scorer.nights, study.traces[strategy]
    owner = np.repeat(np.arange(len(catalogue)), len(nights))
    values = {
        "policy": pa.repeat(strategy.value, len(owner)),
        "period": period_labels(study, np.tile(nights, len(catalogue))),
        "ordered": trace.ordered.ravel(),
        "arrived": trace.arrived.ravel(),
        "demand": study.scorer.demand.ravel(),
        "stock": trace.stock.ravel(),
        "cost": study.scores[strategy].period_cost.ravel(),
    }
    return _with_keys(catalogue.items.take(owner), values)


def band_rows(study: Study) -> pa.Table:
    return _with_keys(study.catalogue.items, dict(zip(BAND_COLUMNS, study.tuning.bands.T, strict=True)))


def period_labels(study: Study, positions: np.ndarray) -> pa.Array:
    calendar = study.catalogue.calendar
    return calendar.dates(positions) if calendar.bucket else calendar.ordinals(positions)


def _with_keys(items: pa.Table, values: dict[str, np.ndarray | pa.Array]) -> pa.Table:
    return with_columns(items, {name: pa.array(column, from_pandas=True) for name, column in values.items()})


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """NaN where the whole is 0."""
    return part / np.where(whole > 0, whole, np.nan)
