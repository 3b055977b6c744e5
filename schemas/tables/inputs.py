"""The tables that lotcore reads: a model each, and an entry with its key at the end."""

from typing import Any

from schemas import caps
from schemas.tables.fields import (
    PERCENT,
    Kind,
    Table,
    amount,
    code,
    cost,
    day_count,
    field,
    keyed,
    number,
    period_count,
    share,
    text,
)
from schemas.vocabulary import Action, Horizon

DEMAND_KEY = ("item", "site", "customer", "period", "period_end", "horizon", "issued_on")
DEMAND_AMOUNTS = ("low", "core_low", "quantity", "core_high", "high")
QUANTITY_LIMITS = ("min_quantity", "max_quantity")


class ItemKey(Table):
    item: str = code("Item code.", required=True)
    site: str | None = code("Plant or warehouse; empty by default.")


class Demand(ItemKey):
    """What customers plan to take."""

    customer: str | None = code("Who wants it. Customers' demands for one item add up.")
    period: Any = field(Kind.PERIOD, "A date, or an ordinal 1, 2, 3.", required=True)
    period_end: Any | None = field(Kind.PERIOD, "Last day or ordinal of a row that covers a range.")
    horizon: str | None = text("freezing, flexible or free.", isin=[horizon.value for horizon in Horizon])
    quantity: float = amount("Nominal demand; negative for a return.", required=True)
    low: float | None = amount("Least possible demand.")
    core_low: float | None = amount("Least fully plausible demand; `quantity` by default.")
    core_high: float | None = amount("Most fully plausible demand; `quantity` by default.")
    high: float | None = amount("Most possible demand.")
    cumulative_low: float | None = amount("Least total of this customer's rows up to and including this one.")
    cumulative_high: float | None = amount("Most that those rows total.")
    issued_on: Any | None = field(Kind.TIMESTAMP, "When the customer issued this plan; the newest counts.")
    follows_fence: float | None = number(
        "1 if the item's fence decides whether this forecast is flexible or free.", isin=[0, 1]
    )
    delivered_quantity: float | None = amount("The part of `quantity` that has been delivered.")
    unit: str | None = code("Unit of this row, if it may differ from the item's.")


class Bands(ItemKey):
    """How far demand may depart from `quantity` in rows that state no bounds."""

    flexible_down: float | None = share("Share by which flexible demand may fall.", le=1)
    flexible_up: float | None = share("Share by which flexible demand may rise.")
    free_down: float | None = share("Share by which free demand may fall.", le=1)
    free_up: float | None = share("Share by which free demand may rise.")
    flexible_down_units: float | None = amount("Units a period by which flexible demand may fall further.")
    flexible_up_units: float | None = amount("Units a period by which flexible demand may rise further.")
    free_down_units: float | None = amount("Units a period by which free demand may fall further.")
    free_up_units: float | None = amount("Units a period by which free demand may rise further.")


class PeriodTerms(ItemKey):
    """The terms that `items` sets for every period and `supply` for one."""

    holding_cost: float | None = cost("Cost of one unit in stock for one period.")
    backorder_cost: float | None = cost("Cost of one unit short for one period.")
    min_quantity: float | None = amount("Least that the supplier delivers in a period.")
    max_quantity: float | None = amount("Most that the supplier delivers in a period; empty for no limit.")
    order_cost: float | None = cost("Paid in each period with a new order.")
    unit_cost: float | None = cost("Paid for each unit ordered.")


