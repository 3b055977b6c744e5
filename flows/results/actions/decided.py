"""The buyer's decisions: what became of them, and those that are still to be entered in the ERP."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout import item_keys
from flows.layout.arrow_rows import keys_of, laid_out, periods_of, with_columns
from flows.model.supply.suppliers import by_supplier, price_of
from flows.model.terms import ItemTerms
from flows.presentation.notices import Notices
from schemas.vocabulary import Action, Outcome

LAPSED = "a decision's period has passed without the order book showing it, so it is planned afresh."
WAITING = "You have decided this, and the order book does not show it yet."


def decision_rows(decisions: pd.DataFrame, terms: ItemTerms, notices: Notices) -> pa.Table:
    calendar = terms.calendar
    decisions = decisions.sort_values(["owner", "position", "order_number", "action", "target", "quantity"])
    owner, position = decisions.owner.to_numpy(), decisions.position.to_numpy()
    target, is_release = decisions.target.to_numpy(), (decisions.action == Action.RELEASE).to_numpy()
    stays = np.isnan(target) | (is_release & (target == position))
    target = np.nan_to_num(target).astype(np.int64)
    action = np.select(
        [is_release | (decisions.outcome == Outcome.REFUSED), stays, target > np.maximum(position, 0)],
        [decisions.action, Action.CANCEL.value, Action.POSTPONE.value],
        Action.EXPEDITE.value,
    )
    notices.add(LAPSED, terms.items, owner[(decisions.outcome == Outcome.LAPSED) & (decisions.quantity > 0)])

    def texts(values: np.ndarray | pd.Series) -> pa.Array:
        return pa.array(np.asarray(values, object), pa.string(), mask=np.asarray(values == ""))

    supplier = decisions.supplier.to_numpy()
    names = by_supplier(
        terms, owner, supplier, lambda its, own, _: its.text("supplier").take(own).to_numpy(False)
    )
    columns = {
        **keys_of(terms.items, owner),
        **periods_of(calendar, position),
        **{name: texts(decisions[name]) for name in ("order_number", "outcome")},
        **{
            name: decisions[name].to_numpy()
            for name in ("quantity", "open_quantity", "on_order", "on_order_later")
        },
        "decision_number": decisions.groupby("owner").cumcount().to_numpy() + 1,
        "supplier": pc.coalesce(texts(decisions.supplier.mask(is_release, "")), pa.array(names, pa.string())),
        "unit": terms.text("unit").take(owner),
        "action": texts(action),
        "value": decisions.quantity.to_numpy() * price_of(terms, owner, supplier),
        "new_period": calendar.ordinals(target, stays),
        "new_period_start": calendar.dates(target, stays),
        "due_date": calendar.as_dates(decisions.day.to_numpy(), is_release),
        "listed_by_run_id": pa.array(decisions.run_id.astype("Int64"), pa.int64()),
    }
    return laid_out("plan_decisions", columns)


def with_decided(actions: pa.Table, decisions: pa.Table) -> pa.Table:
    """Mark the releases that the buyer has firmed, and add the changes that the plan counts on."""
    firmed = decisions.filter(pc.field("outcome") == Outcome.FIRMED.value)
    releases = firmed.filter(pc.field("action") == Action.RELEASE.value)
    changes = firmed.filter(pc.field("action") != Action.RELEASE.value)

    def cells(rows: pa.Table, period: pa.ChunkedArray) -> pa.ChunkedArray:
        more = {"at": period.cast(pa.string()), "supplier": rows["supplier"].fill_null("")}
        return item_keys.joined(with_columns(rows, more), ("item", "site", *more))

    targets = cells(releases, pc.coalesce(releases["new_period"], releases["period"]))
    is_firmed = pc.and_(
        pc.is_in(cells(actions, actions["period"]), targets), actions["open_quantity"].is_null()
    )
    marked = with_columns(actions, {"decided": pc.if_else(is_firmed, 1, pa.scalar(None, pa.int64()))})
    added = {"saving": np.zeros(len(changes)), "reason": WAITING, "decided": np.ones(len(changes), np.int64)}
    waiting = laid_out("plan_actions", dict(zip(changes.column_names, changes.columns, strict=True)) | added)
    return pa.concat_tables([marked, waiting])
