"""The analysts' views, in SQL that every database reads alike."""

from alembic import op

revision = "0002"
down_revision = "0001"

# Scalar subqueries rather than joins: each is evaluated once, and then leads into the primary key.
NEWEST = "(SELECT MAX(run_id) FROM plan_runs WHERE status = 'published')"
PREVIOUS = f"(SELECT MAX(run_id) FROM plan_runs WHERE status = 'published' AND run_id < {NEWEST})"
EVALUATION = "(SELECT MAX(run_id) FROM plan_runs WHERE status = 'evaluated')"

# All plans of a run start in one period, so the first item's rows give it without a scan.
FIRST_ITEM = f"run_id = {NEWEST} AND item = (SELECT MIN(item) FROM robust_plans WHERE run_id = {NEWEST})"
FIRST_PERIOD = f"(SELECT MIN(period) FROM robust_plans WHERE {FIRST_ITEM})"
FIRST_DATE = f"(SELECT MIN(period_start) FROM robust_plans WHERE {FIRST_ITEM})"

LATEST_ISSUES = """
SELECT * FROM partner_issues i
WHERE issued_on = (
    SELECT MAX(issued_on) FROM partner_issues o
    WHERE o.item = i.item AND o.site = i.site AND o.partner = i.partner)"""

ORDERS_TO_RELEASE = f"""
SELECT p.run_id, s.supplier, p.item, p.site, p.quantity, s.unit, p.release_period, p.release_date,
       p.period, p.period_start, s.lead_time, s.necessity
FROM robust_plans p
JOIN plan_scores s ON s.run_id = p.run_id AND s.item = p.item AND s.site = p.site
WHERE p.run_id = {NEWEST} AND p.quantity > 1e-6 AND p.release_period <= {FIRST_PERIOD}"""

# Both plans side by side, by date where there are dates. Grouping needs no index on the date, as a join would.
BOTH_PLANS = f"""
SELECT item, site, period_start,
       MAX(CASE WHEN run_id = {NEWEST} OR period_start IS NULL THEN period END) AS period,
       MAX(CASE WHEN run_id = {NEWEST} THEN release_period END) AS release_period,
       MAX(CASE WHEN run_id = {NEWEST} THEN release_date END) AS release_date,
       SUM(CASE WHEN run_id = {NEWEST} THEN quantity ELSE 0 END) AS quantity,
       SUM(CASE WHEN run_id = {NEWEST} THEN 0 ELSE quantity END) AS previous_quantity,
       SUM(CASE WHEN run_id = {NEWEST} THEN open_quantity ELSE -open_quantity END) AS opened,
       1e-6 + 1e-9 * MAX(quantity + demand_high) AS dust
FROM robust_plans
WHERE run_id IN ({NEWEST}, {PREVIOUS})
  AND (period_start >= {FIRST_DATE}
       OR period_start IS NULL AND {FIRST_DATE} IS NULL AND period >= {FIRST_PERIOD})
GROUP BY item, site, period_start, CASE WHEN period_start IS NULL THEN period END"""

# A rise in open orders is the earlier plan being carried out, up to the quantity that it planned.
DIFFERENCES = f"""
SELECT b.*,
       CASE WHEN opened <= 0 THEN 0 WHEN opened < previous_quantity THEN opened ELSE previous_quantity END
       AS ordered_since
FROM ({BOTH_PLANS}) b
WHERE ABS(quantity - previous_quantity) > dust"""

PLAN_CHANGES = f"""
SELECT {NEWEST} AS run_id, {PREVIOUS} AS previous_run_id,
       CASE WHEN s.item IS NULL THEN earlier.supplier ELSE s.supplier END AS supplier,
       d.item, d.site, d.period, d.period_start,
       CASE WHEN d.previous_quantity - d.ordered_since <= d.dust AND d.quantity > d.dust THEN 'new'
            WHEN d.quantity > d.previous_quantity - d.ordered_since THEN 'raised'
            WHEN d.quantity <= d.dust THEN 'cancelled'
            ELSE 'cut' END AS change_type,
       d.previous_quantity, d.ordered_since, d.quantity,
       d.quantity + d.ordered_since - d.previous_quantity AS difference,
       d.release_period, d.release_date
FROM ({DIFFERENCES}) d
LEFT JOIN plan_scores s ON s.run_id = {NEWEST} AND s.item = d.item AND s.site = d.site
LEFT JOIN plan_scores earlier ON earlier.run_id = {PREVIOUS} AND earlier.item = d.item AND earlier.site = d.site
WHERE ABS(d.quantity + d.ordered_since - d.previous_quantity) > d.dust
  AND (s.status IS NULL OR s.status NOT IN ('rejected', 'failed'))"""

ITS_LIMITS = "FROM binding_limits b WHERE b.run_id = s.run_id AND b.item = s.item AND b.site = s.site"
EXPOSURES = f"""
SELECT s.*,
       CASE WHEN worst_cost > cost_goal * (1 + 1e-6) THEN worst_cost - cost_goal ELSE 0 END AS money_at_risk,
       (SELECT MAX(saving) {ITS_LIMITS}) AS saving
FROM plan_scores s
WHERE run_id = {NEWEST} AND worst_cost IS NOT NULL"""

ITEMS_AT_RISK = f"""
SELECT run_id, ROW_NUMBER() OVER (ORDER BY money_at_risk DESC, worst_cost DESC, item, site) AS risk_rank,
       supplier, item, site, money_at_risk, worst_cost, cost_goal, necessity, status,
       first_short_period, first_short_date,
       (SELECT MIN(limit_name) {ITS_LIMITS} AND b.saving = s.saving) AS limit_name, saving
FROM ({EXPOSURES}) s
WHERE money_at_risk > 0 OR first_short_period IS NOT NULL"""

NECESSITY_HISTORY = """
SELECT r.run_id, r.finished_at, r.planning_start, s.item, s.site, s.status, s.necessity, s.possibility,
       s.worst_cost, s.cost_goal
FROM plan_runs r
JOIN plan_scores s ON s.run_id = r.run_id
WHERE r.status = 'published'"""

VIEWS = {
    "latest_run": f"SELECT * FROM plan_runs WHERE run_id = {NEWEST}",
    "latest_plans": f"SELECT * FROM robust_plans WHERE run_id = {NEWEST}",
    "latest_scores": f"SELECT * FROM plan_scores WHERE run_id = {NEWEST}",
    "latest_rejections": f"SELECT * FROM rejected_rows WHERE run_id = {NEWEST}",
    "latest_fuzzy_costs": f"SELECT * FROM fuzzy_costs WHERE run_id = {NEWEST}",
    "latest_binding_limits": f"SELECT * FROM binding_limits WHERE run_id = {NEWEST}",
    "latest_family_scores": f"SELECT * FROM family_scores WHERE run_id = {NEWEST}",
    "latest_family_loads": f"SELECT * FROM family_loads WHERE run_id = {NEWEST}",
    "latest_plan_breaches": f"SELECT * FROM plan_breaches WHERE run_id = {NEWEST}",
    "latest_plan_comparisons": f"SELECT * FROM plan_comparisons WHERE run_id = {EVALUATION}",
    "latest_limit_breaches": f"SELECT * FROM limit_breaches WHERE run_id = {EVALUATION}",
    "latest_partner_issues": LATEST_ISSUES,
    "orders_to_release": ORDERS_TO_RELEASE,
    "plan_changes": PLAN_CHANGES,
    "items_at_risk": ITEMS_AT_RISK,
    "necessity_history": NECESSITY_HISTORY,
}
creates = tuple(VIEWS)


def upgrade() -> None:
    for name, query in VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query}")
