"""Robust lot sizing under ill-known demand: arrays in, plans and scores out."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from lotcore.api.batch import Batch
from lotcore.model.bom import Bom, NetworkPlan
from lotcore.model.demand import Demand
from lotcore.model.errors import InvalidProblem, SolverFailure
from lotcore.model.family import Family, FamilyPlan
from lotcore.model.goal import Goal
from lotcore.model.options import Criterion, HorizonEnd, Method, Options, Status
from lotcore.model.plan import Plan, Scores
from lotcore.model.problem import Problem
from lotcore.model.results import BatchResult

if TYPE_CHECKING:
    from lotcore.api.for_batches import cost_cuts, evaluate_batch, solve_batch
    from lotcore.api.for_problems import evaluate, solve, solve_family, solve_many, solve_network

__all__ = [
    "Batch",
    "BatchResult",
    "Bom",
    "Criterion",
    "Demand",
    "Family",
    "FamilyPlan",
    "Goal",
    "HorizonEnd",
    "InvalidProblem",
    "Method",
    "NetworkPlan",
    "Options",
    "Plan",
    "Problem",
    "Scores",
    "SolverFailure",
    "Status",
    "cost_cuts",
    "evaluate",
    "evaluate_batch",
    "solve",
    "solve_batch",
    "solve_family",
    "solve_many",
    "solve_network",
]


# Pickles name a class by its module, so those that the first release wrote look for these.
for _name in ("demand", "errors", "family", "goal", "options", "plan", "problem", "results"):
    sys.modules[f"lotcore.{_name}"] = sys.modules[f"lotcore.model.{_name}"]
sys.modules["lotcore.batch"] = sys.modules[Batch.__module__]


def __getattr__(name: str) -> object:
    """The functions load on first use, so that stating problems and options does not wait for Numba."""
    if name not in __all__:
        raise AttributeError(f"module 'lotcore' has no attribute {name!r}")
    module = "for_batches" if name in ("cost_cuts", "evaluate_batch", "solve_batch") else "for_problems"
    function = globals()[name] = getattr(import_module(f"lotcore.api.{module}"), name)
    return function


def __dir__() -> list[str]:
    return __all__
