"""Columns that the readers add to say what kind of row each is. No user writes or sees one.

Like any optional column, each is absent from a table that has no use for it.
"""

LINE_TABLES = ("demand", "supply", "history")
"""The tables in which rows with the same key can be lines that add up."""

LINE = "line_mark"
"""A hash of the unused cells that tell one order line from another; null if they are all empty."""

EDITION = "edition_mark"
"""A hash of those that name a version, a unit or the like. Rows that differ in it do not add up."""

ORIGIN = "origin_mark"
"""A hash of the code and place that item_map has replaced. Rows that differ in it add up."""

SETTLED = "is_settled"
"""True in a line of demand that is closed, cancelled or delivered. It stays as a 0, and is no fault."""

SHIPPED = "shipped_quantity"
"""What has been taken off a line of demand, other than by cancelling. It still uses up the forecast."""

ADDS_UP = "adds_up"
"""True in every row of a table for which add_duplicates is set."""

IS_TOTAL = "is_total"
"""True in the rows of demand whose form shows a period's total rather than an order line."""

TOTALS_KEY = b"lotcore.totals"
"""Where a Parquet file of ours lists the customers whose rows came in such a form, with NUL between them."""
