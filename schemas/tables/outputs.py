"""The tables that lotcore stores: a model each, and an entry with its key within a run at the end."""

from functools import partial
from typing import Any

from schemas.tables.fields import Kind, Table, field, integer, keyed, number, text
from schemas.vocabulary import Action, Fate, Horizon, Limit, Outcome, RunStatus

HORIZONS = [horizon.value for horizon in Horizon]
ACTIONS = [action.value for action in Action]
LIMITS = [limit.value for limit in Limit]
known = partial(number, required=True)
degree = partial(number, ge=0, le=1)


class OfRun(Table):
    run_id: int = integer("The run; later runs have higher numbers.", required=True)


class OfItem(OfRun):
    item: str = text("Item code.", required=True)
    site: str = text("Site; the empty string when there is none.", required=True)


class InPeriod(Table):
    period: int = integer("Ordinal of the period: from 1 for dates, as given for ordinals.", required=True)
    period_start: Any = field(Kind.DATE, "First day of the period; null for ordinals.")


class PlanRuns(OfRun):
    """One row for each run, failed ones included."""

    started_at: Any = field(Kind.TIMESTAMP, "Start, in UTC.", required=True)
    finished_at: Any = field(Kind.TIMESTAMP, "End, in UTC.")
    status: str = text(
        "running, published, draft, evaluated or failed.",
        required=True,
        isin=[status.value for status in RunStatus],
    )
    message: str = text("Why the run failed, or its warnings.")
    source: str = text("Where the input came from, without passwords.", required=True)
    input_hash: str = text("Digest of the input's values, whatever their row order.")
    settings: str = text("The settings that shape the result, as JSON.", required=True)
    version: str = text("Version of lotcore.", required=True)
    criterion: str = text("goal or minmax.", required=True)
    bucket: str = text("day, week or month; null for ordinals.")
    planning_start: str = text("The date or ordinal at which planning started.")
    baseline_run_id: Any = integer("The run whose plan our own fence held this one to.")
    items_planned: Any = integer("Items with a plan.")
    items_rejected: Any = integer("Items without one.")
    read_seconds: float = number("Time spent reading.")
    validate_seconds: float = number("Time spent validating, summed over workers.")
    convert_seconds: float = number("Time spent turning rows into problems, summed over workers.")
    solve_seconds: float = number("Time spent solving and scoring, summed over workers.")
    publish_seconds: float = number("Time spent writing to the warehouse.")
    doubts: str = text("Why the guard doubts the input, one reason a line; null if it does not.")
    forced: Any = integer("1 if `--force` overruled those doubts.")
    fence_frozen_periods: Any = integer("The setting `frozen_periods` under `[fence]`.")
    fence_flexible_periods: Any = integer("The setting `flexible_periods` there.")


class RobustPlans(InPeriod, OfItem):
    """The plan: one row for each item and period."""

    horizon: str = text("The least firm horizon of the period's demand.", required=True, isin=HORIZONS)
    quantity: float = known("To arrive in this period, on top of open orders.", ge=0)
    demand_low: float = known("Least possible demand.", ge=0)
    demand_nominal: float = known("Nominal demand.", ge=0)
    demand_high: float = known("Most possible demand.", ge=0)
    worst_demand: float = known("Demand in a scenario that costs `worst_cost`.", ge=0)
    stock_low: float = known(
        "Least possible stock at the end of the period; negative is a backlog or a loss."
    )
    stock_high: float = known("Most possible stock at the end of the period.")
    open_quantity: float = known("Already ordered, arriving in this period.", ge=0)
    min_quantity: float = known(
        "Least quantity allowed, after open orders, lead time and our own fence.", ge=0
    )
    max_quantity: float = number("Most quantity allowed, likewise; null for no limit.", ge=0)
    release_period: Any = integer("Period in which to release the order; null when `quantity` is 0.")
    release_date: Any = field(Kind.DATE, "The open day on which to release it; null for ordinals.")
    firmed_quantity: float = number("What the buyer has fixed `quantity` at; null if not firmed.", ge=0)
    received_quantity: float = number("Has arrived in this period already; null for none.", ge=0)
    stock_nominal: float = number("Stock at the end of the period at nominal demand.")
    cover_necessity: float = degree("Certainty that the stock at the end of the period is not negative.")
    arrival_date: Any = field(Kind.DATE, "When the order arrives, if that is after `period_start`.")
    dependent_demand: float = number("What the parents' plans take in this period; null in no network.", ge=0)


