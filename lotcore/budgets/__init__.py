"""Demand that departs from its nominal value in at most `budget` periods (see docs/budgets.md)."""

from lotcore.budgets.engine import BudgetEngine

__all__ = ["BudgetEngine"]
