"""The analysts' views, in SQL that every database reads alike.

Each upgrade ends by putting these in place, so a change here needs a new migration, even an empty one. A
view may only gain columns at its end: it is replaced, not dropped, to keep users' grants and their own views.
"""

import sqlalchemy as sa

# Scalar subqueries rather than joins: each is evaluated once, and then leads into the primary key.
NEWEST = "(SELECT MAX(run_id) FROM plan_runs WHERE status = 'published')"
PREVIOUS = f"(SELECT MAX(run_id) FROM plan_runs WHERE status = 'published' AND run_id < {NEWEST})"
FIRST_ROW = "LIMIT 1"
EVALUATION = "(SELECT MAX(run_id) FROM plan_runs WHERE status = 'evaluated')"


def at_start(column: str, run: str) -> str:
    """All plans of a run start in one period, so the first item's rows give it without a scan."""
    first_item = f"(SELECT MIN(item) FROM robust_plans WHERE run_id = {run})"
    return f"(SELECT MIN({column}) FROM robust_plans WHERE run_id = {run} AND item = {first_item})"


def ordinal_of(date: str, run: str) -> str:
    """The run's number for the period that starts on this date. The search ends at the first such row."""
    rows = f"FROM robust_plans WHERE run_id = {run} AND period_start = {date}"
    return f"(SELECT period {rows} ORDER BY run_id, item, site, period {FIRST_ROW})"


FIRST_PERIOD = at_start("period", NEWEST)
FIRST_ARRIVAL = f"{FIRST_PERIOD} + COALESCE(s.lead_time, 0)"
FIRST_DATE = at_start("period_start", NEWEST)
PREVIOUS_DATE = at_start("period_start", PREVIOUS)
BEFORE_ANY_PERIOD = -(2**62)

LATEST_ISSUES = """
SELECT i.*
FROM (
    SELECT item, site, partner, issued_on, MAX(run_id) AS run_id FROM lotcore_issues h
    WHERE issued_on = (
        SELECT MAX(issued_on) FROM lotcore_issues o
        WHERE o.item = h.item AND o.site = h.site AND o.partner = h.partner)
    GROUP BY item, site, partner, issued_on) n
JOIN partner_issues i ON i.run_id = n.run_id AND i.item = n.item AND i.site = n.site
 AND i.partner = n.partner AND i.issued_on = n.issued_on"""

# CROSS JOIN makes SQLite start from the items, so that a filter on the supplier skips the others' plans.
ORDERS_TO_RELEASE = f"""
SELECT p.run_id, s.supplier, s.item, s.site, p.quantity, s.unit, p.release_period, p.release_date,
       p.period, p.period_start, s.lead_time, s.necessity,
       COALESCE(p.arrival_date, p.period_start) AS arrival_date
FROM plan_scores s CROSS JOIN robust_plans p
WHERE s.run_id = {NEWEST} AND p.run_id = s.run_id AND p.item = s.item AND p.site = s.site
  AND p.period BETWEEN {FIRST_ARRIVAL} AND COALESCE(s.last_due_period, {FIRST_ARRIVAL})
  AND p.quantity > 1e-6 AND s.suppliers IS NULL
UNION ALL
SELECT p.run_id, p.supplier, s.item, s.site, p.quantity, s.unit, p.release_period, p.release_date,
       p.period, p.period_start, p.lead_time, s.necessity, COALESCE(p.arrival_date, p.period_start)
FROM supplier_orders p CROSS JOIN plan_scores s
WHERE p.run_id = {NEWEST} AND s.run_id = p.run_id AND s.item = p.item AND s.site = p.site
  AND p.period <= p.last_due_period AND p.quantity > 1e-6"""


def shift() -> str:
    """A period's number in the previous plan minus its number now; null when the plans share no period.

    With it both plans join on their keys. Joining on the date would need an index that slows every load.
    """
    buckets = (
        f"SELECT COUNT(DISTINCT COALESCE(bucket, '')) FROM plan_runs WHERE run_id IN ({NEWEST}, {PREVIOUS})"
    )
    return f"""(
SELECT CASE WHEN ({buckets}) > 1 THEN NULL
            WHEN {FIRST_DATE} >= {PREVIOUS_DATE} THEN {ordinal_of(FIRST_DATE, PREVIOUS)} - 1
            WHEN {FIRST_DATE} < {PREVIOUS_DATE} THEN 1 - {ordinal_of(PREVIOUS_DATE, NEWEST)}
            WHEN {FIRST_DATE} IS NULL AND {PREVIOUS_DATE} IS NULL THEN 0 END
FROM plan_runs WHERE run_id = {NEWEST})"""


