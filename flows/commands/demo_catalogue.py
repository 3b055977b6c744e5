"""A made-up catalogue, in an ERP's terms: a bicycle workshop's parts, and the trailers that it builds."""

import csv
import itertools
import math
import random
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from schemas import Horizon

START = date(2027, 1, 4)
WEEKS = 26
FIRM_WEEKS, FLEXIBLE_WEEKS = 3, 9
SHUTDOWN = {"ALLOYCAST": (12, 13)}
"""Weeks, from 0, in which a supplier delivers nothing."""
FAMILY_SHARE = 1.25
"""A family's weekly capacity, over its members' usual load."""
CUSTOMERS = {"HARBOUR-CYCLES": 0.5, "UPLAND-BIKES": 0.3, "CITY-CARGO": 0.2}
CONFIG = """\
# This catalogue is made up.
[calendar]
country = "DE"

[defaults]
holding_rate = 0.25
service_level = 0.98
flexible_down = 0.1
flexible_up = 0.15
free_down = 0.25
free_up = 0.3
"""
Row = dict[str, Any]


class Part(NamedTuple):
    item: str
    supplier: str
    weekly: int
    price: float
    lead_time_days: int
    stock: float
    """In weeks of usual demand, like the orders."""
    terms: Row = {}  # noqa: RUF012 - never changed
    orders: dict[int, float] | None = None
    """By the day from the start on which they are due; else one for each week of the lead time."""


PARTS = [
    Part("RIM-622-19", "RIMWORKS", 900, 14.0, 14, 0.6, {"family": "RIM-LINE"}),
    Part("RIM-622-25", "RIMWORKS", 640, 16.5, 14, 0.4, {"family": "RIM-LINE", "capacity_use": 1.2}),
    Part("RIM-584-30", "RIMWORKS", 420, 19.0, 14, 1.6, {"family": "RIM-LINE", "capacity_use": 1.5}),
    Part("SPOKE-14G-292", "RIMWORKS", 52000, 0.09, 7, 0.9, {"pack_size": 5000, "safety_stock": 20000}),
    Part("NIPPLE-BRASS-12", "RIMWORKS", 60000, 0.02, 7, 4, {"pack_size": 10000, "order_cost": 25}, {}),
    Part("HUB-FRONT-100", "ALLOYCAST", 760, 12.5, 21, 0.5, {"pack_size": 40, "max_quantity": 1200}),
    # An order is overdue, and stock will not last without it.
    Part("HUB-REAR-135", "ALLOYCAST", 780, 21.0, 21, 0.3, {"pack_size": 40}, {-5: 0.9, 9: 0.9, 16: 0.9}),
    Part("CRANK-170", "ALLOYCAST", 540, 24.0, 21, 0.5, {"pack_size": 20, "max_quantity": 680}),
    Part("STEM-90", "ALLOYCAST", 690, 7.8, 14, 1.1, {"min_lot": 1000, "pack_size": 50}, {8: 1.5}),
    # The only order comes two weeks after stock has run out.
    Part("TYRE-40-622", "TREADLINE", 1500, 9.2, 28, 1.9, {"pack_size": 100}, {30: 2.6}),
    Part("TYRE-57-584", "TREADLINE", 560, 13.4, 28, 0.5, {"pack_size": 50}),
    Part("TUBE-622-SV", "TREADLINE", 2100, 1.6, 28, 0.8, {"pack_size": 200, "safety_stock": 1000}),
    # Too little is on order to meet the forecast until more can come.
    Part("RIMTAPE-622", "TREADLINE", 1600, 0.25, 35, 1.4, {"min_lot": 4000}, {11: 2.65}),
    Part("CHAIN-9S-116", "DRIVEPARTS", 800, 8.9, 7, 0.3, {"pack_size": 25}),
    # An order comes a month too soon.
    Part("CASSETTE-9S-34", "DRIVEPARTS", 620, 15.5, 10, 4.6, {"pack_size": 20}, {8: 1}),
    Part("BEARING-6902", "DRIVEPARTS", 3100, 1.1, 7, 0.7, {"pack_size": 500, "order_cost": 60}),
    # The stock alone outlasts the plan, and more is on order.
    Part("BRAKE-PAD-V", "DRIVEPARTS", 90, 3.4, 14, 38, {"pack_size": 100}, {15: 11}),
    Part("MOTOR-250W", "VOLTWHEEL", 210, 165.0, 35, 0.7, {"pack_size": 10, "service_level": 0.99}),
    Part("BATTERY-500WH", "VOLTWHEEL", 230, 240.0, 35, 0.6, {"pack_size": 10, "max_quantity": 300}),
    Part("DISPLAY-LCD", "VOLTWHEEL", 220, 28.0, 21, 0.6, {"min_lot": 200, "pack_size": 20}),
    Part("SADDLE-TOUR", "COMFORTLINE", 660, 11.8, 7, 1.2, {"pack_size": 30}, {}),
    Part("GRIP-130", "COMFORTLINE", 1400, 1.9, 7, 3.4, {"min_lot": 3000, "pack_size": 100}, {}),
    # The workshop builds two trailers, and cannot get frames enough for the spring.
    Part("TRAILER-CARGO", "WORKSHOP", 60, 190.0, 7, 0.5),
    Part("TRAILER-KIDS", "WORKSHOP", 40, 240.0, 7, 0.6),
    Part("TRAILER-WHEEL", "WORKSHOP", 200, 21.0, 7, 0.9),
    Part("TRAILER-FRAME", "ALLOYCAST", 100, 85.0, 21, 1.0, {"max_quantity": 105}),
    Part("TRAILER-RIM", "RIMWORKS", 200, 9.0, 14, 1.2),
    Part("TRAILER-SEAT", "COMFORTLINE", 80, 17.0, 7, 1.1),
]
MADE_OF = {
    "TRAILER-CARGO": {"TRAILER-FRAME": 1, "TRAILER-WHEEL": 2},
    "TRAILER-KIDS": {"TRAILER-FRAME": 1, "TRAILER-WHEEL": 2, "TRAILER-SEAT": 2},
    "TRAILER-WHEEL": {"TRAILER-RIM": 1},
}


