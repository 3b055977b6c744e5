"""Benchmarks: each module is one command that prints ratios measured in one run."""
