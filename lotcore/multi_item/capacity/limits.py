"""Whether the members can keep their family's limits. No limit spans periods, so each is judged alone."""

import time
from dataclasses import replace

import numpy as np

from lotcore.model import rules
from lotcore.model.arrays import Floats
from lotcore.model.errors import InvalidProblem, Reason
from lotcore.model.posed import Posed
from lotcore.multi_item.capacity.members import TOLERANCE, Members
from lotcore.multi_item.capacity.top_up import raised_to_minimum


def settle(
    batch: Posed, min_load: Floats, max_load: Floats, is_partial: bool, seconds: float
) -> tuple[Members, Floats]:
    """The members, and quantities that keep every limit unless a search of `seconds` found none.

    Raises `InvalidProblem` where terms contradict each other. A partial family has lost a member,
    which excuses the part of its minimum that the others cannot reach.
    """
    deadline = time.monotonic() + seconds
    check_limits(batch, min_load, max_load)
    members = Members.of(batch, min_load, max_load)
    _check_minimums(members)
    quantities = raised_to_minimum(members, members.least)
    for period in np.flatnonzero(~members.fits(members.use @ quantities)).tolist():
        reach = members.use @ members.most[:, period]
        if reach < members.min_load[period]:
            if not is_partial:
                raise _contradiction(
                    period,
                    f"The family's min_quantity ({min_load[period]:.10g}) is out of reach in "
                    "{period}: within their max_quantity, lead_time, min_lot and pack_size "
                    f"the members can take only {reach:.10g}.",
                )
            if reach <= max_load[period]:
                quantities[:, period] = members.most[:, period]
                continue
        if (left := deadline - time.monotonic()) <= 0:
            continue
        from lotcore.multi_item.capacity.with_lots.lot_mip import fullest_period

        quantities[:, period], proven = fullest_period(members, period, quantities[:, period], left)
        if proven and not is_partial and not members.fits(members.use @ quantities)[period]:
            raise _contradiction(
                period,
                f"The members' min_lot and pack_size allow no load between the family's min_quantity "
                f"({min_load[period]:.10g}) and its max_quantity ({max_load[period]:.10g}) "
                "in {period}.",
            )
    if is_partial:
        members = replace(members, min_load=np.minimum(members.min_load, members.use @ quantities))
    return members, quantities


def check_limits(batch: Posed, min_load: Floats, max_load: Floats) -> None:
    rules.check_family_limits(np.diff(batch.offsets).max(), min_load, max_load)


def _contradiction(period: int, template: str) -> InvalidProblem:
    return InvalidProblem(Reason.in_period(period + 1, template))


def _check_minimums(members: Members) -> None:
    floor = members.use @ members.least
    for period in np.flatnonzero(floor > members.max_load * (1 + TOLERANCE))[:1]:
        ruled = (members.min_lot + members.pack_size)[members.least[:, period] > 0].any()
        rounded = ", rounded up to min_lot and pack_size and" if ruled else ","
        raise _contradiction(
            period,
            f"The members' min_quantity{rounded} times capacity_use, adds up to {floor[period]:.10g} "
            f"in {{period}}, above the family's max_quantity ({members.max_load[period]:.10g}).",
        )