class PlanScores(OfItem):
    """One row for each item, rejected ones included."""

    status: str = text("optimal, goal_unreachable, feasible, evaluated, rejected or failed.", required=True)
    criterion: str = text("goal or minmax.", required=True)
    method: str = text("The algorithm that made the plan.")
    worst_cost: float = number("The plan's highest cost over the demand intervals.", ge=0)
    best_cost: float = number("Its lowest.", ge=0)
    nominal_cost: float = number("Its cost at nominal demand.", ge=0)
    lower_bound: float = number("Proven: no plan has a lower worst cost.")
    cost_goal: float = number("Cost up to which the goal is fully met.", ge=0)
    cost_limit: float = number("Cost past which it is not met at all.", ge=0)
    necessity: float = degree("Certainty that the cost meets the goal.")
    possibility: float = degree("Plausibility that it does.")
    assured_cost: float = number("Worst cost at the cut 1 - necessity.", ge=0)
    midpoint_worst_cost: float = number("Worst cost of the plan made for the intervals' midpoints.", ge=0)
    first_short_period: Any = integer("First period in which `stock_low` is negative.")
    first_short_date: Any = field(Kind.DATE, "First day of that period; null for ordinals.")
    supplier: str = text("As in `items`.")
    unit: str = text("As in `items`.")
    family: str = text("As in `items`.")
    lead_time: Any = integer("Periods before the first in which a new order can arrive.")
    fingerprint: str = text("Digest of the item's problem, if the next run may reuse its plan.")
    plan_periods: Any = integer("Length of the plan.")
    opening_stock: float = number("As in `items`.")
    budget: Any = integer("As in `items`.")
    total_demand: float = number("Nominal demand in all periods.", ge=0)
    total_open_quantity: float = number("All open orders, those past the last period included.", ge=0)
    arrival_cover: float = number("Stock under high demand, once the order that is due now has arrived.")
    uncovered_quantity: float = number("Firm demand and backlog that no stock or order covers.", ge=0)
    cover_necessity: float = degree("The lowest in `robust_plans`, up to the next possible arrival.")
    likely_short_period: Any = integer("First period in which `stock_nominal` is negative.")
    likely_short_date: Any = field(Kind.DATE, "First day of that period; null for ordinals.")
    certain_short_period: Any = integer("First period in which even `stock_high` is negative.")
    certain_short_date: Any = field(Kind.DATE, "First day of that period; null for ordinals.")
    short_quantity: float = number(
        "The deepest backlog at nominal demand, or all the sales that it loses.", ge=0
    )
    excess_quantity: float = number("Stock and open orders that even the highest demand leaves unused.", ge=0)
    excess_value: float = number("That quantity x `unit_cost`.", ge=0)
    min_lot: float = number("The smallest order that the plan keeps to.", ge=0)
    pack_size: float = number("What its orders are multiples of.", ge=0)
    safety_stock: float = number("As in `items`.")
    suppliers: Any = integer("How many the item has, if several. `supplier` is then the cheapest.")
    last_due_period: Any = integer("Orders that arrive up to this period must be released now.")


class PlanActions(InPeriod, OfItem):
    """What to do now. `period` is that in which the order is due."""

    action_number: int = integer("Counts an item's actions from 1, in order of time.", required=True)
    supplier: str = text("As in `items`.")
    action: str = text("release, expedite, postpone or cancel.", required=True, isin=ACTIONS)
    order_number: str = text("Of the open order, where `supply` gives it.")
    quantity: float = known("To release, move or cancel.", ge=0)
    unit: str = text("As in `items`.")
    value: float = known("`quantity` x `unit_cost`.", ge=0)
    new_period: Any = integer("The period to which the order should move.")
    new_period_start: Any = field(Kind.DATE, "First day of that period; null for ordinals.")
    release_date: Any = field(Kind.DATE, "When to place a release.")
    due_date: Any = field(Kind.DATE, "The open order's own date.")
    open_quantity: float = number("Its whole quantity; null for a release.", ge=0)
    replaced_quantity: float = number("What the plan orders instead, if an expedite is refused.", ge=0)
    saving: float = known(
        "Cost avoided at nominal demand. For a release, the shortage that waiting a period risks.", ge=0
    )
    reason: str = text("Why, in a sentence.", required=True)
    decided: Any = integer("1 if the buyer has decided so, and the plan counts on it.")


