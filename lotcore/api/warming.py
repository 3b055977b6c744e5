"""A script that compiles one share of the kernels into the cache, so that the shares can go side by side."""

import gc
import sys
from typing import Any

from lotcore import Bom, Demand, Family, Plan, Problem, solve, solve_family, solve_network


def _item(**terms: Any) -> Problem:
    return Problem(Demand.triangular([8, 8], [10, 10], [13, 13]), 1, 5, **terms)


def lots() -> list[Plan]:
    free, limited = (_item(pack_size=5, order_cost=1, max_quantity=most) for most in (None, 10))
    return [solve(free), solve(limited, criterion="goal")]


def continuous() -> list[Plan]:
    family = solve_family(Family([_item(), _item()], max_quantity=20))
    network = solve_network([_item(), _item(max_quantity=15)], Bom(0, 1))
    return [solve(_item(max_quantity=10, whole_units=True), criterion="goal"), *family.plans, *network.plans]


if __name__ == "__main__":
    gc.disable()  # The compiler makes objects by the million, and the process soon ends.
    {"lots": lots, "continuous": continuous}[sys.argv[1]]()