def changed_periods(*, held: bool, by_item: bool = False) -> str:
    """Periods of the newest plan that differ from the previous one by more than a solver's rounding.

    Items whose earlier plan was `held` are a query of their own, so that all others compare with one run.
    `by_item` is for PostgreSQL, which would look each earlier row up on its own. A full join is hashed,
    and COALESCE keeps the planner from seeing that a left join would do.
    """
    is_held = f"h.run_id = {PREVIOUS} AND h.item = s.item AND h.site = s.site AND h.periods_since IS NOT NULL"
    before = "COALESCE(o.quantity, 0)"
    # A rise in open or received orders is the earlier plan being carried out, up to its quantity.
    booked_now, booked = (f"{row}.open_quantity + COALESCE({row}.received_quantity, 0)" for row in "no")
    opened = f"{booked_now} - ({booked})"
    previous = "h.plan_run_id" if held else PREVIOUS
    ordered = f"CASE WHEN {opened} >= o.quantity THEN o.quantity WHEN {opened} > 0 THEN {opened} ELSE 0 END"
    difference = f"n.quantity + {ordered} - {before}"
    dust = "1e-6 + 1e-9 * (n.quantity + n.demand_high)"
    same_period = f"o.period = n.period + {shift()}{' + h.periods_since' * held}"
    is_change = f"(n.quantity <> {before} OR {opened} > 0) AND ABS({difference}) > {dust}"
    pairs = f"""robust_plans n
LEFT JOIN robust_plans o ON o.run_id = {previous} AND o.item = n.item AND o.site = n.site AND {same_period}
WHERE n.run_id = s.run_id AND n.item = s.item AND n.site = s.site AND {is_change}"""
    if by_item:
        of_item = "LATERAL (SELECT * FROM robust_plans WHERE item = s.item AND site = s.site AND run_id ="
        pairs = f"""({of_item} s.run_id) n FULL JOIN {of_item} {previous}) o ON {same_period})
WHERE COALESCE({is_change}, FALSE)"""
    return f"""
SELECT s.run_id, {previous} AS previous_run_id, s.supplier, s.item, s.site, n.period, n.period_start,
       CASE WHEN {difference} > 0 AND {before} - {ordered} <= {dust} THEN 'new'
            WHEN {difference} > 0 THEN 'raised'
            WHEN n.quantity <= {dust} THEN 'cancelled'
            ELSE 'cut' END AS change_type,
       {before} AS previous_quantity, {ordered} AS ordered_since, n.quantity, {difference} AS difference,
       n.release_period, n.release_date
FROM {"held_items h CROSS JOIN " * held}plan_scores s CROSS JOIN {pairs}
  AND s.run_id = {NEWEST}
  AND {is_held if held else f"NOT EXISTS (SELECT 1 FROM held_items h WHERE {is_held})"}"""


def dropped_periods() -> str:
    """Orders still ahead whose item has gone, or ends sooner now. A rejected item's orders stand."""

    def of_item(value: str, table: str, run: str) -> str:
        return (
            f"(SELECT {value} FROM {table} t WHERE t.run_id = {run} AND t.item = s.item AND t.site = s.site)"
        )

    last_shared = (
        f"COALESCE({of_item('MAX(period)', 'robust_plans', NEWEST)} + {shift()}, {BEFORE_ANY_PERIOD})"
    )
    # The test of the last period only saves work: it is made once for an item, not for each of its rows.
    return f"""
SELECT {NEWEST}, s.run_id, s.supplier, s.item, s.site, o.period - {shift()}, o.period_start,
       'cancelled', o.quantity, 0, 0, -o.quantity, NULL, NULL
FROM plan_scores s CROSS JOIN robust_plans o
WHERE s.run_id = {PREVIOUS} AND {of_item("MAX(period)", "robust_plans", PREVIOUS)} > {last_shared}
  AND COALESCE({of_item("status", "plan_scores", NEWEST)}, 'gone') NOT IN ('rejected', 'failed')
  AND o.run_id = s.run_id AND o.item = s.item AND o.site = s.site
  AND o.period > {last_shared} AND o.quantity > 1e-6
  AND (o.period_start >= {FIRST_DATE} OR {FIRST_DATE} IS NULL AND o.period - {shift()} >= {FIRST_PERIOD})"""


