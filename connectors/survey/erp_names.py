"""What SAP, Odoo, ERPNext and Dynamics call our tables and columns.

They are only proposed, for the user to check: unlike those in `sources.names`, some mean other things too.
A semicolon separates better names from worse, and names between two are equally good.
"""

import re
from functools import cache

import schemas
from connectors.sources.names import column_names, fold, table_of

_TABLES = {
    "bom": r"\bboms?\b|bills? of mat|stückliste|\bstpo\b|\bcs1[1-3]\b|product structure",
    "history": r"histor|consumption|verbrauch|invoice|shipments|\bmb51\b|\bmver\b|\bactuals?\b|ledger",
    "supply": r"purch|\bpos?\b|\bek(po|et)\b|\bme2[lmn]\b|\bme80|bestell|on order|inbound|receipts|suppl(y|"
    r"ies)\b",
    "demand": r"demand|forecast|fcst|sales?\b|sales ?(line|order)|require|bedarf|aufträge|auftrag|customer "
    r"order|"
    r"\b(so|vbap|vbbe|vbep|resb|pbed|md04|md6[1-3]|md73|va05n?|mps)\b|call.?off|prognose|order ?book",
    "items": r"\bitems?\b|materials?\b|products?\b|articles?\b|artikel|\bparts\b|\bskus?\b|master|"
    r"stamm|stock|inventory|bestand|on.?hand|\b(mar[acd]|mbew|mb52|mm60|bin|quants?)\b",
}

_ITEM = (
    "item; material, material number, matnr, item code, internal reference, default code, item number, sku, "
    "product code, part number, artikelnummer, artikel-nr., référence interne, materialnummer, article "
    "number, product number, sku code; item id, product id, sku id, material id, material code, part id, "
    "part code, artikel, article, part; product, product variant, product template, released product; "
    "number, code"
)
_ORDERED = (
    "quantity; order quantity, ordered quantity, quantity ordered, ordered, scheduled quantity, product uom "
    "qty, product qty, menge, auftragsmenge, bestellmenge, kwmeng, wmeng, ordered sales quantity, sales "
    "qty, ordered purchase quantity, purch qty, qty ordered"
)
_OPEN = (
    "open quantity, outstanding quantity, remaining quantity, pending quantity, qty to deliver, qty to "
    "receive, still to be delivered (qty), still to be delivered, still to deliver, to be delivered, "
    "deliver remainder, remain sales physical, remain purch physical, offene menge, restmenge, noch zu "
    "liefern (menge), omeng, obmng, balance quantity, quantity remaining, quantity outstanding"
)
_SHARED = {
    "item": _ITEM,
    "site": "site; plant, werks, werk, plnt, site id, invent site id, shipping site id, receiving site id; "
    "warehouse, location code, delivery warehouse, target warehouse, warehouse id",
    "unit": "unit; uom, unit of measure, unit of measure code, sales unit, order unit, oun, vrkme, product "
    "uom, sales unit symbol, purchase unit symbol; base unit of measure, base unit, bun, meins, stock uom, "
    "default unit of measure, inventory unit symbol, basismengeneinheit",
}
_COLUMNS = {
    "demand": {
        "customer": "customer; customer code, customer number, customer id, sold-to party, sold-to pt, "
        "kunnr, auftraggeber, kunde, sell-to customer no., customer account, cust account, ordering "
        "customer account number; customer name, order partner id, partner id, partner",
        "period": "period; material availability date, mbdat, shipment date, requirement date, requirements "
        "date, reqmt date, reqmts date, bdter, bedarfstermin, confirmed shipping date, shipping date "
        "confirmed, forecast date, pdatu; requested shipping date, requested ship date, shipping date "
        "requested, ship date, expected ship date; delivery date, deliv. date, due date, commitment date, "
        "required by, required date, scheduled date, schedule date, schedule line date, edatu, lieferdatum, "
        "liefertermin, need date, planned delivery date, promised date, promised delivery date, requested "
        "delivery date, requested date, requested receipt date, vdatu, wunschlieferdatum, expected date, "
        "deadline, week starting, week ending; date, datum, transaction date",
        "quantity": f"{_OPEN}; requirement quantity, reqmt qty, reqmts qty, bdmng, bedarfsmenge, required "
        f"quantity, planned quantity, plnmg, planmenge, forecast quantity, forecast, demand, order demand, "
        f"rec./reqd qty, receipt/reqmt; {_ORDERED}",
        "delivered_quantity": "delivered quantity, quantity delivered, delivered, quantity shipped, shipped "
        "quantity, gelieferte menge, enmng, quantity withdrawn, withdrawal qty",
    },
    "supply": {
        "period": "period; confirmed delivery date, confirmed receipt date, promised receipt date, "
        "confirmed dlv; delivery date, deliv. date, eindt, lieferdatum, liefertermin, expected arrival, "
        "expected receipt date, date planned, expected delivery date, due date, eta, arrival date, receipt "
        "date, promised date; scheduled date, schedule date, required by, required date, requested delivery "
        "date, planned receipt date, requested receipt date, expected date; date, datum",
        "open_quantity": f"{_OPEN}; {_ORDERED}",
        "delivered_quantity": "received quantity, quantity received, received, delivered quantity, quantity "
        "delivered, delivered, wemng, gelieferte menge",
        "order_number": "order number; purchasing document, purch. doc., ebeln, einkaufsbeleg, bestellnr, "
        "purchase order, purchase order number, po number, purch id, order reference, document no.",
    },
    "items": {
        "item": f"{_ITEM}; id",
        "opening_stock": "opening stock; unrestricted, unrestricted use, unrestricted stock, labst, frei "
        "verwendbar, quantity on hand, qty available, actual qty, balance qty, inventory, on hand, stock on "
        "hand, on hand quantity, physical inventory, lagerbestand, bestand, current stock; stock, stock "
        "quantity, total stock, lbkum, available physical; quantity",
        "unit_cost": "unit cost; standard price, stprs, standardpreis, moving price, moving average price, "
        "verpr, cost, cost price, standard cost, valuation rate; purchase price, last purchase rate, last "
        "direct cost, net price, netpr, nettopreis, einkaufspreis; price, preis, price eur, price usd, "
        "price gbp",
        "supplier": "supplier; vendor, vendor no., lifnr, lieferant, default supplier, primary vendor, "
        "vendor account, fixed vendor, primary vendor account number; supplier name, vendor name, vendors",
        "lead_time": "lead time weeks, lead time in weeks, deliv. weeks, lead time months, lead time in "
        "months",
        "lead_time_days": "lead time days, lead time in days, planned delivery time, planned deliv. time, "
        "pl. deliv. time, pdt, plifz, planlieferzeit, wbz, wiederbeschaffungszeit, delivery lead time, "
        "vendor lead time, purchase lead time, procurement lead time days, lieferzeit tage, delay",
        "lead_time_working_days": "lead time working days; in-house production time, dzeit, "
        "eigenfertigungszeit",
        "min_lot": "min lot; minimum lot size, min. lot size, bstmi, mindestlosgröße, minimum order "
        "quantity, moq, mindestbestellmenge, minimal quantity",
        "pack_size": "pack size; rounding value, bstrf, rundungswert, order multiple, multiple quantity, "
        "qty multiple, multiple, pack quantity",
        "safety_stock": "safety stock; eisbe, sicherheitsbestand, mindestbestand, safety stock quantity, "
        "minimum on hand inventory quantity, minimum stock, min stock, product min qty",
        "service_level": "service level; service level (%), lgrad, lieferbereitschaftsgrad",
        "shelf_life_days": "shelf life days; shelf life in days, total shelf life, mhdhb, shelf life period "
        "days, expiration time",
    },
    "history": {
        "period": "period; posting date, budat, buchungsdatum, invoice date, billing date, shipment date; "
        "date, datum",
        "quantity": f"sales, sold, consumption, invoiced quantity, billed quantity, order demand; {_ORDERED}",
    },
    "bom": {
        "item": f"parent, parent item, parent material, assembly, production bom no., manufactured item "
        f"number; {_ITEM}",
        "component": "component; idnrk, komponente, component number, component item, child, child item, "
        "bom component",
        "quantity": "quantity; quantity per, component quantity, menge, product qty, qty per parent",
    },
}

