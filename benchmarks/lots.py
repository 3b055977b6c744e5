"""Items with lots and order costs: the share proven, the speed against a plain MIP, the saving over rounding.

The items are made up: 52 weeks in three horizons, with lots, packs and order costs of a few weeks' demand.
"""

import math
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
from ortools.linear_solver import pywraplp

from benchmarks import measure
from lotcore import Batch, Criterion, Demand, Options, Plan, Problem, Status, evaluate, solve, solve_batch
from lotcore.model.arrays import Floats
from lotcore.multi_item.capacity.with_lots.lot_mip import SCIP_SETTINGS
from lotcore.paper.extreme_scenarios import PLAIN_BRANCHING

WEEKS = 52
MIP_SECONDS = 4
GAP = Options().lot_gap
TUNINGS = ("", "\n".join(SCIP_SETTINGS), PLAIN_BRANCHING)
"""SCIP's defaults, the settings that families use, and no cuts or presolve. Each item counts the fastest."""


def made_up_item(seed: int) -> Problem:
    rng, week = np.random.default_rng(seed), np.arange(WEEKS)
    mean = float(rng.choice([20, 100, 1000]))
    season = 1 + 0.3 * np.sin(2 * np.pi * (week / WEEKS + rng.random()))
    forecast = np.round(mean * season * rng.uniform(0.6, 1.4, WEEKS))
    spread = np.select([week < 4, week < 16], [0, 0.2], 0.5) * rng.choice([0.25, 0.5, 1])
    lot, lead_time = mean * rng.choice([1, 2, 4]), int(rng.choice([0, 2, 4]))
    return Problem(
        Demand.triangular(forecast * (1 - spread), forecast, forecast * (1 + spread)),
        holding_cost=1,
        backorder_cost=rng.choice([2, 5, 10]),
        max_quantity=lot * rng.choice([1.5, 2, 10]),
        opening_stock=mean * lead_time,
        lead_time=lead_time,
        min_lot=lot,
        pack_size=mean * rng.choice([0, 0.05, 0.25, 0.5]),
        order_cost=mean * rng.choice([1, 4, 15]),
    )


def two_scenario_mip(problem: Problem, tuning: str) -> tuple[Floats, float, bool]:
    """The plan and bound for all-low and all-high demand, and whether SCIP reached the gap in time."""
    solver = pywraplp.Solver.CreateSolver("SCIP")
    worst, pack = solver.NumVar(0, math.inf, ""), problem.pack_size or 1.0
    orders, fees = [], []
    for week in range(WEEKS):
        most = problem.max_quantity[week] if week >= problem.lead_time else 0.0
        packs, placed = solver.Var(0, most / pack, bool(problem.pack_size), ""), solver.BoolVar("")
        solver.Add(pack * packs >= problem.min_lot * placed)
        solver.Add(pack * packs <= most * placed)
        orders.append(packs)
        fees.append(problem.order_cost[week] * placed)
    for demand in (problem.demand.low, problem.demand.high):
        before, costs = problem.opening_stock, []
        for week in range(WEEKS):
            stocked, short = solver.NumVar(0, math.inf, ""), solver.NumVar(0, math.inf, "")
            solver.Add(stocked - short == before + pack * orders[week] - demand[week])
            costs.append(problem.holding_cost[week] * stocked + problem.backorder_cost[week] * short)
            before = stocked - short
        solver.Add(solver.Sum(costs) <= worst)
    solver.Minimize(worst + solver.Sum(fees))
    solver.SetSolverSpecificParametersAsString(tuning)
    solver.SetTimeLimit(1000 * MIP_SECONDS)
    settings = pywraplp.MPSolverParameters()
    settings.SetDoubleParam(settings.RELATIVE_MIP_GAP, GAP)
    finished = solver.Solve(settings) == solver.OPTIMAL
    quantities = np.round([pack * order.solution_value() for order in orders], 6)
    return quantities, solver.Objective().BestBound(), finished


