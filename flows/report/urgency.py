"""The order in which a buyer should look at things. Where the page is cut, it keeps the first."""

from enum import StrEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flows.layout import item_keys
from flows.layout.arrow_rows import numbers, with_columns
from flows.report.wording import ROUNDING
from schemas.vocabulary import Action


class Shortage(StrEnum):
    """As in the view items_at_risk, surest first."""

    CERTAIN = "certain"
    LIKELY = "likely"
    POSSIBLE = "possible"


def ranked_items(scores: pa.Table, actions: pa.Table) -> pa.Table:
    """Items that run short by date, those with actions by value, then the rest by excess and by cost."""
    certain, likely, possible = (
        scores[f"{degree}_short_period"] for degree in ("certain", "likely", "first")
    )
    degrees = pc.make_struct(*map(pc.is_valid, (certain, likely, possible)), field_names=list(Shortage))
    shortage = pc.case_when(degrees, *(degree.value for degree in Shortage))
    expected = pc.coalesce(likely, certain)

    owner = item_keys.positions_in(scores, actions)
    value = np.nan_to_num(numbers(actions, "value"))[owner >= 0]
    count, value = (np.bincount(owner[owner >= 0], weights, len(scores)) for weights in (None, value))
    columns = {"shortage": shortage, "short_period": pc.coalesce(expected, possible)}
    return _ranked(
        with_columns(scores, columns),
        np.asarray(expected.cast(pa.float64()).fill_null(np.inf)),
        np.asarray(pc.is_null(certain)),
        count == 0,
        -value,
        -np.nan_to_num(numbers(scores, "excess_value")),
    )


def ranked_families(scores: pa.Table) -> pa.Table:
    return _ranked(scores)


def ranked_actions(actions: pa.Table) -> pa.Table:
    """Expedites come first, then whatever is worth most."""
    can_wait = np.asarray(pc.not_equal(actions["action"], Action.EXPEDITE.value))
    return actions.take(np.lexsort([-np.nan_to_num(numbers(actions, "value")), can_wait]))


def _ranked(scores: pa.Table, *keys: np.ndarray) -> pa.Table:
    """By ascending `keys`, then as the view items_at_risk. Rows without a plan go last."""
    worst, goal = numbers(scores, "worst_cost"), numbers(scores, "cost_goal")
    at_risk = np.where(worst > goal * (1 + ROUNDING), worst - goal, 0)
    order = np.lexsort([-worst, -at_risk, *reversed(keys), np.isnan(worst)])
    ranked = scores.append_column("at_risk", pa.array(at_risk, mask=np.isnan(worst))).take(order)
    return ranked.append_column("rank", pa.array(np.arange(1, len(ranked) + 1)))
