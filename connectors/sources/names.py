"""The names that people use for our tables, columns and horizons."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache

import schemas
from connectors.common.wording import listing
from schemas import Horizon
from schemas.errors import LotcoreError

_SHORT = {
    "qty": "quantity",
    "minimum": "min",
    "maximum": "max",
    "no": "number",
    "nr": "number",
    "num": "number",
}
# Only units that change no meaning: "lead time (days)" or "quantity (000s)" must not pass for ours.
_UNIT = re.compile(
    r"[(\[]\s*(pcs?|pieces|ea|each|units?|stk|kg|periods|eur|usd|gbp|chf|[€$£])\.?\s*[)\]]\s*$"
)

_STILL_OPEN = (
    "open quantity, quantity open, remaining quantity, quantity remaining, outstanding quantity, "
    "quantity outstanding, pending quantity, offene menge, restmenge"
)
_COLUMNS = {
    "item": "sku, sku code, sku id, item number, item code, item id, part, part number, part code, part id, "
    "pn, material, material number, article, article number, product, product code, product id, "
    "product number, artikel, artikelnummer",
    "site": "plant, location, warehouse, facility, site code, site id, werk",
    "customer": "client, customer code, customer id, customer number, kunde",
    "period": "date, week, month, bucket, period start, start date, week start, week starting, "
    "week commencing, "
    "due date, delivery date, requirement date, datum, periode",
    "period_end": "end date, date to",
    "new_period": "new period start",
    "horizon": "zone, firmness, commitment, demand type",
    "quantity": "demand, demand quantity, forecast, forecast quantity, requirement, required quantity, "
    "scheduled quantity, order quantity, nominal, menge, ordered, ordered quantity, quantity ordered, "
    + _STILL_OPEN,
    "delivered_quantity": "delivered, quantity delivered, geliefert, gelieferte menge",
    "low": "lower, lower bound, demand low, min, min quantity",
    "high": "upper, upper bound, demand high, max, max quantity",
    "issued_on": "issued, issue date, issued at",
    "holding_cost": "carrying cost, inventory cost, storage cost",
    "backorder_cost": "backlog cost, shortage cost, backordering cost",
    "holding_rate": "carrying rate, holding cost rate, carrying cost rate",
    "safety_stock": "safety stock quantity, sicherheitsbestand, eisbe",
    "service_level": "lieferbereitschaftsgrad, servicegrad",
    "opening_stock": "on hand, stock on hand, initial stock, opening inventory, initial inventory, "
    "quantity on hand, on hand quantity, on hand stock, on hand inventory, inventory on hand, current stock, "
    "stock, stock quantity, quantity in stock, unrestricted stock, lagerbestand",
    "supplier": "vendor, supplier code, supplier id, lieferant",
    "unit": "uom, unit of measure, uom code, unit of measure code, base unit, base unit of measure, "
    "sales unit, order unit, stock uom, meins, vrkme, mengeneinheit",
    "lead_time_days": "lead time in days, lead time calendar days, lead days, planned delivery time, "
    "planlieferzeit, plifz, lieferzeit tage",
    "lead_time_working_days": "lead time in working days, lead time work days, lead time business days, "
    "lieferzeit arbeitstage",
    "shelf_life_days": "shelf life in days, haltbarkeit tage",
    "min_lot": "moq, min order quantity, min lot size",
    "pack_size": "order multiple, pack quantity",
    "order_cost": "setup cost, ordering cost",
    "open_quantity": "on order, open orders, quantity on order, quantity, order quantity, ordered, "
    "ordered quantity, quantity ordered, scheduled quantity, menge, bestellmenge, "
    "still to be delivered (qty), " + _STILL_OPEN,
    "order_number": "order, order id, po, po number, po id, purchase order, purchase order number, "
    "purchase order id, purchasing document, purch doc, ebeln, bestellung, bestellnummer, bestell number, "
    "einkaufsbeleg",
    "customer_item": "customer part, customer part number, customer sku",
}
# In these tables a column named "forecast" or "demand" may well not be the quantity that is asked for.
_QUANTITIES = {
    "plan": "order quantity, planned quantity, plan, menge",
    "history": "sales, sold, actual, actuals, demand, consumption, menge",
}
_CLOSURES = {
    "period": "date, day, datum, closed, closed on, closed day, closed date, closed from, from, start",
    "period_end": "end date, date to, closed until, closed to, until, to, end",
}
# What a supplier has shipped has not arrived.
_DELIVERED = {
    "demand": "shipped, shipped quantity, quantity shipped",
    "supply": "received, quantity received",
}
_SECOND_CHOICES = {
    "period": "week ending, week end, week ending date, week end date, w/e date",
    "unit": "u/m, me, bme, bun, einheit, basismengeneinheit, unit code, unit of measurement, measure unit, "
    "units of measure, uom name, quantity unit, unité, unité de mesure, unidad, unidad de medida, unidade, "
    "unità, unità di misura, udm, eenheid, enhet, jm, jednostka",
    "delivered_quantity": "quantité livrée, qté livrée, livré, cantidad entregada, entregado, "
    "quantità consegnata, geleverd, bereits geliefert, already delivered",
}
_SECOND_CHOICES_IN = {
    "demand": {
        "delivered_quantity": "fulfilled, quantity fulfilled, fulfilled quantity, dispatched, "
        "dispatched quantity, quantity dispatched, despatched, despatched quantity, quantity despatched"
    },
    "supply": {
        "period": "eta, expected date, expected arrival, expected receipt date, expected delivery date, "
        "arrival date, lieferdatum, liefertermin",
        "delivered_quantity": "quantité reçue, cantidad recibida, ontvangen",
    },
    "items": {"opening_stock": "qoh, soh, bestand, voorraad, existencias, giacenza"},
}
_BOM = {
    "item": "parent, parent item, parent part, parent code, parent number, assembly, product assembly id, "
    "header material, product, item, item number, item code, material, material number, sku, baugruppe",
    "component": "child, child item, child part, component item, component code, component number, "
    "component id, part, part number, idnrk, komponente",
    "quantity": "quantity per, quantity per parent, quantity per assembly, per assembly quantity, "
    "component quantity, usage, menge",
    "scrap": "scrap rate, scrap factor, component scrap, ausschuss",
    "valid_from": "effective from, effective date, start date, date from, from, datuv, gültig ab",
    "valid_to": "effective to, valid until, end date, date to, to, gültig bis",
}
_HORIZONS = {
    Horizon.FREEZING: "freezing, frozen, freeze, firm, firmed, fixed, fix, fest, confirmed",
    Horizon.FLEXIBLE: "flexible, flex, flexibel, slushy, trade off",
    Horizon.FREE: "free, frei, liquid, forecast, fcst",
}
_TABLES = {
    "demand": "demands",
    "items": "item",
    "supply": "supplies",
    "families": "family",
    "calendars": "calendar",
    "bom": "billofmaterials",
}

_IDLE_WORDS = {"code", "id", "number", "name", "key", "the", "our", "pcs"}
_NO_SLIPS = "quality, size, side, suite, units, post, lost, most, load, date, block, periods"
"""Words of their own, one letter from ours."""

ASKED_FOR = {"demand", "plan", "history", "decisions"}
"""Tables whose absence is an error where they are needed, or is the usual case."""
_EXPORTED_AS = {"plan": "robust_plans", "decisions": "plan_actions"}
_OUR_OWN = ("items_at_risk", *schemas.OUTPUT_TABLES)
"""A database may be both source and warehouse, and these resemble input tables."""


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """What is left of a name without case, spacing, punctuation, abbreviations and a harmless unit."""
    plain = _UNIT.sub("", unicodedata.normalize("NFKC", name[:200]).casefold())
    words = re.findall(r"[^\W_]+|%", plain.replace("#", " number"))
    return "".join(_SHORT.get(word, word) for word in words)


@cache
def _listed(names: str) -> frozenset[str]:
    """Folded, and also as written without spaces, so that "PartNo" is found."""
    folded = {fold(name) for name in names.split(",") if name}
    return frozenset(
        folded | {name.replace(long, short) for name in folded for short, long in _SHORT.items()}
    )


@cache
def column_names(table: str) -> dict[str, str]:
    """Our column for each folded name that may mean it."""
    synonyms = _COLUMNS | ({"quantity": _QUANTITIES[table]} if table in _QUANTITIES else {})
    if table == "calendars":
        synonyms |= _CLOSURES
    synonyms["delivered_quantity"] += f",{_DELIVERED.get(table, '')}"
    if table == "bom":
        synonyms |= _BOM
    ours = schemas.columns(table)
    known = {name: column for column in ours for name in _listed(f"{column},{synonyms.get(column, '')}")}
    return known | {fold(column): column for column in ours}


@cache
def second_choices(table: str) -> dict[str, str]:
    """Like `column_names`, for names that count only where no other column has a claim."""
    both = (*_SECOND_CHOICES.items(), *_SECOND_CHOICES_IN.get(table, {}).items())
    return {name: ours for ours, names in both if ours in schemas.columns(table) for name in _listed(names)}


def ends_week(header: str) -> bool:
    return fold(header) in _listed(_SECOND_CHOICES["period"])


def in_their_own_units(mapping: Mapping[str, str]) -> dict[str, str]:
    """A column whose name says that it counts days is not read as periods, whatever it is mapped to."""
    named = {ours: column_names("items").get(fold(theirs), "") for ours, theirs in mapping.items()}
    in_days = {ours: name for ours, name in named.items() if name in (f"{ours}_days", f"{ours}_working_days")}
    return {in_days.get(ours, ours): theirs for ours, theirs in mapping.items()}


def is_spelt_as(header: str, ours: str) -> bool:
    """As only somebody writes it who means our column. An ERP's "Min Quantity" may mean anything."""
    return header.strip().casefold() == ours


