"""Robust lot sizing under ill-known demand: arrays in, plans and scores out."""

from lotcore.batch import Batch
from lotcore.demand import Demand
from lotcore.errors import InvalidProblem
from lotcore.family import Family, FamilyPlan
from lotcore.goal import Goal
from lotcore.options import Criterion, Method, Options, Status
from lotcore.plan import Plan, Scores
from lotcore.problem import Problem
from lotcore.results import BatchResult

__all__ = [
    "Batch",
    "BatchResult",
    "Criterion",
    "Demand",
    "Family",
    "FamilyPlan",
    "Goal",
    "InvalidProblem",
    "Method",
    "Options",
    "Plan",
    "Problem",
    "Scores",
    "Status",
]
