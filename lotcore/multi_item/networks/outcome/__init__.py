"""A network's result: goals, the earlier plan, scores. May use `solver` and below."""
