"""Stored plans as suppliers see them: dated, in three horizons, and rounded."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.exports.run_tables import PLANS
from connectors.partners.outgoing import ItemSchedule, SentItem
from connectors.partners.partner_options import ExportOptions
from connectors.warehouse import Run, Warehouse
from schemas import Horizon
from schemas.calendar import Calendar, day_number
from schemas.errors import LotcoreError
from schemas.units import is_counted

FREEZING, FLEXIBLE, FREE = range(len(Horizon))
_AMOUNTS = ("quantity", "open_quantity")
_COLUMNS = ("item", "site", "period", "horizon", *_AMOUNTS)
_HORIZONS = pa.array([horizon.value for horizon in Horizon])
_NAMED = np.array(list(Horizon), object)
_DECIMALS_OF_MEASURES, _MOST_DECIMALS = 3, 6
SUPPLIERS = "supplier_orders"
UNPLANNED = ("rejected", "failed")
_OF_AN_ITEM = ("item", "site", "status", "supplier", "unit", "plan_periods", "suppliers")
_OF_A_SUPPLIER = ("lead_time", "last_due_period", "min_lot", "pack_size")


@dataclass(frozen=True)
class Sourcing:
    """Who supplies an item, in which unit, and how many periods after an order."""

    supplier: str
    unit: str
    lead_time: int
    last_due_period: int | None
    periods: int | None
    min_lot: float
    pack_size: float

    @classmethod
    def of(cls, score: Mapping[str, Any], options: ExportOptions) -> Self:
        """From one of `sourcing_rows`."""
        return cls(
            score["supplier"] or options.default_supplier,
            options.units.get(score["unit"], score["unit"] or ""),
            score["lead_time"] or 0,
            score["last_due_period"],
            score["plan_periods"],
            score["min_lot"] or 0,
            score["pack_size"] or 0,
        )

    def sent(self, key: tuple[str, str], options: ExportOptions) -> SentItem:
        item, site = key
        return SentItem(item, options.sites.get(site, site), self.unit)


Items = dict[tuple[str, str], Sourcing]
"""Of one supplier, by item and site."""


def sourcing_rows(warehouse: Warehouse, run_id: int) -> Iterator[dict[str, Any]]:
    """Each item's row of plan_scores: once for each of its suppliers, or without any if it has no plan."""
    offers: defaultdict[tuple[str, str], dict[str, dict[str, Any]]] = defaultdict(dict)
    for page in warehouse.scan(SUPPLIERS, run_id, ("item", "site", "supplier", *_OF_A_SUPPLIER)):
        for offer in page.group_by(page.column_names, use_threads=False).aggregate([]).to_pylist():
            offers[offer["item"], offer["site"]][offer["supplier"]] = offer
    for page in warehouse.scan("plan_scores", run_id, (*_OF_AN_ITEM, *_OF_A_SUPPLIER)):
        for score in page.to_pylist():
            if not score["suppliers"]:
                yield score
            else:
                own = offers[score["item"], score["site"]].values() or [{"supplier": None}]
                yield from (score | offer for offer in own)


def rounded(quantities: np.ndarray, decimals: int) -> np.ndarray:
    """In steps of the last decimal. Every running total stays within half a step of the plan's."""
    totals = np.floor(np.cumsum(quantities) * 10**decimals + 0.5)
    return np.diff(totals, prepend=0.0)


def rounded_lots(quantities: np.ndarray, decimals: int, min_lot: float, pack_size: float) -> np.ndarray:
    """Each order on its own, as a carried remainder would break it, and never to less than its lots."""
    steps = quantities * 10**decimals
    least = steps if pack_size else np.minimum(steps, min_lot * 10**decimals)
    # What a solver leaves over is no reason for one step more.
    dust = 1e-6 * max(1, min_lot, pack_size) * 10**decimals
    is_nothing = steps <= dust
    if pack_size:
        packs = np.round(quantities / pack_size) * pack_size * 10**decimals
        steps = least = np.where(np.abs(steps - packs) <= dust, packs, steps)
    enough = np.where(is_nothing, 0, np.ceil(least * (1 - 1e-12)))
    return np.maximum(np.floor(steps + 0.5), enough)


def days_of(calendar: Calendar, periods: np.ndarray) -> tuple[list[date], list[date]]:
    """The first and the last day of each period, by its number."""
    return _dates(calendar.beginnings(periods - 1)), _dates(calendar.beginnings(periods) - 1)


def dated_calendar(warehouse: Warehouse, run: Run, options: ExportOptions) -> Calendar:
    """One in which the run's period 1 is at position 0."""
    if run.bucket:
        return warehouse.calendar(run)
    if options.first_date is None:
        raise LotcoreError(
            f"Run {run.run_id} numbers its periods, but a schedule needs dates. Say when period 1 begins: "
            "--first-date, or first_date under [export]."
        )
    return Calendar(options.bucket, day_number(options.first_date))


