"""The limits that firmed quantities and whole units leave to a family. Neither can get it rejected."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotcore.model.arrays import Floats
from lotcore.model.options import Options
from lotcore.model.posed import Posed
from lotcore.multi_item.capacity.limits import check_limits, settle
from lotcore.multi_item.capacity.members import TOLERANCE, Members
from lotcore.multi_item.coupling import Group
from lotcore.multi_item.lot_rules import round_down
from lotcore.single_item.restating.choices import Choices

# Of the family's time, for finding any quantities within its limits. Without them there is no plan at all.
_SETTLING_SHARE, _LEAST_SETTLING_SECONDS = 0.5, 1.0


class Settled(NamedTuple):
    """The members with what is left to choose, such quantities within all limits, and the seconds spent."""

    choices: Choices
    members: Members
    fallback: Floats
    spent: float


def settled(group: Group, options: Options) -> Settled:
    start, choices = time.monotonic(), Choices.of(group.batch)
    seconds = max(_SETTLING_SHARE * options.time_limit * len(group.indices), _LEAST_SETTLING_SECONDS)
    return Settled(choices, *_settle_choices(group, choices, seconds), time.monotonic() - start)


def _settle_choices(group: Group, choices: Choices, seconds: float) -> tuple[Members, Floats]:
    """Only terms that contradict each other as stated are refused."""
    stated, min_load, max_load = group.batch, group.rows.least, group.rows.most
    if choices.firmed is None and not stated.whole_units.any():
        return settle(choices.batch, min_load, max_load, group.is_partial, seconds)
    check_limits(stated, min_load, max_load)
    is_free = np.bincount(group.rows.row, ~np.isnan(stated.firmed_quantity), len(min_load)) == 0
    in_any_units = replace(stated, whole_units=np.zeros_like(stated.whole_units))
    limits = np.where(is_free, min_load, 0.0), np.where(is_free, max_load, np.inf)
    settle(Choices.of(in_any_units).batch, *limits, group.is_partial, seconds / 2)

    if choices.firmed is not None:
        load = group.rows.sums(choices.firmed)
        min_load, max_load = (
            np.where(limit > load * (1 + TOLERANCE), limit - load, 0.0) for limit in (min_load, max_load)
        )
    batch = _with_minimums_that_fit(choices.batch, min_load, max_load)
    return settle(batch, min_load, max_load, True, seconds / 2)


def _with_minimums_that_fit(batch: Posed, min_load: Floats, max_load: Floats) -> Posed:
    """Where the members' minimums pass what is left, they shrink in proportion, as nearly as lots allow."""
    members = Members.of(batch, min_load, max_load)
    use, lot, pack = members.use, members.min_lot[:, 0], members.pack_size[:, 0]
    load, stated = use @ members.least, members.spread(batch.min_quantity)
    for period in np.flatnonzero(load > max_load * (1 + TOLERANCE)).tolist():
        asked = members.least[:, period]
        given = np.where(use > 0, round_down(asked * (max_load[period] / load[period]), lot, pack), asked)
        for member in np.argsort(use * (given - asked), kind="stable").tolist():
            if use[member] > 0:
                room = max(max_load[period] - use @ given, 0.0) / use[member]
                wanted = min(given[member] + room, asked[member])
                given[member] = round_down(wanted, lot[member], pack[member])
        stated[:, period] = np.minimum(given, asked)
    return replace(batch, min_quantity=stated[members.listed])