def write_catalogue(folder: Path) -> None:
    """Files that are already there are kept, since a user may have edited them."""
    folder.mkdir(parents=True, exist_ok=True)
    tables = {"demand": demand, "items": items, "supply": supply, "families": families, "bom": bom}
    for table, made in tables.items():
        rows, path = list(made()), folder / f"{table}.csv"
        if not path.exists():
            with path.open("w", newline="", encoding="utf-8") as file:
                names = dict.fromkeys(name for row in rows for name in row)
                writer = csv.DictWriter(file, list(names), lineterminator="\n")
                writer.writeheader()
                writer.writerows(rows)
    if not (config := folder / "lotcore.toml").exists():
        config.write_text(CONFIG, encoding="utf-8")


def week(number: int) -> date:
    return START + timedelta(weeks=number)


def season(number: int) -> float:
    """Bicycles are built in spring."""
    return 0.8 + 0.45 * math.exp(-(((number - 15) / 6) ** 2))


def rounded(quantity: float) -> int:
    """To two digits, as people write plans."""
    return int(round(quantity, min(0, 1 - int(math.log10(max(quantity, 1))))))


def demand() -> Iterator[Row]:
    """The largest customer's previous issue is there too, and this week's breaks it twice."""
    components = {row["component"] for row in bom()}
    for part in (part for part in PARTS if part.item not in components):
        key = {"item": part.item}
        for customer, share in CUSTOMERS.items():
            noise = random.Random(f"{key} {customer}")
            weekly = [
                rounded(part.weekly * share * season(w) * (0.8 + 0.4 * noise.random())) for w in range(WEEKS)
            ]
            yield from issue(key, customer, weekly, 0)
            if customer == "HARBOUR-CYCLES" and part.supplier == "VOLTWHEEL":
                if part.item == "MOTOR-250W":
                    weekly[1], weekly[6] = weekly[1] - 20, weekly[6] - 30
                yield from issue(key, customer, weekly[:-1], 1)


def issue(key: Row, customer: str, weekly: list[int], weeks_ago: int) -> Iterator[Row]:
    for number, quantity in enumerate(weekly):
        ahead = number + weeks_ago
        horizon = list(Horizon)[(ahead >= FIRM_WEEKS) + (ahead >= FIRM_WEEKS + FLEXIBLE_WEEKS)]
        dates = {"issued_on": week(-weeks_ago) - timedelta(days=3), "period": week(number)}
        yield key | {"customer": customer, **dates, "horizon": horizon.value, "quantity": quantity}


def items() -> Iterator[Row]:
    for part in PARTS:
        yield {
            "item": part.item,
            "supplier": part.supplier,
            "unit": "PCE",
            "unit_cost": part.price,
            "opening_stock": rounded(part.weekly * part.stock),
            "lead_time_days": part.lead_time_days,
            **part.terms,
        }


def supply() -> Iterator[Row]:
    numbers = itertools.count(4500101)
    for part in PARTS:
        usual = dict.fromkeys(range(1, part.lead_time_days, 7), 0.8)
        pack = part.terms.get("pack_size", 1)
        for day, weeks in (usual if part.orders is None else part.orders).items():
            yield {
                "item": part.item,
                "order_number": f"PO-{next(numbers)}",
                "period": START + timedelta(days=day),
                "open_quantity": round(rounded(part.weekly * weeks) / pack) * pack,
            }
        for number in SHUTDOWN.get(part.supplier, ()):
            yield {"item": part.item, "period": week(number), "max_quantity": 0}


def families() -> Iterator[Row]:
    members = [part for part in PARTS if "family" in part.terms]
    usual_load = sum(part.weekly * part.terms.get("capacity_use", 1) for part in members)
    for number in range(WEEKS):
        yield {
            "family": "RIM-LINE",
            "period": week(number),
            "max_quantity": rounded(FAMILY_SHARE * usual_load),
        }


def bom() -> Iterator[Row]:
    for item, parts in MADE_OF.items():
        for component, quantity in parts.items():
            yield {"item": item, "component": component, "quantity": quantity}