def plan_changes(*, by_item: bool = False) -> str:
    parts = changed_periods(held=False, by_item=by_item), changed_periods(held=True), dropped_periods()
    return " UNION ALL ".join(parts)


ITS_LIMITS = "FROM binding_limits b WHERE b.run_id = s.run_id AND b.item = s.item AND b.site = s.site"
SHORTAGE = """cover_necessity, likely_short_period, likely_short_date, certain_short_period,
       certain_short_date, short_quantity"""
EXPOSURES = f"""
SELECT run_id, supplier, item, site, worst_cost, cost_goal, necessity, status,
       first_short_period, first_short_date, {SHORTAGE},
       CASE WHEN worst_cost > cost_goal * (1 + 1e-6) THEN worst_cost - cost_goal ELSE 0 END AS money_at_risk,
       (SELECT MAX(saving) {ITS_LIMITS}) AS saving
FROM plan_scores s
WHERE run_id = {NEWEST} AND worst_cost IS NOT NULL"""

ITEMS_AT_RISK = f"""
SELECT run_id, ROW_NUMBER() OVER (ORDER BY money_at_risk DESC, worst_cost DESC, item, site) AS risk_rank,
       supplier, item, site, money_at_risk, worst_cost, cost_goal, necessity, status,
       first_short_period, first_short_date,
       (SELECT MIN(limit_name) {ITS_LIMITS} AND b.saving = s.saving) AS limit_name, saving,
       CASE WHEN certain_short_period IS NOT NULL THEN 'certain'
            WHEN likely_short_period IS NOT NULL THEN 'likely'
            WHEN first_short_period IS NOT NULL THEN 'possible' END AS shortage,
       {SHORTAGE}
FROM ({EXPOSURES}) s
WHERE money_at_risk > 0 OR first_short_period IS NOT NULL"""

NECESSITY_HISTORY = """
SELECT r.run_id, r.finished_at, r.planning_start, s.item, s.site, s.status, s.necessity, s.possibility,
       s.worst_cost, s.cost_goal
FROM plan_runs r
JOIN plan_scores s ON s.run_id = r.run_id
WHERE r.status = 'published'"""

STANDING_PLANS = f"""
SELECT 1 AS is_current, p.* FROM robust_plans p WHERE p.run_id = {NEWEST}
UNION ALL
SELECT 0, p.* FROM held_items h CROSS JOIN robust_plans p
WHERE h.run_id = {NEWEST} AND p.run_id = h.plan_run_id AND p.item = h.item AND p.site = h.site"""

# A cut export looks like demand that has gone, so a doubted run takes no order away.
LATEST_ACTIONS = f"""
SELECT * FROM plan_actions
WHERE run_id = {NEWEST} AND (action IN ('release', 'expedite') OR decided = 1 OR 0 = (
    SELECT COUNT(*) FROM plan_runs WHERE run_id = {NEWEST} AND doubts IS NOT NULL AND forced IS NULL))"""

PARTS_ON_PLAN = f"""
SELECT g.run_id, g.product, g.product_site, g.customer, g.item, g.site, g.quantity,
       p.quantity AS order_quantity, g.period, g.period_start, p.release_period, p.release_date
FROM pegging g
JOIN robust_plans p ON p.run_id = g.run_id AND p.item = g.item AND p.site = g.site AND p.period = g.period
WHERE g.run_id = {NEWEST} AND g.pegged_to = 'demand'"""

LATEST_DECISIONS = f"""
SELECT c.worst_cost - c.robust_worst_cost AS extra_worst_cost,
       c.nominal_cost - c.robust_nominal_cost AS extra_nominal_cost, d.*
FROM plan_decisions d
LEFT JOIN plan_comparisons c ON c.run_id = d.run_id AND c.item = d.item AND c.site = d.site
WHERE d.run_id = {NEWEST}"""

CUSTOMER_ACCURACY = f"""
SELECT run_id, partner, ahead_from, ahead_to, COUNT(*) AS items, SUM(forecasts) AS forecasts,
       SUM(forecast_quantity) AS forecast_quantity, SUM(actual_quantity) AS actual_quantity,
       SUM(forecast_quantity - actual_quantity) / NULLIF(SUM(actual_quantity), 0) AS bias,
       SUM(error_quantity) / NULLIF(SUM(actual_quantity), 0) AS error,
       SUM(own_error_quantity) / NULLIF(SUM(actual_quantity), 0) AS own_error,
       SUM(own_error_quantity - error_quantity) / NULLIF(SUM(actual_quantity), 0) AS value_added
FROM forecast_errors WHERE run_id = {NEWEST}
GROUP BY run_id, partner, ahead_from, ahead_to"""

