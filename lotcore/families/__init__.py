"""Items that share a supplier's limits. `lotcore.solve_batch` and `evaluate_batch` come here for them."""

from lotcore.families.batches import evaluate_families, solve_families
from lotcore.families.groups import family_contradictions

__all__ = ["evaluate_families", "family_contradictions", "solve_families"]
