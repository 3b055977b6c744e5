"""Bills of materials, beside level-by-level planning and one linear programme."""
