"""Say what was assumed about a table's columns, and refuse where ignoring one would change the plan."""

import re

import schemas
from connectors.common.ledger import Part
from connectors.common.wording import listing
from connectors.sources.names import fold, nearest, other_table_with
from connectors.sources.raw import Layout, Request, Use

_MOST_HINTED = 200
_NEARLY_A_PERIOD = re.compile(
    r"(?:[\d\s./-]|week|wk|kw|cw|w|(?<![a-z])[dmtq](?![a-z])|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*+)++|#.*[!?]|#n/a|=.*",
    re.I,
)


def review(layout: Layout, request: Request) -> None:
    used = {*layout.positions, *(at for at, use in layout.lines.items() if use is Use.LINE)}
    ignored = [header for at, header in enumerate(layout.headers) if header and at not in used]
    request.ledger.pass_over(Part.COLUMN, request.label, ignored, request.table)
    if layout.periods:
        _check_periods(ignored, request)
    _note_synonyms(layout, request)
    absent = sorted(schemas.columns(request.table).keys() - layout.columns.keys())
    for header in ignored[:_MOST_HINTED]:
        if ours := nearest(header, absent):
            request.note(
                f"the column {header!r} is ignored. If it is {ours}, rename it or set "
                f'{ours} = "{header}" under {request.section}.'
            )
        elif home := other_table_with(header, request.table):
            request.note(f"the column {header!r} is ignored here. It is read from the {home} table.")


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
        if not (ours[name].required or name in request.options.columns or name == "order_number")
        and fold(layout.headers[at]) != fold(name)
    ]
    if guessed:
        request.note(f"reads {', '.join(guessed)}.")