class PlanDecisions(InPeriod, OfItem):
    """What the run made of each row of `decisions` that was marked, changed or added."""

    decision_number: int = integer("Counts an item's decisions from 1.", required=True)
    outcome: str = text(
        "firmed, late, refused, carried_out or lapsed.", required=True, isin=[each.value for each in Outcome]
    )
    listed_by_run_id: Any = integer("The run whose list it was.")
    supplier: str = text("As in `items`.")
    action: str = text("release, expedite, postpone or cancel.", required=True, isin=ACTIONS)
    order_number: str = text("Of the open order, where `supply` gives it.")
    quantity: float = known("To release, move or cancel.", ge=0)
    unit: str = text("As in `items`.")
    value: float = known("`quantity` x `unit_cost`.", ge=0)
    new_period: Any = integer("The period to which the order should move.")
    new_period_start: Any = field(Kind.DATE, "First day of that period; null for ordinals.")
    due_date: Any = field(Kind.DATE, "The open order's own date.")
    open_quantity: float = number("Its whole quantity; null for a release.", ge=0)
    on_order: float = number("As in `decisions`.")
    on_order_later: float = number("As in `decisions`.")


class SupplierOrders(InPeriod, OfItem):
    """For the items with several suppliers: each one's part of `robust_plans`."""

    supplier: str = text("As in `items`.", required=True)
    quantity: float = known("To arrive in this period, on top of open orders.", ge=0)
    open_quantity: float = known("Already ordered, arriving in this period.", ge=0)
    unit_cost: float = known("This supplier's price in this period.", ge=0)
    release_period: Any = integer("Period in which to release the order; null when `quantity` is 0.")
    release_date: Any = field(Kind.DATE, "The open day on which to release it; null for ordinals.")
    arrival_date: Any = field(Kind.DATE, "When the order arrives, if that is after `period_start`.")
    lead_time: Any = integer("Periods before the first in which a new order can arrive.")
    last_due_period: Any = integer("Orders that arrive up to this period must be released now.")
    min_lot: float = number("The smallest order that the plan keeps to.", ge=0)
    pack_size: float = number("What its orders are multiples of.", ge=0)


class HeldItems(OfItem):
    """The items for which an earlier plan stands: they were rejected, or a doubted input lacks them."""

    plan_run_id: int = integer("The run that made the plan.", required=True)
    periods_since: Any = integer("How far the periods' numbers have moved since; null if the bucket changed.")


class FencePromises(InPeriod, OfItem):
    """What our own fence held each period to."""

    promised_quantity: float = known("The plan's quantity when the current period began.", ge=0)
    placed_quantity: float = known("What has been ordered of it.", ge=0)
    carried_quantity: float = known("Missed releases that may be ordered on top of it.", ge=0)


class RejectedRows(OfRun):
    """Every fault found, in a row of the input or in an item as a whole."""

    source_table: str = text("The input table; `network` for another item's fault.", required=True)
    source_row: Any = integer("Line of the file or sheet, or position in a Parquet or SQL table.")
    item: str = text("The item that the fault rejects; null when the row names none.")
    site: str = text("Its site.")
    column_name: str = text("The column at fault.")
    value: str = text("What was found.")
    reason: str = text("What is wrong and what to do.", required=True)


class InputLedger(OfRun):
    """What became of each input table's rows. A table's fates add up to what was read."""

    source_table: str = text("The input table.", required=True)
    fate: str = text(
        "planned, or [why not](../tasks/connect.md#see-what-was-not-planned).",
        required=True,
        isin=[fate.value for fate in Fate],
    )
    rows: int = integer("Rows; in the wide layout, filled cells.", required=True)
    quantity: float = number("Their `quantity`, `open_quantity` or `opening_stock`; else null.")


class UnusedInput(OfRun):
    """The columns, files and sheets of the source that were not read."""

    position: int = integer("Numbers them.", required=True)
    part: str = text("column, file or sheet.", required=True)
    name: str = text("Its name in the source.", required=True)
    source_table: str = text("The input table of a column.")


class FuzzyCosts(OfItem):
    """Each plan's range of cost at a few cuts of the fuzzy demand."""

    cut: float = known("0 admits every possible demand, 1 only the fully plausible.", ge=0, le=1)
    best_cost: float = known("Lowest cost at this cut.", ge=0)
    worst_cost: float = known("Highest cost at this cut.", ge=0)


class BindingLimits(OfItem):
    """Why an item misses its goal: one row for each limit whose removal would lower its worst cost."""

    limit_name: str = text(
        "maximum, minimum, lead_time, lot, family, fence or component.", required=True, isin=LIMITS
    )
    periods: str = text("The periods in which it binds, such as `3-7, 12`.", required=True)
    first_period: int = integer("The first of them.", required=True)
    first_date: Any = field(Kind.DATE, "First day of that period; null for ordinals.")
    saving: float = known("Fall in the min-max cost if this limit alone were lifted.", ge=0)


class OfFamily(OfRun):
    family: str = text("Family code.", required=True)


