"""The couplings, and a batch's groups under them. One group's fault never stops the others."""

from collections.abc import Container, Iterator

import numpy as np

from lotcore.model.arrays import Flags, Floats
from lotcore.model.columns import ItemColumns
from lotcore.model.errors import InvalidProblem, Reason
from lotcore.model.posed import Posed
from lotcore.multi_item.capacity.shared_capacity import SharedCapacity
from lotcore.multi_item.coupling import Coupling, Group
from lotcore.multi_item.networks.bill_of_materials import BillOfMaterials

COUPLINGS: list[Coupling] = [BillOfMaterials(), SharedCapacity()]
"""An item has the first that ties it. So an earlier one takes a later one's groups whole, limits and all."""


def is_alone(batch: Posed) -> Flags:
    return np.logical_and.reduce([coupling.numbers(batch) < 0 for coupling in COUPLINGS])


def groups(batch: Posed, rejected: Container[int]) -> Iterator[Group]:
    is_free = np.ones(len(batch), dtype=bool)
    for coupling in COUPLINGS:
        numbers = coupling.numbers(batch)
        tied = np.flatnonzero(is_free & (numbers >= 0))
        is_free[tied] = False
        tied = tied[np.argsort(numbers[tied], kind="stable")]
        for listed in np.split(tied, np.flatnonzero(np.diff(numbers[tied])) + 1):
            if valid := [index for index in listed.tolist() if index not in rejected]:
                members = coupling.in_order(batch, np.array(valid))
                yield Group(coupling, batch, int(numbers[valid[0]]), members, len(valid) < len(listed))


def with_refusals(batch: ItemColumns, reasons: dict[int, Reason]) -> dict[int, Reason]:
    """The rejected items, with those that a coupling cannot plan."""
    for coupling in COUPLINGS:
        rejected = np.zeros(len(batch), dtype=bool)
        rejected[list(reasons)] = True
        reasons = coupling.refusals(batch, rejected) | reasons
    return reasons


def taken(batch: ItemColumns, quantities: Floats) -> Floats | None:
    return _summed(coupling.taken(batch, quantities) for coupling in COUPLINGS)


def needed(batch: ItemColumns) -> Floats | None:
    return _summed(coupling.needed(batch) for coupling in COUPLINGS)


def contradictions(batch: Posed, rejected: Container[int]) -> dict[int, Reason]:
    """The items, besides those rejected for their own terms, whose group cannot keep its rows."""
    reasons: dict[int, Reason] = {}
    for group in groups(batch, rejected):
        try:
            group.coupling.check(group)
        except InvalidProblem as contradiction:
            reasons.update(dict.fromkeys(group.indices.tolist(), Reason.of(contradiction)))
    return reasons


def _summed(parts: Iterator[Floats | None]) -> Floats | None:
    found = [part for part in parts if part is not None]
    return np.sum(found, axis=0) if found else None
