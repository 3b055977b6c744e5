"""Choose among the quantities, units and states that stand on an order line, and pass over false friends."""

import re
from collections.abc import Sequence

from connectors.common.ledger import COUNTED_COLUMNS
from connectors.common.wording import in_words, listing
from connectors.sources.names import fold, is_spelt_as
from connectors.sources.raw import Layout, Request, State
from schemas.marks import LINE_TABLES

Found = dict[str, list[int]]

FORECAST = re.compile("forecast|fcst|prognos|prognoz|pr[eé]visi[oó]n|vorschau|planbedarf")
_OPEN = re.compile(
    "open|remain|outstand|balance|pending|offen|rest|to(be)?(deliver|receive)|onorder|obmng|due$"
)
_ORDERED = re.compile("quantity|order|demand|requir|meng|bdmng|nominal")
_BASE_UNIT = re.compile("base|basis|stock|meins")
_TRADE_UNIT = re.compile("sales|order|vrkme")
_ON_HAND = re.compile("onhand|initial|opening")
_NO_ORDER = re.compile(f"{FORECAST.pattern}|^demand$|nominal")
_STATES = {
    State.WORD: "((sales|purchase)?(order|document|doc)|so|po)?"
    "(line|delivery|receipt|fulfill?ment|shipment|shipping|overall)?(status|state)|"
    "(auftrags|bestell|positions|liefer|beleg|gesamt)status|"
    "(statut|[ée]tat|estado|estatus|stato|situação|stav)(de|del|dela|do)?(commande|ligne|pedido|ordine|riga)?",
    State.KIND: "((sales)?(order|document|doc)|line|transaction|entry)type|(auftrags|beleg)art",
    State.CLOSED: "(is|line)?(closed|completed?)|deliverycompleted?(indicator)?|finaldelivery|elikz|"
    "endlieferung(skennzeichen)?|erledigt",
    State.CANCELLED: "(is|line)?(cancell?ed|deleted)|deletion(indicator|flag)|loekz|"
    "löschkennzeichen|storniert",
    State.REASON: "reasonforrejection|rejectionreason|abgru|absagegrund",
}


def settled(found: Found, headers: Sequence[str], request: Request, *, is_wide: bool) -> Found:
    """Of the positions that may hold each of our columns, those that do."""
    found = dict(found)

    def is_told(ours: str) -> bool:
        return ours in request.options.columns or any(is_spelt_as(headers[at], ours) for at in found[ours])

    if request.table == "items" and "min_quantity" in found and not is_told("min_quantity"):
        limits = [name for name in ("min_quantity", "max_quantity") if name in found and not is_told(name)]
        names = [headers[found.pop(name)[0]] for name in limits]
        request.note(
            f"{in_words([*map(repr, names)], 'and')} may be a reordering rule's levels of stock, and so are "
            f'not read. Under {request.section}, set safety_stock = "{names[0]}" for the least stock, '
            "min_lot for the smallest order, or min_quantity if the supplier must deliver that in "
            "every period."
        )
    elif request.table == "items" and "max_quantity" in found and not is_told("max_quantity"):
        name = headers[found["max_quantity"][0]]
        request.note(
            f"{name!r} is read as the most that can be delivered in a period. If it is a level of stock, "
            "list it in ignore under [source.tables.items]."
        )
    if request.table == "items":
        _prefer(found, "opening_stock", _ON_HAND, headers)
        if "unit" in found and not is_told("unit"):
            found["unit"] = [at for at in found["unit"] if not _TRADE_UNIT.search(fold(headers[at]))]
            _prefer(found, "unit", _BASE_UNIT, headers)
    if request.table not in LINE_TABLES:
        return {ours: positions for ours, positions in found.items() if positions}
    if len(found.get("unit", ())) > 1 and not is_told("unit"):
        found["unit"] = [min(found["unit"], key=lambda at: bool(_BASE_UNIT.search(fold(headers[at]))))]
    counted = COUNTED_COLUMNS[request.table]
    if is_wide or counted not in found:
        found.pop("delivered_quantity", None)
        return found

    others = [at for at in found[counted] if not _OPEN.search(fold(headers[at]))]
    is_line = bool(others) or "order_number" in found
    if counted not in request.options.columns and len(others) < len(found[counted]):
        still_open = [at for at in found[counted] if at not in others]
        # Beside a forecast, what is open is not what is left of it.
        is_rest = not any(_NO_ORDER.search(fold(headers[at])) for at in others)
        found[counted] = still_open if is_rest or not others else others
        if others and is_rest:
            request.note(f"reads {headers[still_open[0]]!r} in place of {headers[others[0]]!r}.")
    name = headers[found[counted][0]]
    is_ordered = bool(_ORDERED.search(fold(name))) and not _is_net(name)
    # On an order line this is all that has come so far, not what has come in this period.
    is_loose = "received_quantity" in found and "received_quantity" not in request.options.columns
    if is_loose and (is_ordered or (is_line and not is_told("received_quantity"))):
        found.setdefault("delivered_quantity", found.pop("received_quantity"))
    if "delivered_quantity" not in request.options.columns and not is_ordered:
        found.pop("delivered_quantity", None)
    return found


def _prefer(found: Found, ours: str, sign: re.Pattern[str], headers: Sequence[str]) -> None:
    told = [at for at in found.get(ours, ()) if fold(headers[at]) == fold(ours)]
    if clear := told or [at for at in found.get(ours, ()) if sign.search(fold(headers[at]))]:
        found[ours] = clear


def is_gross(layout: Layout, request: Request) -> bool:
    """Whether the table's quantity may include what has been delivered."""
    at = layout.columns.get(COUNTED_COLUMNS.get(request.table, ""))
    return at is not None and not _is_net(layout.headers[at])


def _is_net(header: str) -> bool:
    return bool(_OPEN.search(fold(header)) or FORECAST.search(fold(header)))


def state_columns(layout: Layout, request: Request) -> dict[int, State]:
    """Those that may say that a line is over. A forecast's status says only how far its review has come."""
    quantity = layout.columns.get(COUNTED_COLUMNS.get(request.table, ""))
    if (
        request.table not in LINE_TABLES
        or quantity is None
        or FORECAST.search(fold(layout.headers[quantity]))
    ):
        return {}
    told = {*layout.positions, *(at for at, _, keeps in layout.filters if keeps)}
    return {
        at: state
        for at, header in enumerate(layout.headers)
        for state, names in _STATES.items()
        if at not in told
        and re.fullmatch(names, fold(header))
        and not request.ignores(header)
        and (state is not State.KIND or request.table == "demand")
    }


def filter_columns(layout: Layout, request: Request) -> tuple[tuple[int, tuple[str, ...], bool], ...]:
    """Each is named as the source names it, or else as we do."""
    filters = []
    for setting, conditions in (("keep", request.options.keep), ("skip", request.options.skip)):
        for name, values in conditions.items():
            alike = (at for at, header in enumerate(layout.headers) if header and fold(header) == fold(name))
            at = (
                layout.headers.index(name)
                if name in layout.headers
                else next(alike, layout.columns.get(name))
            )
            if at is None:
                raise request.error(
                    f"{setting} under [source.tables.{request.table}] names a column {name!r}, but the "
                    f"columns are {listing(filter(None, layout.headers))}. Correct it."
                )
            filters.append((at, values, setting == "keep"))
    return tuple(filters)
