"""Order lines that should not count: quotations, and those whose state the readers would not see."""

import re

from connectors.common.ledger import COUNTED_COLUMNS
from connectors.sources.layout.order_columns import state_columns
from connectors.sources.names import fold
from connectors.sources.raw import Layout
from connectors.survey.mapping import Mapping
from connectors.survey.proposal import Guess
from connectors.survey.samples import unmapped

_OF_GOODS = "picking|deliver|receipt|ship"
_OF_MONEY = "invoic|bill|pay|credit"
_NOT_YET = "draft(po)?|quot(e|ation)(sent)?|rfq(sent)?|toapprove|blanketorder|angebot|entwurf"
_OVER = "cancel(l?ed)?|closed|completed?|done|full|(fully)?(delivered|received)"
_RECEIPTS = "poitem|schlne|purrqs|plord|prdord|stock|shpgnt|safest|bsein|bsanf|plauf|feauf|wbest|shbest"
"""In SAP's stock/requirements list, the elements that are no requirements."""
_NO_GOODS = "glaccount|resource|fixedasset|chargeitem|comment"
_MOST_STATES = 20


def leave_out_lines(part: Mapping) -> None:
    quantity = part.chosen.get(COUNTED_COLUMNS.get(part.table, ""))
    if part.table not in ("demand", "supply") or part.sheet.is_wide:
        return
    headers, section = part.sheet.headers, part.section
    layout = Layout(headers, {COUNTED_COLUMNS[part.table]: headers.index(quantity.header) if quantity else 0})
    known = {headers[at] for at in state_columns(layout, unmapped(part.table, ""))}
    for column in (one for one in part.free if 0 < len(one.values) <= _MOST_STATES):
        name = fold(column.header)
        if re.search("(status|state|documenttype)$", name) and not re.search(_OF_MONEY, name):
            signs = (
                []
                if re.search(_OF_GOODS, name) or not (part.is_orders or part.table == "supply")
                else [_NOT_YET]
            )
            signs += (
                [] if column.header in known or re.search("forecast|fcst", fold(part.sheet.name)) else [_OVER]
            )
        elif (
            re.fullmatch("mrpelement|mrpelmnt|dispoelement|dispositionselement", name)
            and part.table == "demand"
        ):
            signs = [_RECEIPTS]
        else:
            signs = [_NO_GOODS] if name == "type" else []
        if skipped := [
            value for value in column.values if any(re.fullmatch(sign, fold(value)) for sign in signs)
        ]:
            section.guess(f"skip.{column.header}", skipped, "These lines are not to be delivered.")
        if skipped or column.header in known:
            part.states.append(column)


def mind_signs(part: Mapping) -> None:
    if part.table != "demand" or "quantity" not in part.chosen:
        return
    skip = part.section.on_trial.get("skip", {})
    cells = [
        cell
        for at, cell in enumerate(part.chosen["quantity"].cells)
        if re.search("[1-9]", cell)
        and not any(one.cells[at] in skip.get(one.header, ()) for one in part.states)
    ]
    negative = sum(bool(re.fullmatch(r"[-(].*|.*-", cell)) for cell in cells)
    if cells and negative == len(cells):
        part.section.guess("turn_signs", True, "The requirements are written as negative numbers.")
    elif 2 * negative > len(cells):
        turned = Guess("turn_signs", True, "Yes, and the positive ones are returns.")
        part.section.ask("Are the negative quantities the demand? Else they count as returns.", turned)
