"""What a learning run stores: the forecast and bands that it planned with, and its customers' record."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout.arrow_rows import keys_of, laid_out
from flows.learning.bands import PROMISES
from flows.learning.forecaster.levels import EDGES, Kind, span_of
from flows.learning.learnt_demand import LearntDemand
from flows.model.demand.fuzzy import LearntCells
from flows.model.problems import Problems

SHOWN_PERIODS = 60
KINDS = pa.array([kind.name.lower() for kind in Kind])


def learnt_tables(problems: Problems, learnt: LearntDemand, planned: np.ndarray) -> dict[str, pa.Table]:
    """`planned` marks the items of `learnt` that are in `problems`."""
    tables = {
        "learnt_demand": problems.learnt and _demand_rows(problems, problems.learnt),
        "learnt_items": _item_rows(learnt, planned),
        "forecast_errors": _error_rows(learnt, planned),
    }
    return {name: rows for name, rows in tables.items() if rows}


def _demand_rows(problems: Problems, learnt: LearntCells) -> pa.Table:
    batch, so_far = problems.batch, problems.grid.running_totals
    margins, nominal = dict(zip(PROMISES, learnt.margins.T, strict=True)), so_far(batch.nominal)
    columns = {
        **problems.keys_at(slice(None)),
        "own_forecast": learnt.own,
        "customer_quantity": learnt.stated,
        "forecast": learnt.forecast,
        "total_low": so_far(batch.low),
        "total_high": so_far(batch.high),
        **{f"total_{round(100 * n)}": (nominal + margins[n]).clip(0) for n in (0.5, 0.8, 0.95)},
    }
    return laid_out("learnt_demand", columns)


def _item_rows(learnt: LearntDemand, planned: np.ndarray) -> pa.Table:
    demand = learnt.record.demand
    shown = demand[-SHOWN_PERIODS:].T.ravel()
    figures = pa.array(shown.astype(np.float32), mask=np.isnan(shown)).cast(pa.string()).fill_null("null")
    listed = pc.binary_join(
        pa.ListArray.from_arrays(
            np.arange(0, len(shown) + 1, len(demand[-SHOWN_PERIODS:]), dtype=np.int32), figures
        ),
        ",",
    )
    columns = {
        **keys_of(learnt.stated.terms.items, np.arange(len(planned))),
        "kind": KINDS.take(learnt.outlook.kind),
        "service_level": learnt.service,
        "recent_history": pc.binary_join_element_wise("[", listed, "]", ""),
    }
    return laid_out("learnt_items", columns, planned)


def _error_rows(learnt: LearntDemand, planned: np.ndarray) -> pa.Table | None:
    """Sums, so that any grouping of them gives a true bias and error."""
    if learnt.outlook.record is None:
        return None
    outcomes, own = learnt.outlook.record
    lines, spans, customers = outcomes.lines, len(EDGES) - 1, len(learnt.customers)
    keys, row = np.unique(
        (lines.item * customers + lines.customer) * spans + span_of(lines.ahead, spans), return_inverse=True
    )
    plan, span = np.divmod(keys, spans)
    ours = np.maximum(own * outcomes.share - outcomes.firm, 0)
    sums = {
        "forecast_quantity": lines.quantity,
        "actual_quantity": outcomes.taken,
        "error_quantity": np.abs(lines.quantity - outcomes.taken),
        "own_error_quantity": np.abs(ours - outcomes.taken),
    }
    columns = {
        **keys_of(learnt.stated.terms.items, plan // customers),
        "partner": learnt.customers.take(plan % customers),
        "ahead_from": EDGES[span],
        "ahead_to": EDGES[span + 1] - 1,
        "forecasts": np.bincount(row),
        **{name: np.bincount(row, values).astype(float) for name, values in sums.items()},
    }
    return laid_out("forecast_errors", columns, planned[plan // customers])
