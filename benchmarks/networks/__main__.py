"""Networks beside level-by-level planning on the same bands, and beside the whole model as one programme.

    python -m benchmarks.networks [--quick] [--data FOLDER] [--items N ...]

FOLDER holds `adventureworks/` and `tablets/`. With `--items`, whole runs of made-up networks of those sizes
are timed beside as many independent items.
"""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import measure
from benchmarks.catalogue import write_catalogue
from benchmarks.networks import instances
from benchmarks.nightly import command, empty_sqlite
from connectors.warehouse import open_warehouse
from lotcore import Batch, Criterion, Options, solve_batch
from lotcore.model.posed import posed
from lotcore.multi_item.groups import groups
from lotcore.multi_item.networks.network import Network
from lotcore.multi_item.networks.pricing.bound import ceilings, priced_bound
from lotcore.multi_item.networks.pricing.programme import Programme
from lotcore.multi_item.networks.scenarios import Scenarios
from lotcore.multi_item.networks.solver import NetworkSolver

GAP = 1e-3
"""To which lotcore and the one programme are both asked to go."""
MOST_FOR_ONE_LP = 1000


def networks_in(batch: Batch) -> list[Network]:
    return [Network(group.batch) for group in groups(posed(batch), ())]


def level_by_level(batch: Batch) -> float:
    """Each product's own min-max plan, exploded, and then cut down to the components that there are."""
    return sum(NetworkSolver(each, Options()).by_levels(0.0)[0].plan.cost for each in networks_in(batch))


def one_programme(batch: Batch, patience: float) -> float | None:
    """On GLOP, with worst cases added until they change the cost by less than the gap. None if it is late."""
    deadline, total = time.monotonic() + patience, 0.0
    for network in networks_in(batch):
        scenarios = Scenarios(network, 0.0)
        while (found := Programme(network, scenarios).relaxed(deadline)) is not None:
            cost = network.costs(found[0], 0.0).sum()
            bound = priced_bound(network, scenarios, found[1], ceilings(network))
            if network.is_proven(cost, bound, GAP) or not scenarios.add_missed(found[0], GAP / 10):
                break
        if found is None:
            return None
        total += cost
    return total


def compared(name: str, batch: Batch, patience: float) -> tuple[str, ...]:
    solve = partial(solve_batch, batch, Criterion.MINMAX, Options(family_gap=GAP), scores=False)
    ours = measure.fastest(solve, seconds=0)
    cost, bound = (
        sum(getattr(plan, each) for plan in ours.result.networks.values())
        for each in ("worst_cost", "lower_bound")
    )
    mrp, plain = measure.once(partial(level_by_level, batch)), ""
    if not batch.pack_size.any() and len(batch) <= MOST_FOR_ONE_LP:
        whole = measure.once(partial(one_programme, batch, patience))
        plain = f"{measure.duration(whole.seconds)} ({measure.times(whole.seconds / ours.seconds)})"
        if whole.result is None:
            plain = f"unfinished after {plain}"
        else:
            measure.require_agreement(name, cost, whole.result, 2 * GAP)
    saving = f"{1 - cost / mrp.result:.1%} ({measure.duration(mrp.seconds)})"
    return name, f"{len(batch):,}", measure.duration(ours.seconds), f"{1 - bound / cost:.3%}", saving, plain


def cases(data: Path | None, quick: bool) -> Iterator[tuple[str, Batch]]:
    yield "made up", (made_up := instances.made_up(50 if quick else 300))
    yield "made up, with lots", instances.with_lots(made_up)
    if not quick:
        yield "made up", instances.made_up(10_000)
    if data:
        yield "AdventureWorks", (bicycles := instances.adventureworks(data / "adventureworks"))
        yield "AdventureWorks, with lots", instances.with_lots(bicycles)
        for folder in sorted((data / "tablets").iterdir()):
            yield f"tablets, {folder.name}", instances.tablets(folder)


def whole_runs(items: int) -> tuple[str, ...]:
    with tempfile.TemporaryDirectory() as scratch, empty_sqlite() as apart, empty_sqlite() as tied:
        alone = command(write_catalogue(Path(scratch, "alone"), items), apart, "--direct")
        together = command(
            instances.write_source(instances.made_up(items), Path(scratch, "tied")), tied, "--direct"
        )
        with open_warehouse(tied) as warehouse:
            scores = warehouse.read("network_scores", warehouse.runs(1)[0].run_id).to_pandas()
    return (
        f"{items:,}",
        f"{scores['members'].max():,}",
        f"{measure.duration(together.seconds)} ({measure.duration(together.seconds / items)} an item)",
        f"{together.result / 2**30:.1f} GB",
        f"{measure.duration(alone.seconds)} ({measure.times(together.seconds / alone.seconds)})",
    )


def main() -> None:
    parser = measure.parser(__doc__)
    parser.add_argument("--data", type=Path, help="the folder of the public networks")
    parser.add_argument("--items", type=int, nargs="+", help="time whole runs of these sizes instead")
    parser.add_argument("--patience", type=float, default=120, help="seconds for the one programme")
    arguments = parser.parse_args()
    print(measure.machine())
    if arguments.items:
        columns = ("items", "largest network", "run", "memory", "independent items")
        measure.print_table("Whole runs under goal, with --direct", columns, map(whole_runs, arguments.items))
        return
    header = ("network", "items", "lotcore", "gap", "saving on level by level", "one LP")
    rows = (compared(*case, arguments.patience) for case in cases(arguments.data, arguments.quick))
    measure.print_table("Min-max plans of 52 weeks (tablets: 50)", header, rows)


if __name__ == "__main__":
    main()
