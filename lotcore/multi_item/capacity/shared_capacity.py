"""Shared capacity as a coupling. A group is a family, and has a row for its load in each period."""

from dataclasses import replace

import numpy as np

from lotcore.model.arrays import Floats, Ints
from lotcore.model.options import Criterion, Options
from lotcore.model.posed import Posed
from lotcore.model.results import BatchResult
from lotcore.multi_item.coupling import Coupling, Group, Rows


class SharedCapacity(Coupling):
    def numbers(self, batch: Posed) -> Ints:
        return batch.family

    def rows(self, group: Group) -> Rows:
        batch, places = group.batch, np.arange(group.batch.offsets[-1])
        periods = slice(*batch.family_offsets[group.number : group.number + 2])
        terms = places - batch.in_rows(batch.offsets[:-1]), places, batch.in_rows(batch.capacity_use)
        return Rows(batch.family_min[periods], batch.family_max[periods], *terms)

    def check(self, group: Group) -> None:
        from lotcore.multi_item.capacity.leftover import settled

        settled(group, Options())

    def solve(
        self, group: Group, result: BatchResult, criterion: Criterion, options: Options, scores: bool
    ) -> None:
        from lotcore.multi_item.capacity.family_plans import solve_family
        from lotcore.multi_item.capacity.with_lost_sales import solve_losing

        solve = solve_losing if group.batch.loses_sales.any() else solve_family
        solve(group, result, criterion, options, scores)

    def evaluate(self, group: Group, result: BatchResult, options: Options) -> None:
        from lotcore.multi_item.capacity.family_plans import evaluate_family
        from lotcore.multi_item.capacity.with_lost_sales import evaluate_losing

        if group.batch.loses_sales.any():
            evaluate_losing(group, result)
        else:
            evaluate_family(group, result, options)

    def restore_totals(self, batch: Posed, constant: Floats, result: BatchResult) -> None:
        planned = np.flatnonzero((batch.family >= 0) & ~np.isnan(result.worst_cost))

        def by_family(values: Floats) -> list[float]:
            # Summed from the least up, so that the order of the members cannot reach the last digit.
            members = planned[values[planned].argsort()]
            return np.bincount(batch.family[members], values[members], len(batch.family_offsets)).tolist()

        added, goals, limits = map(by_family, (constant, result.cost_goal, result.cost_limit))
        for number, plan in result.families.items():
            if added[number]:
                cost, bound = plan.worst_cost + added[number], plan.lower_bound + added[number]
                result.families[number] = replace(
                    plan,
                    worst_cost=cost,
                    lower_bound=bound,
                    cost_goal=goals[number],
                    cost_limit=limits[number],
                )
