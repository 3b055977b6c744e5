"""Bills of materials as a coupling. A group is a network, with all the members of its items' families."""

from dataclasses import replace

import numpy as np

from lotcore.model import rules
from lotcore.model.arrays import Flags, Floats, Ints
from lotcore.model.bom import MOST_LEVELS, cycles_of, networks_of
from lotcore.model.columns import ItemColumns
from lotcore.model.errors import InvalidProblem, Reason
from lotcore.model.options import Criterion, Options
from lotcore.model.posed import Posed
from lotcore.model.results import BatchResult
from lotcore.multi_item.coupling import Coupling, Group

MOST_CELLS = 20_000_000
"""A network's items times the periods of the longest."""
LOSES_SALES = (
    "A component cannot have a lost_sale_cost: what it would lose cannot be told from what its parents take. "
    "Give it a backorder_cost instead."
)


class BillOfMaterials(Coupling):
    def numbers(self, batch: ItemColumns) -> Ints:
        if not batch.bom:
            return np.full(len(batch), -1)
        # Each family is one more node, to which its members are tied.
        members, nodes = np.flatnonzero(batch.family >= 0), len(batch) + len(batch.family_offsets)
        one = np.concatenate([batch.bom.parent, members])
        other = np.concatenate([batch.bom.component, len(batch) + batch.family[members]])
        numbers = networks_of(nodes, one, other)[: len(batch)]
        return np.where(np.isin(numbers, numbers[batch.bom.parent]), numbers, -1)

    def refusals(self, batch: ItemColumns, rejected: Flags) -> dict[int, Reason]:
        """Without one of its items, a network's other plans would lack a demand or a supply."""
        if not (bom := batch.bom):
            return {}
        lengths, reasons = np.diff(batch.offsets), dict[int, Reason]()
        numbers = networks_of(len(batch), bom.parent, bom.component)
        if (too_deep := np.flatnonzero(bom.levels >= MOST_LEVELS)).size:
            for members, path in cycles_of(len(batch), bom.parent, bom.component):
                cycle = Reason(f"The item is made of itself: {' > '.join(map(str, path))}.")
                reasons |= dict.fromkeys(members.tolist(), cycle)
            too_deep = too_deep[~np.isin(numbers[too_deep], numbers[list(reasons)])]
            reasons |= dict.fromkeys(
                too_deep.tolist(), Reason(f"The item lies more than {MOST_LEVELS} levels deep.")
            )
        early = Reason("The item has fewer periods than one of its parents. Give it as many.")
        reasons = (
            dict.fromkeys(bom.component[lengths[bom.component] < lengths[bom.parent]].tolist(), early)
            | reasons
        )
        losing = bom.component[batch.loses_sales[bom.component]]
        reasons |= dict.fromkeys(losing.tolist(), Reason(LOSES_SALES))
        at_fault = rejected.copy()
        at_fault[list(reasons)] = True
        culprit = np.full(len(batch), -1)
        faulty = np.flatnonzero(at_fault & (numbers >= 0))[::-1]
        culprit[numbers[faulty]] = faulty
        for item in np.flatnonzero((numbers >= 0) & ~at_fault & (culprit[numbers] >= 0)).tolist():
            reasons[item] = Reason.on_account_of(int(culprit[numbers[item]]))
        return reasons

    def in_order(self, batch: Posed, members: Ints) -> Ints:
        assert batch.bom is not None
        levels = batch.bom.levels
        own = np.where(members < len(levels), levels[np.minimum(members, len(levels) - 1)], 0)
        return members[np.argsort(own, kind="stable")]

    def taken(self, batch: ItemColumns, quantities: Floats) -> Floats | None:
        if not batch.bom:
            return None
        from lotcore.multi_item.networks.arcs import arcs_of, taken_by

        return taken_by(arcs_of(batch), np.nan_to_num(quantities))

    def needed(self, batch: ItemColumns) -> Floats | None:
        if not (batch.bom and batch.open_end.any() and batch.unit_cost.any()):
            return None
        from lotcore.multi_item.networks.arcs import arcs_of, needed_by

        net_demand, listed = batch.nominal - batch.open_quantity, np.diff(batch.offsets) > 0
        net_demand[batch.offsets[:-1][listed]] -= (batch.opening_stock - batch.safety_stock)[listed]
        return needed_by(arcs_of(batch), np.argsort(batch.bom.levels, kind="stable"), net_demand)

    def check(self, group: Group) -> None:
        batch = group.batch
        lengths = np.diff(batch.offsets)
        if len(batch) * lengths.max() > MOST_CELLS:
            raise InvalidProblem(
                f"The item's network has {len(batch):,} items and {lengths.max():,} periods, whose product "
                f"is above {MOST_CELLS:,}. Plan it in longer periods, or fewer."
            )
        for family in np.unique(batch.family[batch.family >= 0]).tolist():
            span = slice(*batch.family_offsets[family : family + 2])
            rules.check_family_limits(
                lengths[batch.family == family].max(), batch.family_min[span], batch.family_max[span]
            )

    def solve(
        self, group: Group, result: BatchResult, criterion: Criterion, options: Options, scores: bool
    ) -> None:
        from lotcore.multi_item.networks.outcome.network_plans import solve_network

        self.check(group)
        solve_network(group, result, criterion, options, scores)

    def evaluate(self, group: Group, result: BatchResult, options: Options) -> None:
        from lotcore.multi_item.networks.outcome.network_plans import evaluate_network

        self.check(group)
        evaluate_network(group, result, options)

    def restore_totals(self, batch: Posed, constant: Floats, result: BatchResult) -> None:
        for number, plan in result.networks.items():
            if added := float(constant[plan.members].sum()):
                goals = {name: float(getattr(result, name)[plan.members].sum()) for name in rules.GOAL_TERMS}
                costs = {"worst_cost": plan.worst_cost + added, "lower_bound": plan.lower_bound + added}
                result.networks[number] = replace(plan, **costs, **goals)  # type: ignore[arg-type]
