"""Say what was assumed about a table's columns, and refuse where ignoring one would change the plan."""

import re

import schemas
from connectors.common.ledger import Part
from connectors.common.wording import listing
from connectors.sources.layout.order_columns import is_gross
from connectors.sources.names import column_names, exported_with, fold, misspelt, other_table_with
from connectors.sources.raw import Layout, Request, Use

_MOST_HINTED = 200
_TELLING = (
    (
        "items",
        "opening_stock",
        "stock|onhand|inventory|bestand|available|^quantity$|labst",
        "the stock on hand",
    ),
    ("supply", "open_quantity", "quantity|menge|^open$|outstanding|remaining", "what is still to arrive"),
    ("supply", "delivered_quantity", "received|delivered|wemng", "what has arrived of the quantity"),
    (
        "demand",
        "delivered_quantity",
        "shipped|delivered|fulfilled|invoiced|issuedquantity|quantityissued|liefermenge|enmng",
        "the delivered part of the quantity",
    ),
)
_NO_QUANTITY = re.compile(
    "value|wert|price|cost|amount|date|days|min|max|safety|sicherheit|melde|reorder|target|uom|unit$|location|"
    "type|status|group|code|number|%|percent|turn|^is(?!sued)|by$|to$"
)
_TOLD_ELSEWHERE = ("order_number", "issued_on")
_NEARLY_A_PERIOD = re.compile(
    r"(?:[\d\s./-]|week|wk|kw|cw|w|(?<![a-z])[dmtq](?![a-z])|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*+)++|#.*[!?]|#n/a|=.*",
    re.I,
)


def review(layout: Layout, request: Request) -> None:
    used = {
        *layout.positions,
        *layout.selecting,
        *(at for at, use in layout.lines.items() if use is Use.LINE),
    }
    ignored = [header for at, header in enumerate(layout.headers) if header and at not in used]
    own = exported_with(layout.headers, request.table)
    ignored = [header for header in ignored if not request.ignores(header) and header not in own]
    request.ledger.pass_over(Part.COLUMN, request.label, ignored, request.table)
    if layout.periods:
        _check_periods(ignored, request)
    if not own:
        _note_synonyms(layout, request)
    absent = sorted(schemas.columns(request.table).keys() - layout.columns.keys())
    for header in ignored[:_MOST_HINTED]:
        # A name that we know was passed over on purpose.
        if fold(header) not in column_names(request.table) and (ours := misspelt(header, absent)):
            request.note(
                f"the column {header!r} is ignored. If it is {ours}, rename it or set "
                f'{ours} = "{header}" under {request.section}.'
            )
        elif home := other_table_with(header, request.table):
            request.note(f"the column {header!r} is ignored here. It is read from the {home} table.")
    _note_unread_quantities(layout, ignored[:_MOST_HINTED], request)


def _note_unread_quantities(layout: Layout, ignored: list[str], request: Request) -> None:
    """Stock and deliveries that go unseen are ordered again. What a column means, only its owner knows."""
    for table, ours, pattern, meaning in _TELLING:
        suspects = [
            header
            for header in ignored
            if re.search(pattern, fold(header))
            and not _NO_QUANTITY.search(fold(header))
            and not misspelt(header, [ours])
        ]
        is_net = ours == "delivered_quantity" and not is_gross(layout, request)
        if request.table == table and suspects and ours not in layout.columns and not is_net:
            request.note(
                f"{ours} is not read from {listing(suspects)}. Only if a column is {meaning}, in the item's "
                f"unit, name it under {request.section}; else list it in ignore."
            )


def _check_periods(ignored: list[str], request: Request) -> None:
    for header in ignored:
        if _NEARLY_A_PERIOD.fullmatch(header) and re.search(r"[\d#=]", header):
            raise request.error(
                f"the column {header!r} stands among periods but cannot be read as one. Correct its name."
            )
    if ignored:
        request.note(f"ignored {listing(ignored)}: neither a period nor a column of {request.table}.")


def _note_synonyms(layout: Layout, request: Request) -> None:
    """An optional column might have been meant to be ignored. An order's number changes no plan."""
    ours = schemas.columns(request.table)
    guessed = [
        f"{layout.headers[at]!r} as {name}"
        for name, at in layout.columns.items()
        if not (ours[name].required or name in request.options.columns or name in _TOLD_ELSEWHERE)
        and (name != "unit" or request.table == "items")
        and fold(layout.headers[at]) != fold(name)
    ]
    if guessed:
        request.note(f"reads {', '.join(guessed)}.")