class Items(PeriodTerms, Bands):
    """Each item's costs, stock, bands, goal and purchasing terms."""

    opening_stock: float | None = number(
        "Stock at the start; negative for a backlog.", ge=-caps.MAX_QUANTITY, le=caps.MAX_QUANTITY
    )
    safety_stock: float | None = amount("Stock to keep; going below it costs as much as being short.")
    holding_rate: float | None = share("Share of `unit_cost` a year, in place of `holding_cost`.", le=3)
    service_level: float | None = number(
        "Share below 1, in place of `backorder_cost`; empty or 0 for none.", ge=0, lt=1, symbols=PERCENT
    )
    freezing_periods: float | None = period_count("Leading periods in which rows without a horizon are firm.")
    flexible_periods: float | None = period_count("Flexible periods after those; later ones are free.")
    early_periods: float | None = period_count("Demand may come this many periods sooner.")
    late_periods: float | None = period_count("Demand may come this many periods later.")
    lost_sale_cost: float | None = cost(
        "Unmet demand is lost at this cost a unit, in place of `backorder_cost`; empty or 0 for backorders."
    )
    consume_backward_periods: float | None = period_count("How far back a firm order may use up forecast.")
    consume_forward_periods: float | None = period_count("How far ahead, after that.")
    cost_goal: float | None = cost("Cost up to which the goal is fully met.", le=caps.MAX_COST_GOAL)
    cost_limit: float | None = cost("Cost past which it is not met at all.", le=caps.MAX_COST_GOAL)
    supplier: str | None = code("Who delivers the item. It may have a row for each of several.")
    unit: str | None = code("Unit of its stock, terms and plan.")
    lead_time: float | None = period_count("Periods from releasing an order to its arrival.")
    lead_time_days: float | None = day_count("The same in calendar days.")
    lead_time_working_days: float | None = day_count("The same in the supplier's working days.")
    min_lot: float | None = amount("An order is zero or at least this.")
    pack_size: float | None = amount("An order is a multiple of this; empty or 0 for any quantity.")
    shelf_life: float | None = period_count("Periods in which a delivery must be used, its own included.")
    shelf_life_days: float | None = day_count("The same in days. Empty or 0 in both is no limit.")
    family: str | None = code("Items of one family share the limits in `families`.")
    capacity_use: float | None = amount("Family capacity that one unit takes; 1 by default.")
    budget: float | None = period_count("At most this many periods depart from nominal demand.")


class Supply(PeriodTerms):
    """Terms that differ in one period, and orders already placed."""

    period: Any = field(Kind.PERIOD, "A date or an ordinal, as in `demand`.", required=True)
    open_quantity: float | None = amount("Already ordered, to arrive in this period.")
    supplier: str | None = code("Whose order or terms these are; else the item's cheapest supplier's.")
    order_number: str | None = code("The number of the order.")
    firmed_quantity: float | None = amount("Fixed by the buyer for this period, and not yet placed.")
    received_quantity: float | None = amount("Has arrived in this period, and is in `opening_stock`.")
    delivered_quantity: float | None = amount("Has arrived so far, and is to be taken off `open_quantity`.")
    unit: str | None = code("Unit of this row, if it may differ from the item's.")


class Families(Table):
    """Limits that the items of a family share."""

    family: str = code("Family code, as in `items`.", required=True)
    period: Any = field(Kind.PERIOD, "A date or an ordinal, as in `demand`.", required=True)
    min_quantity: float | None = amount("Least load in this period.")
    max_quantity: float | None = amount("Most load in this period; empty for no limit.")


class Calendars(Table):
    """Days on which a supplier or a site is closed, on top of `[calendar]`."""

    supplier: str | None = code("Who is closed; empty for a closure of our own.")
    site: str | None = code("Which site is closed; with neither code, all of them are.")
    period: Any = field(Kind.PERIOD, "The closed day, or the first of several.", required=True)
    period_end: Any | None = field(Kind.PERIOD, "The last of them.")


class Bom(ItemKey):
    """The bill of materials: what each item is made of."""

    component: str = code("The code of a part of `item`, at the same site.", required=True)
    quantity: float = amount("Of the component, in its own unit, for one unit of `item`.", required=True)
    scrap: float | None = share("Share of `quantity` that is needed on top of it.", le=1)
    valid_from: Any | None = field(
        Kind.PERIOD, "The row holds for orders released from this date or ordinal."
    )
    valid_to: Any | None = field(Kind.PERIOD, "And up to this one; empty for no end.")


