"""Turn validated tables into the arrays that the solver takes."""
