"""A run's actions as the list that a buyer marks, changes and hands back as the table `decisions`.

It needs no warehouse to be read back: each row repeats what was proposed, and what was on order then. Earlier
decisions that are still in force are on it as well, so that the newest list is the only one to keep.
"""

from connectors.warehouse import Run
from schemas.vocabulary import Action, Outcome

NAME = "actions"
EDITABLE = (
    "approved",
    "quantity",
    "period",
    "period_start",
    "new_period",
    "new_period_start",
    "release_date",
)
HIDDEN = (
    *("proposed_quantity", "proposed_period", "proposed_new_period", "proposed_release_date"),
    *("on_order", "on_order_later", "run_id"),
)
EARLIER = "You decided this on an earlier list. Empty the cell approved to withdraw it."

_ITS_PLAN = "FROM robust_plans p WHERE p.run_id = a.run_id AND p.item = a.item AND p.site = a.site"
_ON_ORDER = """(
SELECT s.total_open_quantity FROM plan_scores s
WHERE s.run_id = a.run_id AND s.item = a.item AND s.site = a.site)"""
_SOONER = f"""(
SELECT SUM(CASE WHEN p.period < a.period THEN p.open_quantity ELSE -COALESCE(p.received_quantity, 0) END)
{_ITS_PLAN} AND p.period <= a.period)"""


def query(run: Run) -> str:
    """With dates or with ordinals, so that each row has one cell to change."""
    period, new_period = ("period_start", "new_period_start") if run.bucket else ("period", "new_period")
    is_release = f"action = '{Action.RELEASE}'"
    # Each column as an action has it, and as an earlier decision does.
    columns = {
        "approved": ("NULL", f"CASE WHEN outcome = '{Outcome.REFUSED}' THEN 'no' ELSE 'yes' END"),
        **{name: (name, name) for name in ("supplier", "item", "site", "action", "order_number", "quantity")},
        **{name: (name, name) for name in ("unit", "value")},
        **({"release_date": ("release_date", "NULL")} if run.bucket else {}),
        **{name: (name, name) for name in (period, new_period)},
        "reason": ("reason", f"'{EARLIER}'"),
        "saving": ("saving", "NULL"),
        **({"due_date": ("due_date", "due_date")} if run.bucket else {}),
        "open_quantity": ("open_quantity", "open_quantity"),
        "replaced_quantity": ("replaced_quantity", "NULL"),
        "proposed_quantity": ("quantity", "quantity"),
        "proposed_period": (period, period),
        "proposed_new_period": (new_period, new_period),
        **({"proposed_release_date": ("release_date", "NULL")} if run.bucket else {}),
        "on_order": (f"CASE WHEN {is_release} THEN {_ON_ORDER} END", "on_order"),
        "on_order_later": (f"CASE WHEN {is_release} THEN {_ON_ORDER} - {_SOONER} END", "on_order_later"),
        "run_id": ("run_id", "listed_by_run_id"),
    }
    listed, earlier = (
        ", ".join(f"{both[side]} AS {name}" for name, both in columns.items()) for side in (0, 1)
    )
    kinds = ", ".join(f"'{action}'" for action in Action if not (run.is_doubted and action.takes_away))
    return f"""
SELECT {listed} FROM plan_actions a WHERE run_id = {run.run_id:d} AND decided IS NULL AND action IN ({kinds})
UNION ALL
SELECT {earlier} FROM plan_decisions
WHERE run_id = {run.run_id:d} AND outcome IN ('{Outcome.FIRMED}', '{Outcome.REFUSED}')
ORDER BY supplier, item, site, {period}, action"""