class Plan(ItemKey):
    """Quantities from elsewhere, for `lotcore evaluate`."""

    period: Any = field(Kind.PERIOD, "A date or an ordinal, as in `demand`.", required=True)
    quantity: float = amount("To arrive in this period, on top of open orders.", required=True)
    supplier: str | None = code("From whom; else from the cheapest that can deliver it.")


class Decisions(ItemKey):
    """The [action list](../tasks/act.md#hand-the-list-back), as the buyer hands it back."""

    approved: str | None = code("yes or no. An unmarked row counts if it was changed or added.")
    action: str | None = text("As listed; release by default.", isin=[action.value for action in Action])
    supplier: str | None = code("As listed.")
    order_number: str | None = code("As listed.")
    due_date: Any | None = field(Kind.PERIOD, "As listed.")
    open_quantity: float | None = amount("As listed.")
    run_id: float | None = number("As listed.", ge=0, le=caps.MAX_QUANTITY, whole_number=True)
    quantity: float = amount("To release, move or cancel.", required=True)
    period: Any = field(Kind.PERIOD, "When the order is due.", required=True)
    new_period: Any | None = field(Kind.PERIOD, "When it is to arrive instead.")
    release_date: Any | None = field(Kind.PERIOD, "When to place a release.")
    proposed_quantity: float | None = amount("What was listed, by which a change shows.")
    proposed_period: Any | None = field(Kind.PERIOD, "What was listed, by which a change shows.")
    proposed_new_period: Any | None = field(Kind.PERIOD, "What was listed, by which a change shows.")
    proposed_release_date: Any | None = field(Kind.PERIOD, "What was listed, by which a change shows.")
    on_order: float | None = number("The item's open orders when it was listed.")
    on_order_later: float | None = number("Those of them that were due in `period` or later.")


class History(ItemKey):
    """Past demand, for `--learn` and `lotcore backtest`."""

    period: Any = field(Kind.PERIOD, "A date or an ordinal.", required=True)
    quantity: float = amount("What was really taken.", required=True)
    stockout: float | None = number(
        "1 if the item ran out, so that `quantity` understates demand.", isin=[0, 1]
    )
    unit: str | None = code("Unit of this row, if it may differ from the item's.")


class ItemMap(ItemKey):
    """Partners' item codes and units, and ours."""

    customer: str | None = code("The partner; empty for every partner.")
    customer_item: str = code("The partner's code for the item.", required=True)
    ship_to: str | None = code("The partner's delivery place; empty for any.")
    customer_unit: str | None = code("The partner's unit; empty for any.")
    factor: float | None = number("Our units in one of theirs; 1 by default.", gt=0, le=caps.MAX_QUANTITY)


INPUT_TABLES = {
    "demand": keyed(
        Demand,
        *DEMAND_KEY,
        ordered=[DEMAND_AMOUNTS, ("cumulative_low", "cumulative_high"), ("period", "period_end")],
    ),
    "items": keyed(Items, "item", "site", ordered=[QUANTITY_LIMITS, ("cost_goal", "cost_limit")]),
    "supply": keyed(Supply, "item", "site", "period", "order_number", ordered=[QUANTITY_LIMITS]),
    "families": keyed(Families, "family", "period", ordered=[QUANTITY_LIMITS]),
    "calendars": keyed(
        Calendars,
        "supplier",
        "site",
        "period",
        "period_end",
        unique=False,
        ordered=[("period", "period_end")],
    ),
    "bom": keyed(Bom, "item", "site", "component", "valid_from", ordered=[("valid_from", "valid_to")]),
    "bands": keyed(Bands, "item", "site"),
    "plan": keyed(Plan, "item", "site", "period"),
    "decisions": keyed(Decisions, "item", "site", "period", unique=False),
    "history": keyed(History, "item", "site", "period"),
    "item_map": keyed(ItemMap, "customer", "customer_item", "customer_unit", "ship_to"),
}
