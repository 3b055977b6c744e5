"""Find which column is which. May use `cells` and what that uses."""