def item_schedules(
    warehouse: Warehouse, run: Run, sourcing: Mapping[str, Items], options: ExportOptions
) -> Iterator[tuple[str, ItemSchedule]]:
    """Each planned item's supplier and schedule, in bounded memory."""
    calendar, bucket = dated_calendar(warehouse, run, options), run.bucket or options.bucket
    fence_ends = np.cumsum([run.fence_frozen_periods or 0, run.fence_flexible_periods or 0])
    for key, terms, rows in _plans(warehouse, run, sourcing, calendar):
        periods, days, last_days, horizon, planned, placed = rows
        placed = placed * options.open_orders
        decimals = _decimals(terms, options)
        if terms.min_lot or terms.pack_size:
            steps = rounded_lots(planned, decimals, terms.min_lot, terms.pack_size)
            steps += rounded_lots(placed, decimals, terms.min_lot, 0)
        else:
            steps = rounded(planned + placed, decimals)
        if fence_ends[-1]:
            # Our own fence is what later runs will hold to, so it is what we can promise.
            horizon = np.searchsorted(fence_ends, np.arange(len(periods)), side="right")
        if options.open_orders and terms.lead_time:
            # The schedule is then the order itself, and what must be released by now is no forecast.
            horizon = np.where(
                periods <= max(periods[0] + terms.lead_time, terms.last_due_period or 0), FREEZING, horizon
            )
        reach = int(np.argmax(np.append(horizon, FREE) == FREE))
        through = last_days[reach - 1] if reach else days_of(calendar, periods[:1] - 1)[1][0]
        amounts = [_decimal(step, decimals) for step in steps.tolist()]
        named = _NAMED[horizon].tolist()
        lines = list(zip(named, days, last_days, amounts, strict=True))
        total = _decimal(steps[:reach].sum(), decimals)
        yield terms.supplier, ItemSchedule(*terms.sent(key, options), bucket, lines, through, total)


def overlong(
    warehouse: Warehouse, run: Run, sourcing: Mapping[str, Items], options: ExportOptions, digits: int
) -> dict[str, tuple[str, str]]:
    """By supplier, the first item with a quantity of more digits, and that quantity."""
    terms = {one for items in sourcing.values() for one in items.values()}
    decimals = max((_decimals(one, options) for one in terms), default=0)
    found: dict[str, tuple[str, str]] = {}
    # No quantity or authorisation is larger than all together, so the plans seldom need reading.
    if 2 * warehouse.total_supply(run.run_id) >= 10 ** (digits - decimals):
        for supplier, schedule in item_schedules(warehouse, run, sourcing, options):
            for text in (*(line[-1] for line in schedule.lines), schedule.authorised_quantity):
                if len(text.replace(".", "")) > digits:
                    found.setdefault(supplier, (schedule.item, text))
    return found


def _plans(
    warehouse: Warehouse, run: Run, sourcing: Mapping[str, Items], calendar: Calendar
) -> Iterator[tuple[tuple[str, str], Sourcing, list[Any]]]:
    """By item and supplier: periods, their first and last days, horizons, quantities and open orders."""
    by_item = defaultdict(list)
    for key, terms in (pair for items in sourcing.values() for pair in items.items()):
        by_item[key].append(terms)
    # Both tables come in the order of their keys.
    splits = (
        rows[start:stop]
        for rows, starts in _whole_items(
            warehouse.scan(SUPPLIERS, run.run_id, ("item", "site", "supplier", *_AMOUNTS))
        )
        for start, stop in pairwise([*starts.tolist(), len(rows)])
    )
    for rows, starts in _whole_items(warehouse.scan(PLANS, run.run_id, _COLUMNS)):
        periods, horizons = (
            rows["period"].to_numpy(),
            pc.index_in(rows["horizon"], _HORIZONS).fill_null(FREEZING),
        )
        columns = [
            periods,
            *days_of(calendar, periods),
            np.asarray(horizons),
            *(rows[name].to_numpy() for name in _AMOUNTS),
        ]
        keys = zip(*(rows[name].take(starts).to_pylist() for name in ("item", "site")), strict=True)
        for key, (start, stop) in zip(keys, pairwise([*starts.tolist(), len(rows)]), strict=True):
            own, split = (
                [column[start:stop] for column in columns],
                next(splits) if len(by_item[key]) > 1 else None,
            )
            for terms in by_item[key]:
                if split is not None:
                    its = split.filter(pc.field("supplier") == terms.supplier)
                    own = [*own[:-2], *(its[name].to_numpy() for name in _AMOUNTS)]
                yield key, terms, own


def _whole_items(pages: Iterator[pa.Table]) -> Iterator[tuple[pa.Table, np.ndarray]]:
    """Pages that split no item, each with its items' first rows."""
    held = None
    for page in pages:
        rows = page if held is None else pa.concat_tables([held, page])
        changes = [
            np.asarray(pc.not_equal(rows[name][1:], rows[name][:-1]), bool) for name in ("item", "site")
        ]
        starts = np.flatnonzero(np.concatenate([[True], changes[0] | changes[1]]))
        held = rows[starts[-1] :]
        if len(starts) > 1:
            yield rows[: starts[-1]], starts[:-1]
    if held is not None:
        yield held, np.array([0])


def _dates(days: np.ndarray) -> list[date]:
    if days.min() < day_number(date.min) or days.max() > day_number(date.max):
        raise LotcoreError("The plan's periods leave the years 1 to 9999. Check first_date under [export].")
    distinct, which = np.unique(days, return_inverse=True)
    return distinct.astype("datetime64[D]").astype(object)[which].tolist()  # Shared objects hash once.


def _decimals(terms: Sourcing, options: ExportOptions) -> int:
    if options.decimals is not None:
        return options.decimals
    decimals = 0 if not terms.unit or is_counted(terms.unit) else _DECIMALS_OF_MEASURES
    while decimals < _MOST_DECIMALS and round(terms.pack_size, decimals) != terms.pack_size:
        decimals += 1
    return decimals


def _decimal(steps: float, decimals: int) -> str:
    whole, part = divmod(int(steps), 10**decimals)
    return f"{whole}.{part:0{decimals}}".rstrip("0") if part else str(whole)
