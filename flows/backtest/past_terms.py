"""The items' terms over a whole history, resolved and checked by the nightly run's own convert stage."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.backtest.made_of import MadeOf
from flows.backtest.past_demand import Catalogue
from flows.backtest.past_tables import Tables
from flows.couplings import COUPLINGS
from flows.couplings.networks.structure import BillOfMaterials
from flows.intake.reading import Partition
from flows.layout.grid import Grid
from flows.learning.past_issues import states
from flows.model.supply.order_book import ORDER_COLUMNS
from flows.model.supply.suppliers import OF_A_SUPPLIER, with_offers
from flows.model.terms import ItemTerms, period_terms
from flows.presentation.notices import Notices
from flows.results.plan_tables import solver_faults
from flows.settings.policy import Policy
from flows.worker.convert import convert
from flows.worker.job import Job
from schemas import Kind, columns
from schemas.calendar import Calendar, period_numbers
from schemas.checks.faults import gather

ASSUMED_COSTS = {"holding_cost": 1.0, "backorder_cost": 5.0}
LONGEST_PLAN = 1000
"""Periods past the end of the history that a replayed plan may cover."""
NUMBERS = [name for name, column in columns("items").items() if column.kind is Kind.NUMBER]


def assumed_costs(rows: Mapping[str, pa.Table], defaults: Mapping[str, float | str]) -> dict[str, float]:
    """Only when no cost is given anywhere. Beside a real cost, a made-up one would be on another scale."""
    given = (
        name in defaults or any(states(table, name) for table in rows.values())
        for name in (*ASSUMED_COSTS, "holding_rate", "service_level", "lost_sale_cost", "order_cost")
    )
    return {} if any(given) else ASSUMED_COSTS


def checked_terms(
    items: pa.Table,
    calendar: Calendar,
    demand: np.ndarray,
    first: np.ndarray,
    rows: Mapping[str, pa.Table],
    tables: Tables,
    policy: Policy,
    made: tuple[BillOfMaterials, np.ndarray],
) -> tuple[Catalogue, pa.Table]:
    """Every item, and the faults that a run over all of the history's periods would find in the terms.

    `made` has the bill of materials, and marks the items that have a history.
    """
    count, periods = demand.shape
    stated = {name: rows[name] for name in ("items", "supply", "bands") if name in rows}
    tables.notes += _unused_terms(stated, policy.defaults)
    if "supply" in stated:
        stated["supply"] = _with_numbered_periods(stated["supply"], without=ORDER_COLUMNS)
    bom, is_sold = made
    couplings = [
        bom if kind.table == bom.table else kind.of(rows.get(kind.table), tables.faults.get(kind.table))
        for kind in COUPLINGS
    ]

    last = np.full(count, calendar.beginning(periods - 1))
    span = pa.table({"owner": np.arange(count, dtype=np.int32), "period": last, "quantity": np.zeros(count)})
    span = span.filter(is_sold)
    job, notices = Job(Partition(items, stated | {"demand": span}), couplings, calendar, policy), Notices()
    terms = job.terms
    converted = convert(job, terms, tables.faults.values(), notices)
    tables.notes += notices.lines()
    problems = converted.problems
    faults = gather([converted.faults, solver_faults(problems, problems.purchases.contradictions())])

    terms, _ = with_offers(terms)
    links = bom.within(terms).links
    numbers, others = {name: terms.number(name) for name in NUMBERS if name != "opening_stock"}, None
    if (offered := terms.offered) is not None:
        owner, theirs = (
            terms.offer_owner,
            {name: offered.number(name) for name in NUMBERS if name in OF_A_SUPPLIER},
        )
        is_cheapest = np.diff(owner, prepend=-1) > 0
        for name, values in theirs.items():
            numbers[name][owner[is_cheapest]] = values[is_cheapest]
        others = pa.table(theirs | {"owner": owner, "supplier": offered.text("supplier")}).filter(
            ~is_cheapest
        )

    families = next(coupling.rows for coupling in couplings if coupling.table == "families")
    family, limited = terms.text("family"), families["family"] if families else pa.array([], pa.string())
    catalogue = Catalogue(
        items,
        calendar,
        demand,
        first,
        _reach(terms, periods),
        numbers,
        pc.if_else(pc.is_in(family, limited), family, None),
        stated.get("supply"),
        families,
        supplier=terms.text("supplier"),
        other_suppliers=others,
        made_of=MadeOf(links.arcs, is_sold) if links else None,
    )
    return catalogue, faults


def _unused_terms(stated: Mapping[str, pa.Table], defaults: Mapping[str, float | str]) -> list[str]:
    def anywhere(column: str) -> bool:
        return column in defaults or any(states(rows, column) for rows in stated.values())

    today = " and ".join(filter(anywhere, ("opening_stock", *ORDER_COLUMNS)))
    return [f"The replay carries its own stock and orders, and ignores {today}."] if today else []


def _with_numbered_periods(rows: pa.Table, without: Sequence[str]) -> pa.Table:
    kept = [name for name in rows.column_names if name not in ("period", *without)]
    return rows.select(kept).append_column("period", pa.array(period_numbers(rows["period"])))


def _reach(terms: ItemTerms, periods: int) -> np.ndarray:
    """Costs that only `supply` states end with its rows."""
    reach = np.full(terms.count, periods + LONGEST_PLAN)
    if "supply" in terms.tables and np.isnan([terms.number(name) for name in ASSUMED_COSTS]).any():
        grid = Grid(reach)
        values = period_terms(terms, grid).values
        unknown = grid.first(np.isnan(values["holding_cost"] + values["backorder_cost"]))
        return np.where(unknown < 0, reach, unknown)
    return reach
