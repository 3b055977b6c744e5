"""Time the default solver against the paper's methods, RSOME and scenario cuts, on one core."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec

import numpy as np

from benchmarks.measure import duration, machine, parser, print_table, require_agreement, times, use_one_core
from benchmarks.solver import baselines
from benchmarks.solver.instances import (
    NAMES,
    Generator,
    irregular,
    paper_intervals,
    paper_triangles,
    three_horizons,
)
from benchmarks.solver.timing import Ours, time_minmax, time_ours, time_theirs
from lotcore import Criterion, Goal, Method, Options, solve_many
from lotcore.paper.extreme_scenarios import PLAIN_BRANCHING
from lotcore.paper.robust import TOLERANCE

Rows = Iterator[tuple[object, ...]]


@dataclass(frozen=True)
class Sizes:
    periods_in_sample: int  # our sample holds as many items as make up this many periods
    paper_items: dict[int, int]  # by periods
    rsome_items: dict[int, int]
    cut_items: int
    scip_seconds: float

    def minmax(self, generator: Generator, periods: int) -> Ours:
        return time_minmax(generator, periods, max(self.periods_in_sample // periods, 3))


FULL = Sizes(104_000, {52: 30, 100: 15, 300: 5, 1000: 2}, {52: 8, 100: 2}, 300, 60)
QUICK = Sizes(10_400, {52: 3}, {52: 1}, 30, 10)


def against_the_paper(sizes: Sizes) -> Rows:
    baseline = partial(baselines.paper_algorithm, scip_settings=PLAIN_BRANCHING, seconds=sizes.scip_seconds)
    for periods, count in sizes.paper_items.items():
        ours = sizes.minmax(paper_intervals, periods)
        theirs = time_theirs(f"Algorithm 1, T={periods}", baseline, ours, count, TOLERANCE)
        yield periods, duration(ours.seconds), *theirs.cells(ours)


def against_rsome(sizes: Sizes) -> Rows:
    baselines.affine_rules(sizes.minmax(paper_intervals, 5).problems[0])  # imports RSOME
    for periods, count in sizes.rsome_items.items():
        ours = sizes.minmax(paper_intervals, periods)
        theirs = time_theirs(f"RSOME, T={periods}", baselines.affine_rules, ours, count)
        yield periods, duration(ours.seconds), *theirs.cells(ours), "5,000x"


def against_cuts(sizes: Sizes) -> Rows:
    for generator, periods, target in ((three_horizons, 52, "100x"), (irregular, 26, "10x")):
        ours = sizes.minmax(generator, periods)
        baselines.cuts_with_our_adversary(ours.problems[0])  # loads the adversary
        theirs = time_theirs(NAMES[generator], baselines.cuts_with_our_adversary, ours, sizes.cut_items)
        bounds = np.array(
            [baselines.two_scenario_bound(problem) for problem in ours.problems[: sizes.cut_items]]
        )
        hard = np.mean(bounds < ours.worst_costs[: bounds.size] * (1 - baselines.GAP))
        yield NAMES[generator], periods, f"{hard:.0%}", duration(ours.seconds), *theirs.cells(ours), target


def goal_against_minmax(sizes: Sizes) -> Rows:
    """Under the default goal, whose own solve counts, and under the same goal given beforehand."""
    for generator, periods in ((three_horizons, 52), *((paper_triangles, t) for t in sizes.paper_items)):
        minmax = sizes.minmax(generator, periods)
        default = time_ours(minmax.problems, criterion=Criterion.GOAL)
        goals = [Goal(plan.cost_goal, plan.cost_limit) for plan in default.plans]
        given = time_ours(minmax.problems, goal=goals)
        checked = max(1000 // periods, 1)
        by_cuts = solve_many(
            minmax.problems[:checked], goals[:checked], options=Options(method=Method.CUTS, time_limit=600)
        )
        for ours in (default, given):
            # One is added so that the tolerance is absolute near a necessity of 0.
            necessities = [
                [1 + plan.necessity for plan in plans[:checked]] for plans in (ours.plans, by_cuts)
            ]
            require_agreement(
                f"necessity, {NAMES[generator]}, T={periods}", necessities[0], necessities[1], 1e-5
            )
        cells = [(duration(ours.seconds), times(ours.seconds / minmax.seconds)) for ours in (given, default)]
        yield NAMES[generator], periods, duration(minmax.seconds), *cells[0], *cells[1], "at most 8x"


def growth(sizes: Sizes) -> Rows:
    for generator in (paper_intervals, three_horizons):
        short, medium, long = (sizes.minmax(generator, periods).seconds for periods in (100, 1000, 10_000))
        steps = times(medium / short), times(long / medium)
        yield NAMES[generator], *map(duration, (short, medium, long)), *steps, "at most 20x"


def proven_without_or_tools(sizes: Sizes) -> Rows:
    for generator, name in NAMES.items():
        yield name, *(sizes.minmax(generator, periods).compiled_share for periods in (26, 52, 100, 300))


def main() -> None:
    sizes = QUICK if parser(__doc__).parse_args().quick else FULL
    use_one_core()
    print(f"{machine()}. Processor time an item, on one core.")
    print_table(
        "Min-max against Algorithm 1 with the MIP, on SCIP without cuts and presolve",
        ("T", "lotcore", "SCIP", "ratio"),
        against_the_paper(sizes),
    )
    if find_spec("rsome"):
        print_table(
            "Min-max against RSOME", ("T", "lotcore", "RSOME", "ratio", "target"), against_rsome(sizes)
        )
    else:
        print("\nRSOME is left out: it is not installed. It is in the dependency group `benchmarks`.")
    print_table(
        "Min-max against scenario cuts on GLOP",
        ("set", "T", "need over two scenarios", "lotcore", "cuts", "ratio", "target"),
        against_cuts(sizes),
    )
    print_table(
        "The goal criterion against min-max",
        ("set", "T", "min-max", "goal given", "ratio", "default goal", "ratio", "target"),
        goal_against_minmax(sizes),
    )
    print_table(
        "Ten times the periods",
        ("set", "T=100", "T=1,000", "T=10,000", "first step", "second step", "target"),
        growth(sizes),
    )
    print_table(
        "Items proven without OR-Tools",
        ("set", "T=26", "T=52", "T=100", "T=300"),
        proven_without_or_tools(sizes),
    )


if __name__ == "__main__":
    main()