def other_table_with(header: str, table: str) -> str | None:
    """The table in which this exact name is a term, such as a supplier's min_quantity found in the demand."""
    if header in schemas.columns(table):
        return None
    return next((other for other in ("items", "supply") if header in schemas.columns(other)), None)


def exported_with(headers: Sequence[str], table: str) -> set[str]:
    """If these are the headers of our own export of the table, the columns that it is known to have."""
    source = _EXPORTED_AS.get(table)
    return {*schemas.columns(source)} if source and "run_id" in headers else set()


def horizon_of(word: str) -> str | None:
    folded = re.sub("(horizon|zone)$", "", fold(word))
    return next((horizon.value for horizon, words in _HORIZONS.items() if folded in _listed(words)), None)


def table_of(name: str) -> str | None:
    """The table that a file, sheet or database table of this name holds."""
    folded = fold(name)
    return next(
        (table for table in schemas.INPUT_TABLES if folded in (fold(table), _TABLES.get(table))), None
    )


def nearest(name: str, ours: Iterable[str]) -> str | None:
    """The one of ours that `name` misspells or extends."""
    folded = fold(name)
    known = {fold(one): one for one in ours}
    close = difflib.get_close_matches(folded, known, n=1, cutoff=0.8)
    close += [one for one in known if len(one) > 4 and (folded.startswith(one) or folded.endswith(one))]
    return known[close[0]] if close else None