VIEWS = {
    "latest_run": f"SELECT * FROM plan_runs WHERE run_id = {NEWEST}",
    "latest_plans": f"SELECT * FROM robust_plans WHERE run_id = {NEWEST}",
    "latest_scores": f"SELECT * FROM plan_scores WHERE run_id = {NEWEST}",
    "latest_rejections": f"SELECT * FROM rejected_rows WHERE run_id = {NEWEST}",
    "latest_fuzzy_costs": f"SELECT * FROM fuzzy_costs WHERE run_id = {NEWEST}",
    "latest_binding_limits": f"SELECT * FROM binding_limits WHERE run_id = {NEWEST}",
    "latest_family_scores": f"SELECT * FROM family_scores WHERE run_id = {NEWEST}",
    "latest_family_loads": f"SELECT * FROM family_loads WHERE run_id = {NEWEST}",
    "latest_network_scores": f"SELECT * FROM network_scores WHERE run_id = {NEWEST}",
    "latest_pegging": f"SELECT * FROM pegging WHERE run_id = {NEWEST}",
    "latest_part_shortages": f"SELECT * FROM part_shortages WHERE run_id = {NEWEST}",
    "parts_on_plan": PARTS_ON_PLAN,
    "latest_plan_breaches": f"SELECT * FROM plan_breaches WHERE run_id = {NEWEST}",
    "latest_plan_comparisons": f"SELECT * FROM plan_comparisons WHERE run_id = {EVALUATION}",
    "latest_limit_breaches": f"SELECT * FROM limit_breaches WHERE run_id = {EVALUATION}",
    "latest_partner_issues": LATEST_ISSUES,
    "latest_supplier_orders": f"SELECT * FROM supplier_orders WHERE run_id = {NEWEST}",
    "latest_actions": LATEST_ACTIONS,
    "latest_decisions": LATEST_DECISIONS,
    "latest_learnt_demand": f"SELECT * FROM learnt_demand WHERE run_id = {NEWEST}",
    "customer_accuracy": CUSTOMER_ACCURACY,
    "orders_to_release": ORDERS_TO_RELEASE,
    "items_at_risk": ITEMS_AT_RISK,
    "necessity_history": NECESSITY_HISTORY,
    "plan_changes": plan_changes(),
    "standing_plans": STANDING_PLANS,
}


def replace_views(connection: sa.Connection) -> None:
    dialect = connection.dialect.name
    create = {"sqlite": "CREATE", "mssql": "CREATE OR ALTER"}.get(dialect, "CREATE OR REPLACE")
    first_row = "OFFSET 0 ROWS FETCH FIRST 1 ROWS ONLY" if dialect in ("mssql", "oracle") else FIRST_ROW
    own = {"plan_changes": plan_changes(by_item=True)} if dialect == "postgresql" else {}
    for name, query in (VIEWS | own).items():
        if dialect == "sqlite":
            connection.execute(sa.text(f"DROP VIEW IF EXISTS {name}"))
        connection.execute(sa.text(f"{create} VIEW {name} AS {query.replace(FIRST_ROW, first_row)}"))
        if dialect in ("mysql", "mariadb") and (columns := _with_firm_collations(connection, name)):
            connection.execute(sa.text(f"{create} VIEW {name} AS SELECT {columns} FROM ({query}) v"))


def _with_firm_collations(connection: sa.Connection, view: str) -> str:
    """The view's columns, if any is made of literals; else empty.

    MariaDB gives those the collation of our connection, and then refuses to compare them with the literals
    of a connection that has another. A collation that is stated wins over any.
    """
    query = """
        SELECT column_name, collation_name FROM information_schema.columns
        WHERE table_schema = DATABASE() AND table_name = :name ORDER BY ordinal_position"""
    stored, columns = (connection.execute(sa.text(query), {"name": it}).all() for it in ("plan_runs", view))
    of_tables = {collation for _, collation in stored}
    if all(collation in of_tables for _, collation in columns):
        return ""
    firm = "CONVERT(`{0}` USING utf8mb4) COLLATE utf8mb4_general_ci AS `{0}`"
    return ", ".join(f"`{name}`" if its in of_tables else firm.format(name) for name, its in columns)