class FamilyScores(OfFamily):
    """One row for each planned family."""

    status: str = text("optimal, goal_unreachable, feasible or evaluated.", required=True)
    members: int = integer("Items planned in the family.", required=True)
    worst_cost: float = number("Sum of the members' worst costs.", ge=0)
    lower_bound: float = number("Proven: no plans within the family's limits have a lower sum.")
    cost_goal: float = number("Sum of the members' goals.", ge=0)
    cost_limit: float = number("Sum of their limits.", ge=0)
    necessity: float = degree("Certainty that the family's cost meets its goal.")


class FamilyLoads(InPeriod, OfFamily):
    """Use of each family's capacity in each period."""

    load: float = known("Sum of the members' `quantity` x `capacity_use`, plus `open_load`.", ge=0)
    min_quantity: float = known("Least load allowed.", ge=0)
    max_quantity: float = number("Most load allowed; null for no limit.", ge=0)
    capacity_value: float = number("Worst cost that one more unit of capacity would save.")
    open_load: float = number("Load of open orders, and of what has been received in the period.", ge=0)


class NetworkScores(OfItem):
    """One row for each network of parents and components, under the name of its first product."""

    status: str = text("optimal, goal_unreachable, feasible or evaluated.", required=True)
    members: int = integer("Items planned in the network.", required=True)
    worst_cost: float = number("Sum of their worst costs.", ge=0)
    lower_bound: float = number("Proven: no plans that have their components have a lower sum.")
    cost_goal: float = number("Sum of their goals.", ge=0)
    cost_limit: float = number("Sum of their limits.", ge=0)
    necessity: float = degree("Certainty that the network's cost meets its goal.")


class Pegging(InPeriod, OfItem):
    """What a component's order, which arrives in this period, is for at nominal demand."""

    position: int = integer("Among the order's rows, from 1; products come by their share.", required=True)
    pegged_to: str = text("demand, stock, or other for shares too small to list.", required=True)
    product: str = text("The item whose demand it serves; else the empty string.", required=True)
    product_site: str = text("Its site.", required=True)
    customer: str = text("Whose demand that is; the empty string when nobody is named.", required=True)
    quantity: float = known("That part of the order, in the component's unit.", ge=0)


class PartShortages(OfItem):
    """The parts that keep a product short at nominal demand."""

    part: str = text("The item whose limit it is.", required=True)
    limit_name: str = text("maximum, lead_time, family or fence.", required=True, isin=LIMITS)
    path: str = text("From the product down to the part, such as `BIKE > WHEEL > RIM`.", required=True)
    first_period: int = integer("First period in which it keeps the product short.", required=True)
    first_date: Any = field(Kind.DATE, "First day of that period; null for ordinals.")
    quantity: float = known("The product's greatest shortage in such a period.", ge=0)
    saving: float = number("Fall in the network's min-max cost without that limit; null if not tried.", ge=0)


class PlanComparisons(OfItem):
    """An evaluated plan, or one with the buyer's decisions, beside the robust plan for the same input."""

    worst_cost: float = known("Worst cost of the given plan.", ge=0)
    robust_worst_cost: float = number("Worst cost of the robust plan.", ge=0)
    nominal_cost: float = known("Cost of the given plan at nominal demand.", ge=0)
    robust_nominal_cost: float = number("The same for the robust plan.", ge=0)
    necessity: float = degree("Necessity of the given plan.")
    robust_necessity: float = degree("Necessity of the robust plan.")


class LimitBreaches(InPeriod, OfItem):
    """Where an evaluated plan breaks a term of supply, or a network's plan has had to."""

    limit_name: str = text(
        "maximum, minimum, lead_time, lot, family, fence or component.", required=True, isin=LIMITS
    )
    allowed: float = known("The limit, lot or pack that is broken.")
    quantity: float = known("The given quantity; for a family, its load; for a component, all taken so far.")


class OfIssue(OfItem):
    partner: str = text("The customer; the empty string when there is none.", required=True)
    issued_on: Any = field(Kind.TIMESTAMP, "When the partner issued the plan.", required=True)


class PartnerIssues(OfIssue):
    """Every issue of every partner's plan, stored by the first run that saw it."""

    period: Any = integer("The row's ordinal; null for dates.")
    period_end: Any = integer("Its last ordinal, if it covers a range.")
    first_date: Any = field(Kind.DATE, "The row's date; null for ordinals.")
    last_date: Any = field(Kind.DATE, "Its last day, if it covers a range.")
    horizon: str = text("As issued, or as the item's fence decided.", required=True, isin=HORIZONS)
    quantity: float = known("As issued.", ge=0)
    low: float = known("As issued, or from the item's bands.", ge=0)
    high: float = known("As issued, or from the item's bands.", ge=0)