def misspelt(header: str, ours: Iterable[str]) -> str | None:
    """The column of ours that differs from this one by a slip, or by a word that changes no meaning."""
    words = re.findall(r"[^\W_]+|%", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200]).casefold())
    words = [_SHORT.get(word, word) for word in words]

    def is_slip(word: str, meant: str) -> bool:
        is_alike = difflib.SequenceMatcher(None, word, meant).ratio() >= 0.75 or sorted(word) == sorted(meant)
        return word == meant or (
            is_alike
            and word[0] == meant[0]
            and abs(len(word) - len(meant)) <= 1
            and word not in _listed(_NO_SLIPS)
        )

    def fits(meant: list[str]) -> bool:
        told = [word for word in words if word in meant or word not in _IDLE_WORDS]
        if len(told) == 1 and len(meant) > 1:
            return difflib.SequenceMatcher(None, told[0], "".join(meant)).ratio() >= 0.92
        return len(told) == len(meant) and all(map(is_slip, told, meant))

    return next((one for one in ours if fits(one.split("_"))), None)


def named_table(table: str, names: Iterable[str], label: str, setting: str) -> str | None:
    """The one of a database's tables or a workbook's sheets that is `table`. Our own name beats a variant."""
    found = [name for name in names if table_of(name) == table]
    found = [name for name in found if name == table] or found
    if len(found) > 1:
        raise LotcoreError(
            f"{label} has {listing(found)}, each of which could be the {table} table. "
            f'Under [source.tables.{table}], set {setting} = "{found[0]}" or another.'
        )
    return found[0] if found else None


def is_our_own(name: str) -> bool:
    return name in _OUR_OWN or name.startswith(("latest_", "standing_plans", "orders_to_release"))


def near_misses(label: str, names: Sequence[str], tables: Iterable[str], setting: str) -> list[str]:
    """A note for each name that resembles an optional table which would otherwise be missed silently."""
    absent = {*tables} - {*ASKED_FOR, *map(table_of, names)}
    return [
        f'{label}: {name!r} is not read. If it is the {table} table, set {setting} = "{name}" under '
        f"[source.tables.{table}]."
        for name in names
        if name not in _OUR_OWN and (table := nearest(name.partition(".")[0], sorted(absent)))
    ][:5]
