"""An item with a row for each of several suppliers becomes one item, and an offer for each row."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout import item_keys
from flows.layout.arrow_rows import keys_of, numbers, with_columns
from flows.model.terms import LIMITS, ItemTerms
from flows.presentation.notices import Notices
from schemas import FAULTS, columns, key
from schemas.calendar import lead_times
from schemas.checks.faults import faults_at

NO_LIMITS = {"min_quantity": 0.0, "max_quantity": np.inf, "order_cost": 0.0, "min_lot": 0.0, "pack_size": 0.0}
OF_A_SUPPLIER = ("supplier", "unit_cost", *NO_LIMITS, *lead_times.COLUMNS)
"""The other columns of items describe the item itself."""
IN_A_PERIOD = ("unit_cost", "order_cost", *LIMITS, "firmed_quantity")

NAMELESS = "The item has several rows, and this one names no supplier. Name one, or keep one row."
DISAGREES = "The item's rows for its suppliers differ in {}, which is the item's own. Give it once, or alike."
UNSTATED = "Another supplier of the item has a {0}, and without one this would always win. Give its {0}."
UNKNOWN = "The item has no row in items for this supplier. Add one, or correct the code."
IN_A_FAMILY = (
    "An item with several suppliers cannot share a family's limits. Clear family, or keep one supplier."
)
LOSES_SALES = (
    "An item with several suppliers cannot be planned for lost sales. Give a backorder_cost or a "
    "service_level, or keep one supplier."
)
ASSIGNED = "rows of supply name no supplier, and are taken to be the cheapest one's. Add the column supplier."


def has_several_suppliers(items: pa.Table | None) -> bool:
    if items is None or "supplier" not in items.column_names:
        return False
    return bool(np.bincount(items["owner"].to_numpy()).max(initial=0) > 1)


def with_offers(terms: ItemTerms) -> tuple[ItemTerms, list[pa.Table]]:
    """The item keeps its own terms and its cheapest supplier's name and price, and has no lots or limits."""
    rows = terms.tables.get("items")
    if rows is None or not has_several_suppliers(rows):
        return terms, []
    owner = rows["owner"].to_numpy()
    is_offer = np.bincount(owner)[owner] > 1
    order = [
        name for name in ("owner", "unit_cost", *lead_times.COLUMNS, "supplier") if name in rows.column_names
    ]
    offers = rows.filter(is_offer).sort_by([(name, "ascending") for name in order])
    merged, faults = _merged(offers)
    for name, none in NO_LIMITS.items():
        merged = with_columns(merged, {name: np.full(len(merged), none)})
    tables = {
        **terms.tables,
        "items": pa.concat_tables([rows.filter(~is_offer), merged], promote_options="default"),
    }

    own = [name for name in (*OF_A_SUPPLIER, "source_row") if name in offers.column_names]
    keys = pa.table(keys_of(terms.items, offers["owner"]) | {"owner": offers["owner"]})
    units = replace(terms, tables=tables).text("unit").take(offers["owner"])
    of_offers = {
        "items": with_columns(
            offers.select(own), {"owner": np.arange(len(offers), dtype=np.int32), "unit": units}
        )
    }
    defaults = {name: value for name, value in terms.defaults.items() if name in OF_A_SUPPLIER}
    offered = ItemTerms(keys, of_offers, defaults | {"holding_cost": 0, "backorder_cost": 0}, terms.calendar)
    terms = replace(terms, tables=tables, offered=offered)
    return terms, [*faults, *_offer_faults(offers, terms)]


def offers_of(rows: pa.Table, suppliers: pa.Table) -> np.ndarray:
    """Where each row's item, site and supplier stand in `suppliers`; -1 if they do not."""
    if "supplier" not in rows.column_names:
        return np.full(len(rows), -1)
    found = (item_keys.joined(each, ("item", "site", "supplier")) for each in (rows, suppliers))
    return np.asarray(pc.index_in(*found, skip_nulls=True).fill_null(-1), np.int64)


def _merged(offers: pa.Table) -> tuple[pa.Table, list[pa.Table]]:
    _, first, item = np.unique(offers["owner"].to_numpy(), return_index=True, return_inverse=True)
    merged, faults = offers.take(first), []
    for name in columns("items").keys() & set(offers.column_names) - {*OF_A_SUPPLIER, *key("items")}:
        is_stated = np.asarray(offers[name].is_valid())
        stating = np.minimum.reduceat(np.where(is_stated, np.arange(len(offers)), len(offers)), first)
        values = offers[name].take(pa.array(stating, mask=stating == len(offers)))
        differs = np.asarray(pc.not_equal(offers[name], values.take(item)).fill_null(False))
        faults.append(faults_at("items", offers, np.flatnonzero(differs), name, DISAGREES.format(name)))
        merged = with_columns(merged, {name: values})
    return merged, faults


