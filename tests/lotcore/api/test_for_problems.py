import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import lotcore
from lotcore import (
    Demand,
    Family,
    Goal,
    InvalidProblem,
    Options,
    Problem,
    SolverFailure,
    Status,
    evaluate,
    paper,
    solve,
    solve_many,
)
from tests.lotcore.reference import awkward

ROOT = Path(__file__).resolve().parents[3]
DEMAND = Demand.triangular([5, 5], [9, 9], [20, 20])
PROBLEM = Problem(DEMAND, 1, 5, max_quantity=15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Demand.crisp([]), "one number for each period"),
        (lambda: Demand.crisp([1, -1]), "-1 in period 2"),
        (lambda: Demand.interval([1, 5], [2, 4]), r"low \(5\) is above high \(4\) in period 2"),
        (lambda: Demand.interval([1], [np.inf]), "finite"),
        (lambda: Demand.interval([1, 2], [3]), "^high has shape"),
        (lambda: Demand.triangular([1], [0], [3]), r"low \(1\) is above mode \(0\)"),
        (lambda: Demand.crisp(np.ma.array([1, 2], mask=[0, 1])), "quantity is nan in period 2"),
        (lambda: Demand.crisp(np.array(["2027-01-04"], dtype="datetime64[D]")), "made of numbers"),
        (lambda: Demand.crisp(np.array([1 + 2j])), "made of numbers"),
        (lambda: DEMAND.cut("half"), "level must be made of numbers"),
        (lambda: Family(PROBLEM), "sequence of one Problem or more"),
        (lambda: Problem([1, 2], 1, 1), "must be a Demand"),
        (lambda: Problem(DEMAND, [1, 2, 3], 1), "there are 2 periods"),
        (lambda: Problem(DEMAND, 1, -5), "backorder_cost is -5"),
        (lambda: Problem(DEMAND, 1, 5, min_quantity=9, max_quantity=8), "above max_quantity"),
        (lambda: Problem(DEMAND, 1, 5, min_quantity=1, max_quantity=8, min_lot=9), "forces an order"),
        (lambda: Problem(DEMAND, 1, 5, lead_time=0.5), "whole number"),
        (lambda: Goal(5, 4), "above cost_limit"),
        (lambda: Options(time_limit=0), "positive number of seconds"),
        (lambda: Options(method="sweep"), "one of auto"),
        (lambda: solve(DEMAND), "Expected a Problem"),
        (lambda: solve(PROBLEM, 100), "must be given as Goal"),
        (lambda: solve(PROBLEM, options={"gap": 0.1}), "must be given as Options"),
        (lambda: solve_many(PROBLEM), "sequence of problems"),
        (lambda: solve_many([PROBLEM], [Goal(1), Goal(2)]), "2 goals for 1 problems"),
        (lambda: evaluate(PROBLEM, [1, 2, 3]), "there are 2 periods"),
        (lambda: evaluate(PROBLEM, [1, np.nan]), "nan in period 2"),
    ],
)
def test_bad_input_is_refused_with_a_sentence(call, message):
    with pytest.raises(InvalidProblem, match=message):
        call()


def test_a_problem_keeps_its_own_copy_of_the_input():
    costs = np.array([1.0, 2.0])
    problem = Problem(DEMAND, costs, 5)
    costs[0] = 9
    assert problem.holding_cost.tolist() == [1, 2]


def test_each_problem_can_have_its_own_goal_or_none():
    without, within = solve_many([PROBLEM, PROBLEM], [None, Goal(20, 30)])
    assert without.quantities.tolist() == solve(PROBLEM).quantities.tolist()
    assert within.quantities.tolist() == solve(PROBLEM, Goal(20, 30)).quantities.tolist()
    assert within.necessity > solve(PROBLEM, Goal(20, 30), criterion="minmax").necessity


def test_scores_are_computed_once_and_only_when_read(monkeypatch):
    from lotcore.api import for_problems as api

    calls, score = [], api.score
    monkeypatch.setattr(api, "score", lambda *arguments: calls.append(1) or score(*arguments))
    plans = solve_many(awkward(seed) for seed in range(5))
    assert sum(plan.worst_cost for plan in plans) > 0
    assert not calls
    assert all(plan.best_cost <= plan.worst_cost for plan in plans)
    assert len(calls) == 1


def test_a_plan_survives_pickling():
    plan = solve(PROBLEM, Goal(20, 30))
    assert pickle.loads(pickle.dumps(plan)).necessity == plan.necessity


def test_a_pickled_plan_leaves_the_rest_of_its_batch_behind():
    assert len(pickle.dumps(solve_many([PROBLEM] * 500)[0])) == len(pickle.dumps(solve(PROBLEM)))


def test_a_solver_failure_raises_in_solve_and_is_a_status_in_solve_many(monkeypatch):
    def failing(item, options, earlier):
        raise SolverFailure("No plan was found.")

    monkeypatch.setattr("lotcore.single_item.planning.solver_for", failing)
    monkeypatch.setattr("lotcore.single_item.lots.plan_lots.MOST_PERIODS", 0)
    with_lots = Problem(DEMAND, 1, 5, min_lot=4)
    with pytest.raises(SolverFailure, match="No plan"):
        solve(with_lots)
    failed, planned = solve_many([with_lots, PROBLEM])
    assert (failed.status, failed.reason, planned.status) == (
        Status.FAILED,
        "No plan was found.",
        Status.OPTIMAL,
    )
    assert np.isnan(failed.necessity)


def test_a_second_process_compiles_nothing_and_loads_no_other_solver():
    assert solve(PROBLEM, criterion="goal").necessity > 0
    script = """
import sys, lotcore
problem = lotcore.Problem(lotcore.Demand.triangular([5, 5], [9, 9], [20, 20]), 1, 5, max_quantity=15)
assert not lotcore.Batch.from_problems([problem]).contradictions()
assert "numba" not in sys.modules
from numba.core import event
with event.install_recorder("numba:compile") as compilations:
    assert lotcore.solve(problem, criterion="goal").necessity > 0
assert not compilations.buffer
assert not {"ortools", "pandas", "scipy.linalg", "scipy.sparse"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True, timeout=300)


@pytest.mark.parametrize(
    "name",
    [
        *("batch:Batch", "demand:Demand", "errors:InvalidProblem", "family:Family", "family:FamilyPlan"),
        *("goal:Goal", "options:Options", "options:Status", "plan:Plan", "plan:Scores", "problem:Problem"),
        *("results:BatchResult", "paper.terms:Scenario", "paper.robust:RobustPlan"),
    ],
)
def test_a_pickle_of_the_first_release_finds_its_class(name):
    module, kind = name.split(":")
    package = paper if module.startswith("paper") else lotcore
    assert pickle.loads(f"clotcore.{module}\n{kind}\n.".encode()) is getattr(package, kind)
