"""Compiled routines on plain arrays. docs/algorithms.md derives them."""