class PlanBreaches(InPeriod, OfIssue):
    """Where a partner's new issue departs from what the issue before it allowed."""

    previous_issued_on: Any = field(Kind.TIMESTAMP, "When the issue before was made.", required=True)
    horizon: str = text("The period's horizon in the issue before.", required=True, isin=HORIZONS)
    allowed_low: float = known("Least quantity that the issue before allowed.", ge=0)
    allowed_high: float = known("Most quantity that it allowed.", ge=0)
    new_quantity: float = known("Quantity in the new issue.", ge=0)


class LearntDemand(InPeriod, OfItem):
    """With `--learn`: the forecast and bands that were planned with. Totals run from the first period."""

    own_forecast: float = number("From the history alone.", ge=0)
    customer_quantity: float = number("As the customers' rows state it; null past their last.", ge=0)
    forecast: float = known("Both combined, with firm demand as it is.", ge=0)
    total_low: float = known("Least total demand that the plan reckons with.", ge=0)
    total_high: float = known("Most total demand that the plan reckons with.", ge=0)
    total_50: float = known("Supply that gives a `cover_necessity` of 0.5.", ge=0)
    total_80: float = known("The same for 0.8.", ge=0)
    total_95: float = known("The same for 0.95.", ge=0)


class LearntItems(OfItem):
    """With `--learn`: how each item was seen."""

    kind: str = text("regular, intermittent, rare, silent (may have ended), young or unsold.", required=True)
    service_level: float = degree("Share of periods without a shortage at which its costs are least.")
    recent_history: str = text("The last 60 periods as a JSON list; null where not known.", required=True)


class ForecastErrors(OfItem):
    """With `--learn`: how each partner's forecasts of the last 52 periods came out, as sums."""

    partner: str = text("The customer; the empty string when there is none.", required=True)
    ahead_from: int = integer("Fewest periods ahead of the forecasts in this row.", required=True)
    ahead_to: int = integer("Most periods ahead.", required=True)
    forecasts: int = integer(
        "How many: one for each period and each period in which it stood.", required=True
    )
    forecast_quantity: float = known("What they said, without firm orders.", ge=0)
    actual_quantity: float = known("What was taken, beyond those orders.", ge=0)
    error_quantity: float = known("Their absolute errors.", ge=0)
    own_error_quantity: float = known("Those of our forecast for the same periods, as far ahead.", ge=0)


OUTPUT_TABLES = {
    "plan_runs": keyed(PlanRuns, "run_id"),
    "robust_plans": keyed(RobustPlans, "item", "site", "period"),
    "plan_scores": keyed(PlanScores, "item", "site"),
    "rejected_rows": keyed(
        RejectedRows, "source_table", "source_row", "item", "site", "column_name", unique=False
    ),
    "input_ledger": keyed(InputLedger, "source_table", "fate"),
    "unused_input": keyed(UnusedInput, "position"),
    "fuzzy_costs": keyed(FuzzyCosts, "item", "site", "cut"),
    "binding_limits": keyed(BindingLimits, "item", "site", "limit_name"),
    "family_scores": keyed(FamilyScores, "family"),
    "family_loads": keyed(FamilyLoads, "family", "period"),
    "network_scores": keyed(NetworkScores, "item", "site"),
    "pegging": keyed(Pegging, "item", "site", "period", "position"),
    "part_shortages": keyed(PartShortages, "item", "site", "part", "limit_name"),
    "plan_comparisons": keyed(PlanComparisons, "item", "site"),
    "limit_breaches": keyed(LimitBreaches, "item", "site", "period", "limit_name"),
    "partner_issues": keyed(PartnerIssues, "item", "site", "partner", "issued_on", unique=False),
    "plan_breaches": keyed(PlanBreaches, "item", "site", "partner", "issued_on", "period", unique=False),
    "plan_actions": keyed(PlanActions, "item", "site", "action_number"),
    "plan_decisions": keyed(PlanDecisions, "item", "site", "decision_number"),
    "learnt_demand": keyed(LearntDemand, "item", "site", "period"),
    "learnt_items": keyed(LearntItems, "item", "site"),
    "forecast_errors": keyed(ForecastErrors, "item", "site", "partner", "ahead_from"),
    "supplier_orders": keyed(SupplierOrders, "item", "site", "supplier", "period"),
    "held_items": keyed(HeldItems, "item", "site"),
    "fence_promises": keyed(FencePromises, "item", "site", "period"),
}
