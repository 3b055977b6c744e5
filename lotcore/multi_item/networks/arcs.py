"""A bill of materials as the kernels see it, and what given quantities take through it."""

from typing import NamedTuple

import numpy as np

from lotcore.kernels.jit import inline, jit
from lotcore.model.arrays import Floats, Ints, offsets_of
from lotcore.model.columns import ItemColumns


class Arcs(NamedTuple):
    """Item i's arcs are start[i]:start[i + 1]. `release` and all quantities are laid out by `offsets`."""

    start: Ints
    component: Ints
    quantity: Floats
    first: Ints
    last: Ints
    offsets: Ints
    release: Ints


def arcs_of(batch: ItemColumns) -> Arcs:
    bom = batch.bom
    assert bom is not None
    start = offsets_of(np.bincount(bom.parent, minlength=len(batch)))
    release = bom.releases(batch.offsets, batch.lead_time)
    columns = bom.component.copy(), bom.quantity.copy(), bom.first.copy(), bom.last.copy()
    return Arcs(start, *columns, batch.offsets.copy(), release.copy())


@jit
def taken_by(arcs: Arcs, quantities: Floats) -> Floats:
    """What the parents' quantities take of each item in each period."""
    taken, released = np.zeros(len(quantities)), np.empty(longest(arcs))
    for item in range(len(arcs.start) - 1):
        take(arcs, item, quantities, released, taken)
    return taken


@jit
def needed_by(arcs: Arcs, parents_first: Ints, net_demand: Floats) -> Floats:
    """What the parents take if each gets just what it lacks. `net_demand` is less stock and open orders."""
    taken, lacking, released = np.zeros(len(net_demand)), np.zeros(len(net_demand)), np.empty(longest(arcs))
    for item in parents_first:
        short = 0.0
        for row in range(arcs.offsets[item], arcs.offsets[item + 1]):
            short += net_demand[row] + taken[row]
            lacking[row] = max(short, 0.0)
            short -= lacking[row]
        take(arcs, item, lacking, released, taken)
    return taken


@inline
def take(arcs: Arcs, item: int, quantities: Floats, released: Floats, taken: Floats) -> None:
    """Add to `taken` what one item's quantities take. `released` is scratch space."""
    if arcs.start[item] == arcs.start[item + 1]:
        return
    periods = arcs.offsets[item + 1] - arcs.offsets[item]
    for t in range(periods):
        released[t] = 0.0
    for row in range(arcs.offsets[item], arcs.offsets[item + 1]):
        released[arcs.release[row]] += quantities[row]
    for arc in range(arcs.start[item], arcs.start[item + 1]):
        begin, end = arcs.offsets[arcs.component[arc]], arcs.offsets[arcs.component[arc] + 1]
        for t in range(arcs.first[arc], min(arcs.last[arc] + 1, periods, end - begin)):
            taken[begin + t] += arcs.quantity[arc] * released[t]


@inline
def add_component_prices(arcs: Arcs, item: int, values: Floats, prices: Floats) -> None:
    """Add to each of an item's periods what one unit takes, at the components' `values`."""
    begin = arcs.offsets[item]
    for arc in range(arcs.start[item], arcs.start[item + 1]):
        theirs = arcs.offsets[arcs.component[arc]]
        for t in range(arcs.offsets[item + 1] - begin):
            if arcs.first[arc] <= arcs.release[begin + t] <= arcs.last[arc]:
                prices[t] += arcs.quantity[arc] * values[theirs + arcs.release[begin + t]]


@inline
def longest(arcs: Arcs) -> int:
    periods = 0
    for item in range(len(arcs.offsets) - 1):
        periods = max(periods, arcs.offsets[item + 1] - arcs.offsets[item])
    return periods
