"""Time budgeted items against scenario cuts with a MIP adversary, on one core."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.measure import duration, machine, parser, print_table, use_one_core
from benchmarks.solver.baselines import scenario_cuts
from benchmarks.solver.instances import NAMES, irregular, paper_intervals, three_horizons
from benchmarks.solver.timing import time_minmax, time_theirs
from lotcore import Problem
from lotcore.arrays import Floats
from lotcore.budgets.scenarios import one_sided
from lotcore.item import Item
from lotcore.paper.model import Model, add_stock, values, weighted
from lotcore.paper.scenarios import PLAIN_BRANCHING
from lotcore.paper.terms import cost_rates, unit_for

PERIODS = 52


def cuts_with_a_mip(problem: Problem) -> float:
    """Starts from the scenarios that cost most if the item is always short, and if it never is."""
    item = Item.from_problem(problem)
    assert item.budget is not None
    sides = ((item.low, item.holding_cost), (item.high, item.backorder_cost))
    first = [one_sided(item.nominal, bound, rates, item.budget) for bound, rates in sides]
    return scenario_cuts(item, first, partial(worst_case_mip, item))


def worst_case_mip(item: Item, plan: Floats) -> tuple[float, Floats]:
    """The paper's MIP with a share of each period's rise and fall, and big-Ms as tight as the budget allows."""
    assert item.budget is not None
    unit = unit_for(item.high - item.low)
    up, down = (item.high - item.nominal) / unit, (item.nominal - item.low) / unit
    reach_up, reach_down = (
        np.sort(np.tri(item.periods) * steps)[:, ::-1][:, : item.budget].sum(axis=1) for steps in (up, down)
    )
    cover = np.clip(np.cumsum(plan + item.receipts - item.nominal) / unit, -reach_down, reach_up)
    model = Model(PLAIN_BRANCHING)
    # The cost is convex in the demands, so the shares need not be binary for the optimum to be exact.
    rises, falls = model.variables(item.periods), model.variables(item.periods)
    steps = model.variables(item.periods, -np.inf)
    model.require(0, weighted(rises + falls, 1), item.budget)
    backlog, stock = add_stock(model, np.diff(cover, prepend=0.0), steps)
    is_short = model.binaries(item.periods)
    for t, (most_stock, most_backlog) in enumerate(zip(cover + reach_down, reach_up - cover, strict=True)):
        model.require(0, [(rises[t], 1), (falls[t], 1)], 1)
        model.require(0, [(rises[t], up[t]), (falls[t], -down[t]), (steps[t], -1)], 0)
        model.require(-most_stock, [(stock[t], -1), (is_short[t], -most_stock)])
        model.require(0, [(backlog[t], -1), (is_short[t], most_backlog)])
    holding, backorder, _ = cost_rates(item)
    model.minimise(weighted(stock, -holding) + weighted(backlog, -backorder))
    demand = item.nominal + unit * values(steps)
    return item.cost(plan, demand), demand


def rows(items: int, baseline_items: int) -> Iterator[tuple[object, ...]]:
    for generator in (three_horizons, paper_intervals, irregular):
        intervals = time_minmax(generator, PERIODS, items)
        for budget in (4, 13):
            ours = time_minmax(generator, PERIODS, items, budget=budget)
            theirs = time_theirs(
                f"{NAMES[generator]}, budget {budget}", cuts_with_a_mip, ours, baseline_items
            )
            share = np.mean(ours.worst_costs / intervals.worst_costs)
            yield NAMES[generator], budget, duration(ours.seconds), *theirs.cells(ours), "20x", f"{share:.0%}"


def main() -> None:
    quick = parser(__doc__).parse_args().quick
    use_one_core()
    print(f"{machine()}. Processor time an item, on one core.")
    print_table(
        f"Min-max under a budget, T={PERIODS}",
        (
            "set",
            "budget",
            "lotcore",
            "cuts with a MIP",
            "ratio",
            "target",
            "worst cost, of that without a budget",
        ),
        rows(*((30, 3) if quick else (300, 30))),
    )


if __name__ == "__main__":
    main()
