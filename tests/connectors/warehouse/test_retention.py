from datetime import datetime, timedelta

from schemas import RunStatus
from tests.support.stored_runs import RUN, ask, plan, rows, store

ANY_AGE = timedelta(0)


def ids(runs):
    return [run.run_id for run in runs]


def night(warehouse, status=RunStatus.PUBLISHED, **fields):
    return store(
        warehouse, status, fields, robust_plans=plan("A", [1]), plan_scores=rows("plan_scores", item=["A"])
    )


def test_only_runs_past_the_retention_period_go_and_they_go_whole(warehouse):
    old = night(warehouse, started_at=datetime(2001, 1, 1))
    recent = [night(warehouse) for _ in range(3)]
    assert ids(warehouse.prune(timedelta(days=30), dry_run=True)) == [old]
    assert len(warehouse.runs()) == 4
    assert ids(warehouse.prune(timedelta(days=30))) == [old]
    for table in ("plan_runs", "robust_plans", "plan_scores"):
        assert ask(warehouse, f"SELECT run_id FROM {table} ORDER BY run_id") == [(run,) for run in recent]


def test_the_newest_plans_and_the_fences_baseline_stay_at_any_age(warehouse):
    spare, baseline = night(warehouse), night(warehouse)
    repeats = [night(warehouse, baseline_run_id=baseline) for _ in range(3)]
    draft = night(warehouse, RunStatus.DRAFT)
    with warehouse.begin_run(**RUN) as failed:
        failed.fail("No demand.")
    assert ids(warehouse.prune(ANY_AGE)) == [spare, repeats[0], draft, failed.run_id]
    assert ids(warehouse.runs()) == [repeats[2], repeats[1], baseline]
    assert warehouse.prune(ANY_AGE) == []
    assert night(warehouse) > failed.run_id


def test_each_partners_two_newest_issues_outlive_their_runs(warehouse):
    def issue(partner, day):
        return rows(
            "partner_issues", item="A", partner=partner, issued_on=datetime(2027, 1, day), quantity=[day]
        )

    store(warehouse, partner_issues=[issue("busy", 1), issue("quiet", 1)])
    for day in (2, 3, 4):
        store(warehouse, partner_issues=issue("busy", day))
    night(warehouse)
    night(warehouse)
    assert len(warehouse.prune(ANY_AGE)) == 4
    stored = ask(warehouse, "SELECT partner, quantity FROM partner_issues ORDER BY partner, quantity")
    assert stored == [("busy", 3), ("busy", 4), ("quiet", 1)]
    assert warehouse.newest_issues(["A"])["quantity"].to_pylist() == [4, 1]