_LAST_RESORTS = {
    "item": "item|material|product|artikel|article|sku|part|description",
    "period": "date|datum|dat$|termin|week|month|period|day",
    "quantity": "quantit|stück|meng|demand|forecast|units|sales|volume|pieces|bedarf",
    "open_quantity": "quantity|meng|open",
}
_NOT_THE_FIELD = re.compile(r"/(?:name|display[ _]name|id|external id)$", re.I)


def table_named(name: str) -> str | None:
    words = re.sub(r"[_.\d]{2,}$|[_.]|(?<=[a-z])(?=[A-Z])", " ", name[:200]).casefold()
    texts = (words, re.sub("[_.]", " ", name[:200]).casefold())
    found = (table for table, signs in _TABLES.items() if any(re.search(signs, text) for text in texts))
    return table_of(name) or next((table for table in found if table in schemas.INPUT_TABLES), None)


def rank(header: str, table: str, ours: str) -> float | None:
    """The lower, the surer that this header means our column. None if it does not."""
    ranks = _ranks(table, ours)
    found = [ranks[name] + doubt for name, doubt in _spellings(header) if name in ranks]
    return min(found, default=None)


def hints_at(header: str, ours: str) -> bool:
    return ours in _LAST_RESORTS and bool(re.search(_LAST_RESORTS[ours], fold(header)))


def is_still_open(header: str) -> bool:
    return any(name in map(fold, _OPEN.split(",")) for name, _ in _spellings(header))


@cache
def _ranks(table: str, ours: str) -> dict[str, float]:
    tiers = (_SHARED | _COLUMNS.get(table, {})).get(ours, "").split(";")
    # The readers' own names rank just after the best.
    ranks = {name: 2.5 for name, column in column_names(table).items() if column == ours} | {fold(ours): 0}
    for number, names in reversed(list(enumerate(tiers))):
        ranks |= {fold(name): number for name in names.split(",") if name.strip()}
    # In SAP's lists, an "Item" beside the material is the number of the line.
    return ranks | ({"item": 2.6} if ours == "item" else {})


@cache
def _spellings(header: str) -> tuple[tuple[str, float], ...]:
    """Also without what names its table, as in VBAP-MATNR, Order Lines/Quantity and Qty (Items)."""
    bare = re.sub(r"^[A-Z]{4}[-~.]| \((?:[\w ]*items?|[\w ]*lines?|item defaults)\)$", "", header, flags=re.I)
    found = [
        (fold(header), 0.0),
        (fold(bare), 0.1 if header.endswith(bare) else -0.1),
    ]  # A line's date beats its order's.
    if "/" in bare:
        path = _NOT_THE_FIELD.sub("", bare)
        found.append((fold(path.rpartition("/")[2]), 0.1 if path == bare else 0.3))
    return tuple(found)