def with_supply_divided(terms: ItemTerms, notices: Notices) -> tuple[ItemTerms, pa.Table]:
    """Each offer gets its rows of `supply`. The item keeps their open orders and its own costs."""
    supply, offered = terms.tables.get("supply"), terms.offered
    if supply is None or offered is None:
        return terms, FAULTS.empty_table()
    owner, supplier = supply["owner"].to_numpy(), suppliers_in(supply)
    offer, is_divided = offer_of(terms, owner, supplier), np.isin(owner, terms.offer_owner)
    stated = [name for name in IN_A_PERIOD if name in supply.column_names]
    matters = np.any(
        [numbers(supply, "open_quantity") > 0, *(numbers(supply, name) >= 0 for name in stated)], axis=0
    )
    notices.add(ASSIGNED, terms.items, owner[is_divided & matters & np.asarray(supplier.is_null())])
    # An open order with a supplier who is no longer listed arrives all the same.
    unknown = np.flatnonzero(is_divided & (offer < 0) & (numbers(supply, "firmed_quantity") > 0))

    theirs = supply.select(
        [name for name in supply.column_names if name not in ("holding_cost", "backorder_cost")]
    )
    theirs = with_columns(theirs, {"owner": offer.astype(np.int32)}).filter(offer >= 0)
    own = with_columns(supply, {name: pc.if_else(is_divided, None, supply[name]) for name in stated})
    offered = replace(offered, tables={**offered.tables, "supply": theirs})
    divided = replace(terms, tables={**terms.tables, "supply": own}, offered=offered)
    return divided, faults_at("supply", supply, unknown, "supplier", UNKNOWN)


def suppliers_in(rows: pa.Table) -> pa.Array:
    is_stated = "supplier" in rows.column_names
    return rows["supplier"].combine_chunks() if is_stated else pa.nulls(len(rows), pa.string())


def offer_of(terms: ItemTerms, owner: np.ndarray, supplier: pa.Array | np.ndarray) -> np.ndarray:
    """Each order's offer: the cheapest if it names nobody; -1 if the item has one supplier, or not this."""
    if terms.offered is None:
        return np.full(len(owner), -1)
    names = pa.array(supplier, pa.string()).fill_null("")
    listed = terms.offered.items.append_column("supplier", terms.offered.text("supplier"))
    named = offers_of(pa.table(keys_of(terms.items, owner) | {"supplier": names}), listed)
    is_nameless = np.asarray(pc.equal(names, "")) & np.isin(owner, terms.offer_owner)
    return np.where(is_nameless, np.searchsorted(terms.offer_owner, owner), named)


def by_supplier(
    terms: ItemTerms,
    owner: np.ndarray,
    supplier: pa.Array | np.ndarray,
    term: Callable[[ItemTerms, np.ndarray, np.ndarray], np.ndarray],
) -> np.ndarray:
    """A term of each order, from its supplier where the item has several.

    `term` is given the terms, the orders' owners in those, and the orders' own places.
    """
    values, offer = np.array(term(terms, owner, np.arange(len(owner)))), offer_of(terms, owner, supplier)
    if terms.offered is not None:
        values[offer >= 0] = term(terms.offered, offer[offer >= 0], np.flatnonzero(offer >= 0))
    return values


def price_of(terms: ItemTerms, owner: np.ndarray, supplier: pa.Array | np.ndarray) -> np.ndarray:
    return by_supplier(terms, owner, supplier, lambda its, own, _: its.number("unit_cost")[own])


def first_arrival_of(terms: ItemTerms, owner: np.ndarray, supplier: pa.Array | np.ndarray) -> np.ndarray:
    return by_supplier(terms, owner, supplier, lambda its, own, _: its.first_arrival[own])


def _offer_faults(offers: pa.Table, terms: ItemTerms) -> Iterator[pa.Table]:
    owner, offers = terms.offer_owner, with_columns(offers, keys_of(terms.items, terms.offer_owner))
    yield faults_at("items", offers, np.flatnonzero(offers["supplier"].is_null()), "supplier", NAMELESS)
    for names in (("unit_cost",), lead_times.COLUMNS):
        values = np.array([numbers(offers, name) for name in names])
        others_have = np.isin(owner, owner[(values > 0).any(axis=0)])
        lacks = others_have & (np.isnan(values) | ((values == 0) & (names[0] == "unit_cost"))).all(axis=0)
        lacks &= terms.defaults.keys().isdisjoint(names) | ~np.isnan(values).all(axis=0)
        yield faults_at("items", offers, np.flatnonzero(lacks), names[0], UNSTATED.format(names[0]))
    items, located = np.unique(owner), terms.located()
    in_family = np.asarray(terms.text("family").is_valid())
    yield faults_at("items", located, items[in_family[items]], "family", IN_A_FAMILY)
    yield faults_at(
        "items", located, items[~np.isnan(terms.lost_sale_cost[items])], "lost_sale_cost", LOSES_SALES
    )
