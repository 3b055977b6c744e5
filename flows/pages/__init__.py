"""HTML pages that are one file each, work offline and can be mailed."""

from flows.pages.charts import PALETTE, chart_spec, records
from flows.pages.rendering import render_page

__all__ = ["PALETTE", "chart_spec", "records", "render_page"]