def rounded_up(problem: Problem) -> Floats:
    """Order the least that the terms allow whenever supply would fall behind the continuous min-max plan."""
    terms: dict[str, Any] = {field.name: getattr(problem, field.name) for field in fields(problem)}
    terms.update(min_lot=0, pack_size=None, order_cost=0)
    wanted = solve(Problem(**terms)).quantities
    quantities, behind = np.zeros(WEEKS), 0.0
    for week in range(WEEKS):
        behind += wanted[week]
        if behind > 1e-9:
            order, most = max(behind, problem.min_lot), problem.max_quantity[week]
            if pack := problem.pack_size:
                order, most = pack * math.ceil(order / pack - 1e-9), pack * math.floor(most / pack)
            quantities[week] = min(order, most)
            behind -= quantities[week]
    return quantities


def fully_scored(problem: Problem) -> Plan:
    plan = solve(problem, criterion=Criterion.GOAL)
    _ = plan.scores
    return plan


def summary(name: str, runs: list[measure.Timed[Plan]]) -> list[str]:
    seconds = np.array([run.seconds for run in runs])
    proven = np.mean([run.result.status is not Status.FEASIBLE for run in runs])
    times = (seconds.mean(), np.median(seconds), seconds.max())
    return [name, f"{proven:.1%}", *map(measure.duration, map(float, times))]


def compare_with_mip(problems: list[Problem], ours: list[measure.Timed[Plan]]) -> None:
    theirs = [
        min(
            (measure.once(partial(two_scenario_mip, problem, tuning)) for tuning in TUNINGS),
            key=lambda run: run.seconds,
        )
        for problem in problems
    ]
    proven = 0
    for problem, our, their in zip(problems, ours, theirs, strict=True):
        quantities, bound, _ = their.result
        true_cost = evaluate(problem, quantities).worst_cost
        if max(bound, our.result.lower_bound) > min(true_cost, our.result.worst_cost) * (1 + 1e-6):
            raise SystemExit("One method's bound is above the cost of the other's plan.")
        proven += true_cost <= (1 + GAP) * bound
    seconds = np.array([[run.seconds for run in runs] for runs in (theirs, ours)])
    measure.print_table(
        f"A two-scenario MIP on tuned SCIP, stopped at {GAP:.0%} or {MIP_SECONDS} s; {len(problems)} items",
        ["MIP, mean", "MIP stopped by the clock", "MIP proven", "speed, all items", "speed, median item"],
        [
            [
                measure.duration(seconds[0].mean()),
                sum(not run.result[2] for run in theirs),
                proven,
                measure.times(seconds[0].sum() / seconds[1].sum()),
                measure.times(np.median(seconds[0] / seconds[1])),
            ]
        ],
    )


def compare_with_rounding(problems: list[Problem], ours: list[measure.Timed[Plan]]) -> None:
    rounded = np.array([evaluate(problem, rounded_up(problem)).worst_cost for problem in problems])
    savings = 1 - np.array([run.result.worst_cost for run in ours]) / rounded
    figures = (savings.mean(), np.median(savings), savings.min(), savings.max())
    measure.print_table(
        "Worst cost saved over rounding up",
        ["mean", "median", "least", "most"],
        [[f"{saving:.1%}" for saving in figures]],
    )


def main() -> None:
    items, with_mip = (40, 3) if measure.parser(__doc__).parse_args().quick else (1000, 12)
    measure.use_one_core()
    print(measure.machine())
    problems = [made_up_item(seed) for seed in range(items)]
    fully_scored(problems[0])
    batch = Batch.from_problems(problems)
    solve_batch(batch.select(np.arange(3)))
    together = [
        ("minmax", measure.once(partial(solve_batch, batch, Criterion.MINMAX, scores=False))),
        ("goal, with every score", measure.once(partial(solve_batch, batch))),
    ]
    measure.print_table(
        f"{items} items of {WEEKS} weeks in one batch, as a run plans them",
        ["criterion", "an item"],
        [[name, measure.duration(run.seconds / items)] for name, run in together],
    )
    minmax = [measure.once(partial(solve, problem)) for problem in problems]
    goal = [measure.once(partial(fully_scored, problem)) for problem in problems]
    measure.print_table(
        "The same, one at a time",
        ["criterion", f"proven within {GAP:.0%}", "mean", "median", "slowest"],
        [summary("minmax", minmax), summary("goal, with every score", goal)],
    )
    compare_with_mip(problems[:with_mip], minmax[:with_mip])
    compare_with_rounding(problems, minmax)


if __name__ == "__main__":
    main()
