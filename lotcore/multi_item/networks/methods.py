"""The ways to improve a search beyond the explosion. Each counts its work, which keeps plans repeatable."""

import time
from typing import NamedTuple

import numpy as np

from lotcore.model.arrays import Floats
from lotcore.multi_item.networks.network import Network
from lotcore.multi_item.networks.pricing.first_order import FirstOrder
from lotcore.multi_item.networks.search import Search

_MOST_ROUNDS, _TIE = 40, 1e-6
_FEW_CHOICES, _CHOICES_A_SECOND, _NODES_A_SECOND = 24, 12, 300
_CELL_STEPS_A_SECOND, _STEPS_A_SECOND = 1e7, (35, 1500)  # at least and at most
_STEPS_TO_A_RESTART = 20, 80  # at first and at last
_FIRST_CHECK, _SCENARIOS_KEPT = 300, 6
_ERRORS = 1e-4, 1e-2


class Allowance(NamedTuple):
    """The gap to reach, the seconds of the time limit that buy work, and when to stop in any case."""

    gap: float
    seconds: float
    deadline: float


def by_simplex(search: Search, allowance: Allowance) -> None:
    """The tie rule blurs the prices a little, so a solve without it can prove more."""
    for tie in (_TIE, 0.0) if search.scenarios.is_uncertain.any() else (0.0,):
        if (found := _relaxed(search.network, search, tie, allowance)) is None:
            return
        search.follow(found)
        if search.has_lots or search.is_within(allowance.gap):
            return


def by_first_order(search: Search, method: FirstOrder, allowance: Allowance) -> None:
    network, scenarios, gap = search.network, search.scenarios, allowance.gap
    budget = np.clip(_CELL_STEPS_A_SECOND / network.listed.size, *_STEPS_A_SECOND) * allowance.seconds
    (steps, most), taken, check = _STEPS_TO_A_RESTART, 0, _FIRST_CHECK
    while taken < budget:
        method.advance(scenarios, steps)
        taken, steps, relaxed = taken + steps, min(steps + steps // 4, most), method.quantities
        is_late = time.monotonic() > allowance.deadline
        if taken >= min(check, budget) or is_late:
            check = taken + _FIRST_CHECK
            search.price(method.prices(scenarios))
            optional = network.order_cost[(relaxed > 0) & (network.supply.least == 0)].sum()
            cost = network.costs(relaxed, search.level).sum() - optional
            error = abs(cost - search.bound) / max(cost, 1e-300)
            search.follow(relaxed, float(np.clip(error, *_ERRORS)))
            # With lots, the bound has no more to gain once the relaxed plan costs about as much.
            if is_late or search.is_within(gap) or (search.has_lots and error <= gap / 5):
                return
        scenarios.forget_idle(_SCENARIOS_KEPT)
        scenarios.add_missed(relaxed, gap / 2)


def by_branching(search: Search, allowance: Allowance) -> None:
    """A network with very few choices is solved far more closely than the gap asks, as that takes little."""
    from lotcore.multi_item.networks.pricing.programme import Programme

    network, supply, scenarios = search.network, search.network.supply, search.scenarios
    is_tiny = network.discrete.sum() <= _FEW_CHOICES
    if not is_tiny and network.discrete.sum() > _CHOICES_A_SECOND * allowance.seconds:
        return
    aim = min(allowance.gap, 1e-6) if is_tiny else allowance.gap
    nodes = int(np.clip(_NODES_A_SECOND * allowance.seconds, 400, 1e9))
    for _ in range(_MOST_ROUNDS if is_tiny else 3):
        if search.is_within(aim):
            return
        found = Programme(network, scenarios).with_lots(search.ceiling, aim / 2, nodes, allowance.deadline)
        if found is None:
            return
        quantities, search.bound = found[0], max(search.bound, found[1])
        is_missed = scenarios.add_missed(quantities, aim / 4)
        # With the choices made, the rest is linear, and its ties can be settled.
        is_fixed = network.discrete & ((quantities == 0) | (supply.pack_size > 0)[:, None])
        least = np.maximum(supply.least, network.discrete * supply.min_lot[:, None])
        least, most = (np.where(is_fixed, quantities, limit) for limit in (least, supply.most))
        chosen = network.changed(supply=supply._replace(least=least, most=most))
        polished = _relaxed(chosen, search, _TIE, allowance)
        search.wish(quantities if polished is None else polished)
        if not is_missed:
            return


def component_prices(search: Search) -> Floats:
    """Each unit's price, with what its components and its capacity are worth."""
    network, bom, supply, prices = search.network, search.network.bom, search.network.supply, search.prices
    assert prices is not None
    price, arcs = network.unit_cost.copy(), np.flatnonzero(~network.is_component[bom.parent])
    release = network.arcs.release.reshape(price.shape)[bom.parent[arcs]]
    holds = (release >= bom.first[arcs, None]) & (release <= bom.last[arcs, None])
    np.add.at(
        price,
        bom.parent[arcs],
        holds * bom.quantity[arcs, None] * prices.values[bom.component[arcs, None], release],
    )
    members = supply.use > 0
    price[members] += supply.use[members, None] * prices.capacity[supply.family[members]]
    return price.clip(0)


def _relaxed(network: Network, search: Search, tie: float, allowance: Allowance) -> Floats | None:
    """Add worst cases until none is missed. Only the prices of the search's own network give it a bound."""
    from lotcore.multi_item.networks.pricing.programme import Programme

    quantities = None
    for _ in range(_MOST_ROUNDS):
        if (found := Programme(network, search.scenarios, tie).relaxed(allowance.deadline)) is None:
            break
        quantities, prices = found
        if network is search.network:
            search.price(prices)
        if not search.scenarios.add_missed(quantities, allowance.gap / 100):
            break
    return quantities
